"""The parts of a result file that say what was known on the floor, and what the plan before was."""

from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.json_node import Node
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.description import changed, decimals_of
from jaxfjsp.shop.floor.changes import EarlierPlan
from jaxfjsp.shop.floor.remaining import with_floor
from jaxfjsp.shop.floor.state import FloorState, Status
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_DECIMALS, MAX_TICKS

_STATUSES = {status.name.lower(): status for status in Status if status != Status.OPEN}


def floor_to_document(shop: Instance, floor: FloorState) -> dict[str, Any]:
    """Return the work that is not open, and the machines' set-ups, in the shop's unit."""
    work = []
    for k in np.flatnonzero(floor.status).tolist():
        entry = {
            "operation": k,
            "status": Status(floor.status[k]).name.lower(),
            "machine": int(floor.machine[k]),
            "start": shop.to_units(floor.start[k]),
        }
        if held := [each for each in floor.held[k].tolist() if each >= 0]:
            entry["resources"] = held
        if floor.status[k] >= Status.RUNNING:
            entry |= {"end": shop.to_units(floor.end[k]), "work": shop.to_units(floor.work[k])}
        work.append(entry | ({"end_reported": True} if floor.is_end_reported[k] else {}))
    columns = floor.family, floor.since, floor.next_family, floor.changeover_left
    machines = [
        ({} if family < 0 else {"family": family})
        | ({} if since == -NEVER else {"since": shop.to_units(since)})
        | ({} if begun < 0 else {"next_family": begun, "changeover_left": shop.to_units(left)})
        for family, since, begun, left in np.stack(columns, axis=1).tolist()
    ]
    return {"decimals": decimals_of(shop), "work": work, "machines": machines}


def shop_with_floor(shop: Instance, node: Node) -> Instance:
    """Undo `floor_to_document`. The record may need finer times than the shop alone does."""
    if (decimals := _below(node["decimals"], MAX_DECIMALS + 1)) > decimals_of(shop):
        try:
            shop = changed(shop, decimals=decimals)
        except InputError as error:
            raise node["decimals"].error(str(error)) from None
    status, machine, start, end, work, is_reported = np.zeros((6, shop.n_operations), np.int64)
    width = 0 if shop.features.resources is None else shop.features.resources.most_groups
    held = np.full((shop.n_operations, width), -1)
    for entry in node["work"].elements(empty=True):
        k = _below(entry["operation"], shop.n_operations)
        status[k] = _STATUSES[entry["status"].text(_STATUSES)]
        machine[k], start[k] = (
            _below(entry["machine"], shop.n_machines),
            _ticks(shop, entry["start"]),
        )
        if len(own := entry.get("resources", []).elements(empty=True)) > width:
            raise entry["resources"].error(f"an operation of this shop holds at most {width}")
        held[k, : len(own)] = [_below(each, len(shop.resource_names)) for each in own]
        if status[k] >= Status.RUNNING:
            end[k], work[k] = _ticks(shop, entry["end"]), _ticks(shop, entry["work"])
            if not 0 <= work[k] <= end[k] - start[k]:
                raise entry.error("its work must fit between its start and its end")
            is_reported[k] = entry.get("end_reported", False).flag()
    setups = [_setup(shop, entry) for entry in node["machines"].elements(shop.n_machines)]
    columns = status, machine, start, held, end, work, is_reported > 0
    return with_floor(shop, FloorState(*columns, *np.array(setups, np.int64).T))


def _setup(shop: Instance, entry: Node) -> tuple[int, int, int, int]:
    family, begun = (
        _below(entry[key], len(shop.family_names)) if key in entry else -1
        for key in ("family", "next_family")
    )
    entry.get("changeover_left", 0).number(0)
    since = _ticks(shop, entry["since"]) if "since" in entry else -NEVER
    return family, since, begun, _ticks(shop, entry.get("changeover_left", 0))


def previous_to_document(shop: Instance, previous: EarlierPlan) -> list[dict[str, Any]]:
    """Return each known operation's old place, by names, as today's shop may lack them."""
    return [
        {"operation": k, "machine": name, "start": shop.to_units(previous.start[k])}
        | ({"resources": list(previous.resources[k])} if previous.resources.get(k) else {})
        for k, name in sorted(previous.machine_names.items())
    ]


def previous_from_document(shop: Instance, node: Node) -> EarlierPlan:
    """Undo `previous_to_document`."""
    machine, start = np.full((2, shop.n_operations), -1)
    earlier = EarlierPlan(np.zeros(shop.n_operations, bool), machine, start)
    machines, resources = (
        {name: number for number, name in enumerate(names)}
        for names in (shop.machine_names, shop.resource_names)
    )
    for entry in node.elements(empty=True):
        k = _below(entry["operation"], shop.n_operations)
        name = "" if entry["machine"].value == "" else entry["machine"].text()
        earlier.known[k], earlier.machine_names[k] = True, name
        machine[k], start[k] = machines.get(name, -1), _ticks(shop, entry["start"])
        if resources and "resources" in entry:
            names = [each.text() for each in entry["resources"].elements()]
            earlier.resources[k] = {each: resources.get(each, -1) for each in names}
    return earlier


def _below(node: Node, count: int) -> int:
    if (number := node.whole(0)) >= count:
        raise node.error(f"expected a number below {count:,}, found {number:,}")
    return number


def _ticks(shop: Instance, node: Node) -> int:
    ticks = round(node.number() * shop.ticks_per_unit)
    if abs(ticks) > MAX_TICKS or shop.to_units(ticks) != node.value:
        raise node.error("this time is too large, or has more decimals than the shop's")
    return ticks
