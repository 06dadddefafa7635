"""The devices that a search may use, and their memory."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import jax

from jaxfjsp.errors import InputError
from jaxfjsp.host import free_host_memory
from jaxfjsp.process import status

_SHARING = (
    "another program may hold it, and XLA_PYTHON_CLIENT_MEM_FRACTION sets the share that JAX takes"
)


def devices_for(layout: str) -> tuple[Any, ...]:
    """Return the devices that a layout runs on. Threads spread the cpu layout over the cores."""
    if layout != "cpu":
        return _local_devices()
    if not (host := host_device()):
        wanted = jax.config.values["jax_platforms"]
        raise InputError(
            f"JAX_PLATFORMS={wanted} hides the CPU, on which memetic and the layout cpu run; "
            f"set JAX_PLATFORMS={wanted},cpu, or choose the layout vector"
        )
    return (host,)


def host_device() -> Any:
    """Return the CPU, or None if JAX was told to use only a GPU."""
    if (default := _local_devices()[0]).platform == "cpu":
        return default
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        return None


def on_host() -> Any:
    """Return a context in which stray arrays stay off a GPU, where one takes most memory."""
    return jax.default_device(host) if (host := host_device()) else nullcontext()


def _local_devices() -> tuple[Any, ...]:
    """Start JAX if need be, and return its default devices. Every search begins with this."""
    if status.forked_from_jax:
        raise RuntimeError(
            "this process was forked from one in which JAX had started, so a search would hang; "
            'make the pool with multiprocessing.get_context("spawn"), or give all instances to '
            "jaxfjsp.solve_many, which uses every core"
        )
    try:
        return tuple(jax.local_devices())
    except (RuntimeError, AssertionError) as error:  # the latter if it finds no GPU to try
        cause = str(error).partition(" (set JAX_PLATFORMS")[0].strip() or "it finds no such device"
        if not (wanted := jax.config.values["jax_platforms"]):
            raise InputError(
                f"JAX cannot start: {cause}; JAX_PLATFORMS=cpu avoids a GPU"
            ) from error
        raise InputError(
            f"JAX cannot start with JAX_PLATFORMS={wanted}: {cause}; unset it, or for a GPU check "
            "the driver and install jaxfjsp's extra cuda or cuda13"
        ) from error


def free_memory(device: Any) -> int:
    """Return how many more bytes can be allocated on a device."""
    if device.platform != "cpu" and (stats := device.memory_stats()):
        return stats["bytes_limit"] - stats["bytes_in_use"]
    return free_host_memory()


def too_little_memory(
    device: Any, what: str, needed: int, allowed: float, free: int, remedy: str
) -> InputError:
    """Return the error for work that does not fit a device, or with None the host."""
    on_gpu = device is not None and device.platform != "cpu"
    place = f" on {device.device_kind}" if on_gpu else ""
    advice = f"; {_SHARING}. Free some, choose the layout cpu, or" if on_gpu else ";"
    # Rounding away from each other keeps the two figures from looking equal.
    return InputError(
        f"not enough memory{place}: {what} would take about {_in_words(needed, math.ceil)}, but "
        f"may take only {_in_words(max(allowed, 0), math.floor)}, as {_in_words(free, round)} "
        f"are free{advice} lower {remedy}"
    )


@contextmanager
def naming_exhaustion(device: Any) -> Iterator[None]:
    """Turn XLA's failure to allocate, which the plan could not foresee, into one message."""
    try:
        yield
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        if "RESOURCE_EXHAUSTED" not in str(error):
            raise
        advice = "" if device.platform == "cpu" else f"; {_SHARING}"
        raise InputError(
            f"{device.device_kind} ran out of memory during the search{advice}; "
            "free some, or use fewer seeds"
        ) from error


def _in_words(size: float, rounded: Callable[[float], int]) -> str:
    unit, name = (2**30, "GiB") if size >= 2**30 else (2**20, "MiB")
    return f"{rounded(10 * size / unit) / 10:,.1f} {name}"
