"""A plan in a few lines: first which orders are late, then when it ends, and what moved."""

from collections.abc import Iterator, Sequence

import numpy as np
from rich.cells import cell_len

from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.entries import jobs_by_urgency, moved_operations
from jaxfjsp.planning.goals import LATENESS, MAKESPAN, goals_of
from jaxfjsp.planning.moments import in_words, to_moment
from jaxfjsp.report.text import counted, shortened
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
    if new := [shop.job_names[k] for k in np.unique(job[previous.start < 0])]:
        yield f"New work: {_some(new)}"
    if previous.dropped:
        yield f"No longer in the shop: {_dropped(shop, previous)}"
    if not moved:
        yield "Nothing moved"
        return
    elsewhere = int((timed.machine != previous.machine)[moved].sum())
    yield f"Moved: {counted(len(moved), 'operation')}, {elsewhere or 'none'} to another machine"
    rows = [_move(timed, previous, operation) for operation in moved[:MOST_MOVES]]
    yield from _listing(rows, len(moved), "Moved")


def _dropped(shop: Instance, previous: PreviousPlan) -> str:
    jobs = set(shop.job_names)
    names = (
        f"{row.job} {row.operation}" if row.job in jobs else row.job for row in previous.dropped
    )
    return _some(list(dict.fromkeys(names)))


def _move(timed: TimedSchedule, previous: PreviousPlan, operation: int) -> tuple[str, ...]:
    shop, start, old = timed.instance, timed.start[operation], previous.start[operation]
    shift = f"{length_of_time(shop, abs(start - old))} {'later' if start > old else 'earlier'}"
    changes = [shift] * bool(start != old)
    if timed.machine[operation] != previous.machine[operation]:
        changes.append(f"was on {shortened(previous.machine_names[operation], 24)}")
    if old < shop.features.now:
        changes.append("starts again")
    return (
        shop.job_names[shop.tables.job[operation]],
        shop.operation_names[operation],
        shop.machine_names[timed.machine[operation]],
        _when(shop, start),
        ", ".join(changes),
    )


def _listing(rows: Sequence[Sequence[str]], total: int, sheet: str) -> Iterator[str]:
    cells = [[shortened(cell, 40) for cell in row[:-1]] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for own, row in zip(cells, rows, strict=True):
        padded = (cell + " " * (w - cell_len(cell)) for cell, w in zip(own, widths, strict=True))
        yield "  ".join(["", *padded, row[-1]])
    if total > len(rows):
        yield f"  and {total - len(rows):,} more, which an .xlsx lists on its sheet {sheet}"


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMES:,} more" * (len(names) > MOST_NAMES)
    return ", ".join(shortened(name, 40) for name in names[:MOST_NAMES]) + more


def _when(shop: Instance, ticks: int) -> str:
    return in_words(to_moment(shop, ticks))
