"""A shop as padded arrays, and the encoded solutions that are searched on it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.kernels.data import Columns, padded_data
from jaxfjsp.kernels.loop_tools import one_kernel
from jaxfjsp.kernels.padding import INFINITY as INFINITY
from jaxfjsp.kernels.padding import padded, round_up
from jaxfjsp.kernels.rules import Rules, padded_rules
from jaxfjsp.shop.bounds import objective_bound, quick_makespan_bound
from jaxfjsp.shop.builder import is_whole
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import NO_DUE_DATE, Instance
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import OBJECTIVES

T = TypeVar("T")

LAYOUTS = ("vector", "cpu")
DECODERS = ("gap-insertion", "semi-active")
_SEMI_ACTIVE = ("semi-active", "plain")  # the second is its name in earlier releases


class Position(NamedTuple):
    """An encoded solution. A swarm of them has one more axis in front.

    In a shop with assembly the order holds `Problem.chain`. Padding holds zeros.
    """

    order: Array  # (operations,) the paper's OA: job j's k-th appearance is its k-th operation
    choice: Array  # (operations,) the paper's MS: an index into each operation's options


class Timetable(NamedTuple):
    """A decoded solution, in ticks. Padding holds zeros."""

    machine: Array  # (operations,) job by job
    start: Array  # (operations,)
    end: Array  # (operations,)
    job_end: Array  # (jobs,) completion time
    machine_end: Array  # (machines,) last completion time
    machine_load: Array  # (machines,) time spent working


class TimetableWithChangeovers(NamedTuple):
    """The `Timetable` of a shop that has changeovers."""

    machine: Array
    start: Array
    end: Array
    job_end: Array
    machine_end: Array
    machine_load: Array
    changeover: Array  # (operations,) the working time of the one before each


class TimetableWithResources(NamedTuple):
    """The `Timetable` of a shop that has workers or tools."""

    machine: Array
    start: Array
    end: Array
    job_end: Array
    machine_end: Array
    machine_load: Array
    changeover: Array
    option: Array  # (operations,) the row of the option tables, which also names what it holds


Objective = str | Callable[["Problem", Timetable], Array]


def _static() -> Any:
    return field(metadata={"static": True})


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Problem:
    """Everything that a search knows about a shop. Arrays are int32, and padded at the end."""

    n_jobs: Array  # () the counts without padding
    n_machines: Array  # ()
    n_operations: Array  # () always less than the padded count, so the last is a spare
    first_operation: Array  # (jobs,)
    last_operation: Array  # (jobs,)
    release: Array  # (jobs,) earliest start
    due: Array  # (jobs,) due date, or a time that is never reached
    job: Array  # (operations,) each operation's job
    work_left: Array  # (operations,) the least time for it and the rest of its job
    first_option: Array  # (operations,) where its options begin in the two tables below
    n_options: Array  # (operations,) 1 for padding, whose option takes no time
    option_machine: Array  # (options,)
    option_time: Array  # (options,)
    n_eligible: Array  # (machines,) how many operations each machine can run
    least_time: Array  # () of any option
    lower_bound: Array  # () no makespan is smaller
    weight: Array  # (jobs,) whole numbers, in proportion to the shop's weights
    rules: Rules | None  # None for a plain shop
    objectives: tuple[Objective, ...] = _static()
    layout: str = _static()  # one of LAYOUTS
    decoder: str = _static()  # one of DECODERS
    # (2, operations) an earlier plan's machine or -1, and the operation before it there or itself;
    # with resources, a third row has its option.
    previous: Array | None = None
    goal: dict[str, Array] | None = None  # () by name: a bound on every objective, if known
    data: dict[str, Columns] = field(default_factory=dict)  # the user's; int32 or float32
    # Whether the semi-active decoder gives fixed operations their turns, if all then start on time.
    fixed_in_order: bool = field(default=False, metadata={"static": True})

    def __post_init__(self) -> None:
        if not isinstance(self.layout, str) or self.layout not in LAYOUTS:
            raise unknown_name("layout", self.layout, LAYOUTS)
        known_decoder(self.decoder)

    @staticmethod
    def of(
        instance: Instance,
        objectives: str | Sequence[Objective] = ("makespan", "delay"),
        *,
        layout: str = "auto",
        decoder: str = "gap-insertion",
        shape: "Shape | None" = None,
    ) -> "Problem":
        """Pad an instance to `shape`, by default the one that it shares with similar shops.

        The layout changes the speed, and no schedule. "auto" is "cpu" if JAX has no other
        device, and else "vector". The arrays go to JAX's default device, or with "cpu" to the CPU.
        """
        if not isinstance(instance, Instance):
            raise InputError(f"needs an Instance, such as jaxfjsp.read returns, not {instance!r}")
        shape = None if shape is None else _large_enough(shape, instance)
        device = jax.local_devices(backend="cpu")[0] if layout == "cpu" else None
        if layout == "auto":
            layout = "cpu" if jax.default_backend() == "cpu" else "vector"
        problem = padded_problem(instance, _known(objectives), layout, decoder, shape)
        return jax.device_put(problem, device)

    @property
    def shape(self) -> "Shape":
        """The padded sizes."""
        return Shape(len(self.release), len(self.n_eligible), len(self.job), len(self.option_time))

    @property
    def chain(self) -> Array:
        """(operations,) what stands for each in an order. Without assembly, it is the job."""
        return self.job if self.rules is None or self.rules.chains is None else self.rules.chains.of

    @property
    def chains(self) -> int:
        """The padded number of chains."""
        chains = self.rules and self.rules.chains
        return len(chains.job if chains else self.release)

    strand, strands = chain, chains  # their names in earlier releases

    @property
    def semi_active(self) -> bool:
        """Whether the decoder appends each operation to its machine, and so fills no gaps."""
        return self.decoder in _SEMI_ACTIVE

    @property
    def has_changeovers(self) -> bool:
        return self.rules is not None and self.rules.changeovers is not None

    @property
    def has_fixed(self) -> bool:
        return self.rules is not None and self.rules.fixed is not None

    @property
    def has_breaks(self) -> bool:
        return self.rules is not None and self.rules.hours is not None

    @property
    def has_resources(self) -> bool:
        return self.rules is not None and self.rules.resources is not None

    @property
    def has_links(self) -> bool:
        return self.rules is not None and self.rules.links is not None

    @property
    def form(self) -> str:
        """The sizes, features and settings. Problems of one form share their compiled code."""
        return repr(
            (
                self.shape,
                jax.tree.map(lambda array: array.shape, self.rules),
                jax.tree.map(lambda array: (array.shape, array.dtype.name), self.data),
                self.layout,
                self.decoder,
                self.fixed_in_order,
            )
        )

    @property
    def operation_mask(self) -> Array:
        """(operations,) False for padding."""
        return jnp.arange(len(self.job)) < self.n_operations

    @property
    def job_mask(self) -> Array:
        """(jobs,) False for padding."""
        return jnp.arange(len(self.release)) < self.n_jobs

    @property
    def machine_mask(self) -> Array:
        """(machines,) False for padding."""
        return jnp.arange(len(self.n_eligible)) < self.n_machines

    def chosen_options(self, timetable: Timetable) -> Array:
        """Return (operations,): each one's row in the tables and the data of the options."""
        if isinstance(timetable, TimetableWithResources):
            return timetable.option
        row, last = self.first_option, self.first_option + self.n_options - 1
        for power in reversed(range((self.shape.machines - 1).bit_length())):  # a binary search
            later = jnp.minimum(row + 2**power, last)
            row = jnp.where(take(self.option_machine, later) <= timetable.machine, later, row)
        return row

    def held_resources(self, timetable: Timetable) -> Array:
        """Return (operations, groups): the worker or tool taken from each group, and then -1."""
        if self.rules is None or (resources := self.rules.resources) is None:
            return jnp.zeros((len(self.job), 0), jnp.int32)
        held = take(resources.held, self.chosen_options(timetable))
        return jnp.where(held == resources.none, -1, held)


class Shape(NamedTuple):
    """Padded sizes. Shops of one shape share their compiled code."""

    jobs: int
    machines: int
    operations: int
    options: int

    @staticmethod
    def of(instance: Instance) -> "Shape":
        """Round an instance's sizes up, coarsely while that costs little."""
        return shape_with_room(instance, 0)


def shape_with_room(instance: Instance, room: float) -> Shape:
    """Like `Shape.of`, for a shop that may grow by this share of its work."""
    machines = round_up(instance.n_machines, 16)
    needed = instance.n_jobs, instance.n_operations + 1, _options_needed(instance, machines)
    jobs, operations, options = (size + math.ceil(room * size) for size in needed)
    operations = round_up(operations, 64)
    return Shape(round_up(jobs, 32), machines, operations, round_up(options, 8 * operations))


def known_decoder(name: Any) -> str:
    """Return a decoder's name as it was given, so that it is stored so; or raise InputError."""
    if not isinstance(name, str) or name not in (*DECODERS, *_SEMI_ACTIVE):
        raise unknown_name("decoder", name, DECODERS)
    return name


def same_decoder(first: Any, second: Any) -> bool:
    return first == second or (first in _SEMI_ACTIVE and second in _SEMI_ACTIVE)


def _options_needed(instance: Instance, machines: int) -> int:
    # One spare row would do. With this room, shops keep the shapes of their stored checkpoints.
    return len((instance.modes or instance).tables.option_machine) + 2 * machines + 3


def _large_enough(given: Any, instance: Instance) -> Shape:
    sizes = list(given) if isinstance(given, Iterable) else []
    if len(sizes) != len(Shape._fields) or not all(map(is_whole, sizes)):
        fields = ", ".join(Shape._fields)
        raise InputError(f"shape: expected whole numbers for {fields}, not {quoted(given)}")
    shape = Shape._make(map(int, sizes))
    options = _options_needed(instance, shape.machines)
    least = instance.n_jobs, instance.n_machines, instance.n_operations + 1, options
    for name, size, needed in zip(Shape._fields, shape, least, strict=True):
        if size < needed:
            raise InputError(f"shape: {name} is {size:,}, but this shop needs at least {needed:,}")
    return shape


def _known(given: Any) -> tuple[Objective, ...]:
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",")]
    objectives = tuple(given) if isinstance(given, Iterable) else ()
    if not objectives:
        raise InputError(f"objectives: give a list of names or functions, not {quoted(given)}")
    for objective in objectives:
        if not (callable(objective) or (isinstance(objective, str) and objective in OBJECTIVES)):
            raise unknown_name("objective", objective, OBJECTIVES)
    return objectives


def padded_problem(
    instance: Instance,
    objectives: Sequence[Objective],
    layout: str,
    decoder: str,
    shape: Shape | None = None,
    quick_bound: bool = False,
) -> Problem:
    """Like `Problem.of`, with NumPy arrays that are on no device yet."""
    jobs, machines, operations, options = shape or Shape.of(instance)
    tables, features = usable_tables(instance), instance.features
    weight = np.ones(instance.n_jobs) if features.weight is None else features.weight
    modes = instance.modes if instance.modes and instance.modes.hold_anything else None
    arrays: dict[str, Any] = {
        "n_jobs": np.int32(instance.n_jobs),
        "n_machines": np.int32(instance.n_machines),
        "n_operations": np.int32(instance.n_operations),
        "first_operation": padded(tables.first_operation[:-1], jobs, operations - 1),
        "last_operation": padded(tables.first_operation[1:] - 1, jobs, operations - 1),
        "release": padded(tables.release_ticks, jobs),
        "due": padded(tables.due_ticks, jobs, NO_DUE_DATE),
        "job": padded(tables.job, operations),
        "work_left": padded(tables.ticks_left, operations),
        "first_option": padded(tables.first_option[:-1], operations, options - 1),
        "n_options": padded(np.diff(tables.first_option), operations, 1),
        "option_machine": padded(tables.option_machine, options),
        "option_time": padded(tables.option_ticks, options),
        "n_eligible": padded(np.bincount(tables.option_machine), machines),
        "least_time": np.int32(tables.option_ticks.min()),
        "lower_bound": np.int32(quick_makespan_bound(instance)),
        "weight": padded(weight, jobs),
        "rules": None
        if features.is_plain
        else padded_rules(tables, features, machines, operations, options, modes=modes),
        "goal": _goal(instance, objectives, quick_bound),
        "data": padded_data(
            instance, {"job": jobs, "machine": machines, "operation": operations, "option": options}
        ),
    }
    return Problem(**arrays, objectives=tuple(objectives), layout=layout, decoder=decoder)


def _goal(
    instance: Instance, objectives: Sequence[Objective], quick: bool
) -> dict[str, Any] | None:
    if len(objectives) != 1 or not isinstance(name := objectives[0], str):
        return None
    bound = objective_bound(instance, name, quick)
    return None if bound is None else {name: np.int32(min(bound, INFINITY))}


def timetable_of(problem: Problem, columns: Sequence[Any]) -> Timetable:
    """Return the kind of timetable that a shop has, from the columns of the fullest kind."""
    kind: Any = TimetableWithChangeovers if problem.has_changeovers else Timetable
    kind = TimetableWithResources if problem.has_resources else kind
    return kind._make(columns[: len(kind._fields)])


def for_each(problem: Problem, function: Callable[..., T], *batches: Any, shared: Any = ()) -> T:
    """Apply `function(problem, *shared, *particle)` to each particle: at once, or in a CPU loop."""
    if problem.layout == "vector":
        return jax.vmap(partial(function, problem, *shared))(*batches)

    def loop(problem: Problem, shared: Any, batches: Any) -> T:
        return lax.map(lambda particle: function(problem, *shared, *particle), batches)

    return one_kernel(problem.layout, loop, problem, shared, batches)


def take(tree: T, index: Array | int) -> T:
    """Index every array of a tree along its first axis."""
    return jax.tree.map(lambda array: jnp.asarray(array).at[index].get(mode="clip"), tree)


def swarm_of(position: Position) -> Position:
    """Return a swarm of one."""
    return Position(position.order[None], position.choice[None])


def join(first: T, second: T) -> T:
    """Concatenate two trees along their first axis."""
    return jax.tree.map(lambda a, b: jnp.concatenate([a, b]), first, second)
