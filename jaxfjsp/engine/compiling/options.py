"""What XLA is told when it compiles for a CPU."""

from contextlib import suppress
from functools import cache
from typing import Any

import jax
import numpy as np
from jax.sharding import make_single_device_sharding

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.engine.blocks import is_one_kernel
from jaxfjsp.engine.hardware import host_device
from jaxfjsp.engine.inputs.fields import is_built_in
from jaxfjsp.kernels.decoding.objectives import all_built_in
from jaxfjsp.kernels.marks import THREADING_PASS
from jaxfjsp.kernels.problem import Problem

_SKIPPED_PASSES, _LLVM_LEVEL = "xla_disable_hlo_passes", "xla_backend_optimization_level"

# Padded operations. LLVM's level 0 halves the time to compile, and runs 2 to 7 times slower.
_BRIEF_START = 256
# Level 1 saves a quarter of that time, and runs a sixth slower, which a small plan does not notice.
_SMALL_PLAN = 128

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


def options_for(
    function: str, algorithm: Algorithm, problem: Problem, device: Any
) -> dict[str, Any]:
    """Return the options for one of a program's functions, with no more effort than it repays."""
    if device.platform != "cpu":
        return {}
    options, size = cpu_options(), problem.shape.operations
    ours = problem.layout == "cpu" and is_built_in(algorithm) and all_built_in(problem)
    if function != "advance":
        # These run once in a run, for milliseconds, and a run against the clock lasts for seconds.
        brief = ours and algorithm.default_time_limit and size <= _BRIEF_START
        return _at_level(0, _without_hoisting(options)) if brief else options
    if is_one_kernel(algorithm, problem) or (ours and algorithm.sequential):
        options = _without_hoisting(options)
    is_small_plan = problem.previous is not None and size <= _SMALL_PLAN
    return _at_level(1, options) if is_small_plan else options


def _without_hoisting(options: dict[str, Any]) -> dict[str, Any]:
    """XLA wraps each small loop in a call. Inside a kernel, that only makes LLVM start over."""
    if passes := options.get(_SKIPPED_PASSES):
        return options | {_SKIPPED_PASSES: f"{passes},small-while-loop-hoisting"}
    return options


def _at_level(level: int, options: dict[str, Any]) -> dict[str, Any]:
    return options | {_LLVM_LEVEL: level} if _LLVM_LEVEL in options else options
