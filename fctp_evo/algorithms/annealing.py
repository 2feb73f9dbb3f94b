"""The paper's simulated annealing (section 4.4, Algorithm 2), for pymoo."""

from typing import Any, Self

from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.variable import Real

from fctp_evo.algorithms.base import AnySampling
from fctp_evo.algorithms.batches import BatchedWalk, score_of
from fctp_evo.algorithms.cooling import accepts, change_schedule, new_schedule
from fctp_evo.algorithms.individuals import best_of, new_population
from fctp_evo.algorithms.parameters import Chance, Parameter, given_operator
from fctp_evo.model.checks import InputError, check_count, check_positive
from fctp_evo.operators.forms import AnyOperators
from fctp_evo.operators.sampling import RandomSampling


class SimulatedAnnealing(BatchedWalk):
    """One walk with geometric cooling, reheated when frozen. It returns the best point seen.

    An iteration is a batch of moves if the Problem offers compiled pricing and nobody needs to see
    each move. The batch is compiled too if the mutation is. Else every move goes through ask and
    tell. ``execution`` says which way a run took, and why.

    Parameters
    ----------
    temperature : float, optional
        The first temperature, in the unit of the objective. By default it is measured from the
        first moves.
    alpha : float, default 0.95
        The factor by which the temperature falls.
    moves_per_temperature : int, optional
        By default 25, doubled at each reheat, which suits any budget.
    mutation : callable, str, Mutation or list, optional
        The move, in any form that `make_operator` takes. From a list it chooses for each batch, by
        each one's recent gain. Defaults to the Problem's own: a swap on priorities and keys.
    mutation_prob : float, optional
        The chance that a move changes anything. Defaults to a pymoo operator's own, and else 1.
    sampling : Sampling, Population or ndarray, optional
        The walk starts at the best of its first population. Defaults to the Problem's seeds.
    repair : Repair or mutation, optional
        It is applied to every trial.
    batch_size : int, default 1000
        The most moves in an iteration. 1 sends every move through ask and tell.
    **options
        The keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import PriorityProblem
    >>> problem = PriorityProblem(generate(5, 8))
    >>> minimize(problem, SimulatedAnnealing(), ("n_eval", 500)).algorithm.execution.way
    'compiled walk'
    """

    def __init__(
        self,
        temperature: float | None = None,
        alpha: float = 0.95,
        moves_per_temperature: int | None = None,
        *,
        mutation: AnyOperators | None = None,
        mutation_prob: float | None = None,
        sampling: AnySampling | None = None,
        repair: Repair | None = None,
        batch_size: int = 1000,
        **options: object,
    ) -> None:
        super().__init__(sampling, repair, **options)
        self._schedule = new_schedule(temperature, alpha, moves_per_temperature)
        self.alpha, self.moves_per_temperature = alpha, moves_per_temperature
        # The property of this name gives the current one.
        self.__dict__["temperature"] = Real(temperature, bounds=(1.0, 10_000.0))
        if mutation is False:
            raise InputError("mutation cannot be False: it is the annealing's only move")
        self.mutation = given_operator(mutation, "mutation", 1.0)
        self.mutation_prob = mutation_prob
        self.batch_size = check_count("batch_size", batch_size)

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """Return the paper's tuned values and random start, with any `changes` to the arguments.

        It is meant for a Problem with ``decoder="greedy"``.
        """
        values: dict[str, Any] = {
            "temperature": 4500,
            "alpha": 0.95,
            "moves_per_temperature": 100,
            "mutation": "scramble",
            "sampling": RandomSampling(),
        }
        return cls(**values | changes)._as_paper_preset()

    # The algorithm, one move at a time. `walk.anneal` makes the same moves in a batch.

    def _initialize_infill(self) -> Population:
        return self._sample(1)  # step 2: an initial solution

    def _initialize_advance(self, infills: Population, **_: object) -> None:
        self.pop = self._best_told = best_of(infills)
        self._compare_prices(infills)

    def _infill(self) -> Population:
        if (trial := self._walk()) is not None:
            return new_population(trial[None])
        return self._mutate(self.pop[:1])  # step 4.1.1: sample a neighbour

    def _advance(self, infills: Population, **_: object) -> None:
        self._compare_prices(infills)
        for k, trial in enumerate(infills):  # steps 4.1.2 to 4.2: take it or not, and cool
            scores = score_of(self.pop[0]), score_of(trial)
            if accepts(self._schedule, *scores, self.random_state.random()):
                self.pop = infills[[k]]

    def _take_in(self, newcomers: Population) -> None:
        self.pop = best_of(self.pop)
        self._compare_prices(newcomers)

    # Its settings, which pymoo's hyperparameter search and a callback may change

    alpha = Parameter(0.8, 0.999)
    moves_per_temperature = Parameter(5, 500)
    mutation_prob = Chance("mutation")
    _read_once, _usual_encoding = ("sampling",), "priority"

    @property
    def temperature(self) -> float:
        """The current temperature, which is 0 until it has been measured."""
        return float(self._schedule["temperature"][0])

    @temperature.setter
    def temperature(self, value: float) -> None:
        """It is also the one to which the walk is reheated from then on."""
        schedule = self._schedule
        schedule["initial"] = schedule["temperature"] = check_positive("temperature", value)
        schedule["magnitude"] = schedule["moves"] = schedule["quiet_levels"] = 0
        if not self.is_initialized:
            vars(self)["temperature"].value = value

    def _prepare(self) -> None:
        first = vars(self)["temperature"].value
        schedule = new_schedule(first, self.alpha, self.moves_per_temperature)
        if self.is_initialized:
            change_schedule(self._schedule, schedule)
        else:
            self._schedule = schedule
        if self.mutation is False:
            raise InputError("mutation cannot be False: it is the annealing's only move")
        check_count("batch_size", self.batch_size)
        self.mutation = self._operator_for("mutation", 1.0)
        self._choose_way()
