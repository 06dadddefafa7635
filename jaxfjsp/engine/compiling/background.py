"""Compiling in threads, side by side, while the caller stays free for Ctrl-C. It needs no JAX.

XLA cannot be stopped halfway. After Ctrl-C a thread goes on, and its code serves the next search.
"""

import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from jaxfjsp.host import cores
from jaxfjsp.process import status

T = TypeVar("T")

_LEAST_THREADS = 4  # one for each function of a program. Many more would only take memory
_GLANCE_SECONDS = 0.1
_THREAD_NAME = "jaxfjsp-compile"

_running: set[Future[Any]] = set()


def in_background(work: Callable[[], T]) -> Future[T]:
    """Start the work as soon as a thread is free."""
    while len(running := _running.copy()) >= max(cores(), _LEAST_THREADS):
        _glance_at(running)
    future: Future[T] = Future()

    def run() -> None:
        _running.add(future)
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
        finally:
            _running.discard(future)

    # Python waits for such a thread before it ends, which would otherwise crash inside XLA.
    threading.Thread(target=run, name=_THREAD_NAME, daemon=False).start()
    return future


def awaited(future: Future[T]) -> T:
    """Return the work's result, or raise its error."""
    while not future.done():
        _glance_at({future})
    return future.result()


def is_compiling() -> bool:
    """Whether work is still going on, which Python would wait for before it ends."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


def _glance_at(futures: set[Future[Any]]) -> None:
    wait(futures, _GLANCE_SECONDS, FIRST_COMPLETED)  # on Windows, an endless wait is deaf to Ctrl-C
    if status.terminated or status.interrupted:  # the exception may have been dropped
        raise KeyboardInterrupt
