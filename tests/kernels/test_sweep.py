"""The sweep's arithmetic and prices, against sums over paths in plain Python."""

import math
import random
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxfjsp.kernels import Position, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.sweep import logarithms
from jaxfjsp.kernels.search.sweep.arcs import Arcs
from jaxfjsp.kernels.search.sweep.logarithms import DOUBLE, PER_E, UNIT, Ratio
from jaxfjsp.kernels.search.sweep.moves import MovePrices, Option, Turn, sweep
from jaxfjsp.kernels.search.sweep.nodes import Length, Nodes, job_terminals
from jaxfjsp.kernels.search.sweep.sorting import furthest_first
from jaxfjsp.kernels.search.sweep.walk import walk_from
from tests import plain_rules
from tests.every_rule import share_one_form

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


def path_sum(shop, queues, every_operation):
    """Return the sum of exp(β × length) over all paths, and the longest.

    A path begins and ends with a machine's queue or a job; or else with `every_operation`.
    """
    machine = {task: own for own, queue in enumerate(queues) for task in queue}

    @cache
    def up_to(task):
        own, queue = shop.tasks[task], queues[machine[task]]
        previous = queue[queue.index(task) - 1] if task != queue[0] else None
        arcs = [(previous, shop.change(machine[task], previous, task))]
        arcs += [(None, 0)] * (every_operation or not own.before)
        for other in own.before:
            carry = shop.transport[machine[other]][machine[task]] if shop.transport else 0
            arcs.append((other, shop.tasks[other].wait + carry))
        ways = [((1, 0) if x is None else up_to(x), n + own.times[machine[task]]) for x, n in arcs]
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
