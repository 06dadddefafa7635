"""The machines and times that a position's choices come to, and the starts that its order does."""

from typing import NamedTuple

from jax import Array

from jaxfjsp.kernels.loop_tools import pick, within
from jaxfjsp.kernels.problem import Problem


class Work(NamedTuple):
    machine: Array  # (operations,)
    time: Array  # (operations,)
    ready: Array | None  # (operations,) see `Rules`; None in a plain shop
    option: Array  # (operations,) the row of the option tables


class Placed(NamedTuple):
    """A plain shop's schedule, whole or so far."""

    start: Array  # (operations,)
    job_end: Array  # (jobs,) at first the release date
    machine_end: Array  # (machines,)


def chosen_work(problem: Problem, choice: Array) -> Work:
    return work_of(problem, chosen_options(problem, choice))


def chosen_options(problem: Problem, choice: Array) -> Array:
    return problem.first_option + choice


def work_of(problem: Problem, option: Array) -> Work:
    tables = problem.option_machine, problem.option_time
    if problem.rules is None:
        return Work(within(tables[0], option), within(tables[1], option), None, option)
    return Work._make([*(pick(table, option) for table in (*tables, problem.rules.ready)), option])
