"""Multi-objective flexible job shop scheduling in JAX."""

from functools import partial
from typing import TYPE_CHECKING

import jaxfjsp.process as _process  # noqa: F401  It must be there to see a fork.
from jaxfjsp.errors import InputError, InputWarning, ScheduleError, SearchInterrupted, SearchWarning
from jaxfjsp.lazy import load_name
from jaxfjsp.version import __version__ as __version__

if TYPE_CHECKING:
    from jaxfjsp.engine.own_search import result_of
    from jaxfjsp.engine.solve import solve, solve_many
    from jaxfjsp.formats.files import read, write
    from jaxfjsp.planning.checking import read_plan
    from jaxfjsp.planning.outcome import Plan
    from jaxfjsp.planning.planner import plan
    from jaxfjsp.results.record import Run
    from jaxfjsp.results.result import Result
    from jaxfjsp.shop.generator import generate
    from jaxfjsp.shop.instance import Instance
    from jaxfjsp.shop.parts import Machine, Operation, Resource
    from jaxfjsp.shop.schedule import Schedule

__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "Machine",
    "Operation",
    "Plan",
    "Resource",
    "Result",
    "Run",
    "Schedule",
    "ScheduleError",
    "SearchInterrupted",
    "SearchWarning",
    "generate",
    "plan",
    "read",
    "read_plan",
    "result_of",
    "solve",
    "solve_many",
    "write",
]

# Names load on first use, so that reading or checking a file does not wait for JAX.
_HOMES = {
    "Instance": "shop.instance",
    "Machine": "shop.parts",
    "Operation": "shop.parts",
    "Plan": "planning.outcome",
    "Resource": "shop.parts",
    "Result": "results.result",
    "Run": "results.record",
    "Schedule": "shop.schedule",
    "generate": "shop.generator",
    "plan": "planning.planner",
    "read": "formats.files",
    "read_plan": "planning.checking",
    "result_of": "engine.own_search",
    "solve": "engine.solve",
    "solve_many": "engine.solve",
    "write": "formats.files",
}
__getattr__ = partial(load_name, __name__, _HOMES)
__dir__ = __all__.copy
