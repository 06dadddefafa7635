import csv
import json
import math
import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from jaxfjsp import Instance, Machine, Operation, generate, read
from jaxfjsp.formats.instance_json import read_document
from jaxfjsp.shop import paths
from jaxfjsp.shop.bounds import (
    makespan_lower_bound,
    objective_bound,
    objectives,
    quick_makespan_bound,
    refutation,
)
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.schedule import OBJECTIVES
from tests import plain, plain_rules


def test_the_bound_is_the_optimum_of_a_tiny_plain_shop():
    for seed in range(60):
        instance = plain.random_shop(seed, jobs=3, length=2)
        if len(instance.tables.option_machine) > 10:
            continue
        [(optimum,)] = plain.exact_front(instance, ["makespan"])
        assert makespan_lower_bound(instance) == optimum


def test_work_confined_to_a_group_is_shared_and_waits_for_heads_and_tails():
    job = [{0: 1, 3: 1}, {1: 10, 2: 10}, {0: 2, 3: 2}]
    assert quick_makespan_bound(Instance([job] * 4)) == 1 + 20 + 2


def test_the_bound_is_below_the_best_known_makespans_and_near_brandimartes(shared):
    with (shared / "instances/bounds.csv").open() as file:
        rows = list(csv.DictReader(file))
    gaps = {}
    for row in rows[:15] + rows[15::6]:  # experiments/bounds.py takes them all
        bound = makespan_lower_bound(read(shared / "instances" / row["path"]))
        gaps[row["name"]] = int(row["best_known"]) / bound - 1
    assert min(gaps.values()) >= 0
    assert np.mean([gaps[f"mk{number:02}"] for number in range(1, 16)]) <= 0.02


def test_the_example_workshop_is_proved_optimal():
    assert makespan_lower_bound(read(Path(__file__).parents[2] / "examples/workshop.csv")) == 50


@pytest.mark.parametrize("seed", range(3))
def test_prices_come_close_to_the_linear_programme(seed):
    rng = np.random.default_rng(seed)
    times = rng.integers(1000, 9000, (60, 4)) * [1, 2, 3, 5]
    loads = np.hstack([*map(np.diag, times), -np.ones((4, 1))])
    shares = np.hstack([np.kron(np.eye(60), np.ones(4)), np.zeros((60, 1))])
    exact = linprog([0] * 240 + [1], loads, np.zeros(4), shares, np.ones(60)).fun
    shop = Instance([[dict(enumerate(row))] for row in times.tolist()])
    assert 0.998 * exact <= objective_bound(shop, "max-workload") <= math.ceil(exact)


def test_one_machine_is_bounded_by_its_most_crowded_stretch(monkeypatch):
    monkeypatch.setattr(refutation, "_EFFORT", 0)
    middle = [[{0: 10}, Operation({0: 1, own: 0})] for own in (1, 2)]
    shop = Instance([[{0: 1}], *middle], release=[0, 100, 100])
    assert (quick_makespan_bound(shop), makespan_lower_bound(shop)) == (110, 120)


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [(refutation, "_EFFORT", 0), (refutation, "_EFFORT", 700), (paths, "_MOST_WORK", 0)],
)
def test_the_bound_holds_when_its_effort_runs_out(module, limit, value, monkeypatch):
    monkeypatch.setattr(module, limit, value)
    for seed in range(40):
        shop = plain_rules.random_rules(seed, jobs=2, machines=2)
        assert makespan_lower_bound(shop.instance()) <= plain_rules.least_makespan(shop), seed


def test_too_many_arcs_are_thinned_to_the_last_ones(monkeypatch):
    monkeypatch.setattr(paths, "_MOST_ARCS", 4)
    job = [
        Operation({k: 9 - k}, after=after) for k, after in enumerate([[], [], [0, 1], [0, 1, 2]])
    ]
    shop = Instance([job])
    assert paths.least_paths(shop.tables, shop.features).start.tolist() == [0, 0, 8, 15]


def test_a_bound_is_worked_out_once(monkeypatch):
    shop = generate(3, 2)
    first = makespan_lower_bound(shop)
    monkeypatch.delattr(objectives, "shop_paths")
    assert objective_bound(shop, "makespan") == first >= quick_makespan_bound(shop)


def test_the_bound_holds_under_every_feature_and_mostly_meets_the_optimum():
    met = 0
    for seed in range(300):
        sizes = {"jobs": 4, "length": 1} if seed % 3 == 0 else {"jobs": 2, "length": 3}
        shop = plain_rules.random_rules(seed, machines=1 + seed % 4 % 3, **sizes)
        bound, optimum = makespan_lower_bound(shop.instance()), plain_rules.least_makespan(shop)
        assert bound <= optimum, seed
        met += bound == optimum
    assert met >= 265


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
    assert quick_makespan_bound(shop) == makespan_lower_bound(shop) == optimum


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
    for row in rows[::8]:  # experiments/bounds.py takes them all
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
