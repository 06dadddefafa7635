"""A peer that is modelled wrongly would make every comparison with it worthless."""

import itertools

import numpy as np
import pytest

from experiments.peers import cpsat, dispatching, random_keys
from jaxfjsp import Instance, Schedule, generate
from jaxfjsp.shop.bounds import makespan_lower_bound
from jaxfjsp.shop.schedule import measure


def gap_insertion(instance, sequence, choices):
    """Try every start time in turn."""
    first, jobs = instance.tables.first_operation, instance.jobs
    done, ready = [0] * instance.n_jobs, list(instance.release)
    busy = [set() for _ in range(instance.n_machines)]
    machines, starts = np.zeros((2, instance.n_operations), int)
    for job in sequence:
        operation = first[job] + done[job]
        machine, length = jobs[job][done[job]][choices[operation]]
        start = next(
            t for t in itertools.count(ready[job]) if busy[machine].isdisjoint(range(t, t + length))
        )
        busy[machine].update(range(start, start + length))
        machines[operation], starts[operation] = machine, start
        done[job], ready[job] = done[job] + 1, start + length
    return measure(instance, Schedule((), machines, starts))


def test_the_numba_decoder_equals_plain_python():
    instance = Instance(generate(5, 4, seed=1).jobs, release=[0, 9, 0, 3, 0])
    n, sizes = instance.n_operations, np.diff(instance.tables.first_option)
    keys = np.random.default_rng(0).random((40, 2 * n))
    found = random_keys.KeyedShop(instance, 2).evaluate(keys)
    for row, objectives in zip(keys, found, strict=True):
        sequence = instance.tables.job[np.argsort(row[:n])]
        expected = gap_insertion(instance, sequence, (row[n:] * sizes).astype(int))
        assert objectives.tolist() == [expected["makespan"], expected["delay"]]


def test_cp_sat_finds_the_optimum_of_an_enumerated_shop():
    instance = Instance(generate(3, 2, operations=2, seed=3).jobs, release=[0, 0, 11])
    sizes = np.diff(instance.tables.first_option)
    optimum = min(
        gap_insertion(instance, sequence, choices)["makespan"]
        for sequence in set(itertools.permutations(instance.tables.job))
        for choices in itertools.product(*map(range, sizes))
    )
    assert cpsat.solve(instance, time_limit=600, workers=2).value == optimum


@pytest.mark.parametrize(("family", "allowance"), [("sd1", 1.15), ("sd2", 1.25)])
def test_the_best_dispatching_rule_is_feasible_and_no_straw_man(family, allowance):
    instance = generate(40, 5, family=family)
    _, schedule = dispatching.best_schedule(instance)
    makespan = measure(instance, schedule)["makespan"]
    assert schedule.objectives == (makespan,)
    assert makespan <= allowance * makespan_lower_bound(instance)
