"""A result at a glance, for the terminal."""

import math
from collections.abc import Iterator

import numpy as np
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from jaxfjsp.errors import ScheduleError
from jaxfjsp.formats.catalogue import best_known
from jaxfjsp.report.resources.load import load_lines
from jaxfjsp.report.text import counted, number, printable, shortened
from jaxfjsp.report.timed_schedule import TimedSchedule, best_by_run, describe_shop, front_index
from jaxfjsp.report.units import date_in_words, objective_title, objective_unit, objective_value
from jaxfjsp.results.result import Result
from jaxfjsp.shop.bounds import makespan_lower_bound, objective_bound
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import OBJECTIVES

FRONT_ROWS = 12  # a longer front is abridged
LATE_ORDERS = 5  # named one by one
RECENT = 0.2  # a gain in this last share of a search suggests a longer one

LATENESS = {"tardiness", "weighted-tardiness", "max-tardiness", "late-jobs"}


def summary(result: Result) -> RenderableType:
    """Return the shop, the front, the spread over seeds, and how the search went."""
    parts = [_heading(result), _front(result)]
    if len(result.runs) > 1:
        parts.append(_spread(result))
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="bold", no_wrap=True)
    facts.add_column(overflow="fold")
    for label, fact in _facts(result):
        facts.add_row(label, Text(printable(fact)))
    return Group(*(Group(part, "") for part in parts), facts)


def _heading(result: Result) -> RenderableType:
    seeds = [run.seed for run in result.runs]
    which = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {min(seeds)} to {max(seeds)}"
    return Text.assemble(
        (printable(result.instance.name or "Shop"), "bold"),
        f": {describe_shop(result.instance)}\n",
        (printable(result.algorithm), "bold"),
        f": {counted(len(seeds), 'run')}, {which}",
    )


def _front(result: Result) -> RenderableType:
    front, balanced = result.front, front_index(result)
    shown = _abridged(result)
    table = _table("index", *result.objectives)
    if any(units := [objective_unit(result.instance, name) for name in result.objectives]):
        table.add_row("", *units, style="dim")
    for index in shown:
        marked = index == balanced and len(front) > 1
        cells = f"{'* ' * marked}{index}", *map(number, front[index].objectives)
        table.add_row(*cells, style="bold green" if marked else None)
    title = Text.assemble(("Front", "bold"), f": {counted(len(front), 'schedule')}")
    if len(shown) < len(front):
        title.append(f", {len(shown)} of them shown")
    if len(front) > 1:
        title.append(" (* is the balanced one)")
    return Group(title, table)


def _abridged(result: Result) -> list[int]:
    """Return the balanced schedule, the best in each objective, and others evenly spaced."""
    size = len(result.front)
    if size <= FRONT_ROWS:
        return list(range(size))
    notable = {front_index(result, which) for which in ("balanced", *result.objectives)}
    others = [index for index in range(size) if index not in notable]
    spaced = np.linspace(0, len(others), max(FRONT_ROWS - len(notable), 0) + 2)[1:-1]
    return sorted(notable | {others[int(place)] for place in spaced})


def _spread(result: Result) -> RenderableType:
    table = _table("objective", "best", "mean", "std dev", "worst")
    for name, values in zip(result.objectives, best_by_run(result).T, strict=True):
        decimals = _decimals_to_show(values.std(ddof=1))
        mean, deviation = (f"{x:.{decimals}f}" for x in (values.mean(), values.std(ddof=1)))
        if not np.ptp(values) and values[0] != round(values[0], 1):
            mean, deviation = number(values[0]), "0"
        title = Text(printable(objective_title(result.instance, name)))
        table.add_row(title, number(values.min()), mean, deviation, number(values.max()))
    return Group(Text.assemble(("Spread", "bold"), ": the best value of each run"), table)


def _decimals_to_show(deviation: float) -> int:
    """Return enough decimals for two digits of a deviation."""
    return int(np.clip(1 - np.floor(np.log10(deviation)), 1, 12)) if deviation > 1e-13 else 1


def _table(*headers: str) -> Table:
    table = Table(box=None, padding=(0, 0, 0, 2), header_style="dim")
    for header in headers:
        table.add_column(Text(printable(header)), justify="right", overflow="fold")
    return table


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    if optimal := _is_optimal(result):
        [name], [value] = result.objectives, result.front[0].objectives
        yield name.capitalize(), _optimal(result.instance, name, value)
    elif "makespan" in result.objectives:
        column = result.objectives.index("makespan")
        yield "Makespan", _quality(result.instance, result.pick("makespan").objectives[column])
    yield from _delivery(result)
    if not optimal and any(len(run.history.best) > 1 for run in result.runs):
        yield "Progress", _progress(result)

    timing = result.timing
    spent = f"{timing.search_seconds:.2f} s searching, {timing.compile_seconds:.2f} s compiling"
    preparing = f", {timing.prepare_seconds:.2f} s preparing"
    yield "Time", spent + preparing * (timing.prepare_seconds >= 0.005)

    evaluations = sum(run.evaluations for run in result.runs)
    speed = (
        f", {evaluations / timing.search_seconds:,.0f} a second" if timing.search_seconds else ""
    )
    yield "Speed", counted(evaluations, "evaluation") + speed

    device, workers, layout = map(result.environment.get, ("device", "workers", "layout"))
    why = f", since {reason}" if (reason := result.environment.get("reason")) else ""
    yield "Device", f"{device}, {counted(workers or 1, 'worker')}, {layout} layout{why}"

    if drops := sum(run.archive_drops for run in result.runs):
        yield "Archives", f"full at times: dropped {counted(drops, 'non-dominated schedule')}"
        if sizes := [name for name in result.settings if name.endswith("_capacity")]:
            yield "", f"raise the setting {' or '.join(sizes)} to keep more"

    stops = {run.stopped_by for run in result.runs}
    if result.interrupted:
        yield "Stopped", "by Ctrl-C or SIGTERM: this is the best found so far"
    elif "time" in stops:
        yield "Stopped", "by the clock"
    if stops & {"interrupted", "time"}:
        yield from _how_to_repeat(result)


def _delivery(result: Result) -> Iterator[tuple[str, str]]:
    """Yield when the balanced schedule ends, its late orders, and its resources' load."""
    shop = result.instance
    if shop.start is None and all(due is None for due in shop.due) and not shop.resource_names:
        return
    try:
        plan = TimedSchedule.of(shop, result.pick())
    except ScheduleError as error:  # a result that was loaded and not checked
        yield "Wrong", str(error)
        return
    which = f" in schedule {front_index(result)}" if len(result.front) > 1 else ""
    if plan.clock is not None:
        yield "Ends", date_in_words(plan.clock.to_datetime(plan.end.max())) + which
    if lateness := plan.describe_lateness():
        yield "Due", lateness + which
    late = sorted(np.flatnonzero(plan.late).tolist(), key=lambda job: -plan.orders[job].tardiness)
    for job in late[:LATE_ORDERS]:
        yield "", f"{shortened(shop.job_names[job], 40)}: {plan.verdict(job)}"
    if len(late) > LATE_ORDERS:
        yield "", f"and {len(late) - LATE_ORDERS:,} more"
    if lateness and set(result.objectives) <= set(OBJECTIVES) - LATENESS:
        yield "", "The search ignored due dates: add tardiness to the objectives"
    if lines := load_lines(plan):
        yield "Load", f"work against available hours{which}, the busiest first"
        yield from (("", line) for line in lines)
        if more := len(shop.resource_names) - len(lines):
            yield "", f"and {more:,} more, which export lists in an .xlsx"


def _is_optimal(result: Result) -> bool:
    """Return whether the search had one objective, and met its lower bound."""
    name, *others = result.objectives
    if others or (bound := objective_bound(result.instance, name)) is None:
        return False
    return result.front[0].objectives[0] <= result.instance.objective_units(name, bound)


def _optimal(instance: Instance, name: str, value: Number) -> str:
    return f"{objective_value(instance, name, value)} is optimal: it meets the lower bound"


def _progress(result: Result) -> str:
    """Say for how long the best value of every objective has stood."""
    quiet = min(_share_after_best(result, column) for column in range(len(result.objectives)))
    gain = "gain" if len(result.objectives) == 1 else "new best in any objective"
    if quiet < RECENT:
        return "still improving near the end: a longer search may do better"
    seconds = result.timing.search_seconds
    # A history counts evaluations. They stand for time only if all runs went side by side.
    if seconds < 1 or len(result.runs) > (result.environment.get("workers") or 1):
        whose = "the" if len(result.runs) == 1 else "each run's"
        return f"no {gain} in the last {math.floor(100 * quiet)}% of {whose} evaluations"
    return f"no {gain} in about the last {quiet * seconds:.1f} s of {seconds:.1f} s"


def _share_after_best(result: Result, column: int) -> float:
    """Return how much of its run was left when an objective's best value was first found."""
    best = min(schedule.objectives[column] for schedule in result.front)
    shares = (
        1 - used / max(run.evaluations, 1)
        for run in result.runs
        for used, point in zip(run.history.evaluations, run.history.best, strict=True)
        if point[column] <= best
    )
    return max(shares, default=1)  # in no history, so it came with a warm start


def _quality(instance: Instance, makespan: Number) -> str:
    bound = instance.to_units(makespan_lower_bound(instance))
    found = objective_value(instance, "makespan", makespan)
    if makespan <= bound:
        return _optimal(instance, "makespan", makespan)
    benchmark = best_known(instance)
    if benchmark is None:
        least = objective_value(instance, "makespan", bound)
        return (
            f"{found} is at most {_gap(makespan, bound, upper=True)} above the optimum; "
            f"the bound, {least}, may be loose"
        )
    known, bound = benchmark.best_known, max(bound, benchmark.lower_bound)
    proof = "proven optimal" if bound >= known else f"lower bound {number(bound)}"
    if makespan == known:
        return f"{found} equals the best known for {benchmark.name} ({proof})"
    side = "above" if makespan > known else "below"
    return (
        f"{found} is {_gap(makespan, known)} {side} "
        f"the best known for {benchmark.name}, {number(known)} ({proof})"
    )


def _gap(value: Number, reference: Number, upper: bool = False) -> str:
    if reference == 0:
        return number(value)
    share = abs(value - reference) / reference
    if upper:
        share = math.ceil(round(1000 * share, 9)) / 1000
    return f"{share:.1%}" if share >= 0.001 else "less than 0.1%"


def _how_to_repeat(result: Result) -> Iterator[tuple[str, str]]:
    runs = result.runs
    alike = all(
        (run.seed, run.evaluations) == (runs[0].seed + offset, runs[0].evaluations)
        for offset, run in enumerate(runs)
    )
    if alike:
        run, count, what = runs[0], len(runs), "these runs" if len(runs) > 1 else "this run"
    else:
        run = next(run for run in runs if result.front[0] in run.front)
        count, what = 1, "the run behind schedule 0"
    yield "Repeat", f"{what} with these flags and no --time-limit:"
    yield "", f"--seed {run.seed} --seeds {count} --evaluations {run.evaluations}"
