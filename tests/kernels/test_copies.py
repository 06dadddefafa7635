"""The hot loops of the cpu layout update their arrays in place."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from jaxfjsp import generate
from jaxfjsp.kernels import Archive, Position, RandomStream, take
from jaxfjsp.kernels.decoding import linked_gaps
from jaxfjsp.kernels.decoding.lanes import decode_across_lanes
from jaxfjsp.kernels.decoding.sequences import for_sequences
from jaxfjsp.kernels.decoding.timetables import decode_one
from jaxfjsp.kernels.loop_tools import one_kernel
from jaxfjsp.kernels.pareto.archive_lists import _offer_while_there_is_room
from jaxfjsp.kernels.pareto.dominance import best_first
from jaxfjsp.kernels.problem import padded_problem
from jaxfjsp.kernels.search.annealing.on_graph import AnnealingParameters, Solution, anneal_on_graph
from jaxfjsp.kernels.search.construction.starts import by_random_rule
from jaxfjsp.kernels.search.scalarisation import by_weights
from jaxfjsp.kernels.search.sweep.cooling_schedule import Scales, SweepParameters
from jaxfjsp.kernels.search.sweep.walk import Walk, blank_walk, there_and_back
from jaxfjsp.kernels.search.tabu.search import blank_tabu, continue_tabu
from jaxfjsp.kernels.swarm.operators import move_each, mutate_each
from jaxfjsp.kernels.swarm.position_slots import store_anew
from tests.copies import assert_copies

SHOPS = {
    "plain": partial(generate, 10, 5),
    "many jobs": partial(generate, 70, 5, operations=2),
    "every rule": partial(generate, 10, 5, features="all"),
    "workers": partial(generate, 10, 5, features=["shifts", "workers", "tools", "links"]),
}
STREAMS, ROWS = RandomStream(np.arange(32, dtype=np.uint32)), np.arange(32, dtype=np.int32)


def decode(problem, swarm):
    return one_kernel("cpu", decode_one, problem, take(swarm, 0))


def append(problem, swarm):
    return decode(replace(for_sequences(problem), decoder="semi-active"), swarm)


def decode_in_lanes(problem, swarm):
    return one_kernel("cpu", decode_across_lanes, problem, swarm)


def move(problem, swarm):
    return move_each(STREAMS, problem, swarm, take(swarm, ROWS[::-1]), ROWS, 0.5)


def mutate(problem, swarm):
    return mutate_each(STREAMS, problem, swarm, 0.5)


def store(problem, swarm):
    return store_anew(problem, swarm, ROWS[:8], take(swarm, ROWS[:8]))


def rank(problem, swarm):
    return best_first("cpu", swarm.order[0])


def archive(problem, swarm):
    points = swarm.choice.reshape(len(ROWS), -1, 2)
    archives = Archive(points[..., 0], points, *swarm.order.T[:2])
    return one_kernel(
        "cpu", _offer_while_there_is_room, archives, swarm.order[:, :1], points[:, :1]
    )


def tabu(problem, swarm):
    return continue_tabu(take(STREAMS, 0), problem, blank_tabu(problem), swarm.order[0, 0])


def anneal(problem, swarm):
    weighed, cold = by_weights(problem, np.ones(2, np.float32)), np.zeros(2, np.float32)
    start, front = Solution(*take(swarm, 0), swarm.order[0, :2]), swarm.order[:, :2]
    parameters = AnnealingParameters(weighed, swarm.order[0, 0], cold, cold[0])
    return anneal_on_graph(take(STREAMS, 0), problem, start, parameters, front)


def dispatch(problem, swarm):
    return by_random_rule(RandomStream(swarm.order[0, 0].astype(np.uint32)), problem)


def sweep(problem, swarm):
    order, numbers = swarm.order[0], swarm.choice[0]
    walk = Walk(blank_walk(problem).table + numbers[0], order, problem.release, numbers[1])
    settings = numbers[:2], SweepParameters(*numbers[2:6]), Scales(*numbers[6:11], None)
    return one_kernel("cpu", there_and_back, problem, take(STREAMS, 0), walk, *settings)


HOT_LOOPS = [
    (decode, "plain", 0),
    (append, "plain", 0),
    (decode_in_lanes, "plain", 10),  # each of one row, which starts a loop over the wanted rows
    (decode, "every rule", 0),
    (append, "every rule", 1),  # once for each of two attempts at the whole order
    (move, "plain", 0),
    (move, "many jobs", 0),
    (mutate, "plain", 0),
    (store, "plain", 0),
    (rank, "plain", 0),
    (archive, "plain", 0),
    (tabu, "plain", 2),  # the empty lists of critical operations, once a move
    (anneal, "plain", 0),
    (dispatch, "plain", 0),
    (sweep, "plain", 5),  # once a sweep or a pass of its sort, and never for an operation
    pytest.param(tabu, "every rule", 4, marks=pytest.mark.slow),  # also the jobs' last operations
    pytest.param(anneal, "every rule", 2, marks=pytest.mark.slow),  # only those
    pytest.param(decode, "workers", 0, marks=pytest.mark.slow),
    pytest.param(append, "workers", 0, marks=pytest.mark.slow),
    pytest.param(anneal, "workers", 9, marks=pytest.mark.slow),  # once for each sort of the order
    pytest.param(sweep, "workers", 6, marks=pytest.mark.slow),  # as in a plain shop
    pytest.param(dispatch, "workers", 0, marks=pytest.mark.slow),
]


def arguments(shop):
    problem = padded_problem(SHOPS[shop](), ("makespan", "delay"), "cpu", "gap-insertion")
    genes = np.zeros((len(ROWS), problem.shape.operations), np.int32)
    return problem, Position(genes, genes)


@pytest.mark.parametrize(("kernel", "shop", "allowed"), HOT_LOOPS)
def test_a_hot_loop_copies_no_more_than_it_must(kernel, shop, allowed):
    assert_copies(allowed, kernel, *arguments(shop))


def test_without_read_first_the_count_rises_and_the_message_says_what_to_do(monkeypatch):
    monkeypatch.setattr(linked_gaps, "read_first", lambda _, reads: reads())

    def decode_anew(problem, swarm):  # JAX keeps the trace of `decode_one`
        return one_kernel("cpu", lambda *given: decode_one(*given), problem, take(swarm, 0))

    with pytest.raises(AssertionError, match=r"(?s)of 0 allowed.*s32\[\d+\] at loop.*read_first"):
        assert_copies(0, decode_anew, *arguments("plain"))
