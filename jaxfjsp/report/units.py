"""Times, dates and objectives in words, with the shop's unit if it has one."""

from contextlib import suppress
from datetime import date, datetime, time, timedelta

from jaxfjsp.errors import InputError
from jaxfjsp.report.text import number
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import OBJECTIVES
from jaxfjsp.shop.timeline.dates import Clock

SYMBOLS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}

_SECONDS = {"days": 86_400, "hours": 3_600, "minutes": 60, "seconds": 1}


def objective_unit(instance: Instance, objective: str) -> str:
    """Return "min", or nothing for a count, a custom objective or a shop without a unit."""
    is_time = objective in OBJECTIVES and objective != "late-jobs"
    return SYMBOLS[instance.unit] if is_time and instance.unit else ""


def objective_title(instance: Instance, objective: str) -> str:
    """Return "makespan (min)"."""
    unit = objective_unit(instance, objective)
    return f"{objective} ({unit})" if unit else objective


def objective_value(instance: Instance, objective: str, value: Number) -> str:
    """Return "90 min"."""
    return f"{number(value)} {objective_unit(instance, objective)}".rstrip()


def length_of_time(instance: Instance, ticks: int) -> str:
    """Return "2 d 3 h", to two places and rounded down, or a bare number if there is no unit."""
    if instance.unit is None:
        return number(instance.to_units(ticks))
    if ticks < 0:
        return f"-{length_of_time(instance, -ticks)}"
    rest = int(ticks) * _SECONDS[instance.unit] // instance.ticks_per_unit
    parts: list[str] = []
    for unit, seconds in _SECONDS.items():
        count, rest = divmod(rest, seconds)
        if count or parts:
            parts.append(f"{count} {SYMBOLS[unit]}" if count else "")
    brief = " ".join(parts[:2]).rstrip()
    return brief or f"{number(instance.to_units(ticks))} {SYMBOLS[instance.unit]}"


def working_hours(instance: Instance, ticks: int) -> str:
    """Return "37.5 h". Work is not given in days of 24 hours, unless those are the shop's unit."""
    length, unit = instance.to_units(ticks), instance.unit
    if unit in ("seconds", "minutes") and length * _SECONDS[unit] >= _SECONDS["hours"]:
        length, unit = round(length * _SECONDS[unit] / _SECONDS["hours"], 1), "hours"
    return f"{number(length)} {SYMBOLS[unit]}" if unit else number(length)


def date_in_words(moment: date) -> str:
    """Return "Mon 1 Mar 2027 06:00", with seconds only if it has any, and a bare date as such."""
    day = f"{moment:%a} {moment.day} {moment:%b %Y}"
    if not isinstance(moment, datetime):
        return day
    return f"{day} {moment:%H:%M:%S}" if moment.second else f"{day} {moment:%H:%M}"


def due_date(moment: datetime) -> date:
    """Return a due time as a planner writes it: Saturday 00:00 is Friday, and others stay."""
    is_midnight = moment.time() == time() and moment > datetime.min
    return moment.date() - timedelta(days=1) if is_midnight else moment


def due_in_words(instance: Instance, ticks: int) -> str:
    """Return "Fri 5 Mar 2027" for the end of that day, another time in full, or else a number."""
    if clock := Clock.of(instance):
        with suppress(InputError):
            return date_in_words(due_date(clock.to_datetime(ticks)))
    return number(instance.to_units(ticks))
