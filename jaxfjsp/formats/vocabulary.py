"""The words that people use for the parts of a shop, as table headers and as JSON keys."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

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
_ORDER = "order workorder productionorder part product workpiece lot 订单 工单 零件 产品 任务"
_RESOURCE = "resource workcenter workcentre workstation station equipment 资源 工位 工作中心"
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
}

# Roles claim their columns in this order.
WORDS = {
    "job": _tiers(
        f"job jobs 工件 作业 {_numbered('job 工件 作业')}",
        "jobname 工件名 工件名称 作业名称",
        f"{_ORDER} {_numbered(_ORDER)}",
        "partname productname ordername item 零件名称 产品名称",
    ),
    "step": _tiers(
        f"step sequence seq opseq operationsequence 顺序 工序顺序 {_numbered('step sequence seq')}",
        _numbered(_OPERATION),
        _OPERATION,
    ),
    "operation": _tiers(
        "operationname opname stepname taskname processname 工序名 工序名称", _OPERATION
    ),
    "machine": _tiers(
        "machine 机器 机床 设备 加工机器 加工设备 " + " ".join(MACHINE_LISTS),
        _numbered("machine 机器 机床 设备"),
        "machinename 机器名称 机床名称 设备名称",
        f"{_RESOURCE} {_numbered(_RESOURCE)} mach mc",
    ),
    "time": _tiers(
        "processingtime processingtimes processtime proctime processing duration durations "
        "operationtime runtime machiningtime ptime 加工时间 加工时长 处理时间 工时 加工工时",
        "time times 时间 时长 耗时",
        "cycletime pt dur minutes hours seconds",
    ),
    **{role: detail.words for role, detail in DETAILS.items()},
    "position": _tiers("machineposition"),  # written by `convert`, to keep the machines' order
}
ROLES = (*(role for role in WORDS if role != "position"), "ignore")  # that a user can give

# Columns that are never machines, though they may hold numbers.
_ASIDES = _set(
    "id no nr index row note notes comment comments remark remarks description customer material "
    "priority weight quantity qty batch batchsize lotsize cost price total sum min max mean "
    "average status date unit 序号 编号 备注 说明 描述 客户 材料 优先级 权重 数量 批量 成本 合计"
)
_PER_MACHINE_ASIDES = _set("cost costs price energy qty quantity 成本 能耗")  # as in "M1 cost"
TOTALS = _set("total totals sum grandtotal 合计 总计")

QUANTITIES = _set(
    "quantity qty orderquantity orderqty batchsize lotsize pieces pcs menge 数量 批量"
)

_OWN_JSON = "which are read only from jaxfjsp's own JSON"
_UNREADABLE = {  # by the signs in a header; the first that fits counts
    "(max|longest|^no).*wait|max(imum)?(time)?lag": "longest waits, which are not modelled",
    "setup|changeover|rüst|准备时间|换模|换型|调整时间|切换时间": (
        "set-up times. Those that depend on the sequence are read only from jaxfjsp's own JSON and "
        "FJSP text; others from one 'setup' beside the operation's time"
    ),
    "transport|transfertime|traveltime|movetime|运输|搬运|转运": (
        f"transport times, {_OWN_JSON}; one that does not depend on the machines is a 'wait after'"
    ),
    "predecessor|successor|preceden|dependson|dependenc|紧前|紧后|前置": (
        "precedences, which are read only as each operation's 'predecessors'"
    ),
    "timelag|minlag|^lag$|waittime|waitingtime|waitbefore|queuetime|等待时间": (
        "waiting times, which are read only as the 'wait after' each operation"
    ),
    "downtime|unavailab|calendar|^breaks$|停机": f"machine calendars, {_OWN_JSON}",
}
_MASS = re.compile(
    r"(?<![^\W_])(?:[kmµ]?gs?|(?:kilo)?grams?|t|tons?|tonnes?|lbs?|oz|千克|公斤|克|吨)(?![^\W_])"
)
_UNITS = {
    "seconds": "s sec secs second seconds 秒",
    "minutes": "min mins minute minutes 分 分钟",
    "hours": "h hr hrs hour hours 时 小时",
    "days": "d day days 天 日",
}
_UNIT_OF_WORD = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")


@lru_cache(maxsize=4096)
def plain(title: str) -> str:
    """Return a header without its case, spacing, punctuation or unit: `Job ID` gives `jobid`."""
    words = _words(_BRACKETED.sub(" ", unicodedata.normalize("NFKC", title[:200])))
    if len(words) > 1 and words[-1] in _UNIT_OF_WORD and "".join(words[:-1]) != "machine":
        words = words[:-2] if words[-2] == "in" else words[:-1]
    return "".join(words)


def unit(title: str) -> str | None:
    """Return the unit of time that a header ends with, if any."""
    title = unicodedata.normalize("NFKC", title[:200])
    words = _words(title)
    if not words or (len(words[-1]) == 1 < len(words) and not re.search(r"[(\[/_]", title)):
        return None  # the H of "Cell H" is not hours
    return _UNIT_OF_WORD.get(words[-1])


def is_unit(cell: str) -> bool:
    """Return whether a cell holds a unit and nothing else, as `min` and `[pcs]` do."""
    return bool(_BRACKETED.fullmatch(cell)) or cell.casefold().rstrip(".") in {"-", *_UNIT_OF_WORD}


@lru_cache(maxsize=4096)
def roles_of(title: str) -> list[str]:
    """Return the roles that a header could have."""
    word = plain(title)
    roles = [role for role, tiers in WORDS.items() if any(word in tier for tier in tiers)]
    return [] if roles == ["weight"] and is_mass(title) else roles


def is_mass(title: str) -> bool:
    """Return whether a header names a unit of mass, as `weight (kg)` does."""
    return bool(_MASS.search(title[:200].casefold()))


def details_of(owner: Owner) -> list[str]:
    """Return the optional roles of a job, an operation or an option."""
    return [role for role, detail in DETAILS.items() if detail.owner == owner]


def is_aside(title: str) -> bool:
    """Return whether a header is clearly not a machine's name."""
    words = re.findall(r"[^\W\d_]+", title.casefold())
    return plain(title) in _ASIDES or not _PER_MACHINE_ASIDES.isdisjoint(words)


def unreadable(title: str) -> str | None:
    """Return what a header or key holds, if that changes the problem and has no role."""
    word = plain(title)
    return next((what for signs, what in _UNREADABLE.items() if re.search(signs, word)), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
