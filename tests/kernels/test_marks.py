"""Large kernels run under a user's own `jit`, and stay whole where that is safe, on every JAX."""

import os
import subprocess
import sys

import jax
import numpy as np
import pytest

from jaxfjsp import generate
from jaxfjsp.algorithms import HpsoMrs
from jaxfjsp.engine.hardware import host_device
from jaxfjsp.engine.program import Program
from jaxfjsp.kernels import Problem, RandomStream, evaluate, random_positions, take
from jaxfjsp.kernels.marks import THREADING_PASS

MARK = "xla_cpu_small_call"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("jobs", "features", "particles"), [(100, [], 100), (500, ["changeovers"], 2)]
)
def test_a_large_swarm_is_evaluated_with_the_default_options(jobs, features, particles):
    shop = generate(jobs=jobs, machines=20, features=features)
    problem, vector = (Problem.of(shop, layout=layout) for layout in ("cpu", "vector"))
    swarm = random_positions(RandomStream(np.uint32(1)), problem, particles)
    expected = evaluate(vector, take(swarm, np.arange(2)))
    assert np.array_equal(evaluate(problem, swarm)[:2], expected)
    assert np.array_equal(jax.jit(evaluate)(problem, swarm)[:2], expected)


@pytest.mark.slow
def test_a_search_has_its_kernels_after_the_same_code_was_traced_outside_it(monkeypatch):
    monkeypatch.setenv("JAXFJSP_NO_COMPILE_CACHE", "1")
    problem, algorithm = Problem.of(generate(jobs=4, machines=3), layout="cpu"), HpsoMrs()

    def kernels():
        program = Program(algorithm, problem, (host_device(),), 1, False)
        return [each.as_text().count(MARK) for each in (program.begin, program.advance)]

    jax.clear_caches()
    alone = kernels()
    jax.clear_caches()
    params = algorithm.default_params(problem)
    jax.eval_shape(algorithm.init, jax.random.key(0), problem, params)
    assert kernels() == alone
    assert min(alone) > 10


def test_the_documented_flag_keeps_the_mark():
    script = (
        "import jax; from jaxfjsp.kernels.loop_tools import one_kernel;"
        "print(jax.jit(lambda x: one_kernel('cpu', lambda y: 2 * y, x)).lower(4).as_text())"
    )
    environment = os.environ | {"XLA_FLAGS": f"--xla_disable_hlo_passes={THREADING_PASS}"}
    assert MARK in subprocess.check_output(
        [sys.executable, "-c", script], env=environment, text=True
    )
