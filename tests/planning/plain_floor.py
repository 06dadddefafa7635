"""A made-up shop that works through its plans hour by hour, and the rules that each must keep.

Times are hours since `EPOCH`. Nothing here is taken from the package but writing a workbook.
"""

import csv
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from jaxfjsp.formats.table_writer import Sheet, write_workbook
from tests.plain_rules import Shop, Station, Task
from tests.plain_staff import StaffedShop, verdict

EPOCH = datetime(2027, 5, 3)  # a Monday
DAY, WEEK = 24, 168
CENTRES = {"Sawing": ["Saw"], "Turning": ["Lathe 1", "Lathe 2"], "Milling": ["Mill 1", "Mill 2"]}
MACHINES = [machine for own in CENTRES.values() for machine in own]
SKILLS = {"Anna": ["Sawing", "Turning"], "Ben": ["Turning", "Milling"], "Cy": list(CENTRES)}
PRODUCTS = ["Shaft", "Flange", "Bush"]


def date_of(hour):
    return EPOCH + timedelta(hours=hour)


def hour_of(text):
    hours, rest = divmod(datetime.fromisoformat(text) - EPOCH, timedelta(hours=1))
    assert not rest
    return hours


@dataclass
class Step:
    number: int
    name: str
    centre: str
    hours: int


@dataclass
class Place:
    """Where a plan has an operation, or where it really ran."""

    machine: str
    start: int
    end: int | None  # None while it really runs
    person: str | None
    left: int = 0  # the hours that it really still needs


@dataclass
class Floor:
    rng: random.Random
    people: dict  # skills by name
    routings: dict = field(default_factory=dict)
    orders: dict = field(default_factory=dict)  # product and due date by name
    changeovers: dict = field(default_factory=dict)  # of the lathes, by old and new product
    closing: int = 18  # the hour at which the shift ends
    away: list = field(default_factory=list)  # a machine or person, from and to
    past: dict = field(default_factory=dict)  # a Place by order and operation
    last_product: dict = field(default_factory=dict)  # by machine
    entered: int = 0

    @classmethod
    def of(cls, seed, *, staffed):
        rng = random.Random(seed)
        floor = cls(rng, SKILLS if staffed else {})
        for product in PRODUCTS:
            centres = ["Sawing", *rng.sample(["Turning", "Milling"], 2)]
            floor.routings[product] = [
                Step(10 * k, f"Op {k}", centre, rng.randint(1, 3) if k == 1 else rng.randint(3, 8))
                for k, centre in enumerate(centres, 1)
            ]
            floor.changeovers |= {(product, new): rng.randint(1, 2) for new in PRODUCTS}
            floor.changeovers[product, product] = 0
        floor.away.append(("Mill 2", 3 * DAY + 8, 3 * DAY + 10))
        for _ in range(10):
            floor.enter_order(0, rng.randint(2, 8))
        return floor

    @property
    def steps(self):
        return {
            (order, step.name): step
            for order, (product, _) in self.orders.items()
            for step in self.routings[product]
        }

    def before(self, key):
        """Return the operation before another in its order, if there is one."""
        names = [step.name for step in self.routings[self.orders[key[0]][0]]]
        return [(key[0], name) for name in names[: names.index(key[1])][-1:]]

    def is_done(self, key):
        return key in self.past and self.past[key].end is not None

    def enter_order(self, now, days):
        self.entered += 1
        self.orders[f"WO-{self.entered}"] = self.rng.choice(PRODUCTS), now + days * DAY + 12

    def edit_master_data(self):
        rng, product = self.rng, self.rng.choice(PRODUCTS)
        routing, kind = self.routings[product], rng.randrange(6)
        step = rng.choice(routing)
        if kind < 2:
            step.hours = max(step.hours + rng.choice([-2, -1, 1, 2]), 1)
        elif kind == 2:
            other = rng.choice([each for each in PRODUCTS if each != product])
            self.changeovers[product, other] += 1
        elif kind == 3:
            self.closing = rng.choice([16, 18, 20])
        elif kind == 4:
            step.centre = rng.choice(list(CENTRES))
        elif len(routing) == 3:
            routing.insert(step.number // 10, Step(step.number + 5, "Deburr", "Milling", 1))

    def delete_finished_orders(self):
        unfinished = {key[0] for key in self.steps if not self.is_done(key)}
        self.orders = {name: each for name, each in self.orders.items() if name in unfinished}

    def write(self, path, feedback=()):
        def stops(owners):
            return [[who, date_of(a), date_of(b)] for who, a, b in self.away if who in owners]

        machines = [[each, centre, "Day"] for centre, own in CENTRES.items() for each in own]
        sheets = {
            "Orders": Sheet(
                ["Order", "Product", "Due"],
                [[name, product, date_of(due)] for name, (product, due) in self.orders.items()],
            ),
            "Routings": Sheet(
                ["Product", "Step", "Operation", "Work centre", "Time (h)"],
                [
                    [product, step.number, step.name, step.centre, step.hours]
                    for product, own in self.routings.items()
                    for step in own
                ],
            ),
            "Machines": Sheet(["Machine", "Work centre", "Shift"], machines),
            "Shifts": Sheet(
                ["Shift", "Days", "From", "To"], [["Day", "Mon-Fri", "06:00", f"{self.closing}:00"]]
            ),
            "Downtime": Sheet(["Machine", "From", "To"], stops(MACHINES)),
            "Changeovers": Sheet(
                ["Work centre", "From", "To", "Time (h)"],
                [["Turning", *pair, hours] for pair, hours in self.changeovers.items() if hours],
            ),
            "Operators": Sheet(
                ["Operator", "Shift", "Skills"],
                [[name, "Day", ", ".join(own)] for name, own in self.people.items()],
            ),
            "Absences": Sheet(["Operator", "From", "To"], stops(self.people)),
            "Feedback": Sheet(
                ["Order", "Step", "Status", "Actual start", "Actual end", "Remaining (h)"], feedback
            ),
        }
        write_workbook(path, {name: sheet for name, sheet in sheets.items() if sheet.rows})

    def works(self, hour, *owners):
        is_away = any(who in owners and a <= hour < b for who, a, b in self.away)
        return hour % WEEK < 5 * DAY and 6 <= hour % DAY < self.closing and not is_away

    def hours_worked(self, start, end, *owners):
        return sum(self.works(hour, *owners) for hour in range(start, end))

    def run(self, plan, since, until):
        """Follow each machine's sequence. Work takes another time, and may start an hour early."""
        for hour in range(since, until):
            for key in sorted(plan.keys() - self.past.keys(), key=lambda k: (plan[k].start, k)):
                if self._can_begin(plan, key, hour):
                    hours = max(self.steps[key].hours + self.rng.choice([-2, -1, 0, 0, 0, 1, 3]), 1)
                    self.past[key] = Place(plan[key].machine, hour, None, plan[key].person, hours)
                    self.last_product[plan[key].machine] = self.orders[key[0]][0]
            for place in self.past.values():
                if place.end is None and self.works(hour, place.machine, place.person):
                    place.left -= 1
                    place.end = None if place.left else hour + 1

    def _can_begin(self, plan, key, hour):
        own, running = plan[key], [each for each in self.past.values() if each.end is None]
        rivals = [plan[k] for k in plan.keys() - self.past.keys() - {key}]
        return (
            hour >= own.start - 1
            and self.works(hour, own.machine, own.person)
            and all(map(self.is_done, self.before(key)))
            and not any(
                each.machine == own.machine or (own.person and each.person == own.person)
                for each in running + [each for each in rivals if each.start < own.start]
            )
        )

    def broken_rule(self, plan, now):
        """Return what `plain_staff` says against the work that has not begun, or None.

        Begun work keeps its machine and person away until its end. A machine's first changeover
        is left to `first_changeovers`.
        """
        steps, people, orders = self.steps, list(self.people), list(self.orders)
        keys = [key for key in steps if key not in self.past]
        begun = [plan[key] for key in steps if key in self.past]

        def station(name):
            shifts = [(day * DAY + 6, day * DAY + self.closing) for day in range(5)]
            breaks = [(a, b) for who, a, b in self.away if who == name]
            breaks += [(0, each.end) for each in begun if name in (each.machine, each.person)]
            table = [[self.changeovers[old, new] for new in PRODUCTS] for old in PRODUCTS]
            return Station(shifts, breaks, True, table if name in CENTRES["Turning"] else None)

        tasks, options = [], []
        for key in keys:
            earlier = [(key[0], step.name) for step in self.routings[self.orders[key[0]][0]]]
            earlier = [each for each in earlier[: earlier.index(key)] if each in keys]
            task = Task(orders.index(key[0]), {}, list(map(keys.index, earlier)))
            task.release = max((plan[each].end for each in self.before(key)), default=0)
            task.family = PRODUCTS.index(self.orders[key[0]][0])
            able = [people.index(p) for p in people if steps[key].centre in self.people[p]]
            groups, machines = (able,) * bool(people), CENTRES[steps[key].centre]
            tasks.append(task)
            options.append([(MACHINES.index(each), steps[key].hours, groups) for each in machines])
        ones = [1] * len(orders)
        base = Shop(tasks, list(map(station, MACHINES)), [0] * len(orders), ones, ones, now, WEEK)
        rules = StaffedShop(
            base, list(map(station, people)), [1] * len(people), options, [[]] * len(keys)
        )
        schedule = {
            k: (MACHINES.index(own.machine), own.start, tuple(map(people.index, held)))
            for k, own in enumerate(plan[key] for key in keys)
            for held in [[own.person] * bool(people)]
        }
        if isinstance(found := verdict(rules, schedule), str):
            return found
        ends = [rules.finish(k, *schedule[k]) for k in schedule]
        return None if ends == [plan[key].end for key in keys] else "end"

    def first_changeovers(self, old, plan, now):
        """Yield the hours that each lathe needs for its next work, and those that it has.

        Only the changeover that the old plan had next can have begun before now.
        """
        for machine in CENTRES["Turning"]:
            old_next, new_next = (
                min(
                    (k for k in each if each[k].machine == machine and k not in self.past),
                    key=lambda k, each=each: each[k].start,
                    default=None,
                )
                for each in (old, plan)
            )
            if new_next is None or machine not in self.last_product:
                continue
            product = self.orders[new_next[0]][0]
            ends = [(plan.get(k) or p).end for k, p in self.past.items() if p.machine == machine]
            is_under_way = old_next is not None and self.orders[old_next[0]][0] == product
            since = max(ends) if is_under_way else max(now, *ends)
            needed = self.changeovers[self.last_product[machine], product]
            yield needed, self.hours_worked(since, plan[new_next].start, machine)


def read_table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {(row["job"], row["operation"]): row for row in csv.DictReader(file)}


def write_table(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(title for row in rows for title in row)))
        writer.writeheader()
        writer.writerows(rows)


def places_in(table):
    return {
        key: Place(row["machine"], hour_of(row["start"]), hour_of(row["end"]), row.get("resources"))
        for key, row in table.items()
    }
