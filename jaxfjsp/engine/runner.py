"""Driving batches of runs through their blocks: threads, the clock, Ctrl-C and checkpoints."""

import math
import threading
import time
import warnings
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxfjsp.engine.blocks import BLOCK, PAGE, BlockReport, Page
from jaxfjsp.engine.checkpoint.folder import Checkpoint
from jaxfjsp.engine.program import Program
from jaxfjsp.engine.progress import Progress as Progress
from jaxfjsp.engine.run_in_progress import RunInProgress, SearchTask
from jaxfjsp.engine.warm_start import pages_to_adopt
from jaxfjsp.errors import SearchWarning
from jaxfjsp.kernels.decoding.objectives import all_built_in
from jaxfjsp.process import sigterm_as_ctrl_c, status, uninterrupted
from jaxfjsp.results.record import Stop

BLOCK_SECONDS = 0.1  # short enough for the clock and Ctrl-C, long enough to hide the host's work
SAVE_SECONDS = 4.0  # or ten times what saving takes, if that is more
CHECK_SECONDS = 3e-7  # roughly, to decode and check one operation of the final front
STEP_SECONDS = 1.2e-5  # for each operation, about the most that a step of a built-in search takes
GRACE_SECONDS = 0.7  # by which a step that is slower than the last may pass the deadline
_FRONT_SPACING = 0.3  # a run grows by at most this share between two recorded fronts


class Batch(NamedTuple):
    """Runs that one compiled call advances together. All have made the same number of steps."""

    program: Program
    runs: list[RunInProgress]

    @property
    def n_runs(self) -> np.int32:
        return np.int32(len(self.runs))


class Runner:
    """Each worker takes the next batch, and sees it through to its end."""

    def __init__(
        self,
        runs: list[RunInProgress],
        batches: list[Batch],
        workers: int,
        checkpoint: Checkpoint | None,
    ) -> None:
        self._request, self._workers, self._checkpoint = runs[0].task.request, workers, checkpoint
        self._waiting, self._lock = deque(batches), threading.Lock()
        self._runs, self._n_batches = runs, len(batches)
        self._started = {run.task for run in runs if run.outcome}
        self._solved = {t.task for t in runs if t.outcome and t.outcome.stopped_by == "optimal"}
        self._began = 0.0
        self._placed: tuple[Any, Any] = None, None
        self._warned = self.interrupted = False

    @property
    def elapsed(self) -> float:
        """Search time so far, with that before a checkpoint."""
        return time.perf_counter() - self._began

    def run(self, progress: Progress) -> None:
        """Return when every run has ended, or soon after Ctrl-C or SIGTERM."""
        self._began = time.perf_counter() - (self._checkpoint.elapsed if self._checkpoint else 0)
        progress(0.0)
        workers: list[Future[None]] = []
        with sigterm_as_ctrl_c(), ThreadPoolExecutor(self._workers) as pool:
            try:
                with uninterrupted():
                    workers += (pool.submit(self._work) for _ in range(self._workers))
                while wait(workers, BLOCK_SECONDS, FIRST_EXCEPTION).not_done:
                    for worker in filter(lambda worker: worker.done(), workers):
                        worker.result()
                    if status.terminated:  # Python drops an exception raised in a finaliser
                        raise KeyboardInterrupt
                    self._warn_of_failed_save()
                    progress(self._fraction_done())
            except BaseException as error:
                self.interrupted = True
                while not all(worker.done() for worker in workers):
                    with suppress(KeyboardInterrupt):  # leaving now would abort inside XLA
                        wait(workers)
                if not isinstance(error, KeyboardInterrupt):
                    raise
        for worker in workers:
            worker.result()
        self._warn_of_failed_save()
        if not self.interrupted:
            progress(1.0)

    def first_fronts(self) -> Iterator[tuple[SearchTask, Page]]:
        """Yield, for each task with a user's objective, some first solutions of one of its runs."""
        untried = {run.task for run in self._runs if not all_built_in(run.task.problem)}
        untried -= {run.task for run in self._runs if run.outcome or run.improvements}
        for batch in self._waiting:
            if any(run.task in untried for run in batch.runs):
                problem = self._problems(batch)
                seed = batch.program.pack([np.uint32(run.seed) for run in batch.runs])
                fronts = _fronts(batch, self._first_state(batch, problem, seed), problem)
                yield from {
                    run.task: x[0] for run, x in zip(batch.runs, fronts, strict=True)
                }.items()
                untried -= {run.task for run in batch.runs}

    def _warn_of_failed_save(self) -> None:
        if self._checkpoint and self._checkpoint.failure and not self._warned:
            self._warned = True
            message = (
                f"{self._checkpoint.failure}; the search goes on, but its checkpoint is behind "
                "until a save succeeds"
            )
            warnings.warn(message, SearchWarning, stacklevel=5)

    def _fraction_done(self) -> float:
        done = sum(1 if t.outcome else t.steps / max(t.task.request.steps, 1) for t in self._runs)
        by_work = done / max(len(self._runs), 1)
        return min(1.0, max(by_work, self.elapsed / (self._request.time_limit or math.inf)))

    def _work(self) -> None:
        while taken := self._next_batch():
            self._search(*taken)

    def _next_batch(self) -> tuple[Batch, float] | None:
        """Return a batch and its deadline, which leaves the waiting ones an equal share of time."""
        with self._lock:
            while self._waiting and not (self.interrupted and self._started):
                taken = self._n_batches - len(self._waiting)
                rounds = math.ceil(self._n_batches / self._workers) - taken // self._workers
                batch, now = self._waiting.popleft(), self.elapsed
                left = (self._request.time_limit or math.inf) - now
                tasks = {run.task for run in batch.runs}
                # Even out of time, each result gets one run, and a stored run is not thrown away.
                if left > 0 or not tasks <= self._started or batch.runs[0].improvements:
                    self._started |= tasks
                    return batch, now + left / rounds
        return None

    def _search(self, batch: Batch, deadline: float) -> None:
        program, runs = batch
        problem = self._problems(batch)
        seed = program.pack([np.uint32(run.seed) for run in runs])
        clock, next_save = self.elapsed, self.elapsed + SAVE_SECONDS
        state = self._first_state(batch, problem, seed)
        steps, budget = runs[0].steps, runs[0].task.request.steps
        # Steps differ in length, so the last one must leave time for the slowest of late.
        slowest = STEP_SECONDS * max(run.task.instance.n_operations for run in runs)
        stop, last_step_by, timed = None, deadline - max(slowest - GRACE_SECONDS, 0), False

        while not stop:
            began = self.elapsed
            count = min(budget - steps, self._block_size(program, last_step_by))
            if self._request.record_fronts:
                count = min(count, 1 + int(_FRONT_SPACING * steps)) * all(x.fronts for x in runs)
            by_step = program.pack([run.task.params(steps, BLOCK) for run in runs])
            span = np.array([steps, count], np.int32)
            state, packed = program.advance(batch.n_runs, span, state, problem, seed, by_step)
            reports = dict(zip(runs, program.unpack(packed, len(runs)), strict=True))

            now, steps = self.elapsed, steps + count
            if count and any(report.steps == count for report in reports.values()):
                program.seconds_per_step = (now - began) / count
                slowest, timed = max(0.9 * slowest if timed else 0, program.seconds_per_step), True
            for run, report in reports.items():
                run.record(report.best[: report.steps + 1], (now - clock) / len(runs))
                if self._request.record_fronts:
                    run.record_front(report.points[: report.front_size])
            risk = slowest - (program.seconds_per_step or 0) - GRACE_SECONDS
            clock, last_step_by = now, deadline - _finishing_seconds(reports) - max(risk, 0)
            stop = self._reason_to_stop(program, reports, steps, last_step_by)
            if self._checkpoint and not stop and now > next_save:
                self._save(batch, state, _fronts(batch, state, problem))
                next_save = now + max(SAVE_SECONDS, 10 * (self.elapsed - now))

        stops: list[Stop] = ["optimal" if report.optimal else stop for report in reports.values()]
        fronts = _fronts(batch, state, problem)
        for run, pages, stopped_by in zip(runs, fronts, stops, strict=True):
            run.finish(pages, stopped_by)
        self._save(batch, state, fronts)

    def _problems(self, batch: Batch) -> Any:
        """Return the batch's problems on its device. The next batch mostly has the same ones."""
        program, runs = batch
        tasks = [run.task for run in runs]
        tasks += tasks[-1:] * (program.lanes - len(tasks))
        latest = self._placed
        if latest[0] != (program, tasks):
            packed = program.pack([task.problem for task in tasks])
            latest = self._placed = (program, tasks), program.place(packed)
        return latest[1]

    def _first_state(self, batch: Batch, problem: Any, seed: Any) -> Any:
        program, runs = batch
        if self._checkpoint and runs[0].improvements and runs[0].adopts is None:
            return program.place(program.pack([self._checkpoint.state(t) for t in runs]))
        params = program.pack([{n: v[0] for n, v in t.task.params(0, 1).items()} for t in runs])
        state = program.begin(batch.n_runs, problem, seed, params)
        for positions in pages_to_adopt(runs):
            state = program.adopt(batch.n_runs, state, program.pack(positions), problem, params)
        return jax.block_until_ready(state)

    def _block_size(self, program: Program, deadline: float) -> int:
        """Return how many steps to try. Near the deadline, a block takes half of what is left."""
        left = deadline - self.elapsed
        if left <= 0:
            return 0
        if program.seconds_per_step is None:
            return 1
        return int(np.clip(min(BLOCK_SECONDS, left / 2) / program.seconds_per_step, 1, BLOCK))

    def _reason_to_stop(
        self,
        program: Program,
        reports: dict[RunInProgress, BlockReport],
        steps: int,
        deadline: float,
    ) -> Stop | None:
        if self._request.time_limit and not self._request.seeds_given:
            self._solved |= {run.task for run, report in reports.items() if report.optimal}
            if all(run.task in self._solved for run in reports):
                return "optimal"
        if all(report.optimal for report in reports.values()):
            return "optimal"
        if all(steps >= run.task.request.steps for run in reports):
            return "evaluations"
        if self.interrupted:
            return "interrupted"
        verdicts = [
            run.task.has_enough and run.task.has_enough(self.elapsed, run.improvements[-1][1:])
            for run in reports
        ]
        if all(verdicts):
            return "time"
        return "time" if self.elapsed + (program.seconds_per_step or 0) >= deadline else None

    def _save(self, batch: Batch, state: Any, fronts: list[list[Page]]) -> None:
        if self._checkpoint:
            states = batch.program.unpack(state, len(batch.runs))
            for run, own, pages in zip(batch.runs, states, fronts, strict=True):
                self._checkpoint.save(run, own, pages, self.elapsed)


def _fronts(batch: Batch, state: Any, problem: Any) -> list[list[Page]]:
    """Return the pages of each run's front."""

    def pages_from(first: int) -> list[Any]:
        page = batch.program.read_page(batch.n_runs, np.int32(first), state, problem)
        return batch.program.unpack(page, len(batch.runs))

    pages = [pages_from(0)]
    pages += map(pages_from, range(PAGE, max(page.size for page in pages[0]), PAGE))
    return [list(own) for own in zip(*pages, strict=True)]


def _finishing_seconds(reports: dict[RunInProgress, BlockReport]) -> float:
    sizes = (int(r.front_size) * run.task.instance.n_operations for run, r in reports.items())
    return CHECK_SECONDS * sum(sizes)
