import graphlib
import itertools
import random

import jax
import numpy as np

from jaxfjsp import Instance
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.tabu import Style, continue_tabu, start_tabu
from tests import plain

one_move = jax.jit(lambda seed, problem, tabu: continue_tabu(RandomStream(seed), problem, tabu, 1))


def longest_paths(instance, graph):
    """Work out ends and tails afresh from the queues. A cycle raises an error."""
    tables, operations = instance.tables, range(instance.n_operations)
    before = {op: {op - 1} if op not in tables.first_operation else set() for op in operations}
    seated = []
    for machine in range(instance.n_machines):
        queue = graph.queue[graph.first_seat[machine] : graph.last_seat[machine] + 1].tolist()
        assert (tables.option_machine[graph.option[queue]] == machine).all()
        seated += queue
        for earlier, later in itertools.pairwise(queue):
            before[later].add(earlier)
    assert sorted(seated) == list(operations)

    time = tables.option_ticks[graph.option[operations]]
    end, tail = [0] * len(time), time.tolist()
    order = list(graphlib.TopologicalSorter(before).static_order())
    for op in order:
        end[op] = time[op] + max([instance.release[tables.job[op]], *(end[b] for b in before[op])])
    for op in reversed(order):
        for earlier in before[op]:
            tail[earlier] = max(tail[earlier], time[earlier] + tail[op])
    return end, tail


def test_every_move_keeps_the_graph_acyclic_and_its_times_exact():
    huge = Instance([[{0: 10**8, 1: 1}, {0: 3, 1: 10**8}]] * 4)
    visited = set()
    for seed, instance in enumerate([*map(plain.random_shop, range(36)), huge]):
        problem, size = Problem.of(instance, layout="cpu"), instance.n_operations
        jobs, choice = plain.random_genes(instance, random.Random(seed))
        first = instance.tables.first_operation
        order = [first[job] + jobs[:turn].count(job) for turn, job in enumerate(jobs)]
        genes = (row[0] for row in plain.as_positions([(order, choice)], problem))
        tabu = start_tabu(problem, *genes, Style(*np.int32([3, 3, 128])))
        least = int(tabu.record.makespan)
        for turn in range(40):
            tabu = one_move(np.uint32(turn), problem, tabu)
            graph = jax.device_get(tabu.graph)
            end, tail = longest_paths(instance, graph)
            assert (graph.end[:size].tolist(), graph.tail[:size].tolist()) == (end, tail)
            assert tabu.record.makespan == (least := min(least, max(end)))
            visited.add(graph.queue.tobytes())
    assert len(visited) > 500
