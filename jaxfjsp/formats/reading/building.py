"""From jobs and machines to the shop, with each fault traced back to its cell."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.reading.details import RoutedJob, RoutedOption, RoutedStep, efficiencies
from jaxfjsp.formats.reading.links import JobLinks
from jaxfjsp.formats.reading.machines import Park
from jaxfjsp.formats.reading.predecessors import put_in_order
from jaxfjsp.formats.reading.resources.needs import Groups, NeedColumns
from jaxfjsp.formats.reading.rounding import fitted, rounded
from jaxfjsp.formats.reading.timebase import Timebase
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import Flaw, figure, label, listed, quoted
from jaxfjsp.shop.floor.paperwork import Paperwork
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import check_size

Steps = list[tuple[RoutedJob, RoutedStep]]


class ShopBuilder:
    """Works out each option's whole time: its set-up, plus its quantity's share of the run."""

    def __init__(
        self,
        park: Park,
        routed: list[str],
        outside: Collection[str],
        needs: NeedColumns,
        base: Timebase,
    ) -> None:
        self._table, self._park, self._base, self._notes = needs.table, park, base, base.notes
        self._needs, self._names = needs, [*park.members, *outside]
        number = {name: m for m, name in enumerate(self._names)}
        self._members = {name: [number[each] for each in park.find(name)] for name in routed}
        self._members |= {name: [number[name]] for name in outside}
        self._has_groups = any(len(own) > 1 for own in self._members.values())
        shares = efficiencies(park.sheet, base) if park.sheet else []
        self._shares = [park.only(m, "efficiency", shares.__getitem__) or 1 for m in park.members]
        self._shares += [1] * len(outside)

    def check_machines(self, routings: Sequence[RoutedJob]) -> None:
        """Record the machines of the routings that the shop lacks."""
        if not all(self._members.values()):
            options = (option for job in routings for s in job.steps for option in s.options)
            if unknown := [option for option in options if not self._members[option.machine]]:
                names = self._park.unknown(dict.fromkeys(option.machine for option in unknown))
                self._notes.faults.append(f"{self._table.place(unknown[0].row)}: {names}")

    def build(
        self,
        jobs: list[RoutedJob],
        links: JobLinks | None,
        shop: dict[str, Any],
        feedback: MappedTable | None,
        *,
        has_own_names: bool,
    ) -> Instance:
        """Return the shop, given the arguments of `Instance.from_arrays` that no job has."""
        check_size(operations=sum(len(job.steps) for job in jobs))
        after = put_in_order(jobs, self._table)
        steps = [(job, step) for job in jobs for step in job.steps]
        sizes, machines, times = self._routes(steps)
        paperwork = self._paperwork(jobs, steps, sizes, times, feedback)
        unit, is_product = self._base.unit, self._base.is_per_piece
        short = {t: rounded(t, unit, self._notes, is_product) for t in dict.fromkeys(times)}
        times = list(map(short.__getitem__, times))
        if links:
            shop["after_jobs"] = list(links.of_operations(after))
        if "resources" in shop:
            sizes, machines, times, shop["needs"] = self._staffed(steps, times)
        lengths = {role: [job.details.get(role) for job in jobs] for role in ("release", "due")} | {
            role.replace("-", "_"): [step.details.get(role) for _, step in steps]
            for role in self._table.roles.keys() & {"wait", "operation-release"}
        }
        shop |= fitted(lengths, times, sizes, shop, self._base.unit, self._notes)
        if "families" in shop:
            shop["family"] = [s.details.get("family", j.details.get("family")) for j, s in steps]
        if self._table.roles.keys() & {"fixed-machine", "fixed-start"}:
            shop["fixed"] = [self._fixed(step) for _, step in steps]
            if "needs" in shop:
                self._keep_resources(shop, steps, sizes, machines)
        names = [name for job in jobs for name in _names(job, has_own_names)]
        are_counted = names == [str(k) for job in jobs for k in range(1, len(job.steps) + 1)]
        try:
            instance = Instance.from_arrays(
                [len(job.steps) for job in jobs],
                sizes,
                machines,
                job_names=[job.name for job in jobs],
                operation_names=None if are_counted else names,
                weight=[job.details.get("weight") for job in jobs],
                after=after,
                **shop,
            )
        except Flaw as flaw:
            if flaw.operation is None:
                job = jobs[flaw.job or 0]
                raise job.table.error(job.row, str(flaw)) from None
            step = steps[flaw.operation][1]
            if flaw.option is None:
                raise self._table.error(step.rows[0], str(flaw)) from None
            machine, first = machines[flaw.option], sum(sizes[: flaw.operation])
            able = [option for m, option in self._on_machines(step) if m == machine]
            option = able[machines[first : flaw.option].count(machine)]
            row = option.row if option.row in step.rows else step.rows[-1]
            raise self._table.error(row, str(flaw), option.column) from None
        instance.paperwork = paperwork
        return instance

    def _paperwork(
        self,
        jobs: list[RoutedJob],
        steps: Steps,
        sizes: list[int],
        times: list[float],
        feedback: MappedTable | None,
    ) -> Paperwork:
        parts = tuple(None if job.product == job.name else job.product for job in jobs)
        pieces = tuple(s.details.get("quantity", job.details.get("quantity")) for job, s in steps)
        shares = []
        firsts = zip(steps, accumulate(sizes, initial=0), strict=False)
        for (_, step), first in firsts if "setup" in self._table.roles else ():
            setup = (self._on_machines(step)[0][1] if self._has_groups else step.options[0]).setup
            shares.append(setup / times[first] if times[first] > 0 else 0.0)
        labels = tuple(step.label for _, step in steps)
        return Paperwork(parts * any(parts), labels, pieces * any(pieces), tuple(shares), feedback)

    def _routes(self, steps: Steps) -> tuple[list[int], list[int], list[float]]:
        members, shares = self._members, self._shares
        tables = {self._table, *(job.table for job, _ in steps)}
        is_counted = any("quantity" in table.roles for table in tables)
        may_grow = is_counted or self._base.is_per_piece or set(shares) != {1}
        if not (may_grow or self._has_groups or self._table.columns_with("setup", "extra-time")):
            options = list(chain.from_iterable(step.options for _, step in steps))
            check_size(options=len(options))
            sizes = [len(step.options) for _, step in steps]
            return sizes, [members[o.machine][0] for o in options], [o.time for o in options]
        sizes, machines, times = [], list[int](), list[float]()
        is_unsaid = has_setups = False
        for job, step in steps:
            quantity = step.details.get("quantity", job.details.get("quantity"))
            before, alone = len(machines), self._own_rows(step) if self._has_groups else ()
            for name, time, pieces, is_batch, setup, _, _ in step.options:
                if pieces and time > 0:
                    count = self._quantity(job, step, quantity) if is_counted else 1
                    time = time * math.ceil(count / pieces) if is_batch else time * count / pieces
                elif quantity is not None:
                    is_unsaid |= pieces is None and quantity != 1
                if setup:  # a negative time must still be refused
                    has_setups, setup = True, setup * (time >= 0)
                for machine in members[name]:
                    if machine not in alone or len(members[name]) == 1:
                        machines.append(machine)
                        times.append(time / shares[machine] + setup)
            sizes.append(len(machines) - before)
            if len(sizes) % 1024 == 0:
                check_size(options=len(machines))
        self._notes += _quantity_notes(self._base.is_per_piece, is_counted, is_unsaid, has_setups)
        return sizes, machines, times

    def _staffed(
        self, steps: Steps, times: list[float]
    ) -> tuple[list[int], list[int], list[float], list[Groups]]:
        """Return the options that somebody can run, with their needs. No time needs nobody."""
        kept: list[tuple[int, float, Groups]] = []
        sizes, time_of = [], iter(times)
        for _, step in steps:
            own = [(m, next(time_of), option.row) for m, option in self._on_machines(step)]
            found = [(m, t, self._needs.of(row, self._names[m]) if t else []) for m, t, row in own]
            if not (able := [(m, t, needs) for m, t, needs in found if needs is not None]):
                names = listed([self._names[m] for m, _, _ in own])
                cause = f"nobody that this row names can run {names}; mend it, or their skills"
                raise self._table.error(step.rows[0], cause, self._table.roles.get("person"))
            kept += able
            sizes.append(len(able))
        return sizes, [m for m, _, _ in kept], [t for _, t, _ in kept], [n for _, _, n in kept]

    def _on_machines(self, step: RoutedStep) -> list[tuple[int, RoutedOption]]:
        """Return each option on each of its machines, in the order of `_routes`."""
        alone, members = self._own_rows(step), self._members
        pairs = ((m, option) for option in step.options for m in members[option.machine])
        return [(m, o) for m, o in pairs if m not in alone or len(members[o.machine]) == 1]

    def _own_rows(self, step: RoutedStep) -> set[int]:
        """Return the machines that are named alone, which says more than their work centre does."""
        return {own[0] for o in step.options if len(own := self._members[o.machine]) == 1}

    def _quantity(self, job: RoutedJob, step: RoutedStep, quantity: float | None) -> float:
        if quantity is not None and 0 < quantity < math.inf:
            return quantity
        is_own = "quantity" in self._table.roles
        table, row = (self._table, step.rows[0]) if is_own else (job.table, job.row)
        owner = "job" if is_own else "order"
        cause = f"{owner} {label(job.name)} has no quantity, but its times are per piece"
        if quantity is not None:
            cause = f"the quantity is {figure(quantity)}, but must be more than 0"
        raise table.error(row, cause, table.roles.get("quantity"))

    def _keep_resources(
        self, shop: dict[str, Any], steps: Steps, sizes: list[int], machines: list[int]
    ) -> None:
        """Add to each fixed machine and start the resources that go with them."""
        options = pairwise([0, *accumulate(sizes)])
        for o, (fixed, (first, stop)) in enumerate(zip(shop["fixed"], options, strict=True)):
            if fixed and (own := [k for k in range(first, stop) if machines[k] == fixed[0]]):
                kept = self._needs.kept(steps[o][1].rows, [shop["needs"][k] for k in own])
                shop["fixed"][o] = (*fixed, kept)

    def _fixed(self, step: RoutedStep) -> tuple[int, float] | None:
        """Return an operation's fixed machine and start. A sole machine need not be named."""
        table, start = self._table, step.details.get("fixed-start")
        able = {self._names[machine]: machine for machine, _ in self._on_machines(step)}
        spelt, chosen = Spellings(able), {}
        for row in step.rows:
            name = spelt.find(written := text(table.cell(row, "fixed-machine")))
            if name is not None or not is_absent(written):
                chosen[name] = row, written
        if len(chosen) == 1 and None not in chosen and start is not None:
            return able[str(*chosen)], start
        if not chosen and (start is None or len(able) == 1):
            return None if start is None else (min(able.values()), start)
        row, written = chosen.get(None) or next(iter(chosen.values()), (step.rows[0], ""))
        cause = "it has a fixed machine but no fixed start; give one, or list only that machine"
        if None in chosen:
            cause = (
                f"it is fixed on machine {quoted(written)}, but can run only on {listed([*able])}"
            )
        elif len(chosen) > 1:
            cause = "it is fixed on two machines; keep one"
        elif not chosen:
            cause = "it has a fixed start and a choice of machines; give its fixed machine too"
        place = table.place(row, table.roles["fixed-machine" if chosen else "fixed-start"])
        raise InputError(f"{place}: operation {label(step.shown)}: {cause}")


def _names(job: RoutedJob, are_unique: bool) -> list[str]:
    """Add the step to a name that a job has twice, so that plans can refer to operations."""
    names = [step.shown for step in job.steps]
    if not are_unique or len(set(names)) == len(names):
        return names
    count = Counter(names)
    return [f"{s.shown} ({s.label})" if count[s.shown] > 1 else s.shown for s in job.steps]


def _quantity_notes(
    is_per_piece: bool, is_counted: bool, is_unsaid: bool, has_setups: bool
) -> Iterator[str]:
    if is_per_piece and not is_counted:
        yield (
            "the times are per piece, but there is no quantity, so each job is one piece "
            "(--column quantity=HEADER names it)"
        )
    if is_unsaid and not is_per_piece:
        yield (
            "the quantity was not used, as the times are not said to be per piece "
            "(--times-per piece multiplies by it, and --times-per order confirms this reading)"
        )
    if has_setups and not is_per_piece:
        yield "each set-up time was added to its processing time, whatever runs before it"
