"""The cores, devices and memory that this process may use."""

import os
from pathlib import Path
from typing import Any

import jax
import psutil

_CGROUP = Path("/sys/fs/cgroup")


def cores() -> int:
    """Return the number of usable cores, heeding a job scheduler's or a container's share."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _numbers(_CGROUP / "cpu.max")
    return min(count or 1, -(-quota[0] // quota[1])) if len(quota) == 2 else count or 1


def devices_for(layout: str) -> tuple[Any, ...]:
    """Return the devices that a layout runs on. Threads spread the cpu layout over the cores."""
    return tuple(jax.local_devices(backend="cpu")[:1] if layout == "cpu" else jax.local_devices())


def free_memory(device: Any) -> int:
    """Return how many more bytes can be allocated on a device."""
    if device.platform != "cpu" and (stats := device.memory_stats()):
        return stats["bytes_limit"] - stats["bytes_in_use"]
    return free_host_memory()


def free_host_memory() -> int:
    limits = _numbers(_CGROUP / "memory.max") + _numbers(_CGROUP / "memory/memory.limit_in_bytes")
    used = psutil.Process().memory_info().rss
    return max(0, min([psutil.virtual_memory().available, *(limit - used for limit in limits)]))


def _numbers(path: Path) -> list[int]:
    try:
        return [int(word) for word in path.read_text().split()]
    except (OSError, ValueError):  # no such limit, or "max"
        return []
