"""The tables of quality.py, from its logged measurements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import mean

from harness import print_table

from jaxfjsp.formats.catalogue import benchmarks
from jaxfjsp.study.indicators import USUAL_MARGIN, Reference, hypervolume

OURS = "memetic"
CP_SAT = "native", "pyjobshop"

# Enumerated, and proved complete, with CP-SAT.
EXACT_FRONTS = {
    "makespan,total-workload,max-workload": {
        "k1": {(11, 32, 10), (11, 34, 9), (12, 32, 8), (13, 33, 7)},
        "k2": {(11, 61, 11), (11, 62, 10), (12, 60, 12)},
        "k3": {(7, 42, 6), (7, 43, 5), (8, 41, 7), (8, 42, 5)},
    },
    "makespan,delay": {"k1": {(11, 2), (12, 0)}, "k2": {(11, 0)}, "k3": {(7, 1), (8, 0)}},
}


@dataclass(frozen=True)
class Record:
    instance: str
    objectives: str
    solver: str
    seed: int
    time_limit: float
    cores: int
    front: list[list[float]]  # sorted; empty if no schedule was found
    seconds: float  # of wall time, less the set-up
    setup_seconds: float  # compiling, or building the model
    optimal: bool = False  # whether CP-SAT proved that


def print_makespans(title: str, records: Sequence[Record]) -> None:
    columns = {solver: {solver} for solver in _grouped(records, _solver)}
    if set(CP_SAT) <= set(columns):
        columns["CP-SAT"] = set(CP_SAT)
    gaps: dict[str, list[float]] = {column: [] for column in columns}
    by_instance, rows = _grouped(records, lambda record: record.instance), []
    for instance, found in by_instance.items():
        best_known = benchmarks()[instance].best_known
        row = [instance, str(best_known)]
        for column, solvers in columns.items():
            own = [record for record in found if record.solver in solvers]
            if (makespan := _makespan(own)) is None:
                row.append("none" if own else "")
            else:
                gaps[column].append(max(makespan / best_known - 1, 0))
                row.append(f"{round(makespan, 1):g}{'*' * any(x.optimal for x in own)}")
        rows.append(row)
    rows.append(["Mean gap", "", *(_mean_gap(each, len(by_instance)) for each in gaps.values())])
    title = (
        f"Makespan: {title}. CP-SAT counts with the better of its two models, and a star marks a "
        "proof. No gap is below 0."
    )
    print_table(title, ["Instance", "Best known", *columns], rows)
    _print_times(records)


def print_fronts(title: str, records: Sequence[Record]) -> None:
    solvers = list(dict.fromkeys(map(_solver, records)))
    by_instance, rows, gaps = _grouped(records, lambda record: record.instance), [], []
    for instance, found in by_instance.items():
        reference = Reference.of(record.front for record in found)
        point = (reference.point + USUAL_MARGIN * reference.scale).round(1)
        by_solver = _grouped(found, _solver)
        volumes = {
            solver: mean(hypervolume(record.front, point) for record in trials)
            for solver, trials in by_solver.items()
        }
        most = max(volumes.values())
        digits = 0 if most >= 100 else 2
        cells = {
            solver: ("**{}**" if volume == most else "{}").format(f"{volume:,.{digits}f}")
            for solver, volume in volumes.items()
        }
        best_known, makespan = benchmarks()[instance].best_known, _makespan(by_solver.get(OURS, []))
        if makespan is not None:
            gaps.append(max(makespan / best_known - 1, 0))
        rows.append(
            [
                instance,
                "" if makespan is None else f"{round(makespan, 1):g} / {best_known}",
                f"({point[0]:g}, {point[1]:g})",
                *(cells.get(solver, "") for solver in solvers),
            ]
        )
    rows.append(["Mean gap", _mean_gap(gaps, len(by_instance)), *[""] * (1 + len(solvers))])
    title = (
        f"HV of makespan and delay: {title}. Each solver's runs, one per core, are merged. The "
        f"reference point lies {USUAL_MARGIN:.0%} of the range past the worst values of all fronts."
    )
    print_table(title, ["Instance", "Our makespan / best known", "Reference point", *solvers], rows)
    _print_times(records)


def print_exact(title: str, records: Sequence[Record]) -> None:
    rows = []
    for record in records:
        exact = EXACT_FRONTS[record.objectives][record.instance]
        missed = sorted(exact - {tuple(point) for point in record.front})
        found = f"{len(exact) - len(missed)} of {len(exact)}"
        missed_text = " ".join(map(str, missed))
        rows.append([record.instance, record.objectives, record.seed, found, missed_text])
    header = ["Instance", "Objectives", "Seed", "Points found", "Missed"]
    print_table(f"Exact fronts: {title}.", header, rows)


def _print_times(records: Sequence[Record]) -> None:
    rows = (
        [
            solver,
            f"{max(record.seconds for record in trials):.2f}",
            f"{max(record.seconds - record.time_limit for record in trials):+.2f}",
            f"{max(record.setup_seconds for record in trials):.1f}",
        ]
        for solver, trials in _grouped(records, _solver).items()
    )
    header = ["Solver", "Wall time", "Past the limit", "Cold compile or model"]
    print_table("The longest times, in seconds.", header, rows)


def _makespan(records: Sequence[Record]) -> float | None:
    """Return the mean over seeds of the best makespan, or None if any seed found no schedule."""
    trials = _grouped(records, lambda record: str(record.seed)).values()
    found = [[point[0] for record in trial for point in record.front] for trial in trials]
    return mean(map(min, found)) if found and all(found) else None


def _mean_gap(gaps: Sequence[float], n_instances: int) -> str:
    partly = "" if len(gaps) == n_instances else f" (on {len(gaps)} of {n_instances})"
    return f"**{mean(gaps):.2%}**{partly}" if gaps else ""


def _solver(record: Record) -> str:
    return record.solver


def _grouped(records: Sequence[Record], key: Callable[[Record], str]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(key(record), []).append(record)
    return groups
