"""How a dispatching rule shares out workers and tools.

Nobody is booked ahead: a machine waits until its work can start. Then, of the machines that want
the same worker, the one with the cheapest work goes first.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import argmin, at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.resources import Units

_UNSEEN = -INFINITY


class Shortage(NamedTuple):
    """Work of some length has to wait for people, as near the end of a shift. Shorter may not."""

    length: Array  # () with its changeover
    until: Array  # ()


class Staff(NamedTuple):
    units: Units  # (resources,)
    bid: Array  # (machines,) the price of what each would take, as last seen, or _UNSEEN
    shortage: Shortage  # (machines,) the latest that each has met

    @staticmethod
    def of(problem: Problem) -> "Staff":
        zeros = jnp.zeros_like(problem.n_eligible)
        return Staff(timing.resources_of(problem).idle, zeros + _UNSEEN, Shortage(zeros, zeros))

    def next_machine(self, clock: Array) -> Array:
        bid = jnp.minimum(self.bid, INFINITY - 1)
        return argmin(jnp.where(clock == clock.min(), bid, INFINITY))

    def short_until(self, machine: Array, length: Array) -> Array:
        """Return until when work of this length is thought to wait for people at a machine."""
        least, until = (at(column, machine) for column in self.shortage)
        return jnp.where(length >= least, until, 0)

    def tool_free(self, problem: Problem, option: Array) -> Array:
        return at(self.units.free, at(timing.resources_of(problem).certain, option))[0]

    def with_shortage(self, machine: Array, new: Shortage) -> "Staff":
        shortage = jax.tree.map(lambda column, x: put(column, machine, x), self.shortage, new)
        return self._replace(shortage=shortage)

    def after(self, problem: Problem, machine: Array, placed: "PlacedOption") -> "Staff":
        units = timing.with_holding(problem, self.units, placed.option, placed.place.holding)
        assert units is not None
        return Staff(units, put(self.bid, machine, _UNSEEN), self.shortage)


class PlacedOption(NamedTuple):
    """An option, with the place that it would get."""

    option: Array  # ()
    place: timing.EarliestPlace


def best_mode(
    problem: Problem,
    staff: Staff,
    request: timing.PlacementRequest,
    options: tuple[Array, Array],
    previous: Array,
    trails: timing.Trail,
) -> PlacedOption:
    """Of an operation's modes on a machine, take one that ends early and is quick.

    `options` are the first of those, and the end of all the operation's.
    """
    first, stop = options

    def placed(option: Array) -> PlacedOption:
        own = request._replace(time=at(problem.option_time, option))
        own = timing.wanting(problem, own, option, staff.units)
        return PlacedOption(option, timing.behind(problem, own, previous, trails))

    def price(mode: PlacedOption) -> Array:
        return mode.place.end + at(problem.option_time, mode.option)

    def is_mode(state: tuple[Array, PlacedOption]) -> Array:
        on_machine = at(problem.option_machine, state[0]) == request.machine
        return (state[0] == first) | ((state[0] < stop) & on_machine)

    def compare(state: tuple[Array, PlacedOption]) -> tuple[Array, PlacedOption]:
        option, best = state
        new = read_first(problem.layout, lambda: placed(option))
        return option + 1, choose((option == first) | (price(new) < price(best)), new, best)

    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(placed, first))
    return lax.while_loop(is_mode, compare, (first, blank))[1]


def staffed_at(
    problem: Problem, staff: Staff, request: timing.PlacementRequest, mode: PlacedOption, now: Array
) -> tuple[Array, Array, Shortage]:
    """Return whether work can start now, when its machine should look again, and its shortage.

    On meeting a new shortage, the machine looks again at once, for shorter work.
    """
    machine, (begin, _, family, _, holding) = request.machine, mode.place
    assert holding is not None
    length = request.time + timing.changeover(problem, machine, family, request.family)
    is_held_up = holding.start > jnp.maximum(timing.on_clock(problem, machine, begin), now)
    is_new = is_held_up & (staff.short_until(machine, length) <= now)
    known = Shortage._make(at(column, machine) for column in staff.shortage)
    again = jnp.where(is_new, now, jnp.maximum(holding.start, now))
    return holding.start <= now, again, choose(is_new, Shortage(length, holding.start), known)
