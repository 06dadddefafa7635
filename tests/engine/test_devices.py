"""GPUs, without one: compiling for them, keeping off them, and their messages."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jax
import pytest

from jaxfjsp import InputError, solve
from jaxfjsp.algorithms.registry import ALGORITHMS
from jaxfjsp.engine import batch_plan, hardware, runner
from tests import plain

ROOT = Path(__file__).parents[2]

needs_compiler = pytest.mark.skipif(
    not (Path(sys.prefix) / "cuda-compiler").is_dir(),
    reason="needs XLA's GPU compiler: python3 scripts/environment.py run cuda-compiler",
)


def python(*words, **variables):
    command, environment = [sys.executable, *map(str, words)], os.environ | variables
    return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)


@needs_compiler
@pytest.mark.parametrize(
    ("devices", "algorithms"), [(1, ["nsga2"]), (4, ALGORITHMS)], ids=["1", "4"]
)
@pytest.mark.slow
def test_every_algorithm_compiles_for_gpus_within_the_memory_plan(devices, algorithms):
    """Each of several devices gets the program that one would, so one algorithm does for that."""
    ran = python(
        *("experiments/gpu_counts.py", "--json", "--instances", "examples/workshop.fjs"),
        *("--devices", devices, "--runs", 32, "--algorithms", *algorithms),
        # Polishing the machine code is most of the time, and changes no count.
        XLA_FLAGS="--xla_backend_optimization_level=0 --xla_gpu_disable_gpuasm_optimizations=true",
    )
    assert ran.returncode == 0, ran.stderr
    rows = {row["algorithm"]: row for row in map(json.loads, ran.stdout.splitlines())}
    assert list(rows) == list(algorithms)
    for name, row in rows.items():
        assert row["planned"] / 12 < row["allocated"] < row["planned"], name
        assert (row["collectives"], row["custom_calls"]) == (0, 0), name
        assert (row["float_divisions"] > 0) == (name == "memetic"), name
        if name not in ("memetic", "dispatching"):  # a named rule's step does nothing
            turns = 2 * 64 if name == "sweep-annealing" else 64  # a step sweeps there and back
            assert turns * 3 < row["kernels"] < max(14 * turns, 1500), name
            assert 20 < row["kilobytes"] < 200, name


@needs_compiler
@pytest.mark.slow
def test_work_for_the_cpu_puts_nothing_on_the_default_device():
    script = """
import sys; sys.path.append("experiments")
from gpu_counts import absent_gpus
[gpu] = absent_gpus(1)
import jax, jax.numpy as jnp, pytest, jaxfjsp
from jaxfjsp.engine.request import Request
from jaxfjsp.kernels import Problem

jax.config.update("jax_default_device", gpu)
with pytest.raises(Exception):
    jnp.ones(3)
shop = jaxfjsp.read("examples/workshop.fjs")
Problem.of(shop, layout="cpu")
Request.of("hpso-mrs", layout="vector").check(shop)  # as a cluster's client does
jaxfjsp.solve(shop, seeds=1, evaluations=500)
falling = {"schedule": "linear_schedule", "init_value": 1, "end_value": 0, "transition_steps": 4}
jaxfjsp.solve(
    shop, "hpso", objectives=[lambda _, times: jnp.sum(times.end)], seeds=1, evaluations=50,
    settings={"w": falling, "swarm_size": 10}, layout="cpu",
)
"""
    ran = python("-c", script)
    assert ran.returncode == 0, ran.stderr


def test_the_default_command_does_not_even_open_a_gpu():
    script = (
        "import os; os.environ.pop('JAX_PLATFORMS', None)\n"
        "from jaxfjsp.cli.main import app\n"
        "app(['solve', 'examples/workshop.fjs', '--seeds', '0'], standalone_mode=False)\n"
        "import jax; print(jax.config.jax_platforms)"
    )
    assert python("-c", script).stdout.split() == ["cpu"]


@pytest.mark.skipif(jax.default_backend() != "cpu", reason="needs a machine without a GPU")
def test_asking_for_a_gpu_that_is_not_there_names_the_variable():
    ran = python("-m", "jaxfjsp", "solve", "examples/workshop.fjs", JAX_PLATFORMS="cuda")
    assert (ran.returncode, "Traceback" in ran.stderr) == (2, False)
    assert "JAX cannot start with JAX_PLATFORMS=cuda" in ran.stderr


@pytest.fixture
def small_gpu(monkeypatch):
    """JAX as it is under JAX_PLATFORMS=cuda, with a GPU that is nearly full."""
    stats = {"bytes_limit": 2**30, "bytes_in_use": 2**30 - 2**20}
    gpu = SimpleNamespace(platform="gpu", device_kind="NVIDIA T4", memory_stats=lambda: stats)

    def local_devices(backend=None):
        if backend == "cpu":
            raise RuntimeError("Unknown backend cpu")
        return [gpu]

    config = SimpleNamespace(values={"jax_platforms": "cuda"})
    monkeypatch.setattr(
        hardware, "jax", SimpleNamespace(local_devices=local_devices, config=config)
    )


def test_a_hidden_cpu_and_a_full_gpu_are_named(small_gpu):
    with pytest.raises(InputError, match=r"JAX_PLATFORMS=cuda hides the CPU.*=cuda,cpu"):
        solve(plain.random_shop(1))
    with pytest.raises(InputError, match=r"on NVIDIA T4: .* 1.0 MiB are free; another program"):
        solve(plain.random_shop(1), "hpso-mrs")
    assert batch_plan.free_host_memory() > 2**20


@pytest.mark.slow
def test_running_out_of_memory_in_the_search_is_one_message(monkeypatch):
    def exhausted(*_):
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory allocating 9 bytes")

    monkeypatch.setattr(runner.Runner, "_search", exhausted)
    with pytest.raises(InputError, match="ran out of memory during the search"):
        solve(plain.random_shop(1), "moead", settings={"swarm_size": 10})
