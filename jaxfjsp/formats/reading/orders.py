"""The sheets of products and of orders: a job for each order, with its product's routing."""

from collections.abc import Collection

from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import Spellings, skeleton
from jaxfjsp.formats.reading.details import DetailColumns, RoutedJob
from jaxfjsp.formats.reading.timebase import Timebase
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label, listed


def add_families(routings: list[RoutedJob], products: MappedTable) -> None:
    """Give each routing the family that a sheet of products has for it."""
    routed, given = Spellings(job.name for job in routings), dict[str, str]()
    for row, family in enumerate(map(text, products.cells("family"))):
        product = routed.find(text(products.cell(row, "product")))
        if product is None or is_absent(family):
            continue
        if skeleton(given.setdefault(product, family)) != skeleton(family):
            cause = f"product {label(product)} has two families; keep one"
            raise products.error(row, cause, products.roles["family"])
    for job in (job for job in routings if job.name in given):
        job.details["family"] = given[job.name]


def ordered_jobs(
    routings: list[RoutedJob], orders: MappedTable, closed: Collection[str], base: Timebase
) -> list[RoutedJob]:
    """Return a job for each order, given one for each routing and the orders that are closed."""
    routing_of = {job.name: job for job in routings}
    routed, details, notes = Spellings(routing_of), DetailColumns(orders, base), orders.notes
    links = [role for role in ("product", "job") if role in orders.roles]
    link = max(links, key=lambda r: sum(bool(routed.find(text(c))) for c in orders.cells(r)))
    jobs: dict[str, RoutedJob] = {}
    unknown: dict[str, int] = {}
    for row in orders.rows:
        name, wanted = _name(orders, row), text(orders.cell(row, link))
        if name in jobs:
            remedy = "give each row a name of its own under 'Order', or add a column 'Line'"
            raise orders.error(row, f"order {label(name)} has a second row; {remedy}")
        if not wanted:
            raise orders.error(row, "the product is blank", orders.roles[link])
        if (product := routed.find(wanted)) is None:
            unknown.setdefault(wanted, row)
            continue
        routing = routing_of[product]
        own = routing.details | details.of_job(name, [row])
        jobs[name] = RoutedJob(name, product, routing.steps, orders, row, own, routing.finished)
    if unknown:
        remedy = "" if link == "product" else "; add a column 'Product' if they are for products"
        notes.faults.append(
            f"{orders.place(min(unknown.values()), orders.roles[link])}: there is no routing for "
            f"{listed(list(unknown))}; the routings are for {listed(list(routing_of))}{remedy}"
        )

    listed_here = {job.product for job in jobs.values()} | set(map(routed.find, closed))
    rest = [job for job in routings if job.name not in listed_here]
    names = listed([job.name for job in rest])
    if link == "product":
        _refuse_cut_routings(rest, jobs.values())
        if rest and "job" not in orders.roles:
            notes.append(f"{orders.grid.title} does not list {names}, which were left out")
        return list(jobs.values())
    # The routings are the orders' own, and this sheet only says more of them.
    notes += [f"{orders.grid.title} says nothing of {names}, which were kept"] * bool(rest)
    position = {name: number for number, name in enumerate(routing_of)}
    return sorted([*jobs.values(), *rest], key=lambda job: position[job.product])


def _refuse_cut_routings(unused: list[RoutedJob], jobs: Collection[RoutedJob]) -> None:
    """Steps whose product is spelt in another way would be lost, as nothing is ordered of that."""
    ordered = {skeleton(job.product): job for job in jobs} if unused else {}
    for routing in (each for each in unused if skeleton(each.name) in ordered):
        table, job = routing.table, ordered[skeleton(routing.name)]
        cause = f"{listed([routing.name, job.product])} may be one product; check the spelling"
        error = table.error(routing.row, cause, table.roles.get("job"))
        if {step.label for step in routing.steps}.isdisjoint(step.label for step in job.steps):
            raise error
        table.notes.append(str(error))


def _name(orders: MappedTable, row: int) -> str:
    """Return an order's name, which depends on nothing outside its row."""
    role = "job" if "job" in orders.roles else "product"
    if not (name := text(orders.cell(row, role))):
        raise orders.error(row, "the order is blank", orders.roles[role])
    line = text(orders.cell(row, "line"))
    return f"{name}/{line}" if line else name
