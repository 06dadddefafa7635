"""Pictures, pages and tables of results."""

from functools import partial
from typing import TYPE_CHECKING

from jaxfjsp.lazy import load_name

if TYPE_CHECKING:
    from jaxfjsp.report.convergence import plot_convergence
    from jaxfjsp.report.front import plot_front
    from jaxfjsp.report.gantt import plot_gantt
    from jaxfjsp.report.rows import front_rows, history_rows, run_rows, schedule_rows

__all__ = [
    "front_rows",
    "history_rows",
    "plot_convergence",
    "plot_front",
    "plot_gantt",
    "run_rows",
    "schedule_rows",
]

# Names load on first use, so that commands that draw nothing do not wait for matplotlib.
_HOMES = {
    name: "rows" if name.endswith("_rows") else name.removeprefix("plot_") for name in __all__
}
__getattr__ = partial(load_name, __name__, _HOMES)
