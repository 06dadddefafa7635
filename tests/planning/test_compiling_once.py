"""What an ordinary edit changes must lie in a search's numbers, and not in what is compiled."""

from dataclasses import replace

import jax
import numpy as np
import pytest

from jaxfjsp import Instance, generate
from jaxfjsp.algorithms.base import meets_bound
from jaxfjsp.formats.source import Hints
from jaxfjsp.kernels import Problem, RandomStream, archive_of, decode, random_positions
from jaxfjsp.planning import searching
from jaxfjsp.planning.again.situation import situation
from jaxfjsp.planning.dispatching import dispatched
from jaxfjsp.planning.goals import scored
from jaxfjsp.planning.outcome import result_of_one
from jaxfjsp.planning.searching import planning_task
from jaxfjsp.shop.description import changed, described_machines, described_resources
from tests.handmade_rich import plating_shop

pytestmark = pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")


@pytest.fixture(autouse=True)
def no_shop_is_known(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXFJSP_CACHE", str(tmp_path))
    monkeypatch.setattr(searching, "_shapes", {})


def problem_of(shop, previous=None, now=None, freeze=None):
    return planning_task(situation(shop, previous, now, Hints(), freeze), (), 1).problem


def first_plan(shop):
    return result_of_one(
        shop, "table", ("makespan",), scored(shop, ("makespan",), dispatched(shop))
    )


def compiled_for(*given):
    """All that `program_for` tells two programs apart by."""
    leaves, structure = jax.tree.flatten(problem_of(*given))
    return structure, [(leaf.shape, leaf.dtype) for leaf in leaves]


def orders(count):
    return Instance([[{"Saw": 2}, {"Mill": 3, "Lathe": 4}]] * count, due=[9] * count)


@pytest.mark.parametrize(
    "features",
    [["due"], ["waits"], ["due", "changeovers"], ["due", "assembly"], ["shifts"], ["all"]],
    ids=",".join,
)
def test_begun_work_a_breakdown_and_a_rush_order_keep_the_program(features, monkeypatch):
    monkeypatch.setenv("JAXFJSP_NO_COMPILE_CACHE", "1")
    for jobs in (7, 12, 25, 32):  # the last three are at the edge of a shape
        searching._shapes.clear()
        shop, larger = (generate(n, 5, features=features, seed=jobs) for n in (jobs, jobs + 1))
        first = compiled_for(shop)
        previous = first_plan(shop)
        now = max(int(np.median(previous.pick().start)), shop.features.now)
        assert compiled_for(shop, previous, now) == compiled_for(shop, previous, now, 30) == first

        machines = described_machines(shop)
        down = [*np.reshape(machines[0].breaks, (-1, 2)).tolist(), (now, now + 40)]
        machines[0] = replace(machines[0], breaks=down)
        assert compiled_for(changed(shop, machines=machines, fixed=None), previous, now) == first
        assert compiled_for(larger) == first


@pytest.mark.parametrize("hours", [[], ["shifts"]], ids=["no breaks", "shifts"])
def test_begun_work_and_an_absence_keep_the_program_of_a_shop_with_people(hours):
    shop = generate(12, 8, features=["due", "workers", "tools", "links", *hours], seed=1)
    people = [replace(each, breaks=()) for each in described_resources(shop)]
    shop = changed(shop, resources=people)
    first, old = compiled_for(shop), first_plan(shop)
    for now in np.quantile(old.pick().start, [0.5, 1]).astype(int).tolist():
        people[0] = replace(people[0], breaks=[(now + 900, now + 2_000)])
        today = changed(shop, resources=people)
        assert compiled_for(today, old, now) == first
        known = situation(today, old, now, Hints())
        mode = planning_task(known, (), 1).problem.previous[2, : shop.n_operations]
        is_open = old.pick().start >= now
        assert np.array_equal(known.rest.modes.held[mode[is_open]], old.pick().resources[is_open])


def test_orders_that_go_to_a_supplier_come_and_go_with_the_same_program():
    first = compiled_for(plating_shop(15))
    assert [compiled_for(plating_shop(count)) for count in (17, 19, 9)] == [first] * 3


@pytest.mark.parametrize("between_commands", [True, False])
def test_a_shop_keeps_its_program_until_it_has_outgrown_it(between_commands, monkeypatch):
    monkeypatch.setenv("JAXFJSP_NO_COMPILE_CACHE", "0" if between_commands else "1")
    sizes = []
    for count in (24, 28, 31, 32, 40, 20, 60, 3):
        if between_commands:
            searching._shapes.clear()
        sizes.append(problem_of(orders(count)).shape.operations)
    assert sizes == [64, 64, 64, 128, 128, 128, 128, 128]
    assert problem_of(orders(200)).shape.operations == 512
    assert problem_of(orders(3)).shape.operations == 64  # far too much room would slow it


def test_a_benchmark_and_a_large_shop_without_breaks_keep_their_faster_first_search():
    for shop in generate(10, 5), orders(600):
        problem = problem_of(shop)
        assert problem.rules is None and "rearranged" not in problem.objectives


def test_a_first_plan_without_due_dates_still_ends_at_the_bound():
    problem = problem_of(Instance([[{0: 3}, {1: 2}], [{1: 3}]], now=1))
    position = random_positions(RandomStream(np.uint32(0)), problem, 1)
    points = [6, 0], [7, 0], [6, 1]
    met = [meets_bound(archive_of(2, position, np.int32([each])), problem) for each in points]
    assert met == [True, False, False]


@pytest.mark.slow
def test_empty_tables_change_no_timetable():
    shop = generate(8, 4, features=["due"], seed=1)
    roomy = problem_of(shop)
    plain = Problem.of(shop, layout="cpu", shape=roomy.shape)
    assert plain.rules is None and roomy.rules.hours and roomy.rules.fixed
    swarm = random_positions(RandomStream(np.uint32(0)), plain, 20)
    expected, found = (decode(each, swarm).start[:, : shop.n_operations] for each in (plain, roomy))
    assert np.array_equal(found, expected)
