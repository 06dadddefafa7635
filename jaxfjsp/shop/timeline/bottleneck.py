"""The machine, worker or tool that has the least of its hours to spare."""

from typing import NamedTuple

import numpy as np

from jaxfjsp.shop.calendars import Calendars, worked_between
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule, whole_placement
from jaxfjsp.shop.tables import Ints


class Strain(NamedTuple):
    """Times are ticks from now on, added up over a resource's units."""

    name: str
    busy: int  # with work and changeovers
    available: int  # its working hours
    until: int  # the time up to which both are counted

    @property
    def share(self) -> float:
        return self.busy / max(self.available, 1)


def bottleneck(shop: Instance, schedule: Schedule) -> Strain | None:
    """Return the largest share of available hours, among all for which several orders compete.

    Each is counted until its own last work ends, since a long tail of other work would hide it.
    That is at least until half the orders are complete, or one short burst would count as well.
    """
    plan, features, now = whole_placement(shop, schedule), shop.features, shop.features.now
    ends = np.maximum.reduceat(plan.end, shop.tables.first_operation[:-1])
    if not len(ends := np.sort(ends[ends > now])):
        return None
    start, end = plan.start.clip(now), plan.end.clip(now)
    work = worked_between(plan.calendars, plan.calendar, start, end)
    changeover = np.zeros_like(work)
    changeover[plan.sequences.operation] = plan.sequences.changeover
    busy = work + changeover * (plan.start >= now)

    def strains(
        names: tuple[str, ...],
        hours: Calendars | None,
        units: Ints,
        owner: Ints,
        of: Ints,
        ticks: Ints,
    ) -> list[Strain]:
        rows, total = np.arange(len(names)), np.zeros(len(names), np.int64)
        until = np.full_like(rows, ends[(len(ends) - 1) // 2])
        np.add.at(total, owner, ticks[of])
        np.maximum.at(until, owner, end[of])
        available = units * worked_between(hours, rows, np.full_like(rows, now), until)
        pairs = np.unique((owner * shop.n_jobs + shop.tables.job[of])[end[of] > now])
        shared = np.flatnonzero(np.bincount(pairs // shop.n_jobs) > 1)
        return [Strain(names[k], int(total[k]), int(available[k]), int(until[k])) for k in shared]

    everything, ones = np.arange(len(work)), np.ones(shop.n_machines, np.int64)
    found = strains(shop.machine_names, features.calendars, ones, plan.machine, everything, busy)
    if (resources := features.resources) is not None:
        holder, group = np.nonzero(plan.held >= 0)
        own = resources.calendars, resources.capacity, plan.held[holder, group]
        found += strains(shop.resource_names, *own, holder, work)
    return max(found, key=lambda each: (each.share, each.busy), default=None)
