"""The devices that a search may use, and their memory."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import jax

from jaxfjsp.errors import InputError
from jaxfjsp.host import free_host_memory

_SHARING = (
    "another program may hold it, and XLA_PYTHON_CLIENT_MEM_FRACTION sets the share that JAX takes"
)


def devices_for(layout: str) -> tuple[Any, ...]:
    """Return the devices that a layout runs on. Threads spread the cpu layout over the cores."""
    wanted = jax.config.values["jax_platforms"]
    try:
        default = tuple(jax.local_devices())
    except (RuntimeError, AssertionError) as error:  # the latter if it finds no GPU to try
        cause = str(error).partition(" (set JAX_PLATFORMS")[0].strip() or "it finds no such device"
        if not wanted:
            raise InputError(
                f"JAX cannot start: {cause}; JAX_PLATFORMS=cpu avoids a GPU"
            ) from error
        raise InputError(
            f"JAX cannot start with JAX_PLATFORMS={wanted}: {cause}; unset it, or for a GPU check "
            "the driver and install jaxfjsp's extra cuda or cuda13"
        ) from error
    if layout != "cpu":
        return default
    if not (host := _host()):
        raise InputError(
            f"JAX_PLATFORMS={wanted} hides the CPU, on which memetic and the layout cpu run; "
            f"set JAX_PLATFORMS={wanted},cpu, or choose the layout vector"
        )
    return (host,)


def on_host() -> Any:
    """Return a context in which stray arrays stay off a GPU, where one takes most memory."""
    devices_for("vector")
    return jax.default_device(host) if (host := _host()) else nullcontext()


def _host() -> Any:
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        return None


def free_memory(device: Any) -> int:
    """Return how many more bytes can be allocated on a device."""
    if device.platform != "cpu" and (stats := device.memory_stats()):
        return stats["bytes_limit"] - stats["bytes_in_use"]
    return free_host_memory()


def too_little_memory(device: Any, what: str, needed: int, remedy: str) -> InputError:
    """Return the error for work that does not fit a device, or with None the host."""
    free = free_host_memory() if device is None else free_memory(device)
    on_gpu = device is not None and device.platform != "cpu"
    place = f" on {device.device_kind}" if on_gpu else ""
    advice = f"; {_SHARING}. Free some, choose the layout cpu, or" if on_gpu else ";"
    return InputError(
        f"not enough memory{place}: {what} would take about {_in_words(needed)}, "
        f"and {_in_words(free)} are free{advice} lower {remedy}"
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


def _in_words(size: int) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:,.1f} MiB"
