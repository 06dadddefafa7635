"""The front plot: a histogram for one objective, a scatter for two, parallel axes for more."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from jaxfjsp.report.axes import ACCENT, FAINT, GRID, MAIN, label_objective, plain_ticks, prepared
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.report.text import counted, number
from jaxfjsp.report.timed_schedule import best_by_run, front_index
from jaxfjsp.report.units import objective_title
from jaxfjsp.results.result import Result

MOST_NUMBERED_POINTS = 15
MOST_BINS = 30


def plot_front(result: Result, pick: int | str = "balanced", *, ax: Axes | None = None) -> Axes:
    """Draw the front of all runs together, marking the schedule that `Result.pick` gives.

    With one objective the front is one point, so this shows each run's best value instead.
    Returns the axes; `ax.figure.savefig` writes them to a file.
    """
    picked, letters = front_index(result, pick), Lettering.of(result)
    ax = prepared(ax)
    if len(result.objectives) == 1:
        _draw_histogram(ax, result, letters)
        title = "Best value of each run"
    else:
        draw = _draw_scatter if len(result.objectives) == 2 else _draw_parallel_axes
        draw(ax, result, picked, letters)
        title = f"Front: {counted(len(result.front), 'schedule')}"
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _draw_histogram(ax: Axes, result: Result, letters: Lettering) -> None:
    best = best_by_run(result)[:, 0]
    values, counts = np.unique(best, return_counts=True)
    span = np.ptp(values) or 1
    step = np.diff(values).min(initial=span)
    if span / step > MOST_BINS:
        step = span / MOST_BINS
        bins, counts = np.unique(np.rint((best - values[0]) / step), return_counts=True)
        values = values[0] + bins * step
    ax.bar(values, counts, width=0.8 * step, color=MAIN)
    ax.update_datalim([(values[0] - 1.5 * step, 0), (values[-1] + 1.5 * step, 0)])
    ax.autoscale_view()
    label_objective(ax.xaxis, result.instance, result.objectives[0], letters)
    ax.set_ylabel("runs")
    ax.grid(axis="y", color=GRID)
    plain_ticks(ax.yaxis)


def _draw_scatter(ax: Axes, result: Result, picked: int, letters: Lettering) -> None:
    points = np.array([schedule.objectives for schedule in result.front], float)
    of_runs = {schedule.objectives for run in result.runs for schedule in run.front}
    if beaten := sorted(of_runs - {schedule.objectives for schedule in result.front}):
        x, y = np.array(beaten, float).T
        ax.scatter(x, y, s=14, color=FAINT, lw=0, label="single runs")
    ax.plot(*points.T, "o-", drawstyle="steps-post", color=MAIN, lw=1, ms=5, label="front")
    x, y = points[picked]
    ax.scatter(x, y, s=150, fc="none", ec=ACCENT, lw=1.8, zorder=3, label=f"schedule {picked}")
    if len(points) <= MOST_NUMBERED_POINTS:
        for index, point in enumerate(points):
            ax.annotate(
                str(index),
                tuple(point),
                xytext=(-6, -6),
                textcoords="offset points",
                ha="right",
                va="top",
                fontsize="x-small",
                color=MAIN,
            )
    ax.margins(0.1)
    for axis, objective in zip((ax.xaxis, ax.yaxis), result.objectives, strict=True):
        label_objective(axis, result.instance, objective, letters)
    ax.grid(color=GRID)
    ax.legend(loc="best", fontsize="small")


def _draw_parallel_axes(ax: Axes, result: Result, picked: int, letters: Lettering) -> None:
    points = np.array([schedule.objectives for schedule in result.front], float)
    least, most = points.min(axis=0), points.max(axis=0)
    heights = (points - least) / np.where(most > least, most - least, 1)
    columns = np.arange(len(result.objectives))

    ax.vlines(columns, 0, 1, color="black", lw=0.8)
    lines = [np.column_stack([columns, row]) for row in heights]
    ax.add_collection(LineCollection(lines, color=MAIN, lw=1, alpha=max(0.15, len(lines) ** -0.3)))
    ax.plot(columns, heights[picked], "o-", color=ACCENT, lw=2, label=f"schedule {picked}")
    for column in columns.tolist():
        ax.text(column, -0.04, number(least[column]), ha="center", va="top", fontsize="small")
        ax.text(column, 1.03, number(most[column]), ha="center", va="bottom", fontsize="small")

    titles = (objective_title(result.instance, name) for name in result.objectives)
    names = [letters(title, 24).replace("-", "-\n").replace(" (", "\n(") for title in titles]
    ax.set_xticks(columns, names, fontsize="small", **letters.style)
    ax.set(xlim=(-0.3, len(columns) - 0.7), ylim=(-0.12, 1.12), yticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.legend(
        loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, frameon=False, fontsize="small"
    )
