"""Turning numbers and other people's names into text that shows as it was meant."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from rich.cells import cell_len

from jaxfjsp.shop.instance import Number
from jaxfjsp.shop.limits import MAX_DECIMALS

# Controls, line separators, direction overrides, and code points that UTF-8 or XML cannot hold.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|~$&#!]")
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # at the start of a row, [ and * would be read as part of the \\ before
        "]": "{]}",
        "*": "{*}",
    }
)


def printable(text: str) -> str:
    r"""Spell out, as `\n` or `\x1b`, the characters that could steer a terminal or hide text."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def escape_markdown(text: str) -> str:
    """Return Markdown that shows `text` as it is, also inside a table cell."""
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def escape_latex(text: str) -> str:
    """Return LaTeX that shows `text` as it is, also inside a table cell."""
    return printable(text).translate(_LATEX_ESCAPES)


def shortened(text: str, length: int) -> str:
    """Return printable text of at most `length` characters, cut in the middle if need be."""
    text = printable(text)
    if len(text) <= length:
        return text
    tail = (length - 1) // 2  # names in a series tend to differ at their ends
    return text[: length - 1 - tail] + "…" + text[len(text) - tail :]


def distinctly_shortened(names: Sequence[str], length: int) -> list[str]:
    """Shorten names, keeping of those that would then look alike the part in which they differ."""
    labels = [shortened(name, length) for name in names]
    alike = defaultdict(list)
    for index, label in enumerate(labels):
        alike[label].append(index)
    for group in (group for group in alike.values() if len(group) > 1):
        texts = [printable(names[index]) for index in group]
        for index, label in zip(group, _differences(texts, length), strict=True):
            labels[index] = label
    counts = Counter(labels)
    return [
        label if counts[label] == 1 else f"{shortened(name, max(length - 4, 3))} #{index + 1}"
        for index, (name, label) in enumerate(zip(names, labels, strict=True))
    ]


def _differences(texts: list[str], length: int) -> list[str]:
    """Return the words in which texts differ, after as much of their common beginning as fits."""
    shared = _common_beginning(texts)
    ending = _common_beginning([text[len(shared) :][::-1] for text in texts])[::-1]
    dropped = len(ending) - len(ending.partition(" ")[0])
    cut = max(shared.rfind(" ") + 1, len(shared) - length // 3)
    rests = [text[cut : len(text) - dropped] + "…" * bool(dropped) for text in texts]
    room = max(length - max(map(len, rests)), length // 3)
    head = shared[:cut] if cut <= room else f"{shared[: room - 1].rstrip()}…"
    labels = (head + rest for rest in rests)
    return [label if len(label) <= length else f"{label[: length - 1]}…" for label in labels]


def _common_beginning(texts: list[str]) -> str:
    first, last = min(texts), max(texts)
    return first[: next((k for k, letter in enumerate(first) if letter != last[k]), len(first))]


def in_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return lines in which the cells stand below each other. All but the last may be cut."""
    cells = [[shortened(cell, 40) for cell in row[:-1]] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for own, row in zip(cells, rows, strict=True):
        padded = (cell + " " * (w - cell_len(cell)) for cell, w in zip(own, widths, strict=True))
        lines.append("  ".join([*padded, row[-1]]))
    return lines


def number(value: Number) -> str:
    """Return a time or an objective with all its decimals and no trailing zeros."""
    if isinstance(value, int):
        return str(value)
    if 0 < abs(value) < 0.01 and round(value, MAX_DECIMALS) != round(value, 15):
        return f"{value:.4g}"  # a real objective may be smaller than any time
    return f"{value:.{MAX_DECIMALS}f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    """Return "1 job" or "2 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
