"""The pictures of one instance in a study: its indicators, its fronts, and how they came about."""

from collections.abc import Mapping
from itertools import combinations, cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

from jaxfjsp.report.axes import GRID, plain_ticks, prepared
from jaxfjsp.report.convergence import best_at
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.results.record import Run
from jaxfjsp.results.result import Result
from jaxfjsp.study.indicators import Points, Reference, attainment_surface, front_of
from jaxfjsp.study.scores import INDICATORS, InstanceScores

# Okabe and Ito's colours. Seven of them against eight markers tell 56 algorithms apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#333333", "#e69f00", "#56b4e9")
MARKERS = "os^Dv<>p"
CURVE_STEPS = 200


def draw(instance_scores: InstanceScores, results: Mapping[str, Result]) -> dict[str, Figure]:
    """Return the figures by name."""
    artist = _Artist(instance_scores, results)
    figures = {"boxes": artist.boxes(), "fronts": artist.fronts()}
    figures |= {"convergence": artist.convergence(), "hv-time": artist.hypervolume_in_time()}
    if len(instance_scores.objectives) > 1:
        figures["attainment"] = artist.attainment()
    return figures


def best_so_far(result: Result, evaluations: Points) -> Points:
    """Return (runs, steps, objectives): each run's least values after so many evaluations."""
    return np.array([best_at(evaluations, run.history) for run in result.runs])


def hypervolume_at(seconds: Points, run: Run, reference: Reference) -> Points:
    """Return a run's normalised HV at each time. It is 0 until the run has a front."""
    fronts = [(each.seconds, np.array(each.points)) for each in run.history.fronts]
    times, points = zip(*fronts, (run.seconds, front_of(run)), strict=True)
    values = np.array([0, *map(reference.normalised_hypervolume, points)])
    return values[np.searchsorted(np.minimum(times, run.seconds), seconds, side="right")]


def _band(style: dict[str, Any]) -> dict[str, Any]:
    return {"color": style["color"], "alpha": 0.13, "lw": 0}


class _Artist:
    def __init__(self, instance_scores: InstanceScores, results: Mapping[str, Result]) -> None:
        self.instance_scores, self.results, self.objectives = (
            instance_scores,
            results,
            instance_scores.objectives,
        )
        self.letters = Lettering([instance_scores.instance, *results, *self.objectives])
        self.styles: dict[str, dict[str, Any]] = {
            label: {"color": colour, "marker": marker, "markerfacecolor": "none"}
            for label, colour, marker in zip(results, cycle(COLOURS), cycle(MARKERS))
        }

    def boxes(self) -> Figure:
        labels = list(self.results)
        figure = Figure((11, 2.1 + 0.7 * len(labels)), layout="constrained")
        panels = figure.subplots(2, len(INDICATORS) // 2, sharey=True).ravel()
        for measure, ax in zip(INDICATORS, map(prepared, panels), strict=True):
            for row, label in enumerate(labels):
                colour = self.styles[label]["color"]
                if values := self.instance_scores.values(measure, label):
                    ax.boxplot(
                        values,
                        positions=[row],
                        widths=0.6,
                        orientation="horizontal",
                        patch_artist=True,
                        manage_ticks=False,
                        boxprops={"facecolor": (colour, 0.3), "edgecolor": colour},
                        medianprops={"color": colour, "linewidth": 2},
                        flierprops={"markersize": 3, "markeredgecolor": colour},
                    )
                else:
                    across = ax.get_yaxis_transform()
                    ax.text(0.05, row, "one-point fronts only", va="center", transform=across)
            ax.set_xlabel(f"{measure.heading} ({measure.direction})")
            ax.locator_params(axis="x", nbins=5)
            ax.grid(axis="x", color=GRID)
            ax.set_yticks(range(len(labels)), map(self.letters, labels), **self.letters.style)
        panels[0].set_ylim(len(labels) - 0.5, -0.5)
        self._title(figure, "indicators of each run")
        return figure

    def fronts(self) -> Figure:
        """Draw each pair of objectives; or, of a single one, each algorithm's best value."""
        pairs: list[tuple[int, ...]] = list(combinations(range(len(self.objectives)), 2))
        figure, panels = self._panels(len(pairs) or 1, "the front of all runs together")
        line = {"drawstyle": "steps-post", "lw": 1} if len(pairs) == 1 else {"ls": ""}
        for row, (label, result) in enumerate(self.results.items()):
            front = front_of(result)
            for ax, pair in zip(panels, pairs, strict=False):
                ax.plot(*front[:, pair].T, **line, **self.styles[label])
            if not pairs:
                panels[0].plot(front[0], [-row], **self.styles[label])
        self._label_pairs(panels, pairs or [(0,)])
        if not pairs:
            panels[0].set_yticks([])
        return figure

    def attainment(self) -> Figure:
        """For each pair of objectives, draw what a quarter, half and most of the runs reach."""
        pairs: list[tuple[int, ...]] = list(combinations(range(len(self.objectives)), 2))
        title = "attainment surfaces (median and middle half of the runs)"
        figure, panels = self._panels(len(pairs), title)
        reference = self.instance_scores.reference
        for ax, pair in zip(panels, pairs, strict=True):
            far_x, far_y = (reference.point + (0.05 - reference.margin) * reference.scale)[[*pair]]
            for label, result in self.results.items():
                fronts, style = [front_of(run)[:, pair] for run in result.runs], self.styles[label]
                best, median, worst = (attainment_surface(fronts, x) for x in (0.25, 0.5, 0.75))
                x = np.append(np.union1d(best[:, 0], worst[:, 0]), far_x)
                lower, upper = (
                    np.append(far_y, each[:, 1])[np.searchsorted(each[:, 0], x, side="right")]
                    for each in (best, worst)
                )
                ax.fill_between(x, lower, upper, step="post", **_band(style))
                line = np.vstack([(median[0, 0], far_y), median, (far_x, median[-1, 1])])
                marked = list(range(1, len(line) - 1, -(-len(median) // 6)))
                ax.plot(*line.T, drawstyle="steps-post", lw=1.3, ms=5, markevery=marked, **style)
        self._label_pairs(panels, pairs)
        return figure

    def hypervolume_in_time(self) -> Figure:
        title = "normalised HV against time (median and middle half of the runs)"
        figure, [ax] = self._panels(1, title)
        for row, (label, result) in enumerate(self.results.items()):
            begun = [
                min([x.seconds for x in run.history.fronts] + [run.seconds]) for run in result.runs
            ]
            first, last = np.median(begun), max(run.seconds for run in result.runs)
            seconds = np.geomspace(max(first, 1e-6), max(last, 1e-6), CURVE_STEPS)
            curves = [
                hypervolume_at(seconds, run, self.instance_scores.reference) for run in result.runs
            ]
            self._spread([ax], row, label, seconds, np.array(curves)[..., None])
        ax.set(xscale="log", xlabel="seconds of one run", ylabel="normalised HV", ylim=(0, 1.02))
        return figure

    def convergence(self) -> Figure:
        title = "best value so far (median and middle half of the runs)"
        figure, panels = self._panels(len(self.objectives), title)
        for row, (label, result) in enumerate(self.results.items()):
            first = max(run.history.evaluations[0] for run in result.runs)
            last = max(run.history.evaluations[-1] for run in result.runs)
            steps = np.linspace(first, last, CURVE_STEPS)
            self._spread(panels, row, label, steps, best_so_far(result, steps))
        for ax, objective in zip(panels, self.objectives, strict=True):
            ax.set_xlim(left=0)
            ax.xaxis.set_major_formatter(EngFormatter(sep=""))
            ax.set_xlabel("evaluations")
            ax.set_ylabel(self.letters(objective), **self.letters.style)
            plain_ticks(ax.yaxis)
        return figure

    def _spread(self, panels: list[Axes], row: int, label: str, x: Points, curves: Points) -> None:
        """Draw the median and the middle half of (runs, steps, panels) values."""
        lower, median, upper = np.percentile(curves, [25, 50, 75], axis=0)
        style, staggered = self.styles[label], (7 * row % 40, 40)
        for column, ax in enumerate(panels):
            ax.plot(x, median[:, column], markevery=staggered, lw=1.3, ms=5, **style)
            ax.fill_between(x, lower[:, column], upper[:, column], **_band(style))

    def _label_pairs(self, panels: list[Axes], pairs: list[tuple[int, ...]]) -> None:
        for ax, pair in zip(panels, pairs, strict=True):
            for axis, column in zip((ax.xaxis, ax.yaxis), pair, strict=False):
                axis.set_label_text(self.letters(self.objectives[column]), **self.letters.style)
                plain_ticks(axis)

    def _panels(self, count: int, title: str) -> tuple[Figure, list[Axes]]:
        columns = min(count, 3)
        rows = -(-count // columns)
        height = max(0.6 + 3.6 * rows, 0.8 + 0.22 * len(self.results))
        figure = Figure((2.8 + 4.2 * columns, height), layout="constrained")
        panels = [prepared(figure.add_subplot(rows, columns, index + 1)) for index in range(count)]
        for ax in panels:
            ax.grid(color=GRID)
        # The texts are set afterwards, as a legend hides labels that start with an underscore.
        handles = [Line2D([], [], **style) for style in self.styles.values()]
        legend = figure.legend(
            handles, ["-"] * len(handles), loc="outside right center", frameon=False
        )
        for text, label in zip(legend.get_texts(), self.results, strict=True):
            text.set(text=self.letters(label), **self.letters.style)
        self._title(figure, title)
        return figure, panels

    def _title(self, figure: Figure, title: str) -> None:
        figure.suptitle(
            f"{self.letters(self.instance_scores.instance)}: {title}", **self.letters.style
        )
