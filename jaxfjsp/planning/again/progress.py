"""What the floor reports of an operation, in a plan table or on a sheet of feedback."""

import re
from collections.abc import Callable, Mapping
from datetime import datetime
from enum import Enum, auto
from typing import NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells import titles
from jaxfjsp.formats.cells.dates import written_date
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent, is_number
from jaxfjsp.formats.guessing.vocabulary import STATE_WORDS
from jaxfjsp.formats.source import Notes, located
from jaxfjsp.planning.moments import Duration, Moment, in_words, length_in
from jaxfjsp.report.export import END_REPORTED, TO_PLAN
from jaxfjsp.shop.flaws import quoted

REPORT_ROLES = (
    "status",
    "actual-start",
    "actual-end",
    "remaining",
    "quantity-left",
    "quantity-done",
)


class Stage(Enum):
    """How far an operation is said to be."""

    NOT_STARTED = auto()
    RUNNING = auto()
    DONE = auto()


_UNFINISHED = re.compile("partial(ly)?(done|completed?)?|pcnf|paused|interrupted")
_STAGES = {
    Stage.DONE: re.compile(f"{STATE_WORDS['done'].pattern}|ended|cnf|beendet"),
    Stage.RUNNING: re.compile(
        "running|started|begun|active|ongoing|underway|wip|working|(in)?(progress|process|work|"
        f"production)|{_UNFINISHED.pattern}|läuft|laufend|"
        "inarbeit|begonnen|gestartet|encours|进行中"
    ),
    Stage.NOT_STARTED: re.compile(
        "not(yet)?(started|begun)(yet)?|unstarted|open|new|ready|rel(eased)?|planned|scheduled|"
        "pending|waiting|queued|todo|offen|geplant|freigegeben|nichtbegonnen|未开始"
    ),
}
_OUR_WORDS = titles.plain(TO_PLAN), titles.plain(END_REPORTED)
_PIECES = re.compile(rf"(.*\d) ?(?:{titles.PIECES})\.?", re.IGNORECASE)


class FloorReport(NamedTuple):
    """Each field is None where nothing is said."""

    stage: Stage | None = None
    start: Moment | None = None  # this and the next as they really were
    end: Moment | None = None
    remaining: Duration | None = None  # working time
    pieces_left: float | None = None
    pieces_made: float | None = None
    was_running: bool = False  # when the plan was made, which says nothing of now
    keeps_end: bool = False  # the plan's end came from an earlier report, not from the shop's time
    start_is_day: bool = False  # this and the next: no time was given, so it holds the day's 00:00
    end_is_day: bool = False
    said_done: bool = False  # by its status, and not only by an actual end
    said_unfinished: bool = False  # by a status such as "interrupted"

    def followed_by(self, later: "FloorReport") -> "FloorReport":
        """Return two bookings of one operation as one."""
        made = [each.pieces_made for each in (self, later) if each.pieces_made is not None]
        return later._replace(
            stage=later.stage or self.stage,
            start=later.start if self.start is None else self.start,
            end=later.end if later.stage else self.end,
            pieces_made=sum(made) if made else None,
            start_is_day=(later if self.start is None else self).start_is_day,
            end_is_day=(later if later.stage else self).end_is_day,
            said_done=(later if later.stage else self).said_done,
        )

    @property
    def latest(self) -> Moment | None:
        """The last time of which it may speak."""
        if isinstance(self.end, datetime) and self.end_is_day:
            return datetime.combine(self.end, datetime.max.time()).replace(second=0, microsecond=0)
        return self.start if self.end is None else self.end


class ReportReader:
    """Reads the cells of one table that have `REPORT_ROLES`."""

    def __init__(
        self,
        moment: Callable[[Cell], Moment],
        numerals: Numerals,
        remaining_title: str,
        shop_unit: str | None,
        notes: Notes,
    ) -> None:
        self._moment, self._numerals, self._notes = moment, numerals, notes
        first_word = re.split(r"[\W_]", remaining_title.casefold())[0]  # as in "hours left"
        self._unit = titles.unit(remaining_title) or titles.unit(first_word) or shop_unit
        self._counts_pieces = bool(re.search(rf"\b({titles.PIECES})\b", remaining_title.casefold()))
        self._unknown: set[str] = set()

    def __call__(self, cells: Mapping[str, Cell], place: Callable[[str], str]) -> FloorReport:
        """`place` words where a role's cell is."""
        said = {role: cell for role in REPORT_ROLES if not is_absent(cell := cells.get(role, ""))}
        if text(cells.get("status", "")).casefold() == "x":  # which is a tick here, not a blank
            said["status"] = cells["status"]
        if not said:
            return FloorReport()
        moments, amounts, remaining = dict[str, Moment](), dict[str, float](), None
        for role, cell in said.items():
            with self._notes.gathering(), located(place(role)):
                counted = _PIECES.fullmatch(text(cell))
                if role.startswith("actual"):
                    moments[role] = self._moment(cell)
                elif role == "remaining" and not (counted or self._counts_pieces):
                    remaining = length_in(cell, self._numerals, self._unit)
                elif role != "status":
                    kind = "quantity-left" if role == "remaining" else role
                    amounts[kind] = self._pieces(counted[1] if counted else cell)
        word = titles.plain(text(said.get("status", "")))
        stage = self._stage(word, said.get("status", ""), place)
        start, end = moments.get("actual-start"), moments.get("actual-end")
        said_done = stage is Stage.DONE
        if end is not None:
            stage = Stage.DONE
        elif start is not None and stage is not Stage.DONE:
            stage = Stage.RUNNING
        pieces = amounts.get("quantity-left"), amounts.get("quantity-done")
        ours = word in _OUR_WORDS, word == _OUR_WORDS[1]
        report = FloorReport(stage, start, end, remaining, *pieces, *ours)._replace(
            start_is_day=_is_day(said.get("actual-start", "")),
            end_is_day=_is_day(said.get("actual-end", "")),
            said_done=said_done,
            said_unfinished=bool(_UNFINISHED.fullmatch(word)),
        )
        if end is not None and type(start) is type(end) and report.latest < start:  # type: ignore[operator]
            cause = f"the actual end, {in_words(end)}, is before the actual start"
            self._notes.faults.append(f"{place('actual-end')}: {cause}")
        return report

    def _pieces(self, cell: Cell) -> float:
        if not is_number(cell) or (count := self._numerals[cell]) < 0:
            raise InputError(f"{quoted(cell)} is no number of pieces")
        return count

    def _stage(self, word: str, cell: Cell, place: Callable[[str], str]) -> Stage | None:
        stage = next((each for each, words in _STAGES.items() if words.fullmatch(word)), None)
        if not (stage or word in _OUR_WORDS or cell == "" or word in self._unknown):
            self._unknown.add(word)
            self._notes.append(
                f"{place('status')}: the status {quoted(text(cell))} is unknown, and was passed "
                "over; write done, running or not started"
            )
        return stage


def _is_day(cell: Cell) -> bool:
    return (date := written_date(cell)) is not None and date.clock is None
