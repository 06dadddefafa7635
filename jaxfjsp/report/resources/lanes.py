"""Where and when each resource is held, and when it is absent."""

from typing import NamedTuple, Self

import numpy as np

from jaxfjsp.report.timed_schedule import TimedSchedule, lanes_within
from jaxfjsp.shop.calendars import merged
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.tables import Ints

MOST_IDLE_LANES = 6  # a larger capacity shows only the lanes that are used


class Holds(NamedTuple):
    """Each unit that an operation holds. A resource's units are lanes, counted from 0."""

    operation: Ints  # (holds,)
    group: Ints  # (holds,) the column of `TimedSchedule.held`
    resource: Ints  # (holds,)
    lane: Ints  # (holds,)
    n_lanes: Ints  # (resources,) to draw

    @classmethod
    def of(cls, plan: TimedSchedule) -> Self:
        operation, group = np.nonzero(plan.held >= 0)
        resource = plan.held[operation, group]
        lane = lanes_within(resource, plan.start[operation], plan.end[operation])
        n_lanes = np.minimum(capacities(plan.instance), MOST_IDLE_LANES)
        np.maximum.at(n_lanes, resource, lane + 1)
        return cls(operation, group, resource, lane, n_lanes)


def capacities(shop: Instance) -> Ints:
    """(resources,) how many operations may hold each at once."""
    resources = shop.features.resources
    return np.zeros(0, np.int64) if resources is None else resources.capacity


def absences(shop: Instance, horizon: int) -> list[Ints]:
    """Return each resource's (absences, 2) dated breaks up to a time, as against its shifts."""
    return [merged(roster.breaks.clip(0, horizon)) for roster in shop.resource_rosters]


def have_shifts(shop: Instance) -> bool:
    """Return whether any resource has breaks besides its absences."""
    return any(roster.shifts is not None for roster in shop.resource_rosters)


def row_labels(shop: Instance, names: list[str]) -> list[str]:
    """Return the resources' shortened names, each with its capacity if that is above 1."""
    pairs = zip(names, capacities(shop).tolist(), strict=True)
    return [name + f" ×{capacity:,}" * (capacity > 1) for name, capacity in pairs]
