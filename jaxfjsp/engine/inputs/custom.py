"""Users' own objectives, worked out again on finished schedules."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import jax
import numpy as np

from jaxfjsp.engine.hardware import on_host
from jaxfjsp.engine.inputs.lookup import objective_name
from jaxfjsp.engine.inputs.scenarios import ScenarioObjective
from jaxfjsp.engine.inputs.timetables import blank_timetable
from jaxfjsp.kernels.decoding.objectives import value_of
from jaxfjsp.kernels.pareto.points import LARGEST_REAL, are_real
from jaxfjsp.kernels.problem import INFINITY, Problem, Timetable
from jaxfjsp.kernels.promotion import engine_modes
from jaxfjsp.shop.instance import Instance, Number

# In 64 bits, these give other numbers whether or not anything overflows.
_DRAWS = re.compile(r"random_bits|threefry|pure_callback|io_callback")


class WrongValue(NamedTuple):
    """A value that the search had for a schedule, and that cannot stand as it is."""

    cause: Literal["overflow", "unrepeatable", "undefined"]
    name: str
    claimed: Number
    value: Number  # worked out again

    def __str__(self) -> str:
        if self.cause == "undefined":
            return (
                f"objective {self.name} gave NaN, an infinity or a number past {LARGEST_REAL:.0e} "
                "for every schedule that was tried; look for a division by 0, as padding holds "
                "zeros, or if it rules schedules out, add a penalty that grows with the breach"
            )
        if self.cause == "unrepeatable":
            return (
                f"objective {self.name} gave {self.claimed:,} for a schedule, and then "
                f"{self.value:,}; if it is random, draw with a fixed jax.random key, and keep its "
                "data as it is during a search"
            )
        too_large = isinstance(self.value, int) and abs(self.value) > INFINITY
        advice = (
            "it does not fit an integer, so work it out in floats, or in a larger unit"
            if too_large
            else "a step on the way overflows or loses its digits, so convert integers with "
            ".astype(float) before that step, or make its numbers smaller"
        )
        return (
            f"objective {self.name} gave {self.claimed:,} in the search's 32 bits, "
            f"but is {self.value:,}: {advice}"
        )


class OwnObjective:
    """One of them, for single timetables. Make it and use it within its code's `tracing`."""

    def __init__(self, function: Callable[..., Any], instance: Instance, problem: Problem) -> None:
        self.name, self._function, self._problem = objective_name(function), function, problem
        blank = blank_timetable(problem)
        with on_host(), engine_modes():
            self.is_real = are_real(_in_32_bits.eval_shape(function, problem, blank))
        if isinstance(function, ScenarioObjective):
            self._unit, self._widens = instance.objective_units(function.of, 1), False
        else:
            self._unit, self._widens = 1, _can_widen(function, problem, blank)
        self.value(blank)  # compiles, so that the search's clock does not run meanwhile

    def number(self, value: Any) -> Number:
        """Return an integer, or the shortest decimal that stands for the same float32."""
        if not abs(float(value)) < LARGEST_REAL:
            return LARGEST_REAL
        return float(str(np.float32(value * self._unit))) if self.is_real else int(value)

    def value(self, timetable: Timetable) -> Number:
        """Return its value, in 64 bits if it can be worked out so."""
        if not self._widens:
            return self.as_searched(timetable)
        with on_host(), engine_modes(x64=True):
            return self.number(_in_64_bits(self._function, *_widened(self._problem, timetable)))

    def as_searched(self, timetable: Timetable) -> Number:
        with on_host(), engine_modes():
            return self.number(_in_32_bits(self._function, self._problem, timetable))

    def gives(self, claimed: Number, timetable: Timetable) -> bool:
        """Whether it has this value in either width, as far as rounding allows."""
        slack = 1e-4 * abs(claimed) + (not self.is_real)
        ways = self.value, self.as_searched
        return any(abs(way(timetable) - claimed) <= slack for way in ways)

    def recheck(self, claimed: Number, timetable: Timetable) -> WrongValue | None:
        """Say what is wrong with the search's value, if anything is."""
        value = self.value(timetable)
        if claimed >= LARGEST_REAL or not abs(value) < LARGEST_REAL:
            is_to_blame = self.is_real and not abs(self.as_searched(timetable)) < LARGEST_REAL
            return WrongValue("undefined", self.name, claimed, claimed) if is_to_blame else None
        # Floats round differently in 64 bits, and a threshold or a difference can magnify that.
        slack = 1e-3 + abs(value) / 20 if self.is_real else 1 + 1e-4 * abs(value)
        if abs(value - claimed) <= slack:
            return None
        if abs((again := self.as_searched(timetable)) - claimed) > slack:
            return WrongValue("unrepeatable", self.name, claimed, again)
        return WrongValue("overflow", self.name, claimed, value)


_in_32_bits = jax.jit(value_of, static_argnums=0)


@partial(jax.jit, static_argnums=0)
def _in_64_bits(function: Any, problem: Problem, timetable: Timetable) -> Any:
    return function(problem, timetable)


def _can_widen(function: Any, problem: Problem, timetable: Timetable) -> bool:
    try:
        with on_host(), engine_modes(x64=True):
            trace = _in_64_bits.trace(function, *_widened(problem, timetable))
    except (TypeError, ValueError):  # it names its types, as the carry of a scan does
        return False
    return not _DRAWS.search(str(trace.jaxpr))


def _widened(*trees: Any) -> Any:
    """Floats stay as they are, so that they round as they did in the search."""
    arrays = jax.tree.map(np.asarray, trees)
    return jax.tree.map(lambda x: x if x.dtype.kind == "f" else x.astype(np.int64), arrays)
