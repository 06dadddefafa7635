"""The kernels for shops that are not plain, against the rules in plain Python."""

import random
from dataclasses import replace
from functools import partial
from itertools import count, pairwise, permutations

import jax
import numpy as np
import pytest

from jaxfjsp import Instance, Machine, Operation, generate
from jaxfjsp.kernels import (
    Position,
    Problem,
    RandomStream,
    decode,
    evaluate,
    join,
    move_towards,
    random_positions,
    rules,
)
from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.decoding.objectives import evaluate_again
from jaxfjsp.kernels.decoding.sequences import around_fixed, for_sequences, in_start_order
from jaxfjsp.kernels.problem import DECODERS, LAYOUTS
from jaxfjsp.kernels.search.annealing.on_positions import Walker, anneal_on_positions
from jaxfjsp.kernels.search.construction.starts import dispatched_positions
from jaxfjsp.kernels.search.tabu.search import TabuParameters, continue_tabu, start_tabu
from jaxfjsp.kernels.working_time import LATEST, clock_time, padded_hours, working_time
from jaxfjsp.shop.schedule import OBJECTIVES
from tests import plain_rules
from tests.every_rule import share_one_form
from tests.kernels.test_graph import listed
from tests.marks import slow_except

in_order = jax.jit(operations_in_order)
decode_and_score = jax.jit(lambda problem, x: (decode(problem, x), evaluate(problem, x)))
random_swarm = jax.jit(lambda seed, problem: random_positions(RandomStream(seed), problem, 4))
one_move = jax.jit(lambda seed, problem, tabu: continue_tabu(RandomStream(seed), problem, tabu, 1))


def place_all(shop, order, machines, gaps):
    """Return (machine, start, end) of each task, trying one start after another."""
    placed = {
        number: (*task.fixed, shop.finish(number, *task.fixed))
        for number, task in enumerate(shop.tasks)
        if task.fixed
    }

    def allowed(machine, spots):
        queue = sorted((task for task in spots if spots[task][0] == machine), key=spots.get)
        for previous, task in pairwise([None, *queue]):
            free, start = 0 if previous is None else spots[previous][2], spots[task][1]
            if start < free or shop.open_ticks(machine, free, start) < shop.change(
                machine, previous, task
            ):
                return False
        return True

    for task in (task for task in order if task not in placed):
        machine = machines[task]
        ends = [
            end for t, (m, _, end) in placed.items() if m == machine and not shop.tasks[t].fixed
        ]
        for start in count(max([shop.ready(task, machine, placed), *([] if gaps else ends)])):
            spot = machine, start, shop.finish(task, machine, start)
            if spot[2] is not None and allowed(machine, placed | {task: spot}):
                placed[task] = spot
                break
    return [list(placed[task]) for task in range(len(shop.tasks))]


def assert_decoded(shop, problem, positions, gaps):
    times, points = jax.device_get(decode_and_score(problem, positions))
    size = len(shop.tasks)
    rows = np.stack([times.machine, times.start, times.end], axis=2)
    assert not rows[:, size:].any()
    for genes, row, point in zip(positions.order, rows[:, :size], points, strict=True):
        order = in_order(problem, genes)[:size].tolist()
        assert sorted(order) == list(range(size))
        assert row.tolist() == place_all(shop, order, row[:, 0].tolist(), gaps)
        assert point.tolist() == list(plain_rules.scores(shop, *row[:, :2].T.tolist()).values())


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("layout", slow_except(["cpu"], LAYOUTS))
def test_random_mixes_of_all_features_decode_as_in_plain_python(layout, decoder, monkeypatch):
    share_one_form(monkeypatch)
    for seed in range(120):
        shop = plain_rules.random_rules(seed, jobs=4, length=4)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout=layout, decoder=decoder)
        positions = random_swarm(np.uint32(seed), problem)
        assert_decoded(shop, problem, positions, gaps=decoder != "semi-active")


@pytest.mark.parametrize(
    "feature", ["graph", "wait", "fixed", "changeovers", "transport", "shifts"]
)
@pytest.mark.slow
def test_a_feature_alone_brings_no_other_and_decodes_as_in_plain_python(feature):
    for seed in range(12):
        shop = plain_rules.random_rules(seed, jobs=4, length=4, share=1, features=[feature])
        if not (instance := shop.instance()).features.is_plain:
            problem = Problem.of(instance, OBJECTIVES, layout="cpu")
            optional = "chains", "transport", "changeovers", "hours", "fixed", "links", "resources"
            present = [name for name in optional if getattr(problem.rules, name) is not None]
            assert len(present) == (feature != "wait")
            assert_decoded(shop, problem, random_swarm(np.uint32(seed), problem), gaps=True)


@pytest.mark.parametrize("layout", slow_except(["cpu"], LAYOUTS))
def test_lists_that_leave_out_short_gaps_miss_none_that_fits(layout, monkeypatch):
    share_one_form(monkeypatch)
    monkeypatch.setattr(rules, "_LONG_QUEUE", 0)
    for seed in range(200, 260):
        shop = plain_rules.random_rules(seed, jobs=6, length=4)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout=layout)
        assert len(problem.rules.grades) == 4
        assert_decoded(shop, problem, random_swarm(np.uint32(seed), problem), gaps=True)


def test_a_gap_is_listed_for_work_that_fits_it_only_beside_shorter_work(monkeypatch):
    monkeypatch.setattr(rules, "_LONG_QUEUE", 0)
    table = [[0, 11, 10, 0], [50, 0, 50, 50], [50, 0, 0, 50], [50, 50, 0, 0]]
    jobs = [[Operation({0: time}, family=family)] for time, family in ((10, 1), (1, 2), (10, 3))]
    machine = Machine("M", changeovers=table, initial_family=0)
    problem = Problem.of(Instance(jobs, machines=[machine], families=list("abcd")), layout="cpu")
    times, _ = decode_and_score(problem, Position(problem.job[None], 0 * problem.job[None]))
    assert times.start[0, :3].tolist() == [11, 10, 0]


@pytest.mark.slow
def test_one_list_of_gaps_and_four_agree_among_changeovers_full_of_short_cuts(monkeypatch):
    for seed in range(8):
        rng = random.Random(seed)
        table = [[(a != b) * rng.choice([1, 2, 5, 30, 60]) for b in range(6)] for a in range(6)]
        steps = [
            Operation({rng.randrange(8): rng.randint(1, 40)}, family=rng.randrange(6))
            for _ in range(800)
        ]
        machines = [Machine(name, changeovers=table) for name in "ABCDEFGH"]
        jobs = [steps[first::100] for first in range(100)]
        shop, starts = Instance(jobs, machines=machines, families=list("abcdef")), []
        for long_queue in 0, 10**6:
            monkeypatch.setattr(rules, "_LONG_QUEUE", long_queue)
            problem = Problem.of(shop, layout="cpu")
            swarms = (random_swarm(np.uint32(each), problem) for each in range(12))
            starts.append([decode_and_score(problem, each)[0].start for each in swarms])
        assert np.array_equal(*starts)


@pytest.mark.slow
def test_gaps_too_many_for_16_bits_are_linked_in_32():
    shop = plain_rules.random_rules(3, jobs=6, length=4, share=1)
    problem = Problem.of(shop.instance(), OBJECTIVES, layout="cpu", shape=(32, 16, 70_000, 512))
    assert_decoded(shop, problem, random_swarm(np.uint32(3), problem), gaps=True)


@jax.jit
def walked(seed, problem, position):
    """Make a few random moves, of which some are taken back."""
    ones = np.ones(len(OBJECTIVES), np.float32)
    point = evaluate(problem, jax.tree.map(lambda genes: genes[None], position))[0]
    walker, front = Walker(position, point, ones, 8 * ones, np.float32(0.4)), point[None]
    walker, _ = anneal_on_positions(RandomStream(seed), problem, walker, front, np.float32(2), 12)
    return jax.tree.map(lambda genes: genes[None], walker.position), walker.point


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_annealing_on_positions_knows_where_it_stands(layout, monkeypatch):
    share_one_form(monkeypatch)
    points = set()
    for seed in range(100):
        shop = plain_rules.random_rules(seed, jobs=5, length=4, share=0.8)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout=layout, decoder="semi-active")
        starts = jax.device_get(random_swarm(np.uint32(seed), problem))
        problem = for_sequences(problem)
        for row in range(4):
            start = Position(starts.order[row], starts.choice[row])
            reached, point = walked(np.uint32(seed + row), problem, start)
            assert point.tolist() == decode_and_score(problem, reached)[1][0].tolist()
            points.add(tuple(point.tolist()))
    assert len(points) > 200


def test_in_start_order_the_fixed_operations_may_take_their_turns(monkeypatch):
    share_one_form(monkeypatch)

    @jax.jit
    def starts(problem, positions):
        both = join(positions, in_start_order(for_sequences(problem), positions))
        return decode_and_score(for_sequences(problem), both)[0].start.reshape(2, 4, -1)

    spoilt = 0
    for seed in range(120):
        shop = plain_rules.random_rules(seed, jobs=4, length=4, share=0.8)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout="cpu", decoder="semi-active")
        positions = random_swarm(np.uint32(seed), problem)
        wanted = decode_and_score(around_fixed(problem), positions)[0].start
        as_given, ordered = starts(problem, positions)
        assert np.array_equal(ordered, wanted)
        spoilt += not np.array_equal(as_given, wanted)
    assert spoilt


@pytest.mark.parametrize("features", slow_except([["waits"]], [["waits"], []]))
def test_particles_that_have_not_moved_keep_their_points_unread(features):
    problem = Problem.of(generate(5, 3, features=features), layout="cpu")
    before, others = random_swarm(np.uint32(1), problem), random_swarm(np.uint32(2), problem)
    rows = np.arange(4)[:, None]
    after = Position(
        np.where(rows == 1, others.order, before.order),
        np.where(rows == 3, others.choice, before.choice),
    )
    points = jax.jit(evaluate_again)(problem, after, before, np.full((4, 2), -1, np.int32))
    assert points.tolist() == np.where(rows % 2, evaluate(problem, after), -1).tolist()


def test_with_too_many_families_for_their_detours_no_table_is_kept(monkeypatch):
    monkeypatch.setattr(rules, "_MOST_DETOURS", 0)
    shop = plain_rules.random_rules(1, jobs=4, length=4, share=1, features=["changeovers"])
    problem = Problem.of(shop.instance(), OBJECTIVES, layout="cpu")
    assert problem.rules.changeovers.useful is None
    assert_decoded(shop, problem, random_swarm(np.uint32(1), problem), gaps=True)


def test_every_order_that_respects_the_predecessors_can_be_reached():
    after = [[], [], [0], [0, 1], [1]]
    problem = Problem.of(Instance([[Operation({0: 1}, after=each) for each in after]]))
    respecting = {
        order
        for order in permutations(range(5))
        if all(order.index(x) < order.index(y) for y in order for x in after[y])
    }
    orders = {tuple(problem.chain[np.array(order)].tolist()) for order in permutations(range(5))}
    orders.add((0,) * 5)  # the job's number alone will do, too
    reached = {tuple(in_order(problem, np.pad(each, (0, 59)))[:5].tolist()) for each in orders}
    assert reached == respecting

    problem = replace(problem, layout="cpu")
    by_job = Position(problem.job[None], 0 * problem.job[None])
    guide = by_job._replace(
        order=np.pad(problem.chain[np.array([[1, 4, 0, 3, 2]])], ((0, 0), (0, 59)))
    )
    moved = move_towards(RandomStream(np.uint32(3)), problem, by_job, guide, 1.0)
    assert sorted(moved.order[0]) == sorted(problem.chain)


def test_sets_of_bits_give_the_order_that_longer_jobs_get(monkeypatch):
    for seed, length in enumerate((5, 31, 32)):
        shop = generate(3, 4, operations=length, features=["assembly"], seed=seed)
        short = Problem.of(shop, layout="cpu")
        with monkeypatch.context() as patch:
            patch.setattr(rules, "_SET_BITS", 0)
            long = Problem.of(shop, layout="cpu")
        assert short.rules.chains.sets is not None and long.rules.chains.sets is None
        for genes in random_swarm(np.uint32(seed), short).order:
            order = np.asarray(in_order(short, genes))
            assert order.tolist() == in_order(long, genes).tolist()
            before, after = order[: shop.n_operations].argsort()[shop.tables.arcs]
            assert (before < after).all()
    too_long = generate(1, 4, operations=33, features=["assembly"])
    assert Problem.of(too_long).rules.chains.sets is None


@jax.jit
@partial(jax.vmap, in_axes=(None, 0, 0))
def converted(hours, machine, time):
    return working_time("vector", hours, machine, time), clock_time("vector", hours, machine, time)


@pytest.mark.parametrize("period", [0, 50, 10**6, 10**8])
def test_times_convert_as_the_calendars_say_among_crowded_breaks_and_far_ahead(period):
    rng = np.random.default_rng(period)
    crowd = [(start, start + 1) for start in range(1000, 1060, 3)]
    machines = [Machine("A", breaks=[*crowd, (10**6, 10**6 + 7)]), Machine("B")]
    if period:
        machines += [Machine("C", shifts=[(2, 5), (6, 7), (9, period // 2)], breaks=crowd[:5])]
    shop = Instance([[{0: 1}]], machines=machines, period=period or None)
    calendars, machine = shop.features.calendars, rng.integers(len(machines), size=4000)
    near = rng.choice([0, 1000, 10**6, 7 * period, 5000 * period % LATEST], 3000)
    time = np.append(near + rng.integers(70, size=3000), rng.integers(LATEST, size=1000))
    worked, (clock, _) = converted(padded_hours(calendars, 16), np.int32(machine), np.int32(time))
    assert worked.tolist() == calendars.worked(machine, time).tolist()
    begins = calendars.after_working(machine, 0 * time, time + 1) - 1
    assert clock.tolist() == np.minimum(begins, LATEST).tolist()


def test_long_work_passes_whole_periods_at_once_and_never_wraps_around():
    def end_of(time):
        shop = Instance(
            [[{0: time}]], machines=[Machine("M", shifts=[(2, 5)], pausing=True)], period=10
        )
        problem = Problem.of(shop, ["makespan"], layout="cpu")
        return decode_and_score(problem, Position(*np.zeros((2, 1, 64), np.int32)))[1][0, 0]

    assert [end_of(time) for time in (3, 4, 3 * 10**8, 9 * 10**8)] == [5, 13, 10**9 - 5, LATEST]


def test_dispatched_positions_are_schedules(monkeypatch):
    share_one_form(monkeypatch)
    dispatch = jax.jit(lambda problem: dispatched_positions(RandomStream(np.uint32(1)), problem, 4))
    for seed in range(40):
        shop = plain_rules.random_rules(seed, jobs=4, length=4)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout="cpu", decoder="semi-active")
        positions = dispatch(problem)
        assert (np.sort(positions.order) == np.sort(problem.chain)).all()
        assert_decoded(shop, problem, positions, gaps=False)


@pytest.mark.slow
def test_every_tabu_move_keeps_the_order_topological_and_the_ends_exact(monkeypatch):
    share_one_form(monkeypatch)
    visited = set()
    for seed in range(60):
        shop = plain_rules.random_rules(seed, jobs=4, length=4)
        problem, size = Problem.of(shop.instance(), layout="cpu"), len(shop.tasks)
        order, choice = (genes[0] for genes in random_swarm(np.uint32(seed), problem))
        tabu = start_tabu(
            problem, in_order(problem, order), choice, TabuParameters(*np.int32([3, 3, 128]))
        )
        for turn in random.Random(seed).sample(range(10**6), 25):
            tabu = one_move(np.uint32(turn), problem, tabu)
            graph, (tail, _), leads = jax.device_get(tabu.paths)
            order, machines = graph.ordering.order[:size].tolist(), graph.machines.resource.tolist()
            assert all(order.index(x) < order.index(y) for y in order for x in shop.tasks[y].before)
            for machine in set(machines[:size]):
                free = [x for x in order if machines[x] == machine and not shop.tasks[x].fixed]
                assert listed(graph.machines, machine) == free
            rows = place_all(shop, order, machines, gaps=False)
            assert graph.end[:size].tolist() == [end for _, _, end in rows]
            assert (
                tabu.best.makespan
                <= tabu.makespan
                == graph.end[:size].max()
                == (graph.end[:64] - leads.span + tail).max()
            )
            afresh = start_tabu(
                problem, graph.ordering.order, graph.option - problem.first_option, tabu.parameters
            )
            assert tail.tolist() == afresh.paths.tails.tail.tolist()
            visited.add(graph.machines.after.tobytes())
        best = jax.tree.map(lambda genes: genes[None], tabu.best.snapshot.position(problem))
        assert decode_and_score(problem, best)[1][0, 0] == tabu.best.makespan
    assert len(visited) > 300
