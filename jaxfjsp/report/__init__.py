"""Pictures, pages and tables of results."""

from typing import TYPE_CHECKING, Any

from jaxfjsp.lazy import load_name

if TYPE_CHECKING:
    from jaxfjsp.report.convergence import plot_convergence
    from jaxfjsp.report.front import plot_front
    from jaxfjsp.report.gantt import plot_gantt

__all__ = ["plot_convergence", "plot_front", "plot_gantt"]


def __getattr__(name: str) -> Any:
    """Load a plot on first use, so that commands that draw nothing do not wait for matplotlib."""
    return load_name(__name__, {plot: plot.removeprefix("plot_") for plot in __all__}, name)
