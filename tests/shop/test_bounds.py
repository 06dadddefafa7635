import csv
import json
import runpy
from collections import Counter

import pytest

from jaxfjsp import Instance, Machine, Operation, read
from jaxfjsp.formats.instance_json import read_document
from jaxfjsp.shop.bounds import makespan_lower_bound, objective_bound
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.schedule import OBJECTIVES
from tests import plain, plain_rules


def test_the_bound_never_passes_the_optimum_and_mostly_meets_it():
    met = 0
    for seed in range(60):
        instance = plain.random_shop(seed, jobs=3, length=2)
        if len(instance.tables.option_machine) > 10:
            continue
        [(optimum,)] = plain.exact_front(instance, ["makespan"])
        assert makespan_lower_bound(instance) <= optimum
        met += makespan_lower_bound(instance) == optimum
    assert met >= 30


def test_work_confined_to_a_group_is_shared_and_waits_for_heads_and_tails():
    job = [{0: 1, 3: 1}, {1: 10, 2: 10}, {0: 2, 3: 2}]
    assert makespan_lower_bound(Instance([job] * 4)) == 1 + 20 + 2


def test_the_bound_is_below_every_best_known_makespan(shared):
    with (shared / "instances/bounds.csv").open() as file:
        for row in csv.DictReader(file):
            bound = makespan_lower_bound(read(shared / "instances" / row["path"]))
            assert int(row["lower_bound"]) / 2 < bound <= int(row["best_known"]), row["name"]


def test_the_bound_holds_under_every_feature_and_mostly_meets_the_optimum():
    met = 0
    for seed in range(300):
        sizes = {"jobs": 4, "length": 1} if seed % 3 == 0 else {"jobs": 2, "length": 3}
        shop = plain_rules.random_rules(seed, machines=1 + seed % 4 % 3, **sizes)
        bound, optimum = makespan_lower_bound(shop.instance()), plain_rules.least_makespan(shop)
        assert bound <= optimum, seed
        met += bound == optimum
    assert met >= 120


def painted(*families, **saw):
    slow = {(old, new): 5 for old in "abc" for new in "abc" if old != new}
    jobs = [[Operation({0: 2}, family=family)] for family in families]
    return Instance(jobs, machines=[Machine("Saw", changeovers=slow, **saw)])


@pytest.mark.parametrize(
    ("shop", "optimum"),
    [
        (Instance([[{0: 3}, Operation({1: 4}, after=[]), Operation({0: 1}, after=[0, 1])]]), 5),
        (Instance([[Operation({0: 3}, wait=2), {0: 9, 1: 1}]], transport={(0, 1): 4}), 10),
        (Instance([[Operation({0: 3}, fixed=(0, 0))], [{0: 2}], [{0: 2}]], now=10), 14),
        (Instance([[{0: 4}]], machines=[Machine("Saw", breaks=[(3, 5), (8, 9)])]), 13),
        (painted(*"abca"), 18),
        (painted(*"abca", breaks=[(2, 12)]), 28),
        (painted("a", None, "b"), 6),
    ],
)
def test_the_bound_uses_each_feature(shop, optimum):
    assert makespan_lower_bound(shop) == optimum


def test_the_bound_stops_at_the_last_tick():
    slow = Machine("Saw", shifts=[(0, 1)], pausing=True)
    shop = Instance([[{0: 10**8}] * 5] * 2, machines=[slow], period=10**9)
    assert makespan_lower_bound(shop) == MAX_TICKS


def test_the_bound_is_below_the_best_known_with_set_ups_graphs_and_transport(shared):
    reference = runpy.run_path(str(shared / "reference/shop_rules.py"))
    readers = {"setup": reference["read_setup_text"], "graph": reference["read_graph_text"]}
    readers["transport"] = lambda path: json.loads(path.read_text())
    with (shared / "benchmarks/bounds.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["set"] in readers]
    assert len(rows) > 50
    for row in rows:
        shop = read_document(readers[row["set"]](shared / "benchmarks" / row["path"]))
        best = int(row["best_known"])
        assert best / 2 < makespan_lower_bound(shop) <= best, row["path"]


def least_values(shop):
    """Return each objective's optimum in a tiny shop, by trying every sequence on every machine."""
    points, seen = [], set()

    def extend(placed):
        if (state := frozenset(placed.items())) in seen:
            return
        seen.add(state)
        if len(placed) == len(shop.tasks):
            machine, start, _ = zip(*map(placed.get, sorted(placed)), strict=True)
            points.append(plain_rules.scores(shop, machine, start))
        for number, task in enumerate(shop.tasks):
            if number not in placed and set(task.before) <= set(placed):
                for machine in task.fixed[:1] if task.fixed else task.times:
                    if shop.can_run(number, machine):
                        spot = shop.append(number, machine, placed, (task.fixed or (0, 0))[1])
                        extend(placed | {number: spot})

    extend({})
    return {name: min(point[name] for point in points if point) for name in OBJECTIVES}


def test_every_objective_has_a_bound_that_holds_and_often_meets_its_optimum():
    met = Counter()
    for seed in range(150):
        sizes = {"jobs": 4, "length": 1} if seed % 2 else {"jobs": 2, "length": 2}
        shop = plain_rules.random_rules(seed, machines=1 + seed % 3, **sizes)
        instance = shop.instance()
        for name, optimum in least_values(shop).items():
            assert objective_bound(instance, name) <= optimum, (seed, name)
            met[name] += objective_bound(instance, name) == optimum > 0
    assert min(met[name] for name in set(OBJECTIVES) - {"delay", "changeover"}) >= 15, met


def test_jobs_that_queue_for_a_machine_are_late_in_turn():
    shop = Instance([[{0: 2}], [{0: 3}], [{0: 4}]], due=[4, 4, 4], weight=[0.5, 0.5, 0.5])
    names = "flow-time", "tardiness", "weighted-tardiness", "max-tardiness", "late-jobs"
    bounds = [shop.objective_units(name, objective_bound(shop, name)) for name in names]
    assert bounds == [2 + 5 + 9, 1 + 5, 3, 5, 2]


def test_every_family_but_the_first_needs_a_changeover():
    assert objective_bound(painted(*"abca"), "changeover") == 10


def test_an_unknown_objective_has_no_bound():
    assert objective_bound(painted("a"), "energy") is None
