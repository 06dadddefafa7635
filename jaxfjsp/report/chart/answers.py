"""What the page's script is told of the previous plan, and of why orders are late."""

from typing import Any

import numpy as np

from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import date_in_words
from jaxfjsp.shop.floor.changes import EarlierPlan
from jaxfjsp.shop.floor.past_hours import PastHours
from jaxfjsp.shop.rules import quickest_options
from jaxfjsp.shop.tables import Flags, Ints
from jaxfjsp.shop.timeline.bottleneck import bottleneck
from jaxfjsp.shop.timeline.reasons import Reasons

MOST_EXPLAINED = 3_000  # late orders of the plan that opens; the other plans share as many


def old_places(previous: EarlierPlan, plan: TimedSchedule, moved: Flags) -> dict[str, Any]:
    """Return where the moved operations were. A resource is a number, or if gone a name."""
    lost = np.flatnonzero(previous.known & (previous.machine < 0)).tolist()
    return {
        "machine": previous.machine.tolist(),
        "start": previous.start.tolist(),
        "end": _old_ends(previous, plan, moved).tolist(),
        "lostMachines": {operation: previous.machine_names[operation] for operation in lost},
        "resources": {
            operation: [name if number < 0 else number for name, number in named.items()]
            for operation, named in previous.resources.items()
            if moved[operation]
        },
    }


def _old_ends(previous: EarlierPlan, plan: TimedSchedule, moved: Flags) -> Ints:
    """Return when each would end in its old place with today's times, as a plan keeps no ends.

    Only shifts count, since it is often new downtime or a new absence that made it move.
    """
    held = np.full_like(plan.held, -1)
    for operation, named in previous.resources.items():
        numbers = [*named.values()][: held.shape[1]]
        held[operation, : len(numbers)] = numbers
    option, _ = quickest_options(plan.instance, previous.machine, held)
    work = np.where(option < 0, plan.work, plan.instance.tables.option_ticks[option])
    end = previous.start + work
    hours = PastHours(plan.instance, int(previous.start.min()), dated=False)
    for k in np.flatnonzero(moved & (option >= 0) & (work > 0)).tolist():
        who = int(previous.machine[k]), tuple(each for each in held[k].tolist() if each >= 0)
        end[k] = hours.after_working(who, int(previous.start[k]), int(work[k]))
    return end


def reasons(plan: TimedSchedule, most: int, words: dict[str, int]) -> dict[int, list[list[int]]]:
    """Return the parts of the latest orders' time, each as a number in `words` and its ticks."""
    late = sorted(np.flatnonzero(plan.late).tolist(), key=lambda job: -plan.orders[job].tardiness)
    if not late:
        return {}
    found = Reasons(plan.instance, plan.schedule)
    return {
        job: [[words.setdefault(each.words, len(words)), each.ticks] for each in found.of(job)]
        for job in late[:most]
    }


def bottleneck_in_words(plan: TimedSchedule) -> str:
    """Return "Bottleneck: Saw, busy for 93% of its hours until Fri 5 Mar 2027"."""
    if (found := bottleneck(plan.instance, plan.schedule)) is None:
        return ""
    clock = plan.clock
    until = f" until {date_in_words(clock.to_datetime(found.until).date())}" if clock else ""
    return f"Bottleneck: {found.name}, busy for {found.share:.0%} of its hours{until}"
