"""What can happen to the process during a search: being told to stop, and being forked."""

import _thread
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

EXIT_TERMINATED = 143  # as if killed by SIGTERM


@dataclass
class ProcessStatus:
    terminated: bool = False  # SIGTERM came, and was taken for Ctrl-C
    interrupted: bool = False  # Ctrl-C came within `remembering_ctrl_c`
    forked_from_jax: bool = False  # JAX had started in the parent, and its threads stayed there


status = ProcessStatus()


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """Let SIGTERM raise KeyboardInterrupt, unless the program deals with it in its own way."""

    def interrupt(*_: Any) -> None:
        if not status.terminated:  # it often comes twice: to the process, and to its group
            status.terminated = True
            raise KeyboardInterrupt

    with ExitStack() as stack:
        if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            stack.enter_context(_handling(signal.SIGTERM, interrupt))
        yield


@contextmanager
def no_ctrl_c_lost() -> Iterator[None]:
    """Repeat a Ctrl-C that Python drops, as it does in JAX's callback for garbage collection."""
    usual = sys.unraisablehook

    def repeat(dropped: Any) -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            usual(dropped)
        elif not (status.terminated or status.interrupted):  # every wait looks at those by itself
            threading.Timer(0.01, _thread.interrupt_main).start()  # at once, it would land in here

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    sys.unraisablehook = repeat
    try:
        yield
    finally:
        sys.unraisablehook = usual


@contextmanager
def remembering_ctrl_c() -> Iterator[None]:
    """Let a Ctrl-C end the block even if code in it swallows that, as tracing can."""

    def interrupt(*_: Any) -> None:
        status.interrupted = True
        raise KeyboardInterrupt

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    try:
        with _handling(signal.SIGINT, interrupt):
            yield
        if status.interrupted:
            raise KeyboardInterrupt
    finally:
        status.interrupted = False


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and SIGTERM back until the block, which saves finished work, is over."""
    held: list[int] = []
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.enter_context(_handling(number, lambda number, _: held.append(number)))
        yield
    for each in held:
        signal.raise_signal(each)


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Pause the collector, while loading JAX or tracing makes millions of objects that stay.

    It would take about an eighth of that time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if not gc.get_freeze_count():  # Count them as old, or it would visit them all at once.
                gc.freeze()
                gc.unfreeze()
            gc.enable()


@contextmanager
def _handling(number: int, handler: Any) -> Iterator[None]:
    # Only the main thread can set a handler, and one set outside Python cannot be put back.
    if threading.current_thread() is not threading.main_thread() or not _is_pythons(number):
        yield
        return
    earlier = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, earlier)


def _is_pythons(number: int) -> bool:
    return signal.getsignal(number) is not None


def _note_fork() -> None:
    # JAX has no public way to ask this without starting it. A test tells if the name goes.
    if getattr(sys.modules.get("jax._src.xla_bridge"), "_backends", None):
        status.forked_from_jax = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
