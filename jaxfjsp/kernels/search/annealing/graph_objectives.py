"""Reading the built-in objectives from a graph."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.objectives import BUILT_IN
from jaxfjsp.kernels.loop_tools import pick
from jaxfjsp.kernels.problem import Problem, timetable_of
from jaxfjsp.kernels.search.graph.disjunctive import Graph

OF_MACHINES = ("total-workload", "max-workload", "changeover", "delay")


class GraphObjectives(NamedTuple):
    problem: Problem
    fixed_until: Array  # (machines,) the end of each one's last fixed operation

    @staticmethod
    def of(problem: Problem) -> "GraphObjectives":
        fixed_until = jnp.zeros_like(problem.n_eligible)
        if problem.rules is not None and (fixed := problem.rules.fixed) is not None:
            machine = problem.option_machine[problem.first_option]
            fixed_until = fixed_until.at[machine].max(fixed.end)
        return GraphObjectives(problem, fixed_until)

    def point(self, graph: Graph, among: tuple[object, ...] = tuple(BUILT_IN)) -> Array:
        """Return the values of some objectives, and 0 for the others."""
        problem, (load, _, changeovers) = self.problem, graph.totals
        end = graph.end[: len(graph.time)]
        start = (end if graph.trails is None else graph.trails.done) - graph.time
        if problem.rules is not None and (fixed := problem.rules.fixed) is not None:
            start = jnp.where(fixed.start < 0, start, fixed.begins)
        if graph.holdings is not None:
            start = graph.holdings.start
        job_end = pick(graph.end, timing.final_operations(problem, graph.end))
        last_end = pick(graph.end, graph.machines.lasts(problem.shape.machines))
        # Before a move is timed, a machine's end may lie below its load.
        machine_end = jnp.maximum(jnp.maximum(last_end, self.fixed_until), load)
        parts = graph.machines.resource, start, end, job_end, machine_end, load, changeovers
        times = timetable_of(problem, (*parts, graph.option))
        values = [BUILT_IN[str(x)](problem, times) if x in among else 0 for x in problem.objectives]
        return jnp.array(values, jnp.int32)
