"""What our algorithms share: strict keywords, a display, budgets and the best so far."""

import copy
import inspect
import math
import operator
import time
import warnings
from collections import defaultdict
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.initialization import Initialization
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.util.display.single import SingleObjectiveOutput

from fctp_evo.algorithms.budget import limits_of
from fctp_evo.compiled import new_stream
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats
from fctp_evo.operators.defaults import as_kind, default_crossover, default_mutation, kind_of
from fctp_evo.operators.forms import as_operator
from fctp_evo.operators.kernels import SWAP, mutants
from fctp_evo.operators.sampling import ConsolidatedCostSampling, RandomSampling, random_genes
from fctp_evo.problems.encoded import EncodedProblem
from fctp_evo.problems.protocol import can_be_seeded
from fctp_evo.search.elite import best_first
from fctp_evo.threads import deadline

AnySampling: TypeAlias = Sampling | Population | NDArray[Any]

_PYMOO_OPTIONS = set(inspect.signature(Algorithm).parameters) - {"kwargs"}


class SearchAlgorithm(Algorithm):
    """`options` are the keywords of pymoo's Algorithm."""

    default_evaluations: ClassVar[int] = 100_000
    has_several_objectives: ClassVar[bool] = False
    pop: Population
    opt: Population

    def __init__(
        self, sampling: AnySampling | None, repair: Repair | None, options: dict[str, Any]
    ) -> None:
        self._refuse_unknown(options)
        output = SingleObjectiveOutput()
        output.n_eval.width = 13  # pymoo's 8 digits would cut our counts short
        super().__init__(**{"output": output, **options})
        if not isinstance(sampling, Sampling | np.ndarray | None) and not _is_function(sampling):
            raise InputError(
                f"sampling must be a pymoo Sampling, a Population or an array, not {sampling!r:.60}"
            )
        self.sampling, self.repair = sampling, as_repair("repair", repair)
        self._is_paper_preset = False
        self._asked: Population | None = None

    def _refuse_unknown(self, options: dict[str, Any]) -> None:
        if unknown := sorted(set(options) - _PYMOO_OPTIONS):
            raise TypeError(f"{type(self).__name__} got an unknown keyword: {', '.join(unknown)}")

    def _as_paper_preset(self) -> Self:
        self._is_paper_preset = True
        return self

    def setup(
        self, problem: Problem, verbose: bool = False, progress: bool = False, **options: Any
    ) -> Self:
        self._refuse_unknown(options)
        if problem.n_obj != 1 and not self.has_several_objectives:
            raise InputError(
                f"{type(self).__name__} minimises one objective, and {problem.name()} has "
                f"{problem.n_obj}: use ParetoSearch or NSGA-II"
            )
        if getattr(problem, "vars", None):
            raise InputError(
                f"{type(self).__name__} takes variables of one type, and those of {problem.name()} "
                "are mixed"
            )
        if self._is_paper_preset and getattr(problem, "decoder", "greedy") != "greedy":
            warnings.warn('the paper\'s preset needs a problem with decoder="greedy"', stacklevel=3)
        if options.get("termination", self.termination) is None:
            options["termination"] = ("n_eval", self.default_evaluations)
        super().setup(problem, verbose=verbose or self.verbose, progress=progress, **options)
        if isinstance(problem, EncodedProblem):
            self._warm_up()
        return self

    def _warm_up(self) -> None:
        """Compile now, since pymoo's clock starts with the first iteration."""
        problem, rng = self.problem, np.random.default_rng(0)
        rows, kind = problem._encoding.random(2, rng), kind_of(problem)
        problem._encoding.price(rows)
        problem._encoding.routes(
            default_mutation(problem, kind)._do(problem, rows, random_state=rng)[0]
        )
        default_crossover(problem, kind)._do(problem, rows[:, None], random_state=rng)
        mutants(SWAP, rows, new_stream(rng))

    def infill(self) -> Population | None:
        with deadline(lambda: self._seconds_left() <= 0):
            self._asked = super().infill()
        return self._asked

    def advance(self, infills: Population | None = None, **options: Any) -> Any:
        asked, self._asked = self._asked, None
        if isinstance(infills, Individual):
            infills = Population(infills)
        if infills is not None and asked is not None and len(infills) == len(asked) > 1:
            infills = _in_asked_order(infills, asked)
        return super().advance(infills, **options)

    def _sample(self, count: int, *, fill: bool = False) -> Population:
        """The first population, with its unevaluated members cut to the budget.

        With `fill`, random members are added to too few seeds.
        """
        problem, sampling, rng = self.problem, self.sampling, self.random_state
        if sampling is None:
            sampling = ConsolidatedCostSampling() if can_be_seeded(problem) else RandomSampling()
        elif isinstance(sampling, Population):
            sampling = copy.deepcopy(sampling)
        population = Initialization(sampling).do(problem, count, random_state=rng, algorithm=self)
        self._kind = kind_of(problem, population.get("X"))
        if fill and len(population) < count:
            extra = random_genes(self._kind, problem, count - len(population), rng)
            population = Population.merge(population, Population.new(X=extra))

        is_new = np.array([not one.evaluated for one in population])
        kept = ~is_new | (is_new.cumsum() <= self._affordable(len(population)))
        population, is_new = population[kept], is_new[kept]
        for one in population[~is_new]:
            one.X = one.X if self._kind == "real" else as_kind(self._kind, problem, one.X)
        if is_new.any():
            population[is_new] = self._repaired(population[is_new])
        return population

    def _repaired(self, population: Population) -> Population:
        """Within the bounds, and after the user's repair."""
        if (population[0].X.dtype.kind == "f" and self._kind != "real") or not isinstance(
            self.problem, EncodedProblem
        ):
            population.set("X", as_kind(self._kind, self.problem, population.get("X")))
        if self.repair is None:
            return population
        return self.repair(self.problem, population, random_state=self.random_state, algorithm=self)

    def _affordable(self, evaluations: int) -> int:
        """As many of these as the budget has left, and at least one."""
        left = limits_of(self.termination).evaluations - self.evaluator.n_eval
        return max(1, math.ceil(min(evaluations, left)))

    def _seconds_left(self) -> float:
        return limits_of(self.termination).seconds - (time.time() - self.start_time)

    def _set_optimum(self) -> None:
        seen = Population.merge(self.opt, Population.merge(self.pop, self.off))
        self.opt = seen[best_first(scores_of(seen))[:1]]


def _is_function(given: Any) -> bool:
    return callable(given) and not isinstance(given, type | Operator)


def as_repair(name: str, given: Any) -> Any:
    """None, a pymoo `Repair`, or any mutation, which is called in the same way."""
    if given is None or given is False or isinstance(given, Repair):
        return given or None
    try:
        return as_operator(given, "mutation")
    except InputError as error:
        raise InputError(f"{name} must be a pymoo Repair, False or a mutation: {error}") from None


def _in_asked_order(told: Population, asked: Population) -> Population:
    """Individuals that are told may have been shuffled, or rebuilt from their genes."""
    if all(map(operator.is_, told, asked)):
        return told
    for identify in id, lambda one: np.asarray(one.X, float).tobytes():
        places = defaultdict(list)
        for k, one in enumerate(told):
            places[identify(one)].append(k)
        order = [places[identify(one)].pop() for one in asked if places[identify(one)]]
        if len(order) == len(asked):
            return told[order]
    return told


def scores_of(population: Population) -> Floats:
    """A row of (constraint violation, objective) each, to be compared in that order."""
    scores = [(one.CV[0] if len(one.G) or len(one.H) else 0.0, one.F[0]) for one in population]
    return np.nan_to_num(np.array(scores, dtype=float), nan=np.inf, posinf=np.inf, neginf=-np.inf)


def is_priced_alike(problem: EncodedProblem, told: Population) -> bool:
    """Whether the values that were told are the problem's own."""
    cost, unmet = problem._score(told.get("X"))
    return bool(np.allclose(scores_of(told), np.c_[unmet, cost], rtol=1e-9, atol=0))
