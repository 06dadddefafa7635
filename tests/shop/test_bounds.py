import csv

from jaxfjsp import Instance, read
from jaxfjsp.shop.bounds import makespan_lower_bound
from tests import plain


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
