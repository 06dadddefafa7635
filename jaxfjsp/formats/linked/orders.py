"""The sheets of products and of orders: a job for each order, with its product's routing."""

from itertools import accumulate

from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.records.record import Record, Records, rearranged
from jaxfjsp.formats.tables.details import details
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.shop.flaws import label, listed
from jaxfjsp.shop.limits import check_size


def with_families(records: Records, products: Table) -> Records:
    """Give each routing the family that a sheet of products has for it."""
    routed = Spellings(str(job.name) for job in records.jobs)
    given: dict[str, list[tuple[str, str]]] = {}
    for row in products.rows:
        product, family = (
            routed.find(text(products.cell(row, "product"))),
            products.cell(row, "family"),
        )
        if product is None or is_absent(family):
            continue
        first, _ = given.setdefault(product, [(text(family), products.grid.place(row))])[0]
        if not Spellings([first]).find(text(family)):
            cause = f"product {label(product)} has two families; keep one"
            raise products.grid.error(row, cause, products.roles["family"])
    jobs = [
        job._replace(details=job.details | {"family": given[job.name]})
        if job.name in given
        else job
        for job in records.jobs
    ]
    return records._replace(jobs=jobs)


def with_orders(records: Records, orders: Table, measures: Measures) -> Records:
    """Return a job for each order, given a job for each routing."""
    position = {str(job.name): number for number, job in enumerate(records.jobs)}
    routed, numerals, notes = Spellings(position), orders.numerals(()), orders.notes
    links = [role for role in ("product", "job") if role in orders.roles]
    if not links:
        raise orders.header_error("no column holds the order or the product")
    link = max(links, key=lambda r: sum(bool(routed.find(text(c))) for c in orders.cells(r)))
    jobs: dict[str, tuple[int, Record]] = {}
    unknown: dict[str, int] = {}
    for row in orders.rows:
        name, wanted = _name(orders, row), text(orders.cell(row, link))
        if name in jobs:
            remedy = "give each row a name of its own under 'Order', or add a column 'Line'"
            raise orders.grid.error(row, f"order {label(name)} has a second row; {remedy}")
        if not wanted:
            raise orders.grid.error(row, "the product is blank", orders.roles[link])
        if (product := routed.find(wanted)) is None:
            unknown.setdefault(wanted, row)
            continue
        own = details(orders, "job", [row], measures, numerals)
        if records.pieces and own.get("quantity") == []:
            cause = f"order {label(name)} has no quantity, but times are per piece"
            raise orders.grid.error(row, cause, orders.roles["quantity"])
        routing = records.jobs[position[product]]
        inherited = {role: given for role, given in routing.details.items() if not own.get(role)}
        jobs[name] = position[product], Record(name, own | inherited, (product,))
    if unknown:
        place = orders.grid.place(min(unknown.values()), orders.roles[link])
        remedy = "" if link == "product" else "; add a column 'Product' if they are for products"
        notes.faults.append(
            f"{place}: there is no routing for {listed(list(unknown))}; "
            f"the routings are for {listed(list(position))}{remedy}"
        )
        return records

    chosen = list(jobs.values())
    ordered = {number for number, _ in chosen}
    rest = [(number, job) for number, job in enumerate(records.jobs) if number not in ordered]
    names = listed([str(job.name) for _, job in rest])
    if link == "job":  # the routings are the orders' own, and this sheet only says more of them
        chosen = sorted(chosen + rest, key=lambda job: job[0])
        if rest:
            notes.append(f"{orders.grid.title} says nothing of {names}, which were kept")
    elif rest and "job" not in orders.roles:
        notes.append(f"{orders.grid.title} does not list {names}, which were left out")
    return _repeated(records, chosen)


def _name(orders: Table, row: int) -> str:
    """Return an order's name, which depends on nothing outside its row."""
    role = "job" if "job" in orders.roles else "product"
    if not (name := text(orders.cell(row, role))):
        raise orders.grid.error(row, "the order is blank", orders.roles[role])
    line = text(orders.cell(row, "line"))
    return f"{name}/{line}" if line else name


def _repeated(records: Records, jobs: list[tuple[int, Record]]) -> Records:
    steps, sizes = records.routes.operations_per_job, records.routes.options_per_operation
    first_step, first_option = [0, *accumulate(steps)], [0, *accumulate(sizes)]
    spans = [(first_step[number], first_step[number + 1]) for number, _ in jobs]
    check_size(
        operations=sum(end - begin for begin, end in spans),
        options=sum(first_option[end] - first_option[begin] for begin, end in spans),
    )
    operations = [o for span in spans for o in range(*span)]
    options = [o for begin, end in spans for o in range(first_option[begin], first_option[end])]
    found = rearranged(records, [number for number, _ in jobs], operations, options)
    return found._replace(jobs=[job for _, job in jobs])
