"""What XLA's GPU compiler makes of the engine's programs, with no GPU present.

These are counts for an A100, never timings. It needs the wheels of requirements/cuda-compiler.txt:
`python3 scripts/environment.py run cuda-compiler` puts them where this script looks.
"""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

import harness
from optimised_hlo import Module

WHEELS = Path(sys.prefix) / "cuda-compiler"

# From NVIDIA's data sheet of the A100 SXM 80 GB, and its tables for compute capability 8.0.
A100 = {
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    "device_memory_size": 80 * 2**30,
    "memory_bandwidth": 2_039 * 10**9,
    "l2_cache_size": 40 * 2**20,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "shared_memory_per_block_optin": 163 * 2**10,
    "shared_memory_per_core": 164 * 2**10,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "cuda_compute_capability": "{ major: 8 }",
}


def absent_gpus(count: int) -> tuple[Any, ...]:
    """Return devices that can be compiled for, and on which any allocation fails."""
    sys.path.append(str(WHEELS))
    os.environ |= {"JAX_SKIP_CUDA_CONSTRAINTS_CHECK": "1", "JAX_PLATFORMS": "cpu"}
    from jax.experimental.topologies import get_topology_desc

    facts = " ".join(f"{name}: {value}" for name, value in A100.items())
    target = (
        f'gpu_device_info {{ {facts} }} platform_name: "CUDA" device_description_str: "A100" '
        "dnn_version_info { major: 9 minor: 8 }"
    )
    found = get_topology_desc("a100", "cuda", target_config=target, topology=f"1x1x{count}")
    return tuple(found.devices)


def counts(name: str, algorithm: str, devices: tuple[Any, ...], runs: int) -> dict[str, Any]:
    """Compile for `runs` runs on each device, and count one step."""
    import jaxfjsp
    from jaxfjsp.engine.batch_plan import bytes_per_run
    from jaxfjsp.engine.program import Program
    from jaxfjsp.engine.request import Request

    instance, request = jaxfjsp.read(name), Request.of(algorithm, layout="vector")
    problem, method = request.problem(instance), request.algorithm
    program = Program(method, problem, devices, runs * len(devices), False)
    module = Module(program.advance.as_text())
    step = module.cost_of_costliest_loop()
    used = [f.memory_analysis() for f in (program.begin, program.advance, program.read_page)]
    peak = max(
        each.argument_size_in_bytes
        + each.output_size_in_bytes
        - each.alias_size_in_bytes
        + each.temp_size_in_bytes
        for each in used
    )
    return {
        "instance": instance.name,
        "operations": instance.n_operations,
        "algorithm": algorithm,
        "kernels": step.kernels,
        "kilobytes": round(step.moved / (runs * method.evaluations_per_step) / 1e3),
        "waits": step.waits,
        "allocated": peak // runs,
        "planned": bytes_per_run(method, problem),
        "float_divisions": module.count("divide", "f32"),
        "collectives": sum(
            map(module.count, ("all-reduce", "all-reduce-start", "all-gather-start"))
        ),
        "custom_calls": module.count("custom-call"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--instances", nargs="+", default=["mk10"])
    parser.add_argument("--algorithms", nargs="+", default=harness.PAPER_ALGORITHMS)
    parser.add_argument("--devices", type=int, default=1)
    parser.add_argument("--runs", type=int, default=1024, help="on each device")
    parser.add_argument("--json", action="store_true", help="print an object on each line")
    options = parser.parse_args()
    devices = absent_gpus(options.devices)
    found = (
        counts(name, algorithm, devices, options.runs)
        for name in options.instances
        for algorithm in options.algorithms
    )
    if options.json:
        print(*map(json.dumps, found), sep="\n")
        return
    header = ["Instance", "Operations", "Algorithm", "Kernels", "kB per evaluation"]
    header += ["Waits for the host", "MB per run", "Planned"]
    rows = (
        [*list(row.values())[:6], *(f"{row[key] / 1e6:.1f}" for key in ("allocated", "planned"))]
        for row in found
    )
    harness.print_table(f"One step of {options.runs:,} runs on an A100: counts.", header, rows)


if __name__ == "__main__":
    main()
