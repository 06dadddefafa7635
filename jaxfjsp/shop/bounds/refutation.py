"""Proving that a small shop cannot end by some time, by a search of limited effort."""

from itertools import pairwise

import numpy as np

from jaxfjsp.shop.bounds.prices import DualPrices
from jaxfjsp.shop.bounds.propagation import Domains, ImpossibleError, Propagator
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import JobPaths
from jaxfjsp.shop.tables import Tables

_MOST_OPTIONS, _MOST_ON_A_MACHINE = 500, 150
_EFFORT = 2_000_000  # turns of an inner loop
_HOPEFUL_OPTIONS = 100  # with more, the search seldom gains, and gets less effort

Branch = tuple[Domains, set[int]]  # with the machines on which something changed


def searched_bound(
    tables: Tables, features: Features, paths: JobPaths, prices: DualPrices | None, least: int
) -> int:
    """Raise a bound on the makespan past every trial value that can be refuted."""
    n_eligible = np.bincount(tables.option_machine)
    if prices is None or n_eligible.sum() > _MOST_OPTIONS or n_eligible.max() > _MOST_ON_A_MACHINE:
        return least
    effort = _EFFORT * _HOPEFUL_OPTIONS // max(int(n_eligible.sum()), _HOPEFUL_OPTIONS)
    shop = Propagator(tables, features, paths, effort)
    search, most, step = _BranchAndBound(shop, prices), MAX_TICKS, max(least // 32, 1)
    while least < most and shop.effort > 0:
        trial = min(least + step, most) - 1
        # A bold trial must leave some effort for more modest ones.
        if search.refutes(trial, keep=shop.effort // 2 if trial > least else 0):
            least = trial + 1
        else:
            most, step = trial, max((trial - least + 1) // 2, 1)
    return least


class _BranchAndBound:
    """Depth first, deciding first about the operations that have failed most often."""

    def __init__(self, shop: Propagator, prices: DualPrices) -> None:
        self._shop, self._prices, self._cost = shop, prices, prices.cost.tolist()
        self._blame = [1.0] * (shop.operation[-1] + 1)

    def refutes(self, makespan: int, keep: int) -> bool:
        shop, budget = self._shop, self._prices.budget(makespan)
        stack = [(shop.initial_domains(makespan), set(shop.machine))]
        while stack and shop.effort > keep:
            domains, changed = stack.pop()
            try:
                while changed and shop.effort > 0:
                    shop.propagate(domains, changed, makespan)
                    changed = self._drop_dear_options(domains, budget)
            except ImpossibleError as error:
                for operation in error.args:
                    self._blame[operation] += 1 / len(error.args)
                continue
            if not (branches := self._branches(domains)):
                return False
            stack += branches
        return not stack

    def _drop_dear_options(self, domains: Domains, budget: int) -> set[int]:
        cost, changed = self._cost, set()
        cheapest = [min([cost[option] for option in options]) for options in domains.options]
        if (spare := budget - sum(cheapest)) < 0:
            raise ImpossibleError
        for operation, options in enumerate(domains.options):
            if len(options) > 1:
                left = [option for option in options if cost[option] - cheapest[operation] <= spare]
                if len(left) < len(options):
                    domains.options[operation] = left
                    changed.add(self._shop.machine[left[0]])
        self._shop.effort -= 6 * len(cost)
        return changed

    def _branches(self, domains: Domains) -> list[Branch]:
        """Split the domains in two, the likelier last; or return none if nothing is in doubt."""
        shop, earliest, latest = self._shop, domains.earliest, domains.latest
        shop.effort -= 10 * len(shop.ticks)
        doubts = [options for options in domains.options if len(options) > 1]
        if not (doubts := doubts + self._clashes(domains)):
            return []

        def urgency(options: list[int]) -> float:
            blame = sum([self._blame[shop.operation[o]] for o in options]) / len(options)
            room = sum([latest[o] - earliest[o] + shop.ticks[o] for o in options])
            return blame * min([shop.ticks[o] for o in options]) / max(room, 1)

        doubt, other = max(doubts, key=urgency), domains.copy()
        if (operation := shop.operation[doubt[0]]) == shop.operation[doubt[1]]:
            a, b, *rest = sorted(doubt, key=lambda o: (self._cost[o], shop.ticks[o]))
            domains.options[operation], other.options[operation] = [a], [b, *rest]
        else:
            a, b = sorted(doubt, key=lambda o: earliest[o] + latest[o] + shop.ticks[o])
            domains.pairs += ((a, b),)
            other.pairs += ((b, a),)
        return [(other, {shop.machine[b]}), (domains, {shop.machine[a]})]

    def _clashes(self, domains: Domains) -> list[list[int]]:
        """Return neighbours on a machine that cannot both start early, and have no order yet."""
        shop, earliest = self._shop, domains.earliest
        sure = [options[0] for options in domains.options if len(options) == 1]
        sure.sort(key=lambda o: (shop.machine[o], earliest[o], shop.ticks[o]))
        return [
            [a, b]
            for a, b in pairwise(sure)
            if shop.machine[a] == shop.machine[b]
            and shop.end(a, earliest[a]) + shop.gap[a][b] > earliest[b]
            and (a, b) not in domains.pairs
            and (b, a) not in domains.pairs
        ]
