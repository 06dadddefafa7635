"""The Gantt chart."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.text import Text

from jaxfjsp.report.axes import GRID, prepared
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.report.plan import JOB_COLOURS, Plan, describe_schedule
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule

BAR_HEIGHT = 0.78  # of a machine's row
LABEL_POINTS = 7.5
MOST_MACHINE_LABELS = 60
MOST_OUTLINED_BARS = 100  # per machine; beyond that, outlines would hide the colours


def plot_gantt(
    result: Result, pick: int | str | Schedule = "balanced", *, ax: Axes | None = None
) -> Axes:
    """Draw a schedule with a row per machine, a colour per job, and each machine's utilisation.

    `pick` is what `Result.pick` takes, or a schedule of one of the runs. Operations of
    length 0 are diamonds. Returns the axes; `ax.figure.savefig` writes them to a file.
    """
    schedule = pick if isinstance(pick, Schedule) else result.pick(pick)
    plan, letters = Plan.of(result.instance, schedule), Lettering.of(result)
    ax = prepared(ax, gantt_inches(result.instance))

    _draw_bars(ax, plan)
    ax.add_artist(_BarLabels(ax, plan, letters))
    _label_machines(ax, plan, letters)
    _add_legend(ax, result.instance, letters)

    ax.set_xlim(0, result.instance.to_units(max(plan.end.max(), 1)) * 1.005)
    ax.ticklabel_format(axis="x", useOffset=False, scilimits=(-6, 10))
    ax.grid(axis="x", color=GRID)
    ax.set_xlabel("time")
    name = f"Schedule {result.front.index(schedule)}" if schedule in result.front else "Schedule"
    title = f"{name}: {describe_schedule(result, schedule)}"
    ax.set_title(letters(title, 130), loc="left", fontsize="medium", **letters.style)
    return ax


def gantt_inches(instance: Instance) -> tuple[float, float]:
    """Return a width and a height that suit the shop."""
    width = np.clip(0.5 * instance.n_operations / instance.n_machines, 12, 16)
    return float(width), min(1.7 + 0.42 * instance.n_machines, 11)


def _draw_bars(ax: Axes, plan: Plan) -> None:
    shop = plan.instance
    start, end = plan.start / shop.ticks_per_unit, plan.end / shop.ticks_per_unit
    top, bottom = plan.machine - BAR_HEIGHT / 2, plan.machine + BAR_HEIGHT / 2
    corners = np.array([(start, top), (end, top), (end, bottom), (start, bottom)])
    colours = np.array(JOB_COLOURS)[shop.tables.job % len(JOB_COLOURS)]
    instant = plan.start == plan.end
    crowded = np.bincount(plan.machine).max() > MOST_OUTLINED_BARS
    bars = PolyCollection(
        corners.transpose(2, 0, 1)[~instant],  # type: ignore[arg-type]
        facecolors=colours[~instant].tolist(),
        edgecolors="#39424e",
        linewidths=0 if crowded or shop.n_machines > MOST_MACHINE_LABELS else 0.5,
        snap=False,  # snapping to pixels would erase the shortest bars
    )
    ax.add_collection(bars)
    if instant.any():
        ax.scatter(
            start[instant],
            top[instant],
            s=10 if crowded else 36,
            c=colours[instant].tolist(),
            marker="D",
            edgecolors="black",
            linewidths=0.7,
            zorder=4,
            clip_on=False,
        )


def _label_machines(ax: Axes, plan: Plan, letters: Lettering) -> None:
    names = plan.instance.machine_names
    rows = np.arange(0, len(names), math.ceil(len(names) / MOST_MACHINE_LABELS))
    ax.set_ylim(len(names) - 0.45, -0.55)
    ax.set_yticks(rows, [letters(names[row]) for row in rows], fontsize="small", **letters.style)
    ax.tick_params(axis="y", length=0)

    shares = ax.secondary_yaxis("right")
    labels = [f"{share:.0%}" for share in plan.utilisation()[rows]]
    shares.set_ticks(rows, labels, fontsize="small", color="dimgrey", usetex=False)
    shares.set_ylabel("utilisation", color="dimgrey")
    shares.tick_params(length=0)
    shares.spines[:].set_visible(False)


def _add_legend(ax: Axes, instance: Instance, letters: Lettering) -> None:
    if instance.n_jobs > len(JOB_COLOURS):
        return  # colours repeat, so they name no job
    names = [letters(name, 20) for name in instance.job_names]
    characters_across = ax.bbox.width / ax.figure.dpi * 16
    rows = math.ceil(len(names) * (max(map(len, names)) + 6) / characters_across)
    legend = ax.legend(
        [
            Patch(facecolor=colour, edgecolor="#39424e", lw=0.5)
            for colour in JOB_COLOURS[: len(names)]
        ],
        names,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        ncols=math.ceil(len(names) / rows),
        frameon=False,
        fontsize="small",
        handlelength=1,
        handletextpad=0.4,
        columnspacing=1.2,
    )
    for text in legend.get_texts():
        text.set(**letters.style)


class _BarLabels(Artist):
    """Gives each bar the fullest label that fits, which only drawing tells, at any size or zoom."""

    zorder = 3

    def __init__(self, ax: Axes, plan: Plan, letters: Lettering) -> None:
        super().__init__()
        self._ax, self._plan, self._letters = ax, plan, letters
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

        near = on_screen(plan.start, plan.machine - BAR_HEIGHT / 2)
        far = on_screen(plan.end, plan.machine + BAR_HEIGHT / 2)
        room, centre = np.abs(far - near), (near + far) / 2
        for operation in np.flatnonzero(room.min(axis=1) > LABEL_POINTS * point).tolist():
            for text, rotation in self._choices(operation):
                if (size(text, rotation) <= room[operation]).all():
                    label.set(text=text, rotation=rotation, position=centre[operation])
                    label.draw(renderer)
                    break

    def _choices(self, operation: int) -> Iterator[tuple[str, int]]:
        shop, letters = self._plan.instance, self._letters
        job = shop.job_names[shop.tables.job[operation]]
        step = letters(shop.operation_names[operation])
        yield f"{letters(job)}·{step}", 0
        yield f"{letters(job)}\n{step}", 0
        yield letters(job), 0
        yield letters(job), 90
        for length in (12, 8):
            yield letters(job, length), 0
        if shop.n_jobs <= len(JOB_COLOURS):  # the legend names the job
            yield f"·{step}", 0
