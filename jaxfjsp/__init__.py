"""Multi-objective flexible job shop scheduling in JAX."""

from functools import partial
from typing import TYPE_CHECKING

import jaxfjsp.process as _process  # noqa: F401  It must be there to see a fork.
from jaxfjsp.errors import InputError, InputWarning, ScheduleError, SearchInterrupted, SearchWarning
from jaxfjsp.lazy import load_name
from jaxfjsp.version import __version__ as __version__

if TYPE_CHECKING:
    from jaxfjsp.engine.inputs.scenarios import Scenarios
    from jaxfjsp.engine.own_search import result_of
    from jaxfjsp.engine.solve import solve, solve_many
    from jaxfjsp.formats.files import read, write
    from jaxfjsp.planning.answers.comparing import PlanComparison, compare
    from jaxfjsp.planning.answers.offer import Quote
    from jaxfjsp.planning.answers.quoting import quote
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
    "PlanComparison",
    "Quote",
    "Resource",
    "Result",
    "Run",
    "Scenarios",
    "Schedule",
    "ScheduleError",
    "SearchInterrupted",
    "SearchWarning",
    "compare",
    "generate",
    "plan",
    "quote",
    "read",
    "read_plan",
    "result_of",
    "solve",
    "solve_many",
    "write",
]

# Names load on first use, so that reading or checking a file does not wait for JAX.
_HOMES = {
    "PlanComparison": "planning.answers.comparing",
    "Instance": "shop.instance",
    "Machine": "shop.parts",
    "Operation": "shop.parts",
    "Plan": "planning.outcome",
    "Quote": "planning.answers.offer",
    "Resource": "shop.parts",
    "Result": "results.result",
    "Run": "results.record",
    "Scenarios": "engine.inputs.scenarios",
    "Schedule": "shop.schedule",
    "compare": "planning.answers.comparing",
    "generate": "shop.generator",
    "plan": "planning.planner",
    "quote": "planning.answers.quoting",
    "read": "formats.files",
    "read_plan": "planning.checking",
    "result_of": "engine.own_search",
    "solve": "engine.solve",
    "solve_many": "engine.solve",
    "write": "formats.files",
}
__getattr__ = partial(load_name, __name__, _HOMES)
__dir__ = __all__.copy
