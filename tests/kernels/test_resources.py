"""The kernels for shops with workers, tools and links, against the rules in plain Python."""

import random
from dataclasses import replace

import jax
import numpy as np
import pytest

from jaxfjsp import Instance, Machine, Operation, Resource
from jaxfjsp.kernels import Position, Problem, RandomStream
from jaxfjsp.kernels.decoding.sequences import for_sequences
from jaxfjsp.kernels.problem import LAYOUTS
from jaxfjsp.kernels.resources import occupied
from jaxfjsp.kernels.search.construction.starts import dispatched_positions, rules_for
from jaxfjsp.kernels.swarm.position_slots import narrow
from jaxfjsp.kernels.working_time import LATEST
from jaxfjsp.shop.schedule import OBJECTIVES
from tests.every_rule import share_one_form
from tests.kernels.test_annealing import walks
from tests.kernels.test_general import decode_and_score, in_order, random_swarm
from tests.marks import slow_except
from tests.plain_staff import decode, random_staffed_shop, schedule_of, verdict


@pytest.fixture
def one_form(monkeypatch):
    share_one_form(monkeypatch)


def decoded(shop, problem, positions):
    """Yield the order of operations, the choices, the schedule and the point of each position."""
    (times, points), size = jax.device_get(decode_and_score(problem, positions)), len(shop.options)
    held = np.asarray(jax.vmap(problem.held_resources)(times))
    for row, genes in enumerate(positions.order):
        schedule = schedule_of(*(each[row, :size] for each in (times.machine, times.start, held)))
        assert not isinstance(verdict(shop, schedule), str)
        ends = [shop.finish(task, *entry) for task, entry in schedule.items()]
        assert times.end[row, :size].tolist() == ends
        choices = [entry[::2] for entry in schedule.values()]
        yield in_order(problem, genes)[:size].tolist(), choices, schedule, points[row].tolist()


def test_work_takes_the_unit_that_became_free_last_before_its_start():
    rng = random.Random(0)
    rows = [sorted(rng.choices(range(9), k=4)) for _ in range(200)]
    starts = [rng.randint(row[0], 9) for row in rows]
    ends = [start + rng.randint(1, 4) for start in starts]
    found = occupied(*map(np.int32, (rows, starts, ends))).tolist()
    for row, start, end, after in zip(rows, starts, ends, found, strict=True):
        row.remove(max(free for free in row if free <= start))
        assert after == sorted([*row, end])


@pytest.mark.parametrize("layout", slow_except(["cpu"], LAYOUTS))
def test_gap_insertion_takes_the_earliest_start_with_room_on_everything(layout, one_form):
    for seed in range(60):
        shop = random_staffed_shop(seed, length=4)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout=layout)
        positions = random_swarm(np.uint32(seed), problem)
        for order, choices, schedule, _ in decoded(shop, problem, positions):
            assert schedule == decode(shop, order, choices, gaps=True)


@pytest.mark.parametrize("layout", slow_except(["cpu"], LAYOUTS))
def test_the_semi_active_decoder_appends_to_everything_and_spares_fixed_work(layout, one_form):
    for seed in range(80):
        shop = random_staffed_shop(seed, length=4)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout=layout, decoder="semi-active")
        positions = random_swarm(np.uint32(seed), problem)
        for order, choices, schedule, _ in decoded(shop, problem, positions):
            # Around fixed work, a crew keeps more clear than it must.
            if all(shop.capacity[each] == 1 for held in shop.kept.values() for each in held):
                assert schedule == decode(shop, order, choices, gaps=False)


@pytest.mark.slow
def test_every_schedule_has_a_position_that_starts_nothing_later(one_form):
    for seed in range(60):
        shop = random_staffed_shop(seed, length=4)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout="cpu")
        positions = jax.device_get(random_swarm(np.uint32(seed), problem))
        times, size = jax.device_get(decode_and_score(problem, positions)[0]), len(shop.options)
        rank = np.broadcast_to(problem.rules.links.rank, times.end.shape)
        by_start = np.lexsort([each[:, :size] for each in (rank, times.end, times.start)])
        order = np.pad(np.asarray(problem.chain)[by_start], ((0, 0), (0, 64 - size)))
        again = decoded(shop, for_sequences(problem), positions._replace(order=order))
        for starts, (_, _, schedule, _) in zip(times.start, again, strict=True):
            assert all(start <= starts[task] for task, (_, start, _) in schedule.items())


def test_an_order_that_breaks_a_link_is_mended_and_any_other_is_kept():
    jobs = [[{0: 1}, Operation({0: 1}, after_jobs=[1]), {0: 1}], [{0: 1}, {0: 1}], [{0: 1}]]
    problem = Problem.of(Instance(jobs), layout="cpu")

    def read(*genes):
        return in_order(problem, np.pad(genes, (0, 58)))[:6].tolist()

    assert read(1, 0, 1, 2, 0, 0) == [3, 0, 4, 5, 1, 2]
    assert read(0, 0, 0, 1, 1, 2) == [0, 3, 4, 1, 2, 5]


dispatch = jax.jit(lambda problem: dispatched_positions(RandomStream(np.uint32(1)), problem, 4))


@pytest.mark.slow
def test_dispatched_positions_are_schedules(one_form):
    for seed in range(40):
        shop = random_staffed_shop(seed, length=4)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout="cpu", decoder="semi-active")
        positions = dispatch(problem)
        assert (np.sort(positions.order) == np.sort(problem.chain)).all()
        assert len(list(decoded(shop, problem, positions))) == 4


@pytest.mark.slow
def test_a_rule_takes_a_worker_who_is_there_and_gives_her_the_most_urgent_work_first():
    jobs = [[Operation({machine: 10}, needs=[["Away", "Here"]])] for machine in range(4)]
    workers = [Resource("Away", breaks=[(0, 9000)]), "Here"]
    shop = Instance(jobs, resources=workers, due=[5000, 3000, 1000, 0])
    problem = Problem.of(shop, ["max-tardiness"], layout="cpu", decoder="semi-active")
    times, _ = decode_and_score(problem, dispatch(problem))
    assert times.start[:, :4].tolist() == [[30, 20, 10, 0]] * 4


@pytest.mark.slow
def test_annealing_knows_its_values_through_kept_and_undone_moves(one_form):
    chosen = set()
    for seed in range(50):
        shop = random_staffed_shop(seed, jobs=4 + seed % 2 * 6, length=4)
        problem = Problem.of(shop.instance(), OBJECTIVES, layout="cpu", decoder="semi-active")
        count = len(OBJECTIVES) - bool(shop.kept)  # the graph's changeovers leave out fixed work
        for _, _, (order, choice, point) in walks(seed, problem):
            swarm = Position(np.tile(problem.chain[order], (4, 1)), np.tile(choice, (4, 1)))
            read, choices, _, values = next(decoded(shop, problem, swarm))
            assert read == order[: len(read)].tolist()
            assert values[:count] == point[:count].tolist()
            chosen.add(tuple(choices))
    assert len(chosen) > 100


def test_a_changed_worker_counts_as_rearranged():
    shop = Instance([[Operation({0: 3}, needs=[["A", "B"]])]], resources=["A", "B"])
    previous = np.pad(np.int32([[0], [0], [1]]), ((0, 0), (0, 63)), constant_values=-1)
    problem = replace(Problem.of(shop, layout="cpu"), objectives=("rearranged",), previous=previous)
    choices = np.pad(np.int32([[0], [1]]), ((0, 0), (0, 63)))
    assert decode_and_score(problem, Position(0 * choices, choices))[1].tolist() == [[1], [0]]


def test_a_choice_among_more_modes_than_a_byte_holds_survives_narrowing():
    names = [f"W{number}" for number in range(300)]
    problem = Problem.of(Instance([[Operation({0: 3}, needs=[names])]], resources=names))
    genes = np.full((1, 64), 299, np.int32)
    assert narrow(problem, Position(0 * genes, genes)).choice[0, 0] == 299


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["gap-insertion", "semi-active"])
def test_work_that_runs_into_the_latest_time_still_ends(decoder):
    jobs = [[Operation({number % 2: 6}, needs=["A"])] for number in range(14)]
    worker, machines = Resource("A", shifts=[(0, 10)]), [Machine("M"), Machine("N")]
    shop = Instance(jobs, machines=machines, resources=[worker], period=10**8)
    problem = Problem.of(shop, ["makespan"], layout="cpu", decoder=decoder)
    assert decode_and_score(problem, random_swarm(np.uint32(0), problem))[1].min() == LATEST


def test_a_resource_that_nobody_needs_costs_the_search_nothing():
    jobs = [[{0: 3, 1: 4}, {1: 2}]]
    idle = Instance(jobs, resources=[Resource("Ann", breaks=[(1, 2)])], now=1)
    assert Problem.of(idle).form == Problem.of(Instance(jobs, now=1)).form


def test_a_large_shop_of_many_machines_starts_from_fewer_rules_if_it_has_workers():
    jobs = [[Operation({job % 250: 1}, needs="Crew")] * 40 for job in range(250)]
    shop = Instance(jobs, resources=[Resource("Crew", capacity=16)])
    assert rules_for(Problem.of(shop), 6) == 1
    assert rules_for(Problem.of(Instance(shop.jobs)), 6) == 6
