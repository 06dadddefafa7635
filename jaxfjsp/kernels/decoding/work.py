"""What a position's choices come to."""

from typing import NamedTuple

from jax import Array

from jaxfjsp.kernels.loop_tools import pick, read_first, within
from jaxfjsp.kernels.problem import Problem


class Work(NamedTuple):
    machine: Array  # (operations,)
    time: Array  # (operations,)
    ready: Array | None  # (operations,) see `Rules`; None in a plain shop


def chosen_work(problem: Problem, choice: Array) -> Work:
    if problem.rules is None:
        return work_of(problem, chosen_options(problem, choice))
    # XLA would work the options out again for each table.
    return work_of(problem, read_first(problem.layout, lambda: chosen_options(problem, choice)))


def chosen_options(problem: Problem, choice: Array) -> Array:
    return problem.first_option + choice


def work_of(problem: Problem, option: Array) -> Work:
    tables = problem.option_machine, problem.option_time
    if problem.rules is None:
        return Work(within(tables[0], option), within(tables[1], option), None)
    return Work._make(pick(table, option) for table in (*tables, problem.rules.ready))
