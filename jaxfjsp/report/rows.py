"""Results as lists of dicts, which `pandas.DataFrame` takes as they are."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.report.export import operations_sheet
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.results.result import Result
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Number

Row = dict[str, Any]
Results = Result | Iterable[Result]
_Entries = Iterator[tuple[Row, Sequence[Number]]]  # a row's own columns, and its objectives


def front_rows(results: Results, *, by_run: bool = False) -> list[Row]:
    """Return a row for each schedule of the merged front, or `by_run` of each run's own front.

    `schedule` is its index on that front, and `seed` is the first run that found it.
    """

    def entries(result: Result) -> _Entries:
        finder = {each.objectives: run.seed for run in result.runs[::-1] for each in run.front}
        for index, schedule in enumerate(result.front):
            yield {"seed": finder[schedule.objectives], "schedule": index}, schedule.objectives

    def entries_by_run(result: Result) -> _Entries:
        for run in result.runs:
            for index, schedule in enumerate(run.front):
                yield {"seed": run.seed, "schedule": index}, schedule.objectives

    return _rows(results, entries_by_run if by_run else entries)


def run_rows(results: Results) -> list[Row]:
    """Return a row for each run, with its best value in each objective."""

    def entries(result: Result) -> _Entries:
        for run in result.runs:
            columns = zip(*(schedule.objectives for schedule in run.front), strict=True)
            facts = {
                "seed": run.seed,
                "evaluations": run.evaluations,
                "seconds": run.seconds,
                "stopped_by": run.stopped_by,
                "archive_drops": run.archive_drops,
                "front_size": len(run.front),
            }
            yield facts, [min(column) for column in columns]

    return _rows(results, entries)


def history_rows(results: Results) -> list[Row]:
    """Return a row for each run's beginning, improvements and end, with the best values so far."""

    def entries(result: Result) -> _Entries:
        for run in result.runs:
            for evaluations, best in zip(run.history.evaluations, run.history.best, strict=True):
                yield {"seed": run.seed, "evaluations": evaluations}, best

    return _rows(results, entries)


def schedule_rows(result: Result, pick: int | str = "balanced") -> list[Row]:
    """Return the table that `export` writes, for the schedule that `Result.pick` gives."""
    header, rows = operations_sheet(TimedSchedule.of(_checked(result).instance, result.pick(pick)))
    return [dict(zip(header, row, strict=True)) for row in rows]


def _rows(results: Results, entries: Callable[[Result], _Entries]) -> list[Row]:
    rows = []
    for index, result in enumerate(results if isinstance(results, Iterable) else [results]):
        source: Row = {} if result is results else {"result": index}
        labels = source | {
            "instance": _checked(result).instance.name,
            "algorithm": result.algorithm,
        }
        for own, values in entries(result):
            row = labels | own
            for name, value in zip(result.objectives, values, strict=True):
                row[f"objective {name}" if name in row else name] = value
            rows.append(row)
    return rows


def _checked(result: Any) -> Result:
    if not isinstance(result, Result):
        raise InputError(f"needs a Result, such as solve returns, not {quoted(result)}")
    return result
