"""Fields as settings, and algorithms that hold others."""

import tomllib
from dataclasses import dataclass

import numpy as np
import optax
import pytest

from jaxfjsp import InputError, Result, solve
from jaxfjsp.algorithms import Algorithm, Coefficient, Hpso, Nsga2
from jaxfjsp.engine.inputs.fields import is_built_in, state_version
from jaxfjsp.engine.request import Request
from tests.tiny import SHOP, Sampler, Twice


@dataclass(frozen=True)
class Varied(Sampler):
    rate: float = 0.5
    weights: tuple[float, ...] = (1.0, 2.0)
    greedy: bool = False
    limit: int | None = None
    rule: object = max

    def coefficients(self, n_objectives):
        return {"keep": Coefficient(0.5, 0.01, 0.99), "mix": Coefficient([0.5] * len(self.weights))}


@dataclass(frozen=True)
class Islands(Sampler):
    islands: tuple[Algorithm, ...] = (Hpso(), Twice())


def test_a_whole_number_serves_for_a_float_and_a_list_for_a_tuple():
    settings = {"rate": 1, "weights": [1, 2, 3], "greedy": np.True_, "limit": 3, "mix": (0, 1, 1)}
    request = Request.of(Varied, settings=settings)
    assert repr(request.algorithm) == repr(Varied(4, 12, 1.0, (1.0, 2.0, 3.0), True, 3))
    assert Request.of(Varied, settings=request.settings(1)).algorithm == request.algorithm
    made = Request.of(Varied(rate=1, weights=[3.0]), settings={"rate": 0.25}).algorithm
    assert hash(made) == hash(Varied(rate=0.25, weights=(3.0,)))


@pytest.mark.parametrize(
    ("algorithm", "settings", "message"),
    [
        (Varied, {"rate": True}, "rate: needs a value like 0.5"),
        (Varied, {"weights": ["a"]}, "weights: needs a value like 1.0"),
        (Varied, {"greedy": 1}, "greedy: needs a value like False"),
        (Varied(limit=np.ones(2)), {}, "limit: .* cannot be a ndarray"),
        (Varied, {"keep": 0.99001}, "0.99001 is not a number from 0.01 to 0.99"),
        (Varied, {"keep": [0.5, float("inf")]}, "inf is not a number"),
        (Twice, {"inner.swarmsize": 3}, "did you mean 'inner.swarm_size'"),
        (Twice, {"inner.swarm_size": 1}, "setting inner.swarm_size: needs a whole number"),
        (Twice, {"inner": "nsga"}, "setting inner: unknown algorithm 'nsga'"),
        (Islands, {"islands": []}, "islands: needs a list of algorithms"),
    ],
)
def test_a_wrong_value_is_refused(algorithm, settings, message):
    with pytest.raises(InputError, match=message):
        Request.of(algorithm, settings=settings)


@pytest.mark.parametrize(
    "course",
    [
        optax.linear_schedule(0.99, 0.01, 5),
        optax.linear_schedule(0.01, 0.99, 5),
        optax.cosine_decay_schedule(0.99, 5, alpha=1 / 99),
        np.float32([0.99, 0.01]),
    ],
)
def test_a_schedule_may_touch_its_coefficients_bounds(course):
    request = Request.of(Varied, settings={"keep": course})
    values = request.coefficients["keep"].values(0, 9)
    assert np.float32(0.01) <= values.min() < 0.0101 < 0.9899 < values.max() <= np.float32(0.99)
    again = Request.of(Varied, settings=request.settings(9)).coefficients["keep"]
    assert (again.values(0, 9) == values).all()


def test_a_held_algorithm_is_chosen_and_set_by_name():
    expected = Twice(inner=Nsga2(swarm_size=20))
    table = tomllib.loads('inner.algorithm = "nsga2"\ninner.swarm_size = 20')
    for settings in ({"inner": "nsga2", "inner.swarm_size": 20}, {"inner": expected.inner}, table):
        request = Request.of(Twice, settings=settings)
        assert request.algorithm == expected
        assert request.coefficients.keys() == Nsga2().coefficients(2).keys()
        assert Request.of(Twice, settings=request.settings(1)).algorithm == expected


def test_a_tuple_of_algorithms_may_be_held_too():
    request = Request.of(Islands, settings={"islands.1.inner.swarm_size": 9})
    assert request.algorithm.islands == (Hpso(), Twice(inner=Sampler(9)))
    assert request.settings(1)["islands"] == ["hpso", "tests.tiny:Twice"]
    assert Request.of(Islands, settings=request.settings(1)).algorithm == request.algorithm


def test_what_is_held_counts_for_the_disk_cache_and_the_state_version(monkeypatch):
    monkeypatch.setattr("jaxfjsp.engine.inputs.fields.ALGORITHMS", {"a": Twice, "b": Hpso})
    assert is_built_in(Twice(inner=Hpso()))
    assert not is_built_in(Twice())
    monkeypatch.setattr(Sampler, "state_version", 3, raising=False)
    assert state_version(Twice()) == 3


@pytest.mark.slow
def test_a_holder_is_searched_saved_and_resumed(tmp_path):
    def search(evaluations, **options):
        return solve(SHOP, Twice, seeds=1, evaluations=evaluations, **options)

    search(84, checkpoint=tmp_path / "saved").save(tmp_path / "r.json")
    settings = Result.load(tmp_path / "r.json").settings
    assert (settings["inner"], settings["inner.archive_capacity"]) == ("tests.tiny:Sampler", 12)
    resumed = search(804, settings=settings, checkpoint=tmp_path / "saved")
    assert resumed.runs == search(804).runs
    [cramped] = search(804, settings={"inner.archive_capacity": 2}).runs
    assert cramped.archive_drops > resumed.runs[0].archive_drops == 0
    with pytest.raises(InputError, match=r"inner\.archive_capacity is 12 there, and 2 here"):
        search(804, settings={"inner.archive_capacity": 2}, checkpoint=tmp_path / "saved")
