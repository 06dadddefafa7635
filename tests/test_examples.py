"""The example programs, run as a user runs them."""

import csv
import random
import runpy
import sys
from pathlib import Path

import jax
import numpy as np
import pytest
from scipy.stats import rankdata

import jaxfjsp
from jaxfjsp.kernels import Problem
from tests import plain

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize(
    ("name", "library"),
    [("with_evosax", "evosax"), ("with_pymoo", "pymoo"), ("islands", "jax"), ("hybrid", "jax")],
)
@pytest.mark.slow
def test_it_saves_a_sound_result_that_beats_chance(name, library, tmp_path, monkeypatch, capsys):
    pytest.importorskip(library)
    shop = jaxfjsp.generate(10, 5, seed=1)
    jaxfjsp.write(shop, tmp_path / "shop.json")
    monkeypatch.setattr(
        sys, "argv", [name, str(tmp_path / "shop.json"), str(tmp_path / "out.json")]
    )
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    result = jaxfjsp.Result.load(tmp_path / "out.json")
    result.check()
    assert capsys.readouterr().out == f"{result!r}\n"
    rng = random.Random(0)
    guesses = (plain.decode(shop, *plain.random_genes(shop, rng)) for _ in range(200))
    chance = [plain.objectives(shop, rows) for rows in guesses]
    for column, objective in enumerate(result.objectives):
        best = result.pick(objective).objectives[column]
        assert best < min(guess[objective] for guess in chance) * (1 if column else 0.9)


def test_each_island_receives_an_unbeaten_particle_of_the_one_before():
    kind = runpy.run_path(str(EXAMPLES / "islands.py"))["Islands"]
    islands = kind(swarm_size=12, archive_capacity=4, islands=3, epoch=0, migrants=1)

    @jax.jit
    def migrate(problem):
        key, params = jax.random.key(0), islands.default_params(problem)
        first = islands.init(key, problem, params)
        states = first, islands.step(key, first, problem, params)
        return [jax.vmap(islands.swarm.particles)(each)[1] for each in states]

    before, after = np.array(migrate(Problem.of(plain.random_shop(9, jobs=8), layout="cpu")))
    for island in range(3):
        [migrant] = after[island][(after[island] != before[island]).any(axis=1)].tolist()
        assert migrant in before[island - 1].tolist()
        assert not any(plain.dominates(other, migrant) for other in before[island - 1].tolist())


def run_example(name, *arguments, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    return [line.split() for line in capsys.readouterr().out.splitlines()]


@pytest.mark.slow
def test_the_energy_study_ends_in_a_ranking_and_its_plot(tmp_path, monkeypatch, capsys):
    lines = run_example("energy_study", tmp_path, monkeypatch=monkeypatch, capsys=capsys)
    with (tmp_path / "study" / "runs.csv").open(encoding="utf-8-sig") as file:
        runs = list(csv.DictReader(file))
    assert any(float(run["best_energy"]) % 1 for run in runs)
    means = np.array([float(run["nhv"]) for run in runs]).reshape(10, 3, 5).mean(axis=2)
    ranks = zip(
        ["nsga3", "sms-emoa", "hpso-mrs"], rankdata(-means, axis=1).mean(axis=0), strict=True
    )
    assert {name: float(rank) for rank, name in lines} == pytest.approx(dict(ranks))
    assert (tmp_path / "ranks.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_robust_schedule_has_the_better_95th_percentile_on_fresh_scenarios(monkeypatch, capsys):
    _, nominal, robust = run_example("robust_schedule", monkeypatch=monkeypatch, capsys=capsys)
    assert float(nominal[1]) <= float(robust[1])
    assert float(robust[3]) < 0.98 * float(nominal[3])
