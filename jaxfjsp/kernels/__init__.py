"""Pure JAX building blocks over fixed-shape arrays. These are the ones meant for your own code."""

from jaxfjsp.kernels.decoding.objectives import evaluate
from jaxfjsp.kernels.decoding.timetables import decode
from jaxfjsp.kernels.dice import Dice
from jaxfjsp.kernels.pareto.archive import Archive, archive_of, offer
from jaxfjsp.kernels.pareto.dominance import crowding, dominates, pareto_levels
from jaxfjsp.kernels.pareto.hypervolume import hypervolume_2d
from jaxfjsp.kernels.problem import Position, Problem, Timetable, join, take
from jaxfjsp.kernels.swarm.operators import move_towards, mutate, random_positions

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
