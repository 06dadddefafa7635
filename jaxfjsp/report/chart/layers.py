"""What a Gantt chart draws. Each layer yields a key for the legend if it drew something."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from jaxfjsp.report.axes import FAINT, MAIN
from jaxfjsp.report.breaks import Breaks
from jaxfjsp.report.chart.rows import BAR_HEIGHT, Rows
from jaxfjsp.report.resources.lanes import absences, have_shifts
from jaxfjsp.report.timed_schedule import COLOURS, MOST_LINKS, TimedSchedule
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.floor.state import Status
from jaxfjsp.shop.tables import Ints, owners

OUTLINE = "#39424e"
LATE = "#b3151b"
BREAK = "#e2e5ea"
ABSENCE = "#f3d3c3"
CHANGEOVER = "#566170"
LINK = "#5b2a86"
HATCH = "#39424e70"

PAUSED = "paused work"

MOST_OUTLINED_BARS = 100  # per row; beyond that, outlines would hide the colours
MOST_OUTLINED_ROWS = 60
MOST_BREAK_BOXES = 5_000  # more are an image, which keeps an SVG or a PDF small
IMAGE_COLUMNS = 2_400

Keys = Iterator[tuple[Artist, str]]


class Layers:
    """Draws one plan in one view."""

    def __init__(self, ax: Axes, plan: TimedSchedule, rows: Rows) -> None:
        self._ax, self._plan, self._rows = ax, plan, rows
        self._scale, self._pieces = plan.instance.ticks_per_unit, rows.pieces(plan)
        fullest = np.bincount(rows.row).max(initial=0)
        self._crowded = fullest > MOST_OUTLINED_BARS or rows.count > MOST_OUTLINED_ROWS

    def draw(self) -> list[tuple[Artist, str]]:
        """Draw everything, and return the keys."""
        self._work()
        if self._rows.by_order:
            self._lead_times()
            own = *self._closed(), *self._links(), *self._time_overdue()
        elif self._rows.by == "resource":
            own = *self._hours_of_resources(), *self._late_work()
        else:
            plan = self._plan
            hours = plan.breaks, plan.instance.features.calendars, plan.workplaces.machine
            breaks = self._breaks(*hours)
            if len(outside := np.flatnonzero(plan.workplaces.is_supplier)):
                self._borders(np.union1d(outside, outside + 1))
            own = *breaks, *self._changeovers(), *self._links(), *self._late_work()
        return [*self._pauses(), *self._statuses(), *own, *self._due_marks(), *self._now()]

    def _boxes(self, start: Any, end: Any, top: ArrayLike, bottom: ArrayLike, **style: Any) -> None:
        left, right, top, bottom = np.broadcast_arrays(
            start / self._scale, end / self._scale, top, bottom
        )
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        # Snapping to pixels would erase the shortest bars.
        style = {"linewidth": 0, "snap": False, "zorder": 2} | style
        self._ax.add_collection(PolyCollection(list(corners.transpose(2, 0, 1)), **style))

    def _work(self) -> None:
        plan, rows = self._plan, self._rows
        bar, start, end = self._pieces
        self._boxes(
            *(start, end, rows.top[bar], rows.bottom[bar]),
            facecolors=rows.colours(bar),
            edgecolors=OUTLINE,
            linewidth=0 if self._crowded else 0.5,
            gid="work",
        )
        if len(instant := np.flatnonzero(((plan.work == 0) & (plan.start >= 0))[rows.operation])):
            self._ax.scatter(
                plan.start[rows.operation[instant]] / self._scale,
                rows.top[instant],
                s=10 if self._crowded else 36,
                c=rows.colours(instant),
                marker="D",
                edgecolors="black",
                linewidths=0.7,
                zorder=4,
                clip_on=False,
            )

    def _pauses(self) -> Keys:
        plan, rows = self._plan, self._rows
        if len(paused := np.flatnonzero(plan.paused[rows.operation])):
            start, end = plan.start[rows.operation[paused]], plan.end[rows.operation[paused]]
            middle, height = (rows.top + rows.bottom)[paused] / 2, (rows.bottom - rows.top)[paused]
            self._boxes(
                *(start, end, middle - height / 10, middle + height / 10),
                facecolors=rows.colours(paused),
                edgecolors=OUTLINE,
                linewidth=0 if self._crowded else 0.3,
                zorder=1.8,
                gid="paused",
            )
            style: dict[str, Any] = {"color": FAINT, "lw": 1.2, "marker": "s", "ms": 5.5}
            yield Line2D([], [], **style), PAUSED

    def _statuses(self) -> Keys:
        """Hatch work that is done, and outline other work whose place is firm."""
        status = self._plan.status[self._rows.operation[self._pieces[0]]]
        heavy: dict[str, Any] = {"linewidth": 0.7 if self._crowded else 1.8}
        firm = "fixed" if self._plan.instance.floor is None else "running or pinned"
        kinds: list[tuple[str, str, list[Status], dict[str, Any]]] = [
            ("done", "done", [Status.DONE], {"edgecolor": HATCH, "hatch": "////"}),
            ("fixed", firm, [Status.PINNED, Status.RUNNING], heavy | {"edgecolor": "black"}),
            ("frozen", "frozen", [Status.FROZEN], heavy | {"edgecolor": MAIN}),
        ]
        for gid, name, statuses, style in kinds:
            if (own := np.isin(status, statuses)).any():
                bar, start, end = (column[own] for column in self._pieces)
                edges = self._rows.top[bar], self._rows.bottom[bar]
                self._boxes(start, end, *edges, facecolors="none", zorder=2.5, gid=gid, **style)
                yield Patch(facecolor="white", **style), name

    def _breaks(self, breaks: Breaks, calendars: Calendars | None, hours: Ints) -> Keys:
        """Shade the rows of machines or resources. `hours` has each name's row of `calendars`."""
        if calendars is None or not (breaks.too_many or breaks.count()):
            return
        owner = hours[owners(self._rows.first_row)]
        if breaks.too_many or breaks.count() > MOST_BREAK_BOXES:
            edges = np.unique(np.linspace(0, breaks.horizon, IMAGE_COLUMNS + 1).astype(np.int64))
            worked = np.array([calendars.worked(np.full_like(edges, m), edges) for m in owner])
            image = np.empty((len(owner), len(edges) - 1, 4), np.float32)
            image[..., :3], image[..., 3] = to_rgb(BREAK), 1 - np.diff(worked) / np.diff(edges)
            extent = 0, breaks.horizon / self._scale, len(owner) - 0.5, -0.5
            self._ax.imshow(
                image, extent=extent, aspect="auto", interpolation="nearest", gid="breaks"
            )
        else:
            self._shade_rows([breaks.of(each) for each in hours.tolist()])
        yield Patch(facecolor=BREAK), "break"

    def _hours_of_resources(self) -> Keys:
        shop, resources = self._plan.instance, self._plan.instance.features.resources
        if resources is not None and have_shifts(shop):
            every = np.arange(len(shop.resource_names))
            yield from self._breaks(self._plan.resource_breaks, resources.calendars, every)
        if any(map(len, away := absences(shop, self._plan.horizon))):
            self._shade_rows(away, fc=ABSENCE, zorder=0.1, gid="absences")
            yield Patch(facecolor=ABSENCE), "absence or holiday"
        self._borders(np.arange(len(self._rows.names)))

    def _borders(self, names: Ints) -> None:
        """Draw a line above the rows of some names, so that the lanes between belong together."""
        rows = self._rows.first_row[names[(names > 0) & (names < len(self._rows.names))]]
        across = self._ax.get_yaxis_transform()
        self._ax.hlines(rows - 0.5, 0, 1, transform=across, color=FAINT, lw=0.5, zorder=0.2)

    def _shade_rows(self, spans: list[Ints], **style: Any) -> None:
        """Shade some (n, 2) spans behind each name's rows."""
        owner = np.repeat(np.arange(len(spans)), [len(each) for each in spans])
        (start, end), edge = np.concatenate(spans).T, self._rows.first_row - 0.5
        self._shade(start, end, edge[owner], edge[owner + 1], **style)

    def _closed(self) -> Keys:
        start, end = self._plan.closed.T
        if 0 < len(start) <= MOST_BREAK_BOXES:
            self._shade(start, end, -0.5, len(self._rows.names) - 0.5)
            yield Patch(facecolor=BREAK), "no machine works"

    def _shade(self, start: Any, end: Any, top: ArrayLike, bottom: ArrayLike, **style: Any) -> None:
        # Smoothed edges would leave seams between the rows.
        style = {"fc": BREAK, "zorder": 0, "antialiased": False, "gid": "breaks"} | style
        self._boxes(start, end, top, bottom, **style)

    def _changeovers(self) -> Keys:
        plan, changes = self._plan, self._plan.changeovers
        if len(after := np.flatnonzero(changes.work)):
            machine = plan.machine[after]
            span, start, end = plan.breaks.cut(machine, changes.start[after], changes.end[after])
            row = self._rows.row[after[span]]
            self._boxes(start, end, row - 0.17, row + 0.17, fc=CHANGEOVER, gid="changeovers")
            yield Line2D([], [], color=CHANGEOVER, lw=5, solid_capstyle="butt"), "changeover"

    def _links(self) -> Keys:
        """An arrow from each order's end to the start of each operation that waits for it."""
        plan, rows = self._plan, self._rows
        source, target = plan.links
        if not len(source) or (len(source) > MOST_LINKS and not rows.by_order):
            return
        middle = (rows.top + rows.bottom) / 2
        left, right = plan.end[source] / self._scale, plan.start[target] / self._scale
        self._ax.quiver(
            *(left, middle[source], right - left, middle[target] - middle[source]),
            angles="xy",
            scale_units="xy",
            scale=1,
            units="inches",
            width=0.005 if self._crowded else 0.012,
            headwidth=6,
            headlength=8,
            headaxislength=7,
            color=LINK,
            zorder=3.5,
            gid="links",
        )
        arrow: dict[str, Any] = {"marker": r"$\rightarrow$", "ms": 13, "mew": 0, "ls": ""}
        yield Line2D([], [], color=LINK, **arrow), "waits for an order"

    def _late_work(self) -> Keys:
        plan = self._plan
        late = plan.late[plan.instance.tables.job[self._rows.operation[self._pieces[0]]]]
        if late.any():
            bar, start, end = (column[late] for column in self._pieces)
            below = self._rows.bottom[bar]
            self._boxes(start, end, below + 0.03, below + 0.12, fc=LATE, gid="late")
            yield Line2D([], [], color=LATE, lw=2.5), "late order (underlined)"

    def _lead_times(self) -> None:
        """A line through each order's row, from its first start to its completion."""
        orders = [self._plan.orders[job] for job in self._plan.jobs_by_due]
        start, end = np.array([(order.start, order.completion) for order in orders]).T / self._scale
        self._ax.hlines(np.arange(len(orders)), start, end, color=FAINT, lw=0.6, zorder=1.6)

    def _time_overdue(self) -> Keys:
        plan = self._plan
        if len(row := np.flatnonzero(plan.late[plan.jobs_by_due])):
            late = [plan.orders[job] for job in plan.jobs_by_due[row]]
            due, done = np.array([(order.due, order.completion) for order in late]).T
            below = row + BAR_HEIGHT / 2
            top = below - 0.3 if len(plan.orders) > MOST_OUTLINED_ROWS else below + 0.02
            self._boxes(due.clip(0), done, top, below + 0.14, fc=LATE, gid="late")
            yield Line2D([], [], color=LATE, lw=2.5), "time overdue"

    def _due_marks(self) -> Keys:
        """In its order's row, or above all rows. One that is off the chart points that way."""
        plan, by_order = self._plan, self._rows.by_order
        job = np.flatnonzero([order.due is not None for order in plan.orders])
        if not len(job):
            return
        job = job[np.argsort(plan.late[job], kind="stable")]  # missed ones are drawn on top
        due, late = plan.instance.tables.due_ticks[job], plan.late[job]
        height = np.argsort(plan.jobs_by_due)[job] if by_order else np.ones(len(job))
        named = not by_order and len(plan.orders) <= len(COLOURS)
        fill = np.array(COLOURS)[job] if named else np.where(late, LATE, "white")
        shape = np.select([due < 0, due > plan.horizon], ["<", ">"], "v")
        small = len(job) > MOST_OUTLINED_ROWS
        for marker in np.unique(shape).tolist():
            own = shape == marker
            self._ax.scatter(
                due[own].clip(0, plan.horizon) / self._scale,
                height[own],
                transform=self._ax.transData if by_order else self._ax.get_xaxis_transform(),
                marker=marker,
                s=(5 if by_order else 16) if small else 55,
                c=fill[own].tolist(),
                edgecolors=np.where(late[own], LATE, OUTLINE).tolist(),
                linewidths=0.4 if small else np.where(late[own], 1.6, 0.7).tolist(),
                zorder=5,
                clip_on=False,
                in_layout=False,
                gid="due",
            )
        key: dict[str, Any] = {"marker": "v", "ls": "", "ms": 7, "mfc": "white"}
        if not late.all():
            yield Line2D([], [], mec=OUTLINE, mew=0.7, **key), "due"
        if late.any():
            key["mfc"] = "white" if named else LATE
            yield Line2D([], [], mec=LATE, mew=1.6, **key), "due, missed"

    def _now(self) -> Keys:
        if now := self._plan.instance.now:
            style: dict[str, Any] = {"color": MAIN, "lw": 1.5, "ls": (0, (4, 2))}
            self._ax.axvline(now, zorder=4, gid="now", **style)
            yield Line2D([], [], **style), "now"
