"""The paper's genetic algorithm."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.selection import Selection

from fctp_evo.algorithms.base import AnySampling, SearchAlgorithm, scores_of
from fctp_evo.algorithms.parameters import Parameter
from fctp_evo.model.checks import InputError, check_count
from fctp_evo.operators import ScrambleMutation, SwapMutation, TwoPointCrossover
from fctp_evo.operators.defaults import default_crossover, default_mutation
from fctp_evo.operators.forms import AnyOperator, Role, as_operator, with_prob
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.operators.variation import cross_arrays, mutate_arrays
from fctp_evo.problems.encoded import EncodedProblem
from fctp_evo.search.elite import best_first

# Rounds of mating without one new child, after which the search space counts as used up.
_BARREN_ROUNDS = 100
_USUAL_PROB = {"crossover": 0.3, "mutation": 1.0}


class PriorityGA(SearchAlgorithm):
    """Rank selection, and survivors taken from parents and children together.

    Parameters
    ----------
    pop_size
        The number of survivors, and of children in a generation. No two are equal.
    sampling
        Defaults to `ConsolidatedCostSampling()`.
    crossover, mutation
        A function, a name, a pymoo operator, a DEAP function, or False for none. They
        default to `TwoPointCrossover(0.3)` and `SwapMutation(1.0)` on permutations and keys, and
        elsewhere to operators that suit the encoding or the variables.
    selection, repair
        Any pymoo operators. By default a parent's chance falls linearly with its rank.
    """

    pop_size = Parameter(10, 200)

    def __init__(
        self,
        pop_size: int = 30,
        *,
        sampling: AnySampling | None = None,
        crossover: AnyOperator | Literal[False] | None = None,
        mutation: AnyOperator | Literal[False] | None = None,
        selection: Selection | None = None,
        repair: Repair | None = None,
        **options: Any,
    ) -> None:
        super().__init__(sampling, repair, options)
        self.pop_size = check_count("pop_size", pop_size, least=2)
        self._usual = TwoPointCrossover(_USUAL_PROB["crossover"]), SwapMutation()
        self.crossover = _or_usual(crossover, "crossover", self._usual[0])
        self.mutation = _or_usual(mutation, "mutation", self._usual[1])
        if not (self.crossover or self.mutation or self.repair):
            raise InputError("with no crossover, mutation or repair there would be no children")
        if not isinstance(selection, Selection | None):
            raise InputError(f"selection must be a pymoo Selection, not {selection!r:.60}")
        self.selection = selection

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """The paper's tuned values and random start, for a problem with `decoder="greedy"`."""
        values: dict[str, Any] = {
            "pop_size": 30,
            "sampling": RandomSampling(),
            "crossover": TwoPointCrossover(0.7),
            "mutation": ScrambleMutation(0.1),
        }
        return cls(**values | changes)._as_paper_preset()

    def _initialize_infill(self) -> Population:
        population = self._sample(self.pop_size, fill=True)
        for role, suited in ("crossover", default_crossover), ("mutation", default_mutation):
            current, better = getattr(self, role), suited(self.problem, self._kind)
            if any(current is each for each in self._usual) and type(better) is not type(current):
                is_tuned = current.prob.value != _USUAL_PROB[role]
                setattr(self, role, with_prob(better, current.prob.value) if is_tuned else better)
        # Of equal members the first is kept, since it may be evaluated already.
        distinct: dict[bytes, int] = {}
        for k, one in enumerate(population):
            distinct.setdefault(one.X.tobytes(), k)
        return population[list(distinct.values())]

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self._keep_best(infills)

    def _infill(self) -> Population | None:
        parents = np.array([one.X for one in self.pop])
        wanted = self._affordable(self.pop_size)
        seen = {genes.tobytes() for genes in parents}
        children: list[Individual] = []
        for _ in range(_BARREN_ROUNDS):
            for genes in self._breed(parents, wanted - len(children)):
                if len(children) < wanted and (key := genes.tobytes()) not in seen:
                    seen.add(key)
                    children.append(Individual(X=genes.copy()))
            if len(children) == wanted:
                break
        if not children:
            self.termination.terminate()
            return None
        return Population(children)

    def _breed(self, parents: NDArray[Any], count: int) -> NDArray[Any]:
        problem, rng = self.problem, self.random_state
        # Repairs and selections are expensive, but our own spare children cost next to nothing.
        count = count if self.repair or self.selection else self.pop_size + 2
        crossover = self.crossover
        shape = (
            (-(-count // crossover.n_offsprings), crossover.n_parents) if crossover else (count, 1)
        )
        if self.selection is None:
            weights = np.arange(len(parents), 0, -1).cumsum()
            matings = weights.searchsorted(rng.random(shape) * weights[-1])
        else:
            matings = self.selection(
                problem, self.pop, *shape, to_pop=False, random_state=rng, algorithm=self
            )
        if crossover:
            children = cross_arrays(crossover, problem, self.pop, matings, rng, algorithm=self)
        else:
            children = parents[matings[:, 0]]
        if self.mutation:
            children = mutate_arrays(self.mutation, problem, children, rng, algorithm=self)
        if self.repair is not None or not isinstance(problem, EncodedProblem):
            children = self._repaired(Population.new(X=children)).get("X")
        return children[rng.permutation(len(children))]

    def _advance(self, infills: Population | None = None, **_: Any) -> None:
        if infills is not None:
            # Children win ties, so that the population drifts across equal plans.
            self._keep_best(Population.merge(infills, self.pop))

    def _keep_best(self, population: Population) -> None:
        self.pop = population[best_first(scores_of(population))[: self.pop_size]]

    def _set_optimum(self) -> None:
        self.opt = self.pop[:1]


def _or_usual(given: Any, role: Role, usual: Any) -> Any:
    if given is None or given is False:
        return usual if given is None else False
    return as_operator(given, role, usual.prob.value)
