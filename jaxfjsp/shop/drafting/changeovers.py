"""Families, and each machine's times to change between them."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import as_names, is_whole
from jaxfjsp.shop.drafting.draft import Draft
from jaxfjsp.shop.drafting.names import Names
from jaxfjsp.shop.drafting.times import Times, common_scale, pair_times
from jaxfjsp.shop.flaws import label
from jaxfjsp.shop.limits import check_size
from jaxfjsp.shop.parts import Machine
from jaxfjsp.shop.tables import Ints


class ChangeoverDraft:
    """The families of operations and machines, and the distinct tables in the user's units."""

    def __init__(
        self, draft: Draft, machines: Sequence[Machine], families: Any, family: Any
    ) -> None:
        if families is None:
            families = list(dict.fromkeys(_named_families(machines, family)))
        self.names = Names("family", as_names(families, None, "families"))
        check_size(families=len(self.names.names))
        self.family = self._of_operations(draft, family)
        self.initial_family = np.array([self._initial(machine) for machine in machines])
        self.times: list[Times] = []
        self._by_identity: dict[int, int] = {}
        self._by_content: dict[tuple[int, bytes], int] = {}
        self.table = np.array([self._table(machine) for machine in machines])

    def fields(self, scale: int) -> dict[str, Ints]:
        """Return the fields of `Features`. Without a changeover, families mean nothing."""
        if not self.times:
            return {}
        return {
            "family": self.family,
            "initial_family": np.where(self.table >= 0, self.initial_family, -1),
            "changeover_table": self.table,
            "changeover": np.stack([times.ticks(scale) for times in self.times]),
        }

    def _of_operations(self, draft: Draft, family: Any) -> Ints:
        numbers = np.full(len(draft.operation_names), -1)
        given = family.tolist() if isinstance(family, np.ndarray) else family or ()
        for operation, each in enumerate(given):
            if each is None or (is_whole(each) and each == -1):
                continue
            if (number := self.names.find(each)) is None:
                raise draft.operation_flaw(operation, self.names.unknown(each))
            numbers[operation] = number
        return numbers

    def _initial(self, machine: Machine) -> int:
        if machine.initial_family is None:
            return -1
        place = f"machine {label(machine.name)}: initial_family"
        return self.names.number(machine.initial_family, place)

    def _table(self, machine: Machine) -> int:
        given, size = machine.changeovers, len(self.names.names)
        if given is None or (isinstance(given, Mapping | list | tuple) and not given and not size):
            return -1
        if id(given) not in self._by_identity:
            place = f"machine {label(machine.name)}: changeovers"
            if not size:
                raise InputError(f"{place}: list the shop's `families`, in the table's order")
            self._by_identity[id(given)] = self._stored(pair_times(given, self.names, place))
        return self._by_identity[id(given)]

    def _stored(self, times: Times) -> int:
        if not times.values.any():
            return -1
        scale = common_scale([times])
        content = scale, hashlib.sha256(np.ascontiguousarray(times.ticks(scale)).data).digest()
        if content not in self._by_content:
            check_size(changeovers=(len(self.times) + 1) * times.values.size)
            self._by_content[content] = len(self.times)
            self.times.append(times)
        return self._by_content[content]


def _named_families(machines: Sequence[Machine], family: Any) -> Iterator[str]:
    """Yield the names in the tables, so that any other is caught as a slip, or else all in use."""
    tables = {id(each.changeovers): each.changeovers for each in machines}.values()
    if any(
        table is not None and not (isinstance(table, Mapping) and not table) for table in tables
    ):
        pairs = (key for table in tables if isinstance(table, Mapping) for key in table)
        used = [end for key in pairs for end in (key if isinstance(key, tuple) else [key])]
        if not used:
            raise InputError("changeovers: a matrix needs the shop's `families`, in its order")
    else:
        used = [*(() if family is None else family), *(each.initial_family for each in machines)]
    return (name for name in used if isinstance(name, str))
