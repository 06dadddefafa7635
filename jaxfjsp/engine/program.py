"""An algorithm compiled for one shape of problem and one batch of runs."""

import operator
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec, SingleDeviceSharding

from jaxfjsp.algorithms.base import Algorithm, Params
from jaxfjsp.kernels.decoding import decode
from jaxfjsp.kernels.dice import Key
from jaxfjsp.kernels.problem import Position, Problem, take

BLOCK = 256  # the most steps between two returns to the host
PAGE = 8  # solutions go in and out this many at a time

# The swarm's arrays are small, and runs already fill the cores. These only change the speed.
_CPU_OPTIONS = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_enable_concurrency_optimized_scheduler": False,
    "xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner",
}


class Page(NamedTuple):
    """Some members of a front, decoded."""

    points: Array  # (PAGE, objectives)
    machine: Array  # (PAGE, operations)
    start: Array  # (PAGE, operations)
    size: Array  # () of the whole front
    drops: Array  # ()


def _key(seed: Array, generation: Array | int) -> Key:
    return jax.random.wrap_key_data(
        jnp.stack([seed, jnp.asarray(generation, jnp.uint32)]), impl="threefry2x32"
    )


@partial(jax.jit, static_argnums=0)
def begin(algorithm: Algorithm, problem: Problem, seed: Array, params: Params) -> Any:
    """Return a run's first state."""
    state = algorithm.init(_key(seed, 0), problem, params)
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, jnp.result_type(leaf)), state)


def advance(
    algorithm: Algorithm, span: Array, state: Any, problem: Problem, seed: Array, by_step: Params
) -> tuple[Any, Array, Array, Array]:
    """Make up to span[1] steps after span[0] earlier ones.

    Return the state, the steps made, whether the run is optimal, and the best values before the
    first step and after each.
    """

    def step(carry: tuple[Array, Any, Array]) -> tuple[Array, Any, Array]:
        made, state, best = carry
        state = algorithm.step(_key(seed, span[0] + made + 1), state, problem, take(by_step, made))
        return (
            made + 1,
            state,
            lax.dynamic_update_index_in_dim(best, algorithm.best(state), made + 1, 0),
        )

    def going(carry: tuple[Array, Any, Array]) -> Array:
        return (carry[0] < span[1]) & ~jnp.asarray(algorithm.is_optimal(carry[1], problem))

    best = jnp.tile(algorithm.best(state), (BLOCK + 1, 1))
    made, state, best = lax.while_loop(going, step, (jnp.int32(0), state, best))
    return state, made, jnp.asarray(algorithm.is_optimal(state, problem)), best


def read_page(algorithm: Algorithm, first: Array, state: Any, problem: Problem) -> Page:
    """Decode the front from member `first` on. Rows past its end repeat its last member."""
    front = algorithm.front(state)
    rows = jnp.minimum(first + jnp.arange(PAGE), front.size - 1)
    timetable = decode(problem, take(front.items, rows))
    return Page(front.points[rows], timetable.machine, timetable.start, front.size, front.drops)


def abstract_state(algorithm: Algorithm, problem: Problem) -> Any:
    """Return the shapes and types of one run's state, without making it."""
    return begin.eval_shape(algorithm, _like(problem), _SEED, _abstract_params(algorithm, problem))


class Program:
    """The compiled functions. In the vector layout, each run's arrays get a leading lane axis."""

    def __init__(
        self,
        algorithm: Algorithm,
        problem: Problem,
        devices: tuple[Any, ...],
        lanes: int,
        warm: bool,
    ) -> None:
        self.algorithm, self.lanes, self._stacked = algorithm, lanes, problem.layout == "vector"
        self._mesh = Mesh(np.array(devices), ("runs",))
        self._sharding: Any = SingleDeviceSharding(devices[0])
        if len(devices) > 1:
            self._sharding = NamedSharding(self._mesh, PartitionSpec("runs"))
        self.seconds_per_step: float | None = None  # the latest measurement, to size blocks by

        params, state = _abstract_params(algorithm, problem), abstract_state(algorithm, problem)
        by_step = _with_axis(params, BLOCK)
        known = _with_axis(Position(problem.job, problem.job), PAGE)
        # Each function is compiled while the next is traced.
        with ThreadPoolExecutor() as pool:

            def build(*arguments: Any, **keywords: Any) -> Any:
                return pool.submit(_compile, self._lower(*arguments, **keywords), devices[0])

            span, first = np.zeros(2, np.int32), np.int32(0)
            builds = [
                build(partial(begin, algorithm), (), (problem, _SEED, params)),
                build(partial(advance, algorithm), (span,), (state, problem, _SEED, by_step), 1),
                build(partial(read_page, algorithm), (first,), (state, problem)),
                build(algorithm.adopt, (), (state, known, problem, params), 0) if warm else None,
            ]
            self.begin, self.advance, self.read_page, self.adopt = (
                build and build.result() for build in builds
            )

    def pack(self, runs: list[Any]) -> Any:
        """Return one argument from each run's own. Spare lanes repeat the last run."""
        if not self._stacked:
            return runs[0]
        filled = runs + runs[-1:] * (self.lanes - len(runs))
        return self.place(jax.tree.map(lambda *leaves: np.stack(leaves), *filled))

    def place(self, tree: Any) -> Any:
        return jax.device_put(tree, self._sharding)

    def unpack(self, tree: Any, runs: int) -> list[Any]:
        """Return each run's part of an output, as NumPy arrays of its own."""
        fetched = jax.tree.map(np.array, tree)
        if not self._stacked:
            return [fetched]
        return [jax.tree.map(operator.itemgetter(lane), fetched) for lane in range(runs)]

    def _lower(
        self,
        function: Callable[..., Any],
        shared: tuple[Any, ...],
        own: tuple[Any, ...],
        *donated: int,
    ) -> Any:
        own = _like(own)
        if self._stacked:
            function = jax.vmap(function, (None,) * len(shared) + (0,) * len(own))
            own = _with_axis(own, self.lanes)
        if self._mesh.size > 1:
            split = PartitionSpec("runs")
            specs = (PartitionSpec(),) * len(shared) + (split,) * len(own)
            function = jax.shard_map(
                function, mesh=self._mesh, in_specs=specs, out_specs=split, check_vma=False
            )
        own = jax.tree.map(lambda leaf: leaf.update(sharding=self._sharding), own)
        return jax.jit(function, donate_argnums=donated).lower(*shared, *own)


def program_for(
    algorithm: Algorithm, problem: Problem, devices: tuple[Any, ...], lanes: int, warm: bool
) -> Program:
    """Return the program, compiling it only if none of this shape is at hand."""
    leaves, structure = jax.tree.flatten(_like(problem))
    return _cached_program(algorithm, structure, tuple(leaves), devices, lanes, warm)


@lru_cache(maxsize=64)
def _cached_program(algorithm: Algorithm, structure: Any, leaves: Any, *plan: Any) -> Program:
    return Program(algorithm, structure.unflatten(leaves), *plan)


def _compile(lowered: Any, device: Any) -> Any:
    return lowered.compile(_CPU_OPTIONS if device.platform == "cpu" else None)


_SEED = jax.ShapeDtypeStruct((), np.uint32)


def _like(tree: Any) -> Any:
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype), tree)


def _with_axis(tree: Any, length: int) -> Any:
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((length, *leaf.shape), leaf.dtype), tree)


def _abstract_params(algorithm: Algorithm, problem: Problem) -> Any:
    declared = algorithm.coefficients(len(problem.objectives))
    return {n: jax.ShapeDtypeStruct(np.shape(c.default), np.float32) for n, c in declared.items()}
