"""Where the time goes on a CPU.

Each kernel of an HPSO-MRS generation and of a tabu move is replayed by itself, on the states of a
real run.
"""

import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import harness
import jax
from jax import lax

import jaxfjsp
from jaxfjsp.algorithms import HpsoMrs, Memetic
from jaxfjsp.algorithms.hpso import fly
from jaxfjsp.engine.compiling.options import cpu_options
from jaxfjsp.kernels import Problem, RandomStream, evaluate, take
from jaxfjsp.kernels.loop_tools import one_kernel
from jaxfjsp.kernels.search.graph.moves import apply_move
from jaxfjsp.kernels.search.graph.paths import updated
from jaxfjsp.kernels.search.tabu.neighbourhood import best_move
from jaxfjsp.kernels.search.tabu.rating import MoveFilter
from jaxfjsp.kernels.search.tabu.search import continue_tabu
from jaxfjsp.kernels.swarm.guides import remember
from jaxfjsp.kernels.swarm.regions import objective_of, regroup

KEY = jax.random.key(0)


def shares(options: Namespace) -> None:
    instance = jaxfjsp.read(options.instance)
    for title, seconds in (
        ("An HPSO-MRS generation", _generation(Problem.of(instance, layout="cpu"))),
        ("A tabu move", _tabu_move(Problem.of(instance, ["makespan"], layout="cpu"))),
    ):
        whole = sum(seconds.values())
        rows = ([name, f"{part / whole:.0%}"] for name, part in seconds.items())
        title = f"{title} on {instance.name}, {whole * 1e6:,.1f} µs."
        harness.print_table(title, ["Kernel", "Share"], rows)


def _generation(problem: Problem) -> dict[str, float]:
    algorithm, keys = HpsoMrs(), jax.random.split(KEY, 99)
    params = algorithm.default_params(problem)

    def step(swarm: Any, key: Any) -> Any:
        swarm, region = regroup(problem, swarm, params["shares"])
        swarm = fly(RandomStream.of(key), swarm, objective_of(region), problem, params)
        return swarm, (take(swarm.store, swarm.slot), swarm.points)

    def archive(swarm: Any, new: Any) -> Any:
        return remember(problem, regroup(problem, swarm, params["shares"])[0], *new), None

    first = jax.jit(algorithm.init)(KEY, problem, params)
    seen = jax.jit(lambda: lax.scan(step, first, keys)[1])()
    whole, decoding, archives = _seconds(
        (
            lambda swarm, keys: lax.scan(lambda *now: (step(*now)[0], None), swarm, keys),
            first,
            keys,
        ),
        (lambda p, swarms: lax.map(lambda swarm: evaluate(p, swarm), swarms), problem, seen[0]),
        (lambda swarm, seen: lax.scan(archive, swarm, seen), first, seen),
    )
    return {
        "Decoding and objectives": decoding / len(keys),
        "Guides, swap lists, moves and mutation (the rest)": (whole - decoding - archives)
        / len(keys),
        "Regrouping and archives": archives / len(keys),
    }


def _tabu_move(problem: Problem, moves: int = 2000) -> dict[str, float]:
    algorithm, stream = Memetic(), RandomStream.of(KEY)
    params = algorithm.default_params(problem)
    first = jax.jit(
        lambda: algorithm.step(KEY, algorithm.init(KEY, problem, params), problem, params)
    )()
    tabu = first.searches["tabu"].tabu

    def chosen(stream: RandomStream, problem: Problem, tabu: Any) -> Any:
        makespan, penalty = tabu.paths.graph.end[problem.last_operation].max(), tabu.parameters[-1]
        rate = MoveFilter(tabu.forbidden_until, tabu.turn, makespan, makespan, penalty)
        return best_move(stream, problem, tabu.paths, rate).move

    def make(problem: Problem, paths: Any, move: Any) -> Any:
        graph, changed = apply_move(problem, paths.graph, move)
        return updated(problem, paths._replace(graph=graph), changed)

    def step(tabu: Any, stream: RandomStream) -> Any:
        move = one_kernel("cpu", chosen, stream, problem, tabu)
        paths = one_kernel("cpu", make, problem, tabu.paths, move)
        until = tabu.forbidden_until.at[tabu.paths.graph.option[move.operation]].set(tabu.turn + 8)
        return tabu._replace(paths=paths, forbidden_until=until, turn=tabu.turn + 1), move

    def replay(problem: Problem, paths: Any, made: Any) -> Any:
        return lax.scan(lambda paths, move: (make(problem, paths, move), None), paths, made)

    made = jax.jit(lambda: lax.scan(step, tabu, stream.spread(moves))[1])()
    whole, making = _seconds(
        (lambda p, tabu: continue_tabu(stream, p, tabu, moves), problem, tabu),
        (partial(one_kernel, "cpu", replay), problem, tabu.paths, made),
    )
    return {
        "Critical path and scoring moves (the rest)": (whole - making) / moves,
        "Making the move, heads and tails": making / moves,
    }


def _seconds(*calls: tuple[Any, ...]) -> list[float]:
    """Return the least time of each (function, *arguments), measured in turns."""

    def once(function: Callable[..., Any], *arguments: Any) -> float:
        began = time.perf_counter()
        jax.block_until_ready(function(*arguments))
        return time.perf_counter() - began

    ready = [
        (jax.jit(function, compiler_options=cpu_options()), *rest) for function, *rest in calls
    ]
    return [
        min(times) for times in zip(*([once(*c) for c in ready] for _ in range(20)), strict=True)
    ]


if __name__ == "__main__":
    parser = harness.parser(__doc__)
    parser.add_argument("--instance", default="mk10")
    harness.launch(parser.parse_args(), shares)
