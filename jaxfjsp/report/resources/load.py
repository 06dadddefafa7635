"""Each resource's work against the hours that it has."""

from typing import NamedTuple

import numpy as np

from jaxfjsp.report.resources.lanes import capacities
from jaxfjsp.report.text import in_columns
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import working_hours
from jaxfjsp.shop.instance import Instance

MOST_LISTED = 40  # in a terminal


class ResourceLoad(NamedTuple):
    """Times are ticks from 0 to the makespan, added up over the resource's units."""

    name: str
    capacity: int
    operations: int
    work: int  # processing time, without pauses
    available: int

    @property
    def share(self) -> float:
        return self.work / max(self.available, 1)

    def in_words(self, shop: Instance) -> str:
        """Return "30 h of 40 h"."""
        return f"{working_hours(shop, self.work)} of {working_hours(shop, self.available)}"


def loads(plan: TimedSchedule) -> list[ResourceLoad]:
    """Return the load of each resource, in the shop's order."""
    shop, (operation, group) = plan.instance, np.nonzero(plan.held >= 0)
    resource, count = plan.held[operation, group], len(shop.resource_names)
    work, hours = np.zeros(count, np.int64), np.full(count, plan.end.max())
    np.add.at(work, resource, plan.work_since_start[operation])
    if (resources := shop.features.resources) is not None and resources.calendars is not None:
        hours = resources.calendars.worked(np.arange(count), hours)
    columns = capacities(shop), np.bincount(resource, minlength=count), work, hours
    return [
        ResourceLoad(name, capacity, operations, worked, capacity * own)
        for name, (capacity, operations, worked, own) in zip(
            shop.resource_names, np.stack(columns, axis=1).tolist(), strict=True
        )
    ]


def busiest_first(plan: TimedSchedule) -> list[ResourceLoad]:
    return sorted(loads(plan), key=lambda load: -load.share)


def load_lines(plan: TimedSchedule) -> list[str]:
    """Return a line for each of the busiest resources, in columns."""
    shop, listed = plan.instance, busiest_first(plan)[:MOST_LISTED]
    rows = [
        (load.name, f"{load.share:4.0%}", load.in_words(shop) + _units(load)) for load in listed
    ]
    return in_columns(rows)


def _units(load: ResourceLoad) -> str:
    return f", with a capacity of {load.capacity:,}" * (load.capacity > 1)
