"""Holding an edited plan against its shop."""

from contextlib import suppress
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

import numpy as np

from jaxfjsp.errors import InputError, ScheduleError
from jaxfjsp.formats.files import warn
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.planning.again.progress import FloorReport, Stage
from jaxfjsp.planning.again.situation import Knowledge, holding, knowledge
from jaxfjsp.planning.goals import goals_of, scored
from jaxfjsp.planning.matching import Match, Matching, match
from jaxfjsp.planning.moments import Moment, in_words, now_of, to_ticks, when
from jaxfjsp.planning.outcome import Plan, result_of_one
from jaxfjsp.planning.rows import PlanRow, read_rows
from jaxfjsp.planning.staffing import Held, Vacancy, choices_for, staffed
from jaxfjsp.report.text import counted
from jaxfjsp.report.units import length_of_time
from jaxfjsp.results.result import Result
from jaxfjsp.shop.flaws import in_prose, label, quoted
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.floor.remaining import shop_at, with_floor
from jaxfjsp.shop.floor.state import Status
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.rules import Placement, full_name
from jaxfjsp.shop.schedule import resource_array
from jaxfjsp.shop.tables import Ints
from jaxfjsp.storage import PathLike


class Verdict(NamedTuple):
    plan: Plan | None  # if it is feasible
    violations: list[str]  # in the order of the rows


def read_plan(
    shop: Instance,
    path: PathLike,
    *,
    now: Moment | str | None = None,
    date_order: str | None = None,
) -> Plan:
    """Return the plan in a table or result that `plan` or `export` wrote, edited or not.

    An infeasible plan raises ScheduleError, whose message has a line for every violation.
    Work that is reported as done or running is taken as written, and with `now` so is all that was
    to begin before then. `date_order` is "dmy" or "mdy", for dates such as 03/04/2027.
    """
    plan, violations = check_table(shop, path, hints_for(shop, date_order), now)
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


def check_table(
    shop: Instance, path: PathLike, hints: Hints, now: Moment | str | None = None
) -> Verdict:
    """Find every violation. The ends of open work are worked out, and never read."""
    shop, notes = with_floor(shop, None), Notes()
    with located("--now"):
        moment = None if now is None else now_of(shop, now, hints)
    rows, known = read_rows(shop, path, hints), None
    with located(str(path)):
        matching = match(shop, rows)
        if moment is not None or _tells_of_floor(shop, rows, matching):
            known = knowledge(shop, rows, moment, notes, only_reported=moment is None)
            shop, matching = with_floor(known.shop, known.floor), known.matching
    matches, strangers, repeats = matching
    faults = [each for each in strangers if each[0].report.stage is not Stage.DONE] + repeats
    machine, start = np.zeros((2, shop.n_operations), np.int64)
    placed = np.zeros(shop.n_operations, bool)
    if (floor := shop.floor) is not None:
        machine, start, placed = floor.machine.copy(), floor.start.copy(), floor.recorded
        matches = {
            operation: found for operation, found in matches.items() if not placed[operation]
        }
    absent = [k for k in np.flatnonzero(~placed).tolist() if k not in matches]
    for operation, found in matches.items():
        causes = _faults_of_cells(shop, found)
        faults += [(found.row, f"{full_name(shop, operation)} {cause}") for cause in causes]
        if not causes:
            machine[operation], start[operation] = found.machine, int(found.start or 0)
            placed[operation] = True

    held = None
    if shop.modes is not None:
        sound = {operation: found for operation, found in matches.items() if placed[operation]}
        held, unstaffed = _resources(shop, sound, notes)
        faults += [(matches[operation].row, cause) for operation, cause in unstaffed.items()]
        placed[list(unstaffed)] = False
    if known is not None:
        pinned = [k for k, found in matches.items() if found.row.is_pinned and placed[k]]
        shop = _with_pins(known, pinned, Allocation(machine, start, held))

    placement = Placement(shop, machine, start, placed, partial(when, shop), held)
    position = {row.place: index for index, row in enumerate(rows)}
    located_faults = [(row.place, cause) for row, cause in faults] + [
        (matching.matches[k].row.place if k in matching.matches else "no row", cause)
        for k, cause in placement.violations()
    ]
    located_faults.sort(key=lambda fault: position.get(fault[0], len(rows)))
    violations = [f"{place}: {cause}" for place, cause in located_faults]
    violations += [f"no row: {full_name(shop, operation)} is missing" for operation in absent]
    _note_stale_ends(shop, matches, placement, notes)
    warn(path, notes)
    return Verdict(None if violations else Plan(_as_result(shop, placement)), violations)


def _tells_of_floor(shop: Instance, rows: list[PlanRow], matching: Matching) -> bool:
    """Whether anything is reported, remembered or pinned besides what the shop itself fixes."""
    fixed = shop.features.fixed_machine
    return (
        shop.paperwork.feedback is not None
        or any(row.report != FloorReport() or row.setups for row in rows)
        or any(
            found.row.is_pinned and (fixed is None or fixed[operation] < 0)
            for operation, found in matching.matches.items()
        )
    )


def _with_pins(known: Knowledge, pinned: list[int], plan: Allocation) -> Instance:
    """Return the shop with the table's pins, and with those of its own work that is still to do."""
    features = known.shop.features
    sources = [(pinned, plan)]
    if features.fixed_machine is not None and features.fixed_start is not None:
        own = np.flatnonzero((features.fixed_machine >= 0) & ~known.floor.recorded).tolist()
        kept = None if features.resources is None else features.resources.fixed
        sources.append((own, Allocation(features.fixed_machine, features.fixed_start, kept)))
    width = known.floor.held.shape[1]
    places = {
        k: (Status.PINNED, machine[k], start[k], () if held is None else held[k, :width])
        for operations, (machine, start, held) in sources
        for k in operations
    }
    return shop_at(known.shop, holding(known.floor, places), known.now)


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
    for name in (name for name, number in (found.resources or {}).items() if number < 0):
        close = get_close_matches(name, shop.resource_names, 1)
        hint = f"; did you mean {quoted(close[0])}?" if close else ""
        causes.append(f"holds {quoted(name)}, which is no worker or tool of the shop{hint}")
    return causes


def _resources(
    shop: Instance, matches: dict[int, Match], notes: Notes
) -> tuple[Ints, dict[int, str]]:
    """Return what each operation holds, and why some cannot be given what their rows leave open."""
    vacancies, filled = {}, []
    for operation, found in matches.items():
        named = found.known_resources
        choices = choices_for(shop, operation, found.machine, named)
        if not choices or not set(choices[0]).issuperset(named or ()):
            choices = [_as_named(shop, operation, found.machine, named or [])]
        elif len(choices) > 1 or len(choices[0]) > len(named or ()):
            filled.append(operation)
        vacancies[operation] = Vacancy(found.machine, int(found.start or 0), choices, found.end)
    recorded: dict[int, Held] = {}
    for k in () if (floor := shop.floor) is None else np.flatnonzero(floor.recorded).tolist():
        assert floor is not None
        recorded[k] = tuple(each for each in floor.held[k].tolist() if each >= 0)
        if floor.end[k] > (start := max(int(floor.start[k]), 0)):
            vacancies[k] = Vacancy(int(floor.machine[k]), start, [recorded[k]])
    held, obstacles, is_proved = staffed(shop, vacancies)
    held |= recorded
    if filled := [operation for operation in filled if held.get(operation)]:
        names = in_prose([label(shop.resource_names[each]) for each in held[filled[0]]])
        notes.append(
            f"workers or tools were left open in {counted(len(filled), 'row')}, and were chosen: "
            f"{matches[filled[0]].row.place} takes {names}"
        )
    verdict = "no choice of workers and tools " + ("is free" if is_proved else "was found in time")
    unstaffed = {
        operation: f"{full_name(shop, operation)} starts at "
        f"{when(shop, vacancies[operation].start)}, when {verdict}: {cause}"
        for operation, cause in obstacles.items()
    }
    return resource_array([held.get(k, ()) for k in range(shop.n_operations)]), unstaffed


def _as_named(shop: Instance, operation: int, machine: int, named: list[int]) -> Held:
    """Return resources that no search would choose, in an order that lets the checker say why."""
    assert shop.features.resources is not None
    for option in range(*shop.tables.first_option[operation : operation + 2]):
        needs = shop.features.resources.needs(option)
        held = tuple(next((each for each in named if each in own), own[0]) for own in needs)
        if shop.tables.option_machine[option] == machine and set(held).issuperset(named):
            return held
    return tuple(named)


def _note_stale_ends(
    shop: Instance, matches: dict[int, Match], placement: Placement, notes: Notes
) -> None:
    stale = []
    for operation, (row, *_) in matches.items():
        end = int(placement.end[operation])
        with suppress(InputError):
            if placement.placed[operation] and row.end is not None:
                stale += [(row.place, end)] * (to_ticks(shop, row.end) != end)
    if stale:
        place, end = stale[0]
        notes.append(
            f"the end is out of date in {counted(len(stale), 'row')}, and was worked out anew: "
            f"{place} ends at {when(shop, end)}"
        )


def _as_result(shop: Instance, placement: Placement) -> Result:
    goals = goals_of(shop)
    held = None if shop.modes is None else placement.held
    schedule = scored(shop, goals, Allocation(placement.machine, placement.start, held))
    return result_of_one(shop, "table", goals, schedule)
