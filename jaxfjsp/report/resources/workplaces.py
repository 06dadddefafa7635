"""The machines as people see them: those that stand for one supplier are shown as one."""

from collections import Counter
from typing import NamedTuple, Self

import numpy as np

from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.tables import Flags, Ints, distinct_items


class Workplaces(NamedTuple):
    """A supplier has room for every order, so each order has a machine there: "Plating (A-1)"."""

    names: tuple[str, ...]
    of_machine: Ints  # (machines,) an index into `names`
    machine: Ints  # (workplaces,) the first of each, whose hours stand for all
    is_supplier: Flags  # (workplaces,)

    @classmethod
    def of(cls, shop: Instance) -> Self:
        tables, count = shop.tables, shop.n_machines
        job = tables.job[tables.option_operation]
        first, last = np.full(count, shop.n_jobs), np.full(count, -1)
        np.minimum.at(first, tables.option_machine, job)
        np.maximum.at(last, tables.option_machine, job)
        names = list(shop.machine_names)
        for machine in np.flatnonzero(first == last).tolist():
            names[machine] = _supplier(names[machine], shop.job_names[first[machine]])
        sizes, taken = Counter(names), set(shop.machine_names)
        pairs = zip(names, shop.machine_names, strict=True)
        names = [name if sizes[name] > 1 and name not in taken else own for name, own in pairs]
        machines, of_machine = distinct_items(range(count), names)
        shown = tuple(names[machine] for machine in machines)
        return cls(shown, of_machine, np.array(machines), np.bincount(of_machine) > 1)


def _supplier(machine: str, job: str) -> str:
    """Return a machine's name without "(job)" or "(job, step)" at its end."""
    name, found, rest = machine.partition(f" ({job}")
    return name if found and rest.startswith((")", ", ")) and rest.endswith(")") else machine
