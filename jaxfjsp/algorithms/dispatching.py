"""Dispatching rules, as a baseline and as a source of starting points."""

from dataclasses import dataclass

from jaxfjsp.algorithms.base import Algorithm, Coefficient, Params
from jaxfjsp.errors import unknown_name
from jaxfjsp.kernels.decoding.objectives import evaluate_first
from jaxfjsp.kernels.decoding.sequences import for_sequences, in_start_order
from jaxfjsp.kernels.pareto.archive import Archive, archive_of, offer
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.search.construction.named_rules import RULES, USUAL_TOLERANCE
from jaxfjsp.kernels.search.construction.starts import by_named_rules, by_random_rules


@dataclass(frozen=True)
class Dispatching(Algorithm):
    """One pass of a named `rule`, or of "all" of them; or "random" rules, until the budget ends."""

    name = "dispatching"
    sequential = True

    swarm_size: int = 10
    rule: str = "all"

    def __post_init__(self) -> None:
        if self.rule not in (known := ("all", "random", *RULES)):
            raise unknown_name("dispatching rule", self.rule, known)

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return {"tolerance": Coefficient(USUAL_TOLERANCE, most=1000)}

    def init(self, key: Key, problem: Problem, params: Params) -> Archive:
        positions = self._dispatched(key, problem, params)
        return archive_of(self.archive_capacity, positions, evaluate_first(problem, positions))

    def step(self, key: Key, state: Archive, problem: Problem, params: Params) -> Archive:
        if self.rule != "random":
            return state
        positions = self._dispatched(key, problem, params)
        return offer(state, positions, evaluate_first(problem, positions))

    def front(self, state: Archive) -> Archive:
        return state

    @property
    def _only_evaluations(self) -> int | None:
        if type(self).step is not Dispatching.step:  # a subclass goes on from the rules
            return None
        return {"random": None, "all": len(RULES)}.get(self.rule, 1)

    def _dispatched(self, key: Key, problem: Problem, params: Params) -> Position:
        if self.rule == "random":
            positions = by_random_rules(RandomStream.of(key), problem, self.swarm_size)
        else:
            names = RULES if self.rule == "all" else (self.rule,)
            positions = by_named_rules(problem, names, params["tolerance"])
        return in_start_order(problem, positions)

    def _with_decoder(self, problem: Problem) -> Problem:
        return for_sequences(problem)
