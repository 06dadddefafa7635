"""A plan in a few lines: which orders are late and why, when it ends, and what moved."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.answers.listings import (
    Reassignment,
    changes_of,
    late_jobs,
    moved_operations,
    reassignments,
)
from jaxfjsp.planning.goals import LATENESS, MAKESPAN, goals_of
from jaxfjsp.planning.moments import when
from jaxfjsp.report.resources.lanes import absences
from jaxfjsp.report.resources.load import load_lines
from jaxfjsp.report.text import counted, in_columns, shortened
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import due_in_words, length_of_time, objective_value, working_hours
from jaxfjsp.shop.floor.changes import Change
from jaxfjsp.shop.floor.state import Status
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule, measure
from jaxfjsp.shop.timeline.bottleneck import bottleneck
from jaxfjsp.shop.timeline.reasons import Reason, Reasons

MOST_LATE_ORDERS = 20
MOST_EXPLAINED = 10
MOST_REASONS = 4
MOST_MOVES = 10
MOST_NAMES = 5


def briefing(
    timed: TimedSchedule,
    previous: PreviousPlan | None,
    pushed: Schedule | None,
    others: Mapping[str, tuple[int, Schedule]],
    is_picked: bool,
) -> Iterator[str]:
    """`others` has the calmer and the bolder plan, each with its number.

    `is_picked` says that this plan was itself taken as the calmer or the bolder of another.
    """
    shop = timed.instance
    yield from _lateness(timed)
    yield ""
    ends = "" if timed.clock is None else f"Ends {when(shop, timed.end.max())}; "
    scores = _scores(shop, timed.schedule)
    yield ends + scores if ends else scores[0].upper() + scores[1:]
    if pushed is not None and (otherwise := _scores(shop, pushed)) != scores:
        yield f"Only pushing the old plan later would give {otherwise}"
    sections = [
        [*_why_late(timed)],
        [*_kept(timed, previous), *([] if previous is None else _changes(timed, previous))],
        [*_choices(timed, others, is_picked)] if others else [],
    ]
    if lines := load_lines(timed):
        title = "Load: work against available hours until the end, the busiest first"
        sections.append([title, *_indented(lines, len(shop.resource_names), "Load")])
    for section in filter(None, sections):
        yield from ("", *section)


def _lateness(timed: TimedSchedule) -> Iterator[str]:
    shop, verdict, late = timed.instance, timed.describe_lateness(), late_jobs(timed)
    yield verdict.capitalize() or "No order has a due date, so only the makespan counts"
    rows = [
        (
            shop.job_names[job],
            timed.verdict(job),
            f"due {due_in_words(shop, order.due or 0)}",
            f"end{'s' if order.completion > shop.features.now else 'ed'} "
            + when(shop, order.completion),
        )
        for job in late[:MOST_LATE_ORDERS]
        for order in [timed.orders[job]]
    ]
    yield from listing(rows, len(late), "Orders")


def _why_late(timed: TimedSchedule) -> Iterator[str]:
    shop, now = timed.instance, timed.instance.features.now
    if not (late := [job for job in late_jobs(timed) if timed.orders[job].completion > now]):
        return
    reasons = Reasons(shop, timed.schedule)
    rows = [(shop.job_names[job], _parts(shop, reasons.of(job))) for job in late[:MOST_EXPLAINED]]
    yield f"Why late: the time from {when(shop, now)} to each order's end"
    yield from listing(rows, len(late), "Why late")
    if found := bottleneck(shop, timed.schedule):
        hours = f"{working_hours(shop, found.busy)} of {working_hours(shop, found.available)}"
        yield (
            f"Bottleneck: {shortened(found.name, 40)}, busy for {found.share:.0%} of its hours "
            f"until {when(shop, found.until)} ({hours})"
        )


def _parts(shop: Instance, reasons: list[Reason]) -> str:
    shown = reasons if len(reasons) <= MOST_REASONS + 1 else reasons[:MOST_REASONS]
    parts = [
        f"{working_hours(shop, each.ticks)} {each._replace(name=shortened(each.name, 24)).words}"
        for each in shown
    ]
    if rest := sum(each.ticks for each in reasons[len(shown) :]):
        parts.append(f"{working_hours(shop, rest)} other")
    return f"{working_hours(shop, sum(each.ticks for each in reasons))} = {' + '.join(parts)}"


def _scores(shop: Instance, schedule: Schedule) -> str:
    values, words = measure(shop, schedule), {LATENESS: "weighted tardiness", MAKESPAN: "makespan"}
    scores = []
    for goal in goals_of(shop):
        brief = length_of_time(shop, round(values[goal] * shop.ticks_per_unit))
        in_days = f" ({brief})" * (" d" in brief and shop.unit != "days")
        scores.append(f"{words[goal]} {objective_value(shop, goal, values[goal])}{in_days}")
    return ", ".join(scores)


def _kept(timed: TimedSchedule, previous: PreviousPlan | None) -> Iterator[str]:
    shop = timed.instance
    if shop.floor is None:
        return
    counts, now = Counter(shop.floor.status.tolist()), shop.features.now
    done, running = counts[Status.DONE], counts[Status.RUNNING]
    if done or running or previous is not None:
        title = f"Kept as begun before {when(shop, now)}" if now or previous else "Kept as reported"
        details = f", {done:,} done and {running:,} running" * bool(done + running)
        yield f"{title}: {counted(done + running, 'operation')}{details}"
        yield from _waiting_for_absent(timed)
    held = {"pinned": counts[Status.PINNED], "frozen": counts[Status.FROZEN]}
    if any(held.values()):
        yield f"Held in place: {', '.join(f'{n:,} {kind}' for kind, n in held.items() if n)}"


def _changes(timed: TimedSchedule, previous: PreviousPlan) -> Iterator[str]:
    shop, moved = timed.instance, moved_operations(timed, previous)
    is_new = ~previous.known if shop.floor is None else ~previous.known & ~shop.floor.recorded
    if new := [shop.job_names[k] for k in np.unique(shop.tables.job[is_new])]:
        yield f"New work: {_some(new)}"
    if previous.dropped:
        yield f"No longer in the shop: {_dropped(shop, previous)}"
    if not moved:
        yield "Nothing moved"
        return
    changes, reassigned = changes_of(timed, previous), reassignments(timed, previous)
    kinds = {Change.MACHINE: "to another machine", Change.RESOURCE: "to another worker or tool"}
    kinds |= {Change.SEQUENCE: "out of sequence", Change.TIME: "only shifted in time"}
    counts = [
        f"{f'{count:,}' if (count := changes.count(kind)) else 'none'} {words}"
        for kind, words in kinds.items()
        if kind != Change.RESOURCE or shop.resource_names
    ]
    yield f"Moved: {counted(len(moved), 'operation')}, {', '.join(counts)}"
    moved.sort(key=lambda k: (changes[k] == Change.TIME, timed.start[k]))
    rows = [_move(timed, previous, k, changes[k], reassigned.get(k)) for k in moved[:MOST_MOVES]]
    yield from listing(rows, len(moved), "Moved")


def _choices(
    timed: TimedSchedule, others: Mapping[str, tuple[int, Schedule]], is_picked: bool
) -> Iterator[str]:
    shop, rows = timed.instance, []
    for name in "calmer", "this plan", "bolder":
        if name == "this plan" or name in others:
            index, schedule = others.get(name, (None, timed.schedule))
            values, (_, moved, *_, rearranged) = measure(shop, schedule), schedule.objectives
            cells = [name, f"{rearranged:,} rearranged", f"{moved - rearranged:,} shifted"]
            if LATENESS in goals_of(shop):
                lateness = length_of_time(shop, round(values[LATENESS] * shop.ticks_per_unit))
                cells += [f"{values['late-jobs']:,} late", f"weighted tardiness {lateness}"]
            end = when(shop, round(values[MAKESPAN] * shop.ticks_per_unit))
            rows.append((*cells, f"ends {end}", "" if index is None else f"number {index}"))
    # --pick NAME counts from the search's own choice, and so would miss these rows.
    by_name = "" if is_picked else "plan again with --pick NAME, or "
    yield f"Other plans: {by_name}export the .json with --pick NUMBER"
    yield from (line.rstrip() for line in listing(rows, len(rows)))


def _waiting_for_absent(timed: TimedSchedule) -> Iterator[str]:
    """Name begun work whose machine could go on, since a planner may rather hand it over."""
    shop, now = timed.instance, timed.instance.features.now
    away, rows = absences(shop, timed.horizon), []
    is_running = timed.fixed & (timed.start < now) & (timed.end > now)
    for operation in np.flatnonzero(is_running).tolist():
        for resource in (each for each in timed.held[operation].tolist() if each >= 0):
            begin, end = away[resource].clip(now, timed.end[operation]).T
            machine = np.full_like(begin, timed.machine[operation])
            if (
                idle := shop.features.after_working(machine, begin, np.ones_like(begin)) <= end
            ).any():
                who = shortened(shop.resource_names[resource], 24)
                cause = f"{who} is away until {when(shop, end[idle].max())}"
                rows.append((*_names(timed, operation), cause))
    if rows:
        yield "Begun work that stands still for an absence; to plan it anew, mark it not started:"
        yield from (f"  {line}" for line in in_columns(rows))


def _dropped(shop: Instance, previous: PreviousPlan) -> str:
    jobs = set(shop.job_names)
    names = (
        f"{row.job} {row.operation}" if row.job in jobs else row.job for row in previous.dropped
    )
    return _some(list(dict.fromkeys(names)))


def _move(
    timed: TimedSchedule,
    previous: PreviousPlan,
    operation: int,
    kind: Change,
    change: Reassignment | None,
) -> tuple[str, ...]:
    shop, start, old = timed.instance, timed.start[operation], previous.start[operation]
    shift = f"{length_of_time(shop, abs(start - old))} {'later' if start > old else 'earlier'}"
    changes = [shift] * bool(start != old)
    if timed.machine[operation] != previous.machine[operation]:
        changes.append(f"was on {shortened(previous.machine_names[operation], 24)}")
    changes += ["out of sequence"] * (kind == Change.SEQUENCE)
    if change:
        gone = [name for name in change.old_resources if name not in change.resources]
        come = [name for name in change.resources if name not in change.old_resources]
        changes.append(
            f"{_some(come)} in place of {_some(gone)}" if come else f"without {_some(gone)}"
        )
    if operation in previous.restarts:
        changes.append("starts again")
    return *_names(timed, operation), when(shop, start), ", ".join(changes)


def _names(timed: TimedSchedule, operation: int) -> tuple[str, str, str]:
    shop = timed.instance
    job, place = shop.tables.job[operation], timed.workplace[operation]
    return shop.job_names[job], shop.operation_names[operation], timed.workplaces.names[place]


def listing(rows: Sequence[Sequence[str]], total: int, sheet: str = "") -> Iterator[str]:
    """Yield the first rows of so many, in columns. `sheet` is where a workbook has them all."""
    return _indented(in_columns(rows), total, sheet)


def _indented(lines: list[str], total: int, sheet: str) -> Iterator[str]:
    yield from (f"  {line}" for line in lines)
    if total > len(lines):
        where = f", which an .xlsx lists on its sheet {sheet}" * bool(sheet)
        yield f"  and {total - len(lines):,} more{where}"


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMES:,} more" * (len(names) > MOST_NAMES)
    return ", ".join(shortened(name, 40) for name in names[:MOST_NAMES]) + more
