"""The machines and times that each row of the routings offers, in any layout."""

from typing import NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells import lists
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_absent, is_far_and_round, is_number
from jaxfjsp.formats.cells.ordering import is_series, natural_key
from jaxfjsp.formats.reading.details import RoutedOption, efficiencies, numbers
from jaxfjsp.formats.reading.timebase import Timebase, pieces_at
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.builder import as_time
from jaxfjsp.shop.flaws import figure, quoted
from jaxfjsp.shop.limits import check_size

_COUNTS = ("base-quantity", "batch-size")
_BESIDE_TIMES = ("unit", "setup", "extra-time", "efficiency", "person", "needs", *_COUNTS)

_Timing = tuple[float, float | None, bool, float]  # as in a RoutedOption


class _Offer(NamedTuple):
    """Where a row gives one machine, or a list of them, and the time."""

    machines: list[Cell] | None  # None if the time's header names the machine
    machine_column: int
    time_column: int  # the same column, if its cells are pairs


class OptionColumns:
    """For each column of times, the options of each row."""

    def __init__(
        self,
        table: MappedTable,
        step_machines: MappedTable | None,
        base: Timebase,
        wanted: list[bool],
    ) -> None:
        self._table, self._base = table, base
        offers = _offers(table, step_machines)
        cells = {text(cell) for offer in offers for cell in set(offer.machines or ())}
        self._known = lists.with_listed_names(cells)
        self._has_comma_lists = any(
            "," in text(machines) and "," in text(times)
            for offer in offers
            if table.columns[offer.machine_column].cells == "lists"
            for machines, times in zip(
                offer.machines or (), table.data[offer.time_column], strict=False
            )
        )
        self._names: dict[str, Cell] = {
            table.titles[o.time_column]: "" for o in offers if o.machines is None
        }
        self._times = set[float]()
        self._wanted: list[Cell] = list(wanted)
        self._added = table.columns_with("setup", "extra-time")
        self._shares = efficiencies(table, base)
        self._counts = {r: numbers(table, r, base) for r in _COUNTS if r in table.roles}
        self._numerals = base.numerals(table)
        beside = [table.data[column] for column in table.columns_with(*_BESIDE_TIMES)]
        firsts = [table.first_alike(*self._keys(offer), *beside) for offer in offers]
        pairs = [
            {row: self._pairs(offer, row) for row in dict.fromkeys(rows)}
            for offer, rows in zip(offers, firsts, strict=True)
        ]
        self._numerals.learn(time for own in pairs for each in own.values() for _, time in each)
        self.by_column = [
            self._options(offer.time_column, rows, own, beside)
            for offer, rows, own in zip(offers, firsts, pairs, strict=True)
        ]
        self.labels = [table.titles[o.time_column] for o in offers] * ("machine" not in table.roles)
        if table.hints.cannot_run is None and is_far_and_round(self._times, 999):
            shown = figure(max(self._times))
            table.notes.append(
                f"{shown} was read as a time (--cannot-run {shown} makes it 'cannot run here')"
            )

    def machine_names(self) -> list[str]:
        """Return the machines in an order that the order of the rows does not change."""
        table, names = self._table, list(self._names)
        if self.labels and not is_series(names) and names == self.labels:
            return names
        cells = zip(table.cells("machine"), table.cells("position"), strict=True)
        places = dict(sorted((text(n), text(at)) for n, at in set(cells) if "" not in (n, at)))
        check_size(machines=len(every := {*names, *places}))
        for name in [] if places else [n for n in names if lists.may_list_machines(n, every)][:3]:
            table.notes.append(
                f"{quoted(name)} was read as one machine; if it is a choice, part the machines "
                "with commas under the header 'machines'"
            )
        return sorted(every, key=lambda n: (natural_key(places.get(n, "")), natural_key(n), n))

    def _keys(self, offer: _Offer) -> list[list[Cell]]:
        keys = [self._table.data[offer.time_column], *filter(None, [offer.machines])]
        if self._table.columns[offer.machine_column].role == "alternative":
            keys.append(self._table.cells("machine"))
        return keys if all(self._wanted) else [*keys, self._wanted]

    def _pairs(self, offer: _Offer, row: int) -> lists.Pairs:
        """Return each machine of a row with its time as written."""
        table, own = self._table, self._table.columns[offer.machine_column]
        time = table.data[offer.time_column][row]
        if offer.machines is None or not self._wanted[row]:
            is_idle = is_absent(time) or not self._wanted[row]
            return [] if is_idle else [(table.titles[offer.time_column], time)]
        machine, is_shared = text(offer.machines[row]), own.role == "alternative"
        has_own_time = not is_shared or "alternative-time" in table.roles
        if own.role != "machine" and is_absent(machine) and (is_absent(time) or not has_own_time):
            return []
        if not machine:
            raise table.error(row, "the machine is blank", offer.machine_column)
        if "position" not in table.roles and lists.joins_machines(machine, self._known):
            cause = (
                f"{quoted(machine)} asks for several machines at once, which is not modelled; "
                "part a choice of machines with commas, or rename the machine"
            )
            raise table.error(row, cause, offer.machine_column)
        try:
            if offer.time_column == offer.machine_column and own.role == "machine":
                pairs = lists.pairs_in(machine) or _without_time(machine)
            elif own.cells == "lists":
                commas, mark = self._has_comma_lists, table.hints.decimal_mark
                is_spaced = table.grid.delimiter == ";" and ", " in machine
                if is_number(time) and (mark == "," or is_spaced or not has_own_time):
                    time, commas = self._numerals[time], False  # 2,5 is one time for them all
                pairs = lists.paired(machine, time, known=self._known, comma_lists=commas)
            else:
                pairs = [(machine, time)]
        except InputError as error:
            raise table.error(row, str(error), offer.time_column) from None
        self._names.update(pairs)
        if is_shared and table.hints.format != "flow":
            return [pair for pair in pairs if pair[0] != text(table.cell(row, "machine"))]
        return pairs

    def _options(
        self,
        column: int,
        firsts: list[int],
        pairs: dict[int, lists.Pairs],
        beside: list[list[Cell]],
    ) -> list[list[RoutedOption]]:
        """Return each row's options, given the pairs of the first row that is like it."""
        timings: dict[tuple[Cell, ...], _Timing | None] = {}
        found: dict[int, list[RoutedOption]] = {row: [] for row in pairs}
        columns = [self._table.data[column], *beside]
        for row, own in pairs.items():
            for machine, cell in own:
                if (key := (cell, *[cells[row] for cells in columns])) not in timings:
                    timings[key] = self._timing(column, row, cell)
                if timing := timings[key]:
                    found[row].append(RoutedOption(machine, *timing, row, column))
        return list(map(found.__getitem__, firsts))

    def _timing(self, column: int, row: int, cell: Cell) -> _Timing | None:
        """Return what a cell and those beside it say of a time, or None for "cannot run here"."""
        table = self._table
        if cell != "" and is_absent(cell):
            table.notes.append(f"the time {quoted(cell)} was read as 'cannot run here'")
            return None
        extra = (table.data[c][row] for c in self._added if c != table.roles.get("setup"))
        try:
            number = 0 if cell == "" and any(c != "" for c in extra) else self._numerals[cell]
        except InputError as error:
            raise table.error(row, str(error), column) from None
        if number in (table.hints.cannot_run or ()):
            return None
        time = self._base.factor(table, row, column)
        pieces: float | None = pieces_at(table, row, column)
        if table.columns[column].role == "rate":
            if not (table.columns[column].unit or "unit" in table.roles):
                raise table.header_error("a rate needs a unit in the mapping", column)
            pieces = self._positive(number, row, column)
        else:
            self._times.add(number)
            time *= number
        is_batch = False
        for role, counts in self._counts.items() if pieces != 0 else ():
            if counts[row] is not None or not pieces:
                pieces = self._positive(counts[row], row, table.roles[role])
                is_batch = role == "batch-size"
        setup = sum(setup_time(table, row, c, self._base) for c in self._added)
        return time / self._shares[row], pieces, is_batch, setup

    def _positive(self, count: float | None, row: int, column: int) -> float:
        if count is None or not 0 < count < 1e15:
            raise self._table.error(row, "expected a number of pieces above 0", column)
        return count


def setup_time(table: MappedTable, row: int, column: int, base: Timebase) -> float:
    """Return a set-up time, which is checked here because it vanishes in a sum."""
    if is_absent(table.data[column][row]):
        return 0
    if (time := as_time(base.length(table, row, column), table.place(row, column))) < 0:
        raise table.error(row, f"the set-up time {figure(time)} is negative", column)
    return time


def _without_time(cell: str) -> lists.Pairs:
    raise InputError(
        f"{quoted(cell)} has no time: name the column of times with --column time=HEADER, "
        "or write pairs such as M1:3, M2:5"
    )


def _offers(table: MappedTable, step_machines: MappedTable | None) -> list[_Offer]:
    if step_machines is not None:
        return _offers_by_step(table, step_machines)
    if wide := table.columns_with("machine-time"):
        for column in (c for c in wide if table.keys[c] != table.titles[c]):
            cause = f"two columns are named {quoted(table.titles[column])}"
            cause = cause if table.titles[column] else "a machine's column needs a header"
            raise table.header_error(cause, column)
        return [_Offer(None, column, column) for column in wide]
    first, others = table.roles["machine"], table.columns_with("alternative")
    time = table.roles.get("time", table.roles.get("rate", first))
    times = table.columns_with("alternative-time") or [time] * len(others)
    if len(times) != len(others):
        raise table.header_error("each column of machines needs its own column of times")
    # Beside a work centre a machine may be left blank.
    both = zip(table.data[first], table.cells("centre"), strict=True)
    machines = [centre if own == "" else own for own, centre in both]
    rest = zip(others, times, strict=True)
    return [_Offer(machines, first, time), *(_Offer(table.data[m], m, t) for m, t in rest)]


def _offers_by_step(times: MappedTable, machines: MappedTable) -> list[_Offer]:
    """Pair each column of times with the column of the same name in a sheet of machines."""
    steps = {machines.keys[c]: machines.data[c] for c in machines.columns_with("machine")}
    row_of = {text(job): row for row, job in enumerate(machines.cells("job"))}
    jobs, columns = list(map(text, times.cells("job"))), times.columns_with("machine-time")
    has_same_jobs = sorted(jobs) == sorted(row_of) and len(row_of) == len(machines.rows)
    if not has_same_jobs or [times.keys[column] for column in columns] != list(steps):
        titles = f"{machines.grid.title} and {times.grid.title}"
        raise InputError(f"{titles} must have the same jobs and steps")
    return [_Offer([steps[times.keys[c]][row_of[job]] for job in jobs], c, c) for c in columns]
