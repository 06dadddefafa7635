"""Pure JAX building blocks over fixed-shape arrays. These are the ones meant for your own code."""

from jaxfjsp.kernels.archive import Archive, archive_of, offer
from jaxfjsp.kernels.decoding import decode
from jaxfjsp.kernels.dice import Dice
from jaxfjsp.kernels.dominance import crowding, dominates, pareto_levels
from jaxfjsp.kernels.hypervolume import hypervolume_2d
from jaxfjsp.kernels.objectives import evaluate
from jaxfjsp.kernels.operators import move_towards, mutate, random_positions
from jaxfjsp.kernels.problem import Position, Problem, Timetable, join, take

__all__ = [
    "Archive",
    "Dice",
    "Position",
    "Problem",
    "Timetable",
    "archive_of",
    "crowding",
    "decode",
    "dominates",
    "evaluate",
    "hypervolume_2d",
    "join",
    "move_towards",
    "mutate",
    "offer",
    "pareto_levels",
    "random_positions",
    "take",
]
