"""A plan in a few lines: first which orders are late, then when it ends, and what moved."""

from collections.abc import Iterator, Sequence

import numpy as np

from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.entries import Reassignment, jobs_by_urgency, moved_operations, reassignments
from jaxfjsp.planning.goals import LATENESS, MAKESPAN, goals_of
from jaxfjsp.planning.moments import in_words, to_moment
from jaxfjsp.report.resources.lanes import absences
from jaxfjsp.report.resources.load import load_lines
from jaxfjsp.report.text import counted, in_columns, shortened
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import length_of_time, objective_value
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule, measure

MOST_LATE_ORDERS = 20
MOST_MOVES = 10
MOST_NAMES = 5


def briefing(
    timed: TimedSchedule, previous: PreviousPlan | None, pushed: Schedule | None
) -> Iterator[str]:
    shop = timed.instance
    yield from _lateness(timed)
    yield ""
    ends = "" if timed.clock is None else f"Ends {_when(shop, timed.end.max())}; "
    scores = _scores(shop, timed.schedule)
    yield ends + scores if ends else scores[0].upper() + scores[1:]
    if previous is not None:
        if pushed is not None and (otherwise := _scores(shop, pushed)) != scores:
            yield f"Only pushing the old plan later would give {otherwise}"
        yield ""
        yield from _changes(timed, previous)
    if lines := load_lines(timed):
        yield ""
        yield "Load: work against available hours until the end, the busiest first"
        yield from _indented(lines, len(shop.resource_names), "Load")


def _lateness(timed: TimedSchedule) -> Iterator[str]:
    shop, verdict = timed.instance, timed.describe_lateness()
    yield verdict.capitalize() or "No order has a due date, so only the makespan counts"
    late = [job for job in jobs_by_urgency(timed) if timed.late[job]]
    rows = [
        (
            shop.job_names[job],
            timed.verdict(job),
            f"due {_when(shop, timed.orders[job].due or 0)}",
            f"ends {_when(shop, timed.orders[job].completion)}",
        )
        for job in late[:MOST_LATE_ORDERS]
    ]
    yield from _listing(rows, len(late), "Orders")


def _scores(shop: Instance, schedule: Schedule) -> str:
    values, words = measure(shop, schedule), {LATENESS: "weighted tardiness", MAKESPAN: "makespan"}
    return ", ".join(
        f"{words[goal]} {objective_value(shop, goal, values[goal])}" for goal in goals_of(shop)
    )


def _changes(timed: TimedSchedule, previous: PreviousPlan) -> Iterator[str]:
    shop, moved = timed.instance, moved_operations(timed, previous)
    now, job = shop.features.now, shop.tables.job
    begun = int((timed.fixed & (timed.start < now)).sum())
    yield f"Kept as begun before {_when(shop, now)}: {counted(begun, 'operation')}"
    yield from _waiting_for_absent(timed)
    if new := [shop.job_names[k] for k in np.unique(job[previous.start < 0])]:
        yield f"New work: {_some(new)}"
    if previous.dropped:
        yield f"No longer in the shop: {_dropped(shop, previous)}"
    if not moved:
        yield "Nothing moved"
        return
    elsewhere = int((timed.machine != previous.machine)[moved].sum())
    counts = f"{counted(len(moved), 'operation')}, {elsewhere or 'none'} to another machine"
    reassigned = reassignments(timed, previous)
    if shop.resource_names:
        counts += f", {f'{len(reassigned):,}' if reassigned else 'none'} to another worker or tool"
    yield f"Moved: {counts}"
    rows = [_move(timed, previous, k, reassigned.get(k)) for k in moved[:MOST_MOVES]]
    yield from _listing(rows, len(moved), "Moved")


def _waiting_for_absent(timed: TimedSchedule) -> Iterator[str]:
    """Name begun work whose machine could go on, since a planner may rather hand it over."""
    shop, now = timed.instance, timed.instance.features.now
    away, rows = absences(shop, timed.horizon), []
    for operation in np.flatnonzero(timed.fixed & (timed.start < now) & (timed.end > now)).tolist():
        for resource in (each for each in timed.held[operation].tolist() if each >= 0):
            begin, end = away[resource].clip(now, timed.end[operation]).T
            machine = np.full_like(begin, timed.machine[operation])
            if (
                idle := shop.features.after_working(machine, begin, np.ones_like(begin)) <= end
            ).any():
                who = shortened(shop.resource_names[resource], 24)
                cause = f"{who} is away until {_when(shop, end[idle].max())}"
                rows.append((*_names(timed, operation), cause))
    if rows:
        yield "Begun work that stands still for an absence; to plan it anew, clear its start:"
        yield from (f"  {line}" for line in in_columns(rows))


def _dropped(shop: Instance, previous: PreviousPlan) -> str:
    jobs = set(shop.job_names)
    names = (
        f"{row.job} {row.operation}" if row.job in jobs else row.job for row in previous.dropped
    )
    return _some(list(dict.fromkeys(names)))


def _move(
    timed: TimedSchedule, previous: PreviousPlan, operation: int, change: Reassignment | None
) -> tuple[str, ...]:
    shop, start, old = timed.instance, timed.start[operation], previous.start[operation]
    shift = f"{length_of_time(shop, abs(start - old))} {'later' if start > old else 'earlier'}"
    changes = [shift] * bool(start != old)
    if timed.machine[operation] != previous.machine[operation]:
        changes.append(f"was on {shortened(previous.machine_names[operation], 24)}")
    if change:
        gone = [name for name in change.old_resources if name not in change.resources]
        come = [name for name in change.resources if name not in change.old_resources]
        changes.append(
            f"{_some(come)} in place of {_some(gone)}" if come else f"without {_some(gone)}"
        )
    if old < shop.features.now <= start:
        changes.append("starts again")
    return *_names(timed, operation), _when(shop, start), ", ".join(changes)


def _names(timed: TimedSchedule, operation: int) -> tuple[str, str, str]:
    shop = timed.instance
    job, machine = shop.tables.job[operation], timed.machine[operation]
    return shop.job_names[job], shop.operation_names[operation], shop.machine_names[machine]


def _listing(rows: Sequence[Sequence[str]], total: int, sheet: str) -> Iterator[str]:
    return _indented(in_columns(rows), total, sheet)


def _indented(lines: list[str], total: int, sheet: str) -> Iterator[str]:
    yield from (f"  {line}" for line in lines)
    if total > len(lines):
        yield f"  and {total - len(lines):,} more, which an .xlsx lists on its sheet {sheet}"


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMES:,} more" * (len(names) > MOST_NAMES)
    return ", ".join(shortened(name, 40) for name in names[:MOST_NAMES]) + more


def _when(shop: Instance, ticks: int) -> str:
    return in_words(to_moment(shop, ticks))
