"""The `check-gpu` command."""

from typing import Annotated

import typer

from jaxfjsp.cli.terminal import EXIT_INTERRUPTED, flag, note, say
from jaxfjsp.formats.files import read
from jaxfjsp.report.text import counted
from jaxfjsp.shop.generator import generate

EXIT_OTHER_FRONTS = 1


def check_gpu(
    source: Annotated[
        str | None,
        typer.Argument(metavar="[INSTANCE]", help="By default, a random shop of 240 operations."),
    ] = None,
    algorithms: Annotated[
        str, flag("A,B", "Which to try.")
    ] = "sweep-annealing,hpso-mrs,hpso-mrs-adaptive,hpso,nsga2,spea2,moead",
    seeds: Annotated[
        int | None, flag("N", "Runs on the device.  [default: 1024 for each GPU]")
    ] = None,
    compared: Annotated[int, flag("N", "How many of them the CPU repeats.")] = 64,
    evaluations: Annotated[int, flag("N", "The budget of each run.")] = 10_000,
) -> None:
    """Check that a GPU gives the CPU's fronts, and print the speed of both.

    The exit status is 1 if any front differs.
    """
    instance = read(source) if source else generate(20, 15, operations=12, flexibility=(1, 5))

    from jaxfjsp.engine.device_check import compare_with_cpu
    from jaxfjsp.engine.hardware import devices_for
    from jaxfjsp.engine.inputs.lookup import find_algorithm
    from jaxfjsp.host import cores

    names, devices = [name.strip() for name in algorithms.split(",")], devices_for("vector")
    for name in names:
        find_algorithm(name)
    if on_cpu := devices[0].platform == "cpu":
        note(
            "warning: JAX sees no GPU, so this tries the GPU's layout on the CPU; for a GPU, "
            "install the extra cuda or cuda13, and leave JAX_PLATFORMS unset"
        )
    seeds = (cores() if on_cpu else 1024 * len(devices)) if seeds is None else seeds
    say(f"Device: {len(devices)} × {devices[0].device_kind}. CPU: {counted(cores(), 'core')}.")
    say("Speeds are evaluations a second, without compiling.")
    width = max(map(len, ["Algorithm", *names]))
    say(f"{'Algorithm':{width}}  {'Device':>12}  {'CPU':>12}  {'Ratio':>6}  Fronts")
    all_same = True
    for name in names:
        try:
            found = compare_with_cpu(instance, name, seeds, compared, evaluations)
        except KeyboardInterrupt:
            raise typer.Exit(EXIT_INTERRUPTED) from None
        verdict = f"the same for {counted(found.compared, 'seed')}"
        if found.differing:
            all_same, count = False, len(found.differing)
            verdict = f"DIFFER for {count} of {found.compared}, first for seed {found.differing[0]}"
        rates = f"{found.device_rate:12,.0f}  {found.cpu_rate:12,.0f}"
        say(f"{name:{width}}  {rates}  {found.device_rate / found.cpu_rate:6.2f}  {verdict}")
    if not all_same:
        raise typer.Exit(EXIT_OTHER_FRONTS)
