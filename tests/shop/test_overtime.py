"""Overtime against counting tick by tick."""

import json
from random import Random

import numpy as np
import pytest

from jaxfjsp import InputError, Instance, Machine, read, solve, write

PERIOD = 12


def intervals(rng, count, span):
    starts = [rng.randint(-2, span) for _ in range(count)]
    return [(start, start + rng.randint(1, 7)) for start in starts]


def within(tick, spans):
    return any(start <= tick < end for start, end in spans)


def saturday(overtime):
    saw = Machine("Saw", shifts=[(0, 4)], overtime=overtime, pausing=True)
    return Instance([[{"Saw": 6}]], machines=[saw], period=PERIOD)


@pytest.mark.parametrize("seed", range(30))
def test_a_machine_works_in_its_shifts_and_overtime_but_never_in_a_break(seed):
    rng = Random(seed)
    shifts, overtime, breaks = [(2, 5)], intervals(rng, 3, 40), intervals(rng, 2, 40)
    hours = {"shifts": shifts, "breaks": breaks, "pausing": True}
    machines = [Machine("A", overtime=overtime, **hours), Machine("B", **hours)]
    calendars = Instance([[{"A": 1}]], machines=machines, period=PERIOD).features.calendars
    ticks = np.arange(100)
    for machine, extra in enumerate([overtime, []]):
        expected = [
            (within(tick % PERIOD, shifts) or within(tick, extra)) and not within(tick, breaks)
            for tick in ticks
        ]
        assert calendars.works(np.full(100, machine), ticks).tolist() == expected


def test_only_a_shop_with_overtime_needs_version_3(tmp_path):
    path = tmp_path / "shop.json"
    for overtime, version in (([], 2), ([(6, 8.5)], 3)):
        write(saturday(overtime), path)
        assert json.loads(path.read_text())["version"] == version
        assert read(path) == saturday(overtime)
    path.write_text(path.read_text().replace('"version": 3', '"version": 2'))
    with pytest.raises(InputError, match='needs "version": 3'):
        read(path)


@pytest.mark.slow
def test_a_search_uses_the_overtime():
    result = solve(saturday([(6, 9)]), objectives=["makespan"], seeds=1, evaluations=200)
    assert result.front[0].objectives == (8,)
