"""Several resources in one cell of a table."""

import re
from collections.abc import Callable, Iterable

SEPARATOR = ", "

_WRITTEN = re.compile(r'\s*+(?:"((?:[^"]|"")*+)"\s*+|([^,]*+))(?:,|\Z)')
_TYPED = re.compile(r"([,;+&/|\n，；、]|\sand\s)")
_MOST_PIECES = 8  # that separators cut one name into


def in_cell(name: str) -> str:
    """Return a name as it stands among others: in quotes, if it has a comma or a quote."""
    return '"{}"'.format(name.replace('"', '""')) if re.search('[,"]', name) else name


def cell_of(names: Iterable[str]) -> str | None:
    """Return some names as one cell, which is blank if there are none."""
    return SEPARATOR.join(map(in_cell, names)) or None


def names_in_cell(cell: str, is_known: Callable[[str], object]) -> list[str]:
    """Return the names in a cell that we wrote, or that a planner typed in any usual way."""
    written = [inner.replace('""', '"') or bare.strip() for inner, bare in _WRITTEN.findall(cell)]
    if all(is_known(name) for name in written if name):
        return [name for name in written if name]
    parts, names, at = _TYPED.split(cell), [], 0
    while at < len(parts):
        # The longest known name wins, since "Smith, Jo" and "Jig A/B" have separators in them.
        ends = range(min(at + 2 * _MOST_PIECES - 1, len(parts)), at, -2)
        joined = [(end, "".join(parts[at:end]).strip().strip('"')) for end in ends]
        end, name = next((each for each in joined if is_known(each[1])), joined[-1])
        names += [name] * (name not in ("", "-"))
        at = end + 1
    return names
