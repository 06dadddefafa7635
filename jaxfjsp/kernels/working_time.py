"""Converting between the clock and a machine's working time, which stands still in its breaks.

In working time a changeover or a paused operation is a plain sum, so the search places operations
there, and converts only when a job passes from one machine to the next.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, choose
from jaxfjsp.kernels.padding import INFINITY, padded, padded_table
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.tables import Ints, offsets

LATEST = 2**30 - 1  # times stop here, past every limit, so that two of them can be added
_WINDOWS, _BUCKETS = 2048, 8  # the least room for windows, and the most buckets for each


class Axis(NamedTuple):
    """Where the windows between breaks begin, on the clock or in working time."""

    marks: Array  # (windows,) calendar by calendar, each with a last one that never begins
    bucket: Array  # (buckets,) the window in which each bucket of times begins
    first_bucket: Array  # (machines,)
    shift: Array  # (machines,) a time's bucket is this many bits shorter
    reach: Array  # (machines,) later times share this one's bucket
    limit: Array  # (machines,) from here on, times are looked up whole periods earlier
    period: Array  # (machines,)


class Hours(NamedTuple):
    clock: Axis
    work: Axis
    pausing: Array  # (machines,)


def working_time(hours: Hours, machine: Array, time: Array) -> Array:
    """Return how long a machine has worked by a time on the clock."""
    window, time, skipped = _look_up(hours.clock, hours.work, machine, time)
    begins, ends = at(hours.work.marks, window), at(hours.work.marks, window + 1)
    return jnp.minimum(begins + (time - at(hours.clock.marks, window)), ends) + skipped


def clock_time(hours: Hours, machine: Array, worked: Array) -> tuple[Array, Array]:
    """Return when a tick of work begins on the clock, and how far into its window it lies."""
    window, worked, skipped = _look_up(hours.work, hours.clock, machine, worked)
    into = worked - at(hours.work.marks, window)
    return jnp.minimum(at(hours.clock.marks, window) + into + skipped, LATEST), into


def _look_up(axis: Axis, other: Axis, machine: Array, time: Array) -> Arrays:
    """Return a time's window, the time less whole periods, and their length on the other axis.

    Both loops seldom turn, which costs less than the arithmetic that they spare.
    """
    limit = at(axis.limit, machine)

    def fold(state: Arrays) -> Arrays:
        period, length = at(axis.period, machine), at(other.period, machine)
        periods = lax.div(state[0] - limit, period) + 1
        return state[0] - periods * period, jnp.minimum(
            periods, lax.div(jnp.int32(LATEST), length)
        ) * length

    def bisect(bounds: Arrays) -> Arrays:
        low, high = bounds
        middle = (low + high + 1) >> 1
        return choose(at(axis.marks, middle) <= time, (middle, high), (low, middle - 1))

    start = jnp.minimum(time, LATEST), jnp.int32(0)
    time, skipped = lax.while_loop(lambda state: state[0] >= limit, fold, start)
    bucket = jnp.minimum(time, at(axis.reach, machine)) >> at(axis.shift, machine)
    bucket += at(axis.first_bucket, machine)
    bounds = at(axis.bucket, bucket), at(axis.bucket, bucket + 1)
    return lax.while_loop(lambda bounds: bounds[0] < bounds[1], bisect, bounds)[0], time, skipped


def padded_hours(calendars: Calendars, machines: int) -> Hours:
    """Lay out each calendar's windows for some periods, of which the last stands for all later."""
    _, examples = np.unique(calendars.calendar, return_index=True)
    periods = max(2, _WINDOWS // 2 // (len(calendars.break_start) + len(examples)))
    clocks, works = zip(*(_windows(calendars, each, periods) for each in examples), strict=True)
    own = np.searchsorted(calendars.calendar[examples], calendars.calendar)
    pausing = padded(calendars.pausing, machines)
    return Hours(_axis(clocks, own, machines), _axis(works, own, machines), pausing)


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
    marks = np.concatenate([np.append(each[0], INFINITY) for each in calendars])
    tables = (
        padded_table(marks, _WINDOWS),
        padded_table(np.concatenate(buckets), _BUCKETS * _WINDOWS),
    )
    return Axis._make([*tables, *(padded(column, machines, 1) for column in columns)])
