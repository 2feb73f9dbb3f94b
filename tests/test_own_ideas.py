"""A researcher's own encoding, operator or objective is honoured or refused, and never ignored."""

import functools
import random
import runpy
from multiprocessing.pool import ThreadPool

import numba
import numpy as np
import oracles
import pytest
from cases import EXAMPLES, RULES, instances, medium, ruled, sparse
from deap import algorithms, tools
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.hyperparameters import create
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.parameters import flatten, get_params
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization

from fctp_evo import InputError, Plan, generate
from fctp_evo.algorithms import Keshtel, MemeticGA, PivotSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import cxOnePoint, make_toolbox, mutScramble
from fctp_evo.experiments import Entrant, compare, tune
from fctp_evo.operators import (
    ConsolidatedCostSampling,
    PositionBasedCrossover,
    check_operator,
    diagnose_encoding,
    diagnose_operator,
)
from fctp_evo.problems import (
    CustomCostProblem,
    CustomEncodingProblem,
    MultiObjectiveProblem,
    PriorityProblem,
    RandomKeyProblem,
    RouteKeyProblem,
)

TEMPLATE = runpy.run_path(str(EXAMPLES / "encoding_template.py"))
DECODE = TEMPLATE["decode"]  # workers get this alone, and not all of the module's globals
OURS = PriorityGA, SimulatedAnnealing, Keshtel, MemeticGA


def run(problem, algorithm, evaluations=150):
    evaluations = 12 if isinstance(algorithm, MemeticGA) else evaluations
    return minimize(problem, algorithm, ("n_eval", evaluations), seed=1)


class Backwards(PriorityProblem):
    def decode(self, chromosome):
        return super().decode(np.asarray(chromosome)[::-1])


@pytest.mark.parametrize("kind", OURS)
@pytest.mark.parametrize("instance", [generate(8, 10, "D", seed=1), sparse()])
def test_an_overridden_decode_is_the_one_searched(kind, instance):
    problem = Backwards(instance)
    rows = np.random.default_rng(0).random((9, problem.n_var)).argsort()
    usual = PriorityProblem(instance).evaluate(rows[:, ::-1], return_as_dictionary=True)
    own = problem.evaluate(rows, return_as_dictionary=True)
    is_feasible = own["G"][:, 0] == 0
    np.testing.assert_allclose(own["G"], usual.get("G", 0))
    np.testing.assert_allclose(own["F"][is_feasible], usual["F"][is_feasible])
    if (result := run(problem, kind())).X is not None:
        assert result.F[0] == pytest.approx(problem.decode(result.X).cost)


def test_a_search_that_cannot_honour_an_override_refuses_it():
    class Own(RouteKeyProblem):
        def decode(self, chromosome):
            return super().decode(1 - chromosome)

    with pytest.raises(InputError, match="PivotSearch cannot"):
        minimize(Own(medium()), PivotSearch())


def test_overridden_objectives_and_evaluations_are_seen():
    class Doubled(CustomCostProblem):
        def objectives(self, plan):
            return 2 * super().objectives(plan)

    class Flat(PriorityProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = np.full(len(x), 7.0)

    assert Doubled(medium(), lambda *_: 4.0).evaluate(np.arange(25)) == 8
    assert diagnose_encoding(Flat(medium()), trials=20).random_cost == 7
    assert diagnose_operator("swap", Flat(medium()), trials=200).improvement_rate == 0
    assert diagnose_operator("swap", PriorityProblem(medium()), trials=200).improvement_rate > 0


@pytest.mark.parametrize("role", ["crossover", "mutation"])
def test_false_means_none(role):
    """The other operator only copies, so nothing new can arise."""
    idle = {"crossover": lambda a, b, rng: (a, b), "mutation": lambda parent, rng: parent}
    result = run(PriorityProblem(medium()), PriorityGA(10, **idle | {role: False}))
    assert result.algorithm.evaluator.n_eval == 10


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PriorityGA(crossover=False, mutation=False), "no children"),
        (lambda: SimulatedAnnealing(mutation=False), "only move"),
        (lambda: PriorityGA(selection=False), "selection"),
        (lambda: PriorityGA(selection=RandomSelection), "selection"),
        (lambda: PriorityGA(sampling=False), "sampling"),
        (lambda: Keshtel(repair=3), "repair"),
        (lambda: MultiObjectiveProblem(medium(), route_count=True, decoder="greedy"), "greedy"),
        (lambda: PriorityProblem(medium(), penalty=-1), "penalty"),
        (lambda: CustomEncodingProblem(medium(), max, 3, "integers"), "bounds"),
        (lambda: CustomEncodingProblem(medium(), max, 3, "keys", bounds=(0, 2)), "bounds"),
        (lambda: compare(["ga"], [medium()], workers=1, scheduler="tcp://127.0.0.1:1"), "not both"),
    ],
)
def test_an_argument_that_cannot_be_used_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def roll(parent, rng):
    return np.roll(parent, rng.integers(len(parent)))


def vote(first, second, third, rng):
    order = (first + second + third + rng.random(len(first))).argsort().argsort()
    return np.sort(first)[order]


OPERATORS = [
    ("mutation", roll),
    ("mutation", "scramble"),
    ("mutation", InversionMutation()),
    ("mutation", mutScramble),
    ("mutation", functools.partial(tools.mutShuffleIndexes, indpb=0.3)),
    ("crossover", vote),
    ("crossover", "weight-mapping"),
    ("crossover", PositionBasedCrossover()),
    ("crossover", cxOnePoint),
    ("crossover", tools.cxOrdered),
]


@pytest.mark.parametrize(("role", "operator"), OPERATORS, ids=range(len(OPERATORS)))
def test_every_form_of_operator_works_wherever_one_is_taken(role, operator):
    problem, option, state = PriorityProblem(medium()), {role: operator}, random.getstate()
    for kind in OURS if role == "mutation" else (PriorityGA, MemeticGA):
        first, second, usual = (run(problem, kind(**each), 250) for each in (option, option, {}))
        assert first.pop.get("X").tolist() == second.pop.get("X").tolist()
        assert kind is MemeticGA or first.pop.get("X").tolist() != usual.pop.get("X").tolist()
    assert random.getstate() == state
    check_operator(operator, ["priority"])
    assert diagnose_operator(operator, problem, trials=40).unchanged < 1

    toolbox = make_toolbox(problem, **option)
    before = toolbox.population(10)
    after = algorithms.varAnd(before, toolbox, role == "crossover", role == "mutation")
    assert before != after
    assert all(sorted(each) == list(range(25)) for each in after)
    entrants = {name: Entrant(name, option) for name in ("ga", "deap")}
    study = {"seeds": 1, "evaluations": 80, "workers": 0, "bounds": False}
    assert set(compare(entrants, [medium()], **study).runs["status"]) == {"ok"}


def test_operators_of_all_forms_are_levels_of_a_factor():
    factors = {"mutation": [roll, "swap", mutScramble], "mutation_prob": [0.2, 0.6, 1]}
    tuning = tune("ga", [medium()], factors, seeds=1, evaluations=80, workers=0)
    assert tuning.effects["level"].tolist()[:3] == ["roll", "swap", "mutScramble"]


@pytest.mark.parametrize(
    "wrong",
    [7, "swop", "order", len, vote, InversionMutation, tools.mutShuffleIndexes, lambda x: x],
)
def test_anything_else_is_refused_when_it_is_given(wrong):
    takers = [*OURS, functools.partial(make_toolbox, medium()), lambda **o: Entrant("ga", o)]
    for taker in takers:
        with pytest.raises(InputError):
            taker(mutation=wrong)


def by_order(genes, instance):
    return DECODE(np.argsort(genes, kind="stable"), instance)


def own_problems(instance):
    n = len(instance.demand)
    return [
        TEMPLATE["make_problem"](instance),
        CustomEncodingProblem(instance, lambda *a: Plan(instance, by_order(*a)), n, "keys"),
        CustomEncodingProblem(instance, by_order, n, "integers", bounds=(-3, 4)),
    ]


@pytest.mark.parametrize("problem", own_problems(medium()), ids=["permutation", "keys", "integers"])
def test_an_own_encoding_works_with_everything(problem):
    stock = [GA(10)] * (problem.vtype is float)
    for algorithm in *(kind() for kind in OURS), *stock:
        result = run(problem, algorithm)
        oracles.assert_sound(plan := problem.decode(result.X))
        assert plan.cost == pytest.approx(result.F[0])
        assert (problem.xl <= result.X).all()
    toolbox, best = make_toolbox(problem), tools.HallOfFame(1)
    algorithms.eaSimple(toolbox.population(8), toolbox, 0.5, 0.5, 4, halloffame=best, verbose=False)
    assert toolbox.decode(best[0]).cost == pytest.approx(best[0].fitness.values[0])
    assert 0 < diagnose_encoding(problem, trials=30).locality < 1
    check_operator("swap", problem)


def test_seeds_need_an_encode():
    seeded, unseeded, _ = own_problems(medium())
    with pytest.raises(InputError, match="encode function"):
        run(unseeded, PriorityGA(sampling=ConsolidatedCostSampling()))
    study = compare(["ga"], [seeded, unseeded], seeds=1, evaluations=40, workers=0, bounds=False)
    assert study.runs["seeded"].tolist() == [True, False]


@given(st.integers(0, 10**6), st.booleans())
def test_a_plan_that_breaks_anything_is_a_violation_and_never_cheap(seed, has_rules):
    instance, flow = ruled(seed, rules=(*RULES, "hubs") if has_rules else ())
    rng, flows = np.random.default_rng(seed), [flow]
    for _ in range(12):
        change = rng.integers(-2, 3, flow.shape) * (rng.random(flow.shape) < 0.2)
        flows.append(flow + change * rng.choice([1, 0.01]))
    problem = CustomEncodingProblem(
        instance, lambda g, _: flows[g[0]], 1, "integers", bounds=(0, 12)
    )
    costs, violations = problem.evaluate(np.arange(13)[:, None])
    for each, cost, violation in zip(flows, costs[:, 0], violations[:, 0], strict=True):
        each = np.where(abs(each) < 1e-12, 0, each)
        assert (violation == 0) == (each.min() >= 0 and oracles.keeps_rules(instance, each))
        assert (
            cost >= costs[0, 0] - 1e-9
            if violation
            else cost == pytest.approx(oracles.price(instance, each))
        )


@pytest.mark.parametrize("made", [np.zeros((2, 2)), np.full((10, 15), np.nan), None])
def test_a_decoder_that_returns_no_flow_is_named(made):
    with pytest.raises(InputError, match="decode returned"):
        CustomEncodingProblem(medium(), lambda *_: made, 3).evaluate(np.arange(3))


def test_a_compiled_decoder_gets_arrays_and_gives_the_same():
    rows = np.random.default_rng(0).random((20, 15)).argsort()
    plain, fast = (
        CustomEncodingProblem(sparse(), decode, 15).evaluate(rows)
        for decode in (TEMPLATE["decode"], numba.njit(TEMPLATE["decode"]))
    )
    np.testing.assert_array_equal(plain, fast)


def test_a_runner_gets_every_chromosome():
    calls, rows = [], np.random.default_rng(0).random((7, 25)).argsort()
    with ThreadPool(2) as pool:
        runner = StarmapParallelization(lambda f, x: calls.append(len(x)) or pool.starmap(f, x))
        for make in (
            functools.partial(CustomCostProblem, sparse(), lambda i, j, x: x**0.5),
            functools.partial(
                CustomEncodingProblem, sparse(), lambda g, i: by_order(g[:15], i), 25
            ),
        ):
            pooled = make(elementwise_runner=runner).evaluate(rows)
            np.testing.assert_array_equal(pooled, make().evaluate(rows))
    assert calls == [7, 7]


@given(instances(), st.integers(0, 99))
def test_no_constraint_is_declared_where_none_can_be_broken(instance, seed):
    instance = instance.replace(shortage_cost=9, min_shipment=1, single_source=bool(seed % 2))
    for problem in RandomKeyProblem(instance, "greedy"), RouteKeyProblem(instance):
        assert not problem.has_constraints()
        oracles.assert_sound(problem.decode(np.random.default_rng(seed).random(problem.n_var)))


def test_a_penalty_takes_the_place_of_the_constraint():
    make = functools.partial(MultiObjectiveProblem, sparse(), route_count=True)
    rows = np.random.default_rng(0).random((60, 150))
    rows[0] = make().seeds()[0]
    (values, unmet), automatic = make().evaluate(rows), make(penalty=True).evaluate(rows)
    np.testing.assert_allclose(make(penalty=50).evaluate(rows), values + 50 * unmet)
    assert automatic[unmet[:, 0] > 0].min() > automatic[unmet[:, 0] == 0].max()
    algorithm = MOEAD(np.eye(2).repeat(5, axis=0), 4, sampling=ConsolidatedCostSampling())
    for genes in run(problem := make(penalty=True), algorithm).X:
        oracles.assert_sound(problem.decode(genes))


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        (PriorityGA, {"pop_size": 12, "crossover.prob": 0.9, "mutation.prob": 0.5}),
        (SimulatedAnnealing, {"temperature": 9000.0, "alpha": 0.8, "moves_per_temperature": 5}),
        (Keshtel, {"pop_size": 12, "lucky": 0.4, "startled": 0.3, "max_swirls": 6}),
        (
            MemeticGA,
            {"pop_size": 4, "crossover_prob": 0.0, "mutation_prob": 1.0, "moves_per_node": 0},
        ),
    ],
)
def test_the_hyperparameter_search_finds_and_sets_the_real_parameters(kind, changes):
    assert flatten(get_params(kind())).keys() == changes.keys()
    problem = RouteKeyProblem(generate(*(25, 30) if kind is MemeticGA else (12, 15), "F"))
    budget = "n_eval", 20 if kind is MemeticGA else 700

    def outcome(given):
        return minimize(problem, create(kind(), given), budget, seed=1).pop.get("X").tolist()

    usual = outcome({})
    assert [name for name, value in changes.items() if outcome({name: value}) == usual] == []
    assert isinstance(getattr(kind(), "pop_size", 1), int)
