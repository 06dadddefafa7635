"""Telling the caller that a search did less than was asked: stopped, short of time, misled."""

import multiprocessing
import signal
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, get_args

from jaxfjsp.errors import OnInterrupt, SearchInterrupted, SearchWarning, unknown_name
from jaxfjsp.process import EXIT_TERMINATED, status

if TYPE_CHECKING:  # so that a plan can be interrupted before JAX has loaded
    from jaxfjsp.engine.inputs.custom import WrongValue
    from jaxfjsp.engine.run_in_progress import RunInProgress

_CALLER = 4  # the stack level of whoever called `solve` or `plan`


def before_search(on_interrupt: OnInterrupt) -> None:
    """Check the argument. After SIGTERM, end the program: it has had its chance to save."""
    if on_interrupt not in get_args(OnInterrupt):
        raise unknown_name("on_interrupt", on_interrupt, get_args(OnInterrupt))
    if status.terminated and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        raise SystemExit(EXIT_TERMINATED)


def cut_short(seconds: float) -> str:
    return f"after {seconds:.3f} s, so the result is short"


def report_interruption(found: list[Any], outcome: str, on_interrupt: OnInterrupt) -> None:
    """Warn, or raise with the results or plans that were found. `outcome` describes them."""
    if status.terminated and multiprocessing.parent_process():
        signal.raise_signal(signal.SIGTERM)  # a pool ends its workers so, and waits for them
    if on_interrupt == "raise":
        raise SearchInterrupted(found)
    cause, advice = "Ctrl-C", 'pass on_interrupt="raise" to stop a loop of searches too'
    if status.terminated:
        cause, advice = "SIGTERM", "save it now, as another search would end the program"
    message = f"stopped by {cause} {outcome}; {advice}"
    warnings.warn(message, SearchWarning, stacklevel=_CALLER)


def report_wrong_values(wrong: Iterable["WrongValue"], stacklevel: int = _CALLER) -> None:
    """Warn once of each objective that misled a search, whose result is kept all the same."""
    outcomes = {
        "overflow": "The front has the true values, but the search was misled",
        "unrepeatable": "The front has the values that the search saw",
        "undefined": "The front has that largest number in their place",
    }
    for each in {each.name: each for each in wrong}.values():
        warnings.warn(f"{each}. {outcomes[each.cause]}", SearchWarning, stacklevel=stacklevel)


def report_idle_runs(runs: list["RunInProgress"], interrupted: bool) -> None:
    """Warn of runs that never began, and of those that hold only their first solutions."""
    ended = [(run.outcome, run.task.request) for run in runs if run.outcome]
    if missing := len(runs) - len(ended):
        cause = "the search was interrupted" if interrupted else "time ran out"
        message = f"{missing:,} of {len(runs):,} runs never began: {cause}"
        warnings.warn(message, SearchWarning, stacklevel=_CALLER)
    idle = sum(
        run.stopped_by == "time" and request.steps_in(run.evaluations) == 0
        for run, request in ended
    )
    if idle:
        message = (
            f"{idle:,} of {len(runs):,} runs made no step: time ran out with their first "
            "solutions, so raise the time limit" + " or use fewer seeds" * (len(runs) > 1)
        )
        warnings.warn(message, SearchWarning, stacklevel=_CALLER)
