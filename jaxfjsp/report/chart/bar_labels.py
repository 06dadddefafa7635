"""The text inside the bars."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text

from jaxfjsp.report.chart.rows import Rows
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.report.timed_schedule import COLOURS, TimedSchedule

LABEL_POINTS = 7.5


class BarLabels(Artist):
    """Gives each bar the fullest label that fits, which only drawing tells, at any size or zoom."""

    zorder = 3

    def __init__(self, ax: Axes, plan: TimedSchedule, rows: Rows, letters: Lettering) -> None:
        super().__init__()
        self._ax, self._plan, self._rows, self._letters = ax, plan, rows, letters
        self._names = [letters.distinct(rows.kind_names, length) for length in (28, 12, 8)]
        self._machines = letters.distinct(plan.workplaces.names)
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax, plan = self._ax, self._plan
        label = Text(ha="center", va="center", fontsize=LABEL_POINTS, color="black")
        label.set(figure=ax.figure, **self._letters.style)
        point = ax.figure.dpi / 72

        @cache
        def size(text: str, rotation: int) -> np.ndarray:
            label.set(text=text, rotation=rotation)
            return np.add(label.get_window_extent(renderer).size, point)

        def on_screen(ticks: np.ndarray, rows: np.ndarray) -> np.ndarray:
            corners = np.column_stack([ticks / plan.instance.ticks_per_unit, rows])
            return np.clip(ax.transData.transform(corners), ax.bbox.min, ax.bbox.max)

        bar, start, end = self._rows.pieces(plan)
        near = on_screen(start, self._rows.top[bar])
        far = on_screen(end, self._rows.bottom[bar])
        room, centre = np.abs(far - near), (near + far) / 2
        for piece in np.flatnonzero(room.min(axis=1) > LABEL_POINTS * point).tolist():
            for text, rotation in self._choices(bar[piece]):
                if (size(text, rotation) <= room[piece]).all():
                    label.set(text=text, rotation=rotation, position=centre[piece])
                    label.draw(renderer)
                    break

    def _choices(self, bar: int) -> Iterator[tuple[str, int]]:
        name, *shorter = (names[self._rows.kind[bar]] for names in self._names)
        operation = self._rows.operation[bar]
        step = self._letters(self._plan.instance.operation_names[operation])
        if self._rows.by == "resource":
            place = self._plan.workplaces.of_machine[self._plan.machine[operation]]
            yield f"{name}·{step}\n{self._machines[place]}", 0
        yield f"{name}·{step}", 0
        yield f"{name}\n{step}", 0
        yield name, 0
        yield name, 90
        has_legend = len(self._rows.kind_names) <= len(COLOURS)
        if not (has_legend and self._rows.by_order):  # a step says more than half a machine
            yield from ((text, 0) for text in shorter)
        if has_legend:
            yield "·" * step[:1].isdecimal() + step, 0  # a bare number would pass for a job's
