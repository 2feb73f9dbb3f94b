"""The user's own decoders and objectives."""

import functools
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
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization

from fctp_evo import InputError, Plan, generate
from fctp_evo.algorithms import Keshtel, MemeticGA, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import make_toolbox
from fctp_evo.experiments import compare
from fctp_evo.operators import (
    ConsolidatedCostSampling,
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
    result = run(problem, kind(sampling=PriorityProblem(instance).seeds()[:, ::-1]))
    assert result.F[0] == pytest.approx(problem.decode(result.X).cost)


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


def test_the_flow_matrix_can_be_the_chromosome():
    """The commonest first attempt, after Vignaux and Michalewicz."""
    instance = generate(4, 5, "A")
    reach = np.minimum.outer(instance.supply, instance.demand).ravel()

    def corner(rng, instance):
        left, needed, flow = (
            instance.supply.copy(),
            instance.demand.copy(),
            np.zeros(instance.shape),
        )
        for i, j in zip(*np.unravel_index(rng.permutation(flow.size), flow.shape), strict=True):
            flow[i, j] = min(left[i], needed[j])
            left[i] -= flow[i, j]
            needed[j] -= flow[i, j]
        return flow.ravel()

    problem = CustomEncodingProblem(
        instance,
        lambda genes, instance: genes.reshape(instance.shape),
        20,
        genes="reals",
        bounds=(0, reach),
        start=corner,
    )

    def blend(first, second, rng):
        return (first + second) / 2

    check_operator(blend, encodings=problem)
    with pytest.raises(InputError):
        check_operator(lambda parent, rng: parent / 2, encodings=problem)  # it meets no demand
    result = minimize(problem, PriorityGA(crossover=blend, mutation=False), ("n_gen", 5), seed=1)
    assert problem.decode(result.X).is_feasible()
