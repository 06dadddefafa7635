"""Whole figures, as the `plot` command writes them."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.layout_engine import ConstrainedLayoutEngine

from jaxfjsp.report.axes import PANEL_INCHES
from jaxfjsp.report.chart.headline import sizes
from jaxfjsp.report.convergence import plot_convergence
from jaxfjsp.report.front import plot_front
from jaxfjsp.report.gantt import gantt_inches, plot_gantt
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.report.text import counted
from jaxfjsp.report.timed_schedule import View
from jaxfjsp.results.result import Result
from jaxfjsp.storage import atomic_write

ROW_INCHES = 3.3
DOTS_PER_INCH = 150


def write_picture(
    result: Result, path: Path, kind: str, pick: int | str, by: View = "machine"
) -> None:
    """Write an overview, gantt, front or convergence picture in the form of the path's suffix."""
    figure = Figure(PANEL_INCHES, layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08))
    if kind == "gantt":
        figure.set_size_inches(gantt_inches(result.instance, by))
        plot_gantt(result, pick, by=by, ax=figure.add_subplot())
    elif kind == "front":
        plot_front(result, pick, ax=figure.add_subplot())
    elif kind == "convergence":
        rows, columns = _grid(len(result.objectives))
        figure.set_size_inches(1.5 + 4 * columns, 0.7 + ROW_INCHES * rows)
        _draw_convergence(result, _panels(figure, len(result.objectives)))
    else:
        _draw_overview(figure, result, pick, by)
    _add_heading(figure, result, with_sizes=kind in ("overview", "gantt"))
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=DOTS_PER_INCH)


def _draw_overview(figure: Figure, result: Result, pick: int | str, by: View) -> None:
    width, gantt_height = gantt_inches(result.instance, by)
    n_panels = 1 + len(result.objectives)
    heights = gantt_height, ROW_INCHES * _grid(n_panels)[0]
    figure.set_size_inches(width, sum(heights))
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    plot_gantt(result, pick, by=by, ax=top.add_subplot())
    first, *others = _panels(bottom, n_panels)
    plot_front(result, pick, ax=first)
    _draw_convergence(result, others)


def _draw_convergence(result: Result, panels: list[Axes]) -> None:
    for objective, ax in zip(result.objectives, panels, strict=True):
        plot_convergence(result, objective, ax=ax)


def _grid(count: int) -> tuple[int, int]:
    columns = 2 if count == 4 else min(count, 3)
    return math.ceil(count / columns), columns


def _panels(figure: FigureBase, count: int) -> list[Axes]:
    grid = figure.add_gridspec(*_grid(count))
    return [figure.add_subplot(grid[index]) for index in range(count)]


def _add_heading(figure: Figure, result: Result, *, with_sizes: bool) -> None:
    letters = Lettering.of(result)
    shop = letters(result.instance.name or "Shop")
    counts = f" ({sizes(result)})" if with_sizes else ""
    runs = f"{counted(len(result.runs), 'run')} of {letters(result.algorithm)}"
    figure.suptitle(f"{shop}{counts}" + f": {runs}" * (result.planned is None), **letters.style)
