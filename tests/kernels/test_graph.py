"""The disjunctive graph under random moves and under tabu search, against plain Python."""

import graphlib
import itertools
import random

import jax
import numpy as np

from jaxfjsp import Instance, Machine, Operation
from jaxfjsp.kernels import Problem, RandomStream
from jaxfjsp.kernels.search.graph.moves import Insertion, apply_move, closes_cycle, way_back
from jaxfjsp.kernels.search.graph.paths import paths_of, updated
from jaxfjsp.kernels.search.graph.retiming import graph_of
from jaxfjsp.kernels.search.tabu.search import TabuParameters, continue_tabu, start_tabu
from tests import plain

timed_paths = jax.jit(paths_of)
one_move = jax.jit(lambda seed, problem, tabu: continue_tabu(RandomStream(seed), problem, tabu, 1))


def listed(sequences, resource):
    """Return a resource's operations, having checked that the links agree in both directions."""
    size, ways = len(sequences.resource), []
    for links in sequences.after, sequences.before:
        ways.append([])
        operation = links[size + resource]
        while operation != size - 1:
            ways[-1].append(int(operation))
            operation = links[operation]
            assert len(ways[-1]) < size
    assert ways[0] == ways[1][::-1]
    assert (sequences.resource[ways[0]] == resource).all()
    return ways[0]


def longest_paths(instance, graph):
    """Work out ends and tails afresh from the sequences. A cycle raises an error."""
    tables, operations = instance.tables, range(instance.n_operations)
    before = {op: {op - 1} if op not in tables.first_operation else set() for op in operations}
    assert (
        tables.option_machine[graph.option[operations]] == graph.machines.resource[operations]
    ).all()
    lists = [listed(graph.machines, machine) for machine in range(instance.n_machines)]
    assert sorted(itertools.chain(*lists)) == list(operations)
    for earlier, later in itertools.chain(*map(itertools.pairwise, lists)):
        before[later].add(earlier)

    time = tables.option_ticks[graph.option[operations]]
    end, tail = [0] * len(time), time.tolist()
    order = list(graphlib.TopologicalSorter(before).static_order())
    for op in order:
        end[op] = time[op] + max([instance.release[tables.job[op]], *(end[b] for b in before[op])])
    for op in reversed(order):
        for earlier in before[op]:
            tail[earlier] = max(tail[earlier], time[earlier] + tail[op])
    return end, tail


def times_of(instance, paths):
    size = instance.n_operations
    return paths.graph.end[:size].tolist(), paths.tails.tail[:size].tolist()


def random_start(instance, problem, seed):
    jobs, choice = plain.random_genes(instance, random.Random(seed))
    first = instance.tables.first_operation
    order = [first[job] + jobs[:turn].count(job) for turn, job in enumerate(jobs)]
    return [row[0] for row in plain.as_positions([(order, choice)], problem)]


def test_every_tabu_move_keeps_the_graph_acyclic_and_its_times_exact():
    huge = Instance([[{0: 10**8, 1: 1}, {0: 3, 1: 10**8}]] * 4)
    visited = set()
    for seed, instance in enumerate([*map(plain.random_shop, range(36)), huge]):
        problem = Problem.of(instance, layout="cpu")
        parameters = TabuParameters(*np.int32([3, 3, 128]))
        tabu = start_tabu(problem, *random_start(instance, problem, seed), parameters)
        least = int(tabu.best.makespan)
        for turn in range(40):
            tabu = one_move(np.uint32(turn), problem, tabu)
            paths = jax.device_get(tabu.paths)
            end, tail = longest_paths(instance, paths.graph)
            assert times_of(instance, paths) == (end, tail)
            assert tabu.best.makespan == (least := min(least, max(end)))
            visited.add(paths.graph.machines.after.tobytes())
    assert len(visited) > 500


@jax.jit
def tried(problem, paths, move):
    """Return the graph after a move, whether that closes a cycle, and the paths if it is kept."""
    graph, changed = apply_move(problem, paths.graph, move)
    undone, _ = apply_move(problem, graph, way_back(paths.graph, move.operation))
    kept = updated(problem, paths._replace(graph=graph), changed)
    return closes_cycle(graph, move.operation), kept, paths._replace(graph=undone)


def test_any_move_is_timed_or_found_to_close_a_cycle():
    cycles = 0
    for seed in range(20):
        instance, rng = plain.random_shop(seed, jobs=5), random.Random(seed)
        problem, tables = Problem.of(instance, layout="cpu"), instance.tables
        paths = timed_paths(problem, *random_start(instance, problem, seed))
        for _ in range(30):
            graph, option = jax.device_get(paths.graph), rng.randrange(len(tables.option_machine))
            operation = tables.option_operation[option]
            there = [
                x for x in listed(graph.machines, tables.option_machine[option]) if x != operation
            ]
            move = Insertion(*np.int32([operation, option, rng.choice([graph.none, *there])]))
            has_cycle, kept, undone = jax.device_get(tried(problem, paths, move))
            assert undone.graph.machines.after.tolist() == graph.machines.after.tolist()
            try:
                longest_paths(instance, kept.graph)
            except graphlib.CycleError:
                assert has_cycle
                cycles += 1
            else:
                assert not has_cycle
            paths = undone if has_cycle else kept
            assert times_of(instance, paths) == longest_paths(instance, paths.graph)
            loads = np.bincount(
                paths.graph.machines.resource, paths.graph.time, problem.shape.machines
            )
            assert paths.graph.totals.load.tolist() == loads.tolist()
    assert 20 < cycles < 500


def graph_in_order(problem):
    return jax.jit(graph_of)(problem, np.arange(len(problem.job), dtype=np.int32), 0 * problem.job)


def test_the_first_in_line_changes_over_from_work_that_has_begun():
    jobs = [[Operation({0: 5}, family="A", fixed=(0, 0))], [Operation({0: 5}, family="B")]]
    machines = [Machine("M", changeovers=[[0, 7], [3, 0]])]
    problem = Problem.of(Instance(jobs, machines=machines, families=["A", "B"], now=1))
    assert graph_in_order(problem).totals.changeovers == 7


def test_releases_survive_a_shape_with_more_jobs_than_operations():
    problem = Problem.of(Instance([[{0: 1}]] * 2, release=[7, 9]), shape=(128, 16, 64, 512))
    assert graph_in_order(problem).end[:2].tolist() == [8, 10]


def test_tabu_search_leaves_the_graph_alone_where_fixed_work_ends_last():
    jobs = [[Operation({0: 5}, fixed=(0, 50))], [Operation({0: 5})], [Operation({0: 7})]]
    problem = Problem.of(Instance(jobs), layout="cpu")
    start = np.arange(64, dtype=np.int32), 0 * problem.job, TabuParameters(*np.int32([3, 3, 128]))
    tabu = jax.device_get(one_move(np.uint32(0), problem, start_tabu(problem, *start)))
    assert (listed(tabu.paths.graph.machines, 0), tabu.makespan) == ([1, 2], 55)
