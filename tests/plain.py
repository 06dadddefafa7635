"""The rules in plain Python, written for clarity alone, and seeded shops to try them on."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np

from jaxfjsp import Instance
from jaxfjsp.kernels.problem import Position


def random_shop(seed, jobs=None, length=5):
    """Return a small shop. The seeds cycle through the awkward kinds."""
    rng = random.Random(seed)
    kind = seed % 6
    n_jobs = jobs or (1 if kind == 0 else rng.randint(2, 8))
    used = 1 if kind == 1 else rng.randint(2, 5)
    times = [0, 0, 0, 1, 2] if kind == 2 else range(0 if kind == 3 else 1, 10)
    machines = rng.sample(range(used + 3), used)  # the other three stay unused
    flexibility = 1 if kind == 5 else used

    def operation():
        return [(m, rng.choice(times)) for m in rng.sample(machines, rng.randint(1, flexibility))]

    return Instance(
        [[operation() for _ in range(rng.randint(1, length))] for _ in range(n_jobs)],
        machines=used + 3,
        release=[rng.choice([0, 0, rng.randint(1, 12)]) for _ in range(n_jobs)],
        due=[rng.choice([None, rng.randint(12, 30)]) for _ in range(n_jobs)],
    )


def random_genes(instance, rng):
    order = [j for j, job in enumerate(instance.jobs) for _ in job]
    rng.shuffle(order)
    return order, [rng.randrange(len(options)) for job in instance.jobs for options in job]


def as_positions(genes, problem):
    padding = problem.shape.operations - len(genes[0][0])
    return Position(*np.pad(np.int32(genes), ((0, 0), (0, 0), (0, padding))).swapaxes(0, 1))


def decode(instance, order, choice, gaps=True):
    """Return (machine, start, end) of each operation, trying one start after another."""
    jobs, placed = instance.jobs, {}
    numbers = [(j, k) for j, job in enumerate(jobs) for k in range(len(job))]
    for turn, j in enumerate(order):
        k = order[:turn].count(j)
        machine, time = jobs[j][k][choice[numbers.index((j, k))]]
        start = placed[j, k - 1][2] if k else instance.release[j]
        others = [(begin, end) for m, begin, end in placed.values() if m == machine]
        while any(start < end and (not gaps or begin < start + time) for begin, end in others):
            start += 1
        placed[j, k] = machine, start, start + time
    return [placed[number] for number in numbers]


def objectives(instance, rows):
    ends = [rows[last - 1][2] for last in itertools.accumulate(map(len, instance.jobs))]
    queues = [[row for row in rows if row[0] == machine] for machine in {row[0] for row in rows}]
    loads = [sum(end - start for _, start, end in queue) for queue in queues]
    dated = [(end, due) for end, due in zip(ends, instance.due, strict=True) if due is not None]
    late = [end - due for end, due in dated if end > due]
    return {
        "makespan": max(ends),
        "delay": sum(max(row[2] for row in queue) for queue in queues) - sum(loads),
        "total-workload": sum(loads),
        "max-workload": max(loads),
        "flow-time": sum(ends) - sum(instance.release),
        "tardiness": sum(late),
        "weighted-tardiness": sum(late),
        "max-tardiness": max(late, default=0),
        "late-jobs": len(late),
        "changeover": 0,
    }


def exact_front(instance, names):
    """Try every order with every choice of machines."""
    orders = set(itertools.permutations(j for j, job in enumerate(instance.jobs) for _ in job))
    choices = itertools.product(*(range(len(options)) for job in instance.jobs for options in job))
    points = set()
    for choice, order in itertools.product(choices, orders):
        values = objectives(instance, decode(instance, order, choice))
        points.add(tuple(values[name] for name in names))
    return sorted(p for p in points if not any(dominates(q, p) for q in points))


def swaps_towards(order, guide):
    work, swaps = list(order), []
    while work != list(guide):
        left = next(i for i in range(len(work)) if work[i] != guide[i])
        right = next(i for i in range(left, len(work)) if work[i] == guide[left])
        work[left], work[right] = work[right], work[left]
        swaps.append((left, right))
    return swaps


def dominates(a, b):
    return max(x - y for x, y in zip(a, b, strict=True)) <= 0 and list(a) != list(b)


def pddr(points):
    q = [sum(dominates(other, point) for other in points) for point in points]
    p = [sum(dominates(point, other) for other in points) for point in points]
    return [above + Fraction(1, below + 1) for above, below in zip(q, p, strict=True)]


def offer(archive, item, point):
    """Return an unbounded archive of (item, point) pairs after one offer."""
    if any(dominates(member, point) for _, member in archive):
        return archive
    return [(i, p) for i, p in archive if p != point and not dominates(point, p)] + [(item, point)]


def spea2_fitness(points):
    strength = [sum(dominates(point, other) for other in points) for point in points]
    fitness = []
    for i, point in enumerate(points):
        raw = sum(s for s, other in zip(strength, points, strict=True) if dominates(other, point))
        apart = sorted(math.dist(point, other) for j, other in enumerate(points) if j != i)
        fitness.append(raw + 1 / (apart[math.isqrt(len(points)) - 1] + 2))
    return fitness


def spea2_truncate(points, kept, size):
    def distances(i):
        return sorted(round(math.dist(points[i], points[j]), 9) for j in kept if j != i)

    kept = list(kept)
    while len(kept) > size:
        kept.remove(min(kept, key=distances))
    return kept


def random_points(seed, count, n_objectives):
    """Return points with many ties and duplicates; every fourth seed has a flat objective."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, rng.choice([3, 8, 50]), (count, n_objectives), dtype=np.int32)
    if seed % 4 == 1:
        points[:, -1] = 60 - points[:, :-1].sum(axis=1)  # nothing dominates
    if seed % 4 == 3:
        points[:, -1] = 7
    return points
