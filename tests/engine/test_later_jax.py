"""A JAX without the options and marks that make us fast still gives the same fronts."""

import sys
from contextlib import nullcontext

import jax
import pytest

from jaxfjsp import generate, solve
from jaxfjsp.engine import program
from jaxfjsp.engine.compiling import options
from jaxfjsp.kernels.loop_tools import one_kernel
from jaxfjsp.kernels.marks import unthreaded

MARK = "jax.experimental.xla_metadata"


def forget_compiled_code():
    jax.clear_caches()
    options.cpu_options.cache_clear()
    program._cached_program.cache_clear()


@pytest.fixture(autouse=True)
def compiled_afresh(monkeypatch):
    monkeypatch.setenv("JAXFJSP_NO_COMPILE_CACHE", "1")
    forget_compiled_code()
    yield
    forget_compiled_code()


def doubler():
    return jax.jit(lambda number: one_kernel("cpu", lambda inner: 2 * inner, number))


def test_only_the_options_that_xla_accepts_are_passed(monkeypatch):
    accepted = {"xla_disable_hlo_passes": "no-such-pass"}
    refused = {"xla_no_such_option": True, "xla_cpu_prefer_vector_width": "wide"}
    monkeypatch.setattr(options, "CPU_OPTIONS", refused | accepted)
    assert options.cpu_options() == accepted


def test_the_installed_jax_takes_the_mark():
    with unthreaded():
        assert "xla_cpu_small_call" in doubler().lower(4).as_text()


@pytest.mark.parametrize(
    "changed", [lambda: None, lambda *_, **__: nullcontext()], ids=["takes", "gives"]
)
def test_a_changed_mark_is_left_out(changed, monkeypatch):
    monkeypatch.setattr(f"{MARK}.set_xla_metadata", changed)
    assert doubler()(4) == 8


@pytest.mark.slow
def test_a_search_without_the_mark_or_any_option_finds_the_same_front(monkeypatch):
    def runs():
        shop = generate(jobs=4, machines=3)
        return solve(shop, "hpso-mrs", seeds=1, evaluations=500, layout="cpu").runs

    usual = runs()
    forget_compiled_code()
    monkeypatch.setitem(sys.modules, MARK, None)
    monkeypatch.setattr(options, "CPU_OPTIONS", {"xla_no_such_option": True})
    assert runs() == usual
