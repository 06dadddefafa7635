from pathlib import Path

import numpy as np
import pytest

import jaxfjsp
from jaxfjsp import InputError
from jaxfjsp.algorithms.hpso_mrs import HpsoMrs
from jaxfjsp.engine.inputs.settings_file import read_settings
from jaxfjsp.study import Tuning, tune
from jaxfjsp.study.tuning import tuner as tuning
from jaxfjsp.study.tuning.coefficient_space import CoefficientSpace
from jaxfjsp.study.tuning.evolution_strategy import climb

WORKSHOP = jaxfjsp.read(Path(__file__).parents[2] / "examples" / "workshop.fjs")
RAMP = {"schedule": "linear_schedule", "init_value": 0.4, "end_value": 0.1, "transition_steps": 9}


def test_the_climb_reaches_the_top_of_a_noisy_bowl():
    top, rng = np.array([1.5, -1.0, 0.0]), np.random.default_rng(0)

    def fitness(rows):
        return -np.square(rows - top).sum(axis=1) + rng.normal(0, 0.3, len(rows))

    assert climb(fitness, np.zeros(3), steps=30, pairs=8, seed=0) == pytest.approx(top, abs=0.25)


def test_the_climb_stays_put_on_a_plateau():
    assert climb(lambda rows: np.ones(len(rows)), np.ones(2), 3, 4, 0).tolist() == [1, 1]


def test_the_space_starts_at_the_given_settings_and_leaves_schedules_alone():
    space = CoefficientSpace(HpsoMrs().coefficients(2), {"c1": 0.7, "w": RAMP})
    assert space.settings(space.start()) == {"c1": 0.7, "c2": 0.4, "shares": [0.3, 0.4, 0.3]}


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_every_point_of_the_space_is_a_valid_setting(objectives):
    space = CoefficientSpace(HpsoMrs().coefficients(objectives), {"c1": 0, "c2": 1})
    for step in np.random.default_rng(0).normal(0, 8, (50, len(space.start()))):
        settings = space.settings(space.start() + step)
        assert len(settings["shares"]) == objectives + 1
        assert sum(settings["shares"]) == pytest.approx(1)
        assert all(0 <= value <= 1 for value in np.hstack(list(settings.values())))


def test_tuning_mends_poor_settings_and_shows_it_on_unseen_seeds(monkeypatch, tmp_path):
    batches = []

    def solve_many(*arguments, **named):
        batches.append((range(named["seed"], named["seed"] + named["seeds"]), len(named["sweep"])))
        return jaxfjsp.solve_many(*arguments, **named)

    monkeypatch.setattr(tuning, "solve_many", solve_many)
    poor = {"c1": 0.05, "c2": 0.05, "w": 0.02, "swarm_size": 100}
    tuned = tune([WORKSHOP], settings=poor, evaluations=1500, steps=12, candidates=8, held_out=20)

    assert tuned.gain > tuned.margin > 0
    assert [candidates for _, candidates in batches] == [1, *[8] * 12, 2]
    used = [seed for seeds, _ in batches for seed in seeds]
    assert len(used) == len(set(used))
    assert batches[-1][0] == tuned.held_out_seeds

    tuned.save(tmp_path / "tuned.toml")
    settings = read_settings(tmp_path / "tuned.toml")
    result = jaxfjsp.solve(WORKSHOP, "hpso-mrs", seeds=1, evaluations=100, settings=settings)
    assert tuned.settings.items() <= result.settings.items()


@pytest.mark.parametrize(
    ("after", "words"), [(0.5, "No gain"), (0.505, "No gain"), (0.6, "better"), (0.4, "worse")]
)
def test_the_summary_is_honest(after, words):
    assert words in Tuning("hpso", {}, range(30), 0.5, after, margin=0.01).summary()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"candidates": 7}, "even"),
        ({"steps": 0}, "steps must be"),
        ({"held_out": 1}, "held_out must be"),
        ({"algorithm": "hpso-mr"}, "did you mean"),
        ({"instances": []}, "one or more"),
        ({"algorithm": "hpso", "settings": dict.fromkeys(["c1", "c2", "w"], RAMP)}, "no coeff"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        tune(**{"instances": [WORKSHOP]} | arguments)
