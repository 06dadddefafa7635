"""Results from positions that were found outside `solve`."""

import random
from dataclasses import dataclass, replace

import jax
import numpy as np
import pytest
from typer.testing import CliRunner

from jaxfjsp import InputError, Instance, Result, result_of, solve
from jaxfjsp.cli.main import app
from jaxfjsp.kernels import Archive, Position, Problem, evaluate, positions_from_keys, take
from jaxfjsp.shop.description import changed
from tests import plain
from tests.tiny import SHOP, Sampler

NAMES = "makespan", "delay"
PROBLEM = Problem.of(SHOP, NAMES, layout="cpu")
GENES = [plain.random_genes(SHOP, random.Random(seed)) for seed in range(24)]
SWARM = plain.as_positions(GENES[:12], PROBLEM)
TWO_RUNS = jax.tree.map(lambda x: x.reshape(2, 12, -1), plain.as_positions(GENES, PROBLEM))


def front_of(genes):
    scores = (plain.objectives(SHOP, plain.decode(SHOP, *each)) for each in genes)
    points = {tuple(score[name] for name in NAMES) for score in scores}
    return sorted(p for p in points if not any(plain.dominates(q, p) for q in points))


def points(front):
    return [schedule.objectives for schedule in front]


def test_a_swarm_becomes_a_result_that_every_command_takes(tmp_path):
    result = result_of(SHOP, PROBLEM, SWARM, algorithm="mine", evaluations=12, settings={"k": 2})
    assert points(result.front) == front_of(GENES[:12])
    assert (result.algorithm, result.objectives, result.settings["k"]) == ("mine", NAMES, 2)
    result.save(path := tmp_path / "mine.json")
    assert Result.load(path) == result
    for words in ("check",), ("plot", "--out", "a.png"), ("export", "--out", "a.csv"):
        command, *flags = (str(tmp_path / word) if "." in word else word for word in words)
        outcome = CliRunner().invoke(app, [command, str(path), *flags], catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + SHOP.n_operations


def test_one_more_axis_gives_runs_and_an_archive_gives_only_its_members():
    result = result_of(SHOP, PROBLEM, TWO_RUNS, seed=5, seconds=3)
    assert [points(run.front) for run in result.runs] == [
        front_of(GENES[:12]),
        front_of(GENES[12:]),
    ]
    assert max(len(run.front) for run in result.runs) > 1
    assert [(r.seed, r.evaluations, r.seconds) for r in result.runs] == [(5, 12, 1.5), (6, 12, 1.5)]

    order = TWO_RUNS.order.copy()
    order[0, 1:] = 0
    archives = Archive(TWO_RUNS._replace(order=order), None, np.array([1, 3]), np.array([0, 7]))
    runs = result_of(SHOP, PROBLEM, archives).runs
    assert [points(run.front) for run in runs] == [front_of(GENES[:1]), front_of(GENES[12:15])]
    assert [run.archive_drops for run in runs] == [0, 7]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_one_position_is_scored_in_the_shop_s_units_and_by_present_data():
    shop, price = Instance([[{0: 1.5}, {1: 0.25}]]), [1]

    def cost(problem, timetable):
        return price[0] * timetable.machine_load[0]

    problem = Problem.of(shop, ["makespan", cost], layout="cpu")
    position = positions_from_keys(problem, np.zeros(4))
    [schedule] = result_of(shop, problem, position).front
    assert (schedule.objectives, schedule.start.tolist()) == ((1.75, 150), [0, 1.5])
    price[0] = 2
    assert points(result_of(shop, problem, position).front) == [(1.75, 300)]
    price[0] = 2**30
    with pytest.raises(InputError, match="does not fit an integer"):
        result_of(shop, problem, position)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"found": SWARM._replace(choice=SWARM.choice + 9)}, r"^positions\[0\]: choice\[0\]"),
        ({"found": TWO_RUNS._replace(order=TWO_RUNS.order * [[[1]], [[0]]])}, "^run 1, positions"),
        ({"found": np.zeros((3, 128))}, "found: expected a Position"),
        ({"found": Position(SWARM.order[:0], SWARM.choice[:0])}, "not empty"),
        ({"found": Archive(SWARM, None, np.int32(0), np.int32(0))}, "archive is empty"),
        ({"instance": changed(SHOP, due=None)}, "another instance"),
        ({"instance": SHOP.with_data(shop={"price": 1})}, "another instance"),
        ({"instance": plain.random_shop(1, jobs=40)}, "another instance"),
        ({"problem": replace(PROBLEM, option_time=PROBLEM.option_time * 0)}, "changed since"),
        ({"problem": SHOP}, "not Instance and Instance"),
        ({"algorithm": ""}, "not a name"),
        ({"evaluations": -1}, "evaluations"),
        ({"seconds": float("nan")}, "seconds"),
        ({"settings": 3}, "settings"),
    ],
)
def test_what_cannot_be_a_result_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        result_of(**{"instance": SHOP, "problem": PROBLEM, "found": SWARM} | changes)


def test_it_cannot_be_compiled():
    with pytest.raises(InputError, match="outside jit"):
        jax.jit(lambda swarm: result_of(SHOP, PROBLEM, take(swarm, 0)))(SWARM)


@dataclass(frozen=True)
class Careless(Sampler):
    def sample(self, key, problem):
        keys = jax.random.uniform(key, (self.swarm_size, problem.shape.operations))
        order = problem.job[keys.argsort()]
        return Position(order, 0 * order), evaluate(problem, Position(order, 0 * order))


@pytest.mark.slow
def test_solve_names_an_algorithm_whose_front_is_not_valid():
    with pytest.raises(InputError, match=r"Careless.*not valid.*check_positions"):
        solve(SHOP, Careless, seeds=1, evaluations=8)
