"""PriorityGA as a pymoo GeneticAlgorithm."""

import numpy as np
import pytest
from cases import medium
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.soo.nonconvex.ga import FitnessSurvival
from pymoo.core.mating import Mating
from pymoo.core.survival import Survival
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.optimize import minimize

from fctp_evo import InputError, generate
from fctp_evo.algorithms import Keshtel, MemeticGA, PriorityGA, SimulatedAnnealing
from fctp_evo.operators import RandomSampling, SwapMutation
from fctp_evo.problems import EdgeSetProblem, PriorityProblem


def run(algorithm, generations=6, **options):
    return minimize(PriorityProblem(medium()), algorithm, ("n_gen", generations), seed=1, **options)


def test_it_is_elitist_and_its_population_has_no_duplicates():
    seen = []
    result = run(
        PriorityGA(10, sampling=RandomSampling()),
        20,
        callback=lambda a: seen.append(a.pop.get("F")[:, 0]),
    )
    assert isinstance(result.algorithm, GeneticAlgorithm)
    assert (np.diff(np.sort(seen), axis=0) <= 0).all()
    assert seen[-1].max() < seen[0].min()
    assert len(np.unique(result.pop.get("X"), axis=0)) == 10


def test_the_best_point_is_kept_under_a_survival_that_loses_it():
    class Youngest(Survival):
        def _do(self, problem, pop, n_survive, **_):
            return pop[-n_survive:]

    result = run(PriorityGA(10, survival=Youngest(), mutation="scramble"), 20)
    assert result.F[0] < result.pop.get("F").min()


def test_parts_are_the_same_on_the_algorithm_and_on_its_mating():
    algorithm, own = PriorityGA(), InversionMutation()
    algorithm.mating.mutation, algorithm.crossover = own, "order"
    algorithm.initialization.sampling = np.arange(25)[None]
    done = run(algorithm, 1).algorithm
    assert (type(done.mutation), type(done.mating.crossover)) == (InversionMutation, OrderCrossover)
    assert list(range(25)) in done.pop.get("X").tolist()


def test_a_mating_of_pymoos_takes_the_place_of_ours():
    mating = Mating(RandomSelection(), OrderCrossover(), InversionMutation())
    assert run(PriorityGA(10, mating=mating)).algorithm.evaluator.n_eval == 60
    with pytest.raises(InputError, match="its own"):
        PriorityGA(mating=mating, mutation="swap")


def test_without_duplicate_elimination_copies_are_evaluated():
    idle = {"crossover": False, "mutation": lambda parent, rng: parent}
    counts = [
        run(PriorityGA(10, **idle, eliminate_duplicates=each)).algorithm.evaluator.n_eval
        for each in (True, False)
    ]
    assert counts == [10, 60]


@pytest.mark.parametrize("kind", [PriorityGA, MemeticGA, SimulatedAnnealing, Keshtel])
@pytest.mark.parametrize(
    "form", [None, "swap", SwapMutation(0.9), lambda parent, rng: parent[::-1]]
)
def test_a_stated_chance_holds_for_every_form(kind, form):
    algorithm = kind(mutation=form, mutation_prob=0.25)
    assert algorithm.mutation_prob == 0.25
    algorithm.setup(EdgeSetProblem(medium()))
    assert algorithm.mutation_prob == algorithm.mutation.prob.value == 0.25
    assert not isinstance(form, SwapMutation) or form.prob.value == 0.9


def test_the_released_chances_stay():
    def cross(first, second, rng):
        return first

    forms = None, "order", cross, OrderCrossover(prob=0.6), False
    assert [PriorityGA(crossover=each).crossover_prob for each in forms] == [0.3, 0.3, 1, 0.6, 0]
    assert PriorityGA().setup(EdgeSetProblem(medium())).crossover_prob == 0.3
    assert PriorityGA.paper(crossover="one-point", crossover_prob=0.2).crossover_prob == 0.2
    with pytest.raises(InputError, match="needs a crossover"):
        PriorityGA(crossover=False, crossover_prob=0.5)


INSTANCE = generate(12, 18, "D", seed=3)


def chance(operator):
    return getattr(operator.prob, "value", operator.prob)


def test_naming_a_presets_own_operators_changes_nothing():
    named = PriorityGA.paper(crossover="two-point", mutation="scramble")
    assert (chance(named.crossover), chance(named.mutation)) == (0.7, 0.1)


def test_the_ga_takes_the_parts_of_pymoos():
    algorithm = PriorityGA(
        20, n_offsprings=5, survival=FitnessSurvival(), eliminate_duplicates=False
    )
    result = minimize(PriorityProblem(INSTANCE), algorithm, ("n_gen", 5), seed=1)
    assert result.algorithm.evaluator.n_eval == 20 + 4 * 5


def test_the_chance_of_a_named_crossover_can_be_read():
    assert 0 < MemeticGA(crossover="two-point").crossover_prob <= 1
