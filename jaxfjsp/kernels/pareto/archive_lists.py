"""Offering solutions to archives in the cpu layout, at a cost that follows their members."""

import operator
from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, one_kernel, put, read_first
from jaxfjsp.kernels.pareto.archive import Archive, offer_each
from jaxfjsp.kernels.pareto.points import worst
from jaxfjsp.kernels.problem import join, take


class _FlatArchives(NamedTuple):
    """Archives with their rows end to end."""

    items: Array  # (archives * capacity,)
    points: Array  # (archives * capacity * objectives,)
    sizes: Array  # (archives,)
    overflowed: Array  # () whether one of them has lacked room


class _Survivors(NamedTuple):
    """The members that a newcomer leaves, as they move up in their archive."""

    items: Array  # as in `_FlatArchives`
    points: Array
    end: Array  # () the row after them


def offer_numbers(layout: str, archives: Archive, numbers: Array, points: Array) -> Archive:
    """Like `offer_each`, for items that are single numbers."""
    if layout != "cpu":
        return offer_each(archives, numbers, points)
    quick, overflowed = one_kernel(layout, _offer_while_there_is_room, archives, numbers, points)
    return lax.cond(overflowed, lambda: offer_each(archives, numbers, points), lambda: quick)


def _offer_while_there_is_room(
    archives: Archive, numbers: Array, points: Array
) -> tuple[Archive, Array]:
    _, capacity, n_objectives = archives.points.shape
    newcomers, objectives = numbers.shape[1], range(n_objectives)
    numbers, points = numbers.ravel(), points.ravel()

    def point_at(table: Array, row: Array) -> list[Array]:
        return [at(table, row * n_objectives + k) for k in objectives]

    def with_point(table: Array, row: Array, point: list[Any]) -> Array:
        for k, value in enumerate(point):
            table = put(table, row * n_objectives + k, value)
        return table

    def offer(turn: Array, state: _FlatArchives) -> _FlatArchives:
        archive, point = lax.div(jnp.int32(turn), jnp.int32(newcomers)), point_at(points, turn)
        first = archive * capacity

        def compare_with_members() -> tuple[Array, Array]:
            def compare(row: Array, dominated: Array) -> Array:
                member = point_at(state.points, row)
                return dominated | (_covers(member, point) & ~_covers(point, member))

            end = first + at(state.sizes, archive)
            return end, lax.fori_loop(first, end, compare, jnp.bool_(False))

        def keep_unless_covered(row: Array, kept: _Survivors) -> _Survivors:
            item, member = read_first(
                "cpu", lambda: (at(kept.items, row), point_at(kept.points, row))
            )
            return _Survivors(
                put(kept.items, kept.end, item),
                with_point(kept.points, kept.end, member),
                kept.end + ~_covers(point, member),
            )

        def insert(_: Array, old: _FlatArchives) -> _FlatArchives:
            kept = _Survivors(old.items, old.points, first)
            kept = lax.fori_loop(first, end, keep_unless_covered, kept)
            blank = [worst(points)] * n_objectives
            table = lax.fori_loop(
                kept.end + 1, end, lambda i, t: with_point(t, i, blank), kept.points
            )
            row = jnp.minimum(kept.end, first + capacity - 1)
            return _FlatArchives(
                put(kept.items, row, at(numbers, turn)),
                with_point(table, row, point),
                put(old.sizes, archive, row + 1 - first),
                old.overflowed | (row < kept.end),
            )

        end, dominated = read_first("cpu", compare_with_members)
        return lax.fori_loop(0, jnp.int32(~dominated), insert, state)

    flat = _FlatArchives(
        archives.items.ravel(), archives.points.ravel(), archives.size, jnp.bool_(False)
    )
    flat = lax.fori_loop(0, len(numbers), offer, flat)
    shaped = flat.items.reshape(archives.items.shape), flat.points.reshape(archives.points.shape)
    return Archive(*shaped, flat.sizes, archives.drops), flat.overflowed


def _covers(first: list[Array], second: list[Array]) -> Array:
    return reduce(operator.and_, map(operator.le, first, second))


def offer_to_one(layout: str, archive: Archive, items: Any, points: Array) -> Archive:
    """Like `offer`. The items stay where they are until it is known which of them remain."""
    capacity = len(archive.points)
    numbered = archive._replace(items=jnp.arange(capacity)), capacity + jnp.arange(len(points))
    batch = jax.tree.map(lambda array: array[None], (*numbered, points))
    outcome = take(offer_numbers(layout, *batch), 0)
    return outcome._replace(items=take(join(archive.items, items), outcome.items))
