"""Finding and booking room on workers and tools, anywhere in time. Gap insertion uses this."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, put, read_first
from jaxfjsp.kernels.resources import Profiles, ResourceTables


class Room(NamedTuple):
    """A search for a start at which all that an operation holds has a unit to spare."""

    start: Array  # () no earlier one will do
    steps: Array  # (groups,) in each resource's profile, one near that start


class _Stretch(NamedTuple):
    step: Array  # () the next to look at
    start: Array  # () of the stretch with room that reaches up to it
    end: Array  # () to which that stretch must reach


def with_room(
    tables: ResourceTables, profiles: Profiles, held: Array, room: Room, end: Array, time: Array
) -> Room:
    """Keep the start if all have room from there to an end. Otherwise move on to where one that
    has none is next free for the operation's time.
    """

    def look(group: Array, found: Room) -> Room:
        capacity = at(tables.capacity, at(held, group))

        def onward(now: _Stretch) -> _Stretch:
            later, is_full = at(profiles.later, now.step), at(profiles.usage, now.step) >= capacity
            start = jnp.where(is_full, at(profiles.time, later), now.start)
            return _Stretch(later, start, jnp.where(is_full, start + time, now.end))

        step = _step_at(profiles, at(room.steps, group), room.start)
        scan = _Stretch(step, room.start, end)
        scan = lax.while_loop(lambda now: at(profiles.time, now.step) < now.end, onward, scan)
        return Room(jnp.maximum(found.start, scan.start), put(found.steps, group, step))

    return lax.fori_loop(0, (held < tables.none).sum(), look, room)


def booked(
    layout: str,
    tables: ResourceTables,
    profiles: Profiles,
    operation: Array,
    held: Array,
    room: Room,
    end: Array,
) -> Profiles:
    """Enter an operation's holds, from a start that `with_room` has kept."""

    def book(group: Array, profiles: Profiles) -> Profiles:
        first = 2 * (operation * tables.groups + group)
        profiles = _split(layout, profiles, at(room.steps, group), first, room.start)
        last = read_first(
            layout, lambda: _step_at(profiles, first, jnp.maximum(end - 1, room.start))
        )
        profiles = _split(layout, profiles, last, first + 1, end)

        def count(now: tuple[Array, Array]) -> tuple[Array, Array]:
            step, usage = now
            more, later = read_first(
                layout, lambda: (at(usage, step) + 1, at(profiles.later, step))
            )
            return later, put(usage, step, more)

        _, usage = lax.while_loop(lambda now: now[0] != first + 1, count, (first, profiles.usage))
        return profiles._replace(usage=usage, latest=put(profiles.latest, at(held, group), first))

    return lax.fori_loop(0, (held < tables.none).sum(), book, profiles)


def _step_at(profiles: Profiles, near: Array, time: Array) -> Array:
    """Return the last step that begins by a time."""
    times, earlier, later = profiles.time, profiles.earlier, profiles.later
    step = lax.while_loop(lambda x: at(times, x) > time, lambda x: at(earlier, x), near)
    return lax.while_loop(lambda x: at(times, at(later, x)) <= time, lambda x: at(later, x), step)


def _split(layout: str, profiles: Profiles, step: Array, new: Array, time: Array) -> Profiles:
    """Let a new step take over the rest of one, from a time on.

    `new` is made to depend on `step`, so that no write comes before the search for that.
    """
    step, new, usage, later = read_first(
        layout,
        lambda: (step, new + (step >> 31), at(profiles.usage, step), at(profiles.later, step)),
    )
    return profiles._replace(
        time=put(profiles.time, new, time),
        usage=put(profiles.usage, new, usage),
        earlier=put(put(profiles.earlier, new, step), later, new),
        later=put(put(profiles.later, step, new), new, later),
    )
