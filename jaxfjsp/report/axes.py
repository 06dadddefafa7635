"""The look that all plots share."""

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from jaxfjsp.host import in_notebook
from jaxfjsp.report.lettering import Lettering
from jaxfjsp.report.units import objective_title
from jaxfjsp.shop.instance import Instance

MAIN = "#1f5fa8"
FAINT = "#aab4c0"
ACCENT = "#d9480f"
GRID = "#e6e9ed"

PANEL_INCHES = (6.4, 4.4)


def prepared(ax: Axes | None, inches: tuple[float, float] = PANEL_INCHES) -> Axes:
    """Return `ax` in the common style, or new axes."""
    if ax is None:
        ax = _new_figure(inches).add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def _new_figure(inches: tuple[float, float]) -> Figure:
    """A notebook shows and then closes what pyplot tracks. Elsewhere that would only pile up."""
    if not in_notebook():
        return Figure(figsize=inches, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=inches, layout="constrained")


def label_objective(axis: Axis, instance: Instance, objective: str, letters: Lettering) -> None:
    """Give an axis an objective's name, unit and scale."""
    axis.set_label_text(letters(objective_title(instance, objective)), **letters.style)
    plain_ticks(axis, counts=objective == "late-jobs")


def plain_ticks(axis: Axis, *, counts: bool = False) -> None:
    """Show values in full rather than from an offset, and as whole numbers where they can be."""
    formatter = ScalarFormatter(useOffset=False)
    formatter.set_powerlimits((-6, 9))
    axis.set_major_formatter(formatter)
    fewest = 1 if counts else 2  # with fewer whole numbers in sight, fractions are marked
    axis.set_major_locator(
        MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=fewest)
    )
