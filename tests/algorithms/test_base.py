"""The guarantees of all our algorithms, and pymoo's traps."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from cases import good_plan, half_forbidden, instances, medium, slow, sparse
from hypothesis import given, settings
from oracles import assert_sound
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination, TerminateIfAny
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.traveling_salesman import TravelingSalesman
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination

from fctp_evo import InputError, generate
from fctp_evo.algorithms import (
    Keshtel,
    MemeticGA,
    ParetoSearch,
    PivotSearch,
    PriorityGA,
    SimulatedAnnealing,
)
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import PivotRepair, ScrambleMutation, TwoPointCrossover
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.problems import (
    EdgeSetProblem,
    MultiObjectiveProblem,
    PriorityProblem,
    RandomKeyProblem,
    RouteKeyProblem,
)


def QuickMemetic(**options):
    """With a descent as its local search. The usual one would take minutes at these budgets."""
    return MemeticGA(local_search=PivotRepair(), **options)


def with_route_count(instance):
    return MultiObjectiveProblem(instance, route_count=True)


PAPERS = PriorityGA, SimulatedAnnealing, Keshtel
PAIRS = [(kind, problem) for kind in PAPERS for problem in (PriorityProblem, RandomKeyProblem)]
PAIRS += [(PivotSearch, RouteKeyProblem), (QuickMemetic, EdgeSetProblem)]
every_algorithm = pytest.mark.parametrize(("kind", "encoding"), PAIRS)
# What holds for several objectives too.
ALL_PAIRS = [*PAIRS, (ParetoSearch, with_route_count)]
with_fronts = pytest.mark.parametrize(("kind", "encoding"), ALL_PAIRS)


@every_algorithm
@pytest.mark.parametrize("instance", [medium(), *slow(sparse())])
def test_it_beats_the_heuristic_and_reports_its_best(kind, encoding, instance):
    problem, bests, budget = encoding(instance), [], 200 if kind is QuickMemetic else 6000
    result = minimize(
        problem, kind(), ("n_eval", budget), seed=1, callback=lambda a: bests.append(a.opt[0].f)
    )
    assert_sound(plan := problem.decode(result.X))
    assert plan.cost == result.F[0] == bests[-1] < consolidated_cost_plan(instance).cost
    assert bests == sorted(bests, reverse=True)
    assert result.algorithm.evaluator.n_eval == budget
    own = problem.evaluate(result.pop.get("X"), return_values_of=["F"])
    np.testing.assert_array_equal(own, result.pop.get("F"))


@every_algorithm
@settings(max_examples=15)
@given(instances() | instances(vehicles=True))
def test_awkward_instances(kind, encoding, instance):
    problem = encoding(instance)
    result = minimize(problem, kind(), ("n_eval", 20 if kind is QuickMemetic else 300), seed=1)
    assert_sound(plan := problem.decode(result.X))
    assert plan.cost == pytest.approx(result.F[0])
    assert plan.cost <= consolidated_cost_plan(instance).cost + 1e-9


@with_fronts
@pytest.mark.parametrize("budget", [1, 7, 131])
def test_small_budgets_are_kept_exactly(kind, encoding, budget):
    either = TerminateIfAny(get_termination("n_eval", budget), get_termination("n_gen", 999))
    assert minimize(encoding(medium()), kind(), either, seed=1).algorithm.evaluator.n_eval == budget


@with_fronts
def test_one_seed_gives_one_run_by_minimize_or_by_ask_and_tell(kind, encoding):
    problem, state = encoding(generate(20, 30, "G")), np.random.get_state()[1].copy()  # noqa: NPY002
    first, other = (minimize(problem, kind(), ("n_gen", 6), seed=seed) for seed in (1, 2))
    algorithm = kind().setup(problem, termination=("n_gen", 6), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        algorithm.evaluator.eval(problem, asked)
        algorithm.tell(infills=asked)
    np.testing.assert_array_equal(algorithm.pop.get("X"), first.pop.get("X"))
    assert not np.array_equal(other.pop.get("X"), first.pop.get("X"))
    np.testing.assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


@pytest.mark.slow
def test_a_resume_in_a_new_process_equals_the_unbroken_run():
    saved, expected = [], []
    for kind, encoding in ALL_PAIRS:
        algorithm = kind().setup(encoding(medium()), termination=("n_gen", 7), seed=1)
        for _ in range(6):
            saved.append(pickle.dumps(algorithm))
            algorithm.next()
        expected += [algorithm.run().pop.get("X").tolist()] * 6
    script = (
        "import pickle, sys; runs = map(pickle.loads, pickle.load(sys.stdin.buffer)); "
        "pickle.dump([run.run().pop.get('X').tolist() for run in runs], sys.stdout.buffer)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(saved), capture_output=True
    )
    assert pickle.loads(done.stdout) == expected


@every_algorithm
def test_history_shares_the_instance_and_verbose_prints(kind, encoding, capsys):
    problem = encoding(medium())
    result = minimize(problem, kind(), ("n_gen", 3), seed=1, save_history=True, verbose=True)
    assert [step.n_gen for step in result.history] == [1, 2, 3]
    assert all(step.problem.instance is problem.instance for step in result.history)
    assert all(step.problem._encoding is problem._encoding for step in result.history)
    printed = capsys.readouterr().out
    assert "f_min" in printed
    assert printed.count("\n") == 6


@with_fronts
def test_unknown_keywords_are_refused(kind, encoding):
    with pytest.raises(TypeError, match="popsize"):
        kind(popsize=3)
    with pytest.raises(TypeError, match="verbos"):
        minimize(encoding(medium()), kind(), verbos=True)


@every_algorithm
def test_other_terminations(kind, encoding):
    problem = encoding(medium())
    goal = consolidated_cost_plan(medium()).cost - 1
    assert minimize(problem, kind(), ("fmin", goal), seed=1).F[0] <= goal
    assert minimize(problem, kind(), ("time", 0.05), seed=1).exec_time >= 0.05

    def stop(algorithm):
        if algorithm.n_gen == 3:
            algorithm.termination.terminate()

    assert minimize(problem, kind(), NoTermination(), callback=stop).algorithm.n_gen == 5


def test_a_used_up_search_space_ends_cleanly():
    result = minimize(PriorityProblem(generate(1, 2)), PriorityGA(), ("n_eval", 10**6), seed=1)
    assert len(result.pop) == result.algorithm.evaluator.n_eval == 6


@pytest.mark.parametrize("kind", PAPERS)
def test_own_operators_sampling_and_repair(kind):
    own = {
        "mutation": InversionMutation(),
        "sampling": PermutationRandomSampling(),
        "repair": PivotRepair(),
    }
    if kind is PriorityGA:
        own |= {"crossover": OrderCrossover(), "selection": RandomSelection()}
    problem = PriorityProblem(medium())
    result = minimize(problem, kind(**own), ("n_gen", 5), seed=1)
    assert result.X.dtype.kind == "i"
    assert problem.decode(result.X).cost == result.F[0]


@pytest.mark.parametrize("kind", [PriorityGA, Keshtel])
def test_an_array_of_too_few_seeds_is_padded(kind):
    algorithm = kind(12, sampling=np.arange(25)[None])
    population = minimize(PriorityProblem(medium()), algorithm, ("n_gen", 1), seed=1).pop.get("X")
    assert len(np.unique(population, axis=0)) == 12


@pytest.mark.parametrize("kind", [SimulatedAnnealing, Keshtel])
def test_a_travelling_salesman(kind):
    angles = np.random.default_rng(0).permutation(8) * np.pi / 4
    problem = TravelingSalesman(np.c_[np.cos(angles), np.sin(angles)])
    result = minimize(problem, kind(), ("n_eval", 6000), seed=1)
    assert result.F[0] == pytest.approx(16 * np.sin(np.pi / 8))


@pytest.mark.parametrize("kind", [SimulatedAnnealing, Keshtel])
def test_a_continuous_function_evaluated_outside(kind):
    problem = Problem(n_var=3, xl=-2, xu=3)
    algorithm = kind().setup(
        problem, termination=("n_gen", 1500 if kind is SimulatedAnnealing else 80), seed=1
    )
    while algorithm.has_next():
        asked = algorithm.ask()
        Evaluator().eval(StaticProblem(problem, F=((asked.get("X") - 1) ** 2).sum(axis=1)), asked)
        algorithm.tell(infills=asked)
    assert algorithm.result().F[0] < 0.01


def test_the_papers_presets():
    ga, sa, keshtel = (kind.paper() for kind in PAPERS)
    assert (ga.pop_size, ga.crossover.prob.value, ga.mutation.prob.value) == (30, 0.7, 0.1)
    assert (type(ga.crossover), type(ga.mutation), type(sa.mutation)) == (
        TwoPointCrossover,
        ScrambleMutation,
        ScrambleMutation,
    )
    assert (sa.temperature, sa._schedule["alpha"][0]) == (4500, 0.95)
    assert (keshtel.pop_size, keshtel.lucky, keshtel.startled, keshtel.max_swirls) == (
        20,
        0.5,
        0.3,
        15,
    )
    for preset in ga, sa, keshtel:
        with pytest.warns(UserWarning, match="greedy"):
            first = minimize(PriorityProblem(medium()), preset, ("n_gen", 1), seed=1)
        assert isinstance(first.algorithm.sampling, RandomSampling)


def test_several_objectives_are_refused():
    with pytest.raises(InputError, match="NSGA-II"):
        minimize(get_problem("zdt1"), Keshtel())


INSTANCE = generate(12, 18, "D", seed=3)


ALL = PriorityGA, SimulatedAnnealing, Keshtel, MemeticGA


@pytest.mark.parametrize("kind", [*ALL, PivotSearch])
def test_a_member_put_into_the_population_takes_part(kind):
    """pymoo's issues 45, 162, 202: islands and interactive runs write to `algorithm.pop`."""
    best = good_plan(12, 18, "D", seed=3)
    problem = EdgeSetProblem(best.instance)
    algorithm = kind(local_search=False) if kind is MemeticGA else kind()
    algorithm.setup(problem, termination=("n_eval", 10**6), seed=1)
    for _ in range(12):
        algorithm.next()
    migrant = Population.new(X=problem.encode(best)[None])
    algorithm.evaluator.eval(problem, migrant)
    algorithm.pop[-1] = migrant[0]
    for _ in range(5):
        algorithm.next()
    assert algorithm.opt[0].F[0] <= best.cost + 1e-6


@pytest.mark.parametrize("kind", [PriorityGA, Keshtel, MemeticGA])
def test_pymoos_wrappers_work(kind):
    """pymoo's issues 50, 70, 174."""
    problem = PriorityProblem(half_forbidden(0))
    budget = ("n_gen", 3 if kind is MemeticGA else 40)
    plain = minimize(problem, kind(), budget, seed=1).F[0]
    wrapped = minimize(problem, AdaptiveEpsilonConstraintHandling(kind()), budget, seed=1)
    assert wrapped.F[0] < 1.03 * plain
    counted = minimize(problem, AdaptiveEpsilonConstraintHandling(kind()), ("n_eval", 9), seed=1)
    assert counted.algorithm.evaluator.n_eval == 9


@pytest.mark.parametrize("kind", [SimulatedAnnealing, PivotSearch])
def test_a_wrapper_that_could_not_be_honoured_is_refused(kind):
    with pytest.raises(InputError, match="has no say"):
        minimize(RouteKeyProblem(INSTANCE), AdaptiveEpsilonConstraintHandling(kind()))


class WithRouteCount(PriorityProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out, *args, **kwargs)
        out["used"] = np.array([np.count_nonzero(self.decode(row).flow) for row in x], float)


@pytest.mark.parametrize("kind", [PriorityGA, SimulatedAnnealing, Keshtel])
def test_further_outputs_stay_with_their_individual(kind):
    """pymoo's issues 93, 483."""
    problem = WithRouteCount(INSTANCE)
    result = minimize(problem, kind(), ("n_eval", 1500), seed=1)
    for one in [*result.pop, *result.opt]:
        assert one.get("used") == np.count_nonzero(problem.decode(one.X).flow)
