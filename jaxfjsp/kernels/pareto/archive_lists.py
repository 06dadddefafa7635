"""Offering solutions to archives in the cpu layout, at a cost that follows their members."""

import operator
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, one_kernel, put, read_first
from jaxfjsp.kernels.pareto.archive import Archive, offer_each
from jaxfjsp.kernels.problem import INFINITY, join, take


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

    def offer(turn: Array, state: Arrays) -> Arrays:
        _, members, sizes, _ = state
        archive, point = lax.div(jnp.int32(turn), jnp.int32(newcomers)), point_at(points, turn)
        first = archive * capacity

        def judge() -> Arrays:
            def compare(row: Array, beaten: Array) -> Array:
                member = point_at(members, row)
                return beaten | (_covers(member, point) & ~_covers(point, member))

            end = first + at(sizes, archive)
            return end, lax.fori_loop(first, end, compare, jnp.bool_(False))

        def sift(row: Array, state: Arrays) -> Arrays:
            items, members, kept = state
            item, member = read_first("cpu", lambda: (at(items, row), point_at(members, row)))
            return (
                put(items, kept, item),
                with_point(members, kept, member),
                kept + ~_covers(point, member),
            )

        def admit(_: Array, state: Arrays) -> Arrays:
            items, members, sizes, overflowed = state
            items, members, kept = lax.fori_loop(first, end, sift, (items, members, first))
            blank = [INFINITY] * n_objectives
            members = lax.fori_loop(kept + 1, end, lambda i, m: with_point(m, i, blank), members)
            row = jnp.minimum(kept, first + capacity - 1)
            items, members = put(items, row, at(numbers, turn)), with_point(members, row, point)
            return items, members, put(sizes, archive, row + 1 - first), overflowed | (row < kept)

        end, beaten = read_first("cpu", judge)
        return lax.fori_loop(0, jnp.int32(~beaten), admit, state)

    start = archives.items.ravel(), archives.points.ravel(), archives.size, jnp.bool_(False)
    items, members, sizes, overflowed = lax.fori_loop(0, len(numbers), offer, start)
    shaped = items.reshape(archives.items.shape), members.reshape(archives.points.shape)
    return Archive(*shaped, sizes, archives.drops), overflowed


def _covers(first: list[Array], second: list[Array]) -> Array:
    return reduce(operator.and_, map(operator.le, first, second))


def offer_to_one(layout: str, archive: Archive, items: Any, points: Array) -> Archive:
    """Like `offer`. The items stay where they are until it is known which of them remain."""
    capacity = len(archive.points)
    numbered = archive._replace(items=jnp.arange(capacity)), capacity + jnp.arange(len(points))
    batch = jax.tree.map(lambda array: array[None], (*numbered, points))
    outcome = take(offer_numbers(layout, *batch), 0)
    return outcome._replace(items=take(join(archive.items, items), outcome.items))
