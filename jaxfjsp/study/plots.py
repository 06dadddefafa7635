"""The pictures of one instance in a study: box plots, merged fronts and convergence curves."""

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
from jaxfjsp.results.result import Result
from jaxfjsp.study.indicators import Points, front_of
from jaxfjsp.study.scores import INDICATORS, InstanceScores

# Okabe and Ito's colours. Seven of them against eight markers tell 56 algorithms apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#333333", "#e69f00", "#56b4e9")
MARKERS = "os^Dv<>p"
CURVE_STEPS = 200


def draw(instance_scores: InstanceScores, results: Mapping[str, Result]) -> dict[str, Figure]:
    """Return the figures by name."""
    artist = _Artist(instance_scores, results)
    return {"boxes": artist.boxes(), "fronts": artist.fronts(), "convergence": artist.convergence()}


def best_so_far(result: Result, evaluations: Points) -> Points:
    """Return (runs, steps, objectives): each run's least values after so many evaluations."""
    return np.array([best_at(evaluations, run.history) for run in result.runs])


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
        figure = Figure((11, 1.3 + 0.4 * len(labels)), layout="constrained")
        panels = figure.subplots(1, len(INDICATORS), sharey=True)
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
            ax.set_xlabel(f"{measure.title} ({measure.direction})")
            ax.locator_params(axis="x", nbins=5)
            ax.grid(axis="x", color=GRID)
        panels[0].set_yticks(range(len(labels)), map(self.letters, labels), **self.letters.style)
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
        for ax, pair in zip(panels, pairs or [(0,)], strict=True):
            for axis, column in zip((ax.xaxis, ax.yaxis), pair, strict=False):
                axis.set_label_text(self.letters(self.objectives[column]), **self.letters.style)
                plain_ticks(axis)
        if not pairs:
            panels[0].set_yticks([])
        return figure

    def convergence(self) -> Figure:
        title = "best value so far (median and middle half of the runs)"
        figure, panels = self._panels(len(self.objectives), title)
        for row, (label, result) in enumerate(self.results.items()):
            first = max(run.history.evaluations[0] for run in result.runs)
            last = max(run.history.evaluations[-1] for run in result.runs)
            steps = np.linspace(first, last, CURVE_STEPS)
            lower, median, upper = np.percentile(best_so_far(result, steps), [25, 50, 75], axis=0)
            style, staggered = self.styles[label], (7 * row % 40, 40)
            band = {"color": style["color"], "alpha": 0.13, "lw": 0}
            for column, ax in enumerate(panels):
                ax.plot(steps, median[:, column], markevery=staggered, lw=1.3, ms=5, **style)
                ax.fill_between(steps, lower[:, column], upper[:, column], **band)
        for ax, objective in zip(panels, self.objectives, strict=True):
            ax.set_xlim(left=0)
            ax.xaxis.set_major_formatter(EngFormatter(sep=""))
            ax.set_xlabel("evaluations")
            ax.set_ylabel(self.letters(objective), **self.letters.style)
            plain_ticks(ax.yaxis)
        return figure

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
