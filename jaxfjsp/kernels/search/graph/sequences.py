"""The order in which machines take their operations, and workers and tools their holds."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Index, at, put, read_first
from jaxfjsp.kernels.problem import Problem


class Sequences(NamedTuple):
    """A doubly linked list for each resource of one kind. The last, spare operation is "none".

    Past the operations, `after` holds each resource's first operation, and `before` its last.
    For workers and tools, holds stand in the place of operations.
    """

    resource: Array  # (operations,) the one that each operation holds
    before: Array  # (operations + resources,) its neighbour on that resource, or none
    after: Array  # (operations + resources,) likewise

    def beside(self, operation: Array, step: Index) -> Array:
        """Return an operation's neighbour: the next for a step of 1, the previous for -1."""
        if isinstance(step, int):
            return at(self.after if step > 0 else self.before, operation)
        return jnp.where(step > 0, at(self.after, operation), at(self.before, operation))

    def following(self, resource: Array, operation: Index) -> Array:
        """Return what follows an operation on a resource. The first follows none."""
        return at(self.after, self.slot(resource, operation))

    def last(self, resource: Array) -> Array:
        return at(self.before, len(self.resource) + resource)

    def lasts(self, count: int) -> Array:
        return self.before[len(self.resource) : len(self.resource) + count]

    def slot(self, resource: Array, operation: Index) -> Array:
        size = len(self.resource)
        return jnp.where(operation == size - 1, size + resource, operation)


def sequences_of(
    problem: Problem, order: Array, resource: Array, count: int, listed: Callable[[Array], Array]
) -> Sequences:
    """Return the sequences in which `count` resources take the listed operations in this order."""
    size, each = len(resource), len(resource) // problem.shape.operations
    nobody = jnp.full(2 * max(size, count), size - 1)  # `at` is quickest with a power of two

    def append(rank: Array, sequences: Sequences) -> Sequences:
        operation = at(order, rank)
        own = at(resource, operation)

        def neighbours() -> tuple[Array, Array, Array]:
            last = sequences.last(own)
            return last, sequences.slot(own, last), listed(operation)

        last, slot, wanted = read_first(problem.layout, neighbours)
        before = put(sequences.before, operation, jnp.where(wanted, last, size - 1))
        before = put(before, size + own, jnp.where(wanted, operation, last))
        after = put(sequences.after, slot, jnp.where(wanted, operation, size - 1))
        return Sequences(resource, before, after)

    return lax.fori_loop(
        0, each * problem.n_operations, append, Sequences(resource, nobody, nobody)
    )


def reinserted(
    layout: str,
    sequences: Sequences,
    operation: Array,
    resource: Array,
    behind: Array,
    listed: Array | None = None,
) -> Sequences:
    """Take an operation out of its sequence, and put it behind another, or none, on a resource.

    If it is not to be `listed`, that resource's sequence must be empty, and stays so.
    """

    def neighbours() -> tuple[Array, ...]:
        source = at(sequences.resource, operation)
        previous, following = sequences.beside(operation, -1), sequences.beside(operation, 1)
        beyond = sequences.following(resource, behind)
        beyond = jnp.where(beyond == operation, following, beyond)
        return operation, source, previous, following, beyond

    moved, source, previous, following, beyond = read_first(layout, neighbours)
    slot = sequences.slot
    after = put(sequences.after, slot(source, previous), following)
    before = put(sequences.before, slot(source, following), previous)
    entry = moved if listed is None else jnp.where(listed, moved, beyond)
    after = put(put(after, slot(resource, behind), entry), moved, beyond)
    before = put(put(before, slot(resource, beyond), entry), moved, behind)
    return Sequences(put(sequences.resource, moved, resource), before, after)
