"""The automatic layout beside a GPU."""

from types import SimpleNamespace

import pytest

from jaxfjsp import generate
from jaxfjsp.engine import layout, request
from jaxfjsp.engine.request import Request

SMALL, LARGE = generate(10, 5), generate(200, 20, operations=10)


@pytest.fixture(autouse=True)
def gpu_and_four_cores(monkeypatch):
    def devices_for(name):
        return (SimpleNamespace(platform="cpu" if name == "cpu" else "gpu"),)

    for module in layout, request:
        monkeypatch.setattr(module, "devices_for", devices_for)
        monkeypatch.setattr(module, "cores", lambda: 4)


@pytest.mark.parametrize(
    ("algorithm", "shops", "seeds", "chosen", "reason"),
    [
        ("hpso-mrs", [SMALL], 1, "cpu", "from 8,000 solutions at once, and this search has 100"),
        ("hpso-mrs", [SMALL], 80, "vector", "has 8,000"),
        ("hpso-mrs", [SMALL] * 40, 2, "vector", "has 8,000"),
        ("hpso-mrs", [SMALL, LARGE], 40, "cpu", "has 4,000"),
        ("hpso-mrs", [generate(10, 5, features=["waits"])], 1000, "cpu", "not plain"),
        ("sweep-annealing", [SMALL], 1, "cpu", "from 600 walks at once, and this search has 32"),
        ("sweep-annealing", [SMALL], 32, "vector", "has 1,024"),
        ("sweep-annealing", [LARGE], 32, "cpu", "has 128"),
        ("memetic", [SMALL], 1000, "cpu", "one move at a time"),
    ],
)
def test_the_gpu_gets_only_work_that_fills_it(algorithm, shops, seeds, chosen, reason):
    placed = Request.of(algorithm, seeds=seeds).placed(shops)
    assert (placed.layout, len(placed.seeds)) == (chosen, seeds)
    assert reason in placed.reason


def test_by_default_the_runs_fill_the_device_that_is_chosen():
    for algorithm, expected in ("hpso-mrs", ("cpu", 4)), ("sweep-annealing", ("vector", 32)):
        placed = Request.of(algorithm).placed([SMALL])
        assert (placed.layout, len(placed.seeds)) == expected


def test_a_layout_that_is_asked_for_or_is_the_only_one_stands(monkeypatch):
    assert Request.of("hpso", seeds=1, layout="vector").placed([SMALL]).layout == "vector"
    monkeypatch.setattr(layout, "host_device", lambda: None)
    assert Request.of("hpso", seeds=1).placed([SMALL]).layout == "vector"
