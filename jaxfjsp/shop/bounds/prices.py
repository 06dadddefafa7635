"""The linear programme that shares operations among machines, seen from its dual.

Put any price on machines' time. Each operation costs at least what its cheapest option does, and
all of them together no more than the time that there is. Floats only look for good prices: the
bound is worked out from them in integers. An LP solver's prices are barely better, and SciPy's
takes longer to import than all of this takes to run.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from jaxfjsp.shop.features import Features
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import JobPaths
from jaxfjsp.shop.tables import Floats, Ints, Tables

_MARGINS = (0, 0.5, 1, 2)  # around a machine's windows, in mean processing times
_MOST_WORK = 10_000_000  # options × (windows + 1) × rounds
_FEWEST_ROUNDS, _MOST_ROUNDS = 10, 300
_TOTAL_PRICE = 2**30  # so that the price of all time fits 64 bits


@dataclass(frozen=True, eq=False)
class Windows:
    """Spans of each machine's time, which leave a margin at both ends of the schedule."""

    features: Features
    head: Ints  # (windows, machines) the margin at the beginning
    tail: Ints  # (windows, machines) and that at the end

    def room(self, makespan: int) -> Ints:
        """Return the (windows, machines) working time in each."""
        end = np.maximum(makespan - self.tail, self.head)
        if (calendars := self.features.calendars) is None:
            return end - self.head
        machine = np.broadcast_to(np.arange(end.shape[1]), end.shape)
        return calendars.worked(machine, end) - calendars.worked(machine, self.head)


@dataclass(frozen=True, eq=False)
class DualPrices:
    """What time is worth. The costs hold for any makespan from the one that they were made for."""

    windows: Windows
    price: Ints  # (windows, machines) of a tick
    cost: Ints  # (options,) the least that each one spends

    def budget(self, makespan: int) -> int:
        """Return the worth of all the time that there is."""
        return int((self.price * self.windows.room(makespan)).sum())


def shared_work_bound(
    tables: Tables, features: Features, paths: JobPaths, least: int
) -> tuple[int, DualPrices | None]:
    """Raise a bound on the makespan. Also return the last prices, unless the shop is too large."""
    operation, machine = tables.option_operation, tables.option_machine
    prices = None
    for margins in (_MARGINS[:1], _MARGINS):
        rounds = min(_MOST_WORK // (len(machine) * (len(margins) ** 2 + 1)), _MOST_ROUNDS)
        if rounds < _FEWEST_ROUNDS or least >= MAX_TICKS:
            break
        head, tail = paths.start[operation], paths.tail[operation]
        steps = (np.array(margins) * tables.shortest_ticks.mean()).astype(np.int64)[:, None]
        heads = _least_on_each(machine, np.maximum(head, features.now)) + steps
        tails = _least_on_each(machine, tail) + steps
        windows = Windows(features, heads.repeat(len(steps), 0), np.tile(tails, (len(steps), 1)))
        # An option that sticks out of a window on both sides fills it.
        outside = np.maximum(windows.head[:, machine] - head, windows.tail[:, machine] - tail)
        room = windows.room(least)
        inside = np.clip(tables.option_ticks - np.maximum(outside, 0), 0, room[:, machine])
        price = _good_prices(tables, inside, room, rounds)
        prices = DualPrices(windows, price, (inside * price[:, machine]).sum(axis=0))
        needed = int(np.minimum.reduceat(prices.cost, tables.first_option[:-1]).sum())
        if prices.budget(least) < needed:
            least = bisect_left(range(MAX_TICKS), needed, least, key=prices.budget)
    return least, prices


def _least_on_each(machine: Ints, values: Ints) -> Ints:
    least = np.full(machine.max() + 1, MAX_TICKS)
    np.minimum.at(least, machine, values)
    return least


def _good_prices(tables: Tables, inside: Ints, room: Ints, rounds: int) -> Ints:
    """Play by multiplicative weights: work moves to cheap options, and full windows get dearer.

    There is no `exp` and no matrix product, whose last bits differ between processors.
    """
    operation, first = tables.option_operation, tables.first_option[:-1]
    window = tables.option_machine + room.shape[1] * np.arange(len(room))[:, None]
    ticks, hours = inside.astype(float), np.tile(np.maximum(room[0], 1.0), len(room))
    price = best = np.where(room.ravel() > 0, 1, 2.0**-30)
    paid, most, haste = np.zeros(len(operation)), -np.inf, 100 / rounds
    for _ in range(rounds):
        price = price / (price * hours).sum()
        cost = (ticks * price[window]).sum(axis=0)
        needed = np.minimum.reduceat(cost, first).sum()
        if (shortage := needed - (price * room.ravel()).sum()) > most:
            best, most = price, shortage
        if needed == 0:
            break
        paid += cost
        # Counting the latest cost twice damps the swings.
        expected = (paid + cost) * (haste * len(first) / needed)
        share = _decay(expected - np.minimum.reduceat(expected, first)[operation])
        share /= np.add.reduceat(share, first)[operation]
        load = np.bincount(window.ravel(), (ticks * share).ravel(), room.size)
        excess = (load - room.ravel()) / hours
        if excess.max() <= 0:  # all work fits, so no prices can raise the bound
            break
        price = price * (1 + np.clip(0.75 * (excess - (price * hours * excess).sum()), -0.5, 0.5))
    return (best * (_TOTAL_PRICE / best.sum())).astype(np.int64).reshape(room.shape)


def _decay(x: Floats) -> Floats:
    """Return about exp(-x)."""
    return np.square(np.square(np.square(np.square(16 / (16 + x)))))
