"""Steps that a supplier does: they take a lead time, however many orders are there at once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import is_void
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.mapping import LEAD_TIMES
from jaxfjsp.formats.reading.details import RoutedJob, RoutedOption
from jaxfjsp.formats.reading.options import setup_time
from jaxfjsp.formats.reading.timebase import Timebase, pieces_at
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label
from jaxfjsp.shop.limits import MAX_MACHINES


class OutsideSteps:
    """Each order gets a machine of its own at the supplier's, so none waits for another."""

    def __init__(
        self, table: MappedTable, suppliers: Sequence[MappedTable], base: Timebase
    ) -> None:
        self.rows: dict[int, tuple[RoutedOption, bool]] = {}  # and whether weekends do not count
        self.machines: dict[str, bool] = {}  # likewise
        listed = {skeleton(_place(t, row)): (t, row) for t in suppliers for row in t.rows}
        for row in table.rows if listed or table.columns_with(*LEAD_TIMES) else ():
            name = _place(table, row)
            supplier = listed.get(skeleton(name)) if name else None
            given = _lead_time(table, row) or (supplier and _lead_time(*supplier))
            if given and not is_void(table.cell(row, "time")):
                table.notes.append(f"the lead time of {label(name)} was read in place of its times")
            if supplier and not given:
                column = table.roles.get("time")
                if column is None or table.data[column][row] == "" or pieces_at(table, row, column):
                    cause = f"{label(name)} is a supplier, so give this step a 'Lead time'"
                    raise table.error(row, cause)
                given = table, row, column
            if given:
                added = table.columns_with("setup", "extra-time")
                time = base.length(*given) + sum(setup_time(table, row, c, base) for c in added)
                option = RoutedOption(name or "Outside", time, 0, False, 0, row, given[2])
                self.rows[row] = option, given[0].columns[given[2]].role == "working-lead-time"

    def add_to(self, jobs: Sequence[RoutedJob], table: MappedTable) -> None:
        """Give the jobs' outside steps their machines, whose names depend on no other order."""
        for job in jobs if self.rows else ():
            own = [(k, r) for k, step in enumerate(job.steps) for r in step.rows if r in self.rows]
            visits = Counter(self.rows[row][0].machine for _, row in own)
            job.steps = list(job.steps)  # other orders of its product share the list
            for k, row in own:
                step, (option, in_working_days) = job.steps[k], self.rows[row]
                whose = job.name + f", {step.label}" * (visits[option.machine] > 1)
                option = option._replace(machine=f"{option.machine} ({whose})")
                job.steps[k] = replace(step, options=[*step.options, option])
                self.machines[option.machine] = in_working_days
                if len(self.machines) > MAX_MACHINES:
                    cause = f"outside steps count towards the limit of {MAX_MACHINES:,} machines"
                    raise table.error(row, f"{cause}; give the lead time as a 'wait after' instead")


def _place(table: MappedTable, row: int) -> str:
    return text(table.cell(row, "machine")) or text(table.cell(row, "centre"))


def _lead_time(table: MappedTable, row: int) -> tuple[MappedTable, int, int] | None:
    cells = ((table.data[column][row], column) for column in table.columns_with(*LEAD_TIMES))
    return next(((table, row, c) for cell, c in cells if not is_void(cell)), None)
