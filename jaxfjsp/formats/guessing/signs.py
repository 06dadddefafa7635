"""What a header without a role is about: something that only describes, or that may constrain.

A header that is in neither list is not trusted, so a missing word costs a question, not a plan.
"""

import re
from functools import lru_cache

from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.titles import UNIT_OF_WORD, bare_words, is_rate, pieces_per, plain, unit

WORKERS = "workers or tools, which are read as names in the routings, or from a sheet of people"
HEAD_COUNTS = "counts of workers or tools, which are read only from a sheet of crews or tools"
PRECEDENCES = "precedences, which are read only as each operation's 'predecessors'"
LINKS = "links between orders, which are read only from a column such as 'Needs order'"
SETUPS = "set-up times, which are read beside an operation's time, or from a sheet of changeovers"
ROUTES = "several routes of one job, and a choice between whole routes is not modelled"
_CONSTRAINTS = {  # by the signs in a header; the first that fits counts
    "(max|longest).*wait|^nowait|max(imum)?(time)?lag": "longest waits, which are not modelled",
    "transfer(batch|lot|q|size)|overlap|sendahead|split|sublot": (
        "transfer batches or lot splits, which are not modelled"
    ),
    "(orders|jobs|lots|cycle)per(load|batch)": "loads of several orders, which are not modelled",
    "setup|changeover|rüst|准备时间|换模|换型|调整时间|切换时间": SETUPS,
    "collection|pickup": "collection times, which are not modelled",
    "transport|transfertime|traveltime|movetime|运输|搬运|转运": (
        "transport times, which are read only from jaxfjsp's own JSON, from 'graph' text, "
        "or as a 'wait after'"
    ),
    "predecessor|successor|preceden|dependson|dependenc|紧前|紧后|前置": PRECEDENCES,
    "^(parent|feeds|child|pegg)": LINKS,
    "timelag|minlag|^lag$|waittime|waitingtime|waitbefore|queuetime|等待时间": (
        "waiting times, which are read only as the 'wait after' each operation"
    ),
    "downtime|unavailab|calendar|^breaks$|停机|(hours|hrs|shifts|days)(per|a)(day|week)?$|"
    "^(daily|weekly)(hours)?$": "working hours, which are read from a sheet of shifts",
    "^(n|no|num|number|required)?(of)?(operator|worker|crew|staff|labou?r|people|person(nel)?|"
    "manpower|headcount|employee|setter|skill|fixture|tool(ing)?|mou?ld|die|jig|gauge|werkzeug)s?"
    "(id|no|nr|code|name|size|set|count|needed|required)?$|工人|人数|模具": WORKERS,
    "capacity|oee|utili[sz]ation|efficiency|factor$|^(scrap|yield|speed)(rate|pct|percent.*)?$": (
        "factors or capacities, which are not read"
    ),
    "outsourc|subcontract": "outside steps, which are read by a 'Lead time' in place of a time",
    "hold|blocked": "a rule for some of the work, which is not read",
}

_OCCASION = re.compile(
    r"day\b|tag\b|节|christmas|easter|new year|shutdown|closure|maintenance|stocktak|inventory|"
    r"^(reason|description|occasion|event|notes?|remarks?|comments?)$"
)
_RECORDS = re.compile(  # wherever they stand in a header
    r"\b(costs?|prices?|preis|kosten|totals?(?! q| pieces| pcs)|created|entered|updated|modified|"
    r"changed|printed|exported|timestamp|variance|deviation|drawing|dwg|invoice|payment|revenue|"
    r"margin|discount|tax|energy|actual(?! (start|begin|end|finish)))\b|成本|能耗|合计|"
    r"^(order|entry) date|^date$|^on time$|"
    r"^(n|num|number|no)( of)? (op|operation|task|step|option|alternative)s$"
)
_MONEY = re.compile(r"[$€£¥]|\b(eur|usd|gbp|chf|cny|rmb)\b|\b(machine|labou?r|hourly) rate")
_REMARKS = re.compile(  # as a header's last word, like the two that follow
    "notes?|comments?|remarks?|bemerkung|customer|client|kunde|cliente|supplier|vendor|city|"
    "country|address|备注|客户"
)
_DESCRIPTIONS = re.compile(
    "desc(r|ription)?|text|name|title|label|bezeichnung|beschreibung|material|colou?r|type|kind|"
    "class|category|group|dept|department|area|hall|site|plant|location|brand|make|model|"
    "grade|alloy|spec|bay|building|room|manufacturer|reason|planner|owner|project|说明|描述|材料"
)
_LABELS = re.compile(
    r"id|no|nr|num|number|index|idx|row|\w*code|\w*nummer|ref|reference|key|po|rev|revision|version|year|day|"
    "sheet|program(me)?|serial|zip|phone|life|lifetime|warranty|age|value|sum|m(in|ax)|mean|"
    "average|stock|labou?r|fit|scale|cable|unit|uom|序号|编号"
)
_OPTION_LABEL = re.compile("option|alt(ernative)?|mode|choice|rank|preference|preferred|primary")
_MEASURE = re.compile(
    r"\b(temp(erature?)?|dia(meter)?|thickness|width|height|depth|pressure|hardness|tolerance|"
    r"voltage|rpm|strength|bore|wall|dim|radius|volume|density|weight|mass|power|feed(rate)?|"
    r"(spindle|cutting) speed|温度|直径|厚度|宽度|高度)$|^([dlwhø]|l d)$"
)
_PHYSICAL_UNIT = re.compile(
    r"[(\[]([mcµk]?m|k?g|t|m?l|gal|lbs?|°[cf]|kwh?|bar|rpm|mpa)([23²³]|/\w+)?[)\]]|"
    r"[ _]([mc]m|kg|kwh?|bar|rpm)$"
)


@lru_cache(maxsize=4096)
def constraint(title: str) -> str | None:
    """Return what a header names, if that changes the problem and has no role."""
    word = plain(title)
    return next((what for signs, what in _CONSTRAINTS.items() if re.search(signs, word)), None)


def is_occasion(words: Cell) -> bool:
    """Return whether a header or a cell speaks of why a shop closes, and so of no person."""
    return bool(_OCCASION.search(text(words)[:200].casefold()))


def kind_of_figures(title: str) -> str | None:
    """Return what a header says of the numbers under it, if it gives them a unit."""
    if is_rate(title):
        return "a rate"
    if unit(title) or pieces_per(title) or plain(title).endswith(("time", "duration")):
        return "times"
    return "shares" if re.search("%|percent|pct", title.casefold()) else None


@lru_cache(maxsize=4096)
def is_measure(title: str) -> bool:
    """Return whether a header names a measure of the part or the process, such as its width."""
    words = bare_words(title)
    words = words[:-1] if len(words) > 1 and words[-1] in UNIT_OF_WORD else words
    if _PHYSICAL_UNIT.search(title[:200].casefold()):
        return True
    if plain(title) in ("length", "size", "长度"):
        return not unit(title)
    is_oven = len(words) > 1 and words[-1].startswith("temp") and unit(title)  # `High temp (h)`
    return bool(_MEASURE.search(" ".join(words))) and not is_oven


@lru_cache(maxsize=4096)
def description(title: str) -> str | None:
    """Return how a header only describes: as a "record", a "description" or a "label"."""
    words = bare_words(title)
    is_record = _RECORDS.search(" ".join(words)) or _MONEY.search(title.casefold())
    if is_record or is_measure(title) or _REMARKS.fullmatch("".join(words[-1:])):
        return "record"
    if _OPTION_LABEL.fullmatch(plain(title)):
        return "label"
    if _DESCRIPTIONS.fullmatch("".join(words[-1:])):
        return "description"
    is_timed = unit(title) and words[-1:] not in (["life"], ["day"]) and words[:1] != ["stock"]
    is_count = re.search(r"\b(due|release|start|delivery|ship|per|lead)\b", " ".join(words[:-1]))
    is_label = _LABELS.fullmatch("".join(words[-1:])) and (len(words) == 1 or not is_timed)
    return "label" if is_label and not is_count else None
