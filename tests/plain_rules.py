"""The rules of a shop with every feature, tick by tick in plain Python, and random such shops.

A `Shop` here is the test's own record of what it asked for, so nothing is taken from the arrays
under test. Its times are whole ticks.
"""

import random
from dataclasses import dataclass, field
from itertools import combinations, count, pairwise

from jaxfjsp import Instance, Machine, Operation
from tests.plain import dominates

FEATURES = (
    *("graph", "wait", "release", "now", "fixed", "changeovers", "transport"),
    *("breaks", "shifts", "due", "weight", "zero"),
)
FAMILIES = ("oak", "ash", "elm")


@dataclass
class Task:
    job: int
    times: dict  # by machine
    before: list  # numbers of tasks
    wait: int = 0
    release: int = 0
    family: int | None = None
    fixed: tuple | None = None


@dataclass
class Station:
    shifts: list | None = None
    breaks: list = field(default_factory=list)
    pausing: bool = False
    table: list | None = None
    initial: int | None = None


@dataclass
class Shop:
    tasks: list
    stations: list
    release: list
    due: list
    weight: list
    now: int = 0
    period: int = 0
    transport: list | None = None

    def is_open(self, machine, tick):
        station = self.stations[machine]
        if any(start <= tick < end for start, end in station.breaks):
            return False
        return station.shifts is None or any(
            (tick - start) % self.period < end - start for start, end in station.shifts
        )

    def open_ticks(self, machine, start, end):
        return sum(self.is_open(machine, tick) for tick in range(start, end))

    def finish(self, task, machine, start):
        """Return the end of a task that starts then, or None if the machine's hours forbid it."""
        if not self.is_open(machine, start):
            return None
        left = self.tasks[task].times[machine]
        for tick in count(start):
            if not left:
                return tick
            if self.is_open(machine, tick):
                left -= 1
            elif not self.stations[machine].pausing:
                return None

    def can_run(self, task, machine):
        """Whether a task fits on a machine in the long run."""
        calm = max((end for _, end in self.stations[machine].breaks), default=0)
        starts = range(calm, calm + self.period + 1)
        return any(self.finish(task, machine, start) is not None for start in starts)

    def change(self, machine, previous, task):
        station = self.stations[machine]
        old = station.initial if previous is None else self.tasks[previous].family
        new = self.tasks[task].family
        return 0 if None in (station.table, old, new) else station.table[old][new]

    def ready(self, task, machine, placed):
        """Return the first tick that a task's job allows. `placed` has (machine, start, end)."""
        own = self.tasks[task]
        tick = max(self.release[own.job], own.release, 0 if own.fixed else self.now)
        for earlier in own.before:
            source, _, end = placed[earlier]
            carry = self.transport[source][machine] if self.transport else 0
            tick = max(tick, end + self.tasks[earlier].wait + carry)
        return tick

    def append(self, task, machine, placed, not_before=0):
        """Return the earliest (machine, start, end) for a task behind all on the machine."""
        queue = _queue(placed, machine)
        previous, free = (queue[-1], placed[queue[-1]][2]) if queue else (None, 0)
        needed = self.change(machine, previous, task)
        for start in count(max(free, not_before, self.ready(task, machine, placed))):
            end = self.finish(task, machine, start)
            if end is not None and (not needed or self.open_ticks(machine, free, start) >= needed):
                return machine, start, end

    def instance(self, scale=1):
        """Return the shop as an Instance, with every time divided by `scale`."""

        def units(value):
            if isinstance(value, list | tuple):
                return [units(each) for each in value]
            return value if value is None or scale == 1 else value / scale

        jobs = [[] for _ in self.release]
        for number, task in enumerate(self.tasks):
            first = number - len(jobs[task.job])
            operation = Operation(
                {machine: units(time) for machine, time in task.times.items()},
                after=[earlier - first for earlier in task.before],
                wait=units(task.wait),
                release=units(task.release),
                family=None if task.family is None else FAMILIES[task.family],
                fixed=task.fixed and (task.fixed[0], units(task.fixed[1])),
            )
            jobs[task.job].append(operation)
        machines = [
            Machine(
                f"M{number + 1}",
                shifts=units(station.shifts),
                breaks=units(station.breaks),
                pausing=station.pausing,
                changeovers=units(station.table),
                initial_family=station.initial,
            )
            for number, station in enumerate(self.stations)
        ]
        dates = {
            name: units(getattr(self, name)) for name in ("release", "due", "now", "transport")
        }
        period = units(self.period or None)
        return Instance(
            jobs, machines=machines, weight=self.weight, period=period, families=FAMILIES, **dates
        )


def scores(shop, machine, start):
    """Return all objectives of a schedule in ticks, or None if it breaks a rule."""
    placed = {}
    for number, (task, chosen, begin) in enumerate(zip(shop.tasks, machine, start, strict=True)):
        if chosen not in task.times or task.fixed not in (None, (chosen, begin)):
            return None
        if begin < shop.ready(number, chosen, placed):
            return None
        placed[number] = chosen, begin, shop.finish(number, chosen, begin)
        if placed[number][2] is None:
            return None
    for one, other in combinations(placed.values(), 2):
        if one[0] == other[0] and one[1] < other[2] and other[1] < one[2]:
            return None
    loads, idle, changing = [], 0, 0
    for chosen in set(machine):
        queue = _queue(placed, chosen)
        for previous, task in pairwise([None, *queue]):
            needed = shop.change(chosen, previous, task)
            free = 0 if previous is None else placed[previous][2]
            if needed and shop.open_ticks(chosen, free, start[task]) < needed:
                return None
            changing += needed
        loads.append(sum(shop.tasks[task].times[chosen] for task in queue))
        idle += placed[queue[-1]][2] - loads[-1]
    done = [0] * len(shop.release)
    for number, task in enumerate(shop.tasks):
        done[task.job] = max(done[task.job], placed[number][2])
    late = [
        0 if due is None else max(end - due, 0) for end, due in zip(done, shop.due, strict=True)
    ]
    return {
        "makespan": max(done),
        "delay": idle,
        "total-workload": sum(loads),
        "max-workload": max(loads),
        "flow-time": sum(done) - sum(shop.release),
        "tardiness": sum(late),
        "weighted-tardiness": sum(w * time for w, time in zip(shop.weight, late, strict=True)),
        "max-tardiness": max(late),
        "late-jobs": len(late) - late.count(0),
        "changeover": changing,
    }


def random_schedule(shop, rng):
    """Return feasible machines and starts: the fixed tasks, and the rest behind them."""
    placed = {
        number: (*task.fixed, shop.finish(number, *task.fixed))
        for number, task in enumerate(shop.tasks)
        if task.fixed
    }
    while waiting := _placeable(shop, placed):
        task = rng.choice(waiting)
        able = [machine for machine in shop.tasks[task].times if shop.can_run(task, machine)]
        placed[task] = shop.append(task, rng.choice(able), placed)
    return [[placed[task][column] for task in sorted(placed)] for column in (0, 1)]


def least_makespan(shop):
    return exact_front(shop, ["makespan"])[0][0]


def exact_front(shop, names):
    """Return the front of a tiny shop, by trying every sequence on every machine."""

    def successors(placed):
        for task in _placeable(shop, placed):
            fixed = shop.tasks[task].fixed
            for machine in fixed[:1] if fixed else shop.tasks[task].times:
                if shop.can_run(task, machine):
                    spot = shop.append(task, machine, placed, fixed[1] if fixed else 0)
                    if fixed in (None, spot[:2]):
                        yield placed | {task: spot}

    def values(placed):
        return scores(
            shop, *([placed[task][column] for task in sorted(placed)] for column in (0, 1))
        )

    return front_by_search(len(shop.tasks), successors, values, names)


def front_by_search(size, successors, values, names):
    """Visit each partial schedule once. It holds a (machine, start, end, ...) for some tasks."""
    points, seen = set(), set()

    def extend(placed):
        state, span = frozenset(placed.items()), max((p[2] for p in placed.values()), default=0)
        if state in seen or (names == ["makespan"] and any(span >= best for (best,) in points)):
            return
        seen.add(state)
        if len(placed) == size:
            found = values(placed)
            points.add(tuple(found[name] for name in names))
        for more in successors(placed):
            extend(more)

    extend({})
    return sorted(p for p in points if not any(dominates(q, p) for q in points))


def random_rich_shop(seed, scale=1, **sizes):
    """Return an Instance with a random mix of features; `random_rules` takes the other keywords."""
    return random_rules(seed, **sizes).instance(scale)


def random_rules(seed, jobs=3, length=3, machines=3, longest=6, share=0.55, features=FEATURES):
    """Return a Shop that has each of `features` with the probability `share`."""
    rng = random.Random(seed)
    has = {name for name in FEATURES if rng.random() < share and name in features}

    def maybe(feature, low, high, absent=0):
        return rng.randint(low, high) if feature in has and rng.random() < 0.7 else absent

    span = longest * max(length, jobs * length // machines)
    shop = Shop(
        tasks=[],
        stations=[Station(pausing=rng.random() < 0.5) for _ in range(machines)],
        release=[maybe("release", 0, longest) for _ in range(jobs)],
        due=[maybe("due", -longest, span, None) for _ in range(jobs)],
        weight=[maybe("weight", 0, 4, 1) for _ in range(jobs)],
        now=maybe("now", 1, longest),
        period=rng.randint(longest + 2, 3 * longest) if "shifts" in has else 0,
        transport=_matrix(rng, machines, longest // 2) if "transport" in has else None,
    )
    tables = [_matrix(rng, len(FAMILIES), longest) for _ in range(2)]
    for station in shop.stations:
        _add_hours(station, rng, shop.period, maybe("breaks", 1, 3), span, longest)
        if "changeovers" in has:
            station.table = rng.choice([*tables, *tables, None])
            station.initial = rng.choice([None, 0, 1, 2])
    shop.stations[0].shifts = shop.stations[0].shifts or None  # so that one machine does work

    for job in range(jobs):
        first = len(shop.tasks)
        for number in range(first, first + rng.randint(1, length)):
            able = rng.sample(range(machines), rng.randint(1, min(machines, 3)))
            times = {machine: rng.randint(1, longest) for machine in able}
            if "zero" in has:
                times |= {m: 0 for m in able if not shop.stations[m].table and rng.random() < 0.3}
            earlier = range(first, number)
            before = list(earlier[-1:])
            if "graph" in has:
                before = sorted(rng.sample(earlier, rng.randint(0, min(len(earlier), 3))))
            task = Task(job, times, before, maybe("wait", 0, longest // 2))
            task.release = maybe("release", 0, 2 * longest)
            task.family = rng.choice([0, 0, 1, 1, 2, 2, None]) if "changeovers" in has else None
            shop.tasks.append(task)
            if not any(shop.can_run(number, machine) for machine in times):
                times[0] = 1
    if "fixed" in has:
        _fix_some(shop, rng, longest)
    return shop


def _matrix(rng, size, most):
    """Return times that are neither symmetric nor keep the triangle inequality."""
    return [
        [rng.choice([0, 0, 0, 1] if a == b else [0, 1, most, most]) for b in range(size)]
        for a in range(size)
    ]


def _add_hours(station, rng, period, breaks, span, longest):
    """Shifts may overlap, pass the end of the period, or be none at all; breaks may overlap."""
    if period and rng.random() < 0.8:
        starts = [rng.randrange(period) for _ in range(rng.choice([0, *[1, 2] * 5]))]
        station.shifts = [(start, start + rng.randint(2, period - 1)) for start in starts]
    starts = [rng.randint(-1, span) for _ in range(breaks)]
    station.breaks = [(start, start + rng.randint(1, longest)) for start in starts]


def _fix_some(shop, rng, longest):
    placed = {}
    for _ in range(rng.randint(1, max(1, len(shop.tasks) // 2))):
        number = rng.choice(_placeable(shop, placed))
        task = shop.tasks[number]
        machine = rng.choice([each for each in task.times if shop.can_run(number, each)])
        task.fixed = (machine, 0)  # which frees it from `now`
        placed[number] = shop.append(number, machine, placed, rng.randint(0, 2 * longest))
        task.fixed = placed[number][:2]


def _placeable(shop, placed):
    return [
        number
        for number, task in enumerate(shop.tasks)
        if number not in placed and all(earlier in placed for earlier in task.before)
    ]


def _queue(placed, machine):
    return sorted((task for task in placed if placed[task][0] == machine), key=placed.get)
