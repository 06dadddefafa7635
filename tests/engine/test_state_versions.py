"""A checkpoint outlives a change of its algorithm's state."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import jax.numpy as jnp
import pytest

from jaxfjsp import InputError, Result, read, solve
from jaxfjsp.algorithms import Coefficient
from jaxfjsp.kernels import evaluate, offer
from tests.tiny import SHOP, Sampler

FIXTURES = Path(__file__).parents[1] / "fixtures"
OBJECTIVES = ["makespan", "delay", "total-workload", "flow-time"]  # for fronts of several pages


@dataclass(frozen=True)
class Idler(Sampler):
    """Another state, size of step and settings. It finds nothing, so its front is what it took."""

    name = "sampler"
    state_version = 2

    swarm_size: int = 2
    archive_capacity: int = 64

    def coefficients(self, n_objectives):
        return {"novel": Coefficient(0.5)}

    def init(self, key, problem, params):
        return {"turn": jnp.int32(0), "found": super().init(key, problem, params)}

    def step(self, key, state, problem, params):
        return state | {"turn": state["turn"] + 1}

    def front(self, state):
        return state["found"]

    def adopt(self, state, positions, problem, params):
        return state | {"found": offer(state["found"], positions, evaluate(problem, positions))}


class IdleMemetic(Idler):
    name = "memetic"


def covers(run, earlier):
    return all(
        any(all(map(int.__le__, new.objectives, old.objectives)) for new in run.front)
        for old in earlier.front
    )


def search(algorithm, evaluations, folder, **options):
    options |= {"objectives": OBJECTIVES, "seeds": 2, "checkpoint": folder}
    return solve(SHOP, algorithm, evaluations=evaluations, **options).runs


@pytest.mark.parametrize("layout", ["cpu", "vector"])
@pytest.mark.slow
def test_an_older_state_is_rebuilt_from_its_front_with_its_counters(tmp_path, layout):
    before = search(Sampler, 4000, tmp_path)
    assert max(len(run.front) for run in before) > 8
    assert any(run.archive_drops for run in before)
    assert search(Idler, 4000, tmp_path) == before
    for budget in (4010, 4020):  # the second reads what the first has rebuilt
        for old, new in zip(before, search(Idler, budget, tmp_path, layout=layout), strict=True):
            assert covers(new, old)
            assert (new.evaluations, new.archive_drops) == (budget, old.archive_drops)
            assert new.seconds > old.seconds
            rows = len(old.history.best) - 1
            assert new.history.best[:rows] == old.history.best[:rows]
            assert new.history.evaluations[:rows] == old.history.evaluations[:rows]
    manifest = json.loads((tmp_path / "search.json").read_text())
    assert (manifest["version"], manifest["state_version"]) == (2, 2)
    with pytest.raises(InputError, match="state_version is 2 there, and 1 here"):
        search(Sampler, 5000, tmp_path)


def test_a_version_1_checkpoint_gives_its_front_to_a_later_state(tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-v1-memetic", tmp_path / "saved")
    stored = Result.load(FIXTURES / "checkpoint-v1-memetic-so-far.json").runs[0]
    shop = read(FIXTURES / "instance-v1.json")
    [run] = solve(shop, IdleMemetic, evaluations=20_000, checkpoint=folder).runs
    assert run.front == stored.front
    assert run.history.best == stored.history.best
    assert run.history.evaluations == (*stored.history.evaluations[:-1], 20_000)


def test_a_setting_that_the_user_changed_is_still_refused(tmp_path):
    search(Sampler, 40, tmp_path)
    with pytest.raises(InputError, match="archive_capacity is 12 there, and 9 here"):
        search(Idler, 80, tmp_path, settings={"archive_capacity": 9})


def test_an_algorithm_that_cannot_adopt_says_so(tmp_path):
    class Later(Sampler):
        name = "sampler"
        state_version = 2

    search(Sampler, 40, tmp_path)
    with pytest.raises(InputError, match=r"version 1 of the state of sampler.*define adopt"):
        search(Later, 80, tmp_path)
