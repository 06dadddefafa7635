"""The cores and memory that this process may use."""

import os
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def cores() -> int:
    """Return the number of usable cores, heeding a job scheduler's or a container's share."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _numbers(_CGROUP / "cpu.max")
    return min(count or 1, -(-quota[0] // quota[1])) if len(quota) == 2 else count or 1


def free_host_memory() -> int:
    """Return how many more bytes this process can allocate, heeding a container's limit."""
    import psutil  # slow to import, and reading a file seldom needs it

    limits = _numbers(_CGROUP / "memory.max") + _numbers(_CGROUP / "memory/memory.limit_in_bytes")
    used = psutil.Process().memory_info().rss
    return max(0, min([psutil.virtual_memory().available, *(limit - used for limit in limits)]))


def _numbers(path: Path) -> list[int]:
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):  # no such limit, or "max"
        return []
