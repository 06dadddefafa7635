"""The sweep's arithmetic and prices, against sums over paths in plain Python."""

import copy
import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxfjsp.kernels import Position, Problem
from jaxfjsp.kernels.loop_tools import one_kernel
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.sweep import calendars, logarithms
from jaxfjsp.kernels.search.sweep.arcs import Arcs
from jaxfjsp.kernels.search.sweep.cooling_schedule import Scales, SweepParameters
from jaxfjsp.kernels.search.sweep.logarithms import DOUBLE, PER_E, UNIT, Ratio
from jaxfjsp.kernels.search.sweep.moves import MovePrices, Option, Turn
from jaxfjsp.kernels.search.sweep.nodes import Length, Nodes, first_unit, job_terminals
from jaxfjsp.kernels.search.sweep.resource_moves import TurnWithResources
from jaxfjsp.kernels.search.sweep.sorting import furthest_first
from jaxfjsp.kernels.search.sweep.walk import sweep, there_and_back, walk_from
from tests import plain_rules
from tests.every_rule import share_one_form
from tests.plain_staff import decode, random_staffed_shop, schedule_of

RATE = 2048  # the soft length of a tick
BETA = RATE / PER_E
RULES = ("graph", "wait", "changeovers", "transport")


def test_sums_of_logarithms_are_within_half_a_percent():
    terms = np.random.default_rng(0).integers(-20 * DOUBLE, 20 * DOUBLE, (2, 5000), np.int32)
    exact = np.logaddexp2(*terms / DOUBLE)
    assert abs(logarithms.log_add(*terms) / DOUBLE - exact).max() < math.log2(1.005)
    total = logarithms.log_sum(terms[0]) / DOUBLE
    assert abs(total - np.logaddexp2.reduce(terms[0] / DOUBLE)) < math.log2(1.005)
    assert np.allclose(logarithms.exp(terms[0]), 2 ** (terms[0] / DOUBLE), rtol=1e-6)
    assert abs(logarithms.log(2 ** (terms[0] / DOUBLE)) - terms[0]).max() <= 2


@pytest.mark.parametrize("factor", [1e-5, 0.3, 7, -7, 4000])
def test_a_ratio_multiplies_any_amount_without_wrapping_around(factor):
    amounts = np.int32(2 ** np.linspace(0, 30, 200))
    products = np.array(Ratio.of(jnp.float32(factor)).times(amounts)) * np.sign(factor)
    wanted = np.minimum(amounts * float(abs(factor)), 2**24)
    assert np.allclose(np.minimum(products, 2**24), wanted, rtol=0.01, atol=34)
    assert (np.diff(products) >= 0).all()


@pytest.mark.parametrize("layout", ["cpu", "vector"])
@pytest.mark.parametrize("longest", [1, 40, 10**9])
def test_the_next_order_is_by_falling_length_and_reversed_among_equals(layout, longest):
    problem = Problem.of(plain_rules.random_rich_shop(1, jobs=12, features=()), layout=layout)
    count, rng = int(problem.n_operations), np.random.default_rng(longest)
    padding = list(range(count, problem.shape.operations))
    order = [*rng.permutation(count).tolist(), *padding]
    lengths = rng.integers(longest + 1, size=len(order), dtype=np.int32)
    found = jax.jit(furthest_first)(problem, np.int32(order), lengths, jnp.int32(1)).tolist()
    assert found[:count] == sorted(order[:count], key=lambda x: lengths[x] // 2)[::-1]
    assert sorted(found[count:]) == padding


def path_sum(shop, queues, every_operation, units=(), times=None):
    """Return the sum of exp(β × length) over all paths, and the longest.

    A path begins and ends with a machine's queue or a job; or else with `every_operation`.
    `units` are the queues of workers and tools. No path leads through a task that is in no queue.
    """
    machine = {task: own for own, queue in enumerate(queues) for task in queue}

    @cache
    def up_to(task):
        own, queue = shop.tasks[task], queues[machine[task]]
        previous = queue[queue.index(task) - 1] if task != queue[0] else None
        arcs = [(previous, shop.change(machine[task], previous, task))]
        arcs += [(None, 0)] * (every_operation or not own.before)
        arcs += [(other, 0) for unit in units for other, x in pairwise(unit) if x == task]
        for other in machine.keys() & own.before:
            carry = shop.transport[machine[other]][machine[task]] if shop.transport else 0
            arcs.append((other, shop.tasks[other].wait + carry))
        time = times[task] if times else own.times[machine[task]]
        ways = [((1, 0) if x is None else up_to(x), n + time) for x, n in arcs]
        return sum(z * math.exp(BETA * n) for (z, _), n in ways), max(e + n for (_, e), n in ways)

    followed = {other for task in shop.tasks for other in task.before}
    ends = [up_to(x) for x in machine if every_operation or x not in followed]
    ends += [up_to(queue[-1]) if queue else (1, 0) for queue in queues]
    return sum(z for z, _ in ends), max(end for _, end in ends)


def free_prices():
    return MovePrices(Ratio.of(jnp.float32(0)), Ratio.of(jnp.float32(0)), None, None)


@jax.jit
def timed_backwards(problem, position, level):
    """Return the table and the order for a forward sweep. `level` scales every path."""
    walk, arcs = walk_from(problem, position), Arcs.of(problem, Ratio.of(jnp.float32(RATE)), None)
    nodes, counts = Nodes(problem, walk.table), (job_terminals(problem), problem.shape.machines)
    for soft, at_end in (0, False), (level, True):
        nodes = nodes.with_terminals(*(Length(jnp.zeros(n, int), soft) for n in counts), at_end)
    stream, back, no = RandomStream(jnp.uint32(0)), arcs.turned(jnp.bool_(True)), jnp.bool_(False)
    nodes, order = sweep(stream, back, nodes, walk.order, jnp.int32(0), free_prices(), no)
    return nodes.turned_round(no).table, order


def offers(problem, table, operation, option, is_own):
    """Return for the two places on a machine: if it is allowed, its cost, and the table after."""
    arcs = Arcs.of(problem, Ratio.of(jnp.float32(RATE)), None)
    cells = table.ravel() if problem.layout == "cpu" else table
    turn = Turn(arcs, Nodes(problem, cells), operation, jnp.int32(0), free_prices())
    slot = turn.slot(option, is_own)
    moves = (True, turn.at_end(option, slot)), (slot.may_pass, turn.in_front(option, slot))
    return [
        (allowed, move.cost, turn.made(option, move).reshape(table.shape))
        for allowed, move in moves
    ]


@pytest.mark.parametrize("layout", ["cpu", "vector"])
@pytest.mark.parametrize("features", [(), RULES], ids=["plain", "rules"])
def test_each_move_changes_the_soft_makespan_as_predicted(monkeypatch, features, layout):
    if features:
        share_one_form(monkeypatch)
    offered, large_changes, passes = jax.jit(offers), 0, 0
    for seed in range(8):
        shop = plain_rules.random_rules(seed, jobs=5, length=4, share=0.8, features=features)
        problem, rng = Problem.of(shop.instance(), layout=layout), random.Random(seed)
        tasks = range(len(shop.tasks))
        machines = [sorted(shop.tasks[task].times) for task in tasks]
        choice = [rng.randrange(len(able)) for able in machines]
        placed = [[] for _ in shop.stations]
        ahead = [[x for x in tasks if machines[x][choice[x]] == m] for m in range(len(placed))]

        def total(placed, ahead=ahead, shop=shop):
            queues = [first + second for first, second in zip(placed, ahead, strict=True)]
            return path_sum(shop, queues, bool(features))

        level = round(PER_E * math.log(30 / total(placed)[0]))
        per_cost = math.exp(-level / PER_E) / UNIT
        genes = np.pad(choice, (0, problem.shape.operations - len(tasks)))
        table, order = timed_backwards(problem, Position(problem.chain, genes), level)

        for task in order[: len(tasks)].tolist():
            before, own = total(placed)[0], machines[task][choice[task]]
            assert ahead[own].pop(0) == task
            moves = []
            for machine in sorted(machines[task], key=lambda m: m != own):
                number = int(problem.first_option[task]) + machines[task].index(machine)
                option = Option(machine, shop.tasks[task].times[machine], number)
                places = offered(problem, table, task, option, machine == own)
                for back, (allowed, *move) in enumerate(places):
                    queues = [list(queue) for queue in placed]
                    queues[machine].insert(len(queues[machine]) - back, task)
                    moves += [(total(queues)[0], *move, queues)] if allowed else []
                    passes += bool(back and allowed)
            for after, cost, *_ in moves:
                predicted = before + per_cost * int(cost - moves[0][1])
                if after < 50 * before:  # far worse ones saturate
                    assert abs(predicted - after) < 0.02 * max(before, after) + 8 * per_cost
                    large_changes += abs(math.log(after / before)) / BETA > 1
                else:
                    assert predicted > 10 * before
            *_, table, placed = rng.choice([move for move in moves if move[0] < 2 * before])

        ends = Nodes(problem, table).all_operations()[0].length.exact
        assert ends[: len(tasks)].max() == total(placed)[1]
    assert large_changes > 50
    assert passes > 30


def offers_with_resources(problem, table, operation, number):
    """Like `offers`, with the whole move in place of its cost."""
    arcs = Arcs.of(problem, Ratio.of(jnp.float32(RATE)), None)
    cells = table.ravel() if problem.layout == "cpu" else table
    turn = TurnWithResources(arcs, Nodes(problem, cells), operation, jnp.int32(0), free_prices())
    option = Option(problem.option_machine[number], problem.option_time[number], number)
    slot = turn.resource_slot(option)
    at_end = turn.behind_all(option, slot, is_own=False)
    moves = (True, at_end), (slot.may_pass, turn.passing(option, slot))
    return [(allowed, x, turn.made(option, x).reshape(table.shape)) for allowed, x in moves]


class CutGraph:
    """The queues of a shop with resources, each cut in two where a sweep has got to.

    A queue is known by the number of its frontier.
    """

    def __init__(self, shop, problem, table, modes):
        """Take the queues from a table that is ready for a forward sweep."""
        tasks = enumerate(shop.base.tasks)
        linked = [replace(x, before=x.before + shop.linked(number)) for number, x in tasks]
        self.shop, self.modes = replace(shop.base, tasks=linked), modes
        self.resource = {
            first_unit(problem, resource) + unit: resource
            for resource, capacity in enumerate(shop.capacity)
            for unit in range(min(capacity, problem.rules.resources.capacity[resource]))
        }
        self.placed = {queue: [] for queue in (*range(len(self.shop.stations)), *self.resource)}
        self.ahead = copy.deepcopy(self.placed)
        upcoming, on_machine, on_units = jax.device_get(successors(problem, table))
        for queue, tasks in self.ahead.items():
            task, resource = int(upcoming[queue]), self.resource.get(queue)
            while task < len(modes):
                tasks.append(task)
                group = None if resource is None else modes[task][2].index(resource)
                task = int(on_machine[task] if group is None else on_units[group][task])
        held = [(task, x) for queue, x in self.resource.items() for task in self.ahead[queue]]
        assert sorted(held) == sorted((task, x) for task, y in enumerate(modes) for x in y[2])

    def total(self):
        queues = {queue: tasks + self.ahead[queue] for queue, tasks in self.placed.items()}
        units, times = [queues.pop(unit) for unit in self.resource], [x[1] for x in self.modes]
        return path_sum(self.shop, list(queues.values()), True, units, times)

    def without(self, task, units):
        """Take the task out, and move its followers to the units that it is about to take."""
        graph = copy.deepcopy(self, {id(self.shop): self.shop})
        for own in (queue for queue, tasks in self.ahead.items() if tasks[:1] == [task]):
            graph.ahead[own].pop(0)
            for unit in (x for x in units if self.resource[x] == self.resource.get(own)):
                graph.ahead[own], graph.ahead[unit] = graph.ahead[unit], graph.ahead[own]
        return graph

    def place(self, task, mode, units, passed):
        self.modes[task] = mode
        assert tuple(self.resource[unit] for unit in units) == mode[2]
        for tasks in (self.placed[queue] for queue in (mode[0], *units)):
            tasks.insert(len(tasks) - (tasks[-1:] == [passed]), task)


@jax.jit
def successors(problem, table):
    nodes = Nodes(problem, table)
    cells = Nodes(problem, table.ravel()) if problem.layout == "cpu" else nodes
    holds = jax.vmap(cells.holds)(jnp.arange(problem.shape.operations))
    upcoming = jax.vmap(cells.frontier)(
        jnp.arange(first_unit(problem, len(problem.rules.resources.capacity)))
    ).next
    return upcoming, nodes.all_operations()[0].previous, [hold.previous for hold in holds]


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["cpu", "vector"])
def test_with_resources_too_each_move_adds_what_was_predicted(monkeypatch, layout):
    share_one_form(monkeypatch)
    offered, seen = jax.jit(offers_with_resources), Counter()
    for seed in range(12):
        shop = random_staffed_shop(seed, jobs=5, length=4, features=RULES)
        instance, rng = shop.instance(), random.Random(seed)
        problem, tables = Problem.of(instance, layout=layout), instance.modes.tables
        held = [tuple(x for x in row if x >= 0) for row in instance.modes.held.tolist()]
        modes = list(zip(tables.option_machine, tables.option_ticks, held, strict=True))
        options = [range(*each) for each in pairwise(tables.first_option)]
        chosen = [rng.choice(each) for each in options]
        genes = np.pad(chosen - tables.first_option[:-1], (0, len(problem.job) - len(chosen)))
        position = Position(problem.chain, np.int32(genes))

        table, _ = timed_backwards(problem, position, 0)
        graph = CutGraph(shop, problem, table, [modes[number] for number in chosen])
        level = round(PER_E * math.log(30 / graph.total()[0]))
        table, order = timed_backwards(problem, position, level)
        per_cost = math.exp(-level / PER_E) / UNIT

        for task in order[: len(chosen)].tolist():
            before, moves = graph.total()[0], []
            for number in options[task]:
                for allowed, move, written in jax.device_get(offered(problem, table, task, number)):
                    if not allowed:
                        continue
                    units = [int(unit) for unit in move.units[: len(held[number])]]
                    new = graph.without(task, units)
                    predicted = new.total()[0] + per_cost * int(move.cost)
                    new.place(task, modes[number], units, move.passed)
                    moves.append((after := new.total()[0], written, new))
                    if after < 50 * before:  # far worse ones saturate
                        assert abs(predicted - after) < 0.02 * max(before, after) + 8 * per_cost
                        if move.passed < len(chosen) and abs(math.log(after / before)) > BETA:
                            same_machine = new.modes[move.passed][0] == modes[number][0]
                            shared = set(new.modes[move.passed][2]) & set(held[number])
                            seen[same_machine, bool(shared)] += 1
                    else:
                        assert predicted > 10 * before
            least = min(move[0] for move in moves)
            _, table, graph = rng.choice([x for x in moves if x[0] <= max(2 * before, least)])

        ends = Nodes(problem, table).all_operations()[0].length.exact
        assert ends[: len(chosen)].max() == graph.total()[1]
    assert min(seen[kind] for kind in ((True, True), (True, False), (False, True))) > 10, seen


@jax.jit
def first_walk(problem, position):
    return walk_from(problem, position), Scales.of(problem, jnp.int32(200))


@jax.jit
def swept_again(problem, seed, walk, scales, parameters):
    stream, weights = RandomStream(seed), jnp.zeros(1, jnp.int32)
    arguments = problem, stream, walk, weights, parameters, scales
    walk, times = one_kernel("cpu", there_and_back, *arguments)
    ends = Nodes(problem, walk.table).all_operations()[0].length.exact
    return walk, times, ends, problem.held_resources(times)


@pytest.mark.slow
def test_with_breaks_sweeps_keep_the_clock_and_delay_no_job_beyond_the_allowance(monkeypatch):
    share_one_form(monkeypatch)
    monkeypatch.setattr(calendars, "_ALLOWANCE", 0)
    unfixed, seen = [name for name in plain_rules.FEATURES if name != "fixed"], Counter()
    for seed in range(40):
        shop = random_staffed_shop(seed, jobs=6, length=4, share=0.8, features=unfixed)
        shop.capacity = shop.capacity if seed % 2 else [1] * len(shop.capacity)
        problem = Problem.of(shop.instance(), ["flow-time"], layout="cpu")
        walk, scales = first_walk(problem, Position(problem.chain, 0 * problem.job))
        size, job_ends, choices = len(shop.options), [], []
        for pair in range(24):
            # Hot walks try every move, and a steep β makes their costs saturate.
            sharpness = (8 + 3 * (pair // 6)) * DOUBLE
            parameters = SweepParameters(*np.int32([3 * DOUBLE, sharpness, 0, 4 * DOUBLE]))
            found = swept_again(problem, np.uint32(pair), walk, scales, parameters)
            walk, times, ends, held = jax.device_get(found)
            assert (times.end[:size] <= ends[:size]).all()
            job_ends.append(np.maximum.reduceat(ends[:size], problem.first_operation[:6]))
            choices.append(held[:size])
        assert (np.diff(job_ends, axis=0) <= 0).all()
        seen["earlier"] += (job_ends[-1] < job_ends[0]).any()
        seen["restaffed"] += (choices[-1] != choices[0]).any()
        if max(shop.capacity) == 1:
            schedule = schedule_of(times.machine[:size], times.start[:size], held[:size])
            order = walk.order[:size][::-1].tolist()
            assert schedule == decode(shop, order, [x[::2] for x in schedule.values()], gaps=False)
            assert ends[:size].tolist() == [shop.finish(task, *x) for task, x in schedule.items()]
    assert min(seen.values()) > 30, seen
