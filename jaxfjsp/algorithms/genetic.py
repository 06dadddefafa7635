"""What the genetic algorithms share: populations, and how children are made."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.algorithms.base import UNLISTED_AT_DEFAULT, Coefficient, Params
from jaxfjsp.algorithms.particles import WithParticles
from jaxfjsp.errors import unknown_name
from jaxfjsp.kernels.decoding.objectives import evaluate, evaluate_first
from jaxfjsp.kernels.genetic.crossover import MACHINE_CROSSOVERS, ORDER_CROSSOVERS, Couples
from jaxfjsp.kernels.genetic.initialisation import INITIALISATIONS
from jaxfjsp.kernels.genetic.mutation import ORDER_MUTATIONS, reassignment
from jaxfjsp.kernels.pareto.archive import Archive, archive_of
from jaxfjsp.kernels.problem import Position, Problem, take
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.swarm.operators import move_each, mutate_each
from jaxfjsp.kernels.swarm.position_slots import narrow, widen

_OPERATORS = {
    "order_crossover": ("move", *ORDER_CROSSOVERS),
    "machine_crossover": ("move", *MACHINE_CROSSOVERS),
    "order_mutation": ("swap", *ORDER_MUTATIONS),
    "initialisation": tuple(INITIALISATIONS),
}


class GeneticPopulation(NamedTuple):
    position: Position  # (members, operations)
    points: Array  # (members, objectives)


def _operator(default: str) -> Any:
    return field(default=default, kw_only=True, metadata={UNLISTED_AT_DEFAULT: True})


@dataclass(frozen=True)
class Genetic(WithParticles):
    """With probability `crossover` a parent is crossed with its mate; then it mutates with `w`.

    The default operators are those of the HPSO-MRS paper: the swarm's move with `c`, and its swap.
    """

    _keeps_siblings: ClassVar[bool] = True  # if not, each couple has one child

    order_crossover: str = _operator("move")
    machine_crossover: str = _operator("move")
    order_mutation: str = _operator("swap")
    initialisation: str = _operator("random")

    def __post_init__(self) -> None:
        for setting, names in _OPERATORS.items():
            if getattr(self, setting) not in names:
                raise unknown_name(setting, getattr(self, setting), names)

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return {"crossover": Coefficient(0.8), "c": Coefficient(0.2), "w": Coefficient(0.2)}

    def first_population(self, key: Key, problem: Problem) -> GeneticPopulation:
        made = INITIALISATIONS[self.initialisation](RandomStream.of(key), problem, self.swarm_size)
        position = narrow(problem, made)
        return GeneticPopulation(position, evaluate_first(problem, position))

    def breed(
        self,
        stream: RandomStream,
        population: GeneticPopulation,
        parents: Array,
        problem: Problem,
        params: Params,
    ) -> GeneticPopulation:
        """Return one evaluated child for each column of the (2, children) parents' indices."""
        child = couple = jnp.arange(parents.shape[1])
        if self._keeps_siblings and (self.order_crossover, self.machine_crossover) != ("move",) * 2:
            couple = child - child % 2
            parents = jnp.where(child == couple, parents, parents[::-1, couple])
        crossed = self._crossed(stream, population.position, parents, couple, problem, params)
        children = self._mutated(stream.fork(child).fork(2), crossed, problem, params["w"])
        return GeneticPopulation(children, evaluate(problem, children))

    def _crossed(
        self,
        stream: RandomStream,
        members: Position,
        parents: Array,
        couple: Array,
        problem: Problem,
        params: Params,
    ) -> Position:
        """Children of one `couple` share their random numbers."""
        chance_stream, move_stream, _, *streams = stream.fork(couple).split(5)
        crosses, (own, mate) = chance_stream.unit() < params["crossover"], parents
        names = self.order_crossover, self.machine_crossover
        parent = moved = take(members, own)
        if "move" in names:
            c = jnp.where(crosses, params["c"], 0)
            moved = move_each(move_stream, problem, parent, members, mate, c)
        genes, is_second = list(moved), couple != jnp.arange(len(couple))
        for part, name in enumerate(names):
            if crossover := (ORDER_CROSSOVERS | MACHINE_CROSSOVERS).get(name):
                couples = Couples(streams[part], parent[part], take(members[part], mate), is_second)
                genes[part] = jnp.where(crosses[:, None], crossover(problem, couples), parent[part])
        return Position(*genes)

    def _mutated(
        self, stream: RandomStream, children: Position, problem: Problem, w: Array
    ) -> Position:
        if self.order_mutation == "swap":
            return mutate_each(stream, problem, children, w)
        order_stream, choice_stream = stream.split(2)
        children = ORDER_MUTATIONS[self.order_mutation](order_stream, problem, children, w)
        return reassignment(choice_stream, problem, children, w)


@dataclass(frozen=True)
class Generational(Genetic):
    """A genetic algorithm whose result is the front of its last population."""

    def children(
        self, key: Key, state: GeneticPopulation, problem: Problem, params: Params
    ) -> GeneticPopulation:
        """Breed the winners of binary tournaments, where the earlier member is the better."""
        mating_stream, breeding_stream = RandomStream.of(key).split(2)
        size = self.swarm_size
        contestants = mating_stream.below(size, jnp.arange(4 * size)).reshape(2, 2, size)
        return self.breed(breeding_stream, state, contestants.min(axis=0), problem, params)

    def front(self, state: Any) -> Archive:
        return archive_of(self.archive_capacity, *self.particles(state))

    def best(self, state: Any) -> Array:
        return self._population(state).points.min(axis=0)

    def particles(self, state: Any) -> tuple[Position, Array]:
        position, points = self._population(state)
        return widen(position), points

    def _population(self, state: Any) -> GeneticPopulation:
        return state


@dataclass(frozen=True)
class WithUsualOperators(Generational):
    """One that is not in the HPSO-MRS paper, and so has the field's usual operators by default."""

    order_crossover: str = field(default="pox", kw_only=True)
    machine_crossover: str = field(default="uniform", kw_only=True)
    order_mutation: str = field(default="insertion", kw_only=True)
    initialisation: str = field(default="mixed", kw_only=True)

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return super().coefficients(n_objectives) | {"crossover": Coefficient(1.0)}


@dataclass(frozen=True)
class Elitist(Generational):
    """One whose state is its population, best first."""

    @abstractmethod
    def survivors(self, pool: GeneticPopulation) -> GeneticPopulation:
        """Return the best `swarm_size` members of the pool, best first."""

    def init(self, key: Key, problem: Problem, params: Params) -> GeneticPopulation:
        return self.survivors(self.first_population(key, problem))

    def _with_particles(
        self,
        state: GeneticPopulation,
        positions: Position,
        points: Array,
        new: Array,
        problem: Problem,
    ) -> GeneticPopulation:
        return self.survivors(GeneticPopulation(positions, points))
