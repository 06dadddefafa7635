"""An operation's whole time: its set-up, plus its quantity times its time per piece."""

from collections.abc import Callable
from functools import partial

from jaxfjsp.errors import InputError
from jaxfjsp.formats.records.record import Record, Records
from jaxfjsp.formats.records.rounding import rounded
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.shop.builder import FlatShop
from jaxfjsp.shop.flaws import Flaw, figure, label

Quantity = Callable[[Record], float | None]


def whole_times(records: Records, quantity_of: Quantity, hints: Hints, notes: Notes) -> FlatShop:
    """Return the routes with the time that each option takes in all."""
    times, per_piece = records.routes.time, any(records.pieces)
    owners = (*records.jobs, *records.operations)
    given = (q for owner in owners for q, _ in owner.details.get("quantity", ()))
    if per_piece:
        times = _times_quantities(records, quantity_of, notes)
    elif hints.times_per is None and any(quantity not in (1, "1") for quantity in given):
        notes.append(
            "the quantity was not used, as the times are not said to be per piece "
            "(--times-per piece multiplies by it, and --times-per order confirms this reading)"
        )
    if any(records.setups):
        if not per_piece:
            notes.append(
                "each set-up time was added to its processing time, whatever runs before it"
            )
        # A negative time must still be refused.
        times = [t if t < 0 else t + setup for t, setup in zip(times, records.setups, strict=True)]
    unit = records.shop.get("unit") or notes.unit
    short = {t: rounded(t, unit, notes, is_product=per_piece) for t in dict.fromkeys(times)}
    return records.routes._replace(time=[short[time] for time in times])


def _times_quantities(records: Records, quantity_of: Quantity, notes: Notes) -> list[float]:
    routes, operations = records.routes, iter(records.operations)
    if not any("quantity" in each.details for each in (*records.jobs, *records.operations)):
        notes.append(
            "the times are per piece, but there is no quantity, so each job is one piece "
            "(--column quantity=HEADER names it)"
        )
        counts = [1.0] * len(records.operations)
    else:
        counts = [
            _quantity(job, next(operations), quantity_of, partial(records.place_of, Flaw("", j)))
            for j, (job, size) in enumerate(
                zip(records.jobs, routes.operations_per_job, strict=True)
            )
            for _ in range(size)
        ]
    sizes = routes.options_per_operation
    of_option = (count for count, size in zip(counts, sizes, strict=True) for _ in range(size))
    return [
        time * count / pieces if pieces and time > 0 else time
        for time, count, pieces in zip(routes.time, of_option, records.pieces, strict=True)
    ]


def _quantity(
    job: Record, operation: Record, quantity_of: Quantity, place: Callable[[], str]
) -> float:
    owner = operation if operation.details.get("quantity") else job
    if (quantity := quantity_of(owner)) is None:
        cause = f"job {label(str(job.name))} has no quantity, but its times are per piece"
        raise InputError(f"{place()}: {cause}")
    if quantity <= 0:
        cell = owner.details["quantity"][0][1]
        raise InputError(f"{cell}: the quantity is {figure(quantity)}, but must be more than 0")
    return quantity
