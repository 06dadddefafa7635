"""What XLA is told when it compiles for a CPU."""

from contextlib import suppress
from functools import cache
from typing import Any

import jax
import numpy as np
from jax.sharding import make_single_device_sharding

from jaxfjsp.engine.hardware import host_device
from jaxfjsp.kernels.marks import THREADING_PASS

_SKIPPED_PASSES, _LLVM_LEVEL = "xla_disable_hlo_passes", "xla_backend_optimization_level"

# The swarm's arrays are small, and runs already fill the cores. These change no result.
CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",  # library calls cannot go inside one kernel
    _LLVM_LEVEL: 2,  # at 3, LLVM unrolls short loops instead of vectorising
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_enable_concurrency_optimized_scheduler": False,
    _SKIPPED_PASSES: f"tree_reduction_rewriter,{THREADING_PASS}",
}


@cache
def cpu_options() -> dict[str, Any]:
    """Return those of CPU_OPTIONS that this XLA accepts. Trying one takes a few milliseconds."""
    device = make_single_device_sharding(host_device())
    probe = jax.jit(lambda seed: seed).lower(jax.ShapeDtypeStruct((), np.uint32, sharding=device))
    accepted = {}
    for name, value in CPU_OPTIONS.items():
        with suppress(RuntimeError, ValueError, TypeError):
            probe.compile({name: value})
            accepted[name] = value
    return accepted


def without_hoisting(options: dict[str, Any]) -> dict[str, Any]:
    """XLA wraps each small loop in a call. Inside a kernel, that only makes LLVM start over."""
    if passes := options.get(_SKIPPED_PASSES):
        return options | {_SKIPPED_PASSES: f"{passes},small-while-loop-hoisting"}
    return options


def unoptimised(options: dict[str, Any]) -> dict[str, Any]:
    """Halve the time to compile, for code that may run 2 to 7 times slower."""
    return without_hoisting(options) | ({_LLVM_LEVEL: 0} if _LLVM_LEVEL in options else {})
