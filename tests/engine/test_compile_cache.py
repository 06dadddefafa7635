import os
import sys

import jax
import numpy as np
import pytest

from jaxfjsp.engine import compile_cache
from jaxfjsp.engine.compile_cache import kept_on_disk


@pytest.fixture
def made(tmp_path, monkeypatch):
    monkeypatch.setattr(compile_cache, "_folder", tmp_path)
    return []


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


def test_a_damaged_entry_is_made_again(made, tmp_path):
    doubler(made, "a")
    [entry] = tmp_path.iterdir()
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


def test_what_was_used_longest_ago_is_pruned(made, tmp_path, monkeypatch):
    def age(days):
        for path in tmp_path.iterdir():
            os.utime(path, (0, path.stat().st_mtime - days * 86_400))

    def use(*descriptions):
        for each in descriptions:
            kept_on_disk(each, lambda each=each: made.append(each) or bytes(1000))
            age(1)

    (tmp_path / "notes.txt").write_text("not ours")
    (tmp_path / ".jaxfjsp-1.draft").touch()
    monkeypatch.setattr(compile_cache, "MOST_BYTES", 2500)
    use(*"abacab")
    assert made == list("abcb")
    age(31)
    use("d")
    assert sorted(path.name[:7] for path in tmp_path.iterdir()) == ["notes.t", "program"]
