"""Search for the front of makespan and total workload with pymoo's NSGA-II.

python examples/with_pymoo.py SHOP RESULT.json
"""

import sys

import jax
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize

import jaxfjsp
from jaxfjsp.kernels import Problem, evaluate, positions_from_keys


@jax.jit
def score(problem, keys):
    return evaluate(problem, positions_from_keys(problem, keys))


class RandomKeys(PymooProblem):
    def __init__(self, problem):
        n_keys = 2 * int(problem.n_operations)  # one for each operation's turn, one for its machine
        super().__init__(n_var=n_keys, n_obj=len(problem.objectives), xl=0.0, xu=1.0)
        self.problem = problem

    def _evaluate(self, keys, out, *args, **kwargs):
        out["F"] = np.asarray(score(self.problem, keys), float)


def search(shop):
    problem = Problem.of(shop, ["makespan", "total-workload"], layout="cpu")
    found = minimize(RandomKeys(problem), NSGA2(pop_size=100), ("n_gen", 100), seed=0)
    return jaxfjsp.result_of(
        shop,
        problem,
        positions_from_keys(problem, found.X),
        algorithm="pymoo NSGA-II",
        evaluations=found.algorithm.evaluator.n_eval,
        seconds=found.exec_time,
    )


if __name__ == "__main__":
    source, out = sys.argv[1:]
    result = search(jaxfjsp.read(source))
    result.save(out)
    print(result)
