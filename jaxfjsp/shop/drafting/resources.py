"""Workers and tools, and what each option needs of them, by name or number."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import as_list, as_names, is_whole
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.drafting.draft import Draft
from jaxfjsp.shop.drafting.names import Names
from jaxfjsp.shop.drafting.times import as_column
from jaxfjsp.shop.features import Resources
from jaxfjsp.shop.flaws import label, quoted
from jaxfjsp.shop.limits import MAX_CAPACITY, MAX_GROUPS, check_size
from jaxfjsp.shop.parts import Resource
from jaxfjsp.shop.tables import Flags, Ints, distinct_rows, offsets

Group = tuple[int, ...]  # resources to choose from, ascending


class ResourceDraft:
    """A shop's resources, and the needs of its options in the order in which those were given."""

    def __init__(self, draft: Draft, resources: Any, needs: Any) -> None:
        given = [] if resources is None else as_list(resources, "resources")
        check_size(resources=len(given))
        given = [each if isinstance(each, Resource) else Resource(each) for each in given]
        names = as_names([each.name for each in given], None, "resources")
        self.names = Names("resource", names)
        self.described = [replace(each, name=n) for each, n in zip(given, names, strict=True)]
        self._capacity = np.array([_capacity(each) for each in self.described], np.int64)
        self._draft = draft
        # By identity, as options often share a list. Keeping the list keeps its identity unique.
        self._groups: dict[int, tuple[Any, Group]] = {}
        self._distinct: dict[tuple[Group, ...], int] = {(): 0}
        self.kind: Ints | None = None  # (options,) equal for equal needs, and 0 for none
        if needs is not None:
            expected = "entries, one for each option"
            self.kind = self._kinds(as_column(needs, len(draft.machine), "needs", expected))
            for option in np.flatnonzero((self.kind > 0) & (draft.time == 0))[:1]:
                raise draft.option_flaw(option, "with a time of 0 it cannot need a resource")

    def numbers(self, given: Any) -> list[int]:
        """Return the resources that a fixed operation keeps."""
        kept = [given] if isinstance(given, str) else as_list(given, "fixed: resources")
        return [self.names.number(each, "fixed") for each in kept]

    def arrays(
        self,
        order: Ints,
        fixed: Sequence[list[int]] | None,
        hours: Calendars | None,
        pausing: Flags,
    ) -> Resources | None:
        """Return the resources, with the options in some order, or None if there are none."""
        if not self.described:
            return None
        groups = sorted(set(chain.from_iterable(self._distinct)))
        number = {group: index for index, group in enumerate(groups)}
        width = max(1, *map(len, self._distinct))
        needs = _padded([[number[group] for group in each] for each in self._distinct], width)
        for operation, kept in enumerate(fixed or ()):
            if len(kept) > width:
                cause = f"it is fixed with {len(kept):,} resources, but needs fewer"
                raise self._draft.operation_flaw(operation, cause)
        return Resources(
            capacity=self._capacity,
            option_group=needs[np.zeros_like(order) if self.kind is None else self.kind[order]],
            first_member=offsets([len(group) for group in groups]),
            member=np.array(list(chain.from_iterable(groups)), np.int64),
            fixed=None if fixed is None else _padded(fixed, width),
            hours=hours,
            pausing=pausing,
        )

    def _kinds(self, needs: Any) -> Ints:
        if isinstance(needs, np.ndarray) and needs.ndim == 2 and needs.dtype.kind == "i":
            example, index = distinct_rows(needs.astype(np.int64).clip(-2, len(self.described)))
            rows = zip(example.tolist(), needs[example].tolist(), strict=True)
            kinds = [self._kind(option, [r for r in row if r != -1]) for option, row in rows]
            return np.array(kinds)[index]
        entries, known = list(needs), {id(None): 0}
        for option, entry in enumerate(entries):
            if id(entry) not in known:
                known[id(entry)] = self._kind(option, entry)
        return np.array([known[id(entry)] for entry in entries])

    def _kind(self, option: int, entry: Any) -> int:
        try:
            needs = entry if type(entry) is list else as_needs(entry)
            if len(needs) > MAX_GROUPS:
                raise InputError(f"its {len(needs):,} needs are past the limit of {MAX_GROUPS}")
            groups = tuple(map(self._group, needs))
            if groups not in self._distinct:
                self._refuse_shared(groups)
        except InputError as error:
            raise self._draft.option_flaw(option, str(error)) from None
        return self._distinct.setdefault(groups, len(self._distinct))

    def _group(self, need: Any) -> Group:
        if type(need) is list and len(need) == 1:
            return (self._number(need[0]),)
        if isinstance(need, str) or is_whole(need):
            return (self._number(need),)
        if id(need) not in self._groups:
            group = tuple(sorted(set(map(self._number, as_list(need, "needs")))))
            if not group:
                raise InputError("nobody can ever meet one of its needs, which lists no resource")
            self._groups[id(need)] = need, group
        return self._groups[id(need)][1]

    def _number(self, given: Any) -> int:
        if (number := self.names.find(given)) is None:
            raise InputError(self.names.unknown(given))
        return number

    def _refuse_shared(self, groups: tuple[Group, ...]) -> None:
        seen: set[int] = set()
        for group in groups:
            for shared in sorted(seen.intersection(group)):
                raise InputError(
                    f"{label(self.names.names[shared])} is in two of its needs; "
                    "the needs of one option must not share a resource"
                )
            seen.update(group)


def as_needs(given: Any) -> list[Any]:
    """Return an option's needs as a list. A single name or number is one need."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or is_whole(given) else as_list(given, "needs")


def _capacity(resource: Resource) -> int:
    if not is_whole(resource.capacity) or not 1 <= resource.capacity <= MAX_CAPACITY:
        raise InputError(
            f"resource {label(resource.name)}: the capacity must be a whole number "
            f"from 1 to {MAX_CAPACITY:,}, not {quoted(resource.capacity)}"
        )
    return int(resource.capacity)


def _padded(rows: Sequence[list[int]], width: int) -> Ints:
    return np.array([row + [-1] * (width - len(row)) for row in rows], np.int64)
