"""How a file was understood: its sheets and columns, and its first job in full."""

from collections.abc import Sequence
from typing import Any

from jaxfjsp.formats.mapping import EMPTY, IGNORE, SheetMapping
from jaxfjsp.planning.moments import when
from jaxfjsp.report.text import number, shortened
from jaxfjsp.shop.description import has_only_chains
from jaxfjsp.shop.flaws import in_prose
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.tables import NO_DUE_DATE

_MAX_LISTED = 40  # columns of a sheet, operations of the job, or machines of an operation


def sheet_documents(sheets: Sequence[SheetMapping]) -> list[dict[str, Any]]:
    """Return each sheet's role and its columns' roles, for programs."""
    return [
        {
            "name": sheet.name,
            "role": _role(sheet.kind),
            "columns": [{"header": header, "role": role} for header, role in _columns(sheet)],
        }
        | ({"machines_that_run_alone": sheet.unattended} if sheet.unattended else {})
        for sheet in sheets
    ]


def sheet_lines(sheets: Sequence[SheetMapping]) -> list[str]:
    """Return a heading for each sheet, and a line for each of its columns."""
    lines = []
    for sheet in sheets:
        name, columns = sheet.name, _columns(sheet)
        lines += ["", f"Sheet {shortened(name, 60)}: {_role(sheet.kind)}" if name else "Columns"]
        lines += _capped([f"  {shortened(title, 40):<22}  {role}" for title, role in columns])
        if alone := _capped([shortened(name, 40) for name in sheet.unattended]):
            lines.append(
                f"  Nobody is listed for these machines, which run alone: {_joined(alone)}"
            )
    return lines


def _columns(sheet: SheetMapping) -> list[tuple[str, str]]:
    found = []
    for key, own in sheet.columns.items() if sheet.kind != IGNORE else ():
        unit = f" {'per' if own.role == 'rate' else 'in'} {own.unit}" if own.unit else ""
        unit = unit.removesuffix("s") if own.role == "rate" else unit
        per = "" if not own.per else " per piece" if own.per == 1 else f" per {own.per} pieces"
        found.append((key, _role(own.role) + (unit + per) * (own.role not in (IGNORE, EMPTY))))
    return found


def _role(role: str) -> str:
    return {IGNORE: "not read", EMPTY: "not read", "machine-time": "a machine's times"}.get(
        role, role
    )


def first_job_lines(instance: Instance) -> list[str]:
    """Return the first job's dates, and each of its operations with its machines and times."""
    tables, facts = instance.tables, [f"First job: {shortened(instance.job_names[0], 60)}"]
    if tables.release_ticks[0]:
        facts.append(f"released {when(instance, tables.release_ticks[0])}")
    if tables.due_ticks[0] != NO_DUE_DATE:
        facts.append(f"due {when(instance, tables.due_ticks[0])}")
    if instance.features.weight is not None:
        facts.append(f"weight {number(instance.weight[0])}")
    count = int(tables.first_operation[1])
    steps = [_operation_line(instance, o) for o in range(min(count, _MAX_LISTED))]
    return ["", ", ".join(facts), *_capped(steps, count)]


def _operation_line(instance: Instance, operation: int) -> str:
    tables, features, names = instance.tables, instance.features, instance.machine_names
    own = range(*tables.first_option[operation : operation + 2])
    options = [
        f"{shortened(names[tables.option_machine[o]], 40)}: "
        f"{number(instance.to_units(tables.option_ticks[o]))}{_needs(instance, o)}"
        for o in own
    ]
    facts = [_joined(_capped(options))]
    if makers := tables.links[0][tables.links[1] == operation].tolist():
        facts.append(
            f"after {_joined(_capped([shortened(instance.job_names[j], 40) for j in makers]))}"
        )
    if not has_only_chains(instance):
        before = tables.job_arcs[0][tables.job_arcs[1] == operation]
        earlier = _capped([shortened(instance.operation_names[o], 40) for o in before])
        facts.append(f"after {', '.join(earlier) or 'nothing'}")
    if features.family is not None and features.family[operation] >= 0:
        facts.append(f"family {shortened(instance.family_names[features.family[operation]], 40)}")
    if features.wait is not None and features.wait[operation]:
        facts.append(f"then a wait of {number(instance.to_units(features.wait[operation]))}")
    if features.operation_release is not None and features.operation_release[operation]:
        facts.append(f"not before {when(instance, features.operation_release[operation])}")
    machine, start = features.fixed_machine, features.fixed_start
    if machine is not None and start is not None and machine[operation] >= 0:
        name = shortened(names[machine[operation]], 40)
        facts.append(f"fixed on {name} at {when(instance, start[operation])}")
    return f"  {shortened(instance.operation_names[operation], 40):<22}  {'; '.join(facts)}"


def _needs(instance: Instance, option: int) -> str:
    resources, names = instance.features.resources, instance.resource_names
    groups = resources.needs(option) if resources else []
    words = [in_prose([shortened(names[each], 40) for each in group], "or") for group in groups]
    return f" (with {'; '.join(words)})" * bool(words)


def _joined(items: list[str]) -> str:
    return ", ".join(each.strip() for each in items)


def _capped(items: list[str], count: int | None = None) -> list[str]:
    rest = (count or len(items)) - _MAX_LISTED
    return [*items[:_MAX_LISTED], f"  and {rest:,} more"] if rest > 0 else items
