"""Making a shop able to hold its past: finer ticks, and machines and people that have gone."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from math import lcm

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Notes, located
from jaxfjsp.planning.again.progress import Stage
from jaxfjsp.planning.matching import NameFinder
from jaxfjsp.planning.moments import length_in_ticks, to_ticks
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.shop.description import arguments, changed, decimals_of, in_smaller_unit
from jaxfjsp.shop.flaws import listed, quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.parts import Machine


def fine_enough(shop: Instance, rows: list[PlanRow], notes: Notes) -> Instance:
    """Return the shop with ticks that can hold the rows' times, such as 06:30 among whole hours."""
    moments = {
        moment
        for row in rows
        for moment in (row.start, row.end, row.report.start, row.report.end)
        if moment is not None
    }
    lengths = {row.report.remaining for row in rows if row.report.remaining}

    def parts_of_tick(shop: Instance) -> int:
        times = [to_ticks(shop, each) for each in moments]
        times += [length_in_ticks(shop, each) for each in lengths]
        return lcm(*(each.denominator for each in times))

    with suppress(InputError):  # a bad time is reported with its row, and too fine a tick is none
        are_dates = all(isinstance(each, datetime) for each in moments)
        if 100 % parts_of_tick(shop) and are_dates and shop.unit in ("hours", "days"):
            unit, shop = shop.unit, in_smaller_unit(shop, "minutes")
            notes.append(f"decimals of {unit} cannot hold its times, so the plan counts in minutes")
        parts = parts_of_tick(shop)
        if parts > 1 and not (100 % parts and are_dates):
            return changed(shop, decimals=decimals_of(shop) + (2 if 10 % parts else 1))
    return shop


def with_former_members(
    shop: Instance, rows: Iterable[PlanRow], now: int, notes: Notes
) -> Instance:
    """Return the shop with the machines and people that are gone from it, but did past work."""
    find, machines, people = NameFinder(shop), dict[str, None](), dict[str, None]()
    for row in rows:
        with located(row.place):
            start, end = (None if t is None else to_ticks(shop, t) for t in (row.start, row.end))
        stage = row.report.stage
        is_done = stage is Stage.DONE or (stage is None and end is not None and end <= now)
        has_begun = stage is Stage.RUNNING or (stage is None and start is not None and start < now)
        if (is_done or has_begun) and row.machine and find.machine(row.machine) < 0:
            machines[row.machine] = None
            if stage is Stage.RUNNING:
                notes.append(
                    f"{row.place}: this work runs on {quoted(row.machine)}, so it keeps none of "
                    "the shop's machines busy; if that name is old or misspelt, correct it"
                )
        if is_done:
            people |= {
                n: None for n, each in (find.resources(row.resources) or {}).items() if each < 0
            }
    if not (machines or people):
        return shop
    notes.append(
        f"the shop has no {listed([*machines, *people])}; only past work keeps such a name"
    )
    given = arguments(shop)
    return changed(
        shop,
        machines=[*given["machines"], *map(Machine, machines)],
        resources=given["resources"] and [*given["resources"], *people],
        transport=None
        if given["transport"] is None
        else np.pad(given["transport"], (0, len(machines))),
        data={s: own for s, own in shop.data.items() if not (machines and s == "machine")},
        decimals=decimals_of(shop),
    )
