"""Pure JAX building blocks over fixed-shape arrays. These are the ones meant for your own code."""

from jaxfjsp.kernels.checked import decode, evaluate, move_towards
from jaxfjsp.kernels.pareto.archive import Archive, archive_of, offer
from jaxfjsp.kernels.pareto.dominance import crowding, dominates, pareto_levels
from jaxfjsp.kernels.pareto.hypervolume import hypervolume_2d
from jaxfjsp.kernels.positions import check_positions, is_valid, positions_from_keys
from jaxfjsp.kernels.problem import Position, Problem, Timetable, join, take
from jaxfjsp.kernels.random_stream import Dice, RandomStream
from jaxfjsp.kernels.search.local import local_search
from jaxfjsp.kernels.swarm.operators import mutate, random_positions

__all__ = [
    "Archive",
    "Dice",
    "Position",
    "Problem",
    "RandomStream",
    "Timetable",
    "archive_of",
    "check_positions",
    "crowding",
    "decode",
    "dominates",
    "evaluate",
    "hypervolume_2d",
    "is_valid",
    "join",
    "local_search",
    "move_towards",
    "mutate",
    "offer",
    "pareto_levels",
    "positions_from_keys",
    "random_positions",
    "take",
]
