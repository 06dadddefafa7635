"""Coefficients as users give them: numbers, lists, or schedules over the generations."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import jax
import numpy as np

from jaxfjsp.algorithms.base import Coefficient
from jaxfjsp.engine.hardware import on_host
from jaxfjsp.errors import InputError, unknown_name

_CHUNK = 4096  # a schedule is sampled this many steps at a time
_ROUNDING = 2**-21  # schedules work in float32, where 0.99 comes out a little above 0.99
_MOST_CHECKED = 2**17  # steps before the search; later values are held within their range


class CoefficientSchedule:
    """One coefficient's value at every step. A list of values by step stays at its last."""

    def __init__(self, name: str, declared: Coefficient, given: Any, steps: int | None) -> None:
        self._name, self._declared = name, declared
        self._last_step = None if steps is None else max(steps - 1, 0)
        self._given = given.tolist() if isinstance(given, np.ndarray | jax.Array) else given
        self._schedule: Callable[[Any], Any] | None = None
        if np.ndim(declared.default):
            self._values = self._checked(self._given, np.size(declared.default))[None]
        elif isinstance(given, Mapping) or callable(given):
            self._schedule = _optax_schedule(name, given) if isinstance(given, Mapping) else given
            self._values = self._sample(0)
            while len(self._values) < min(steps or 0, _MOST_CHECKED):
                self._values = np.concatenate([self._values, self._sample(len(self._values))])
            self._values = self._checked(self._values.tolist())
        else:
            is_list = isinstance(self._given, list | tuple)
            self._values = self._checked(self._given if is_list else [self._given])

    def values(self, first: int, count: int) -> np.ndarray:
        """Return float32 values for `count` steps, from step `first`."""
        values = self._values
        while self._schedule and len(values) < first + count:
            later = np.nan_to_num(self._sample(len(values)))
            later = later.clip(self._declared.least, self._declared.most)
            values = self._values = np.concatenate([values, later])
        return values.take(np.arange(first, first + count), axis=0, mode="clip").astype(np.float32)

    def as_setting(self, steps: int = _CHUNK) -> Any:
        """Return plain data that gives the same values for `steps` steps."""
        if isinstance(self._given, Mapping):
            return dict(self._given)
        if not callable(self._given):
            return self._values.ravel().tolist() if np.ndim(self._given) else self._values.item()
        values = self.values(0, max(steps, 1))
        changes = np.flatnonzero(np.diff(values, prepend=np.nan))
        return values[: changes[-1] + 1].tolist()

    def _sample(self, first: int) -> np.ndarray:
        assert self._schedule
        steps = np.arange(first, first + _CHUNK, dtype=np.int32).clip(0, self._last_step)
        try:
            try:
                with on_host():
                    values = jax.vmap(self._schedule)(steps)
            except jax.errors.JAXTypeError:  # plain Python, such as `0.4 if step < 50 else 0.2`
                with on_host():
                    values = [self._schedule(step) for step in steps.tolist()]
            return np.asarray(values, float).reshape(_CHUNK)
        except (TypeError, ValueError, ArithmeticError, LookupError) as error:
            raise InputError(f"setting {self._name}: its schedule fails: {error}") from error

    def _checked(self, values: Any, length: int | None = None) -> np.ndarray:
        least, most = self._declared.least, self._declared.most
        if length and not (isinstance(values, list | tuple) and len(values) == length):
            example = np.round(self._declared.default, 3).tolist()
            raise InputError(f"setting {self._name}: needs a list of {length} numbers: {example}")
        sizes = [abs(float(value)) for value in values if isinstance(value, float | np.floating)]
        slack = _ROUNDING * max((size for size in sizes if size < math.inf), default=0)
        for value in values or [values]:
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not (is_number and least - slack <= value <= most + slack):
                raise InputError(
                    f"setting {self._name}: {value!r} is not a number from {least:g} to {most:g}"
                )
        if self._name == "shares" and not any(values):
            raise InputError("setting shares: at least one must be above 0")
        return np.array(values, float).clip(least, most)


def without_aliases(
    settings: Mapping[str, Any], declared: Mapping[str, Coefficient]
) -> dict[str, Any]:
    """Return the settings, with each coefficient under the name that results store."""
    names = {each.alias: name for name, each in declared.items() if each.alias in settings}
    for alias, name in names.items():
        if name in settings:
            raise InputError(f"settings: {alias} and {name} are one setting; give only one")
    return {names.get(key, key): value for key, value in settings.items()}


def _optax_schedule(setting: str, table: Mapping[str, Any]) -> Callable[[Any], Any]:
    from optax import schedules  # slow to import, and seldom needed

    arguments = dict(table)
    name = arguments.pop("schedule", None)
    known = [maker for maker in dir(schedules) if maker.endswith(("_schedule", "_decay"))]
    if name not in known:
        raise InputError(f"setting {setting}: {unknown_name('optax schedule', name, known)}")
    try:
        if "boundaries_and_scales" in arguments:  # TOML and JSON keys can only be text
            scales = arguments["boundaries_and_scales"].items()
            arguments["boundaries_and_scales"] = {int(step): scale for step, scale in scales}
        with on_host():
            return getattr(schedules, name)(**arguments)
    except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"setting {setting}: {error}") from error
