"""Compiling side by side, and Ctrl-C meanwhile."""

import gc
import threading
from dataclasses import dataclass

import pytest

from jaxfjsp import solve
from jaxfjsp.engine import program
from jaxfjsp.engine.compiling.background import awaited, in_background
from tests.tiny import SHOP, Sampler


def test_work_goes_side_by_side_and_its_errors_reach_whoever_waits():
    meeting = threading.Barrier(3, timeout=60)
    assert sorted(map(awaited, [in_background(meeting.wait) for _ in range(3)])) == [0, 1, 2]
    with pytest.raises(ZeroDivisionError):
        awaited(in_background(lambda: 1 / 0))


@dataclass(frozen=True)
class Fresh(Sampler):
    """No other test has compiled it."""


@pytest.mark.slow
def test_after_ctrl_c_the_next_search_takes_up_what_was_compiling(monkeypatch, capsys):
    compile_now, released = program._compile, threading.Event()

    def compile_later(*arguments):
        assert released.wait(60)
        return compile_now(*arguments)

    monkeypatch.setattr(program, "_compile", compile_later)
    monkeypatch.setattr(program.Program, "wait", lambda self: ctrl_c())
    with pytest.raises(KeyboardInterrupt):
        solve(SHOP, Fresh, seeds=1, evaluations=8, progress=True)
    assert gc.isenabled()
    assert capsys.readouterr().err.count("Compiling") == 1
    monkeypatch.undo()
    released.set()
    assert solve(SHOP, Fresh, seeds=1, evaluations=8, progress=True).front
    assert "Compiling" not in capsys.readouterr().err


def ctrl_c():
    raise KeyboardInterrupt
