"""The convergence plot."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter
from numpy.typing import ArrayLike, NDArray

from jaxfjsp.errors import unknown_name
from jaxfjsp.report.axes import GRID, MAIN, label_objective, prepared
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.results.record import History
from jaxfjsp.results.result import Result

MOST_STEPS = 500


def plot_convergence(
    result: Result, objective: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the best value of an objective against evaluations: the runs' median and spread.

    The objective is the result's first unless named. A run that ended early keeps its last
    value. Returns the axes; `ax.figure.savefig` writes them to a file.
    """
    objective = result.objectives[0] if objective is None else objective
    if objective not in result.objectives:
        raise unknown_name("objective", objective, result.objectives)
    column, letters = result.objectives.index(objective), Lettering.of(result)
    histories = [run.history for run in result.runs]
    steps = _common_steps(histories)
    curves = np.array([best_at(steps, history)[:, column] for history in histories])
    least, lower, median, upper, most = np.percentile(curves, [0, 25, 50, 75, 100], axis=0)

    ax = prepared(ax)
    marker = "o" if len(steps) == 1 else ""
    ax.step(steps, median, where="post", color=MAIN, marker=marker, label="median")
    if len(curves) > 1:
        band = partial(ax.fill_between, steps, step="post", color=MAIN, lw=0)
        if len(curves) >= 4:
            band(lower, upper, alpha=0.25, label="middle half")
        band(least, most, alpha=0.12, label="best to worst run")
        ax.legend(loc="upper right", fontsize="small")

    if steps[-1] > 1000 * max(steps[0], 1):  # else the early gains would hide in the axis
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    label_objective(ax.yaxis, result.instance, objective, letters)
    ax.grid(color=GRID)
    ax.set_xlabel("evaluations")
    ax.set_title(
        f"Best {letters(objective)} so far", loc="left", fontsize="medium", **letters.style
    )
    return ax


def _common_steps(histories: list[History]) -> NDArray[np.int64]:
    """Return evaluation counts at which every run has a value, and some run a new one."""
    steps = np.unique(np.concatenate([history.evaluations for history in histories]))
    steps = steps[steps >= max(history.evaluations[0] for history in histories)]
    return steps[np.linspace(0, len(steps) - 1, min(len(steps), MOST_STEPS)).round().astype(int)]


def best_at(steps: ArrayLike, history: History) -> NDArray[np.float64]:
    """Return (steps, objectives): a run's least values after so many evaluations."""
    rows = np.searchsorted(history.evaluations, np.asarray(steps), side="right") - 1
    return np.array(history.best, float)[rows]
