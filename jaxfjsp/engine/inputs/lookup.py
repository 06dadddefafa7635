"""Finding algorithms and objectives by name, built in or as "module:attribute"."""

import inspect
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.algorithms.registry import ALGORITHMS
from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.kernels.problem import Objective
from jaxfjsp.shop.schedule import OBJECTIVES

MAX_OBJECTIVES = 7  # squared distances on the grid still fit 32 bits


def find_algorithm(given: Any) -> Algorithm:
    """Return the algorithm for a name, a class or an instance."""
    if isinstance(given, str):
        given = _imported(given) if ":" in given else ALGORITHMS.get(given.strip().lower(), given)
    if isinstance(given, str):
        raise unknown_name("algorithm", given, ALGORITHMS)
    if isinstance(given, type) and issubclass(given, Algorithm):
        if inspect.isabstract(given):
            missing = ", ".join(sorted(given.__abstractmethods__))
            raise InputError(f"algorithm {given.__name__} does not define {missing}")
        given = given()
    if not isinstance(given, Algorithm):
        raise InputError(f"{given!r} is not an algorithm: subclass jaxfjsp.algorithms.Algorithm")
    return given


def algorithm_name(algorithm: Algorithm) -> str:
    """Return its own name. A subclass never passes for the algorithm that it extends."""
    return vars(type(algorithm)).get("name", type(algorithm).__name__)


def find_objectives(given: str | Sequence[Any]) -> tuple[Objective, ...]:
    """Return built-in names and functions, from a list or from names between commas."""
    entries = given.split(",") if isinstance(given, str) else given
    if not isinstance(entries, Sequence) or not 1 <= len(entries) <= MAX_OBJECTIVES:
        raise InputError(f"objectives: give a list of 1 to {MAX_OBJECTIVES}")
    objectives = tuple(map(_objective, entries))
    names = [objective_name(objective) for objective in objectives]
    for objective, name in zip(objectives, names, strict=True):
        if names.count(name) > 1:
            raise InputError(f"objectives: {name} is given twice")
        if callable(objective) and name in OBJECTIVES:
            raise InputError(f"objectives: {name} is built in, so give your function another name")
    return objectives


def objective_name(objective: Objective) -> str:
    if isinstance(objective, str):
        return objective
    return getattr(objective, "__name__", type(objective).__name__)


def _objective(given: Any) -> Objective:
    if isinstance(given, str):
        given = _imported(given.strip()) if ":" in given else given.strip().lower()
    if isinstance(given, str) and given in OBJECTIVES:
        return given
    if callable(given):
        try:
            inspect.signature(given).bind("problem", "timetable")
        except (TypeError, ValueError):
            name = objective_name(given)
            raise InputError(f"objective {name} must take a problem and a timetable") from None
        return given
    raise unknown_name("objective", given, OBJECTIVES)


def _imported(reference: str) -> Any:
    module, _, attribute = reference.partition(":")
    try:
        return getattr(import_module(module), attribute)
    except (ImportError, AttributeError, SyntaxError, TypeError, ValueError) as error:
        raise InputError(f"cannot load {reference}: {error}") from error
