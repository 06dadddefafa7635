"""The rules of workers, tools and links, tick by tick in plain Python, on top of `plain_rules`.

A schedule here is a dict from each task to its machine, its start and the resources that it holds.
"""

import random
from collections import Counter
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import count, pairwise, product

from jaxfjsp import Resource
from jaxfjsp.shop.description import changed, described_machines
from tests import plain_rules
from tests.plain_rules import Shop, Station


@dataclass
class StaffedShop:
    base: Shop  # whose tasks' times give way to `options`
    hours: list  # a Station for each resource
    capacity: list
    options: list  # for each task, (machine, time, groups)
    after_jobs: list  # for each task
    kept: dict = field(default_factory=dict)  # the resources of each fixed task

    def choices(self, task):
        """Return the least time of each machine with resources."""
        times = {}
        for machine, time, groups in self.options[task]:
            for held in product(*groups):
                times[machine, held] = min(time, times.get((machine, held), time))
        return times

    def finish(self, task, machine, start, held):
        """Return the end of a task that starts then, or None if somebody's hours forbid it."""
        staff = replace(self.base, stations=self.hours)
        left, idle = self.choices(task)[machine, held], 0
        for tick in count(start):
            if not left and tick > start:
                return tick
            if self.base.is_open(machine, tick) and all(staff.is_open(r, tick) for r in held):
                if not left:
                    return tick
                left, idle = left - 1, 0
            elif tick == start or not self.base.stations[machine].pausing or idle > 200:
                return None
            else:
                idle += 1

    def usable(self, task):
        """Return the choices that fit in the long run."""
        calm = max((end for s in self.base.stations + self.hours for _, end in s.breaks), default=0)
        starts = range(calm, calm + self.base.period + 1)
        return [
            (machine, held)
            for machine, held in self.choices(task)
            if any(self.finish(task, machine, start, held) is not None for start in starts)
        ]

    def linked(self, task):
        """Return the last tasks of the jobs that a task waits for."""
        tasks = self.base.tasks
        inner = {earlier for each in tasks for earlier in each.before}
        waited_for = self.after_jobs[task]
        return [k for k, each in enumerate(tasks) if each.job in waited_for and k not in inner]

    def link_ready(self, task, machine, placed):
        carry = self.base.transport
        return max(
            (
                placed[k][2]
                + self.base.tasks[k].wait
                + (carry[placed[k][0]][machine] if carry else 0)
                for k in self.linked(task)
            ),
            default=0,
        )

    def is_overbooked(self, placed, held):
        use = Counter(
            (r, t) for k, (_, a, b) in placed.items() for r in held[k] for t in range(a, b)
        )
        return any(users > self.capacity[r] for (r, _), users in use.items())

    def instance(self, scale=1):
        def units(intervals):
            return intervals and [(start / scale, end / scale) for start, end in intervals]

        bare = copy(self.base)
        bare.tasks = [replace(task, fixed=None) for task in bare.tasks]
        shop, rows = bare.instance(scale), [row for own in self.options for row in own]
        stations = zip(described_machines(shop), self.base.stations, strict=True)
        return changed(
            shop,
            machines=[replace(each, pausing=station.pausing) for each, station in stations],
            period=self.base.period / scale or None,
            options_per_operation=[len(own) for own in self.options],
            machine=[row[0] for row in rows],
            time=[row[1] / scale for row in rows],
            needs=[row[2] for row in rows],
            resources=[
                Resource(f"R{r}", capacity=size, shifts=units(own.shifts), breaks=units(own.breaks))
                for r, (own, size) in enumerate(zip(self.hours, self.capacity, strict=True))
            ],
            after_jobs=self.after_jobs,
            fixed=[
                task.fixed and (task.fixed[0], task.fixed[1] / scale, self.kept[k])
                for k, task in enumerate(self.base.tasks)
            ],
        )


def schedule_of(machines, starts, resources):
    """Return a schedule from the product's arrays, whose rows of resources end in -1."""
    rows = zip(machines.tolist(), starts.tolist(), resources.tolist(), strict=True)
    return {k: (m, t, tuple(r for r in row if r >= 0)) for k, (m, t, row) in enumerate(rows)}


def verdict(shop, schedule):
    """Return a schedule's objectives in ticks, or the name of the first kind of rule it breaks."""
    held = {task: entry[2] for task, entry in schedule.items()}
    if any((m, own) not in shop.choices(task) for task, (m, _, own) in schedule.items()):
        return "option"
    if any(held[task] != kept for task, kept in shop.kept.items()):
        return "kept"
    placed = {
        k: (m, start, shop.finish(k, m, start, own)) for k, (m, start, own) in schedule.items()
    }
    if any(end is None for _, _, end in placed.values()):
        return "break"
    if shop.is_overbooked(placed, held):
        return "capacity"
    if any(start < shop.link_ready(task, m, placed) for task, (m, start, _) in placed.items()):
        return "link"
    # What is left are the rules of the shop without resources, at these times and ends.
    rest = copy(shop.base)
    rest.tasks = [
        replace(task, times={placed[k][0]: shop.choices(k)[placed[k][0], held[k]]})
        for k, task in enumerate(rest.tasks)
    ]
    rest.finish = lambda task, *_: placed[task][2]
    columns = ([placed[task][column] for task in sorted(placed)] for column in (0, 1))
    return plain_rules.scores(rest, *columns) or "other"


def random_schedule(shop, rng):
    """Return a feasible schedule, in the order in which its tasks were placed."""
    held, placed = dict(shop.kept), _fixed_places(shop)
    while waiting := _placeable(shop, placed):
        task = rng.choice(waiting)
        machine, held[task] = rng.choice(shop.usable(task))
        placed[task] = _appended(shop, task, machine, placed, held)
    return {task: (machine, start, held[task]) for task, (machine, start, _) in placed.items()}


def decode(shop, order, choices, gaps):
    """Return the schedule of an order, given each task's machine and resources.

    Without `gaps`, no resource with several units may have fixed work.
    """
    held, placed = {task: own for task, (_, own) in enumerate(choices)}, _fixed_places(shop)
    units = [[0] * capacity for capacity in shop.capacity]
    for task in (each for each in order if each not in shop.kept):
        machine, bounds = choices[task][0], []
        if not gaps:
            free = (spot for each, spot in placed.items() if each not in shop.kept)
            bounds = [end for there, _, end in free if there == machine]
            bounds += [min(units[each]) for each in held[task]]
        _, start, end = placed[task] = _earliest(shop, task, machine, placed, held, bounds)
        for each in held[task] * (not gaps):
            units[each].remove(max(free for free in units[each] if free <= start))
            units[each].append(end)
    return {task: (machine, start, held[task]) for task, (machine, start, _) in placed.items()}


def least_makespan(shop):
    return exact_front(shop, ["makespan"])[0][0]


def exact_front(shop, names):
    """Return the front of a tiny shop without fixed work, by trying every order and choice."""

    def successors(whole):
        placed, held = ({task: x[part] for task, x in whole.items()} for part in (slice(3), 3))
        for task in _placeable(shop, placed):
            for machine, own in shop.usable(task):
                spot = _appended(shop, task, machine, placed, held | {task: own})
                yield whole | {task: (*spot, own)}

    def values(whole):
        return verdict(shop, {task: (m, start, own) for task, (m, start, _, own) in whole.items()})

    return plain_rules.front_by_search(len(shop.options), successors, values, names)


def _placeable(shop, placed):
    return [
        task
        for task, each in enumerate(shop.base.tasks)
        if task not in placed and placed.keys() >= {*each.before, *shop.linked(task)}
    ]


def _fixed_places(shop):
    fixed = {task: shop.base.tasks[task].fixed for task in shop.kept}
    return {k: (*spot, shop.finish(k, *spot, shop.kept[k])) for k, spot in fixed.items()}


def _appended(shop, task, machine, placed, held):
    """Return the earliest (machine, start, end) behind all on the machine."""
    ends = [end for there, _, end in placed.values() if there == machine]
    return _earliest(shop, task, machine, placed, held, ends)


def _earliest(shop, task, machine, placed, held, bounds):
    """Return the first place with room for a task that starts at all the bounds or later."""
    ready = shop.base.ready(task, machine, placed), shop.link_ready(task, machine, placed)
    for start in count(max(*ready, *bounds)):
        spot = machine, start, shop.finish(task, machine, start, held[task])
        more = placed | {task: spot}
        fits = spot[2] is not None and _has_room(shop.base, machine, more)
        if fits and not shop.is_overbooked(more, held):
            return spot


def _has_room(base, machine, placed):
    queue = sorted((task for task in placed if placed[task][0] == machine), key=placed.get)
    for previous, task in pairwise([None, *queue]):
        free, start = 0 if previous is None else placed[previous][2], placed[task][1]
        needed = base.change(machine, previous, task)
        if start < free or base.open_ticks(machine, free, start) < needed:
            return False
    return True


def random_staffed_shop(seed, jobs=4, features=plain_rules.FEATURES, **sizes):
    """Return a shop of `random_rules`, with four resources, links, and perhaps fixed work."""
    unfixed = [name for name in features if name != "fixed"]
    base, rng = plain_rules.random_rules(seed, jobs, features=unfixed, **sizes), random.Random(seed)
    hours = [Station() for _ in range(4)]
    for own in hours:
        if base.period and rng.random() < 0.5:
            begin = rng.randrange(base.period)
            own.shifts = [(begin, begin + rng.randint(3, base.period))]
        starts = rng.sample(range(-1, 30), rng.choice([0, 0, 1, 3]) * ("breaks" in features))
        own.breaks = [(start, start + rng.randint(1, 5)) for start in starts]
    capacity = [1, rng.randint(1, 2), rng.randint(1, 3), 1]
    shop, rank = StaffedShop(base, hours, capacity, [], []), rng.sample(range(jobs), jobs)
    for number, task in enumerate(base.tasks):
        rows = {}
        for machine, time in [*task.times.items()] * rng.randint(1, 2):
            pool = rng.sample(range(4), rng.randint(0, 4) if time else 0)
            groups = tuple(tuple(sorted(group)) for group in (pool[:2], pool[2:]) if group)
            rows[machine, groups] = time + rng.randint(0, 2) * bool(groups)
        shop.options.append([(machine, time, groups) for (machine, groups), time in rows.items()])
        if not shop.usable(number):
            shop.options[-1] = [(machine, time, ()) for machine, time in task.times.items()]
        earlier = rank[: rank.index(task.job)]
        shop.after_jobs.append([job for job in earlier if rng.random() < 0.15])
    if "fixed" in features and rng.random() < 0.4:
        for task, (machine, start, held) in [*random_schedule(shop, rng).items()][:3]:
            base.tasks[task].fixed, shop.kept[task] = (machine, start), held
    return shop
