"""The keys that give JSON its structure. All others become columns, and are judged as those are."""

from functools import lru_cache
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.titles import plain
from jaxfjsp.formats.guessing.signs import constraint, description
from jaxfjsp.formats.guessing.vocabulary import MACHINE_LISTS, roles_of
from jaxfjsp.shop.flaws import quoted

_SHOP_KEYS = {
    "jobs": {"jobs", "jobsdata", "工件"},
    "machines": {"machines", "machinenames", "机器"},
    "name": {"name", "instance"},
    "machine count": {"nummachines", "nmachines", "nbmachines", "machinecount", "numberofmachines"},
    "job count": {"numjobs", "njobs", "nbjobs", "jobcount", "numberofjobs"},
}
_OPERATION_LISTS = {"operations", "ops", "tasks", "steps", "route", "routing", "工序"}


def shop_role(key: str) -> str | None:
    """Return what a key of the outermost object holds."""
    return next((role for role, words in _SHOP_KEYS.items() if plain(key) in words), None)


def holds_jobs(value: Any) -> bool:
    """Return whether a value is a list of objects that have operations, whatever its key."""
    return (
        isinstance(value, list)
        and bool(value)
        and all(isinstance(job, dict) and "operations" in map(job_role, job) for job in value)
    )


def label_role(key: str) -> str | None:
    """Return whether a key holds a name or an id, which is all that a machine has."""
    word = plain(key)
    return "name" if word.endswith(("name", "名称")) else "id" if word.endswith("id") else None


@lru_cache(maxsize=4096)
def job_role(key: str) -> str | None:
    """Return what a job's key holds."""
    if plain(key) in _OPERATION_LISTS:
        return "operations"
    is_label = plain(key) in ("name", "id") or "job" in roles_of(key)
    return label_role(key) or "id" if is_label else None


@lru_cache(maxsize=4096)
def operation_role(key: str) -> str | None:
    """Return what an operation's key holds."""
    if MACHINE_LISTS.fullmatch(plain(key)):
        return "options"
    if plain(key) in ("name", "id", "fixed"):
        return plain(key)
    role = next((r for r in roles_of(key) if r in ("step", "operation")), option_role(key))
    if role == "step" and plain(key).endswith("id"):
        return "id"  # an identifier says nothing of the order
    return "name" if role == "operation" else role


@lru_cache(maxsize=4096)
def option_role(key: str) -> str | None:
    """Return what an option's key holds."""
    return next((role for role in roles_of(key) if role in ("machine", "time")), None)


def refuse_constraints(item: dict[str, Any], *keys: str, prefix: str = "") -> None:
    """Raise InputError if leaving one of an object's keys unread would change the problem."""
    for key in keys:
        if item[key] and item[key] != 1 and not description(key) and (what := constraint(key)):
            raise InputError(
                f"{prefix}{quoted(key)} holds {what}. To solve without them, delete the key"
            )
