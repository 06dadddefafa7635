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
from jaxfjsp.kernels.swarm.operators import move_each, mutate_each
from jaxfjsp.kernels.swarm.position_slots import store_anew
from tests.copies import assert_copies

SHOPS = {
    "plain": partial(generate, 10, 5),
    "many jobs": partial(generate, 70, 5, operations=2),
    "every rule": partial(generate, 10, 5, features="all"),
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
