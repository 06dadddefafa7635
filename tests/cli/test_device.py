from dataclasses import replace
from pathlib import Path

import pytest

from jaxfjsp.engine import device_check

SHOP = Path(__file__).parents[2] / "examples" / "workshop.fjs"
TINY = SHOP, "--algorithms", "moead", "--seeds", "2", "--evaluations", "500"


@pytest.mark.slow
def test_check_gpu_compares_fronts_and_prints_both_speeds(command):
    ran = command("check-gpu", *TINY)
    name, device, cpu, ratio, *verdict = ran.stdout.splitlines()[-1].replace(",", "").split()
    assert (ran.exit_code, name, " ".join(verdict)) == (0, "moead", "the same for 2 seeds")
    assert abs(float(ratio) - int(device) / int(cpu)) < 0.01
    assert "JAX sees no GPU" in ran.stderr


@pytest.mark.slow
def test_check_gpu_fails_if_a_front_differs(command, monkeypatch):
    solve = device_check.solve

    def faulty(*arguments, layout, **options):
        result = solve(*arguments, layout=layout, **options)
        first, second = result.runs
        wrong = replace(second, front=first.front)
        return replace(result, runs=(first, wrong)) if layout == "vector" else result

    monkeypatch.setattr(device_check, "solve", faulty)
    ran = command("check-gpu", *TINY)
    assert ran.exit_code == 1
    assert "DIFFER for 1 of 2, first for seed 1" in ran.stdout
