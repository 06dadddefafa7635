"""A user's code is run with the data that it reads now, and compiled once for the same data."""

import gc
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import jax
import jax.extend.core
import jax.numpy as jnp
import numpy as np
import pytest

from jaxfjsp import InputError, Instance, solve, solve_many
from jaxfjsp.engine.inputs import user_code
from jaxfjsp.engine.inputs.user_code import BUILT_IN, current_code, stored_digests
from jaxfjsp.engine.request import Request
from jaxfjsp.kernels import evaluate, offer
from tests.tiny import SHOP, Sampler

SEVEN = Instance([[{0: 3}, {1: 4}]])  # one schedule, with seven units of work
DATA = {}


@pytest.fixture(autouse=True)
def data():
    DATA.update(power=np.ones(1000, np.int32), factor=1, stuck=False)


@jax.jit
def power_of(machine):
    return jnp.asarray(DATA["power"])[machine]


def energy(problem, timetable):
    return (power_of(timetable.machine) * (timetable.end - timetable.start)).sum()


@dataclass(frozen=True)
class Moody(Sampler):
    def step(self, key, state, problem, params):
        return state if DATA["stuck"] else super().step(key, state, problem, params)


def least_energy(evaluations=8, **options):
    result = solve(SEVEN, Sampler, objectives=[energy], seeds=1, evaluations=evaluations, **options)
    return result.front[0].objectives[0]


def code_of(objective, algorithm="hpso"):
    request = Request.of(algorithm, objectives=[objective])
    return current_code(request.algorithm, request.problem(SEVEN))


@pytest.mark.slow
def test_an_objective_sees_new_data_and_compiles_nothing_for_the_same(
    compilations, monkeypatch, tmp_path
):
    monkeypatch.setenv("JAXFJSP_CACHE", str(tmp_path))
    assert least_energy() == 7
    compilations.clear()
    assert least_energy() == 7
    assert not compilations
    DATA["power"][:] = 100  # in place, and compiled code may share this memory
    assert least_energy() == 700
    [many] = solve_many([SEVEN], Sampler, objectives=[energy], seeds=1, evaluations=8)
    assert many.front[0].objectives == (700,)
    DATA["power"] = np.ones(1000, np.int32)
    assert least_energy() == 7
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_an_algorithm_sees_new_data_and_its_checkpoint_knows(compilations, tmp_path):
    def improves(**options):
        [run] = solve(SHOP, Moody, seeds=1, evaluations=400, **options).runs
        return run.history.best[-1] != run.history.best[0]

    assert improves(checkpoint=tmp_path)
    DATA["stuck"] = True
    assert not improves()
    for layout in ("cpu", "vector"):
        with pytest.raises(InputError, match="the algorithm Moody has changed"):
            improves(checkpoint=tmp_path, layout=layout)
    DATA["stuck"] = False
    compilations.clear()
    assert improves() and improves(checkpoint=tmp_path)
    assert not compilations


@pytest.mark.parametrize("evaluations", [8, 12], ids=["read back", "extended"])
def test_a_checkpoint_of_other_data_is_refused_also_under_another_jax(tmp_path, evaluations):
    assert least_energy(checkpoint=tmp_path) == 7
    DATA["power"] = np.full(1000, 100, np.int32)
    with pytest.raises(InputError, match="the objective energy has changed"):
        least_energy(evaluations, checkpoint=tmp_path)
    manifest = json.loads((tmp_path / "search.json").read_text())
    (tmp_path / "search.json").write_text(json.dumps(manifest | {"tracer": "another"}))
    with pytest.raises(InputError, match="energy gave 7 for a schedule there, and gives 700 now"):
        least_energy(evaluations, checkpoint=tmp_path)
    DATA["power"] = np.ones(1000, np.int32)
    assert least_energy(evaluations, checkpoint=tmp_path) == 7


def turn(_, total):
    return total + DATA["factor"]


def one_cell():
    table = np.zeros(5000, np.int32)
    table[2500] = DATA["factor"]  # where a printed array has only dots
    return table


READERS = {
    "number": lambda _, times: times.end.sum() * DATA["factor"],
    "last bit": lambda _, times: (times.end.sum() * (1 + DATA["factor"] / 2**23)).astype(int),
    "branch": lambda _, times: times.end.sum() if DATA["factor"] == 1 else times.start.sum(),
    "numpy": lambda _, times: jnp.asarray(one_cell())[times.end].sum(),
    "device": lambda _, times: jax.device_put(one_cell())[times.end].sum(),
    "loop body": lambda _, times: jax.lax.fori_loop(0, times.end[0], turn, 0),
    "key": lambda *_: jax.random.randint(jax.random.key(DATA["factor"]), (), 0, 9),
}


@pytest.mark.parametrize("name", READERS)
def test_any_way_of_reading_data_is_seen(name):
    first = code_of(READERS[name])
    DATA["factor"] = 2
    assert code_of(READERS[name]) is not first
    DATA["factor"] = 1
    assert code_of(READERS[name]) is first


def test_a_callback_with_a_closure_is_never_taken_for_an_earlier_one():
    def outside(problem, timetable):
        factor, first = DATA["factor"], timetable.end[0]
        return jax.pure_callback(lambda end: end * factor, first, first)

    first = code_of(outside)
    DATA["factor"] = 2
    assert code_of(outside) is not first
    assert first.portable_digests() == {"objective outside": None}


def test_built_in_code_is_not_traced():
    assert code_of("makespan", "memetic") is BUILT_IN


def digests():
    request = Request.of(Moody, objectives=[energy])
    return stored_digests(request.algorithm, request.problem(SHOP))


def test_another_process_gets_the_same_digests():
    script = (
        "from tests.engine.test_user_code import *\n"
        "DATA.update(power=np.ones(1000, np.int32), stuck=False); print(json.dumps(digests()))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    assert json.loads(printed) == digests()
    assert len(set(digests().values()) - {None}) == 2


def test_tracing_afresh_does_not_fill_the_memory(monkeypatch):
    def objects_after(traces):
        for _ in range(traces):
            code_of(energy)
        # This cache of JAX's has a limit, and would count or not by what other tests left in it.
        sys.modules["jax._src.pjit"]._infer_params_cached.cache_clear()
        gc.collect()
        return sum(isinstance(each, jax.extend.core.Jaxpr) for each in gc.get_objects())

    monkeypatch.setattr(user_code, "_SECONDS_KEPT", -1)
    assert objects_after(2) + 20 > objects_after(20)


@dataclass(frozen=True)
class Heir(Sampler):
    def adopt(self, state, positions, problem, params):
        points = evaluate(problem, positions) * np.full((8, 1), DATA["factor"], np.int32)
        return state._replace(points=points) if DATA["stuck"] else offer(state, positions, points)


def test_adopt_is_traced_as_it_is_called():
    problem = Request.of().problem(SHOP)
    first = current_code(Heir(), problem)
    DATA["factor"] = 2
    assert current_code(Heir(), problem) is not first


def test_adopt_must_keep_the_states_form():
    DATA["stuck"] = True
    options = {"seeds": 1, "evaluations": 8}
    earlier = solve(SHOP, Sampler, **options)
    with pytest.raises(InputError, match=r"int32\[12, 2\] as state.points, not int32\[8, 2\]"):
        solve(SHOP, Heir, warm_start=earlier, **options)
    with pytest.raises(InputError, match="or define adopt"):
        solve(SHOP, Sampler, warm_start=earlier, **options)
