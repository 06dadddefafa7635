"""The words that people use for the parts of a shop, as table headers and as JSON keys."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from jaxfjsp.formats.titles import UNIT_OF_WORD, bare_words, is_mass, pieces_per, plain, unit

Owner = Literal["job", "operation", "option"]
Words = tuple[frozenset[str], ...]  # in tiers, the surest first


class Detail(NamedTuple):
    """An optional role, which says more about a job, an operation or one of its options."""

    owner: Owner
    plural: str  # for messages
    words: Words
    is_number: bool = True
    is_time: bool = True


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _tiers(*tiers: str) -> Words:
    return tuple(map(_set, tiers))


def _joined(firsts: str, seconds: str) -> str:
    return " ".join(first + second for first in firsts.split() for second in seconds.split())


def _numbered(nouns: str) -> str:
    endings = ("id", "no", "nr", "num", "number", "index", "idx", "code", "号", "编号", "序号")
    return " ".join(noun + ending for noun in nouns.split() for ending in endings)


_OPERATION = "operation operations op ops oper task process stage 工序 操作 工步"
_ORDER = "order workorder productionorder wo 订单 工单"
_PRODUCT = "part product workpiece 零件 产品"
_ARTICLE = "item article sku artikel"
_CENTRE = "workcenter workcentre workctr wc 工作中心"
_RESOURCE = "resource workcenter workcentre 工作中心 workstation station equipment 资源 工位"
_MADE = f"{_ORDER} {_PRODUCT} lot 任务"
ORDERS = _set(f"{_ORDER} {_numbered(_ORDER)} ordername")
MACHINE_LISTS = _set(
    "machines machineids machinelist resources options alternatives modes eligiblemachines "
    "alternativemachines availablemachines candidatemachines machineoptions "
    "可选机器 可选设备 可用机器 可用设备 可选机床 可选加工机器 机器集"
)

EARLIEST_START = _set("earlieststart earlieststarttime notbefore 最早开始时间")
_RELEASE = _tiers(
    "release releasetime releasedate released ready readytime arrival arrivaltime "
    "earlieststart 释放时间 到达时间 投放时间 就绪时间 最早开始时间",
    " ".join(EARLIEST_START),
)
_DUE = _tiers(
    "due duedate duetime 交货期 交期 交付期 交货时间 交付时间 交货日期",
    "deadline deliverydate 截止时间 截止日期",
    "dueby promised promisedate promiseddate needby needdate requiredby requireddate shipdate "
    "shipby liefertermin",
)

_WEIGHT = _tiers(
    _joined("tardiness lateness late", "weight cost penalty") + " 拖期权重 拖期惩罚",
    "jobweight priorityweight weighting weightfactor 权重 工件权重 订单权重",
    "weight weights",
)
_FAMILY = _tiers(
    _joined("setup changeover", "family group class type code key") + " rüstgruppe rüstfamilie",
    "family families familie 族",
    f"{_numbered('family')} familyname",
    _joined("product part job operation", "family") + " 产品族 零件族 工件族",
)
PREDECESSOR_STEPS = _set("predecessorsteps predecessorstep")
_PREDECESSORS = _tiers(
    " ".join(PREDECESSOR_STEPS),
    "predecessor predecessors pred preds immediatepredecessor immediatepredecessors dependson "
    "dependency dependencies prerequisite prerequisites vorgänger 紧前工序 前置工序 前序工序 紧前 "
    "前置任务 紧前工作 "
    + _joined("predecessor preceding previous prev", "op ops operation operations task tasks")
    + " previousstep predecessorid predecessorids predecessorlist precededby",
    "after follows precedence precedences",
)
WAIT_AFTER = _set("waitafter waittimeafter waitingtimeafter lagafter delayafter postoperationwait")
_WAIT = _tiers(
    " ".join(WAIT_AFTER), "wait waittime waiting waitingtime minwait wartezeit liegezeit 等待时间"
)
_OPERATION_RELEASE = _tiers(
    _joined("operation op step task", "release releasetime releasedate readytime earlieststart")
    + " 工序最早开始时间 工序释放时间"
)
_FIXED = "fixed pinned locked frozen"
_FIXED_MACHINE = _tiers(
    _joined(_FIXED, "machine machineid resource workcenter on") + " 固定机器 固定设备"
)
_FIXED_START = _tiers(_joined(_FIXED, "start starttime at") + " 固定开始时间")
_SETUP = _tiers("setup setuptime setuptimes setupduration rüstzeit ruestzeit 准备时间 调整时间")

_QUANTITY = _tiers(
    "quantity qty orderquantity orderqty quantityordered qtyordered menge 数量",
    "pieces pcs stückzahl",
    "batchsize lotsize 批量",
)

# Tables and JSON read every role that is listed here; records/building.py says what each means.
DETAILS = {
    "release": Detail("job", "release times", _RELEASE),
    "due": Detail("job", "due times", _DUE),
    "weight": Detail("job", "weights", _WEIGHT, is_time=False),
    "family": Detail("operation", "families", _FAMILY, False, False),
    "predecessors": Detail("operation", "predecessors", _PREDECESSORS, False, False),
    "wait": Detail("operation", "waits", _WAIT),
    "operation-release": Detail("operation", "earliest starts", _OPERATION_RELEASE),
    "fixed-machine": Detail("operation", "fixed machines", _FIXED_MACHINE, False, False),
    "fixed-start": Detail("operation", "fixed starts", _FIXED_START),
    "setup": Detail("option", "set-up times", _SETUP),
    "quantity": Detail("job", "quantities", _QUANTITY, is_time=False),
}
MOMENTS = ("release", "due", "operation-release", "fixed-start")  # which may be dates
MAY_BE_IDLE = ("operation", "family", "quantity")  # which change nothing in many a shop

# Roles claim their columns in this order.
WORDS = {
    "job": _tiers(
        f"job jobs 工件 作业 {_numbered('job 工件 作业')}",
        "jobname 工件名 工件名称 作业名称",
        f"{_MADE} {_numbered(_MADE)}",
        "partname productname ordername item 零件名称 产品名称",
        f"{_ARTICLE} {_numbered(_ARTICLE)}",
    ),
    "step": _tiers(
        f"step sequence seq opseq operationsequence 顺序 工序顺序 {_numbered('step sequence seq')}",
        _numbered(_OPERATION),
        _OPERATION,
        "pos",
    ),
    "operation": _tiers(
        "operationname opname stepname taskname processname 工序名 工序名称", _OPERATION
    ),
    "machine": _tiers(
        "machine 机器 机床 设备 加工机器 加工设备 " + " ".join(MACHINE_LISTS),
        _numbered("machine 机器 机床 设备"),
        "machinename 机器名称 机床名称 设备名称",
        f"{_RESOURCE} {_numbered(_RESOURCE)} mach mc",
        f"wc workctr {_numbered('wc workctr')}",
    ),
    "time": _tiers(
        "processingtime processingtimes processtime proctime processing duration durations "
        "operationtime runtime machiningtime ptime 加工时间 加工时长 处理时间 工时 加工工时",
        "time times 时间 时长 耗时",
        "cycletime pt dur minutes hours seconds",
        "run machinetime",
    ),
    **{role: detail.words for role, detail in DETAILS.items()},
    "unit": _tiers("timeunit timeunits durationunit zeiteinheit 时间单位", "unit units uom 单位"),
    "centre": _tiers(
        f"{_CENTRE} {_numbered(_CENTRE)} workcentres workcenters",
        "machinegroup resourcegroup",
    ),
    "count": _tiers("machinecount numberofmachines noofmachines nummachines parallelmachines 台数"),
    "position": _tiers("machineposition"),  # written by `convert`, to keep the machines' order
}

# The roles in the sheets that are linked to the routings. A header takes the first that fits.
LINK_WORDS = {
    "job": (*WORDS["job"][:2], ORDERS, _set(f"lot batch {_numbered('lot batch')}")),
    "product": _tiers(
        f"{_PRODUCT} {_ARTICLE} routing {_numbered(f'{_PRODUCT} {_ARTICLE} routing')}",
        "partname productname itemname 零件名称 产品名称",
    ),
    "line": _tiers(f"orderline line pos position {_numbered('line')}"),
    **{role: DETAILS[role].words for role in ("quantity", "due", "release", "weight", "family")},
    "centre": (*WORDS["centre"], _set("group centre center machinetype")),
    "machine": tuple(tier - WORDS["centre"][0] for tier in WORDS["machine"]),
    "count": (*WORDS["count"], _set("count number"), *_QUANTITY[:1]),
    "shift": _tiers("shift shifts shiftname shiftpattern calendar schicht 班次", "pattern"),
    "pausing": _tiers(
        "pausing pause pauses canpause maypause pausesforbreaks interruptible resumable"
    ),
    "initial-family": _tiers(_joined("initial current", "family setup") + " setupfor"),
    "days": _tiers("days day weekday weekdays daysofweek dayofweek workdays tage 星期"),
    "from": _tiers(
        "from start starts begin begins starttime startdate since downfrom von 开始 开始时间 "
        + _joined("from previous", "family product part date time")
    ),
    "to": _tiers(
        "to end ends finish until till endtime enddate downto downuntil bis 结束 结束时间 "
        + _joined("to next", "family product part date time")
    ),
    "time": (*WORDS["time"], *_SETUP, _set("changeover changeovertime")),
    "unit": WORDS["unit"],
    "date": _tiers("date dates 日期"),
}
ROLES = (*(role for role in WORDS | LINK_WORDS if role != "position"), "ignore")  # for --column

_KNOWN = {word for tiers in (*WORDS.values(), *LINK_WORDS.values()) for t in tiers for word in t}
# Words that mean other things too, so that the cells must bear them out.
_DOUBTFUL = _DUE[2] | _set(
    "after follows precedence precedences prerequisite prerequisites wait waiting notbefore "
    f"weight weights weighting pos run wc workctr {_joined(_FIXED, 'on at')}"
)
# Words that narrow a header without changing its role.
_QUALIFIERS = _set(
    "prod production mfg manufacturing shop work sales customer cust std standard planned plan "
    "est estimated nominal routing route required requested"
)
_WORK = _set("run running cycle machining process processing operation op zeit")

# Columns that are never machines, though they may hold numbers.
_ASIDES = _set(
    "id no nr index row note notes comment comments remark remarks description customer material "
    "priority weight quantity qty batch batchsize lotsize cost price total sum min max mean "
    "average status date unit 序号 编号 备注 说明 描述 客户 材料 优先级 权重 数量 批量 成本 合计"
)
_PER_MACHINE_ASIDES = _set("cost costs price energy qty quantity 成本 能耗")  # as in "M1 cost"
TOTALS = _set("total totals sum grandtotal 合计 总计")

_MEASURES = _set(
    "temperature temp temperatur diameter thickness width height depth pressure hardness "
    "tolerance voltage rpm 温度 直径 厚度 宽度 高度"
)
_LONE_MEASURES = _set("length size mass power energy feed feedrate spindlespeed cuttingspeed 长度")
_PHYSICAL_UNIT = re.compile(r"[(\[](?:[mcµ]m|kg|°[cf]|kwh?|bar|rpm)(?:[23²³]|/\w+)?[)\]]")

WORKERS = "workers or other second resources, which are not modelled"
PRECEDENCES = "precedences, which are read only as each operation's 'predecessors'"
_OWN_JSON = "which are read only from jaxfjsp's own JSON"
_UNREADABLE = {  # by the signs in a header; the first that fits counts
    "(max|longest).*wait|^nowait|max(imum)?(time)?lag": "longest waits, which are not modelled",
    "setup|changeover|rüst|准备时间|换模|换型|调整时间|切换时间": (
        "set-up times. Those that depend on the sequence are read from a sheet of changeovers, "
        "jaxfjsp's own JSON and FJSP text; others from one 'setup' beside the operation's time"
    ),
    "transport|transfertime|traveltime|movetime|运输|搬运|转运": (
        f"transport times, {_OWN_JSON}; one that does not depend on the machines is a 'wait after'"
    ),
    "predecessor|successor|preceden|dependson|dependenc|紧前|紧后|前置": PRECEDENCES,
    "timelag|minlag|^lag$|waittime|waitingtime|waitbefore|queuetime|等待时间": (
        "waiting times, which are read only as the 'wait after' each operation"
    ),
    "downtime|unavailab|calendar|^breaks$|停机": (
        "machine calendars, which are read from sheets of their own or jaxfjsp's own JSON"
    ),
    "^(n|no|num|number)?(of)?(operator|worker|crew|staff|labou?r|people|person(nel)?|manpower|"
    "headcount|employee|skill|fixture)s?(id|name|size|count|needed|required)?$|工人|人数": WORKERS,
}


@lru_cache(maxsize=4096)
def headword(title: str) -> str:
    """Return the known word that a header comes down to: `Prod. Order` gives `order`."""
    if (word := plain(title)) in _KNOWN:
        return word
    words = bare_words(title)
    is_timed = bool(pieces_per(title)) or bool(unit(title) and len(title) > 1 and word != "min")
    if is_timed:
        words = [each for each in words if each not in UNIT_OF_WORD and each != "in"]
    while words and "".join(words) not in _KNOWN and words[0] in _QUALIFIERS:
        words = words[1:]
    if is_timed and _WORK.issuperset(words) and (words or unit(title)):
        return "run"
    rest = "".join(words[1:])
    if words[:1] in (["op"], ["operation"]) and rest in WORDS["step"][0]:
        return rest
    if words[:1] == ["shift"] and rest in LINK_WORDS["from"][0] | LINK_WORDS["to"][0]:
        return rest
    return "".join(words) if "".join(words) in _KNOWN else word


@lru_cache(maxsize=4096)
def roles_of(title: str) -> list[str]:
    """Return the roles that a header could have."""
    word = headword(title)
    roles = [role for role, tiers in WORDS.items() if any(word in tier for tier in tiers)]
    return [] if roles == ["weight"] and is_mass(title) else roles


@lru_cache(maxsize=4096)
def is_doubtful(title: str) -> bool:
    """Return whether a header only suggests its role, as `After` and `Customer release` do."""
    return plain(title) in _DOUBTFUL or headword(title) != plain(title)


def details_of(owner: Owner) -> list[str]:
    """Return the optional roles of a job, an operation or an option."""
    return [role for role, detail in DETAILS.items() if detail.owner == owner]


def is_aside(title: str) -> bool:
    """Return whether a header is clearly not a machine's name."""
    words = re.findall(r"[^\W\d_]+", title.casefold())
    return plain(title) in _ASIDES or not _PER_MACHINE_ASIDES.isdisjoint(words)


def is_physical(title: str) -> bool:
    """Return whether a header names a measure of the part or the process, such as its width."""
    if _PHYSICAL_UNIT.search(title[:200].casefold()) or plain(title) in _MEASURES:
        return True
    if unit(title) and "/" not in title:  # `Length (min)`, and `High temp (h)` for an oven
        return False
    return plain(title) in _LONE_MEASURES or plain(title).endswith("temperature")


@lru_cache(maxsize=4096)
def unreadable(title: str) -> str | None:
    """Return what a header or key names, if that changes the problem and has no role."""
    word = plain(title)
    return next((what for signs, what in _UNREADABLE.items() if re.search(signs, word)), None)
