"""The shops of `plain_rules` with workers, tools and links, decoded tick by tick in plain Python.

A mode here is (machine, time, resources), and a place is (machine, start, end).
"""

import random
from dataclasses import dataclass, replace
from itertools import count, pairwise, product

from jaxfjsp import Instance, Machine, Operation, Resource
from tests import plain_rules
from tests.plain_rules import FAMILIES, FEATURES

CAPACITIES = 1, 1, 2, 1  # two workers, a crew and a tool


@dataclass
class StaffedShop:
    rules: plain_rules.Shop  # a task's `before` includes its links
    options: list  # for each task, (machine, time, needs)
    after_jobs: list  # for each task
    absences: list  # for each resource
    fixed: dict  # by task, its mode and start

    def modes(self, task):
        options = self.options[task]
        return [(m, time, held) for m, time, needs in options for held in product(*needs)]

    def end(self, mode, start):
        """Return None if breaks forbid that start."""
        machine, left, held = mode
        for tick in count(start):
            away = any(a <= tick < b for each in held for a, b in self.absences[each])
            works = self.rules.is_open(machine, tick) and not away
            if not works and (tick == start or (left and not self.rules.stations[machine].pausing)):
                return None
            if not left:
                return tick
            left -= works

    def is_allowed(self, places, modes):
        """Whether no machine and no resource is overbooked, changeovers included."""
        for machine in {place[0] for place in places.values()}:
            queue = sorted((x for x in places if places[x][0] == machine), key=places.get)
            for previous, task in pairwise([None, *queue]):
                free, start = 0 if previous is None else places[previous][2], places[task][1]
                needed = self.rules.change(machine, previous, task)
                if start < free or self.rules.open_ticks(machine, free, start) < needed:
                    return False
        return all(
            sum(r in modes[x][2] and a <= start < b for x, (_, a, b) in places.items())
            <= CAPACITIES[r]
            for task, (_, start, _) in places.items()
            for r in modes[task][2]
        )

    def decode(self, order, modes, gaps, delay=lambda: 0):
        """Return each task's place. Without `gaps`, no resource may have fixed work to come."""
        places = {x: (mode[0], t, self.end(mode, t)) for x, (mode, t) in self.fixed.items()}
        units = [[0] * capacity for capacity in CAPACITIES]
        for task in (x for x in order if x not in self.fixed):
            machine, _, held = modes[task]
            bounds = [self.rules.ready(task, machine, places) + delay()]
            if not gaps:
                free = [place for x, place in places.items() if x not in self.fixed]
                bounds += [end for there, _, end in free if there == machine]
                bounds += [min(units[each]) for each in held]
            for start in count(max(bounds)):
                place = machine, start, self.end(modes[task], start)
                if place[2] is not None and self.is_allowed(places | {task: place}, modes):
                    break
            places[task] = place
            for each in held * (not gaps):
                units[each].remove(max(free for free in units[each] if free <= start))
                units[each].append(place[2])
        return [places[task] for task in range(len(modes))]

    def is_feasible(self, places, modes):
        places = dict(enumerate(places))
        return self.is_allowed(places, modes) and all(
            modes[task] in self.modes(task)
            and self.fixed.get(task, (modes[task], start)) == (modes[task], start)
            and start >= self.rules.ready(task, machine, places)
            and end == self.end(modes[task], start)
            for task, (machine, start, end) in places.items()
        )

    def instance(self):
        shop, jobs = self.rules, [[] for _ in self.rules.release]
        for number, task in enumerate(shop.tasks):
            first, (mode, start) = number - len(jobs[task.job]), self.fixed.get(number, (0, 0))
            operation = Operation(
                self.options[number],
                after=[x - first for x in task.before if shop.tasks[x].job == task.job],
                after_jobs=self.after_jobs[number],
                wait=task.wait,
                release=task.release,
                family=task.family,
                fixed=(mode[0], start, mode[2]) if mode else None,
            )
            jobs[task.job].append(operation)
        machines = [
            Machine(
                f"M{number}",
                shifts=each.shifts,
                breaks=each.breaks,
                pausing=each.pausing,
                changeovers=each.table,
                initial_family=each.initial,
            )
            for number, each in enumerate(shop.stations)
        ]
        resources = [
            Resource(f"R{number}", capacity=CAPACITIES[number], breaks=breaks)
            for number, breaks in enumerate(self.absences)
        ]
        names = "release", "due", "weight", "now", "transport"
        return Instance(
            jobs,
            machines=machines,
            resources=resources,
            period=shop.period or None,
            families=FAMILIES,
            **{name: getattr(shop, name) for name in names},
        )


def random_shop(seed, jobs=4, fixed=True, features=FEATURES):
    """Return a shop that always has a link, and an operation that needs the crew and the tool."""
    rng, features = random.Random(seed), set(features) - {"fixed"}
    rules = plain_rules.random_rules(seed, jobs=jobs, length=4, features=features)
    tasks, by_age = rules.tasks, rng.sample(range(jobs), jobs)

    def needs():
        return [*rng.choice([[], [[0]], [[1, 0]], [[2]], [[0, 2]]]), *[[3]] * (rng.random() < 0.3)]

    options = [
        [(m, time, needs() * (time > 0)) for m, time in task.times.items() if rules.can_run(x, m)]
        for x, task in enumerate(tasks)
    ]
    options[0] = [(0, 1, [[3], [2]]), (0, 2, [[1]])]
    after_jobs, inner = [[] for _ in tasks], {x for task in tasks for x in task.before}
    for _ in range(2):
        part, assembly = (by_age[place] for place in sorted(rng.sample(range(jobs), 2)))
        waiting = rng.choice([x for x, task in enumerate(tasks) if task.job == assembly])
        after_jobs[waiting] = sorted({part, *after_jobs[waiting]})
        lasts = [x for x, task in enumerate(tasks) if task.job == part and x not in inner]
        tasks[waiting].before = tasks[waiting].before + lasts

    starts = [[rng.randrange(40) for _ in range(rng.randrange(3))] for _ in CAPACITIES]
    absences = [
        [(t, t + rng.randint(1, 6)) for t in each if "breaks" in features] for each in starts
    ]
    shop = StaffedShop(rules, options, after_jobs, absences, {})
    if fixed:
        order = sorted(range(len(tasks)), key=lambda x: by_age.index(tasks[x].job))
        modes = [rng.choice(shop.modes(task)) for task in range(len(tasks))]
        early = replace(shop, rules=replace(rules, now=0))
        places = early.decode(order, modes, gaps=False, delay=lambda: rng.randrange(8))
        for task in order[: rng.randrange(len(order) // 2 + 1)]:
            shop.fixed[task], tasks[task].fixed = (modes[task], places[task][1]), True
    return shop
