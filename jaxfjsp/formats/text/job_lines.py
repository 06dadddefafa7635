"""Telling the lines of an irregular job shop from those of spoilt FJSP text."""

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.text.job_shop import marked_lines
from jaxfjsp.formats.text.numbers import NumberText

_SAMPLE_LINES = 1000
_BY_CHANCE = 0.25  # below this share, lines of pairs may add up as FJSP jobs by accident


def may_be_job_shop(text: NumberText) -> bool:
    """Return whether there is a line for each of several jobs, and few of them are FJSP jobs."""
    if (sizes := _sizes(text)) is None:
        return False
    return 1 < sizes[0] == len(text.line_starts) - 1 and _share_of_fjsp_jobs(text) < _BY_CHANCE


def is_plainly_job_shop(text: NumberText) -> bool:
    """Return whether end marks, or the way in which most lines open, rule out FJSP text."""
    marked = marked_lines(text)
    if marked.any() and marked.all():
        return _share_of_fjsp_jobs(text) <= 0.5
    if (sizes := _sizes(text)) is None or _share_of_fjsp_jobs(text) >= _BY_CHANCE:
        return False
    starts, lengths = text.line_starts[:-1], np.diff(text.line_starts)
    paired = starts[lengths % 2 == 0]
    # An FJSP job has an operation, and that has no more options than there are machines.
    unlike_fjsp = (text.values[paired] == 0) | (text.values[paired + 1] > sizes[1])
    telling = len(paired) if marked.any() else int(unlike_fjsp.sum())
    return 2 * telling > len(starts) > 1


def _sizes(text: NumberText) -> list[int] | None:
    try:
        return text.sizes("jobs", "machines") if len(text.header) == 2 and len(text) else None
    except InputError:
        return None


def _share_of_fjsp_jobs(text: NumberText) -> float:
    return count_jobs(text, _SAMPLE_LINES) / min(len(text.line_starts) - 1, _SAMPLE_LINES)


def count_jobs(text: NumberText, most: int, *, has_workers: bool = False) -> int:
    """Return how many of the first lines add up as jobs, with or without an end mark."""
    count = 0
    for line in np.split(text.values, text.line_starts[1 : most + 1])[:-1]:
        at, operations = 1, 0
        while operations < line[0] and at < len(line) and 1 <= line[at] < len(line):
            machines, at, operations = int(line[at]), at + 1, operations + 1
            for _ in range(machines):
                is_counted = has_workers and at + 1 < len(line) and 1 <= line[at + 1] < len(line)
                at += 2 + 2 * (int(line[at + 1]) if is_counted else len(line) * has_workers)
        is_whole = at <= len(line) and line[at:].tolist() in ([], [-1, -1])
        count += 0 < operations == line[0] and is_whole
    return int(count)
