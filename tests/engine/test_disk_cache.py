import os
import sys

import jax
import numpy as np
import pytest

from jaxfjsp import solve
from jaxfjsp.engine import program
from jaxfjsp.engine.compiling import disk_cache
from jaxfjsp.engine.compiling.disk_cache import CacheEntry
from tests.tiny import SHOP


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXFJSP_CACHE", str(tmp_path))
    (tmp_path / "compiled").mkdir()
    return tmp_path / "compiled"


@pytest.fixture
def made(folder):
    return []


def kept_on_disk(description, make, devices=()):
    entry = CacheEntry(description, devices)
    return entry.load() or entry.store(make())


def doubler(made, description):
    def make():
        made.append(description)
        return [jax.jit(lambda x: 2 * x).lower(np.int32(0)).compile(), None]

    return kept_on_disk(description, make, tuple(jax.local_devices()[:1]))[0]


def test_a_program_is_made_once_for_each_description_and_always_without_one(made):
    for description in ("a", "a", "b", None, None, "b"):
        assert doubler(made, description)(np.int32(4)) == 8
    assert made == ["a", "b", None, None]


def test_it_stands_back_where_jaxs_own_cache_is_on(made, tmp_path):
    jax.config.update("jax_compilation_cache_dir", str(tmp_path / "theirs"))
    try:
        assert kept_on_disk("a", lambda: 1) + kept_on_disk("a", lambda: 2) == 3
    finally:
        jax.config.update("jax_compilation_cache_dir", None)


def test_python_finds_compiled_code_on_disk_and_changes_no_setting(compilations, monkeypatch):
    def search():
        return solve(SHOP, "hpso-mrs", seeds=1, evaluations=200).runs

    settings = dict(jax.config.values)
    monkeypatch.setattr(program, "_cached_program", program._cached_program.__wrapped__)
    first = search()
    compilations.clear()
    assert (search(), compilations, dict(jax.config.values)) == (first, [], settings)


def test_the_tests_keep_away_from_the_users_cache(pytestconfig, tmp_path_factory):
    own = pytestconfig.rootpath / ".pytest_cache", tmp_path_factory.getbasetemp()
    assert any(map(disk_cache._folder().is_relative_to, own))


def test_it_can_be_turned_off_and_a_folder_that_cannot_be_made_is_no_error(
    made, folder, monkeypatch
):
    monkeypatch.setenv("JAXFJSP_NO_COMPILE_CACHE", "1")
    assert kept_on_disk("a", lambda: 1) + kept_on_disk("a", lambda: 2) == 3
    assert not list(folder.iterdir())
    monkeypatch.delenv("JAXFJSP_NO_COMPILE_CACHE")
    monkeypatch.setenv("JAXFJSP_CACHE", __file__)
    assert kept_on_disk("a", lambda: 1) + kept_on_disk("a", lambda: 2) == 3


def test_code_for_other_settings_of_jax_is_kept_apart(made):
    assert kept_on_disk("a", lambda: 1) == 1
    with jax.threefry_partitionable(not jax.config.jax_threefry_partitionable):
        assert kept_on_disk("a", lambda: 2) == 2
    assert kept_on_disk("a", lambda: 3) == 1


def test_a_damaged_entry_is_made_again(made, folder):
    doubler(made, "a")
    [entry] = folder.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert doubler(made, "a")(np.int32(4)) == doubler(made, "a")(np.int32(4)) == 8
    assert made == ["a", "a"]


def test_a_jax_that_cannot_store_code_compiles_each_time(made, monkeypatch):
    doubler(made, "a")
    monkeypatch.setitem(sys.modules, "jax.experimental.serialize_executable", None)
    for description in "abb":
        assert doubler(made, description)(np.int32(4)) == 8
    assert made == ["a", "a", "b", "b"]


@pytest.mark.parametrize("name", ["serialize", "deserialize_and_load"])
@pytest.mark.parametrize("changed", [lambda: None, lambda *_: b"code"], ids=["takes", "gives"])
def test_so_does_one_that_stores_code_in_another_way(name, changed, made, monkeypatch):
    monkeypatch.setattr(f"jax.experimental.serialize_executable.{name}", changed)
    assert doubler(made, "a")(np.int32(4)) == doubler(made, "a")(np.int32(4)) == 8
    assert made == ["a", "a"]


def test_what_was_used_longest_ago_is_pruned(made, folder, monkeypatch):
    def age(days):
        for path in folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - days * 86_400))

    def use(*descriptions):
        for each in descriptions:
            kept_on_disk(each, lambda each=each: made.append(each) or bytes(1000))
            age(1)

    (folder / "notes.txt").write_text("not ours")
    (folder / ".jaxfjsp-1.draft").touch()
    monkeypatch.setattr(disk_cache, "MOST_BYTES", 2500)
    use(*"abacab")
    assert made == list("abcb")
    age(31)
    use("d")
    assert sorted(path.name[:7] for path in folder.iterdir()) == ["notes.t", "program"]
