"""Names that differ in ways that are hard to see."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable

from jaxfjsp.formats.cells.grid import Cell, as_seen
from jaxfjsp.formats.source import Notes
from jaxfjsp.shop.flaws import listed

_DASHES = re.compile("[\u2010-\u2015\u2212]")
_UNSEEN = re.compile("[\u034f\u115f\u1160\u3164\ufe00-\ufe0f]")  # though they count as letters


def skeleton(name: str) -> str:
    """Return a name without case, spaces, a last full stop, unseen marks and its Unicode form."""
    if not (name.isascii() and name.isprintable()):
        seen = (c for c in _UNSEEN.sub("", name) if unicodedata.category(c) not in ("Cc", "Cf"))
        name = _DASHES.sub("-", unicodedata.normalize("NFKC", "".join(seen))).replace("’", "'")
    return "".join(name.casefold().split()).rstrip(".")


class Spellings:
    """Finds one of many names, however it is spelt."""

    def __init__(self, names: Iterable[str], key: Callable[[str], str] = skeleton) -> None:
        self._exact, self._key = set(names), key
        self._alike: dict[str, list[str]] = {}
        for name in self._exact:
            self._alike.setdefault(key(name), []).append(name)

    def find(self, name: str) -> str | None:
        """Return the name that is meant, or None if none or several fit."""
        alike = [name] if name in self._exact else self._alike.get(self._key(name), [])
        return alike[0] if len(alike) == 1 else None


def look_alikes(names: Collection[Cell]) -> dict[Cell, str]:
    """Return the names that look just like another one, each with that other."""
    odd = {name: as_seen(name) for name in names if isinstance(name, str)}
    return {name: plain for name, plain in odd.items() if plain != name and plain in names}


def note_twins(kind: str, names: Iterable[str], notes: Notes) -> bool:
    """Note the first two names that may be meant as one, and return whether there are any."""
    first_spelling: dict[str, str] = {}
    for name in names:
        twin = first_spelling.setdefault(skeleton(name), name)
        if twin != name:
            pair = listed([twin, name])
            escaped = pair.encode("ascii", "backslashreplace").decode()
            shown = pair if escaped == pair else f"{pair} (in full, {escaped})"
            notes.append(f"{shown} were read as two {kind}; check the spelling")
            return True
    return False
