"""Finding a machine or a family by its name or its number."""

from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import is_whole
from jaxfjsp.shop.flaws import label, listed, quoted


class Names:
    """The names of all things of one kind."""

    def __init__(self, kind: str, names: tuple[str, ...]) -> None:
        self.kind, self.names = kind, names
        self._numbers = {name: number for number, name in enumerate(names)}

    def find(self, given: Any) -> int | None:
        """Return the number that a name or a number from 0 stands for, or None."""
        if isinstance(given, str):
            return self._numbers.get(given)
        return int(given) if is_whole(given) and 0 <= given < len(self.names) else None

    def number(self, given: Any, place: str) -> int:
        if (number := self.find(given)) is None:
            raise InputError(f"{place}: {self.unknown(given)}")
        return number

    def unknown(self, given: Any) -> str:
        """Return the words for something that `find` did not find."""
        if not self.names:
            return f"unknown {self.kind} {quoted(given)}: the shop lists none"
        numbers = "" if isinstance(given, str) else f", numbered 0 to {len(self.names) - 1}"
        return f"unknown {self.kind} {quoted(given)}: the shop has {listed(self.names)}{numbers}"

    def route(self, old: int, new: int) -> str:
        return f"from {label(self.names[old])} to {label(self.names[new])}"
