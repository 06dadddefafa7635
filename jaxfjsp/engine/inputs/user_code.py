"""What a user's algorithm and objectives compute just now, with all the data that they read.

JAX keeps a function's first trace, and with it the first value of every global and closure. So
each search traces such code afresh, and shares compiled programs only between equal traces.
"""

import hashlib
import re
import sys
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import jax
import numpy as np
from jax.extend.core import Literal

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.engine.blocks import PAGE
from jaxfjsp.engine.compiling.disk_cache import SOURCE_DIGEST
from jaxfjsp.engine.hardware import on_host
from jaxfjsp.engine.inputs.fields import is_built_in
from jaxfjsp.engine.inputs.lookup import algorithm_name, objective_name
from jaxfjsp.engine.inputs.timetables import blank_timetable
from jaxfjsp.kernels.problem import DECODERS, Position, Problem, take
from jaxfjsp.kernels.promotion import engine_modes

# Its value is part of the key of each of JAX's caches, those of the user's own `jit`s included.
_generation = jax.make_user_context(None)

Digests = dict[str, str | None]

_MOST_REMEMBERED = 64
_SECONDS_KEPT = 10.0
_CALLBACKS = "pure_callback", "io_callback"  # they call Python, of which a trace shows nothing


class Code:
    """One state of the user's code. Trace it only within `tracing`."""

    def __init__(self, traces: dict[str, Any]) -> None:
        self._traces = traces  # by what it is, such as "objective energy"
        self._token = object() if traces else None

    def tracing(self) -> Any:
        return _generation(self._token)

    @cached_property
    def digests(self) -> dict[str, str]:
        return {name: _digest(trace) for name, trace in self._traces.items()}

    def is_intact(self) -> bool:
        """A program may share an array's memory with the user, who may have written to it since."""
        return Code(self._traces).digests == self.digests

    def portable_digests(self) -> Digests:
        """Return what a process with the same `tracer` can compare. None means it cannot tell."""
        return {n: None if text.startswith("local") else text for n, text in self.digests.items()}


BUILT_IN = Code({})

_remembered: OrderedDict[Any, Code] = OrderedDict()
_seconds_traced = 0.0


def current_code(algorithm: Algorithm, problem: Problem) -> Code:
    """Return the same object as before, for as long as the code computes the same."""
    code = _traced(algorithm, problem)
    if not code.digests:
        return BUILT_IN
    key = tuple(code.digests.items())
    earlier = _remembered.pop(key, None)
    _remembered[key] = code = earlier if earlier and earlier.is_intact() else code
    if len(_remembered) > _MOST_REMEMBERED:
        _remembered.popitem(last=False)
    return code


def stored_digests(algorithm: Algorithm, problem: Problem, code: Code | None = None) -> Digests:
    """Return digests to keep in a file, which hold for either layout."""
    if code is None or problem.layout != "cpu":
        code = _traced(algorithm, replace(problem, layout="cpu"))
    return code.portable_digests()


def tracer() -> str:
    """Name all else that a trace depends on. Digests by different tracers cannot be compared."""
    return f"jax {jax.__version__}, jaxfjsp {SOURCE_DIGEST.hex()[:16]}"


def _traced(algorithm: Algorithm, problem: Problem) -> Code:
    # A trace names the decoder, whose two names must give one digest.
    traces, problem = {}, replace(problem, decoder=DECODERS[problem.semi_active])
    with on_host(), engine_modes(), _afresh():
        for objective in (each for each in problem.objectives if not isinstance(each, str)):
            name = f"objective {objective_name(objective)}"
            traces[name] = _trace(objective, problem, blank_timetable(problem))
        if not is_built_in(algorithm):
            declared = algorithm.coefficients(len(problem.objectives))
            params = {name: np.asarray(each.default, np.float32) for name, each in declared.items()}
            trace = _trace(partial(_every_method, algorithm), problem, np.uint32(0), params)
            sizes = algorithm.swarm_size, algorithm.evaluations_per_step, sorted(params)
            traces[f"algorithm {algorithm_name(algorithm)}"] = *trace, sizes
    return Code(traces)


@contextmanager
def _afresh() -> Iterator[None]:
    """Trace with none of JAX's earlier traces, which it would also keep for ever: 4 MB a second."""
    global _seconds_traced
    if _seconds_traced > _SECONDS_KEPT:
        _seconds_traced = 0.0
        # The public `jax.clear_caches` would also drop the user's compiled code. Should this name
        # go, a long loop of searches only takes more memory.
        with suppress(KeyError, AttributeError):
            sys.modules["jax._src.interpreters.partial_eval"].trace_to_jaxpr.cache_clear()
    began = time.perf_counter()
    with _generation(object()):
        yield
    _seconds_traced += time.perf_counter() - began


def _trace(function: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
    jaxpr, shapes = jax.make_jaxpr(lambda *given: function(*given), return_shape=True)(*arguments)
    return jaxpr, [jax.tree_util.keystr(path) for path, _ in jax.tree.leaves_with_path(shapes)]


def _every_method(algorithm: Algorithm, problem: Problem, seed: Any, params: Any) -> Any:
    key = jax.random.key(seed, impl="threefry2x32")
    first = jax.tree.map(jax.numpy.asarray, algorithm.init(key, problem, params))
    state = algorithm.step(key, first, problem, params)
    front = algorithm.front(state)
    outputs = [state, front, algorithm.best(state), algorithm.is_optimal(state, problem)]
    with suppress(Exception):  # most have none, and only a warm start would fail with it
        page = take(front.items, jax.numpy.arange(PAGE))
        known = Position._make(genes.astype(np.int32) for genes in page)
        outputs.append(algorithm.adopt(state, known, problem, params))
    return outputs


def _digest(trace: Any) -> str:
    """Hash the operations and every constant. The printed form of a trace leaves arrays out."""
    programs: dict[int, str] = {}
    calls_python = False

    def of_value(value: Any) -> str:
        if hasattr(value, "eqns"):
            if id(value) not in programs:
                programs[id(value)] = of_program(value)
            return programs[id(value)]
        if isinstance(value, list | tuple):
            return f"({','.join(map(of_value, value))})"
        if isinstance(value, int | float | str | None):
            return repr(value)
        if hasattr(value, "__array__") and not isinstance(value, type):
            return _array_digest(value)
        return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))

    def of_program(closed: Any) -> str:
        nonlocal calls_python
        program, numbers = getattr(closed, "jaxpr", closed), dict[Any, int]()

        def of_atom(atom: Any) -> str:
            if isinstance(atom, Literal):
                return _array_digest(atom.val)
            if atom in numbers:
                return str(numbers[atom])
            numbers[atom] = len(numbers)
            return f"{getattr(atom.aval, 'dtype', '')}{getattr(atom.aval, 'shape', '')}"

        words = [of_value(getattr(closed, "consts", ()))]
        words += map(of_atom, (*program.constvars, *program.invars))
        for equation in program.eqns:
            words += equation.primitive.name, of_value(sorted(equation.params.items()))
            words += map(of_atom, (*equation.invars, *equation.outvars))
            if equation.primitive.name in _CALLBACKS:
                calls_python = True
                words.append(repr(equation.params))  # with the function's address
        words += map(of_atom, program.outvars)
        return hashlib.sha256(" ".join(words).encode(errors="backslashreplace")).hexdigest()

    digest = hashlib.sha256(of_value(trace).encode(errors="backslashreplace")).hexdigest()
    return f"local {digest}" if calls_python else digest


def _array_digest(value: Any) -> str:
    if jax.dtypes.issubdtype(getattr(value, "dtype", int), jax.dtypes.prng_key):
        value = jax.random.key_data(value)
    array = np.asarray(value)
    return f"{array.dtype}{array.shape}{hashlib.sha256(array.tobytes()).hexdigest()}"
