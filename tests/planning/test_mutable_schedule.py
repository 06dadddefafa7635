"""Single placements, against the rules in plain Python."""

import random

from jaxfjsp.planning.mutable_schedule import MutableSchedule
from tests import plain_rules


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
            machine, ticks = rng.choice(list(schedule.times[task].items()))
            end = rules.finish(task, machine, start)
            assert schedule.span_at(task, machine, start) == (
                None if end is None else (machine, start, end)
            )
            paused, refused = paused + (end not in (None, start + ticks)), refused + (end is None)
    assert min(paused, refused) > 100
