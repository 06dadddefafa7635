"""The role of a key in the object of a shop, a machine, a job, an operation or an option."""

from functools import lru_cache
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import MACHINE_LISTS, details_of, roles_of, unreadable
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


def job_role(key: str) -> str | None:
    """Return what a job's key holds."""
    if plain(key) in _OPERATION_LISTS:
        return "operations"
    if plain(key) in ("name", "id") or "job" in roles_of(key):
        return label_role(key) or "id"
    return _role_among(key, "family", *details_of("job"))


@lru_cache(maxsize=4096)
def operation_role(key: str) -> str | None:
    """Return what an operation's key holds."""
    if plain(key) in MACHINE_LISTS:
        return "options"
    if plain(key) in ("name", "id", "fixed"):
        return plain(key)
    if "release" in roles_of(key):
        return "operation-release"
    role = _role_among(
        key, "step", "operation", "machine", "time", "setup", "quantity", *details_of("operation")
    )
    if role == "step" and plain(key).endswith("id"):
        return "id"  # an identifier says nothing of the order
    return "name" if role == "operation" else role


@lru_cache(maxsize=4096)
def option_role(key: str) -> str | None:
    """Return what an option's key holds."""
    return _role_among(key, "machine", "time", "setup")


def fixed_role(key: str) -> str | None:
    """Return what a key of an operation's `fixed` holds."""
    if plain(key) in ("start", "starttime"):
        return "fixed-start"
    return "fixed-machine" if "machine" in roles_of(key) else None


def refuse_unreadable(item: dict[str, Any], *keys: str, prefix: str = "") -> None:
    """Raise InputError if leaving one of an object's keys unread would change the problem."""
    for key in keys:
        if item[key] and (what := unreadable(key)):
            raise InputError(
                f"{prefix}{quoted(key)} holds {what}. To solve without them, delete the key"
            )


def _role_among(key: str, *roles: str) -> str | None:
    return next((role for role in roles_of(key) if role in roles), None)
