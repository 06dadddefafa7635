import csv
import random

import numpy as np
import pytest

from jaxfjsp import Instance, Operation, Resource, read
from jaxfjsp.shop.bounds import makespan_lower_bound, objective_bound
from jaxfjsp.shop.description import changed
from tests import plain_staff
from tests.plain_rules import FEATURES


def side_by_side(needs, *resources, **more):
    """Return six operations of length 4, each with a machine of its own."""
    jobs = [[Operation({machine: 4}, needs=needs)] for machine in range(6)]
    return Instance(jobs, resources=resources, **more)


@pytest.mark.parametrize(
    ("shop", "optimum"),
    [
        (side_by_side(["Jig"], "Jig"), 24),
        (side_by_side(["Crew"], Resource("Crew", capacity=3)), 8),
        (side_by_side([["Ann", "Bob"]], "Ann", "Bob", "Idle"), 12),
        (side_by_side([["Ann", "Bob"], "Jig"], "Ann", "Bob", "Jig"), 24),
        (side_by_side(["Jig"], "Jig", release=[0, 0, 0, 20, 20, 20]), 32),
        (side_by_side(["Crew"], Resource("Crew", capacity=2, shifts=[(0, 8)]), period=24), 28),
        (Instance([[Operation({0: 2}, after_jobs=[1]), {1: 3}], [{2: 4}]]), 9),
    ],
)
def test_the_bound_counts_resources_and_links(shop, optimum):
    assert makespan_lower_bound(shop) == optimum


def test_a_part_is_not_late_for_the_time_that_its_assembly_takes():
    shop = Instance([[Operation({0: 50}, after_jobs=[1])], [{1: 4}]], due=[52, 4])
    assert [objective_bound(shop, name) for name in ("max-tardiness", "flow-time")] == [2, 58]


def test_no_random_schedule_beats_a_bound():
    met = 0
    for seed in range(40):
        shop, rng = plain_staff.random_staffed_shop(seed, jobs=3, length=2), random.Random(seed)
        found = [
            plain_staff.verdict(shop, plain_staff.random_schedule(shop, rng)) for _ in range(12)
        ]
        instance = shop.instance()
        least = {name: min(each[name] for each in found) for name in found[0]}
        assert all(objective_bound(instance, name) <= value for name, value in least.items()), seed
        met += makespan_lower_bound(instance) == least["makespan"]
    assert met > 10


def test_the_bounds_hold_for_exact_fronts():
    names, met = ["makespan", "weighted-tardiness", "late-jobs", "total-workload", "changeover"], 0
    for seed in range(20):
        shop = plain_staff.random_staffed_shop(
            seed, 2, [x for x in FEATURES if x != "fixed"], length=2
        )
        least = np.min(plain_staff.exact_front(shop, names), axis=0)
        bounds = [objective_bound(shop.instance(), name) for name in names]
        assert (bounds <= least).all(), seed
        met += bounds[0] == least[0]
    assert met > 10


def known(folder):
    with (folder / "bounds.csv").open() as file:
        return [(folder / row["path"], int(row["best_known"])) for row in csv.DictReader(file)]


def test_the_bound_is_below_the_best_known_with_workers(shared):
    ratios = [
        makespan_lower_bound(read(path)) / best
        for path, best in known(shared / "benchmarks/workers")
    ]
    assert np.mean(ratios) > 0.94 and max(ratios) == 1


def test_the_bound_lies_between_the_operators_share_and_the_best_known(shared):
    for path, best in known(shared / "benchmarks/operators"):
        plain, count = read(path), int(path.parent.name[1:])
        needs = np.zeros((plain.n_operations, 1), int)
        shop = changed(plain, resources=[Resource("Operators", capacity=count)], needs=needs)
        assert plain.min_total_time / count <= makespan_lower_bound(shop) <= best
