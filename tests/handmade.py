"""Shops, schedules and results made in plain Python, so that tests of results need no search."""

import random

import numpy as np

from jaxfjsp import Instance, Result, Run, Schedule
from jaxfjsp.results.record import History, Timing

ODD_NAMES = ["</script><b>", "=1+1", "$x_1$", "机床1", '[red]"a",b :smile:']


def random_shop(seed=0, jobs=4, machines=3, operations=3, times=range(1, 10), **named):
    rng = random.Random(seed)

    def options():
        able = rng.sample(range(machines), rng.randint(1, min(machines, 3)))
        return [(machine, rng.choice(times)) for machine in able]

    shop = [[options() for _ in range(operations)] for _ in range(jobs)]
    return Instance(shop, machines=named.pop("machine_names", machines), **named)


def odd_shop():
    """Awkward names, decimal times, operations of length 0, release times and due dates."""
    return random_shop(
        jobs=5,
        machines=5,
        times=[0, 0.1, 0.2, 1.25, 2.5, 3],
        job_names=ODD_NAMES,
        machine_names=ODD_NAMES[::-1],
        release=[0, 0.3, 0, 1, 0],
        due=[3, None, 4.5, 6, 2],
        name=ODD_NAMES[0],
    )


def ticks(instance, time):
    return round(time * instance.ticks_per_unit)


def scores(instance, machine, start):
    """Return all objectives by name, or None if the schedule is infeasible. `start` is in ticks."""
    placed, busy, finishes = iter(zip(machine, start, strict=True)), {}, []
    for job, release in zip(instance.jobs, instance.release, strict=True):
        ready = ticks(instance, release)
        for options in map(dict, job):
            chosen, begin = next(placed)
            if chosen not in options or begin < ready:
                return None
            ready = begin + ticks(instance, options[chosen])
            if any(begin < end and other < ready for other, end in busy.get(chosen, [])):
                return None
            busy.setdefault(chosen, []).append((begin, ready))
        finishes.append(ready)
    loads = [sum(end - begin for begin, end in spans) for spans in busy.values()]
    dues = zip(finishes, instance.due, strict=True)
    late = [0 if due is None else max(0, end - ticks(instance, due)) for end, due in dues]
    totals = {
        "makespan": max(finishes),
        "delay": sum(max(end for _, end in spans) for spans in busy.values()) - sum(loads),
        "total-workload": sum(loads),
        "max-workload": max(loads),
        "flow-time": sum(finishes) - sum(ticks(instance, time) for time in instance.release),
        "tardiness": sum(late),
        "weighted-tardiness": sum(late),
        "max-tardiness": max(late),
        "changeover": 0,
    }
    times = {name: instance.to_units(total) for name, total in totals.items()}
    return times | {"late-jobs": sum(map(bool, late))}


def random_placement(instance, rng):
    """Return feasible machines and starts (in ticks), taking the jobs' operations in turns."""
    jobs = instance.jobs
    ready = [ticks(instance, time) for time in instance.release]
    free, placed = [0] * instance.n_machines, [[] for _ in jobs]
    for step in range(max(map(len, jobs))):
        for j in rng.sample(range(len(jobs)), len(jobs)):
            if step < len(jobs[j]):
                machine, time = rng.choice(jobs[j][step])
                begin = max(ready[j], free[machine])
                ready[j] = free[machine] = begin + ticks(instance, time)
                placed[j].append((machine, begin))
    return [list(column) for column in zip(*(pair for job in placed for pair in job), strict=True)]


def schedule_of(instance, machine, start, objectives=()):
    return Schedule(
        tuple(objectives), np.array(machine), np.array([*map(instance.to_units, start)])
    )


def random_run(instance, objectives, seed, tries):
    rng, found, best = random.Random(seed), {}, []
    for _ in range(tries):
        machine, start = random_placement(instance, rng)
        values = scores(instance, machine, start)
        point = tuple(values.get(name, sum(machine)) for name in objectives)
        found[point] = schedule_of(instance, machine, start, point)
        best.append(tuple(map(min, zip(*found, strict=True))))
    front = tuple(
        found[point]
        for point in sorted(found)
        if sum(all(a <= b for a, b in zip(other, point, strict=True)) for other in found) == 1
    )
    history = History(tuple(range(100, 100 * tries + 1, 100)), tuple(best))
    return Run(seed, 100 * tries, front, history, "evaluations", archive_drops=0, seconds=0.25)


def random_result(instance=None, objectives=("makespan", "delay"), runs=3, tries=12):
    instance = instance or random_shop(seed=1, name="demo")
    return result_of(
        instance,
        objectives,
        [random_run(instance, objectives, seed, tries) for seed in range(runs)],
    )


def result_of(instance, objectives, runs):
    return Result(
        instance=instance,
        algorithm="hpso-mrs",
        objectives=tuple(objectives),
        runs=tuple(runs),
        settings={"c1": 0.2, "shares": [0.3, 0.4, 0.3], "decoder": "plain"},
        budget={"evaluations": runs[0].evaluations, "time_limit": None, "warm_start": False},
        timing=Timing(compile_seconds=2.5, search_seconds=0.5),
        environment={"layout": "cpu", "device": "cpu", "workers": 2, "versions": {"jax": "0.10"}},
    )


def result_with_points(*fronts, objectives=("makespan", "delay")):
    """A result with a run for each list of points. Its schedules do not have those objectives."""
    instance, runs = Instance([[[(0, 1)]]], name="points"), []
    for seed, points in enumerate(fronts):
        front = tuple(schedule_of(instance, [0], [seed], point) for point in points)
        history = History((100,), (tuple(map(min, zip(*points, strict=True))),))
        runs.append(Run(seed, 100, front, history, "evaluations", archive_drops=0, seconds=0.25))
    return result_of(instance, objectives, runs)


def example_result():
    """Three jobs on three machines, with one schedule whose every figure is known by heart."""
    instance = Instance(
        [[{0: 3, 1: 5}, {1: 2}], [{1: 2, 2: 4}, {0: 2, 2: 3}], [{2: 1}, {0: 4, 1: 1}]], name="small"
    )
    schedule = schedule_of(instance, [0, 1, 1, 2, 2, 1], [0, 3, 0, 2, 0, 2], (5, 1))
    history = History((100, 200, 300), ((9, 4), (5, 4), (5, 1)))
    run = Run(7, 300, (schedule,), history, "evaluations", archive_drops=0, seconds=0.25)
    return result_of(instance, ("makespan", "delay"), [run])
