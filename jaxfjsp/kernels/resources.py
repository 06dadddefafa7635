"""Workers and tools, as arrays. In such a shop an option is a mode: it also names what is held.

An operation has a *hold* for each group of its option, and hold `operation * groups + group` is
that one. The last, spare resource stands for "none", and so does the last hold.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxfjsp.kernels.loop_tools import choose, pick
from jaxfjsp.kernels.padding import INFINITY, padded, round_up
from jaxfjsp.shop.modes import Modes
from jaxfjsp.shop.tables import Ints, offsets, owners


class Units(NamedTuple):
    """How the operations so far leave some resources. A leading axis runs over those."""

    free: Array  # (..., units) when each unit is, in rising order; INFINITY past the capacity
    next_fixed: Array  # (...) the first hold of fixed work that is not yet counted, or none


class Profiles(NamedTuple):
    """Each resource's usage over time, as a doubly linked list of steps.

    Steps `2 * hold` and the next begin where that hold begins and ends. After them come each
    resource's first step, and then one at INFINITY that ends every list.
    """

    time: Array  # (steps,)
    usage: Array  # (steps,) until the next step
    earlier: Array  # (steps,)
    later: Array  # (steps,)
    latest: Array  # (resources,) the step from which to look for a time: the last one booked


class ResourceTables(NamedTuple):
    held: Array  # (options, groups) the resource from each group, and then none
    calendar: Array  # (options,) the row of `Rules.hours` in which all that it holds works
    certain: Array  # (options,) one that the operation holds in every mode on that machine, or none
    capacity: Array  # (resources,) at most the number of machines
    idle: Units  # (resources,) after the fixed work that began before now
    later_fixed: Array | None  # (holds,) the next fixed one on its resource; None if none can be
    profiles: Profiles  # of the fixed work

    @property
    def groups(self) -> int:
        return self.held.shape[1]

    @property
    def none(self) -> int:
        return len(self.capacity) - 1

    @property
    def has_crews(self) -> bool:
        """Whether any resource has a capacity above 1."""
        return self.idle.free.shape[1] > 1


def occupied(free: Array, start: Array, end: Array) -> Array:
    """Return `Units.free` after work has taken the unit that became free last before its start.

    That choice loses nothing. `start` and `end` are one time, or one for each resource.
    """
    start, end = (jnp.broadcast_to(time, len(free))[:, None] for time in (start, end))
    if free.shape[1] == 1:
        return end
    following = jnp.pad(free[:, 1:], ((0, 0), (0, 1)), constant_values=INFINITY)
    others = jnp.where(following <= start, free, following)
    return jnp.minimum(others, jnp.maximum(jnp.pad(others[:, :-1], ((0, 0), (1, 0))), end))


def past_fixed(
    tables: ResourceTables, units: Units, start: Array, end: Array, until: Array
) -> tuple[Units, Array]:
    """Give a unit to each resource's next fixed work if it begins before a time; say if any did.

    `start` and `end` are those of the fixed operations.
    """
    assert tables.later_fixed is not None
    operation = units.next_fixed // tables.groups
    begins = pick(start, operation)
    is_due = (begins >= 0) & (begins < until)
    free = jnp.where(
        is_due[:, None], occupied(units.free, begins, pick(end, operation)), units.free
    )
    following = choose(is_due, pick(tables.later_fixed, units.next_fixed), units.next_fixed)
    return Units(free, following), is_due.any()


def padded_resources(
    modes: Modes, fixed: tuple[Any, Any] | None, now: int, operations: int, options: int
) -> ResourceTables:
    """`fixed` has each operation's start, or -1 if it is free, and its end."""
    tables, size = modes.tables, round_up(len(modes.capacity) + 1, 16)
    capacity = padded(np.minimum(modes.capacity, tables.option_machine.max() + 1), size, 1)
    held = np.full((options, max(modes.held.shape[1], 1)), size - 1, np.int32)
    held[: len(modes.held), : modes.held.shape[1]] = np.where(modes.held < 0, size - 1, modes.held)

    start, end = fixed or np.full((2, operations), -1)
    resource = held[padded(tables.first_option[:-1], operations, options - 1)].ravel()
    start, end = (np.repeat(np.asarray(times), held.shape[1]) for times in (start, end))
    holds = np.flatnonzero((start >= 0) & (resource < size - 1))
    holds = holds[np.lexsort((start[holds], resource[holds]))]
    begun, to_come = holds[start[holds] < now], holds[start[holds] >= now]
    first, later = _linked(to_come, resource[to_come], size, len(resource), len(resource) - 1)
    return ResourceTables._make(
        (
            held,
            padded(modes.calendar, options),
            padded(_certain(modes, held, size - 1), options, size - 1),
            capacity,
            Units(_free_after(resource[begun], end[begun], capacity), first),
            None if fixed is None else later,
            _profiles(holds, resource, start, end, size),
        )
    )


def _certain(modes: Modes, held: Any, none: int) -> Ints:
    tables = modes.tables
    changes = np.diff([tables.option_operation, tables.option_machine], prepend=-1)
    first, held = np.flatnonzero(changes.any(axis=0)), held[: len(modes.held)]
    shared = np.maximum.reduceat(held, first) == np.minimum.reduceat(held, first)
    candidates = np.where(shared & (held[first] < none), held[first], -1).max(axis=1)
    return np.where(candidates < 0, none, candidates)[owners(np.append(first, len(held)))]


def _free_after(resource: Ints, end: Ints, capacity: Ints) -> Any:
    """Return `Units.free` from the latest ends on each resource."""
    unit = np.arange(round_up(int(capacity.max()), 1))
    free = np.where(unit < capacity[:, None], 0, INFINITY).astype(np.int32)
    order = np.lexsort((-end, resource))
    resource, end = resource[order], end[order]
    place = np.arange(len(end)) - offsets(np.bincount(resource))[resource]
    kept = place < capacity[resource]
    free[resource[kept], place[kept]] = end[kept]
    return np.sort(free)


def _linked(items: Ints, owner: Ints, n_owners: int, size: int, none: int) -> tuple[Any, Any]:
    """Return each owner's first item and each item's next, given the items owner by owner."""
    first, later = padded((), n_owners, none), padded((), size, none)
    has_next = np.diff(owner, append=-1) == 0
    later[items[has_next]] = np.roll(items, -1)[has_next]
    used, opening = np.unique(owner, return_index=True)
    first[used] = items[opening]
    return first, later


def _profiles(holds: Ints, resource: Ints, start: Ints, end: Ints, resources: int) -> Profiles:
    size, first = round_up(2 * len(resource) + resources + 1, 1), 2 * len(resource)
    opening = np.arange(resources)
    step = np.concatenate([first + opening, 2 * holds + 1, 2 * holds])
    owner = np.concatenate([opening, resource[holds], resource[holds]])
    times = np.concatenate([0 * opening, end[holds], start[holds]])
    change = np.repeat([0, -1, 1], [resources, len(holds), len(holds)])
    order = np.lexsort((times, owner))  # at equal times, ends stay before starts
    step, owner = step[order], owner[order]
    time, usage = padded((), size, INFINITY), padded((), size)
    time[step], usage[step] = times[order], np.cumsum(change[order])
    later = _linked(step, owner, resources, size, size - 1)[1]
    earlier = _linked(step[::-1], owner[::-1], resources, size, size - 1)[1]
    return Profiles._make((time, usage, earlier, later, padded(first + opening, resources)))
