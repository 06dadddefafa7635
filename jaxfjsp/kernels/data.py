"""A user's own numbers about a shop, as padded arrays."""

from typing import Any

import jax
import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.flaws import listed, quoted
from jaxfjsp.shop.instance import Instance


class MissingData(InputError, KeyError):
    """An objective or an algorithm asked for data that the shop does not have."""

    __str__ = InputError.__str__  # that of a KeyError adds quotes


@jax.tree_util.register_pytree_with_keys_class
class Columns(dict[str, Any]):
    """The arrays of one scope, by name. It is a dict that explains a missing name."""

    def __init__(self, scope: str, arrays: Any = ()) -> None:
        super().__init__(arrays)
        self.scope = scope

    def __missing__(self, name: str) -> Any:
        present = f"only {listed(list(self))}" if self else "nor any other"
        raise MissingData(
            f"the shop has no {self.scope} data {quoted(name)}, {present}; "
            'add it with Instance.with_data, or under "data" in its .json file'
        )

    def tree_flatten_with_keys(self) -> tuple[Any, Any]:
        names = tuple(sorted(self))
        return [(jax.tree_util.DictKey(name), self[name]) for name in names], (self.scope, names)

    @classmethod
    def tree_unflatten(cls, static: Any, arrays: Any) -> "Columns":
        scope, names = static
        return cls(scope, zip(names, arrays, strict=True))


def padded_data(instance: Instance, rows: dict[str, int]) -> dict[str, Columns]:
    """Return int32 and float32 arrays, filled with zeros up to each scope's `rows`."""
    usable = instance.features.usable_option if instance.modes is None else instance.modes.option

    def padded(scope: str, numbers: np.ndarray) -> np.ndarray:
        numbers = numbers.astype(np.float32 if numbers.dtype.kind == "f" else np.int32)
        if scope == "option" and usable is not None:
            numbers = numbers[usable]
        if scope not in rows:
            return numbers
        return np.pad(numbers, [(0, rows[scope] - len(numbers))] + [(0, 0)] * (numbers.ndim - 1))

    return {
        scope: Columns(scope, {name: padded(scope, numbers) for name, numbers in named.items()})
        for scope, named in instance.data.items()
    }
