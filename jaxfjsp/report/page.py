"""The interactive page: one HTML file that needs no network."""

from dataclasses import fields, replace
from functools import cached_property
from importlib.resources import files

import jinja2

from jaxfjsp.report.chart.headline import is_plan, sizes
from jaxfjsp.report.page_data import page_data
from jaxfjsp.report.text import counted, printable
from jaxfjsp.report.timed_schedule import TimedSchedule, View, check_view, front_index
from jaxfjsp.results.result import Result, numbered_plans
from jaxfjsp.shop.schedule import Schedule
from jaxfjsp.storage import PathLike, write_text

SCRIPTS = (
    *("common.js", "times.js", "plan.js", "csv.js", "front.js", "rows.js", "painter.js"),
    *("gantt.js", "tooltips.js", "gestures.js", "orders.js", "print.js", "page.js"),
)


class _Listing(Result):
    """A result whose front is its one run's, in that order."""

    @cached_property
    def front(self) -> tuple[Schedule, ...]:
        return self.runs[0].front


def _with_alternatives(result: Result) -> Result:
    """After planning again, list every plan under its number, with what it rearranges."""
    if (previous := result.previous) is None or "moved" not in result.objectives:
        return result
    plans = tuple(
        replace(each, objectives=(*each.objectives, timed.rearranged(previous)))
        for each in numbered_plans(result)
        for timed in [TimedSchedule.of(result.instance, each)]
    )
    given = {field.name: getattr(result, field.name) for field in fields(result)}
    given["objectives"] = *result.objectives, "rearranged"
    given["runs"] = (replace(result.runs[0], front=plans),)
    return _Listing(**given)


def write_page(
    result: Result, path: PathLike, pick: int | str = "balanced", by: View = "machine"
) -> None:
    """Write a page with the whole front, which opens on the picked schedule and view."""
    check_view(result.instance, by)
    picked, result = front_index(result, pick), _with_alternatives(result)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"printable": printable, "counted": counted}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(_asset("page.html")).render(
        result=result,
        name=result.instance.name or "Shop",
        sizes=sizes(result),
        noun="plan" if is_plan(result) else "schedule",
        lists_orders=is_plan(result) or any(due is not None for due in result.instance.due),
        balanced=front_index(result),
        data=page_data(result, picked) | {"by": by},
        style=_asset("page.css"),
        script="\n".join(map(_asset, SCRIPTS)),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return (files("jaxfjsp.report") / "web" / name).read_text(encoding="utf-8")
