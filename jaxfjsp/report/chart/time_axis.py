"""The time axis. Its coordinates are the shop's units, also where its labels are dates."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator

from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import date_in_words

INCHES_PER_MARK = 0.62

_DAY = timedelta(days=1)
_STEPS = (
    *(timedelta(seconds=count) for count in (1, 5, 15, 30)),
    *(timedelta(minutes=count) for count in (1, 5, 15, 30)),
    *(timedelta(hours=count) for count in (1, 2, 3, 6, 12)),
    *(timedelta(days=count) for count in (1, 2, 7, 14)),
)
_MONTH_STEPS = 1, 2, 3, 6, *(12 * years for years in (1, 2, 5, 10, 50, 100, 1_000, 10_000))


def label_time(ax: Axes, plan: TimedSchedule) -> None:
    """Span the plan, with dates if the shop has them."""
    shop = plan.instance
    ax.set_xlim(0, shop.to_units(plan.horizon) * 1.005)
    if plan.clock is None:
        ax.ticklabel_format(axis="x", useOffset=False, scilimits=(-6, 10))
        ax.set_xlabel(f"time ({shop.unit})" if shop.unit else "time")
        return
    start, unit = plan.clock.start, plan.clock.tick * shop.ticks_per_unit
    locator = _DateLocator(ax, start, unit)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(_DateFormatter(locator))
    ax.tick_params(axis="x", labelsize="small", length=4, pad=1)
    # Centred on midnight, "Sat" would stand right under the mark of an order that is due on Friday.
    for tick in ax.xaxis.get_major_ticks():  # later ticks copy the first
        tick.label1.set_horizontalalignment("left")


def round_dates(first: datetime, last: datetime, most: float) -> list[datetime]:
    """Return at most about so many round dates between two. Weeks begin on Mondays."""
    rough = (last - first) / max(most, 2)
    if rough <= _STEPS[-1]:
        step = next(step for step in _STEPS if step >= rough)
        turns = range(-((datetime.min - first) // step), (last - datetime.min) // step + 1)
        return [datetime.min + turn * step for turn in turns]
    stride = next(months for months in _MONTH_STEPS if months >= rough / _DAY / 30.5)
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    dates = (datetime(month // 12, month % 12 + 1, 1) for month in months if month % stride == 0)
    return [date for date in dates if date >= first]


def date_labels(dates: Sequence[datetime]) -> list[str]:
    """Return what changes from mark to mark, and below it the rest wherever that changes."""
    if any(date.second for date in dates):
        forms = "{0:%H:%M:%S}", "{0:%a} {0.day} {0:%b}"
    elif any(date.hour or date.minute for date in dates):
        forms = "{0:%H:%M}", "{0:%a} {0.day} {0:%b}"
    elif any(date.day > 1 for date in dates):
        forms = "{0:%a} {0.day}", "{0:%b %Y}"
    else:
        forms = "{0:%b}", "{0:%Y}"
    fine, coarse = ([form.format(date) for date in dates] for form in forms)
    return [
        label if index and coarse[index] == coarse[index - 1] else f"{label}\n{coarse[index]}"
        for index, label in enumerate(fine)
    ]


class _DateLocator(Locator):
    def __init__(self, ax: Axes, start: datetime, unit: timedelta) -> None:
        self._ax, self._start, self._unit = ax, start, unit

    def date(self, time: float) -> datetime:
        """Return the date of a coordinate, to the second."""
        try:
            moment = self._start + self._unit * float(time) + timedelta(seconds=0.5)
        except OverflowError:
            moment = datetime.max if time > 0 else datetime.min
        return moment.replace(microsecond=0)

    def __call__(self) -> list[float]:
        first, last = map(self.date, sorted(self._ax.get_xlim()))
        most = self._ax.bbox.width / self._ax.figure.dpi / INCHES_PER_MARK
        return [(date - self._start) / self._unit for date in round_dates(first, last, most)]


class _DateFormatter(Formatter):
    def __init__(self, locator: _DateLocator) -> None:
        self._date = locator.date

    def __call__(self, x: float, pos: int | None = None) -> str:
        return date_in_words(self._date(x))

    def format_ticks(self, values: list[float]) -> list[str]:
        return date_labels([self._date(value) for value in values])
