"""The genetic operators and the dispatching rules, against plain Python, in both layouts."""

import itertools
import math
import random

import jax
import numpy as np
import pytest

from jaxfjsp import InputError, Instance, generate, kernels
from jaxfjsp.kernels import Problem, RandomStream
from jaxfjsp.kernels.search.construction.named_rules import RULES
from tests import plain

LAYOUTS = "cpu", "vector"
SHOPS = [plain.random_shop(seed, length=3) for seed in range(12)]
ROWS = 40


def stream(seed):
    return RandomStream.of(jax.random.key(seed))


def parents(shop, seed):
    rng = random.Random(seed)
    return [plain.random_genes(shop, rng) for _ in range(ROWS)]


def genes_of(shop, swarm):
    order, choice = np.asarray(swarm)
    assert not order[:, shop.n_operations :].any() and not choice[:, shop.n_operations :].any()
    return list(zip(*(x[:, : shop.n_operations].tolist() for x in (order, choice)), strict=True))


def in_both_layouts(shop, function):
    """Return what `function(problem)` gives, which must be the same in both."""
    cpu, vector = (function(Problem.of(shop, layout=layout)) for layout in LAYOUTS)
    np.testing.assert_array_equal(np.asarray(cpu), np.asarray(vector))
    return cpu


def families(operator, seed):
    """Yield a shop, two parents and their two children."""
    shop, couple = SHOPS[seed], [parents(SHOPS[seed], seed + other) for other in (0, 100)]

    def cross(problem):
        return operator(stream(seed), problem, *(plain.as_positions(x, problem) for x in couple))

    children = (genes_of(shop, each) for each in in_both_layouts(shop, cross))
    return zip(*couple, *children, strict=True)


def keep_jobs(parent, mate, kept):
    rest = iter(job for job in mate if job not in kept)
    return [job if job in kept else next(rest) for job in parent]


@pytest.mark.parametrize("operator", [kernels.pox, kernels.jox])
def test_an_order_crossover_keeps_a_set_of_jobs_in_place(operator):
    new = 0
    for seed, shop in enumerate(SHOPS):
        jobs = set(range(shop.n_jobs))
        sets = [set(x) for n in range(1, len(jobs)) for x in itertools.combinations(jobs, n)]
        for first, second, one, two in families(operator, seed):
            assert (one[1], two[1]) == (first[1], second[1])
            assert (one[0], two[0]) in [
                (
                    keep_jobs(first[0], second[0], kept),
                    keep_jobs(
                        second[0], first[0], kept if operator is kernels.pox else jobs - kept
                    ),
                )
                for kept in sets or [jobs]
            ]
            new += one[0] not in (first[0], second[0])
    assert new > len(SHOPS) * ROWS / 3


def test_uniform_crossover_exchanges_about_half_of_the_choices():
    exchanged = []
    for seed in range(len(SHOPS)):
        for first, second, one, two in families(kernels.uniform_crossover, seed):
            assert (one[0], two[0]) == (first[0], second[0])
            for a, b, x, y in zip(first[1], second[1], one[1], two[1], strict=True):
                assert (x, y) in ((a, b), (b, a))
                exchanged += [x == b] * (a != b)
    assert len(exchanged) > 500
    assert np.mean(exchanged) == pytest.approx(0.5, abs=0.05)


def test_two_point_crossover_exchanges_one_stretch_of_choices():
    new = 0
    for seed, shop in enumerate(SHOPS):
        for first, second, one, two in families(kernels.two_point_crossover, seed):
            (a, b), cuts = (first[1], second[1]), range(shop.n_operations + 1)
            assert (one[0], two[0]) == (first[0], second[0])
            assert (one[1], two[1]) in [
                (a[:i] + b[i:j] + a[j:], b[:i] + a[i:j] + b[j:])
                for i, j in itertools.combinations(cuts, 2)
            ]
            new += one[1] not in (a, b)
    assert new > ROWS


def insertions(shop, order, choice):
    for source, target in itertools.permutations(range(len(order)), 2):
        moved = list(order)
        moved.insert(target, moved.pop(source))
        yield moved, choice


def inversions(shop, order, choice):
    for i, j in itertools.combinations(range(len(order)), 2):
        yield order[:i] + order[i : j + 1][::-1] + order[j + 1 :], choice


def reassignments(shop, order, choice):
    for k, options in enumerate(options for job in shop.jobs for options in job):
        for other in set(range(len(options))) - {choice[k]} or {0}:
            yield order, [*choice[:k], other, *choice[k + 1 :]]


MUTATIONS = [
    (kernels.insertion, insertions),
    (kernels.inversion, inversions),
    (kernels.reassignment, reassignments),
]


def mutants(operator, shop, genes, w):
    def mutate(problem):
        return operator(stream(1), problem, plain.as_positions(genes, problem), w)

    return genes_of(shop, in_both_layouts(shop, mutate))


@pytest.mark.parametrize(("operator", "neighbours"), MUTATIONS)
def test_a_mutation_gives_a_neighbour(operator, neighbours):
    for seed, shop in enumerate(SHOPS):
        before = parents(shop, seed)
        assert mutants(operator, shop, before, 0) == before
        for old, new in zip(before, mutants(operator, shop, before, 1), strict=True):
            assert new in (list(neighbours(shop, *old)) or [old])


@pytest.mark.parametrize(("operator", "neighbours"), MUTATIONS)
def test_a_mutation_happens_with_its_chance_and_reaches_every_neighbour(operator, neighbours):
    shop, genes = Instance([[{0: 1, 1: 1, 2: 1}]] * 5), ([0, 1, 2, 3, 4], [0, 1, 2, 0, 1])
    changed = [each for each in mutants(operator, shop, [genes] * 2000, 0.3) if each != genes]
    assert len(changed) == pytest.approx(600, abs=60)
    assert set(map(str, changed)) == set(map(str, neighbours(shop, *genes)))


def select(shop, jobs, local):
    load, choices = [0] * shop.n_machines, {}
    for job in jobs:
        load = [0] * shop.n_machines if local else load
        for k, options in enumerate(shop.jobs[job]):
            machine, time = min(options, key=lambda option: load[option[0]] + option[1])
            load[machine] += time
            choices[job, k] = options.index((machine, time))
    return [choices[key] for key in sorted(choices)]


@pytest.mark.parametrize("method", [kernels.global_selection, kernels.local_selection])
def test_selection_gives_each_operation_the_least_loaded_machine(method):
    local, variety = method is kernels.local_selection, 0
    for seed in range(12):
        shop = plain.random_shop(seed, jobs=4)
        swarm = in_both_layouts(shop, lambda problem: method(stream(0), problem, ROWS))
        orders, choices = zip(*genes_of(shop, swarm), strict=True)
        possible = [select(shop, jobs, local) for jobs in itertools.permutations(range(4))]
        assert all(choice in possible for choice in choices)
        assert len(set(map(tuple, orders))) > ROWS / 3
        kernels.check_positions(Problem.of(shop), swarm)
        variety += len(set(map(tuple, choices))) - 1
    assert (variety == 0) if local else (variety > 20)


def test_children_are_valid_with_assembly_workers_and_links():
    shop = generate(6, 4, seed=3, features=["assembly", "workers", "links"])
    problem = Problem.of(shop)
    first = kernels.global_selection(stream(0), problem, ROWS)
    second = kernels.random_positions(stream(1), problem, ROWS)
    for cross in (kernels.pox, kernels.jox, kernels.uniform_crossover, kernels.two_point_crossover):
        first, second = cross(stream(2), problem, first, second)
    for mutate, _ in MUTATIONS:
        first = mutate(stream(3), problem, first, 1)
    assert kernels.is_valid(problem, kernels.join(first, second)).all()


def test_bad_parents_are_refused_or_under_jit_give_no_valid_child():
    problem = Problem.of(SHOPS[4])
    good = plain.as_positions(parents(SHOPS[4], 0), problem)
    bad = good._replace(choice=good.choice + 9 * (np.arange(ROWS) == 2)[:, None])
    with pytest.raises(InputError, match=r"second\[2\]: choice"):
        kernels.pox(stream(0), problem, good, bad)
    with pytest.raises(InputError, match="second: expected 40 positions, not 1"):
        kernels.pox(stream(0), problem, good, kernels.take(good, np.arange(1)))
    for child in jax.jit(kernels.pox)(stream(0), problem, good, bad):
        assert np.flatnonzero(~kernels.is_valid(problem, child)).tolist() == [2]
    with pytest.raises(InputError, match="dispatching rule 'sptt': did you mean 'spt'"):
        kernels.dispatch(problem, "sptt")


def priority(rule, shop, job, k, machine, ready, now, mean):
    """The least goes first."""
    times = [min(time for _, time in options) for options in shop.jobs[job]]
    left, due, weight = sum(times[k:]), shop.due[job], shop.weight[job]
    per_weight = math.log(times[k] / weight)
    return {
        "fifo": ready,
        "spt": dict(shop.jobs[job][k])[machine],
        "lpt": -dict(shop.jobs[job][k])[machine],
        "mwkr": -left,
        "lwkr": left,
        "mor": k - len(times),
        "edd": due,
        "slack": due - left,
        "wspt": per_weight,
        "atc": per_weight + max(due - left - now, 0) / (3 * mean),
    }[rule]


@pytest.mark.parametrize("tolerance", [0.25, 100])
def test_under_a_rule_no_machine_idles_and_each_takes_the_first_that_waits(tolerance):
    for seed in range(4):
        rng, jobs = random.Random(seed), generate(8, 3, operations=3, family="sd2", seed=seed).jobs
        dates = {
            name: [rng.randint(1, most) for _ in jobs]
            for name, most in (("release", 40), ("due", 400), ("weight", 5))
        }
        shop = Instance(jobs, **dates)
        swarm = in_both_layouts(shop, lambda problem: kernels.dispatch(problem, RULES, tolerance))
        operations = [(j, k) for j, job in enumerate(jobs) for k in range(len(job))]
        shortest = {(j, k): min(time for _, time in jobs[j][k]) for j, k in operations}
        mean = np.mean(list(shortest.values()))
        for rule, genes in zip(RULES, genes_of(shop, swarm), strict=True):
            rows = dict(zip(operations, plain.decode(shop, *genes, gaps=False), strict=True))
            for (j, k), (_, start, _) in rows.items():
                ready = rows[j, k - 1][2] if k else shop.release[j]
                for machine in (m for m, t in jobs[j][k] if t <= shortest[j, k] + tolerance * mean):
                    there = {other: row for other, row in rows.items() if row[0] == machine}
                    for now in range(ready, start):
                        assert any(begin <= now < end for _, begin, end in there.values()), rule
                    for (i, n), (_, now, _) in there.items():
                        if ready <= now < start:
                            since = rows[i, n - 1][2] if n else shop.release[i]
                            taken = priority(rule, shop, i, n, machine, since, now, mean)
                            passed = priority(rule, shop, j, k, machine, ready, now, mean)
                            assert taken <= passed + 0.02, rule


def test_a_job_without_a_due_date_does_not_wait_for_an_urgent_one_that_is_not_ready():
    problem = Problem.of(
        Instance([[{0: 50}, {1: 1}], [{1: 5}]], due=[10, None]), decoder="semi-active"
    )
    starts = kernels.decode(problem, kernels.dispatch(problem)).start
    assert starts[:, 2].tolist() == [0] * len(RULES)
