"""Judging a column without a role by its contents. It is left out only if it is harmless."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from jaxfjsp.formats.cells.dates import Written, any_date, written_date
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Cell, ErrorValue, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent, is_figure, is_nothing, is_number, yes_or_no
from jaxfjsp.formats.cells.ordering import stem
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.cells.titles import is_per_order, is_rate, is_unit, pieces_per, plain, unit
from jaxfjsp.formats.guessing import signs
from jaxfjsp.formats.guessing.columns import (
    MONTH,
    are_units_of_time,
    filled,
    full_title,
    is_one_per,
    is_weekday,
    refers_to,
    said,
)
from jaxfjsp.formats.guessing.links import among, is_days, names_under, of_kind
from jaxfjsp.formats.guessing.meanings import DAY_AND_MONTH, priorities, state_of
from jaxfjsp.formats.guessing.merging import merged_rows
from jaxfjsp.formats.guessing.vocabulary import PRIORITY_WORDS, RANKS, RUSH, resource_role, roles_of
from jaxfjsp.formats.mapping import DATED_KINDS, OPEN, ROLES_OF_KIND, WORK
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import listed

Doubt = tuple[str, str | None]  # what a column holds, and the role that would keep it if one does

_PLANNED = re.compile("(planned|scheduled)?((start|begin|开始)|end|finish|结束)(time|date|时间)?")
_WANTED = re.compile(
    "due|want|need|deliver|dispatch|ship|target|requir|request|expect|promis|commit|latest|by$|"
    "termin|fällig|交"
)
_AWAITED = re.compile("avail|ready|arriv|release|eta$")
_ENDS = re.compile("(?:(from|start|begin)|to|until|end|finish)s?$")
_YEAR = re.compile(r"(19|20)\d\d")
_SHARE = re.compile(r"[\d.,]+ ?(%|pcs?|pieces|x|/ ?h)")
_CODE = re.compile(r"0\d+|\d{3,}(\d[1-9]|[1-9]0)")  # too long and too uneven for a count
_BADGE = re.compile(r"(?!\d+00$)\d{4,}")
_CLOCKS = re.compile(r"\d\d?([:.]\d\d)? ?[-–] ?\d\d?([:.]\d\d)?")
# Not `7H`, a fit; `5 m`, a length; or `2D`.
_CLEAR_LENGTH = re.compile(r"[A-Za-z]{2}|[^\x00-\x7f]|\d ?h|:")
_MONEY = re.compile(r"\d{2,}[.,]\d\d")
_WEEK_OR_DAY = re.compile(
    rf"(\d{{4}}[-/ ]?w|[ck]w|wk|week)[-. ]?\d\d?([-/]\d+)?|\d\d?[-. ]+{MONTH}|{MONTH} ?\d\d?",
    re.IGNORECASE,
)
_MOST_BASES = 8  # different cells in a column that says what the times are for
_REFERENCES = (
    ("machine", "names of other machines", "alternative"),
    ("job", "names of other orders or products", "needs-order"),
    ("operation", "names of other operations", "predecessors"),
)
_BASES = "words that say what each time is for; put all times on one basis"
_WEEKS = "weeks or days without their year; write them as dates"
_WEEKDAYS = "days of the week"
_LONGEST_STATE = 16  # characters; sentences are many, and slow to look up
_TENS = re.compile(r"[1-9]\d")
_WORD = re.compile(r"\w+(?:[-./]\w+)*")
_NAMING = ("job", "step", "operation", "product", "line", "machine", "centre", "family", "shift")


class ColumnJudge:
    """Knows the shop's orders, machines and steps, and so what a column's cells refer to."""

    def __init__(self, tables: Sequence[MappedTable]) -> None:
        self._tables = tables
        self._present = {role for table in tables for role in table.roles}
        self._is_per_piece = any(table.is_per_piece for table in tables)

    @cached_property
    def names(self) -> dict[str, set[str]]:
        """The skeletons of the names, by their role. Short numbers could be anything."""
        roles = {
            "machine": ("machine", "machine-time", "alternative", "centre"),
            "job": ("job", "product"),
            "operation": ("step", "operation"),
        }
        found = {role: names_under(self._tables, *own) for role, own in roles.items()}
        return {
            r: {skeleton(n) for n in own if len(n) > 3 or not is_number(n)}
            for r, own in found.items()
        }

    def named_role(self, cells: set[Cell]) -> str | None:
        """Return which of the shop's things at least half of some cells name."""
        sample = sorted(map(text, cells))[:200]
        counts = {r: sum(refers_to(cell, own) for cell in sample) for r, own in self.names.items()}
        return next((r for r, count in counts.items() if 2 * count >= max(len(sample), 1)), None)

    def doubt(self, table: MappedTable, column: int) -> Doubt | None:
        """Return what would be lost without a column, or None if it only describes."""
        title = full_title(table, column)
        cells = {cell for cell in said(table, column) if not is_nothing(cell)}
        cells = {cell for cell in cells if not isinstance(cell, ErrorValue)} or cells
        about, what = signs.description(title), signs.constraint(title)
        if plain(title) == "length" and _holds_durations(cells):
            return "times", None
        if plain(title) == "date" and table.hints.start and table.kind in ("routings", "orders"):
            about = None  # its dates tell whether they are past
        if not cells or about == "record":
            return None
        if table.kind == "routings" and (doubt := merged_rows(table, column)):
            is_ordered = any("product" in t.roles for t in of_kind(self._tables, "orders"))
            if doubt[1] == "job" and is_ordered and self.named_role(cells) != "job":
                return signs.ROUTES, None  # the orders ask for the product, not for these
            return (
                (what, "needs")
                if what == signs.WORKERS and not any(map(is_number, cells))
                else doubt
            )
        timed = zip(table.cells("time"), table.data[column], strict=True)
        is_timed = table.kind == "routings" and "time" in table.roles and unit(title)
        if is_timed and all(time == "" for time, cell in timed if cell in cells):
            return what or "the times of the rows that have no other", "extra-time"
        if what == signs.WORKERS:
            return self._second_resource(table, column, cells)
        if doubt := self._whatever_the_header(table, column, cells):
            return doubt
        may_refer = about != "description" or plain(title).endswith("name")
        if may_refer and (doubt := self._references(table, column, cells)):
            return (
                (what, None) if what == signs.PRECEDENCES and doubt[1] != "needs-order" else doubt
            )
        is_naming = not set(_NAMING).isdisjoint(roles_of(title) + roles_of(title, linked=True))
        is_rank = RANKS.fullmatch(plain(title)) or RUSH.fullmatch(plain(title))
        if about or is_naming or is_rank:
            is_hours = "shift" in roles_of(title, linked=True) and _holds_hours(title, cells)
            return ("working hours", None) if is_hours else None
        if what and "collection" in what:
            return what, None
        if what and any(is_figure(c) or yes_or_no(c) or written_date(c) for c in cells):
            is_speed = plain(title) == "speed" and min(len(text(c)) for c in cells) > 2
            is_fast = is_speed and all(text(c).isdecimal() and float(c) > 200 for c in cells)
            is_neutral = "factors" in what and set(map(text, cells)) <= {"1", "100", "100%"}
            is_share = "factors" in what and not re.search("capacity|scrap|yield", plain(title))
            role = "efficiency" if is_share and table.kind == "machines" else None
            if what == signs.SETUPS and unit(title) and "changeover" not in plain(title):
                role = "setup" if is_timed and "setup" not in table.roles else None
            return None if is_fast or is_neutral else (what, role)
        if what in (signs.PRECEDENCES, signs.LINKS):
            return what, None
        if _are_dates(cells) and not signs.kind_of_figures(title):
            return self._dates(table, column, cells)
        return self._figures(table, column, cells) or self._words(table, column, cells)

    def is_slight(self, table: MappedTable, column: int, what: str) -> bool:
        """Return whether a doubt needs only a warning, as such cells more often just describe."""
        word, cells = plain(table.titles[column]), table.data[column]
        if what == "dates":  # as an order's first due date, which has seldom been moved
            pairs = zip(cells, table.cells("due"), strict=True)
            is_twin = 2 * sum(cell == due != "" for cell, due in pairs) > len(cells)
            return is_twin and not _AWAITED.search(word)
        if what == _WEEKS:
            return not _WANTED.search(word)
        if what == _WEEKDAYS:
            return "due" in self._present and bool(_WANTED.search(word))
        if what == _BASES:  # the unit of the goods stays the same from step to step
            return _is_of_job(table, column) and not any(map(unit, map(text, set(cells))))
        if what == signs.HEAD_COUNTS:  # as a sheet's gauge
            return _is_of_job(table, column) and all(_TENS.match(text(c)) for c in cells)
        is_unlinked = what == signs.LINKS and not re.search(r"\d", "".join(map(text, cells)))
        return is_unlinked or what == "priorities"

    def caution(self, table: MappedTable, column: int) -> str:
        """Return a hint for a column that is left out, though its cells could hide a rule."""
        title, cells = table.titles[column], set(table.data[column])
        name, is_due = repr(title), self._present & {"due", "deadline"}
        if RANKS.fullmatch(plain(title)) and is_due and "weight" not in self._present:
            flag = f"if larger means more urgent, pass {table.flag('weight', column)}; else "
            weights = "give each value its weight in a mapping"
            return f"{name} is no weight yet: {flag * any(map(is_number, cells))}{weights}"
        if signs.constraint(title) == signs.WORKERS:
            return f"no two jobs need one {name} at once"
        if roles_of(title) == ["weight"] and not is_due:
            return f"nothing is due, so {name} weighs no lateness"
        if odd := self._exceptions(table, column):
            return f"{name} says {listed(odd)}, but every row is planned alike"
        if len(cells) < 2 or signs.description(title) or roles_of(title):
            return ""
        if all(cell == "" or yes_or_no(cell) is not None for cell in cells):
            return f"every row is planned alike, whatever {name} says"
        may_be_tool = not _is_of_job(table, column) or all(map(stem, map(text, cells)))
        is_shared = may_be_tool and self._may_be_resource(table, column)
        return f"if {name} names workers or tools, pass {table.flag('needs', column)}" * is_shared

    def _exceptions(self, table: MappedTable, column: int) -> list[str]:
        """Return the cells that single out a job or a machine, as `Broken` or `after A-7` do."""
        owner = {"routings": "job", "orders": "job", "machines": "machine"}.get(table.kind, "")
        rows = dict.fromkeys(zip(table.cells(owner), table.data[column], strict=True))
        short = {cell for _, cell in rows if len(text(cell)) < _LONGEST_STATE}
        usual = {cell for cell in short if is_nothing(cell) or state_of(text(cell)) == "open"}
        rest = [(name, cell) for name, cell in rows if isinstance(cell, str) and cell not in usual]
        owners = {name for name, _ in rows}
        is_partial = "" not in owners and owners > {n for n, cell in rows if cell not in usual}
        rest = [(name, cell) for name, cell in rest if owner and (is_partial or " " in cell)]
        words = set(_WORD.findall(" ".join(cell for _, cell in rest)))
        telling = {w for w in words if not w.isalpha() and skeleton(w) in self.names["job"]}
        for word in filter(str.isalpha, words):
            if is_partial or signs.constraint(word) or state_of(word) == "cancelled":
                telling.add(word)
        found = (c for n, c in rest if telling and telling & {*_WORD.findall(c)} - {text(n)})
        return [cell for cell in dict.fromkeys(found) if yes_or_no(cell) is None]

    def _whatever_the_header(
        self, table: MappedTable, column: int, cells: set[Cell]
    ) -> Doubt | None:
        """Some cells are so plain that no header such as `Type` or `First day` excuses them."""
        texts, start = set(map(text, cells)), table.hints.start
        if table.kind == "routings" and _qualify_times(texts, is_per_piece=self._is_per_piece):
            are_units = all(unit(cell) and not is_rate(cell) for cell in texts)
            if are_units and "unit" not in table.roles:
                return "units of time", "unit"
            return _BASES, None
        is_ahead = start and any(
            d[:3] >= start.timetuple()[:3] for d in map(_full_date, texts) if d
        )
        if is_ahead and signs.description(table.titles[column]):
            return self._dates(table, column, cells)
        if table.kind in ("people", "machines"):
            is_shift = among(names_under(of_kind(self._tables, "shifts"), "shift"))
            if is_weekday(table.titles[column]) or all(len(c) > 1 and is_shift(c) for c in texts):
                return (
                    "shifts or a rota; list shifts under 'Shift', or give Days, From and To",
                    None,
                )
        if table.kind not in ("routings", "orders"):
            return None
        if not self._present & {"due", "deadline"}:
            return (_WEEKS, None) if all(map(_WEEK_OR_DAY.fullmatch, texts)) else None
        ranks = set(priorities(cells).values())
        is_ranked = max(PRIORITY_WORDS) in ranks and (len(ranks) > 1 or "" in table.data[column])
        if is_ranked and "weight" not in self._present and is_one_per(table, "job", column):
            return "priorities", "weight"
        return None

    def _references(self, table: MappedTable, column: int, cells: set[Cell]) -> Doubt | None:
        """A cell that repeats its own row's name asks nothing. One that names another is enough."""
        is_label, names = signs.description(table.titles[column]), self.names
        parts = {c: {*map(skeleton, (text(c), *names_in(text(c), "+&/")))} for c in cells}
        stems = {stem(name) for name in names["machine"]} - {None, ("", "")}
        spares = {name for own in parts.values() for name in own if stem(name) in stems}
        is_routing = table.kind == "routings"
        known = names | {"machine": names["machine"] | (spares if is_routing else set())}
        if "" in table.data[column] and cells <= set(table.cells("job")):
            known["job"] = known["job"] | set().union(*parts.values())  # even short numbers
            is_label = None
        own = [table.data[c] for c in table.columns_with(*_NAMING)]
        for role, what, kept_as in _REFERENCES:
            named = {c: parts[c] & known[role] for c in cells}
            named = {c: n for c, n in named.items() if max(map(len, n), default=0) > bool(is_label)}
            if role == "operation" and 2 * len(named) < len(cells):
                continue
            rows = set(zip(table.data[column], *own, strict=True)) if named else ()
            if any(named[c] - {*map(skeleton, map(text, rest))} for c, *rest in rows if c in named):
                may_keep = kept_as in ROLES_OF_KIND.get(table.kind, ())
                return what, kept_as if may_keep and (
                    role == "job" or "time" in table.roles
                ) else None
        return None

    def _dates(self, table: MappedTable, column: int, cells: set[Cell]) -> Doubt | None:
        """Dates before the start ask nothing, unless they are due dates or tell of progress."""
        word, start = plain(table.titles[column]), table.hints.start
        is_of_jobs = table.kind in ("routings", "orders")
        is_past = start and all(d[:3] < start.timetuple()[:3] for d in map(any_date, cells) if d)
        lacks_due = is_of_jobs and not self._present & {"due", "deadline"}
        is_wanted = _WANTED.search(word)
        may_be_overdue = lacks_due and (is_wanted or table.kind == "orders")
        is_progress = "actual" in word or state_of(word) == "done"
        is_progress |= is_of_jobs and "" in table.data[column]
        if (is_past and not (may_be_overdue or is_progress)) or _is_earlier_plan(table, column):
            return None
        if is_of_jobs and _AWAITED.search(word):
            return "dates", "release"
        ends = {c: _ENDS.search(plain(title)) for c, title in enumerate(table.titles)}
        stems = [end.string[: end.start()] for end in ends.values() if end]
        may_stop = "" in table.data[column] or is_one_per(table, "machine", column)
        own = (
            ends[column] if may_stop and "machine" in table.roles and "actual" not in word else None
        )
        if own and table.kind in ("routings", "machines") and stems.count(word[: own.start()]) == 2:
            return "dates", "down-from" if own[1] else "down-to"  # as `PM from` and `PM until`
        may_be_due = lacks_due and (is_wanted or not (is_past or ends[column] or "actual" in word))
        return "dates", "due" if may_be_due else None

    def _figures(self, table: MappedTable, column: int, cells: set[Cell]) -> Doubt | None:
        title, texts = full_title(table, column), set(map(text, cells))
        are_clocks = table.kind == "machines" and all(map(_CLOCKS.fullmatch, texts))
        if are_clocks or _holds_hours(title, cells):
            return "working hours, which are read from a sheet of shifts", None
        if _is_earlier_plan(table, column):
            return None
        if _holds_durations(cells):
            return "times", None
        if any(map(_SHARE.fullmatch, texts)):
            return None if texts == {"100%"} else ("shares or counts", None)
        if 2 * sum(map(is_number, cells)) <= len(cells):
            return None
        if what := signs.kind_of_figures(title) or ("quantity" in roles_of(title) and "quantities"):
            if table.kind == "machines" and resource_role(title) == "lead-time":
                return "lead times, which are read from the routings or a sheet of suppliers", None
            if what == "times" and table.kind in ("machines", "people"):
                return "times, but hours of work are read from a sheet of shifts", None
            return what, "efficiency" if what == "shares" and table.kind == "machines" else None
        if all(map(DAY_AND_MONTH.fullmatch, texts)) and any(cell[0] == "0" for cell in texts):
            return "days without their year", None
        return None if _are_labels(table, column, texts) else self._counts(table, column, texts)

    def _counts(self, table: MappedTable, column: int, texts: set[str]) -> Doubt | None:
        """Bare numbers may be quantities or factors, unless all rows have the same one."""
        if table.kind == "tools" and "count" not in table.roles and all(map(str.isdecimal, texts)):
            return "numbers", "count"
        is_uncounted = table.kind in ("routings", "orders")
        is_uncounted &= not self._present & {"quantity", "quantity-left"}
        if is_uncounted and self._is_per_piece:
            is_sole = table.kind == "orders" or not of_kind(self._tables, "orders")
            fits = is_sole and is_one_per(table, "job", column) and all(map(str.isdecimal, texts))
            rivals = (c for c in range(len(table.titles)) if table.columns[c].role == OPEN)
            if fits and sum(_may_count(table, rival) for rival in rivals) > 1:
                return (
                    "numbers; give it a role such as quantity or quantity-done with --column",
                    None,
                )
            return "numbers, and the times are per piece", "quantity" if fits else None
        is_base = table.kind == "routings" and not is_uncounted and not self._is_per_piece
        if is_base and re.search("q(uanti)?ty|pieces|pcs", plain(table.titles[column])):
            return "a second quantity, beside the times", "base-quantity"
        is_constant = len(set(table.data[column])) == 1 < len(table.rows)
        return None if is_constant and is_uncounted else ("numbers", None)

    def _words(self, table: MappedTable, column: int, cells: set[Cell]) -> Doubt | None:
        title, texts = plain(table.titles[column]), set(map(text, cells))
        states = {state_of(cell) for cell in texts}
        if "cancelled" in states or ("done" in states and not title.endswith(("status", "state"))):
            return "states such as done or cancelled", "status" if None not in states else None
        leading = {state_of(cell.partition(" ")[0]) for cell in texts}  # as in `TECO CNF`
        if None not in leading and "open" in leading and leading - states - {"open"}:
            return "states such as done or cancelled", None
        if _are_units(texts):
            return "units of time", "unit" if "unit" in ROLES_OF_KIND.get(table.kind, ()) else None
        if table.kind not in DATED_KINDS and all(len(c) > 2 and is_days(c) for c in texts):
            return _WEEKDAYS, None
        answers = set(map(yes_or_no, texts))
        is_marked = answers == {True} and "" in table.data[column]
        if is_marked or (answers == {True, False} and table.kind not in ("routings", "orders")):
            return "marks on some of the rows", None
        is_coded = all(map(stem, texts)) and not _is_of_job(table, column)
        if is_coded and self._may_be_resource(table, column):
            return "names that jobs on different machines share, as with workers or tools", "needs"
        return None

    def _may_be_resource(self, table: MappedTable, column: int) -> bool:
        is_text = not any(map(is_number, set(table.data[column])))
        is_varied = table.kind == "routings" and len(set(table.data[column])) > 1
        return is_varied and is_text and self._is_shared(table, column)

    def _second_resource(self, table: MappedTable, column: int, cells: set[Cell]) -> Doubt | None:
        word, texts = plain(table.titles[column]), set(map(text, cells))
        are_whole = all(cell.removesuffix(".0").isdecimal() for cell in texts)
        if re.fullmatch("(skill|labou?r|staff|personnel|manpower)s?", word) and not are_whole:
            return None  # a class of labour, or its cost
        is_head_count = all(map(is_number, cells)) and not re.search(
            "id$|n[or]$|code|tool|die|ld", word
        )
        if is_head_count or all(map(yes_or_no, cells)):
            is_implied = texts == {"1"} and "machine" in table.roles
            return None if is_implied else (signs.HEAD_COUNTS, None)
        role = "needs" if table.kind == "routings" else None
        return (signs.WORKERS, role) if self._is_shared(table, column) else None

    def _is_shared(self, table: MappedTable, column: int) -> bool:
        """Return whether a name may be needed twice at once: on two machines, and in two jobs."""
        parks = of_kind(self._tables, "machines")
        sizes = Counter(text(centre) for park in parks for centre in park.cells("centre"))
        orders = Counter(
            text(p) for t in of_kind(self._tables, "orders") for p in t.cells("product")
        )
        has_counts = "count" in self._present
        is_chain = table.roles.keys() & set(WORK) and "predecessors" not in table.roles
        jobs: dict[str, set[str]] = {}
        machines: dict[str, set[str]] = {}
        rows = set(zip(table.data[column], table.cells("job"), table.cells("machine"), strict=True))
        for cell, job, machine in (map(text, row) for row in rows if not is_absent(row[0])):
            is_group = has_counts or (table.kind == "routings" and sizes[machine] > 1)
            for name in names_in(cell.casefold(), "+&/"):
                jobs.setdefault(name, set()).add(job if is_chain and orders[job] < 2 else "")
                machines.setdefault(name, set()).update(
                    [""] if is_group else names_in(machine) or [""]
                )
        return any(all(len(own) > 1 or "" in own for own in (jobs[n], machines[n])) for n in jobs)


def _are_dates(cells: set[Cell]) -> bool:
    return 2 * sum(bool(any_date(cell)) for cell in cells) > len(cells)


def _full_date(cell: str) -> Written | None:
    return written_date(cell) if _YEAR.search(cell) and not is_number(cell) else None


def _are_units(cells: set[str]) -> bool:
    """A lone letter may be a size, and a lone noun as in a second pass."""
    is_noun = len(cells) == 1 and cells <= {"second", "minute", "hour", "day"}
    are_words = all(map(is_unit, cells)) and max(map(len, cells)) > 1 and not is_noun
    return are_words and are_units_of_time(cells)


def _qualify_times(cells: set[str], *, is_per_piece: bool) -> bool:
    """Return whether cells are such as `MIN` and `H`, `Pieces/Hour`, or `Each` and `Lot`."""
    if len(cells) > _MOST_BASES or any(len(cell.split()) > 3 or is_figure(cell) for cell in cells):
        return False
    per = [
        cell if re.match("/|per |pro |je ", cell.casefold()) else f"per {cell}" for cell in cells
    ]
    of_pieces, of_orders = sum(map(bool, map(pieces_per, per))), sum(map(is_per_order, per))
    is_mixed = of_orders and of_pieces + of_orders == len(cells) and (of_pieces or is_per_piece)
    has_basis = any(is_rate(c) or (unit(c) and (pieces_per(c) or is_per_order(c))) for c in cells)
    return bool(is_mixed or has_basis) or (len(cells) > 1 and _are_units(cells))


def _may_count(table: MappedTable, column: int) -> bool:
    texts, title = set(map(text, filled(table, column))), table.titles[column]
    are_whole = bool(texts) and all(map(str.isdecimal, texts))
    is_named = (
        signs.description(title) or signs.kind_of_figures(title) or RANKS.fullmatch(plain(title))
    )
    return are_whole and not (is_named or _are_labels(table, column, texts))


def _are_labels(table: MappedTable, column: int, numbers: set[str]) -> bool:
    """Return whether numbers are codes, machines' years, a job's amount, or count the rows."""
    cells = list(map(text, table.data[column]))
    counts_rows = cells == [str(row + (cells[0] == "1")) for row in table.rows]
    is_amount = table.kind in ("routings", "orders") and any(map(_MONEY.fullmatch, numbers))
    return (
        numbers == {"1"}
        or all(map(_CODE.fullmatch, numbers))
        or (
            table.kind == "people"
            and len(numbers) == len(cells)
            and all(map(_BADGE.fullmatch, numbers))
        )
        or (table.kind == "machines" and all(map(_YEAR.fullmatch, numbers)))
        or (is_amount and _is_of_job(table, column))
        or (counts_rows and (column == 0 or len(cells) > 5))
    )


def _is_of_job(table: MappedTable, column: int) -> bool:
    """What is the same all along each job of several steps describes the job."""
    pairs = set(zip(table.cells("job"), table.data[column], strict=True))
    return table.kind == "orders" or len(pairs) == len(dict(pairs)) < len(table.rows)


def _holds_durations(cells: set[Cell]) -> bool:
    return any(duration_parts(cell) and _CLEAR_LENGTH.search(text(cell)) for cell in cells)


def _holds_hours(title: str, cells: set[Cell]) -> bool:
    is_named_so = is_weekday(title) or re.search("shift|break|lunch|hours|open", plain(title))
    return any(_CLOCKS.fullmatch(text(c)) and (is_named_so or ":" in text(c)) for c in cells)


def _is_earlier_plan(table: MappedTable, column: int) -> bool:
    """Together a start and an end among the routings record a plan, and ask nothing."""
    said = {c: match for c, t in enumerate(table.titles) if (match := _PLANNED.fullmatch(plain(t)))}
    is_pair = len({match[3] is None for match in said.values()}) == 2
    return table.kind == "routings" and column in said and is_pair
