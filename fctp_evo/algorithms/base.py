"""What our algorithms share: strict keywords, a display, budgets and the best so far."""

import copy
import inspect
import logging
import math
import operator
import time
import warnings
from collections import defaultdict
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.initialization import Initialization
from pymoo.core.meta import Meta
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.result import Result
from pymoo.core.sampling import Sampling
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.util.display.single import SingleObjectiveOutput

from fctp_evo.algorithms import diversity
from fctp_evo.algorithms.breeding import select_by_rank
from fctp_evo.algorithms.brood import Brood, credit_makers
from fctp_evo.algorithms.budget import limits_of
from fctp_evo.algorithms.changes import changed, settings_now
from fctp_evo.algorithms.individuals import best_of, has_repair, new_population, scores_of
from fctp_evo.algorithms.parameters import DefaultOperator
from fctp_evo.calling.ledger import Ledger, as_table
from fctp_evo.calling.memory import memory_of
from fctp_evo.encodings.base import GeneKind
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Genes, Ints
from fctp_evo.moves.adapters import OnPlans
from fctp_evo.operators.arrays import chance_of
from fctp_evo.operators.defaults import default_operator
from fctp_evo.operators.forms import Role, as_operator, as_operators, members_of, prepare, with_prob
from fctp_evo.operators.sampling import ConsolidatedCostSampling, RandomSampling
from fctp_evo.problems.meter import meter_of
from fctp_evo.problems.protocol import (
    as_kind,
    by_routes,
    can_be_seeded,
    exact_encoding,
    is_kind_stated,
    is_overridden,
    kind_of,
    random_chromosomes,
)
from fctp_evo.runtime.clock import Stopwatch
from fctp_evo.runtime.threads import deadline
from fctp_evo.search.stepping import Budget

if TYPE_CHECKING:
    import pandas as pd

AnySampling: TypeAlias = Sampling | Population | Genes

_PYMOO_OPTIONS = set(inspect.signature(Algorithm).parameters) - {"kwargs"}
_MOST_OPERATORS = 50  # that are remembered, in case a new one is given each time
_log = logging.getLogger("fctp_evo")


class Execution(NamedTuple):
    """How a run is carried out, and why."""

    way: str
    reason: str


class SearchAlgorithm(Algorithm):
    """The base of our pymoo algorithms. Derive from it to get their guarantees.

    It refuses unknown keywords, keeps the best point seen in ``opt``, and takes in members that
    are written to ``pop`` between iterations. Write ``_initialize_infill``, ``_infill`` and
    ``_advance`` as pymoo teaches. ``self._sample(count)`` gives a first population, and
    ``self._affordable(count)`` cuts a count to what is left of the budget.

    ``self._mutate(parents, mutation)`` and ``self._cross(pop, count, crossover)`` make children by
    an operator in any form, or by a list of them, and fill `operator_statistics`. The operators
    default to the attributes of those names, and else to the Problem's own.

    Parameters
    ----------
    sampling : Sampling, Population or ndarray, optional
        Defaults to `ConsolidatedCostSampling` if the Problem has seeds, and else to random genes.
    repair : Repair or mutation, optional
        It is applied to every new individual.
    **options
        The keywords of pymoo's ``Algorithm``, such as ``callback`` or ``save_history``.

    Attributes
    ----------
    execution : Execution
        After ``setup``: the ``way`` in which the run is carried out, and the ``reason`` for it.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import PriorityProblem
    >>> class Restarts(SearchAlgorithm):
    ...     def _infill(self):
    ...         return self._sample(10)
    ...     _initialize_infill = _infill
    >>> result = minimize(PriorityProblem(generate(3, 4)), Restarts(), ("n_eval", 25))
    >>> result.algorithm.evaluator.n_eval
    25
    """

    default_evaluations: ClassVar[int] = 100_000
    has_several_objectives: ClassVar[bool] = False
    # Whether all its comparisons go through pymoo's individuals, which wrappers can change.
    _can_be_wrapped: ClassVar[bool] = True
    # The settings that it has no use for once a run has begun. `_prepare` takes up all others.
    _read_once: ClassVar[tuple[str, ...]] = ()
    _usual_encoding: ClassVar[str] = "random-key"
    evaluator: Evaluator
    pop: Population
    opt: Population

    def __init__(
        self, sampling: AnySampling | None = None, repair: Repair | None = None, **options: object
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
        self._members: list[Individual] = []  # `pop` as this algorithm has left it
        self.ledger, self._diversity = Ledger(), diversity.Diversity()
        self.execution = Execution("ask and tell", "the Problem evaluates every individual")

    def _refuse_unknown(self, options: dict[str, object]) -> None:
        if unknown := sorted(set(options) - _PYMOO_OPTIONS):
            raise TypeError(f"{type(self).__name__} got an unknown keyword: {', '.join(unknown)}")

    def _as_paper_preset(self) -> Self:
        self._is_paper_preset = True
        return self

    def encoding_for(self, instance: Instance) -> str:
        """Return the name of the encoding that a study gives it for this `instance`."""
        if any(isinstance(each, OnPlans) for each in self._operators()):
            return exact_encoding(instance)
        return by_routes(instance) if self._usual_encoding == "route-key" else self._usual_encoding

    def _operators(self) -> list[Any]:
        roles = "crossover", "mutation", "repair", "local_search"
        return [each for role in roles for each in members_of(getattr(self, role, None))]

    def setup(
        self, problem: Problem, verbose: bool = False, progress: bool = False, **options: object
    ) -> Self:
        """Get ready for a run on the `problem`, and return the algorithm.

        `verbose`, `progress` and the `options`, such as ``termination`` and ``seed``, are pymoo's.
        It raises InputError if the algorithm cannot solve the Problem.
        """
        self._refuse_unknown(options)
        if isinstance(self, Meta) and not self._can_be_wrapped:
            raise InputError(
                f"{type(self.__super__).__name__} compares points in compiled code, where "
                f"{type(self).__name__} has no say: give the Problem a penalty, or use PriorityGA"
            )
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
        self._check_problem(problem)
        if self._is_paper_preset and getattr(problem, "decoder", "greedy") != "greedy":
            warnings.warn('the paper\'s preset needs a problem with decoder="greedy"', stacklevel=3)
        if options.get("termination", self.termination) is None:
            options["termination"] = ("n_eval", self.default_evaluations)
        super().setup(problem, verbose=verbose or self.verbose, progress=progress, **options)
        # pymoo's wrappers replace `_setup`, so nothing of ours may depend on that.
        self._kind: Any = None
        self._made_operators: list[tuple[Any, Role, Any]] = []
        self.ledger, self._diversity = Ledger(), diversity.Diversity()
        if is_kind_stated(problem):
            self._settle(kind_of(problem))
        return self

    @property
    def start_time(self) -> float | None:
        """pymoo's, moved on by the seconds of compiling, so that those count in no time limit."""
        return None if self._stopwatch is None else time.time() - self._stopwatch.elapsed

    @start_time.setter
    def start_time(self, when: float | None) -> None:
        self._stopwatch = None if when is None else Stopwatch(time.time() - when)

    @property
    def _elapsed(self) -> float:
        return 0.0 if self._stopwatch is None else self._stopwatch.elapsed

    @property
    def operator_statistics(self) -> "pd.DataFrame":
        """A row for each operator, with what it has done so far.

        ``calls`` counts the children or moves that it made. ``improved`` are those better than
        their best parent, ``new_best`` those better than all before them, and ``unchanged`` those
        with a parent's genes or value. ``seconds`` is the time spent in it.
        """
        return as_table(self.ledger.rows())

    @property
    def diversity(self) -> "pd.DataFrame":
        """The ``distinct_plans`` among the ``members`` of the population, by ``evaluations``.

        On a Problem without plans it counts distinct chromosomes.
        """
        import pandas as pd

        is_begun = self.is_initialized and self.pop is not None and len(self._living())
        rows = (
            self._diversity.rows(self.problem, self._living(), self.evaluator.n_eval)
            if is_begun
            else []
        )
        return pd.DataFrame(rows, columns=diversity.COLUMNS)

    def _check_problem(self, problem: Problem) -> None:
        """Raise InputError if it lacks a part that this algorithm needs."""

    def _settle(self, kind: GeneKind) -> None:
        """Unless the Problem states its kind of genes, this waits for the first population."""
        self._kind = kind
        self._adopt_settings()

    def _adopt_settings(self) -> None:
        self.repair = as_repair("repair", self.repair)
        self._prepare()
        for each in self._operators():
            prepare(each, memory_of(self))
        self._settings = settings_now(self)
        _log.info("%s runs by %s: %s", type(self).__name__, *self.execution)

    def _prepare(self) -> None:
        """Turn the settings into what the run works with: operators, and the way to run.

        It is called again whenever a setting has been changed.
        """

    def _follow_changes(self) -> None:
        if self._kind is None or not (names := changed(self._settings, settings_now(self))):
            return
        is_ours = not (is_overridden(self, "_infill") or is_overridden(self, "_advance"))
        unused = [name for name in names if name in self._read_once]
        if unused and is_ours and self.is_initialized:
            raise InputError(f"{type(self).__name__} cannot use a new {unused[0]} during a run")
        self._adopt_settings()

    def _operator_for(self, role: Role, named_prob: float) -> Any:
        """The user's operator, or the Problem's default with the chance that was set for it."""
        given = getattr(self, role)
        if not (given is None or isinstance(given, DefaultOperator)):
            return given and as_operators(given, role, named_prob)
        default = default_operator(self.problem, role, self._kind, named_prob)
        chance = getattr(self, f"{role}_prob") if given is None else chance_of(given)
        return default if chance is None else with_prob(default, chance)

    def infill(self) -> Population | None:
        """Return the individuals to evaluate next."""
        self._catch_up()
        with deadline(lambda: self._seconds_left() <= 0):
            self._asked = super().infill()
        return self._asked

    def _catch_up(self) -> None:
        """With what has been changed since the last iteration."""
        if self.problem is not None:  # not in `setup`, since a study sets its clock after that
            self.ledger.is_timed = limits_of(self.termination).is_timed
            self._follow_changes()
        if self.is_initialized:
            meter_of(self.problem).check()
            self._admit_newcomers()

    def run(self) -> Result:
        """Iterate until the termination is met, and return pymoo's result."""
        while self.has_next():
            if not self._run_unwatched():
                self.next()
        return self.result()

    def _run_unwatched(self) -> bool:
        """Make some iterations in a quicker way, if there is one. Returns whether it did."""
        return False

    def _obstacle_to_arrays(self, *steps: str) -> str | None:
        """Who must see every individual, if anyone. That may be an override of these `steps`."""
        for step in "_infill", "_advance", "infill", "advance", *steps:
            if is_overridden(self, step):
                return f"{type(self).__name__} overrides {step}, which must see every move"
        if has_repair(self):
            return "a repair must see every move"
        listeners = self.problem.callback, self.evaluator.callback, self.archive
        if type(self.evaluator) is not Evaluator or any(each is not None for each in listeners):
            return "an evaluator, an archive or a callback on evaluations must see every move"
        return None

    def advance(self, infills: Population | None = None, **options: object) -> Population | Result:
        """Take the evaluated `infills`, in any order. `options` and the result are pymoo's."""
        asked, self._asked = self._asked, None
        if isinstance(infills, Individual):
            infills = Population(infills)
        if infills is not None and asked is not None and len(infills) == len(asked) > 1:
            infills = _in_asked_order(infills, asked)
        # The evaluator of pymoo's wrappers counts nothing, and a budget would never be reached.
        self.evaluator.n_eval = getattr(self.evaluator, "wrapped", self.evaluator).n_eval
        if self.ledger.tallies and self.opt is not None and infills is not None:
            self._credit(infills, infills if asked is None or len(asked) != len(infills) else asked)
        return super().advance(infills, **options)

    def _credit(self, told: Population, asked: Population) -> None:
        """Each child once."""
        origins = [one.data for one in asked.tolist()]
        makers = [each.get("operators", ()) for each in origins]
        parents = [each.pop("parent_scores", []) for each in origins]
        credit_makers(
            self.ledger, makers, parents, scores_of(told), scores_of(self.opt)[0].tolist()
        )
        self._time_evaluations()

    def _time_evaluations(self) -> None:
        if (ledger := self.ledger).is_timed:
            others = self._elapsed - sum(t.seconds for t in ledger.tallies.values())
            ledger.seconds_per_evaluation = max(0.0, others) / max(1, self.evaluator.n_eval)

    def _new_brood(self) -> Brood:
        return Brood(self.ledger, self.problem, self.random_state, algorithm=self)

    def _mutate(self, parents: Population, mutation: object = None) -> Population:
        """A child of each evaluated parent."""
        parents = Population(parents) if isinstance(parents, Individual) else parents
        brood = self._new_brood().copy(parents.get("X"), scores_of(parents))
        return self._children_of(brood.mutate(self._in_pymoos_form(mutation, "mutation")))

    def _cross(
        self, pop: Population, count: int, crossover: object = None, mutation: object = False
    ) -> Population:
        """So many children of parents that are drawn by rank, and then mutated if that is asked."""
        brood, scores = self._new_brood(), scores_of(pop)

        def select(*shape: int) -> Ints:
            return select_by_rank(scores, shape, self.random_state)

        crossover = self._in_pymoos_form(crossover, "crossover")
        brood.cross(crossover, pop, scores, count, select, keeps_spares=False)
        return self._children_of(brood.mutate(self._in_pymoos_form(mutation, "mutation")))

    def _children_of(self, brood: Brood) -> Population:
        return brood.tag(self._repaired(new_population(brood.rows)))

    def _in_pymoos_form(self, given: object, role: Role) -> Any:
        """Each is made once, since that may compile."""
        given = getattr(self, role, None) if given is None else given
        if isinstance(given, list | tuple) and given:
            return [self._in_pymoos_form(each, role) for each in given]
        if given is False:
            return False
        for stated, its_role, made in self._made_operators:
            if its_role == role and (
                stated is given or (isinstance(given, str) and stated == given)
            ):
                return made
        if given is None:
            made = default_operator(self.problem, role, self._kind, named_prob=1.0)
        else:
            made = as_operators(given, role, named_prob=1.0)
        prepare(made, memory_of(self))
        self._made_operators = [*self._made_operators[-_MOST_OPERATORS:], (given, role, made)]
        return made

    def _post_advance(self) -> None:
        self._members = self.pop.tolist()  # before any callback can write to it
        with meter_of(self.problem).paused():
            self._diversity.watch(self.problem, self._living(), self.evaluator.n_eval)
        super()._post_advance()

    def _living(self) -> Population:
        """The members that the search goes on from."""
        return self.pop

    def _admit_newcomers(self) -> None:
        """Islands and interactive runs write to `pop` between two iterations."""
        pop, members = self.pop, self._members
        if len(pop) == len(members) and all(map(operator.is_, pop.tolist(), members)):
            return
        if not len(pop):
            raise InputError(f"{type(self).__name__} cannot go on with an empty population")
        known = set(map(id, members))
        newcomers = Population([one for one in pop if id(one) not in known])
        for one in newcomers:
            one.X = as_kind(self._kind, self.problem, np.asarray(one.X))
        if len(newcomers):
            self.evaluator.eval(self.problem, newcomers, algorithm=self)
        self._take_in(newcomers)
        self._members = self.pop.tolist()
        self._set_optimum()

    def _take_in(self, newcomers: Population) -> None:
        """The user has changed `pop`. Renew whatever was worked out from it."""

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
        if self._kind is None:
            # A few random integers may be a permutation by chance.
            is_integer = isinstance(sampling, IntegerRandomSampling)
            self._settle("integer" if is_integer else kind_of(problem, population.get("X")))
        if fill and len(population) < count:
            extra = random_chromosomes(problem, count - len(population), rng, self._kind)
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
        for one in population:
            one.X = as_kind(self._kind, self.problem, one.X)
        if self.repair is None or not has_repair(self):
            return population
        return self.repair(self.problem, population, random_state=self.random_state, algorithm=self)

    def _affordable(self, evaluations: int) -> int:
        """As many of these as the budget has left, and at least one."""
        left = self._limits().evaluations - self.evaluator.n_eval
        return max(1, math.ceil(min(evaluations, left)))

    def _limits(self) -> Budget:
        """The termination's, and that of a study which counts at the Problem."""
        limits, left = limits_of(self.termination), meter_of(self.problem).left
        return limits._replace(evaluations=min(limits.evaluations, self.evaluator.n_eval + left))

    def _count(self, evaluations: int, found: object = (), best: object = None) -> None:
        """Evaluations that were made without the Problem. The arguments are `Meter.add`'s."""
        self.evaluator.n_eval += evaluations
        meter_of(self.problem).add(evaluations, found, best)

    def _evaluate_counted(self, population: Population) -> None:
        """Give individuals their values, when their evaluation has been counted already."""
        with meter_of(self.problem).paused():
            self.evaluator.eval(self.problem, population, count_evals=False, algorithm=self)

    def _seconds_left(self) -> float:
        return limits_of(self.termination).seconds - self._elapsed

    def _set_optimum(self) -> None:
        seen = Population.merge(self.opt, Population.merge(self.pop, self.off))
        self.opt = best_of(seen)


def _is_function(given: object) -> bool:
    return callable(given) and not isinstance(given, type | Operator)


def as_repair(name: str, given: object) -> Repair | None:
    """None, a pymoo `Repair`, or any mutation, which is called in the same way."""
    if given is None or given is False or isinstance(given, Repair):
        return given or None
    try:
        return as_operator(given, "mutation")
    except InputError as error:
        raise InputError(f"{name} must be a pymoo Repair, False or a mutation: {error}") from None


def _in_asked_order(told: Population, asked: Population) -> Population:
    """Individuals that are told may have been shuffled, or rebuilt from their genes."""
    if told is asked or all(map(operator.is_, told.tolist(), asked.tolist())):
        return told
    for identify in id, lambda one: np.asarray(one.X, float).tobytes():
        places = defaultdict(list)
        for k, one in enumerate(told):
            places[identify(one)].append(k)
        order = [places[identify(one)].pop() for one in asked if places[identify(one)]]
        if len(order) == len(asked):
            return told[order]
    return told
