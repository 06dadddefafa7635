import runpy
from pathlib import Path
from types import SimpleNamespace

EXPERIMENTS = Path(__file__).parents[2] / "experiments"


def test_the_value_at_half_time_is_the_best_of_each_runs_first_half(monkeypatch):
    monkeypatch.syspath_prepend(EXPERIMENTS)
    at_half_time = runpy.run_path(str(EXPERIMENTS / "lateness.py"))["_at_half_time"]

    def run(*rows):
        history = SimpleNamespace(evaluations=[x for x, _ in rows], best=[(y,) for _, y in rows])
        return SimpleNamespace(history=history, evaluations=rows[-1][0])

    runs = run((6, 90), (400, 70), (600, 10), (1000, 10)), run((6, 80), (900, 60), (2000, 5))
    assert at_half_time(SimpleNamespace(runs=runs)) == 60
