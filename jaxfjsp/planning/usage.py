"""Who holds one resource at each moment. Times are ticks."""

from bisect import bisect_left, bisect_right


class UsageProfile:
    """Time cut into stretches, in each of which the same operations hold a resource.

    It takes more operations than the capacity allows; `overbooked` then names them.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._begins = [0]  # of each stretch; the last is endless, and nobody holds it
        self._holders: list[list[int]] = [[]]

    def add(self, operation: int, start: int, end: int) -> None:
        first = self._cut(start)
        for holders in self._holders[first : self._cut(end)]:
            holders.append(operation)

    def remove(self, operation: int, start: int, end: int) -> None:
        for stretch in self._stretches(start, end):
            self._holders[stretch].remove(operation)

    def first_room(self, start: int, end: int, least: int) -> int:
        """Return `start` if a unit is free up to `end`, or else a later time, with no room between.

        A later span must end no sooner, and take at least `least`.
        """
        begins, holders, capacity = self._begins, self._holders, self._capacity
        stretch = bisect_right(begins, start) - 1
        while stretch < len(begins) and begins[stretch] < end:
            if len(holders[stretch]) >= capacity:
                start = begins[stretch + 1]
                end = max(end, start + least)
            stretch += 1
        return start

    def in_the_way(self, start: int, end: int) -> list[int]:
        """Return the holders at the first moment of a span with no unit left, if there is one."""
        return self._first_with(self._capacity, start, end)

    def overbooked(self, start: int, end: int) -> list[int]:
        """Return the holders at the first moment of a span with too many, if there is one."""
        return self._first_with(self._capacity + 1, start, end)

    def start_of_last(self, count: int) -> int:
        """Return when each unit's last so many operations begin, roughly; 0 if it has no more."""
        return self._begins[max(len(self._begins) - 2 * count * self._capacity, 0)]

    def _first_with(self, count: int, start: int, end: int) -> list[int]:
        during = (self._holders[stretch] for stretch in self._stretches(start, end))
        return next((holders.copy() for holders in during if len(holders) >= count), [])

    def _stretches(self, start: int, end: int) -> range:
        return range(bisect_right(self._begins, start) - 1, bisect_left(self._begins, end))

    def _cut(self, time: int) -> int:
        """Return the stretch that begins at a time, making it if need be."""
        stretch = bisect_left(self._begins, time)
        if self._begins[stretch : stretch + 1] != [time]:
            self._begins.insert(stretch, time)
            self._holders.insert(stretch, self._holders[stretch - 1].copy())
        return stretch
