"""Converting between the clock and a machine's working time, which stands still in its breaks.

In working time a changeover or a paused operation is a plain sum, so the search places operations
there, and converts only when a job passes from one machine to the next.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, read_first, run_at
from jaxfjsp.kernels.padding import INFINITY, padded, padded_table, round_up, with_overhang
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.tables import Ints, offsets

LATEST = 2**30 - 1  # times stop here, past every limit, so that two of them can be added
_WINDOWS, _BUCKETS = 4096, 4  # the least room for windows, and the most buckets for each
_CLOCK, _WORK = 0, 1
_STRIDES = 1, 16, 512  # in windows, within a crowded bucket


class Axis(NamedTuple):
    """An index of the windows between breaks, by the clock or by working time."""

    bucket: Array  # (buckets,) the place in `marks` of the window in which each begins
    first_bucket: Array  # (machines,)
    shift: Array  # (machines,) a time's bucket is this many bits shorter
    reach: Array  # (machines,) later times share this one's bucket
    limit: Array  # (machines,) from here on, times are looked up whole periods earlier
    period: Array  # (machines,)


class CalendarTables(NamedTuple):
    """In `marks`, each calendar's windows are followed by one that begins at its limits."""

    marks: Array  # (2 * windows + overhang,) where each begins on the clock, then in working time
    axes: tuple[Axis, Axis]
    pausing: Array  # (machines,)


class _WindowSearch(NamedTuple):
    """How far the search for a time's window has come."""

    window: Array  # () a place in `marks`
    time: Array  # () less any whole periods that were skipped
    skipped: Array  # () their length on the other axis


class _InWindow(NamedTuple):
    """Where a time lies in a window between breaks."""

    into: Array  # () how far into it
    begins: Array  # () on the other axis
    ends: Array  # () likewise


def working_time(layout: str, hours: CalendarTables, machine: Array, time: Array) -> Array:
    """Return how long a machine has worked by a time on the clock."""
    found = _look_up(layout, hours, _CLOCK, machine, time)
    return jnp.minimum(found.begins + found.into, found.ends)


def clock_time(
    layout: str, hours: CalendarTables, machine: Array, worked: Array
) -> tuple[Array, Array]:
    """Return when a tick of work begins on the clock, and how far into its window it lies."""
    found = _look_up(layout, hours, _WORK, machine, worked)
    return jnp.minimum(found.begins + found.into, LATEST), found.into


def longest_windows(hours: CalendarTables) -> Array:
    """Return (machines,) the longest time that each works without a break."""
    lengths, axis = jnp.diff(hours.marks[_WORK::2]), hours.axes[_CLOCK]
    calendar = jnp.cumsum(lengths < 0)  # each one's marks begin at 0
    longest = jax.ops.segment_max(lengths, calendar, len(lengths))
    return longest[calendar[axis.bucket[axis.first_bucket] // 2]]


def _look_up(
    layout: str, hours: CalendarTables, side: int, machine: Array, time: Array
) -> _InWindow:
    """A step compiles this some twenty times, so the rare search is one loop over three numbers."""
    axis, other = hours.axes[side], hours.axes[1 - side]

    def bucket_of(machine: Array, time: Array) -> Array:
        within = jnp.minimum(time, at(axis.reach, machine)) >> (at(axis.shift, machine) & 31)
        return at(axis.first_bucket, machine) + within

    def is_past(window: Array, time: Array) -> Array:
        return run_at(hours.marks, window, 3 + side)[-1] <= time

    def search(now: _WindowSearch) -> _WindowSearch:
        """Skip whole periods, and take the longest stride that does not pass the window."""
        own = machine + (now.time >> 31)  # which keeps XLA from hoisting any of this
        beyond, period = now.time - at(axis.limit, own), at(axis.period, own)
        periods = jnp.where(beyond < 0, 0, lax.div(beyond, period) + 1)
        rest, length = now.time - periods * period, at(other.period, own)
        skipped = jnp.minimum(periods, lax.div(jnp.int32(LATEST), length)) * length
        low, high = (at(axis.bucket, bucket_of(own, rest) + ahead) for ahead in range(2))
        window = start = jnp.where(periods > 0, low, now.window)
        for stride in _STRIDES:
            later = jnp.minimum(start + 2 * stride, high)
            window = jnp.where(at(hours.marks, later + side) <= rest, later, window)
        return _WindowSearch(window, rest, now.skipped + skipped)

    window, capped = read_first(
        layout, lambda: (at(axis.bucket, bucket_of(machine, time)), jnp.minimum(time, LATEST))
    )
    # It is nearly always in its bucket's first window or the next, which takes no branch to tell.
    nearest = read_first(layout, lambda: window + 2 * is_past(window, capped))
    found = lax.while_loop(
        lambda now: is_past(now.window, now.time),
        search,
        _WindowSearch(nearest, capped, jnp.int32(0)),
    )
    marks = run_at(hours.marks, found.window, 4)
    begins, ends = (jnp.minimum(mark, LATEST) + found.skipped for mark in marks[1 - side :: 2])
    return _InWindow(found.time - marks[side], jnp.minimum(begins, LATEST), ends)


def padded_hours(calendars: Calendars, machines: int) -> CalendarTables:
    """Lay out each calendar's windows for some periods, of which the last stands for all later."""
    _, examples = np.unique(calendars.calendar, return_index=True)
    periods = max(2, _WINDOWS // (len(calendars.break_start) + 2 * len(examples)) - 1)
    clocks, works = zip(*(_windows(calendars, each, periods) for each in examples), strict=True)
    own = np.searchsorted(calendars.calendar[examples], calendars.calendar)
    marks = np.column_stack(
        [np.concatenate([np.append(*each[:2]) for each in side]) for side in (clocks, works)]
    )
    return CalendarTables(
        with_overhang(marks.ravel(), 2 * round_up(len(marks), _WINDOWS)),
        (_axis(clocks, own, machines), _axis(works, own, machines)),
        padded(calendars.pausing, machines),
    )


_Marks = tuple[Ints, int, int]  # and their limit and period


def _windows(calendars: Calendars, machine: int, periods: int) -> tuple[_Marks, _Marks]:
    period, limit = calendars.period, calendars.repeat_from + periods * calendars.period
    before, by_limit = calendars.worked(np.full(2, machine), np.array([limit - period, limit]))
    work = by_limit - before
    repeats, never_again = 0 < work < period and limit <= LATEST, period > 0 and work == 0
    start, end = calendars.breaks_until(
        machine, min(limit, LATEST) if repeats or never_again else LATEST
    ).T
    opens = np.append(0, end)
    worked = offsets(start - opens[:-1])
    if never_again:
        opens[-1] = LATEST
    if repeats:
        return (opens, limit, period), (worked, by_limit, work)
    return (opens, INFINITY, 1), (worked, INFINITY, 1)


def _axis(calendars: tuple[_Marks, ...], own: Ints, machines: int) -> Axis:
    first_window = offsets([len(marks) + 1 for marks, _, _ in calendars])
    buckets, facts = [], []
    for first, (marks, limit, period) in zip(first_window, calendars, strict=False):
        reach = int(marks[marks < LATEST].max())
        shift = (reach // (_BUCKETS * len(marks))).bit_length()
        window = np.searchsorted(marks, np.arange((reach >> shift) + 1) << shift, side="right") - 1
        buckets.append(first + np.append(window, len(marks) - 1))
        facts.append((shift, reach, limit, period))
    first_bucket = offsets([len(each) for each in buckets])[:-1]
    columns = np.column_stack([first_bucket, facts])[own].T
    table = padded_table(2 * np.concatenate(buckets), _BUCKETS * _WINDOWS)
    return Axis._make([table, *(padded(column, machines, 1) for column in columns)])
