"""With changeovers, a position means another schedule under another decoder."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

from jaxfjsp import Result, read, solve
from jaxfjsp.algorithms import Algorithm, Hpso, Memetic, SweepAnnealing
from jaxfjsp.engine.checkpoint.marked import without_marks
from jaxfjsp.engine.inputs.fields import with_decoder
from jaxfjsp.kernels import Position, Problem, evaluate
from jaxfjsp.kernels.decoding.sequences import for_sequences
from tests.tiny import SHOP, Sampler, Twice, interrupt

FIXTURES = Path(__file__).parents[1] / "fixtures"
RICH = read(FIXTURES / "instance-v2-changeovers.json")
OBJECTIVES = "makespan", "changeover"


@dataclass(frozen=True)
class Pair(Twice):
    other: Algorithm = field(default_factory=Hpso)


@dataclass(frozen=True)
class Polisher(Sampler):
    """Has the name and the state of an algorithm that archived what `local_search` gave it."""

    name = "polisher"


def test_an_algorithm_gets_the_decoder_of_those_that_it_holds_if_they_agree():
    rich, plain = Problem.of(RICH), Problem.of(SHOP)
    for algorithm in Memetic(), Twice(inner=Memetic()), Twice(inner=Twice(inner=SweepAnnealing())):
        given = with_decoder(algorithm, rich)
        assert (given.decoder, given.fixed_in_order) == ("semi-active", True)
    assert with_decoder(Memetic(), plain).decoder == "gap-insertion"
    for algorithm in Hpso(), Twice(), Pair(inner=Memetic()):
        assert with_decoder(algorithm, rich).decoder == "gap-insertion"


@pytest.mark.slow
def test_a_subclass_of_sweep_annealing_finds_what_it_finds():
    @dataclass(frozen=True)
    class Own(SweepAnnealing):
        name = "own"

    own, ours = (solve(SHOP, each, seeds=1, evaluations=500) for each in (Own, SweepAnnealing))
    assert own.front == ours.front


def stored_run(name):
    return Result.load(FIXTURES / f"checkpoint-v2-marked-{name}-so-far.json").runs[0]


def test_positions_that_a_release_marked_keep_their_values_without_the_marks():
    problem = Problem.of(RICH, OBJECTIVES, layout="cpu")
    with np.load(FIXTURES / "checkpoint-v2-marked-memetic/seed-0.npz") as stored:
        marked = Position(stored["front.order"], stored["front.choice"])
    assert set(marked.choice[:, -1]) == {1, 2}
    points = evaluate(for_sequences(problem), without_marks(problem, marked)).tolist()
    assert sorted(map(tuple, points)) == [each.objectives for each in stored_run("memetic").front]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:stopped by Ctrl-C")
@pytest.mark.parametrize("algorithm", [Memetic, Polisher])
def test_a_checkpoint_with_marked_positions_resumes_and_loses_nothing(tmp_path, algorithm):
    folder = shutil.copytree(
        FIXTURES / f"checkpoint-v2-marked-{algorithm.name}", tmp_path / "saved"
    )
    options = {"objectives": OBJECTIVES, "seeds": 1, "evaluations": 10**8, "progress": interrupt}
    for _ in range(2):  # the second time, from a file that has no marks
        [run] = solve(RICH, algorithm, checkpoint=folder, **options).runs
        points = np.array([each.objectives for each in run.front])
        for schedule in stored_run(algorithm.name).front:
            assert (points <= schedule.objectives).all(axis=1).any()
