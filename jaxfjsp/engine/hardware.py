"""The devices that a search may use, and their memory."""

from typing import Any

import jax

from jaxfjsp.host import free_host_memory


def devices_for(layout: str) -> tuple[Any, ...]:
    """Return the devices that a layout runs on. Threads spread the cpu layout over the cores."""
    return tuple(jax.local_devices(backend="cpu")[:1] if layout == "cpu" else jax.local_devices())


def free_memory(device: Any) -> int:
    """Return how many more bytes can be allocated on a device."""
    if device.platform != "cpu" and (stats := device.memory_stats()):
        return stats["bytes_limit"] - stats["bytes_in_use"]
    return free_host_memory()
