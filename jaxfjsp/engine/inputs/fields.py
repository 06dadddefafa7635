"""An algorithm's dataclass fields as settings. A field may hold other algorithms.

The fields of a held algorithm are named like `inner.swarm_size`, or in a tuple of algorithms
`islands.0.swarm_size`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from jaxfjsp.algorithms.base import UNLISTED_AT_DEFAULT, Algorithm
from jaxfjsp.algorithms.registry import ALGORITHMS
from jaxfjsp.engine.inputs.lookup import algorithm_name, find_algorithm
from jaxfjsp.errors import InputError
from jaxfjsp.kernels.problem import Problem

MAX_SIZE = 10_000


def members(algorithm: Algorithm, prefix: str = "") -> Iterator[tuple[str, Algorithm]]:
    """Yield an algorithm and all that it holds, each with the prefix of its settings."""
    yield prefix, algorithm
    for name, value in _fields(algorithm).items():
        for path, held in _held(prefix + name, value).items():
            yield from members(held, f"{path}.")


def is_built_in(algorithm: Algorithm) -> bool:
    """Whether all its code is ours, so that its repr says what it computes."""
    return all(type(member) in ALGORITHMS.values() for _, member in members(algorithm))


def can_stop_early(algorithm: Algorithm) -> bool:
    """Whether it ever asks if a run is optimal, and so has a use for a tight lower bound."""
    return type(algorithm).is_optimal is not Algorithm.is_optimal


def state_version(algorithm: Algorithm) -> int:
    """Return a number that rises with the `state_version` of it or of any that it holds."""
    return 1 + sum(getattr(member, "state_version", 1) - 1 for _, member in members(algorithm))


def with_decoder(algorithm: Algorithm, problem: Problem) -> Problem:
    """Return the problem with the decoder that it asks for, or that all which it holds ask for."""
    if type(algorithm)._with_decoder is not Algorithm._with_decoder:
        return algorithm._with_decoder(problem)
    asked = [
        with_decoder(held, problem)
        for name, value in _fields(algorithm).items()
        for held in _held(name, value).values()
    ]
    return asked[0] if len({(x.decoder, x.fixed_in_order) for x in asked}) == 1 else problem


def field_settings(algorithm: Algorithm) -> dict[str, Any]:
    """Return every field's value, as plain data that `with_fields` accepts."""
    return {
        prefix + name: _plain(value)
        for prefix, member in members(algorithm)
        for name, value in _fields(member).items()
    }


def stored_settings(algorithm: Algorithm) -> dict[str, Any]:
    """Like `field_settings`, without those that are unlisted at their defaults."""
    unlisted = {
        prefix + field.name
        for prefix, member in members(algorithm)
        for field in fields(member)
        if UNLISTED_AT_DEFAULT in field.metadata and getattr(member, field.name) == field.default
    }
    return {name: x for name, x in field_settings(algorithm).items() if name not in unlisted}


def default_fields(algorithm: Algorithm) -> dict[str, Any]:
    """Like `field_settings`, with the values that the classes declare."""
    return {
        prefix + field.name: _plain(field.default)
        for prefix, member in members(algorithm)
        for field in fields(member)
        if field.default is not MISSING
    }


def with_fields(
    algorithm: Algorithm, settings: dict[str, Any], n_objectives: int, prefix: str = ""
) -> Algorithm:
    """Return the algorithm with its fields set and checked. Those settings leave the dict."""
    declared = {field.name: field.default for field in fields(algorithm)}
    values = {}
    for name, current in _fields(algorithm).items():
        path = prefix + name
        if _held(path, current):
            values[name] = _with_algorithms(path, current, settings, n_objectives)
            continue
        # An instance may have been made with 1 for a float, or with a list for a tuple.
        like = declared[name] if isinstance(declared[name], float | tuple) else current
        given = settings.pop(path, current)
        if isinstance(given, str) and given == _plain(current):  # as a result's settings name it
            given = current
        if type(like) is int:
            # An archive must hold the best in each objective, and a swarm needs someone to follow.
            least = 2 if name == "swarm_size" else min(like, 1)
            least = n_objectives if name.endswith("_capacity") else least
            values[name] = whole(f"setting {path}", given, least, max(MAX_SIZE, like))
        else:
            values[name] = _hashable(
                path, current if given is current else _like(path, given, like)
            )
    return replace(algorithm, **values)


def whole(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{name}: needs a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def _fields(algorithm: Algorithm) -> dict[str, Any]:
    return {f.name: getattr(algorithm, f.name) for f in fields(algorithm) if f.init}


def _held(path: str, value: Any) -> dict[str, Algorithm]:
    if isinstance(value, list | tuple) and all(isinstance(each, Algorithm) for each in value):
        return {f"{path}.{index}": each for index, each in enumerate(value)}
    return {path: value} if isinstance(value, Algorithm) else {}


def _with_algorithms(path: str, current: Any, settings: dict[str, Any], n_objectives: int) -> Any:
    given = settings.pop(path, current)
    if isinstance(given, Mapping):  # TOML reads inner.swarm_size = 20 as a table
        inner = {f"{path}.{name}": value for name, value in given.items()}
        given = inner.pop(f"{path}.algorithm", current)
        settings.update(inner | settings)
    if isinstance(current, list | tuple):
        if not (isinstance(given, list | tuple) and given):
            raise InputError(f"setting {path}: needs a list of algorithms, not {given!r}")
        chosen = [
            _chosen(path, each, current[index] if index < len(current) else None)
            for index, each in enumerate(given)
        ]
        paths = _held(path, chosen).items()
        return tuple(_with_algorithms(*each, settings, n_objectives) for each in paths)
    return with_fields(_chosen(path, given, current), settings, n_objectives, f"{path}.")


def _chosen(path: str, given: Any, current: Algorithm | None) -> Algorithm:
    if current and isinstance(given, str) and given == _plain(current):
        return current
    try:
        return find_algorithm(given)
    except InputError as error:
        raise InputError(f"setting {path}: {error}") from None


def _like(path: str, given: Any, like: Any) -> Any:
    """Return a value in the type of another, if that loses nothing."""
    value = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
    if isinstance(like, list | tuple) and isinstance(value, list | tuple):
        of_floats = {type(each) for each in like} == {float}
        return [_like(path, each, like[0]) for each in value] if of_floats else value
    if type(like) is float and isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    if like is None or type(value) is type(like) or (callable(like) and callable(value)):
        return value
    raise InputError(f"setting {path}: needs a value like {like!r}, not {given!r}")


def _hashable(path: str, value: Any) -> Any:
    if isinstance(value, list) or type(value) is tuple:
        return tuple(_hashable(path, each) for each in value)
    try:
        hash(value)
    except TypeError:
        raise InputError(
            f"setting {path}: a field is fixed when compiling, so it cannot be a "
            f"{type(value).__name__}; use a tuple, or declare a coefficient"
        ) from None
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Algorithm):
        kind = type(value)
        ours = kind in ALGORITHMS.values()
        return algorithm_name(value) if ours else f"{kind.__module__}:{kind.__qualname__}"
    return f"<{getattr(value, '__qualname__', type(value).__qualname__)}>"
