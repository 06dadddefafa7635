"""The interactive page: one HTML file that needs no network."""

from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from jaxfjsp.report.plan import COLUMNS, JOB_COLOURS, Plan, describe_shop, front_index
from jaxfjsp.report.text import counted, number, printable
from jaxfjsp.results.result import Result
from jaxfjsp.storage import PathLike, write_text

SCRIPTS = ("common.js", "csv.js", "front.js", "gantt.js", "gestures.js", "page.js")


def write_page(result: Result, path: PathLike, pick: int | str = "balanced") -> None:
    """Write a page with the whole front, which opens on the picked schedule."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"printable": printable, "number": number, "counted": counted}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(_asset("page.html")).render(
        result=result,
        name=result.instance.name or "Shop",
        sizes=describe_shop(result.instance),
        balanced=front_index(result),
        data=_data(result, front_index(result, pick)),
        style=_asset("page.css"),
        script="\n".join(map(_asset, SCRIPTS)),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return (files("jaxfjsp.report") / "web" / name).read_text(encoding="utf-8")


def _data(result: Result, picked: int) -> dict[str, Any]:
    """Return what the script needs. Times are ticks, so that its sums are exact."""
    shop = result.instance
    plans = (Plan.of(shop, schedule) for schedule in result.front)
    return {
        "shop": {
            "name": shop.name,
            "jobs": shop.job_names,
            "machines": shop.machine_names,
            "operations": shop.operation_names,
            "jobOf": shop.tables.job.tolist(),
            "due": shop.due,
            "ticksPerUnit": shop.ticks_per_unit,
            "colours": JOB_COLOURS,
        },
        "columns": COLUMNS,
        "objectives": result.objectives,
        "picked": picked,
        "front": [
            {
                "objectives": np.array(schedule.objectives).tolist(),
                "machine": plan.machine.tolist(),
                "start": plan.start.tolist(),
                "duration": (plan.end - plan.start).tolist(),
                "utilisation": plan.utilisation().round(4).tolist(),
            }
            for schedule, plan in zip(result.front, plans, strict=True)
        ],
    }
