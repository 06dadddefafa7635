"""The bound of each built-in objective, worked out once for an instance."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from jaxfjsp.shop.bounds.groups import changeover_bound, group_bound
from jaxfjsp.shop.bounds.job_ends import job_end_bounds
from jaxfjsp.shop.bounds.one_machine import one_machine_bound
from jaxfjsp.shop.bounds.prices import shared_work_bound
from jaxfjsp.shop.bounds.refutation import searched_bound
from jaxfjsp.shop.bounds.resources import resource_bound
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import JobPaths, machine_tables, shop_paths
from jaxfjsp.shop.tables import Tables

Bounds = dict[str, int]
Method = Callable[[Instance, Tables], Bounds]  # given its `machine_tables`

_QUICK = "quick makespan"
# An instance's tables are its own, and unlike the instance they cost nothing to hash.
_known: WeakKeyDictionary[Tables, Bounds] = WeakKeyDictionary()


def objective_bound(instance: Instance, name: str, quick: bool = False) -> int | None:
    """Return a value that no schedule can go below, or None unless the objective is built in.

    It is the search's whole number, which `Instance.objective_units` turns into the user's. A
    `quick` one takes about a millisecond in a small shop, and may be weaker.
    """
    if quick and name == "makespan":
        return quick_makespan_bound(instance)
    if quick and name == "max-workload":
        return group_bound(*_without_rules(machine_tables(instance)))
    return _bound(instance, name, _METHODS[name]) if name in _METHODS else None


def makespan_lower_bound(instance: Instance) -> int:
    """Return a time, in ticks, before which no schedule can end. It is at most MAX_TICKS."""
    return _bound(instance, "makespan", _makespan)


def quick_makespan_bound(instance: Instance) -> int:
    """Return a weaker bound, to serve as a scale of time. Seeds' random shops depend on it."""
    return _bound(instance, _QUICK, _quick)


def _bound(instance: Instance, name: str, method: Method) -> int:
    known = _known.setdefault(instance.tables, {})
    if name not in known:
        known.update(method(instance, machine_tables(instance)))
    return known[name]


def _quick_bound(instance: Instance, tables: Tables, paths: JobPaths) -> int:
    bound, resources = group_bound(tables, instance.features, paths), instance.features.resources
    if instance.modes is None or resources is None:
        return bound
    return max(bound, resource_bound(instance.modes, resources, paths))


def _quick(instance: Instance, tables: Tables) -> Bounds:
    return {_QUICK: _quick_bound(instance, tables, shop_paths(instance))}


def _makespan(instance: Instance, tables: Tables) -> Bounds:
    features, paths = instance.features, shop_paths(instance)
    quick = _quick_bound(instance, tables, paths)
    bound = max(quick, one_machine_bound(tables, features, paths.start, paths.tail))
    bound, prices = shared_work_bound(tables, features, paths, min(bound, MAX_TICKS))
    return {_QUICK: quick, "makespan": searched_bound(tables, features, paths, prices, bound)}


def _job_ends(instance: Instance, tables: Tables) -> Bounds:
    paths = shop_paths(instance)
    quick = _quick_bound(instance, tables, paths)
    return {_QUICK: quick, **job_end_bounds(tables, instance.features, paths, quick)}


def _without_rules(tables: Tables) -> tuple[Tables, Features, JobPaths]:
    """Free the operations of their jobs and of all rules: the makespan is then the largest load."""
    zero = np.zeros_like(tables.job)
    return tables, Features(), JobPaths(zero, tables.shortest_ticks, zero, zero)


def _max_workload(_: Instance, tables: Tables) -> Bounds:
    free = _without_rules(tables)
    return {"max-workload": shared_work_bound(*free, group_bound(*free))[0]}


_METHODS: dict[str, Method] = {
    "makespan": _makespan,
    "delay": lambda *_: {"delay": 0},
    "total-workload": lambda _, tables: {"total-workload": int(tables.shortest_ticks.sum())},
    "max-workload": _max_workload,
    "flow-time": _job_ends,
    "tardiness": _job_ends,
    "weighted-tardiness": _job_ends,
    "max-tardiness": _job_ends,
    "late-jobs": _job_ends,
    "changeover": lambda shop, tables: {"changeover": changeover_bound(tables, shop.features)},
}
