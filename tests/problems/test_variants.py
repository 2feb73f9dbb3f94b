import numpy as np
import oracles
import pytest
from cases import medium, sparse
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from fctp_evo import Chain, InputError, Instance
from fctp_evo.algorithms import Keshtel, PivotSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import make_toolbox
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import ConsolidatedCostSampling, PivotRepair
from fctp_evo.problems import CustomCostProblem, MultiObjectiveProblem, StepChargeProblem

TINY = Instance(
    [3, 4, 3], [2, 3, 3], [[1, 9, 7], [8, 2, 6], [5, 4, 1]], [[3, 1, 2], [1, 4, 2], [2, 2, 5]]
)
TIME = np.array([[9, 2, 3], [1, 8, 4], [5, 6, 7]])


def front_of(points):
    points = set(points)
    return {p for p in points if not any(q != p and all(np.less_equal(q, p)) for q in points)}


def test_nsga2_finds_the_enumerated_front():
    emissions = np.zeros((3, 3)), np.array([[7, 1, 2], [2, 9, 1], [3, 2, 8]])
    problem = MultiObjectiveProblem(
        TINY, route_count=True, second_cost=emissions, delivery_time=TIME
    )
    expected = front_of(
        (
            oracles.price(TINY, flow),
            (flow > 0).sum(),
            emissions[1][flow > 0].sum(),
            TIME[flow > 0].max(),
        )
        for flow in oracles.all_flows(TINY)
    )
    result = minimize(
        problem, NSGA2(600, sampling=ConsolidatedCostSampling()), ("n_gen", 8), seed=1
    )
    assert len(expected) > 4
    assert set(map(tuple, result.F)) == expected
    assert problem.objective_names == ["cost", "routes", "second cost", "longest delivery time"]
    assert problem.decode(result.X).cost == min(expected)[0]


def test_each_objective_has_its_seed():
    instance, rng = sparse(), np.random.default_rng(0)
    time, unit, fixed = rng.integers(1, 50, (3, *instance.shape))
    problem = MultiObjectiveProblem(instance, second_cost=(unit, fixed), delivery_time=time)
    values, unmet = problem.evaluate(
        ConsolidatedCostSampling()(problem, 4, random_state=rng).get("X")
    )
    cost, second, longest = values[unmet[:, 0] == 0].min(axis=0)
    assert cost == consolidated_cost_plan(instance).cost
    greener = instance.replace(unit_cost=np.where(instance.allowed, unit, np.inf), fixed_cost=fixed)
    assert second == consolidated_cost_plan(greener).cost
    faster = np.where(instance.allowed & (time < longest), 1, np.inf)
    assert oracles.transportation_value(instance.supply, instance.demand, faster) is None


def test_the_best_step_plan_need_not_be_a_vertex():
    instance = Instance(
        [5, 5],
        [5, 5],
        np.zeros((2, 2)),
        np.ones((2, 2)) * [[1, 1], [1, 1]],
        vehicle_capacity=[[3, 2], [2, 3]],
    )
    instance = instance.replace(unit_cost=[[0, 0.01], [0.01, 0]], fixed_cost=[[10, 9], [9, 10]])
    problem = StepChargeProblem(instance)
    result = minimize(problem, PivotSearch(), ("n_eval", 20_000), seed=1)
    assert problem.decode(result.X).flow.tolist() == [[3, 2], [2, 3]]
    assert make_toolbox(problem).evaluate(result.X) == pytest.approx((38.04,))
    with pytest.raises(InputError, match="vehicle_capacity"):
        StepChargeProblem(TINY)


def congestion(sources, destinations, amounts):
    return TIME[sources, destinations] * amounts**2


@pytest.mark.parametrize("kind", [PriorityGA, SimulatedAnnealing, Keshtel])
def test_the_users_own_cost_is_what_is_minimised(kind):
    problem = CustomCostProblem(TINY, lambda i, j, x: TIME[i, j] * np.sqrt(x), encoding="route-key")
    result = minimize(problem, kind(), ("n_eval", 2500), seed=1)
    best = min((TIME * np.sqrt(flow)).sum() for flow in oracles.all_flows(TINY))
    assert result.F[0] == pytest.approx(best) == problem.objectives(problem.decode(result.X))[0]


def test_compiled_annealing_and_deap_honour_it_too():
    problem = CustomCostProblem(TINY, congestion)
    result = minimize(problem, SimulatedAnnealing(), ("n_eval", 200), seed=1)
    assert result.algorithm.n_gen == 201
    assert (result.F[0],) == ((TIME * problem.decode(result.X).flow ** 2).sum(),)
    assert make_toolbox(problem).evaluate(result.X) == (result.F[0],)


@pytest.mark.parametrize("algorithm", [PivotSearch(), NSGA2(repair=PivotRepair())])
def test_pivots_refuse_other_objectives_by_name(algorithm):
    for problem in (
        CustomCostProblem(TINY, congestion, encoding="route-key"),
        MultiObjectiveProblem(TINY, route_count=True),
    ):
        with pytest.raises(InputError, match=problem.name()):
            minimize(problem, algorithm, ("n_gen", 2))


def test_bad_variant_data_is_named():
    with pytest.raises(InputError, match="at least one"):
        MultiObjectiveProblem(TINY)
    with pytest.raises(InputError, match="delivery_time has shape"):
        MultiObjectiveProblem(medium(), delivery_time=TIME)
    for cost, message in (lambda *_: np.nan, "NaN"), (lambda *_: np.zeros(99), "shape"):
        with pytest.raises(InputError, match=message):
            CustomCostProblem(TINY, cost).evaluate(np.arange(6))


def shared_lane():
    return Chain(
        supply={"node": "A", "product": ["tea", "jam"], "amount": 50},
        demand={"node": "B", "product": ["tea", "jam"], "amount": 10},
        routes=[{"source": "A", "destination": "B", "unit_cost": 2, "fixed_cost": 100}],
    )


def test_an_own_cost_replaces_shared_fixed_costs_too():
    problem = CustomCostProblem(shared_lane().instance, lambda *routes: 0.0)
    assert problem.objective(problem.seeds()[0]) == 0


@pytest.mark.parametrize(
    "make",
    [
        lambda chain: CustomCostProblem(chain, lambda *routes: 0.0),
        lambda chain: MultiObjectiveProblem(chain, route_count=True),
        lambda chain: StepChargeProblem(chain, 5),
    ],
)
def test_a_variant_refuses_a_chain(make):
    with pytest.raises(InputError, match="takes no Chain"):
        make(shared_lane())
