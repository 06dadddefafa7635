"""Turning numbers and other people's names into text that shows as it was meant."""

import re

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


def number(value: Number) -> str:
    """Return a time or an objective with all its decimals and no trailing zeros."""
    if isinstance(value, int):
        return str(value)
    return f"{value:.{MAX_DECIMALS}f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    """Return "1 job" or "2 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
