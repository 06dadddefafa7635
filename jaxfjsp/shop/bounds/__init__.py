"""Lower bounds on the objectives, from the instance alone.

Their effort is limited by counts and sizes, never by the clock, so a shop always has the same ones.
"""

from jaxfjsp.shop.bounds.objectives import (
    makespan_lower_bound,
    objective_bound,
    quick_makespan_bound,
)

__all__ = ["makespan_lower_bound", "objective_bound", "quick_makespan_bound"]
