"""The interactive page: one HTML file that needs no network."""

from importlib.resources import files

import jinja2

from jaxfjsp.report.chart.headline import is_plan, sizes
from jaxfjsp.report.page_data import page_data
from jaxfjsp.report.text import counted, printable
from jaxfjsp.report.timed_schedule import View, check_view, front_index
from jaxfjsp.results.result import Result
from jaxfjsp.storage import PathLike, write_text

SCRIPTS = (
    *("common.js", "times.js", "plan.js", "csv.js", "front.js", "rows.js", "painter.js"),
    *("gantt.js", "tooltips.js", "gestures.js", "orders.js", "print.js", "page.js"),
)


def write_page(
    result: Result, path: PathLike, pick: int | str = "balanced", by: View = "machine"
) -> None:
    """Write a page with the whole front, which opens on the picked schedule and view."""
    check_view(result.instance, by)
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
        data=page_data(result, front_index(result, pick)) | {"by": by},
        style=_asset("page.css"),
        script="\n".join(map(_asset, SCRIPTS)),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return (files("jaxfjsp.report") / "web" / name).read_text(encoding="utf-8")
