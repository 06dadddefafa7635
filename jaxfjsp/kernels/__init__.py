"""Pure JAX building blocks over fixed-shape arrays. These are the ones meant for your own code."""

from jaxfjsp.kernels.checked import decode, evaluate, move_towards
from jaxfjsp.kernels.genetic.checked import (
    dispatch,
    global_selection,
    insertion,
    inversion,
    jox,
    local_selection,
    pox,
    random_dispatch,
    reassignment,
    two_point_crossover,
    uniform_crossover,
)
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
    "dispatch",
    "dominates",
    "evaluate",
    "global_selection",
    "hypervolume_2d",
    "insertion",
    "inversion",
    "is_valid",
    "join",
    "jox",
    "local_search",
    "local_selection",
    "move_towards",
    "mutate",
    "offer",
    "pareto_levels",
    "positions_from_keys",
    "pox",
    "random_dispatch",
    "random_positions",
    "reassignment",
    "take",
    "two_point_crossover",
    "uniform_crossover",
]
