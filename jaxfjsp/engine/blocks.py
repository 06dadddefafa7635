"""One run as pure functions: its beginning, a warm start, a block of steps, and its front."""

from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.algorithms.base import Algorithm, Params
from jaxfjsp.algorithms.registry import FUSIBLE
from jaxfjsp.engine.inputs.fields import is_built_in, with_decoder
from jaxfjsp.errors import InputError
from jaxfjsp.kernels import checked
from jaxfjsp.kernels.decoding.objectives import all_built_in
from jaxfjsp.kernels.decoding.timetables import decode
from jaxfjsp.kernels.loop_tools import at, one_kernel, put
from jaxfjsp.kernels.problem import Position, Problem, take
from jaxfjsp.kernels.random_stream import Key

BLOCK = 256  # the most steps between two returns to the host
PAGE = 8  # solutions go in and out this many at a time


class BlockReport(NamedTuple):
    """What the host learns from a block."""

    steps: Array  # () how many were made
    best: Array  # (BLOCK + 1, objectives) the least values before the first step and after each
    front_size: Array  # ()
    points: Array  # (capacity, objectives) of the front
    optimal: Array  # ()


class Page(NamedTuple):
    """Some members of a front, decoded."""

    points: Array  # (PAGE, objectives)
    machine: Array  # (PAGE, operations)
    start: Array  # (PAGE, operations)
    positions: Position  # (PAGE, operations)
    size: Array  # () of the whole front
    drops: Array  # ()


def _key(seed: Array, generation: Array | int) -> Key:
    return jax.random.wrap_key_data(
        jnp.stack([seed, jnp.asarray(generation, jnp.uint32)]), impl="threefry2x32"
    )


@partial(jax.jit, static_argnums=0)
def begin(algorithm: Algorithm, problem: Problem, seed: Array, params: Params) -> Any:
    """Return a run's first state."""
    state = algorithm.init(_key(seed, 0), with_decoder(algorithm, problem), params)
    return jax.tree.map(lambda leaf: jnp.asarray(leaf, jnp.result_type(leaf)), state)


def advance(
    algorithm: Algorithm, span: Array, state: Any, problem: Problem, seed: Array, by_step: Params
) -> tuple[Any, BlockReport]:
    """Make up to span[1] steps after span[0] earlier ones."""
    problem = with_decoder(algorithm, problem)
    block, arguments = partial(_block, algorithm), (span, state, problem, seed, by_step)
    if is_one_kernel(algorithm, problem):
        return one_kernel(problem.layout, block, *arguments)
    return block(*arguments)


def is_one_kernel(algorithm: Algorithm, problem: Problem) -> bool:
    """Whether a block is compiled as one kernel, which saves a tenth of a small shop's time."""
    small = problem.layout == "cpu" and problem.shape.operations <= 1024
    return small and type(algorithm) in FUSIBLE and all_built_in(problem)


def adopt(
    algorithm: Algorithm, state: Any, known: Position, problem: Problem, params: Params
) -> Any:
    """Return the state with a page of positions taken in."""
    adopted = algorithm.adopt(state, known, with_decoder(algorithm, problem), params)
    for wanted, found in zip_longest(_form(state), _form(adopted), fillvalue="nothing"):
        if wanted != found:
            raise InputError(f"adopt: must return a state like init's, with {wanted}, not {found}")
    return adopted


def _form(state: Any) -> list[str]:
    return [
        f"{jnp.result_type(leaf)}{list(jnp.shape(leaf))} as state{jax.tree_util.keystr(path)}"
        for path, leaf in jax.tree.leaves_with_path(state)
    ]


def in_turn(function: Callable[..., Any], n_shared: int, updates: bool) -> Callable[..., Any]:
    """Like `vmap`, as a loop over as many runs as the first argument says. The rest get zeros.

    With `updates`, the function's first output takes the place of its first own argument.
    """

    def loop(runs: Array, *arguments: Any) -> Any:
        shared, own = arguments[:n_shared], arguments[n_shared:]
        lanes = len(jax.tree.leaves(own)[0])
        traced = jax.jit(function)
        each = traced.eval_shape(*shared, *take(own, 0))
        blank = jax.tree.map(lambda x: jnp.zeros((lanes, *x.shape), x.dtype), each)

        def run(lane: Array, outputs: Any) -> Any:
            inputs = (outputs[0], *own[1:]) if updates else own
            output = traced(*shared, *jax.tree.map(lambda x: at(x, lane), inputs))
            return jax.tree.map(lambda old, new: put(old, lane, new), outputs, output)

        return lax.fori_loop(0, runs, run, (own[0], *blank[1:]) if updates else blank)

    return loop


def _block(
    algorithm: Algorithm, span: Array, state: Any, problem: Problem, seed: Array, by_step: Params
) -> tuple[Any, BlockReport]:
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
    optimal = jnp.asarray(algorithm.is_optimal(state, problem))
    front = algorithm.front(state)
    return state, BlockReport(made, best, front.size, front.points, optimal)


def read_page(algorithm: Algorithm, first: Array, state: Any, problem: Problem) -> Page:
    """Decode the front from member `first` on. Rows past its end repeat its last member."""
    front = algorithm.front(state)
    rows = jnp.minimum(first + jnp.arange(PAGE), front.size - 1)
    positions = take(front.items, rows)
    decoded = decode if is_built_in(algorithm) else checked.decode
    times = decoded(with_decoder(algorithm, problem), positions)
    return Page(front.points[rows], times.machine, times.start, positions, front.size, front.drops)
