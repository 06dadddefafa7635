"""Saving runs, and taking them up again: as they were, with more budget, or rebuilt."""

import math
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.engine.blocks import Page
from jaxfjsp.engine.checkpoint.arrays import opened, read_front, read_record, read_state, write_run
from jaxfjsp.engine.checkpoint.manifest import NAME, Manifest
from jaxfjsp.engine.checkpoint.marked import UNMARKED, has_marks, marked_page, without_marks
from jaxfjsp.engine.inputs.fields import state_version
from jaxfjsp.engine.inputs.lookup import algorithm_name
from jaxfjsp.engine.program import abstract_state
from jaxfjsp.engine.run_in_progress import RunInProgress, SearchTask, schedules_of
from jaxfjsp.errors import InputError
from jaxfjsp.json_node import Node
from jaxfjsp.kernels.decoding.objectives import all_built_in
from jaxfjsp.kernels.problem import Position
from jaxfjsp.results.record import Run
from jaxfjsp.results.result_file import (
    fronts_from_document,
    fronts_to_document,
    run_from_document,
    run_to_document,
)
from jaxfjsp.shop.schedule import Schedule, verify
from jaxfjsp.storage import PathLike, explained, locked, require_writable

LOCK = ".jaxfjsp-checkpoint.lock"

_VERSION_1_STEPS = {"memetic": 200}  # evaluations in a step, which that version does not store


@contextmanager
def held(folder: PathLike, task: SearchTask, runs: list[RunInProgress]) -> Iterator["Checkpoint"]:
    """Hold a folder for this search alone, and restore its runs.

    All of it is read and checked, and one that is refused stays as it was.
    """
    path = Path(folder)
    manifest = Manifest(path, task)
    with explained(path, "cannot hold a checkpoint"):
        path.mkdir(parents=True, exist_ok=True)
        manifest.load()  # before the lock, so that a foreign folder is not even touched
    with locked(path / LOCK, "search"):
        manifest.load()
        yield Checkpoint(path, manifest, task, runs)


class Checkpoint:
    def __init__(
        self, folder: Path, manifest: Manifest, task: SearchTask, runs: list[RunInProgress]
    ) -> None:
        self._folder, self._manifest, self._task = folder, manifest, task
        self._algorithm = task.request.algorithm
        self._state_version = state_version(self._algorithm)
        self._writing = threading.Lock()
        self.elapsed = 0.0  # search time that was spent before the last save
        self.failure: str | None = None  # why a save first failed

        if not (folder / NAME).exists():
            manifest.write()
        for run in runs:
            self._restore(run)
        require_writable(folder / NAME)

    def save(self, run: RunInProgress, state: Any, pages: list[Page], elapsed: float) -> None:
        """Store a run, or else note the `failure`. An ended run keeps its state, to be extended."""
        record: dict[str, Any] = {
            "search": self._manifest.digest,
            "seed": run.seed,
            "elapsed": elapsed,
            "time_limit": self._task.request.time_limit,
            "state_version": self._state_version,
            "swarm_size": self._algorithm.swarm_size,
            "evaluations_per_step": self._algorithm.evaluations_per_step,
            "steps": run.steps,
            "seconds": run.seconds,
            "improvements": run.improvements,
            "drops": int(pages[0].drops),
            "earlier_drops": run.earlier_drops,
            UNMARKED: True,
        }
        if run.outcome and run.outcome.stopped_by != "interrupted":
            record["run"] = run_to_document(run.outcome)
        if run.repeats:
            record["repeats"] = run_to_document(run.repeats)
        genes = zip(*(page.positions for page in pages), strict=True)
        front = Position._make(np.concatenate(each)[: pages[0].size] for each in genes)
        if not all_built_in(self._task.problem):
            record["samples"] = [
                [each.objectives, each.machine.tolist(), each.start.tolist()]
                + ([] if each.resources is None else [each.resources.tolist()])
                for each in schedules_of(self._task, pages[:1])
            ]
        if run.fronts:
            record["fronts"] = fronts_to_document(run.fronts)
        try:
            with self._writing:
                self._manifest.write()
            write_run(self._path(run), record, state, front)
        except InputError as error:
            self.failure = self.failure or str(error)

    def state(self, run: RunInProgress) -> Any:
        """Return the stored state of a run that goes on as it was."""
        with self._task.code.tracing():
            blank = abstract_state(self._algorithm, self._task.problem)
        with opened(self._path(run)) as stored:
            return read_state(stored, blank)

    def _path(self, run: RunInProgress) -> Path:
        return self._folder / f"seed-{run.seed}.npz"

    def _restore(self, run: RunInProgress) -> None:
        if not self._path(run).exists():
            return
        with opened(self._path(run)) as stored:
            record = self._version_1_facts() | read_record(stored)
            if (record["search"], record["seed"]) != (self._manifest.digest, run.seed):
                raise ValueError("it belongs to another run")
            self.elapsed = max(self.elapsed, float(record["elapsed"]))
            ended = self._checked_run(record.get("run"))
            samples = [
                Schedule(tuple(values), *map(np.array, columns))
                for values, *columns in record.get("samples", [])
            ]
        self._require_same_objectives(ended.front if ended else samples)
        with opened(self._path(run)) as stored:
            if ended and not self._may_go_on(ended, record["time_limit"]):
                run.outcome = ended
                return
            run.shorter = ended
            if "steps" not in record:  # Version 1 kept no state of a run that had ended.
                run.repeats = ended
                return
            run.repeats = self._checked_run(record.get("repeats"))
            marked = has_marks(self._task.problem, stored, record)
            outdated = record["state_version"] != self._state_version
            if marked and not outdated:  # Its values no longer hold, so it begins anew.
                run.repeats = ended or self._marked_run(run, stored, record)
                return
            self._restore_counters(run, record)
            if outdated:
                run.adopts, drops = read_front(stored, record)
                run.earlier_drops += drops
                self._require_fitting(run.adopts)
                if marked:
                    run.adopts = without_marks(self._task.problem, run.adopts)
        if run.adopts is None:
            self.state(run)
        elif type(self._algorithm).adopt is Algorithm.adopt:
            raise InputError(
                f"{self._path(run)}: holds version {record['state_version']} of the state of "
                f"{algorithm_name(self._algorithm)}, which is now at {self._state_version}; define "
                "adopt to go on from its front, or choose another folder"
            )

    def _marked_run(self, run: RunInProgress, stored: Any, record: dict[str, Any]) -> Run | None:
        """Return a run as far as it had come, with the front that its marks stand for."""
        so_far = RunInProgress(self._task, run.seed, repeats=run.repeats)
        self._restore_counters(so_far, record)
        front, _ = read_front(stored, record)
        self._require_fitting(front)
        with self._task.code.tracing():
            so_far.finish([marked_page(self._task.problem, front)], "interrupted")
        return so_far.outcome

    def _version_1_facts(self) -> dict[str, Any]:
        """Return what a run's record has held only since version 2."""
        search = self._manifest.began_as
        per_step = _VERSION_1_STEPS.get(search["algorithm"], self._algorithm.evaluations_per_step)
        return {
            "time_limit": search["time_limit"],
            "state_version": 1,
            "swarm_size": search["settings"]["swarm_size"],
            "evaluations_per_step": per_step,
            "earlier_drops": 0,
        }

    def _checked_run(self, document: Any) -> Run | None:
        if document is None:
            return None
        ended = run_from_document(document, "its run")
        for schedule in ended.front:
            verify(self._task.instance, schedule, self._task.request.objective_names)
        return ended

    def _require_same_objectives(self, schedules: Iterable[Schedule]) -> None:
        """The manifest's digests are not there in version 1, and say nothing under another JAX."""
        for schedule in schedules:
            for name, claimed, value in self._task.misscored(schedule):
                raise InputError(
                    f"{self._folder}: is the checkpoint of another search: the objective {name} "
                    f"gave {claimed:,} for a schedule there, and gives {value:,} now; "
                    "choose another folder"
                )

    def _may_go_on(self, ended: Run, time_limit: float | None) -> bool:
        request = self._task.request
        if ended.stopped_by == "time":
            return (request.time_limit or math.inf) > (time_limit or math.inf)
        return ended.stopped_by == "evaluations" and request.steps > request.steps_in(
            ended.evaluations
        )

    def _restore_counters(self, run: RunInProgress, record: dict[str, Any]) -> None:
        """Count in evaluations, since a later version's steps may be of another size."""
        request = self._task.request

        def now(steps: int) -> int:
            spent = int(record["swarm_size"]) + int(steps) * int(record["evaluations_per_step"])
            return min(max(request.steps_in(spent), 0), request.steps)

        run.steps, run.seconds = now(record["steps"]), float(record["seconds"])
        run.improvements = [[now(step), *best] for step, *best in record["improvements"]]
        run.earlier_drops = int(record["earlier_drops"])
        fronts = Node(record.get("fronts", []), "its fronts")
        run.fronts = list(fronts_from_document(fronts, len(request.objectives)))

    def _require_fitting(self, front: Position) -> None:
        width = self._task.problem.shape.operations
        if not len(front.order) or {genes.shape for genes in front} != {(len(front.order), width)}:
            raise ValueError("its front has another shape than this search needs")
