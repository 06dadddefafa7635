"""The cores and memory that this process may use, and whether it serves a notebook."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROC = Path("/proc/self")


def in_notebook() -> bool:
    """Return whether this is an IPython kernel, without loading IPython."""
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


def cores() -> int:
    """Return the number of usable cores, heeding a job scheduler's or a container's share."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    shares = [count or 1]
    for group in _cgroups("cpu"):
        quota = _numbers(group, "cpu.max") or _numbers(
            group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if len(quota) == 2 and min(quota) > 0:
            shares.append(-(-quota[0] // quota[1]))
    return min(shares)


def free_host_memory() -> int:
    """Return how many more bytes this process can allocate, heeding the limits of its cgroups."""
    import psutil  # slow to import, and reading a file seldom needs it

    free, own = [psutil.virtual_memory().available], psutil.Process().memory_info().rss
    for group in _cgroups("memory"):
        for limit in _numbers(group, "memory.max") + _numbers(group, "memory.limit_in_bytes"):
            # Other processes share the limit. Cached files do not count, as they give way.
            held = re.findall(r"^(?:anon|total_rss) (\d+)$", _text(group / "memory.stat"), re.M)
            free.append(limit - max([own, *map(int, held)]))
    return max(0, min(free))


def _cgroups(controller: str) -> Iterator[Path]:
    """Yield the folder of this process's cgroup and of each above it, in versions 1 and 2."""
    groups = {}
    for names, path in re.findall(r"^\d+:([^:]*):(.*)$", _text(_PROC / "cgroup"), re.M):
        if not names or controller in names.split(","):
            groups["cgroup" if names else "cgroup2"] = PurePosixPath(path)
    mounts = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$"
    for root, point, kind, options in re.findall(mounts, _text(_PROC / "mountinfo"), re.M):
        if kind in groups and (kind == "cgroup2" or controller in options.split(",")):
            # A container may see only its own part of the tree, mounted as the top.
            own, top = groups[kind], _unescaped(root)
            below = own.relative_to(top) if own.is_relative_to(top) else PurePosixPath()
            yield from (Path(_unescaped(point), each) for each in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _numbers(folder: Path, *names: str) -> list[int]:
    try:
        return [int(word) for name in names for word in _text(folder / name).split()]
    except ValueError:  # "max"
        return []


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
