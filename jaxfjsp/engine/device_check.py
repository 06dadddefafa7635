"""Holding a device's fronts and speed against the CPU's."""

from typing import Any, NamedTuple

from jaxfjsp.engine.solve import solve
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance


class DeviceComparison(NamedTuple):
    compared: int  # seeds that ran on both
    differing: tuple[int, ...]  # those whose runs are not the same
    device_rate: float  # evaluations a second, without compiling
    cpu_rate: float


def compare_with_cpu(
    instance: Instance, algorithm: str, seeds: int, compared: int, evaluations: int
) -> DeviceComparison:
    """Run all seeds in the vector layout, and the first `compared` in the cpu layout too."""

    def run(layout: str, count: int) -> Result:
        options: dict[str, Any] = {"seeds": count, "evaluations": evaluations, "layout": layout}
        return solve(instance, algorithm, on_interrupt="raise", **options)

    cpu, device = run("cpu", min(seeds, compared)), run("vector", seeds)
    pairs = zip(cpu.runs, device.runs, strict=False)
    differing = tuple(ours.seed for ours, theirs in pairs if ours != theirs)
    return DeviceComparison(len(cpu.runs), differing, _rate(device), _rate(cpu))


def _rate(result: Result) -> float:
    return sum(run.evaluations for run in result.runs) / result.timing.search_seconds
