"""The words that people use for the parts of a shop, as table headers and as JSON keys."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

Owner = Literal["job", "operation"]
Words = tuple[frozenset[str], ...]  # in tiers, the surest first


class Detail(NamedTuple):
    """An optional role, which says more about a job or an operation."""

    owner: Owner
    plural: str  # for messages
    words: Words


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _tiers(*tiers: str) -> Words:
    return tuple(map(_set, tiers))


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

_RELEASE = _tiers(
    "release releasetime releasedate released ready readytime arrival arrivaltime "
    "earlieststart 释放时间 到达时间 投放时间 就绪时间 最早开始时间"
)
_DUE = _tiers(
    "due duedate duetime 交货期 交期 交付期 交货时间 交付时间 交货日期",
    "deadline deliverydate 截止时间 截止日期",
)

# Tables and JSON read every role that is listed here, into the Instance's argument of that name.
DETAILS = {
    "release": Detail("job", "release times", _RELEASE),
    "due": Detail("job", "due times", _DUE),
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

_NOT_MODELLED = {
    "set-up times": "setup|changeover|rüst|准备时间|换模|换型|调整时间|切换时间",
    "transport times": "transport|transfertime|traveltime|movetime|运输|搬运|转运",
    "precedence graphs": "predecessor|successor|preceden|dependson|dependenc|紧前|紧后|前置",
    "waiting times": "timelag|minlag|maxlag|waittime|waitingtime|queuetime|等待时间",
    "machine calendars": "downtime|unavailab|calendar|^breaks$|停机",
}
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
    return [role for role, tiers in WORDS.items() if any(word in tier for tier in tiers)]


def details_of(owner: Owner) -> list[str]:
    """Return the optional roles of a job, or of an operation."""
    return [role for role, detail in DETAILS.items() if detail.owner == owner]


def is_aside(title: str) -> bool:
    """Return whether a header is clearly not a machine's name."""
    words = re.findall(r"[^\W\d_]+", title.casefold())
    return plain(title) in _ASIDES or not _PER_MACHINE_ASIDES.isdisjoint(words)


def not_modelled(title: str) -> str | None:
    """Return what a header or key holds, if that would change the problem and is not modelled."""
    word = plain(title)
    return next((what for what, signs in _NOT_MODELLED.items() if re.search(signs, word)), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
