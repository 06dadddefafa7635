"""Pictures, pages and tables of results."""

from functools import partial
from typing import TYPE_CHECKING

from jaxfjsp.lazy import load_name

if TYPE_CHECKING:
    from jaxfjsp.report.convergence import plot_convergence
    from jaxfjsp.report.front import plot_front
    from jaxfjsp.report.gantt import plot_gantt

__all__ = ["plot_convergence", "plot_front", "plot_gantt"]

# Plots load on first use, so that commands that draw nothing do not wait for matplotlib.
__getattr__ = partial(load_name, __name__, {plot: plot.removeprefix("plot_") for plot in __all__})
