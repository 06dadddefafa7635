"""Ctrl-C, SIGTERM and forks, as a Python program meets them."""

import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from jaxfjsp import InputError, SearchInterrupted, SearchWarning, solve, solve_many
from jaxfjsp.process import status, uninterrupted
from tests.tiny import SHOP, Sampler, interrupt

ENDLESS = {"seeds": 1, "evaluations": 10**9}

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def terminate(fraction):
    if fraction > 0:
        signal.raise_signal(signal.SIGTERM)


@pytest.fixture(autouse=True)
def never_terminated(monkeypatch):
    monkeypatch.setattr(status, "terminated", False)


def test_ctrl_c_returns_the_short_result_with_a_warning_at_the_caller():
    with pytest.warns(SearchWarning, match="stopped by Ctrl-C .* on_interrupt") as caught:
        result = solve(SHOP, Sampler, **ENDLESS, progress=interrupt)
    assert result.interrupted and result.front
    assert [warning.filename for warning in caught] == [__file__]


def test_or_it_raises_with_the_results():
    with pytest.raises(KeyboardInterrupt) as caught:
        solve_many([SHOP] * 2, Sampler, **ENDLESS, progress=interrupt, on_interrupt="raise")
    stop = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(stop, SearchInterrupted)
    assert (len(stop.results), stop.result.runs[0].stopped_by) == (2, "interrupted")
    with pytest.raises(InputError, match="did you mean 'raise'"):
        solve(SHOP, Sampler, on_interrupt="rais")


def test_a_ctrl_c_that_lands_in_a_finaliser_still_ends_the_search():
    class Unlucky:
        def __del__(self):
            raise KeyboardInterrupt

    landed, earlier = [], signal.signal(signal.SIGINT, signal.default_int_handler)

    def land_once(fraction):
        if fraction > 0 and not landed:
            landed.append(bool(Unlucky()))

    try:
        with pytest.warns(SearchWarning, match="stopped by Ctrl-C"):
            solve(SHOP, Sampler, seeds=1, time_limit=60, progress=land_once)
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_a_ctrl_c_that_tracing_swallows_still_ends_the_wait():
    def deaf(problem, timetable):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return timetable.job_end.max()

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(SHOP, Sampler, objectives=[deaf], seeds=1)
        assert not status.interrupted
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_sigterm_saves_and_returns_and_then_no_search_begins(tmp_path):
    with pytest.warns(SearchWarning, match="stopped by SIGTERM"):
        result = solve(SHOP, Sampler, **ENDLESS, progress=terminate, checkpoint=tmp_path)
    assert result.interrupted
    assert (tmp_path / "seed-0.npz").exists()
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    with pytest.raises(SystemExit, match="143"):
        solve(SHOP, Sampler)


def test_a_programs_own_handler_of_sigterm_stays():
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("mine"))
    try:
        with pytest.raises(SystemExit, match="mine"):
            solve(SHOP, Sampler, **ENDLESS, progress=terminate)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def test_a_signal_waits_until_work_is_saved():
    events = []
    signal.signal(signal.SIGTERM, lambda *_: events.append("signal"))
    try:
        with uninterrupted():
            signal.raise_signal(signal.SIGTERM)
            events.append("saved")
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    assert events == ["saved", "signal"]


def test_runs_without_a_step_are_warned_of(recwarn):
    solve(SHOP, Sampler, seeds=1, evaluations=4)  # none was asked for
    assert not recwarn
    with pytest.warns(SearchWarning, match="1 of 1 runs made no step: .* raise the time limit$"):
        solve(SHOP, Sampler, seeds=1, time_limit=1e-9)


FORKS = """
import multiprocessing, signal, sys, jax, jaxfjsp
from tests.tiny import SHOP, Sampler

def search(folder):
    stop = lambda done: done and signal.raise_signal(signal.SIGTERM)
    jaxfjsp.solve(SHOP, Sampler, seeds=1, evaluations=10**9, checkpoint=folder, progress=stop)

def forked():
    worker = multiprocessing.get_context("fork").Process(target=search, args=[sys.argv[1]])
    worker.start()
    worker.join(300)
    print(worker.exitcode)
    worker.kill()

forked()
jax.devices()
forked()
"""


@posix
@pytest.mark.slow
def test_a_worker_saves_and_dies_of_sigterm_and_one_forked_too_late_names_the_remedies(tmp_path):
    command = [sys.executable, "-c", FORKS, tmp_path]
    ran = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert ran.stdout.split() == ["-15", "1"], ran.stderr
    assert (tmp_path / "seed-0.npz").exists()
    error = ran.stderr.splitlines()[-1]
    assert error.startswith("RuntimeError") and '"spawn"' in error and "solve_many" in error
