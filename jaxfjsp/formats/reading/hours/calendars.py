"""Weekly and dated hours together, as the arguments of each Machine and Resource."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from jaxfjsp.formats.cells.dates import DAY
from jaxfjsp.formats.mapping import DATED_KINDS, WEEKLY_KINDS
from jaxfjsp.formats.reading.hours.dated import dated_hours, holidays, into_week
from jaxfjsp.formats.reading.hours.register import Register
from jaxfjsp.formats.reading.hours.weekly import WEEK, Spans, Week, without, working_weeks
from jaxfjsp.formats.reading.rounding import rounded
from jaxfjsp.formats.reading.timebase import Timebase
from jaxfjsp.formats.table import MappedTable


class SheetHours:
    """What a file's sheets say of the hours of its machines and of its resources."""

    def __init__(
        self, tables: Sequence[MappedTable], park: Register, pool: Register, base: Timebase
    ) -> None:
        self._park, self._pool, self._base = park, pool, base
        self._dated = [table for kind in DATED_KINDS for table in tables if table.kind == kind]
        weekly = [table for kind in WEEKLY_KINDS for table in tables if table.kind == kind]
        self._weeks = working_weeks(weekly, park, pool, base.notes)
        self.has_weeks = any(self._weeks.values())

    def of_members(self, register: Register) -> Iterator[dict[str, Any]]:
        """Yield the shifts, breaks and overtime of each machine or resource."""
        weeks = self._weeks[register]
        dated = dated_hours(self._dated, register, weeks, self._base)
        for name, (breaks, overtime) in zip(register.members, dated, strict=True):
            yield self._arguments(weeks.get(name), breaks, overtime)

    def of_working_days(self) -> dict[str, Any]:
        """Return the hours of a supplier: all of Monday to Friday, but for the shop's holidays."""
        self.has_weeks = True
        week: Spans = [(0, 5 * DAY)]
        return self._arguments(Week(week, week), holidays(self._dated, self._park, self._base), [])

    def ever_meet(self, resource: str, machine: str) -> bool:
        """Return whether the shifts of a resource and of a machine have any time in common."""
        own, other = self._weeks[self._pool].get(resource), self._weeks[self._park].get(machine)
        if not own or not other:
            return True
        turns = ((b + turn, e + turn) for b, e in other.working for turn in (-WEEK, 0, WEEK))
        return without(own.working, turns) != own.working

    def _arguments(self, week: Week | None, breaks: Spans, overtime: Spans) -> dict[str, Any]:
        zero = into_week(self._base.hints.start)
        begins = sorted({((b - zero) % WEEK, e - b) for b, e in week.working}) if week else ()
        return {
            "shifts": self._in_units((at, at + length) for at, length in begins) if week else None,
            "breaks": self._in_units(breaks),
            "overtime": self._in_units(overtime),
        }

    def _in_units(self, spans: Iterable[tuple[float, float]]) -> list[list[float]]:
        base = self._base
        return [[rounded(base.of_seconds(t), base.unit, base.notes) for t in s] for s in spans]
