"""A peer that is modelled wrongly would make every comparison with it worthless."""

import itertools
import random
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from ortools.sat.python import cp_model

from experiments.peers import cpsat, dispatching, native_model, random_keys, rich_dispatching
from jaxfjsp import Instance, Machine, Operation, Resource, Schedule, generate
from jaxfjsp.shop.bounds import makespan_lower_bound
from jaxfjsp.shop.schedule import measure, resource_array
from tests import plain_rules, plain_staff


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
    assert cpsat.solve(instance, 600).value == optimum


@pytest.mark.parametrize(("family", "allowance"), [("sd1", 1.15), ("sd2", 1.25)])
def test_the_best_dispatching_rule_is_feasible_and_no_straw_man(family, allowance):
    instance = generate(40, 5, family=family)
    _, schedule = dispatching.best_schedule(instance)
    makespan = measure(instance, schedule)["makespan"]
    assert schedule.objectives == (makespan,)
    assert makespan <= allowance * makespan_lower_bound(instance)


def test_cp_sat_finds_the_optimum_where_it_models_the_same_rules():
    for seed in range(12):
        features = ["graph", "wait", "release", "now", "fixed", "changeovers"]
        shop = plain_rules.random_rules(seed, length=2, features=features)
        for station in shop.stations:
            station.initial = None
        assert cpsat.solve(shop.instance(), 600).value == plain_rules.least_makespan(shop)


def native_optimum(instance, hint, objective="makespan"):
    """Also check that the hint is complete and feasible, and that the checker agrees."""
    model, solver = native_model.Model(instance, hint, objective), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert len(model.cp.proto.solution_hint.vars) == len(model.cp.proto.variables)
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert solver.solve(model.cp) == cp_model.OPTIMAL
    assert round(solver.objective_value) == measure(instance, hint)[objective]
    solver.parameters.fix_variables_to_their_hinted_value = False
    assert solver.solve(model.cp) == cp_model.OPTIMAL
    assert measure(instance, model.schedule(solver))[objective] == round(solver.objective_value)
    return round(solver.objective_value)


@pytest.mark.parametrize("without", [["changeovers"], ["breaks", "shifts"]], ids=str)
def test_the_native_model_finds_the_optimum_under_every_rule(without):
    features = [each for each in plain_rules.FEATURES if each not in without]
    for seed in range(25):
        shop = plain_rules.random_rules(seed, length=2, features=features)
        hint = Schedule((), *map(np.array, plain_rules.random_schedule(shop, random.Random(seed))))
        assert native_optimum(shop.instance(), hint) == plain_rules.least_makespan(shop), seed

        staffed = plain_staff.random_staffed_shop(
            seed, 2, [x for x in features if x != "fixed"], length=2
        )
        placed = plain_staff.random_schedule(staffed, random.Random(seed))
        machine, start, held = zip(*(placed[task] for task in sorted(placed)), strict=True)
        hint = Schedule((), np.array(machine), np.array(start), resource_array(held))
        assert native_optimum(staffed.instance(), hint) == plain_staff.least_makespan(staffed), seed


def test_each_set_up_of_the_native_model_improves_on_its_hint():
    shop = Instance([[{0: time, 1: time}] for time in (3, 3, 2, 2, 2)])
    hint = Schedule((12,), np.zeros(5, int), np.array([0, 3, 6, 8, 10]))
    for parameters in cpsat.MODELS["native"]:
        assert cpsat.solve(shop, 2, parameters, hint=hint).value < 12


def test_the_native_model_weighs_tardiness():
    shop = Instance([[{0: 4}], [{0: 3}], [{0: 9}]], due=[4, 3, None], weight=[5, 1, 1])
    hint = Schedule((), np.zeros(3, int), np.array([12, 9, 0]))
    assert native_optimum(shop, hint, "weighted-tardiness") == 4


def test_the_rules_for_rich_shops_are_feasible_and_each_objective_has_its_own_best():
    shop = generate(30, 5, features=["shifts", "changeovers", "due", "weights"])
    best = rich_dispatching.best_values(shop)  # which checks every schedule
    assert "most work" in best["makespan"][1]
    assert "ATC" in best["weighted-tardiness"][1]
    blind = rich_dispatching.dispatch(shop, rich_dispatching.RULES["earliest due date"])
    assert best["changeover"][0] < measure(shop, blind)["changeover"] / 2


def test_cp_sat_finds_the_optimum_under_shifts():
    weekdays = [(day * 24, day * 24 + 8) for day in range(5)]
    for pausing, optimum in ((True, 28), (False, 30)):
        machines = [Machine("M", shifts=weekdays, pausing=pausing)]
        shop = Instance([[{0: 6}], [{0: 6}]], machines=machines, period=168, due=[0, 0])
        assert cpsat.solve(shop, 600).value == optimum
        assert cpsat.solve(shop, 600, objective="weighted-tardiness").value == optimum + 6


def test_cp_sat_finds_the_optimum_with_resources_and_links():
    features = ["graph", "wait", "release", "now"]
    for seed in range(8):
        shop = plain_staff.random_staffed_shop(
            seed, 2 + seed % 2 * 2, features, length=2 - seed % 2
        )
        assert cpsat.solve(shop.instance(), 600).value == plain_staff.least_makespan(shop)


@pytest.mark.parametrize(("pausing", "optimum"), [(True, 16), (False, 20)])
def test_cp_sat_keeps_to_a_crews_size_and_absence(pausing, optimum):
    shop = Instance(
        [[Operation({machine: 6}, needs=["Crew"])] for machine in range(3)],
        machines=[Machine(name, pausing=pausing) for name in "ABC"],
        resources=[Resource("Crew", capacity=2, breaks=[(4, 8)])],
    )
    assert cpsat.solve(shop, 600).value == optimum


@pytest.mark.parametrize("more", [["links"], ["workers", "links"], ["workers", "tools", "links"]])
def test_the_rules_are_feasible_with_resources_and_links_and_no_straw_man(more):
    shop = generate(40, 5, features=["shifts", "changeovers", "due", "weights", *more])
    best = rich_dispatching.best_values(shop)  # which checks every schedule
    assert best["makespan"][0] < 2 * makespan_lower_bound(shop)


def test_a_part_is_as_urgent_as_its_assembly_and_gets_the_quicker_worker():
    either = [(0, 9, ["Slow"]), (0, 4, ["Quick"])]
    jobs = [[either], [either], [Operation({1: 1}, after_jobs=[1])]]
    shop = Instance(jobs, resources=["Slow", "Quick"], due=[20, None, 5])
    schedule = rich_dispatching.dispatch(shop, rich_dispatching.RULES["earliest due date"])
    assert schedule.start.tolist() == [4, 0, 4]
    assert schedule.resources.tolist() == [[1], [1], [-1]]


def test_a_public_job_shop_has_as_many_operators_as_its_folder_says(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(cpsat.__file__).parents[1])
    (tmp_path / "p2").mkdir()
    (tmp_path / "p2/shop.txt").write_text("3 3\n0 2 1 2 2 2\n1 2 2 2 0 2\n2 2 0 2 1 2\n")
    shop = import_module("rich_shops").read_public(tmp_path / "p2/shop.txt")
    assert cpsat.solve(shop, 600).value == 10  # which is 6 without operators
