"""Numbers that stand for "cannot run here"."""

from collections import Counter

from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.shop.flaws import figure

_ROUND_NUMBERS = {99, *(10**power - less for power in range(3, 16) for less in (0, 1))}
_FAR = 5  # times the longest real time


def given_markers(hints: Hints) -> set[float]:
    """Return the marker that the user gave, if any."""
    return {hints.cannot_run} if isinstance(hints.cannot_run, float) else set()


def wide_markers(times: Counter[float], blanks: int, hints: Hints, notes: Notes) -> set[float]:
    """Return the markers of a wide table, given how often each time and a blank occur."""
    if hints.cannot_run is not None:
        return given_markers(hints)
    markers = set()
    for suspect in (0.0, -1.0, max(times, default=0)):
        if suspect not in times or suspect in markers or len(times) == 1:
            continue
        if suspect <= 0:
            likely, possible = times[suspect] > blanks, suspect == 0
        else:
            possible = suspect in _ROUND_NUMBERS and suspect >= 999
            likely = _stands_apart(suspect, times) and (possible or times[suspect] > blanks + 1)
        shown = figure(suspect)
        if likely:
            markers.add(suspect)
            notes.append(
                f"{shown} was read as 'cannot run here' (--cannot-run none makes it a time)"
            )
        elif possible:
            notes.append(_read_as_time(suspect))
    return markers


def note_likely_marker(times: Counter[float], hints: Hints, notes: Notes) -> None:
    """Note a long table's time that looks like a marker. There it is never taken for one."""
    longest = max(times, default=0)
    if hints.cannot_run is None and longest >= 999 and _stands_apart(longest, times):
        notes.append(_read_as_time(longest))


def _stands_apart(time: float, times: Counter[float]) -> bool:
    """Return whether a time is a round number far above all others."""
    longest_other = max((other for other in times if other != time), default=time)
    return time in _ROUND_NUMBERS and time >= _FAR * longest_other


def _read_as_time(suspect: float) -> str:
    """Return the note for a number that looks like a marker, but was not taken for one."""
    shown = figure(suspect)
    return f"{shown} was read as a time (--cannot-run {shown} makes it 'cannot run here')"
