"""One schedule laid out for people: what the table, the chart and the page all show."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.report.text import counted, number
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance, Ints, Number
from jaxfjsp.shop.schedule import Schedule, spans

COLUMNS = ("job", "operation", "machine", "start", "end", "duration")

# Light enough for black labels. Larger shops go round the list again.
JOB_COLOURS = (
    *("#7fb3e0", "#ffb066", "#86cf86", "#f28b8b", "#bda3e0", "#f5dc6b", "#6fd1cb"),
    *("#f5a9d6", "#c9a58a", "#b8bec7", "#c3dcf5", "#ffdcb5", "#cdebb0", "#fbcfcb"),
    *("#e2d5f2", "#c2c257", "#b9efe6", "#d98cc0", "#9aa3f0", "#8fb8a0"),
)


@dataclass(frozen=True)
class Plan:
    """A schedule with its ends worked out. Times are ticks."""

    instance: Instance
    machine: Ints  # (operations,)
    start: Ints  # (operations,)
    end: Ints  # (operations,)

    @classmethod
    def of(cls, instance: Instance, schedule: Schedule) -> "Plan":
        return cls(instance, schedule.machine, *spans(instance, schedule))

    def utilisation(self) -> NDArray[np.float64]:
        """(machines,) the share of the makespan for which each machine works."""
        busy = np.bincount(self.machine, self.end - self.start, self.instance.n_machines)
        return busy / max(self.end.max(), 1)

    def rows(self) -> list[tuple[str | Number, ...]]:
        """Return the COLUMNS of each operation, job by job, in the user's names and units."""
        shop = self.instance
        return [
            (
                shop.job_names[job],
                operation,
                shop.machine_names[machine],
                *map(shop.to_units, (start, end, end - start)),
            )
            for job, operation, machine, start, end in zip(
                shop.tables.job,
                shop.operation_names,
                self.machine,
                self.start,
                self.end,
                strict=True,
            )
        ]


def describe_shop(instance: Instance) -> str:
    """Return "3 jobs, 3 machines, 6 operations"."""
    sizes = instance.n_jobs, instance.n_machines, instance.n_operations
    return ", ".join(map(counted, sizes, ("job", "machine", "operation")))


def describe_schedule(result: Result, schedule: Schedule) -> str:
    """Return "makespan 5, delay 1"."""
    scores = zip(result.objectives, schedule.objectives, strict=True)
    return ", ".join(f"{name} {number(value)}" for name, value in scores)


def front_index(result: Result, which: int | str = "balanced") -> int:
    """Return the place on the front of the schedule that `Result.pick` gives."""
    return result.front.index(result.pick(which))


def best_by_run(result: Result) -> NDArray[np.float64]:
    """(runs, objectives) the least value of each objective on each run's front."""
    fronts = ([schedule.objectives for schedule in run.front] for run in result.runs)
    return np.array([np.array(front, float).min(axis=0) for front in fronts])
