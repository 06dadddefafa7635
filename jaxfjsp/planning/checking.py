"""Holding an edited plan against its shop."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from jaxfjsp.errors import InputError, ScheduleError
from jaxfjsp.formats.files import warn
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.planning.goals import goals_of, scored
from jaxfjsp.planning.matching import Match, match
from jaxfjsp.planning.moments import in_words, to_moment, to_ticks
from jaxfjsp.planning.outcome import Plan, result_of_one
from jaxfjsp.planning.rows import read_rows
from jaxfjsp.report.text import counted
from jaxfjsp.report.units import length_of_time
from jaxfjsp.results.result import Result
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.rules import Placement, full_name
from jaxfjsp.storage import PathLike


class Verdict(NamedTuple):
    plan: Plan | None  # if it is feasible
    violations: list[str]  # in the order of the rows


def read_plan(shop: Instance, path: PathLike, *, date_order: str | None = None) -> Plan:
    """Return the plan in a table or result that `plan` or `export` wrote, edited or not.

    An infeasible plan raises ScheduleError, whose message has a line for every violation.
    `date_order` is "dmy" or "mdy", for dates such as 03/04/2027.
    """
    plan, violations = check_table(shop, path, hints_for(shop, date_order))
    if plan is None:
        raise ScheduleError("\n".join(f"{path}: {violation}" for violation in violations))
    return plan


def hints_for(shop: Instance, date_order: str | None) -> Hints:
    """Check the arguments that `plan` and `read_plan` share."""
    if not isinstance(shop, Instance):
        raise InputError(f"needs an Instance, such as jaxfjsp.read returns, not {shop!r}")
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f"--date-order takes dmy or mdy, not {quoted(date_order)}")
    return Hints(date_order=date_order)


def check_table(shop: Instance, path: PathLike, hints: Hints) -> Verdict:
    """Find every violation. Ends are worked out, and never read."""
    rows = read_rows(shop, path, hints)
    with located(str(path)):
        matches, strangers, repeats = match(shop, rows)
    faults = strangers + repeats
    machine, start = np.zeros((2, shop.n_operations), np.int64)
    placed = np.zeros(shop.n_operations, bool)
    for operation, found in matches.items():
        causes = _faults_of_cells(shop, found)
        faults += [(found.row, f"{full_name(shop, operation)} {cause}") for cause in causes]
        if not causes:
            machine[operation], start[operation] = found.machine, int(found.start or 0)
            placed[operation] = True

    placement = Placement(shop, machine, start, placed, lambda t: in_words(to_moment(shop, t)))
    faults += [(matches[operation].row, cause) for operation, cause in placement.violations()]
    position = {row.place: index for index, row in enumerate(rows)}
    faults.sort(key=lambda fault: position[fault[0].place])
    violations = [f"{row.place}: {cause}" for row, cause in faults]
    absent = (operation for operation in range(shop.n_operations) if operation not in matches)
    violations += [f"no row: {full_name(shop, operation)} is missing" for operation in absent]
    _warn_of_stale_ends(shop, path, matches, placement)
    return Verdict(None if violations else Plan(_as_result(shop, placement)), violations)


def _faults_of_cells(shop: Instance, found: Match) -> list[str]:
    row, causes = found.row, []
    if found.machine < 0:
        unknown = f"is on {quoted(row.machine)}, which is no machine of the shop"
        causes.append(unknown if row.machine else "has no machine")
    if found.start is None or row.start is None:
        causes.append("has no start")
    elif abs(found.start) > MAX_TICKS:
        causes.append(f"starts at {in_words(row.start)}, too far from the shop's start")
    elif found.start.denominator > 1:
        causes.append(
            f"starts at {in_words(row.start)}, between the shop's times, "
            f"which go in steps of {length_of_time(shop, 1)}"
        )
    return causes


def _warn_of_stale_ends(
    shop: Instance, path: PathLike, matches: dict[int, Match], placement: Placement
) -> None:
    stale = []
    for operation, (row, *_) in matches.items():
        end = int(placement.end[operation])
        with suppress(InputError):
            if placement.placed[operation] and row.end is not None:
                stale += [(row.place, end)] * (to_ticks(shop, row.end) != end)
    if stale:
        notes, (place, end) = Notes(), stale[0]
        notes.append(
            f"the end is out of date in {counted(len(stale), 'row')}, and was worked out anew: "
            f"{place} ends at {in_words(to_moment(shop, end))}"
        )
        warn(path, notes)


def _as_result(shop: Instance, placement: Placement) -> Result:
    goals = goals_of(shop)
    schedule = scored(shop, goals, placement.machine, placement.start)
    return result_of_one(shop, "table", goals, schedule)
