"""A shop runs for twenty days with all that can go wrong, and is planned again on each."""

import warnings
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

import jaxfjsp
from tests.marks import slow_except
from tests.planning.plain_floor import (
    CENTRES,
    DAY,
    MACHINES,
    WEEK,
    Floor,
    date_of,
    places_in,
    read_table,
    write_table,
)

MORNINGS = [week * WEEK + day * DAY + 10 for week in range(5) for day in range(5)][:21]


class Planner:
    """Reports on a sheet of feedback or in the plan table, and keeps the plan in any form."""

    def __init__(self, seed, folder):
        self.floor, self.folder = Floor.of(seed, staffed=seed % 2), folder
        self.rng, self.has_sheet = self.floor.rng, seed % 4 < 2
        self.pins, self.seen = {}, Counter()

    def plan(self, now, feedback=(), **arguments):
        self.floor.write(self.folder / "shop.xlsx", feedback)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            shop = jaxfjsp.read(self.folder / "shop.xlsx", start=date_of(now - now % WEEK + 6))
            made = jaxfjsp.plan(shop, now=date_of(now), time_limit=0.2, **arguments)
        self.warnings = " ".join(str(each.message) for each in caught)
        for suffix in "csv", "xlsx", "json":
            made.save(self.folder / f"plan.{suffix}")
        self.table = read_table(self.folder / "plan.csv")
        return places_in(self.table)

    def live_through(self, plan, since, now):
        floor, rng = self.floor, self.rng
        if rng.random() < 0.5:
            start = rng.randint(now - 4, now + 4)
            who = rng.choice([*MACHINES, *floor.people])
            floor.away.append((who, start, start + rng.choice([2, 5, 30])))
        floor.run(plan, since, now)
        for _ in range(rng.randint(1, 3)):
            floor.enter_order(now, rng.choice([1, 4, 6, 8]))
        if rng.random() < 0.6:
            floor.edit_master_data()

    def reports(self, plan, since, now):
        """Return the status, actual start and end, and what remains, of all that is news."""
        news = {}
        for key in sorted(plan.keys() & self.floor.steps.keys()):
            if (real := self.floor.past.get(key)) is None:
                news |= {key: ("not started", None, None, None)} if plan[key].start < now else {}
            elif real.end is None:
                left = real.left if self.rng.random() < 0.7 else None
                news[key] = "running", date_of(real.start), None, left
            elif real.end > since:
                news[key] = "done", date_of(real.start), date_of(real.end), None
        return news

    def plan_again(self, old, since, now, freeze):
        floor, rng, news = self.floor, self.rng, self.reports(old, since, now)
        previous, feedback = self.folder / f"plan.{rng.choice(['csv', 'xlsx', 'json'])}", []
        if self.has_sheet:
            feedback = [[key[0], floor.steps[key].number, *own] for key, own in news.items()]
        else:
            for key, own in news.items():
                titles = "status", "actual start", "actual end", "remaining"
                self.table[key] |= zip(titles, own, strict=True)
        to_come = [key for key in old if key not in (*floor.past, *news, *self.pins)]
        is_pinning = bool(to_come) and now % WEEK // DAY in (1, 3)
        if is_pinning:  # the last work is put off until this time next week
            key = max(to_come, key=lambda key: old[key].start)
            self.pins[key] = old[key] = replace(old[key], start=now + WEEK)
            self.table[key] |= {"start": date_of(now + WEEK), "fixed": "yes"}
        if is_pinning or not self.has_sheet:
            write_table(previous := self.folder / "edited.csv", list(self.table.values()))
        new = self.plan(now, feedback, previous=previous, freeze=freeze and f"{freeze}h")
        self.check_past(new, now, news)
        return new

    def check_past(self, plan, now, news):
        floor = self.floor
        assert plan.keys() == floor.steps.keys()
        for key, place in plan.items():
            if (real := floor.past.get(key)) is None:
                assert place.start >= now, key
                changeover = self.table[key].get("changeover_end")
                assert not changeover or changeover > date_of(now).isoformat(), key
            elif real.end is not None:
                assert place == real, key
                self.seen["done"] += 1
            else:
                assert (place.machine, place.person) == (real.machine, real.person), key
                assert place.start == real.start and place.end >= now, key
                if news[key][3]:
                    worked = floor.hours_worked(now, place.end, real.machine, real.person)
                    assert worked == real.left, key
                    self.seen["remaining"] += 1

    def check_pins(self, plan, now):
        for key, pin in list(self.pins.items()):
            is_given_up = f"{key[0]} operation {key[1]} cannot stay" in self.warnings
            if key in self.floor.past or pin.start < now or is_given_up:
                del self.pins[key]
            else:
                assert (plan[key].machine, plan[key].start) == (pin.machine, pin.start), key
                self.seen["pinned"] += 1

    def check_frozen(self, old, plan, until):
        """Work that its machine can no longer do is free to go, and a pin does not give way."""
        steps = self.floor.steps
        frozen = [
            key
            for key in sorted(old, key=lambda key: old[key].start)
            if old[key].start < until and key not in self.floor.past and key not in self.pins
            if old[key].machine in CENTRES[steps[key].centre]
        ]
        for key in frozen:
            assert plan[key].machine == old[key].machine and plan[key].start >= old[key].start, key
        for machine in MACHINES:
            starts = [plan[key].start for key in frozen if old[key].machine == machine]
            assert starts == sorted(starts), machine
        self.seen["frozen"] += len(frozen)


def four_weeks(seed, folder):
    planner = Planner(seed, folder)
    floor, plan = planner.floor, planner.plan(MORNINGS[0])
    for since, now in pairwise(MORNINGS):
        if planner.rng.random() < 0.4:
            floor.delete_finished_orders()
            plan = {key: place for key, place in plan.items() if key[0] in floor.orders}
        planner.live_through(plan, since, now)
        freeze = planner.rng.choice([None, 8, 24])
        old, plan = plan, planner.plan_again(plan, since, now, freeze)
        assert floor.broken_rule(plan, now) is None
        assert all(needed <= had for needed, had in floor.first_changeovers(old, plan, now))
        planner.check_pins(plan, now)
        if freeze:
            planner.check_frozen(old, plan, now + freeze)
        today = jaxfjsp.Result.load(folder / "plan.json")
        today.check()
    assert min(planner.seen[kind] for kind in ("done", "remaining", "pinned", "frozen")) > 0


@pytest.mark.parametrize("seed", slow_except([0, 3], range(8)))
def test_four_weeks_of_plans_without_a_search(seed, ctrl_c, tmp_path):
    four_weeks(seed, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [10, 13])
def test_four_weeks_of_searched_plans(seed, tmp_path):
    four_weeks(seed, tmp_path)
