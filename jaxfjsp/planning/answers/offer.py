"""A quote as users get it: its dates, its plans and its wording."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxfjsp.planning.answers.briefing import listing
from jaxfjsp.planning.moments import Moment, to_moment, when
from jaxfjsp.planning.outcome import Plan
from jaxfjsp.report.text import counted, shortened
from jaxfjsp.report.units import due_in_words, length_of_time
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.tables import NO_DUE_DATE, Ints

_MOST_LISTED = 20


class Setback(NamedTuple):
    """An order that ends later than promised."""

    name: str
    promised: Moment
    end: Moment
    later_by: Number  # in the shop's unit


@dataclass(frozen=True, repr=False)
class Quote:
    """Two ends for an order, each with a plan that achieves it. It prints as a summary."""

    order: str
    end: Moment  # the earliest found that makes no other order later than promised
    plan: Plan
    first_end: Moment  # if it goes first
    first_plan: Plan
    setbacks: tuple[Setback, ...]  # the orders that then suffer, the worst first
    _lines: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self._lines)

    def __repr__(self) -> str:
        return f"<Quote for {quoted(self.order)}: {self.end}, or {self.first_end} if it goes first>"


def quote_of(
    shop: Instance, job: int, plans: tuple[Plan, Plan], end: int, ends: Ints, promised: Ints
) -> Quote:
    """`end` is the order's in the first plan, and `ends` has every order's in the second."""
    later = np.where(np.arange(shop.n_jobs) != job, ends - promised, 0)
    hit = [k for k in np.argsort(-later, kind="stable").tolist() if later[k] > 0]
    setbacks = tuple(
        Setback(
            shop.job_names[k],
            to_moment(shop, promised[k]),
            to_moment(shop, ends[k]),
            shop.to_units(later[k]),
        )
        for k in hit
    )
    lines = tuple(_lines(shop, job, end, ends, promised, hit))
    safe_end, first_end = to_moment(shop, end), to_moment(shop, ends[job])
    return Quote(shop.job_names[job], safe_end, plans[0], first_end, plans[1], setbacks, lines)


def _lines(
    shop: Instance, job: int, end: int, ends: Ints, promised: Ints, hit: list[int]
) -> Iterator[str]:
    due = int(shop.tables.due_ticks[job])

    def ending(time: int) -> str:
        verdict = f", late by {length_of_time(shop, time - due)}" if time > due else ", on time"
        return when(shop, time) + verdict * (due != NO_DUE_DATE)

    name = shortened(shop.job_names[job], 60)
    yield f"Quote for {name}" + (f", due {due_in_words(shop, due)}" if due != NO_DUE_DATE else "")
    yield f"  With no other order later than promised: {ending(end)}"
    if not hit:
        yield "  If it goes first, it ends no sooner"
        return
    yield f"  If it goes first: {ending(int(ends[job]))}"
    yield f"Going first makes {counted(len(hit), 'order')} later than promised:"
    rows = [
        (
            shop.job_names[k],
            f"by {length_of_time(shop, ends[k] - promised[k])}",
            f"promised {due_in_words(shop, promised[k])}",
            f"ends {when(shop, ends[k])}",
        )
        for k in hit[:_MOST_LISTED]
    ]
    yield from listing(rows, len(hit))
