"""A schedule that ends sooner on a bad day than the one with the best nominal makespan.

python examples/robust_schedule.py
"""

import numpy as np

import jaxfjsp

# The times on the first two machines vary by half, and those on the others by a twentieth.
shop = jaxfjsp.generate(10, 5, seed=1).with_data(machine={"risk": [0.5, 0.5, 0.05, 0.05, 0.05]})
budget = {"seeds": 2, "evaluations": 200_000}

nominal = jaxfjsp.solve(shop, objectives="makespan", **budget)
bad_day = jaxfjsp.Scenarios(256, "risk", seed=0).objective("makespan", quantile=0.95)
robust = jaxfjsp.solve(shop, objectives=[bad_day], warm_start=nominal, **budget)

# The search has seen its own scenarios, so only fresh ones can judge it.
fresh, planned = jaxfjsp.Scenarios(10_000, "risk", seed=1), jaxfjsp.Scenarios(1, 0)
print("schedule  planned    mean     p95")
for name, schedule in ("nominal", nominal.pick()), ("robust", robust.pick()):
    makespans, [as_planned] = (each.score(shop, schedule) for each in (fresh, planned))
    print(f"{name:8}{as_planned:9.0f}{makespans.mean():8.1f}{np.quantile(makespans, 0.95):8.1f}")
