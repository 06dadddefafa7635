"""What a column without a role would change. Its header and its cells must both show it."""

import re
from collections.abc import Collection

from jaxfjsp.formats.cells.dates import weekday, written_date
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.evidence import NO, YES, is_figure
from jaxfjsp.formats.titles import (
    UNIT_OF_WORD,
    bare_words,
    is_rate,
    is_unit,
    pieces_per,
    plain,
    unit,
)
from jaxfjsp.formats.vocabulary import is_physical, roles_of

# A header is about the shop if it has no other subject: `Order status`, but not `Drawing status`.
_SUBJECT = (
    "(?:is|current|work|prod(?:uction)?|sales|order|wo|job|line|op(?:eration)?|step|task|routing|"
    "process|machine|resource|equipment|asset|cent(?:er|re)|rel(?:ative)?|planned|expected|std)*"
)
_STATUS = re.compile(f"{_SUBJECT}(?:status|state)")
_STOPPED = re.compile(
    "done|closed|completed?|finished|shipped|cancell?ed|(?:on)?hold|down|broken|inactive|"
    "outofservice|maintenance|offline"
)
_IN_USE = re.compile(f"{_SUBJECT}(?:active|enabled|available|inservice)")
_FACTOR = re.compile(
    f"{_SUBJECT}(speed|efficiency|oee|utili[sz]ation|scrap|yield|overlap)"
    "(?:factor|rate|ratio|pct|percent(?:age)?|allowance|qty|quantity)?"
)
_REVOLUTIONS = re.compile(r"\d\d")  # a speed of 10 or more is no factor
_CAPACITY = re.compile(r"\bcapacity(?! ?[(\[](?:l|ml|t|m3|m³|gal)[)\]])")
_WINDOW = re.compile(
    r"\b(?:(?:un)?available|free|busy|ready|down) (?:from|at|until|to|on|date)(?: date| time)?$"
)
_NEUTRAL = {"1", "100", "100%"}
_HOURS = re.compile(r"(?:shifts?|breaks?|lunch(?:break)?)(?:\d+|[abc]|start|end|from|to|hours)?")

_SPENT = re.compile(  # what time goes into
    r"\b(?:\w+ing|\w*time|duration|cure|dry|cool|bake|soak|heat|hold|rest|queue|wait|delay|lag|"
    r"(?:un)?load|move|clean|wash|test|inspect\w*|run|cycle|prep\w*|teardown|buffer|lunch|break)\b"
)
_NOT_SPENT = re.compile(r"\b(?:life|lifetime|warranty|terms|age|drawing|bearing|housing|ring)\b")
_NOUNS = {"second", "minute", "hour", "day"}  # as in a frequency or a shift
_MONEY = re.compile(r"[$€£¥]|\b(?:eur|usd|gbp|chf|cny|rmb)\b|\b(?:machine|labou?r|hourly) rate")
_PER_TIME = re.compile(rf"(?:(?<![^\W\d])\w{{0,3}} ?/ ?|\bper )(?:{'|'.join(UNIT_OF_WORD)})\W*$")
# Not `7H`, a fit; `5 m`, a length; or `1:20`, a scale.
_CLEAR_LENGTH = re.compile(r"[A-Za-z]{2}|[^\x00-\x7f]|\d ?h|^0\d?:|:\d\d:|:0\d")
_CLEAR_UNIT = re.compile(
    r"(?:[(\[（_/ ](?:[hd](?=[)\]）])|min(?=[)\]）])|(?!min\b)\w{2,})|[^\x00-\x7f])\W*$"
)


def stopped_state(title: str, cells: Collection[Cell], kind: str) -> str | None:
    """Return a cell which says that its row's work or machine is not to be planned."""
    words = {plain(text(cell)) for cell in cells if cell != ""}
    is_status, is_flag = (each.fullmatch(plain(title)) for each in (_STATUS, _IN_USE))
    stopped = set(filter(_STOPPED.fullmatch, words)) if is_status or is_flag else set()
    if is_flag or (is_status and kind == "machines" and words <= YES | NO):
        stopped |= words & NO
    return min(stopped, default=None)


def harm(title: str, cells: Collection[Cell], kind: str) -> str | None:
    """Return what a column holds, if that is a time, a unit, a quantity or a constraint.

    `cells` has no blanks or zeros. `kind` is that of the sheet.
    """
    words, has_numbers = " ".join(bare_words(title)), any(map(is_number, cells))
    if has_numbers and is_rate(title) and not _MONEY.search(title.casefold()):
        return None if is_physical(title) else "a rate, which is read only as a time per piece"
    if _holds_factors(title, cells):
        return "factors or capacities, which are not modelled"
    if _WINDOW.search(words) and (has_numbers or all(map(written_date, cells))):
        return "when something is available, which is read as a release or as downtime"
    if has_numbers and "quantity" in roles_of(title):
        return "quantities"
    if _holds_times(title, cells):
        return "times per piece" if pieces_per(title) else "times"
    if _holds_units(title, cells):
        return "units of time"
    names_hours = _HOURS.fullmatch(plain(title)) or (len(title) > 2 and weekday(title) is not None)
    if names_hours and (
        kind in ("machines", "shifts") or any(re.search(r"\d[-:–]\d", text(c)) for c in cells)
    ):
        return "working hours, which are read from the sheets of shifts and machines"
    return None


def _holds_factors(title: str, cells: Collection[Cell]) -> bool:
    figures = {text(cell) for cell in cells if is_figure(cell)} - _NEUTRAL
    if not figures or is_physical(title):
        return False
    if (factor := _FACTOR.fullmatch(plain(title))) and factor[1] == "speed":
        return "%" in title + min(figures) or not any(map(_REVOLUTIONS.match, figures))
    return bool(factor or _CAPACITY.search(title.casefold().replace("_", " ")))


def _holds_times(title: str, cells: Collection[Cell]) -> bool:
    """A sign that may mean something else, such as `(H)` or `1:20`, needs a word of time too."""
    words = [word for word in bare_words(title) if word not in UNIT_OF_WORD]
    if _NOT_SPENT.search(" ".join(words[-1:])):
        return False
    is_spent = bool(_SPENT.search(" ".join(words[-1:])) or pieces_per(title))
    filled = [text(cell) for cell in cells if not is_absent(cell)]
    if filled and all(map(duration_parts, filled)):
        return is_spent or any(map(_CLEAR_LENGTH.search, filled))
    if not any(map(is_number, cells)) or is_physical(title):
        return False
    if not unit(title):
        is_flag = set(filled) == {"1"} and plain(title) in ("ontime", "overtime", "fulltime")
        return plain(title).endswith(("time", "duration")) and not is_flag
    if _PER_TIME.search(title.casefold()) and not is_spent:
        return False
    if not words:  # `Hours`, but not `Day` or `Min`
        return len(title) > 1 and plain(title) not in (*_NOUNS, "min")
    return is_spent or bool(_CLEAR_UNIT.search(title))


def _holds_units(title: str, cells: Collection[Cell]) -> bool:
    words = [text(cell).casefold() for cell in cells]
    if not all(is_unit(word) and unit(word) and len(word) > 1 for word in words):
        return False
    are_nouns = set(words) <= _NOUNS
    return not are_nouns or bool(re.search("unit|uom|measur|basis|in$", plain(title)))
