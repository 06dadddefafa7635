"""Ending a plan's search when its gains have dried up."""

from collections.abc import Sequence

from jaxfjsp.planning.goals import LATENESS, MAKESPAN

LEAST_SECONDS, MOST_SECONDS = 5.0, 60.0

_GAIN = 0.005  # the share by which the best value must fall, in however many steps, to count
_PATIENCE = 2.0  # a search goes on until it has taken this many times as long as its last gain
_RECENT = 0.25  # a gain in this last share of a search means that it was still improving


class Gains:
    """Watches the least lateness of all runs, and once that is 0 the least makespan."""

    def __init__(self, objectives: Sequence[str], now: int, least: float = LEAST_SECONDS) -> None:
        self._objectives, self._now, self._least = objectives, now, least
        self._best: tuple[int, int] | None = None  # at the last gain
        self._last_gain = self._seconds = 0.0

    def __call__(self, seconds: float, best: Sequence[int]) -> bool:
        """Take note of a run's least values, and return whether it is time to stop."""
        values = dict(zip(self._objectives, best, strict=True))
        found = values.get(LATENESS, 0), values[MAKESPAN] - self._now
        if self._best is None:
            self._best = found
        lead = 0 if self._best[0] or found[0] else 1
        if found[lead] < (1 - _GAIN) * self._best[lead]:
            self._best, self._last_gain = found, seconds
        self._seconds = max(self._seconds, seconds)
        return seconds >= self.deadline

    @property
    def deadline(self) -> float:
        """When the search will have dried up, unless it gains again."""
        return max(self._least, _PATIENCE * self._last_gain)

    @property
    def is_improving(self) -> bool:
        return self._last_gain > (1 - _RECENT) * self._seconds
