"""A progress bar for a terminal, a notebook or a log. It does not load JAX."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.host import in_notebook

Progress = Callable[[float], None]  # takes the fraction done

_LOG_STEPS = 10
_COMPILING = "Compiling the search. This happens once for each size and kind of shop"
_WHERE_KEPT = {True: ": the code is kept on disk.", False: ", until this program ends."}

_on_compiling: ContextVar[Callable[[str], None]] = ContextVar("on_compiling")


def announce_compiling(is_kept: bool) -> None:
    """Tell the user, if a display is listening, that the search has to wait for the compiler."""
    if listener := _on_compiling.get(None):
        listener(_COMPILING + _WHERE_KEPT[is_kept])


@contextmanager
def telling_of_compiling(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass the listener a sentence whenever a search within the block compiles a function."""
    token = _on_compiling.set(listener)
    try:
        yield
    finally:
        _on_compiling.reset(token)


def reporter(given: Progress | bool | None, activity: str) -> AbstractContextManager[Progress]:
    """Return a context that yields the function for a `progress` argument. True shows a bar."""
    if callable(given):
        return nullcontext(given)
    if not given:
        return nullcontext(lambda fraction: None)
    if given is not True:
        raise InputError(f"progress: needs True, or a function of the fraction done, not {given!r}")
    if in_notebook():
        return _notebook_bar(activity)
    if sys.stderr and sys.stderr.isatty():
        return _terminal_bar(activity)
    return _log_lines(activity)


@contextmanager
def _notebook_bar(activity: str) -> Iterator[Progress]:
    """Plain HTML, which needs no widgets. It stays in the cell's output."""
    display = sys.modules["IPython.display"].display
    shown = None

    def bundle(text: str, attributes: str = "") -> dict[str, Any]:
        return {"text/plain": text, "text/html": f"<progress{attributes}></progress> {text}"}

    def update(fraction: float) -> None:
        nonlocal shown
        if (percent := int(100 * fraction)) != shown:
            shown = percent
            bar = bundle(f"{activity} {percent}%", f' max="100" value="{percent}"')
            handle.update(bar, raw=True)

    def compiling(sentence: str) -> None:
        nonlocal shown
        shown = None
        handle.update(bundle(sentence), raw=True)

    handle = display(bundle("Starting"), raw=True, display_id=True)
    try:
        with telling_of_compiling(compiling):
            yield update
    finally:
        if shown is None:  # or else it would seem to go on for ever
            handle.update({"text/plain": "", "text/html": ""}, raw=True)


@contextmanager
def _terminal_bar(activity: str) -> Iterator[Progress]:
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    screen = console.Console(stderr=True, markup=False, emoji=False, highlight=False)
    with progress.Progress(
        *columns, console=screen, transient=True, redirect_stdout=False, refresh_per_second=5
    ) as bar:
        task, say_once = bar.add_task("Starting", total=None), cache(screen.print)

        def compiling(sentence: str) -> None:
            say_once(sentence)
            bar.update(task, description="Compiling")

        with telling_of_compiling(compiling):
            yield lambda done: bar.update(task, description=activity, total=1, completed=done)


@contextmanager
def _log_lines(activity: str) -> Iterator[Progress]:
    """A file cannot be drawn over, so it gets a line for each tenth."""
    shown = -1

    def update(fraction: float) -> None:
        nonlocal shown
        if (step := int(_LOG_STEPS * fraction)) > shown:
            shown = step
            print(
                f"{activity} [{'#' * step:-<{_LOG_STEPS}}] {step / _LOG_STEPS:.0%}", file=sys.stderr
            )

    with telling_of_compiling(cache(partial(print, file=sys.stderr))):
        yield update
