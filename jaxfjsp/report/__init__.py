"""Pictures, pages and tables of results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jaxfjsp.report.convergence import plot_convergence
    from jaxfjsp.report.front import plot_front
    from jaxfjsp.report.gantt import plot_gantt

__all__ = ["plot_convergence", "plot_front", "plot_gantt"]


def __getattr__(name: str) -> Any:
    """Load a plot on first use, so that commands that draw nothing do not wait for matplotlib."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{name.removeprefix('plot_')}"), name)
