"""The words that people use for the parts of a shop, as table headers and as JSON keys.

They only spare a planner some questions. A header that is missing here is judged by its cells.
Each pattern is matched against a whole header without its case, spaces and unit.
"""

import re
from functools import lru_cache

from jaxfjsp.formats.cells.titles import UNIT_OF_WORD, bare_words, is_mass, pieces_per, plain, unit

Tiers = tuple[re.Pattern[str], ...]  # the surest first


def _tiers(**roles: str) -> dict[str, Tiers]:
    return {r.replace("_", "-"): tuple(map(re.compile, own.split())) for r, own in roles.items()}


_NO = "(id|no|nr|num|number|index|idx|code|号|编号|序号)"
_OPERATION = "(operations?|ops?|oper|task|process|stage|工序|操作|工步)"
_ORDER = "((works?|production)?order|wo|订单|工单)"
_PRODUCT = "(part|product|workpiece|零件|产品)"
_ARTICLE = "(item|article|sku|artikel)"
_CENTRE = "(workcent(er|re)|工作中心)"
_JOB = f"jobs|(job|工件|作业){_NO}? jobname|(工件|作业)名称?"
_QTY = "(qty|quantity|pieces|pcs|parts|units)"
_MADE = "(already)?(done|completed?|made|produced|finished|good|confirmed|reported|delivered)"
_LEFT = "(remaining|open|left|outstanding|balance|tomake|togo|rest)"
_FIXED = "(fixed|pinned|locked|frozen)"
_SPARE = "(alt|alternate|alternative|backup|spare|fallback|substitute|ausweich|备选)"
_PLACE = f"(machine|resource|{_CENTRE}|wc|station|line|maschine|机器|设备)"
_STOP = "(maintenance|down(time)?|outage|service|stop|shutdown|unavailable)"
_FROM, _TO = "(from|starts?|begins?|since)", "(to|ends?|finish|until|till)"

ORDERS = re.compile(f"{_ORDER}({_NO}|name)?")
MACHINE_LISTS = re.compile(
    "machine(s|ids|list|options)|resources|options|alternatives|modes|可[选用](加工)?(机器|设备|机床)|"
    "(eligible|alternative|available|candidate|possible|allowed|capable)machines|机器集"
)
EARLIEST_START = re.compile("earlieststart(time)?|notbefore|最早开始时间")
MATERIAL_DATE = re.compile(
    "(raw)?(materials?|matl|stock|parts|blanks?|castings?|kit|components?)"
    "(avail(able|ability)?|ready|arriv(al|es)|eta|due|deliver(y|ed)|in(stock)?)?(date|on|from|by)?"
)
SPARE_MACHINES = re.compile(rf"{_SPARE}({_PLACE}s?{_NO}?|s)?\d*|(can)?also(runs?)?on")
WAIT_AFTER = re.compile("(wait(time|ingtime)?|lag|delay)after|postoperationwait")
RANKS = re.compile("(order|job|customer)?(prio(rity|rität)?|urgency|importance)|优先级")
RUSH = re.compile("(is)?(rush|urgent|expedited?|hot|express|eilig)(order|job|flag)?")
IN_USE = re.compile("(is|order|job|machine)?(active|enabled|available|inservice)")
_SUBJECT = (
    f"(current|work|prod(uction)?|sales|system|{_ORDER}|job|line|{_OPERATION}|step|{_PLACE})*"
)
_CANCELLED = (
    r"(cancel|annul|anulad|storn|отмен)\w*|canc|cncl|void(ed)?|deleted|dlfl|withdrawn|已?取消"
)
CLOSED = re.compile(f"{_SUBJECT}(is)?({_CANCELLED}|deletionflag|closed|completed?|done|finished)")

# Roles claim their columns in this order.
WORDS = _tiers(
    job=f"{_JOB} ({_ORDER}|{_PRODUCT}|lot|任务){_NO}? (part|product|order)name|item|"
    f"(零件|产品)名称 {_ARTICLE}{_NO}?",
    step=f"(step|sequence|seq){_NO}?|opseq|operationsequence|(工序)?顺序 {_OPERATION}{_NO} "
    f"{_OPERATION} pos",
    operation=f"(operation|op|step|task|process)name|工序名称? {_OPERATION}",
    machine=f"machine|(加工)?(机器|设备)|机床|{MACHINE_LISTS.pattern} "
    f"(machine|机器|机床|设备){_NO} machinename|(机器|机床|设备)名称 "
    f"(resource|{_CENTRE}|(work)?station|equipment|资源|工位){_NO}?|mach|mc (wc|workctr){_NO}?",
    time="processing(times?)?|durations?|(process|proc|operation|run|machining|p)time|加工时[间长]|"
    "处理时间|(加工)?工时 times?|时[间长]|耗时 cycletime|pt|dur|minutes|hours|seconds "
    "run|machinetime",
    release="released?|release(time|date)|(ready|arrival)(time)?|earlieststart|"
    f"(释放|到达|投放|就绪|最早开始)时间 {EARLIEST_START.pattern}",
    due="due(date|time)?|交(货|付)?期|交[货付]时间|交货日期 deliverydate|截止(时间|日期) (due|need|"
    "required|ship)by|promised|(promised?|need|required|ship)date|liefertermin",
    deadline="(hard)?deadline",
    weight="(tardiness|lateness|late)(weight|cost|penalty)|拖期(权重|惩罚) (job|priority)weight|"
    "weighting|weightfactor|(工件|订单)?权重 weights?",
    family="(setup|changeover)(family|group|class|type|code|key)|rüst(gruppe|familie) "
    f"family|families|familie|族 family({_NO}|name) (product|part|job|operation)family|"
    "(产品|零件|工件)族",
    predecessors="predecessorsteps? (immediate)?predecessors?|preds?|dependson|dependenc(y|ies)|"
    "prerequisites?|vorgänger|紧前(工序|工作)?|前[置序]工序|前置任务|previousstep|precededby|"
    "predecessor(ids?|list)|(predecessor|preceding|prev(ious)?)(op|operation|task)s? "
    "after|follows|precedences?",
    wait=f"{WAIT_AFTER.pattern} wait(ing)?(time)?|minwait|wartezeit|liegezeit|等待时间",
    operation_release="(operation|op|step|task)(release(time|date)?|readytime|earlieststart)|"
    "工序(最早开始|释放)时间",
    fixed_machine=f"{_FIXED}(machine(id)?|resource|workcenter|on)|固定(机器|设备)",
    fixed_start=f"{_FIXED}(start(time)?|at)|固定开始时间",
    setup="setup(times?|duration)?|r(ü|ue)stzeit|(准备|调整)时间",
    quantity="(order(ed)?|lot|job)?(quantity|qty)|(quantity|qty)ordered|menge|数量 "
    "pieces|pcs|stückzahl (batch|lot)size|批量",
    quantity_done=f"{_QTY}({_MADE})+|({_MADE})+{_QTY}|gutmenge|完成数量 {_MADE}",
    quantity_left=f"{_QTY}{_LEFT}|{_LEFT}{_QTY}|restmenge|剩余数量",
    base_quantity=f"(base|basis|per|ref(erence)?){_QTY}|basismenge|基本数量 per|timeper",
    batch_size=f"{_QTY}per(run|cycle|load|shot|stroke|tray|batch)|cavities",
    efficiency="(machine|time)?efficiency(factor|pct|percent(age)?|rate)?|eff|leistungsgrad|效率",
    unit="timeunits?|durationunit|zeiteinheit|时间单位 units?|uom|单位",
    centre=f"({_CENTRE}|workctr|wc){_NO}?|workcent(er|re)s (machine|resource)group",
    count="machinecount|(numberof|noof|num|parallel)machines|台数",
    position="machineposition",  # written by `convert`, to keep the machines' order
    status=f"{_SUBJECT}(status|state)|状态 {CLOSED.pattern}|{IN_USE.pattern}",
    down_from=f"{_STOP}{_FROM}(time|date)?",
    down_to=f"{_STOP}{_TO}(time|date)?",
)
_OF_ORDERS = "quantity quantity-done quantity-left due deadline release weight family status"

# The roles in the sheets that are linked to the routings. A header takes the first that fits.
LINK_WORDS = {
    **_tiers(
        job=f"{_JOB} {ORDERS.pattern} (lot|batch){_NO}?",
        product=f"({_PRODUCT}|{_ARTICLE}|routing){_NO}? (part|product|item)name|(零件|产品)名称",
        line=f"orderline|line{_NO}?|pos|position",
    ),
    **{role: WORDS[role] for role in _OF_ORDERS.split()},
    "centre": (*WORDS["centre"], re.compile("group|cent(re|er)|machinetype")),
    "machine": tuple(
        re.compile(f"(?!{_CENTRE}|wc|workctr)({t.pattern})") for t in WORDS["machine"]
    ),
    "count": (*WORDS["count"], re.compile("count|number"), WORDS["quantity"][0]),
    **_tiers(
        shift="shifts?|shift(name|pattern)|calendar|schicht|班次 pattern",
        pausing="pausing|(can|may)?pauses?|pausesforbreaks|interruptible|resumable|canstop(midjob)?",
        initial_family="(initial|current)(family|setup)|setupfor",
        days="(week|work)?days|(week)?day|days?ofweek|tage|星期",
        **{
            "from": f"({_STOP}|available|open|working)?{_FROM}(time|date)?|von|开始(时间)?|"
            "(from|previous)(family|product|part|material|colou?r|date|time)"
        },
        to=f"({_STOP}|available|open|working)?{_TO}(time|date)?|bis|结束(时间)?|"
        "(to|next)(family|product|part|material|colou?r|date|time)",
        date="dates?|datum|日期",
    ),
    "time": (*WORDS["time"], *WORDS["setup"], re.compile("changeover(time)?")),
    **{role: WORDS[role] for role in ("unit", "efficiency", "down-from")},
    "down-to": (*WORDS["down-to"], re.compile("(available|free|ready)from|busyuntil")),
}

_PERSON = (
    "operator|worker|employee|person|people|personnel|staff|technician|setter|mitarbeiter|员工"
)
_TOOL = "tool(ing)?|fixture|mou?ld|die|jig|gauge|werkzeug|vorrichtung|模具|夹具"
_REQUIRED = "(needed|required)?"
RESOURCE_WORDS = _tiers(
    person=f"({_PERSON})s?(name)?{_REQUIRED}|who|工人 ({_PERSON}){_NO} name "
    f"(crew|team|labou?r(pool|group))s?({_NO}|name)?",
    tool=f"({_TOOL})s?({_NO}|set)?{_REQUIRED} ({_TOOL})name",
    skills=f"(required)?(skill|qualification)s?(matrix)?{_REQUIRED}|can(run|operate|work)(on)?|runs|"
    "(trained|qualified)(on|for)|技能",
    capacity="(machines)?(atonce|atatime)|max(imum)?machines|machinesperoperator|tends|capacity",
    count=f"head(s|count)|(crew|team)size|(numberof|noof)({_PERSON})s?|人数 "
    f"count|copies|sets|{_QTY}(available|onhand)?|anzahl|数量 available",
    needs="needsresource[0-9]*",  # written by `convert`
    lead_time="(outside|supplier|vendor|subcontract|external)?(leadtime|turnaround(time)?)(days)?|"
    "(outside|subcontract|lead)(time|days)",
)
_NEEDS, _FEEDS = "needs?|requires?", "parent|feeds(into)?|goesinto|usedin|nextassembly"
# But for `Needs order`, these must be borne out by a cell that names an order.
ORDER_LINK_WORDS = _tiers(
    needs_order=f"({_NEEDS}|dependson|after|"
    f"waits?(for|on)|child|sub|component|predecessors?|preceding)(({_ORDER}|job)s?{_NO}?)?",
    parent_order=f"({_FEEDS}|peggedto|successor)(({_ORDER}|job){_NO}?)?|(for|assembly)({_ORDER}|job)",
)
PARTS_LIST_WORDS = _tiers(
    component=f"(component|child|sub(assembly)?|{_NEEDS})({_PRODUCT}|{_ARTICLE})?{_NO}?",
    product=f"({_FEEDS}|assembly)({_PRODUCT}|{_ARTICLE})?{_NO}?",
    quantity=f"{_QTY}(per|each)?(assembly|parent|unit)?|usage|per",
    step=f"(used)?(at|in)?(step|{_OPERATION}){_NO}?",
)
FEEDBACK_WORDS = _tiers(
    actual_start="(actual|real|ist)(start|begin)n?(ed)?(time|date)?|started(at|on)?|实际开始(时间)?",
    actual_end="(actual|real|ist)(ende?|finish)(ed)?(time|date)?|(finished|ended|completed)(at|on)|"
    "实际结束(时间)?",
    remaining="remaining(time|work)?|(time|work|hours|minutes)(remaining|left)|restzeit|剩余工时",
)

_KNOWN = re.compile(
    "|".join(t.pattern for own in (*WORDS.values(), *LINK_WORDS.values()) for t in own)
)
# Words that mean other things too, so that the cells must bear them out.
_DOUBTFUL = re.compile(
    f"{WORDS['due'][2].pattern}|after|follows|precedences?|prerequisites?|wait(ing)?|notbefore|"
    f"weight(s|ing)?|pos|run|wc|workctr|{_FIXED}(on|at)|{_MADE}|per|eff"
)
# Words that narrow a header without changing its role.
_QUALIFIER = re.compile(
    "prod(uction)?|mfg|manufacturing|shop|work|sales|cust(omer)?|std|standard|plan(ned)?|"
    "est(imated)?|nominal|rout(e|ing)|required|requested|primary|main|preferred|default"
)
_WORK = re.compile("run(ning)?|cycle|machining|process(ing)?|op(eration)?|zeit")

# What cells say, in the few languages that are known. Any other word is asked about.
STATE_WORDS = {
    "cancelled": re.compile(_CANCELLED),
    "done": re.compile(
        "done|closed|clsd|teco|completed?|finished|shipped|delivered|invoiced|fertig|erledigt|"
        "abgeschlossen|terminée?|terminad[oa]|已?完成"
    ),
    "open": re.compile(
        "open|new|ok|up|ready|rel(eased)?|firm(ed)?|(un)?(planned|scheduled)|confirmed|approved|"
        "created|crtd|active|pending|waiting|queued|todo|notstarted|started|running|wip|late|idle|"
        "(in)?(progress|process|production|service|use)|available|operational|online|offen|"
        "freigegeben|进行中|未开始"
    ),
}
PRIORITY_WORDS = {
    0.5: re.compile("(very)?low(est)?|niedrig|低"),
    1: re.compile("normal|medium|med|standard|regular|routine|mittel|中|普通"),
    2: re.compile("high|important|hoch|高"),
    4: re.compile(
        "urgent|rush|hot|critical|asap|veryhigh|highest|emergency|expedite|dringend|紧急"
    ),
}
HOURS_WORDS = {  # found anywhere in the name of a sheet, or as the whole of a cell
    "holiday": "(public|bank)?holidays?|nonworking(days)?|feiertage?|假日?",
    "stop": "breaks?|lunch|pausen?|maintenance|down(time)?|shutdown|outages?|cleaning|closed?|"
    "closures?|stop(page)?s?|off|unavailab(le|ility)|blocked|repairs?|service|wartung|休息|停机",
    "overtime": "overtime|extra(hours|days?|shifts?)|überstunden|加班",
    "work": "shifts?|working(hours|time)?|open(ing)?|availab(le|ility)|capacity|schicht|班次",
}


def tier_of(word: str, tiers: Tiers) -> int | None:
    """Return the first of a role's tiers that has a word."""
    return next((rank for rank, tier in enumerate(tiers) if tier.fullmatch(word)), None)


@lru_cache(maxsize=4096)
def headword(title: str) -> str:
    """Return the known word that a header comes down to: `Prod. Order` gives `order`."""
    if _KNOWN.fullmatch(word := plain(title)):
        return word
    words = bare_words(title)
    is_timed = bool(pieces_per(title)) or bool(unit(title) and len(title) > 1 and word != "min")
    if is_timed:
        words = [each for each in words if each not in UNIT_OF_WORD and each != "in"]
    while words and not _KNOWN.fullmatch("".join(words)) and _QUALIFIER.fullmatch(words[0]):
        words = words[1:]
    if is_timed and all(map(_WORK.fullmatch, words)) and (words or unit(title)):
        return "run"
    first, rest = "".join(words[:1]), "".join(words[1:])
    if first in ("op", "operation") and WORDS["step"][0].fullmatch(rest):
        return rest
    if first == "shift" and any(LINK_WORDS[end][0].fullmatch(rest) for end in ("from", "to")):
        return rest
    return first + rest if _KNOWN.fullmatch(first + rest) else word


@lru_cache(maxsize=4096)
def roles_of(title: str, *, linked: bool = False) -> list[str]:
    """Return the roles that a header could have among routings, or else in a linked sheet."""
    word, words = headword(title), LINK_WORDS if linked else WORDS
    roles = [role for role, tiers in words.items() if tier_of(word, tiers) is not None]
    return [] if roles == ["weight"] and is_mass(title) else roles


@lru_cache(maxsize=4096)
def resource_role(title: str) -> str | None:
    """Return the role that a header would have among people, tools or suppliers."""
    words = {plain(title), "".join(bare_words(title))} - {"name"}
    fitting = (r for r, own in RESOURCE_WORDS.items() for w in words if tier_of(w, own) is not None)
    return next(fitting, None)


@lru_cache(maxsize=4096)
def is_doubtful(title: str) -> bool:
    """Return whether a header only suggests its role, as `After` and `Customer release` do."""
    return bool(_DOUBTFUL.fullmatch(plain(title))) or headword(title) != plain(title)
