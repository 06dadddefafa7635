"""Taking a header apart: its words, its unit, and whether it is per piece."""

import re
import unicodedata
from functools import lru_cache

_UNITS = {
    "seconds": "s sec secs second seconds sek sekunden 秒",
    "minutes": "min mins minute minutes minuten 分 分钟",
    "hours": "h hr hrs hour hours stunden 时 小时",
    "days": "d day days tage 天 日",
}
UNIT_OF_WORD = {word: unit for unit, words in _UNITS.items() for word in words.split()}
PIECES = "pcs?|pieces?|parts?|units?|items?|ea|each|stk|stück|件|个"

_COUNTS = {"dozen": "12", "hundred": "100", "thousand": "1000"}
_COUNT = rf"[1-9]\d{{0,2}}[,. ]000|[1-9]\d{{0,5}}|{'|'.join(_COUNTS)}"
_PER_ORDER = re.compile(r"(?:/|\b(?:per|pro|je)\b) ?(?:order|job|lot|batch|operation|auftrag)\b")
_PER_PIECE = re.compile(
    rf"(?:/|\b(?:per|pro|je|for)\b) ?({_COUNT})? ?(?:{PIECES})\b"
    rf"|(?:/|\bper\b) ?(?!\d\b)({_COUNT})\b"
    r"|\b(?:each|apiece)\b|^(?:unit|piece)(?= (?:run |processing )?time)|单件|每件|^stück(?=zeit)"
)
_RATE = re.compile(rf"(?:/|\b(?:per|pro|je)\b) ?(?:{'|'.join(UNIT_OF_WORD)})\b")
_MASS = re.compile(
    r"(?<![^\W_])(?:[kmµ]?gs?|(?:kilo)?grams?|t|tons?|tonnes?|lbs?|oz|千克|公斤|克|吨)(?![^\W_])"
)
_OPENS_BRACKET = re.compile(r"[(\[](?:in )?([^\W_]{3,}) (?:from|after|since|per)\b")
_OTHER_UNIT = re.compile(r"\b(weeks?|wks?|months?|ms|msecs?|milliseconds?|shifts|tmu)\W*$")
_PER_AMOUNT = re.compile(
    rf"(?:\bper |\b({'|'.join(UNIT_OF_WORD)})\.? ?/ ?)"
    rf"([a-z] (?:{PIECES})|kg|g|t|tons?|tonnes?|lbs?|m[23]?|met(?:er|re)s?|ft|l|lit(?:er|re)s?)\b"
)
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")


@lru_cache(maxsize=4096)
def plain(title: str) -> str:
    """Return a header without its case, spacing, punctuation or unit: `Job ID` gives `jobid`."""
    words = _words(_BRACKETED.sub(" ", unicodedata.normalize("NFKC", title[:200])))
    if len(words) > 1 and words[-1] in UNIT_OF_WORD and "".join(words[:-1]) != "machine":
        words = words[:-2] if words[-2] == "in" else words[:-1]
    return "".join(words)


def bare_words(title: str) -> list[str]:
    """Return a header's words, but for those in brackets and those that say "per piece"."""
    return _words(_BRACKETED.sub(" ", _without_per(title)))


@lru_cache(maxsize=4096)
def unit(title: str) -> str | None:
    """Return the unit of time that a header names, if any. `min/pc` is in minutes."""
    spaced = _PER_AMOUNT.sub(r"(\1)", _without_per(title))
    if "mm:ss" in spaced and "h:" not in spaced:
        return "minutes"
    if (opening := _OPENS_BRACKET.search(spaced)) and opening[1] in UNIT_OF_WORD:
        return UNIT_OF_WORD[opening[1]]  # as in "Due (hours from now)"
    words = _words(spaced)
    if not words or (len(words[-1]) == 1 < len(words) and not re.search(r"[(\[/_（]", title)):
        return None  # the H of "Cell H" is not hours
    return UNIT_OF_WORD.get(words[-1])


@lru_cache(maxsize=4096)
def pieces_per(title: str) -> int:
    """Return how many pieces a time is for: 1 in `min/pc`, 100 in `h per 100`, and 0 if unsaid."""
    said = _PER_PIECE.search(_spaced(title))
    count = (said[1] or said[2] or "1") if said else "0"
    return int(re.sub("[,. ]", "", _COUNTS.get(count, count)))


def is_per_order(title: str) -> bool:
    """Return whether a header says that its time is for all pieces, as `min per lot` does."""
    return bool(_PER_ORDER.search(_spaced(title)))


def other_unit(title: str) -> str | None:
    """Return a header's unit of time if it is one that is not converted, such as weeks."""
    found = _OTHER_UNIT.search(_spaced(title))
    return found[1] if found else None


def amount_per(title: str) -> str | None:
    """Return what a time is given per, if that is not a piece: `kg` for `min/kg`."""
    found = _PER_AMOUNT.search(_spaced(title))
    return found[2] if found else None


@lru_cache(maxsize=4096)
def is_rate(title: str) -> bool:
    """Return whether a header counts pieces in a unit of time, as `pcs/h` does."""
    if not (rate := _RATE.search(spaced := _spaced(title))):
        return False
    if rate[0].startswith("/"):  # `Duration/h` is no rate
        return bool(re.search(rf"\b(?:{PIECES}|rate|output|qty)\b", spaced))
    return not any(word in (*UNIT_OF_WORD, "shifts") for word in _words(spaced[: rate.start()]))


def is_unit(cell: str) -> bool:
    """Return whether a cell holds a unit and nothing else, as `min` and `[pcs]` do."""
    words = bare_words(cell)
    is_time = len(words) == 1 and words[0] in UNIT_OF_WORD
    return is_time or cell == "-" or bool(_BRACKETED.fullmatch(cell))


def is_mass(title: str) -> bool:
    """Return whether a header names a unit of mass, as `weight (kg)` does."""
    return bool(_MASS.search(title[:200].casefold()))


def _without_per(title: str) -> str:
    return _PER_ORDER.sub(" ", _PER_PIECE.sub(" ", _spaced(title)))


def _spaced(title: str) -> str:
    title = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", title[:200]))
    return " ".join(title.casefold().split())


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
