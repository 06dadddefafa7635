"""With changeovers, a position means another schedule under another decoder."""

from dataclasses import dataclass, field
from pathlib import Path

import pytest

from jaxfjsp import read, solve
from jaxfjsp.algorithms import Algorithm, Hpso, Memetic, SweepAnnealing
from jaxfjsp.engine.inputs.fields import with_decoder
from jaxfjsp.kernels import Problem
from tests.tiny import SHOP, Twice

FIXTURES = Path(__file__).parents[1] / "fixtures"
RICH = read(FIXTURES / "instance-v2.json")


@dataclass(frozen=True)
class Pair(Twice):
    other: Algorithm = field(default_factory=Hpso)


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
