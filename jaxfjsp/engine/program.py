"""An algorithm compiled for one shape of problem and one batch of runs."""

import operator
from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache, partial
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec, make_single_device_sharding

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.engine.blocks import (
    BLOCK,
    PAGE,
    adopt,
    advance,
    begin,
    in_turn,
    read_page,
)
from jaxfjsp.engine.compiling.background import awaited, in_background
from jaxfjsp.engine.compiling.disk_cache import CacheEntry
from jaxfjsp.engine.compiling.options import options_for
from jaxfjsp.engine.hardware import on_host
from jaxfjsp.engine.inputs.fields import is_built_in
from jaxfjsp.engine.inputs.user_code import BUILT_IN, Code
from jaxfjsp.engine.progress import announce_compiling
from jaxfjsp.kernels.decoding.objectives import all_built_in
from jaxfjsp.kernels.marks import unthreaded
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.promotion import engine_modes
from jaxfjsp.process import without_garbage_collection

_SEED = jax.ShapeDtypeStruct((), np.uint32)


def abstract_state(algorithm: Algorithm, problem: Problem) -> Any:
    """Return the shapes and types of one run's state, without making it."""
    arguments = algorithm, _like(problem), _SEED, _abstract_params(algorithm, problem)
    with on_host(), engine_modes(), unthreaded():
        entry = CacheEntry(_description(algorithm, problem, "state"))
        if (state := entry.load()) is None:
            with without_garbage_collection():
                state = entry.store(_like(begin.eval_shape(*arguments)))
    return state


class Program:
    """The compiled functions. Each takes the number of runs first.

    With several lanes, or in the vector layout, each run's arrays get a leading lane axis.
    They compile in the background, and asking for one waits until it is ready.
    """

    def __init__(
        self,
        algorithm: Algorithm,
        problem: Problem,
        devices: tuple[Any, ...],
        lanes: int,
        warm: bool,
    ) -> None:
        self._algorithm, self._problem, self._devices = algorithm, problem, devices
        self.lanes, self._at_once = lanes, problem.layout == "vector"
        self._stacked = self._at_once or lanes > 1
        self._mesh = Mesh(np.array(devices), ("runs",))
        self._sharding: Any = make_single_device_sharding(devices[0])
        if len(devices) > 1:
            self._sharding = NamedSharding(self._mesh, PartitionSpec("runs"))
        self.seconds_per_step: float | None = None  # the latest measurement, to size blocks by
        self._functions: dict[str, Future[Any]] = {}
        self.start_compiling(warm)

    begin = property(lambda self: awaited(self._functions["begin"]))
    advance = property(lambda self: awaited(self._functions["advance"]))
    read_page = property(lambda self: awaited(self._functions["read_page"]))
    adopt = property(lambda self: awaited(self._functions["adopt"]))

    def start_compiling(self, warm: bool) -> None:
        """Load or begin to compile each function that is missing. Only a warm start has `adopt`."""
        # Each compiles while the next is traced. The first is traced already, for its shapes.
        names = ["begin", "advance", "read_page"] + ["adopt"] * warm
        entries = {name: self._cache_entry(name) for name in names if self._is_missing(name)}
        loading = {name: in_background(entry.load) for name, entry in entries.items()}
        for name, entry in entries.items():
            if awaited(loading[name]) is not None:
                self._functions[name] = loading[name]
                continue
            announce_compiling(entry.is_kept)
            with without_garbage_collection():
                lowered = self._lower(*self._signature(name))
            compiling = partial(
                _compile,
                lowered,
                options_for(name, self._algorithm, self._problem, self._devices[0]),
                entry,
            )
            self._functions[name] = in_background(compiling)

    def wait(self) -> None:
        """Return when every function is ready."""
        for function in list(self._functions.values()):
            awaited(function)

    def pack(self, runs: list[Any]) -> Any:
        """Return one argument from each run's own. Spare lanes repeat the last run."""
        if not self._stacked:
            return runs[0]
        filled = runs + runs[-1:] * (self.lanes - len(runs))
        return jax.tree.map(lambda *leaves: np.array(leaves), *filled)

    def place(self, tree: Any) -> Any:
        """Move what several calls use to the devices. A call moves the rest itself, and faster."""
        return jax.device_put(tree, self._sharding)

    def unpack(self, tree: Any, runs: int) -> list[Any]:
        """Return each run's part of an output, as NumPy arrays of its own."""
        fetched = jax.tree.map(np.array, tree)
        if not self._stacked:
            return [fetched]
        return [jax.tree.map(operator.itemgetter(lane), fetched) for lane in range(runs)]

    def _is_missing(self, name: str) -> bool:
        function = self._functions.get(name)
        return function is None or (function.done() and function.exception() is not None)

    def _cache_entry(self, name: str) -> CacheEntry:
        description = _description(self._algorithm, self._problem, self.lanes, name)
        return CacheEntry(description, self._devices)

    def _signature(self, name: str) -> tuple[Any, ...]:
        """Return a function, the arguments that runs share, their own, and which is donated."""
        algorithm, problem = self._algorithm, self._problem
        params = _abstract_params(algorithm, problem)
        if name == "begin":
            return partial(begin, algorithm), (), (problem, _SEED, params)
        state = abstract_state(algorithm, problem)
        if name == "advance":
            own = state, problem, _SEED, _with_axis(params, BLOCK)
            return partial(advance, algorithm), (np.zeros(2, np.int32),), own, 2
        if name == "read_page":
            return partial(read_page, algorithm), (np.int32(0),), (state, problem)
        known = _with_axis(Position(problem.job, problem.job), PAGE)
        return partial(adopt, algorithm), (), (state, known, problem, params), 1

    def _lower(
        self,
        function: Callable[..., Any],
        shared: tuple[Any, ...],
        own: tuple[Any, ...],
        *donated: int,
    ) -> Any:
        own = _like(own)
        if self._at_once:
            function = jax.vmap(function, (None,) * len(shared) + (0,) * len(own))
        if self._stacked:
            own = _with_axis(own, self.lanes)
        if self._stacked and not self._at_once:
            function = in_turn(function, len(shared), updates=bool(donated))
        else:
            function = partial(_for_all_lanes, function)
        shared = np.int32(0), *shared
        if self._mesh.size > 1:
            split = PartitionSpec("runs")
            specs = (PartitionSpec(),) * len(shared) + (split,) * len(own)
            function = jax.shard_map(
                function, mesh=self._mesh, in_specs=specs, out_specs=split, check_vma=False
            )
        own = jax.tree.map(lambda leaf: leaf.update(sharding=self._sharding), own)
        with on_host(), unthreaded():
            return jax.jit(function, donate_argnums=donated).lower(*shared, *own)


def _compile(lowered: Any, options: dict[str, Any], entry: CacheEntry) -> Any:
    return entry.store(lowered.compile(options))


def _for_all_lanes(function: Callable[..., Any], runs: Any, *arguments: Any) -> Any:
    return function(*arguments)


def program_for(
    algorithm: Algorithm,
    problem: Problem,
    devices: tuple[Any, ...],
    lanes: int,
    warm: bool,
    code: Code = BUILT_IN,
) -> Program:
    """Return the program, and begin to compile whatever of it is not at hand."""
    leaves, structure = jax.tree.flatten(_like(problem))
    with code.tracing():
        program = _cached_program(code, algorithm, structure, tuple(leaves), devices, lanes)
        program.start_compiling(warm)
    return program


@lru_cache(maxsize=64)
def _cached_program(
    code: Code, algorithm: Algorithm, structure: Any, leaves: Any, devices: Any, lanes: int
) -> Program:
    return Program(algorithm, structure.unflatten(leaves), devices, lanes, warm=False)


def _description(algorithm: Algorithm, problem: Problem, *details: Any) -> str | None:
    """Name what is compiled; or return None if it holds a user's code, which may have changed."""
    if not is_built_in(algorithm) or not all_built_in(problem):
        return None
    extras = problem.previous is not None, sorted(problem.goal or ())
    return repr((algorithm, problem.form, problem.objectives, extras, *details))


def _like(tree: Any) -> Any:
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype), tree)


def _with_axis(tree: Any, length: int) -> Any:
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((length, *leaf.shape), leaf.dtype), tree)


def _abstract_params(algorithm: Algorithm, problem: Problem) -> Any:
    declared = algorithm.coefficients(len(problem.objectives))
    return {n: jax.ShapeDtypeStruct(np.shape(c.default), np.float32) for n, c in declared.items()}
