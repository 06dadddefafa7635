"""The Gantt chart."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerLine2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from jaxfjsp.report.axes import prepared
from jaxfjsp.report.chart.bar_labels import BarLabels
from jaxfjsp.report.chart.headline import headline, lateness
from jaxfjsp.report.chart.layers import LATE, OUTLINE, PAUSED, Layers
from jaxfjsp.report.chart.rows import Rows
from jaxfjsp.report.chart.time_axis import label_time
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.report.resources.lanes import MOST_IDLE_LANES, capacities, row_labels
from jaxfjsp.report.resources.load import loads
from jaxfjsp.report.timed_schedule import COLOURS, TimedSchedule, View, check_view
from jaxfjsp.report.units import due_in_words
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule

MOST_ROW_LABELS = 60
LEGEND_LINE_POINTS = 13


def plot_gantt(
    result: Result,
    pick: int | str | Schedule = "balanced",
    *,
    by: View = "machine",
    ax: Axes | None = None,
) -> Axes:
    """Draw a schedule with a row per machine, a colour per job, and each machine's utilisation.

    `by="order"` gives a row per job instead, by due date, with a colour per machine.
    `by="resource"` gives one per worker or tool, with a lane for each unit of its capacity. `pick`
    is what `Result.pick` takes, or a schedule of one of the runs. Operations of length 0 are
    diamonds. Returns the axes, whose x is in the shop's units even where it shows dates;
    `ax.figure.savefig` writes them to a file.
    """
    check_view(result.instance, by)
    schedule = pick if isinstance(pick, Schedule) else result.pick(pick)
    plan, letters = TimedSchedule.of(result.instance, schedule), Lettering.of(result)
    rows = Rows.of(plan, by)
    ax = prepared(ax, gantt_inches(result.instance, by))

    keys = Layers(ax, plan, rows).draw()
    ax.add_artist(BarLabels(ax, plan, rows, letters))
    _label_rows(ax, plan, rows, letters)
    label_time(ax, plan)
    ax.grid(axis="x", color="black", alpha=0.09)
    _add_legends(ax, keys, _colour_keys(plan, rows, letters), letters)

    title = letters(headline(result, plan), 110)
    if late := lateness(result, plan):
        title += f"; {late}"
    ax.set_title(title, loc="left", fontsize="medium", pad=10 if late else None, **letters.style)
    return ax


def gantt_inches(instance: Instance, by: View = "machine") -> tuple[float, float]:
    """Return a width and a height that suit the shop."""
    width = np.clip(0.5 * instance.n_operations / instance.n_machines, 12, 16)
    lanes = np.minimum(capacities(instance), MOST_IDLE_LANES).sum()
    rows = {"order": instance.n_jobs, "resource": lanes}.get(by, instance.n_machines)
    margins = 1.7 if instance.features.is_plain else 2.1
    return float(width), min(margins + 0.42 * rows, 11)


def _label_rows(ax: Axes, plan: TimedSchedule, rows: Rows, letters: Lettering) -> None:
    names = letters.distinct(rows.names)
    shown = np.arange(0, len(names), math.ceil(len(names) / MOST_ROW_LABELS))
    if rows.by_order:
        title, notes = "", [_due_and_verdict(plan, job) for job in plan.jobs_by_due[shown]]
    elif rows.by == "resource":
        names, load = row_labels(plan.instance, names), loads(plan)
        title, notes = "load", [f"{load[resource].share:.0%}" for resource in shown]
    else:
        places, shares = plan.workplaces, plan.utilisation()
        title = "utilisation"
        notes = ["" if places.is_supplier[k] else f"{shares[places.machine[k]]:.0%}" for k in shown]

    middle = (rows.first_row[shown] + rows.first_row[shown + 1] - 1) / 2
    ax.set_ylim(rows.count - 0.45, -0.55 if rows.by_order else -0.62)
    ax.set_yticks(middle, [names[row] for row in shown], fontsize="small", **letters.style)
    ax.tick_params(axis="y", length=0)
    side = ax.secondary_yaxis("right")
    side.set_ticks(middle, notes, fontsize="small", color="dimgrey", usetex=False)
    side.set_ylabel(title, color="dimgrey")
    side.tick_params(length=0, pad=7)
    side.spines[:].set_visible(False)
    if rows.by_order:
        ax.tick_params(axis="y", pad=7)
        for labels in ax.get_yticklabels(), side.get_yticklabels():
            for index in np.flatnonzero(plan.late[plan.jobs_by_due[shown]]).tolist():
                labels[index].set(color=LATE, fontweight="bold")


def _due_and_verdict(plan: TimedSchedule, job: int) -> str:
    if (due := plan.orders[job].due) is None or plan.clock is None:
        return plan.verdict(job)
    return f"due {due_in_words(plan.instance, due)}, {plan.verdict(job)}"


def _colour_keys(plan: TimedSchedule, rows: Rows, letters: Lettering) -> list[tuple[Artist, str]]:
    if len(rows.kind_names) > len(COLOURS):
        return []  # colours repeat, so they name nothing
    names = letters.distinct(rows.kind_names, 20)
    if not rows.by_order:
        names = [
            name + " (late)" * late for name, late in zip(names, plan.late.tolist(), strict=True)
        ]
    pairs = zip(COLOURS, names, strict=False)
    return [(Patch(facecolor=colour, edgecolor=OUTLINE, lw=0.5), name) for colour, name in pairs]


def _add_legends(
    ax: Axes, marks: list[tuple[Artist, str]], colours: list[tuple[Artist, str]], letters: Lettering
) -> None:
    """Put the marks below the axis, and the colours below them."""
    characters_across = ax.bbox.width / ax.figure.dpi * 16
    drop = 33
    for keys, handle_length in (marks, 1.8), (colours, 1):
        if not keys:
            continue
        handles, names = zip(*keys, strict=True)
        widths = [len(name) + 6 for name in names]
        across = sum(widths) if keys is marks else len(names) * max(widths)
        lines = math.ceil(across / characters_across)
        below = ax.transAxes + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
        style: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": below,
            "borderaxespad": 0,
            "ncols": math.ceil(len(names) / lines),
            "frameon": False,
            "fontsize": "small",
            "handler_map": {
                key: HandlerLine2D(numpoints=2) for key, name in marks if name == PAUSED
            },
            "handlelength": handle_length,
            "handletextpad": 0.5,
            "columnspacing": 1.3,
        }
        if keys is marks and colours:
            legend = Legend(ax, handles, names, **style)
            ax.add_artist(legend).set_clip_on(False)
        else:
            legend = ax.legend(handles, names, **style)
        for text in legend.get_texts():
            text.set(**letters.style)
        drop += LEGEND_LINE_POINTS * lines + 4
