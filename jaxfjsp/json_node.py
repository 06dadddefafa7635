"""Taking values out of untrusted JSON or TOML, with errors that give the path to the fault."""

import json
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from jaxfjsp.errors import InputError

LARGEST = 2**63 - 1


def without_repeats(
    pairs: list[tuple[str, Any]], quote: Callable[[str], str] = '"{}"'.format
) -> dict[str, Any]:
    """Make a JSON object. Programs differ in which of two equal keys they take, so take neither."""
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"an object has the key {quote(key)} twice")
    return mapping


@dataclass(frozen=True, slots=True)
class Node:
    """A JSON value and where it was found. Each accessor checks the type that it returns."""

    value: Any
    place: str  # the file
    path: str = ""  # within it, such as runs[0].seed

    @property
    def where(self) -> str:
        return f"{self.place}: {self.path}" if self.path else self.place

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def __contains__(self, key: str) -> bool:
        return key in self.mapping()

    def __getitem__(self, key: str) -> Self:
        if key not in self:
            raise self.error(f'the key "{key}" is missing')
        return self.get(key)

    def get(self, key: str, default: Any = None) -> Self:
        """Return the node under a key that may be left out."""
        path = f"{self.path}.{key}" if self.path else key
        return type(self)(self.mapping().get(key, default), self.place, path)

    def mapping(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self._expected("an object")
        return self.value

    def sequence(self, length: int | None = None, *, empty: bool = False) -> list[Any]:
        """Return a list of that length, or else of any length; `empty` allows that of 0."""
        if not isinstance(self.value, list):
            raise self._expected("a list")
        if length is not None and len(self.value) != length:
            raise self.error(f"expected a list of {length}, found one of {len(self.value)}")
        if not (self.value or empty):
            raise self.error("the list is empty")
        return self.value

    def elements(self, length: int | None = None, *, empty: bool = False) -> list[Self]:
        """Like `sequence`, with a node for each element."""
        return [
            type(self)(element, self.place, f"{self.path}[{index}]")
            for index, element in enumerate(self.sequence(length, empty=empty))
        ]

    def text(self, choices: Collection[str] = ()) -> str:
        if not isinstance(self.value, str) or not self.value:
            raise self._expected("text")
        if choices and self.value not in choices:
            raise self._expected(f"one of {', '.join(choices)}")
        return self.value

    def flag(self) -> bool:
        if not isinstance(self.value, bool):
            raise self._expected("true or false")
        return self.value

    def whole(self, least: int = -LARGEST) -> int:
        if type(self.value) is not int:
            raise self._expected("a whole number")
        self.number(least)
        return self.value

    def number(self, least: int = -LARGEST) -> int | float:
        if type(self.value) not in (int, float):
            raise self._expected("a number")
        if not abs(self.value) <= LARGEST:  # also true of NaN
            raise self._expected("a finite number that fits in 64 bits")
        if self.value < least:
            raise self._expected(f"at least {least}")
        return self.value

    def numbers(self, length: int | None = None, *, whole: bool = False) -> list[Any]:
        """Return a list of numbers. A sound one is checked in bulk, as it may be very long."""
        values = self.sequence(length)
        types = set(map(type, values))
        sound = types <= ({int} if whole else {int, float}) and (
            -LARGEST <= min(values) <= max(values) <= LARGEST
            and (float not in types or not np.isnan(sum(values, 0.0)))
        )
        if sound:
            return values
        return [element.whole() if whole else element.number() for element in self.elements()]

    def _expected(self, wanted: str) -> InputError:
        if isinstance(self.value, dict | list):
            found = "an object" if isinstance(self.value, dict) else "a list"
        else:
            found = json.dumps(self.value, ensure_ascii=False, default=repr)
        return self.error(f"expected {wanted}, found {found[:40]}{'...' * (len(found) > 40)}")
