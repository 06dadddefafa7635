"""Single placements, against the rules in plain Python."""

import random
from itertools import count

from jaxfjsp.planning.mutable_schedule import MutableSchedule
from tests import plain_rules, plain_staff


def test_a_span_is_allowed_and_ends_as_the_machines_hours_say():
    paused = refused = 0
    for seed in range(60):
        rules, rng = (
            plain_rules.random_rules(seed, features=["shifts", "breaks"]),
            random.Random(seed),
        )
        schedule = MutableSchedule(rules.instance())
        for _ in range(60):
            task, start = rng.randrange(len(rules.tasks)), rng.randrange(rng.choice([30, 400]))
            machine = schedule.machine[mode := rng.choice(schedule.modes(task))]
            ticks = rules.tasks[task].times[machine]
            end = rules.finish(task, machine, start)
            assert schedule.span_at(task, mode, start) == (
                None if end is None else (mode, start, end)
            )
            paused, refused = paused + (end not in (None, start + ticks)), refused + (end is None)
    assert min(paused, refused) > 100


def test_the_first_free_span_is_the_first_with_a_unit_of_every_resource():
    delayed = 0
    for seed in range(40):
        rules = plain_staff.random_staffed_shop(seed, 5, features=["shifts", "breaks"])
        shop, rng = rules.instance(), random.Random(seed)
        schedule, placed, held = MutableSchedule(shop), {}, {}
        for task in shop.tables.topological_order.tolist():
            machine = schedule.machine[mode := rng.choice(schedule.modes(task))]
            held[task] = tuple(each for each in shop.modes.held[mode].tolist() if each >= 0)
            time, was_refused = rng.randrange(10), False
            ready = rules.base.ready(task, machine, placed), rules.link_ready(task, machine, placed)
            for start in count(max(time, *ready)):
                end = rules.finish(task, machine, start, held[task])
                here = (span for span in placed.values() if span[0] == machine)
                if end is None or any(a < end and start < b for _, a, b in here):
                    continue
                if not rules.is_overbooked(placed | {task: (machine, start, end)}, held):
                    break
                was_refused = True
            assert schedule.insert(task, {mode: time}) == (mode, start, end), seed
            placed[task], delayed = (machine, start, end), delayed + was_refused
    assert delayed > 30
