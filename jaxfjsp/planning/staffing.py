"""Choosing the workers and tools that a plan table leaves open, for its machines and starts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jaxfjsp.planning.usage import UsageProfile
from jaxfjsp.shop import rules
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.flaws import in_prose, label
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import resource_array
from jaxfjsp.shop.tables import Flags, Ints, offsets

Held = tuple[int, ...]  # a resource from each group in order

_SECONDS = 10  # for the exact search, where taking the first that are free has failed
_MOST_OBSTACLES = 4  # in one message


class Vacancy(NamedTuple):
    """An operation with a machine and a start, and what it might hold."""

    machine: int
    start: int
    choices: list[Held]  # the quickest first
    end: int | None = None  # as the table has it; choices that end then come first


class Staffing(NamedTuple):
    held: dict[int, Held]  # by operation; what has one choice takes it, free or not
    obstacles: dict[int, str]  # by operation, for those that got nothing
    is_proved: bool  # that no assignment serves them all


class _TimedChoice(NamedTuple):
    held: Held
    end: int


def choices_for(
    shop: Instance, operation: int, machine: int, named: Sequence[int] | None
) -> list[Held]:
    """Return what an operation may hold on a machine, with as many of the named as can be.

    Names that are a whole choice leave nothing open, even if they are none. None leaves all open.
    """
    assert shop.modes is not None
    own = slice(*shop.modes.tables.first_option[operation : operation + 2])
    rows = shop.modes.held[own][shop.modes.tables.option_machine[own] == machine].tolist()
    choices = [tuple(r for r in row if r >= 0) for row in rows]
    if named is None or not choices:
        return choices
    if tuple(named) in choices:
        return [tuple(named)]
    whole = [held for held in choices if set(held) == set(named)]
    missing = [len(set(named).difference(held)) for held in choices]
    fewest = min(missing)
    return whole[:1] or [held for held, n in zip(choices, missing, strict=True) if n == fewest]


def staffed(shop: Instance, vacancies: Mapping[int, Vacancy], now: int = 0) -> Staffing:
    """Give the most operations one of their choices, and first those that begin before `now`."""
    held = {operation: each.choices[0] for operation, each in vacancies.items()}
    if all(len(each.choices) == 1 for each in vacancies.values()):
        return Staffing(held, {}, True)
    in_turn = dict(sorted(vacancies.items(), key=lambda entry: entry[1].start))
    candidates = _candidates(shop, in_turn)
    as_stated = {
        operation: [each for each in own if each.end == vacancies[operation].end] or own
        for operation, own in candidates.items()
    }
    for pool in [as_stated] * (as_stated != candidates) + [candidates]:
        taken, is_proved = _first_free(shop, in_turn, pool), True
        if len(taken) < sum(map(bool, pool.values())):
            best, is_proved = _most_staffed(shop, in_turn, pool, now)
            taken = best if is_proved or len(best) > len(taken) else taken
        if len(taken) == sum(map(bool, pool.values())):
            break
    usage = _usage(shop, in_turn, taken)
    obstacles = {
        operation: _obstacles(shop, vacancy, candidates[operation], usage)
        for operation, vacancy in in_turn.items()
        if operation not in taken
    }
    return Staffing({k: each.held for k, each in taken.items()}, obstacles, is_proved)


def _candidates(shop: Instance, vacancies: Mapping[int, Vacancy]) -> dict[int, list[_TimedChoice]]:
    """Return the choices whose hours allow each start, and that end in time for what follows.

    Where the choice is not to blame, or there is no other, one is left for the checker to judge.
    """
    machine, start = np.zeros((2, shop.n_operations), np.int64)
    placed = np.zeros(len(start), bool)
    first: list[Held] = [()] * len(start)
    for k, vacancy in vacancies.items():
        machine[k], start[k], placed[k], first[k] = *vacancy[:2], True, vacancy.choices[0]
    placement = rules.Placement(shop, machine, start, placed, resources=resource_array(first))

    found = _in_hours(shop, placement)
    ticks, after_working = placement.ticks.clip(1), shop.features.after_working
    done = after_working(machine, start, ticks)
    machine_stops = after_working(machine, start, np.ones_like(start)) > start + 1
    machine_stops |= done != rules.end_of(shop, machine, start, ticks, done)
    candidates = {}
    for k, vacancy in vacancies.items():
        able = [
            _TimedChoice(held, found[k][held][0]) for held in vacancy.choices if held in found[k]
        ]
        able.sort(key=lambda each: each.end)
        prompt = [each for each in able if found[k][each.held][1]]
        candidates[k] = prompt or [each for each in able if each.end == able[0].end]
        if placement.recorded[k] or (not able and (machine_stops[k] or len(vacancy.choices) == 1)):
            candidates[k] = [_TimedChoice(vacancy.choices[0], int(placement.end[k]))]
    return candidates


def _in_hours(
    shop: Instance, placement: rules.Placement
) -> dict[int, dict[Held, tuple[int, bool]]]:
    """Return by operation what can start as placed, with its end and whether that is in time."""
    modes = shop.modes
    assert modes is not None
    operation, machine = modes.tables.option_operation, modes.tables.option_machine
    own = np.flatnonzero(placement.placed[operation] & (machine == placement.machine[operation]))
    start, ticks = placement.start[operation[own]], modes.tables.option_ticks[own]
    end = start + ticks
    if (hours := modes.calendars) is not None:
        end = hours.after_working(modes.calendar[own], start, ticks)
        fits = hours.works(modes.calendar[own], start) & (end < NEVER)
        fits &= end == rules.end_of(shop, machine[own], start, ticks, end)
        own, end = own[fits], end[fits]
    in_time = _ends_in_time(shop, placement, operation[own], end)
    found: dict[int, dict[Held, tuple[int, bool]]] = defaultdict(dict)
    columns = operation[own], modes.held[own], end, in_time
    for k, row, until, is_in_time in zip(*(each.tolist() for each in columns), strict=True):
        found[k][tuple(r for r in row if r >= 0)] = until, is_in_time
    return found


def _ends_in_time(shop: Instance, placement: rules.Placement, operation: Ints, end: Ints) -> Flags:
    """Return whether, with each of some ends, an operation's followers can start as placed."""
    machine, start, sequences = placement.machine, placement.start, placement.sequences
    before, after = shop.tables.arcs[:, placement.placed[shop.tables.arcs[1]]]
    lags = sum(rules.time_lags(shop, before, machine[before], machine[after]).values())
    latest = np.full_like(start, NEVER)
    np.minimum.at(latest, before, start[after] - lags)

    next_start, changeover = np.full_like(start, NEVER), np.zeros_like(start)
    here, following = np.flatnonzero(np.diff(sequences.machine) == 0) + np.array([[0], [1]])
    family = sequences.new_family
    next_start[sequences.operation[here]] = start[sequences.operation[following]]
    changeover[sequences.operation[here]] = shop.features.changeover_ticks(
        sequences.machine[here], family[here], family[following]
    )
    changed = shop.features.after_working(machine[operation], end, changeover[operation])
    return (end <= latest[operation]) & (changed <= next_start[operation])


def _usage(
    shop: Instance, vacancies: Mapping[int, Vacancy], taken: Mapping[int, _TimedChoice]
) -> list[UsageProfile]:
    assert shop.modes is not None
    usage = [UsageProfile(capacity) for capacity in shop.modes.capacity.tolist()]
    for operation, (held, end) in taken.items():
        for resource in held:
            usage[resource].add(operation, vacancies[operation].start, end)
    return usage


def _named(
    vacancies: Mapping[int, Vacancy], candidates: Mapping[int, list[_TimedChoice]]
) -> dict[int, _TimedChoice]:
    return {k: candidates[k][0] for k, each in vacancies.items() if len(each.choices) == 1}


def _first_free(
    shop: Instance, vacancies: Mapping[int, Vacancy], candidates: Mapping[int, list[_TimedChoice]]
) -> dict[int, _TimedChoice]:
    """Give each operation in turn its first choice that is free."""
    taken = _named(vacancies, candidates)
    usage = _usage(shop, vacancies, taken)
    for operation, (_, start, *_) in vacancies.items():
        for held, end in () if operation in taken else candidates[operation]:
            if not any(usage[resource].in_the_way(start, end) for resource in held):
                taken[operation] = _TimedChoice(held, end)
                for resource in held:
                    usage[resource].add(operation, start, end)
                break
    return taken


def _most_staffed(
    shop: Instance,
    vacancies: Mapping[int, Vacancy],
    candidates: Mapping[int, list[_TimedChoice]],
    now: int,
) -> tuple[dict[int, _TimedChoice], bool]:
    """Return the best assignment of an integer program, and whether it is proved to be the best."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    assert shop.modes is not None
    taken = _named(vacancies, candidates)
    entries = [(k, each) for k, own in candidates.items() if k not in taken for each in own]
    everyone = [*entries, *taken.items()]
    holds = [
        (column, resource * 4 * NEVER + vacancies[k].start, resource * 4 * NEVER + end)
        for column, (k, (held, end)) in enumerate(everyone)
        for resource in held
    ]
    column, start, end = np.reshape(holds, (-1, 3)).astype(np.int64).T
    # A resource's use rises only where work starts, so each such moment is one constraint.
    moments = np.unique(start)
    first, counts = moments.searchsorted(start), moments.searchsorted(end)
    counts = np.maximum(counts - first, 0)
    row = np.arange(counts.sum()) + np.repeat(first - offsets(counts)[:-1], counts)
    column = np.repeat(column, counts)
    is_open = column < len(entries)
    capacity = shop.modes.capacity[(moments + NEVER) // (4 * NEVER)]
    room = capacity - np.bincount(row[~is_open], minlength=len(moments))

    operation = np.array([k for k, _ in entries])
    row = np.append(operation, shop.n_operations + row[is_open])
    column = np.append(np.arange(len(entries)), column[is_open])
    most = np.append(np.ones(shop.n_operations), room.clip(0))
    matrix = coo_array((np.ones(len(row)), (row, column)), (len(most), len(entries)))
    worth = np.array([len(vacancies) if vacancies[k].start < now else 1 for k, _ in entries])
    found = milp(
        -worth,
        constraints=LinearConstraint(matrix, ub=most),
        integrality=np.ones(len(entries)),
        bounds=Bounds(0, 1),
        options={"time_limit": _SECONDS, "mip_rel_gap": 0},
    )
    picked = [] if found.x is None else np.flatnonzero(found.x > 0.5).tolist()
    return taken | dict(entries[each] for each in picked), found.status == 0


def _obstacles(
    shop: Instance, vacancy: Vacancy, candidates: list[_TimedChoice], usage: list[UsageProfile]
) -> str:
    """Say what keeps an operation from each of its choices."""
    names, causes = [label(name) for name in shop.resource_names], {}
    for held, end in candidates:
        for resource in held:
            if holders := usage[resource].in_the_way(vacancy.start, end):
                others = in_prose([rules.full_name(shop, each) for each in holders[:2]])
                others += f", among {len(holders):,}" * (len(holders) > 2)
                causes[resource] = f"{names[resource]} is taken by {others}"
    listed = list(causes.values())[:_MOST_OBSTACLES]
    listed += [f"{len(causes) - len(listed):,} more are taken"] * (len(causes) > len(listed))
    tried = {resource for held, _ in candidates for resource in held}
    everywhere = set.intersection(*map(set, vacancy.choices))
    rest = sorted({r for held in vacancy.choices for r in held} - tried - everywhere)
    if rest:
        why = "would meet a break" + ", or end too late" * bool(candidates)
        listed.append(f"with {in_prose([names[r] for r in rest], 'or')} it {why}")
    return "; ".join(listed)
