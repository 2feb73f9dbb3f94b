"""A false proof is the worst fault: the tree, alone, against brute force and HiGHS.

FCTP_EVO_CASES multiplies the number of cases.
"""

import highspy
import numpy as np
import oracles
import pytest
from cases import BATCHES, RULES, located, medium, ruled, seeds

from fctp_evo import InfeasibleError, Instance, NoPlanError, Plan, generate, lower_bound, solve
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.plots import plot_convergence
from fctp_evo.solver.exact import options
from fctp_evo.solver.exact.bounds import relaxation_bound
from fctp_evo.solver.exact.branching import BranchAndBound
from fctp_evo.solver.exact.incumbent import Incumbent
from fctp_evo.solver.exact.lagrangian import StepSchedule, ascend


def check_tree(instance, flow, best, *, slack=1e-5):
    """From a poor first plan, no bound on the way may pass the optimum. True if it is proven."""
    heuristic = Heuristic(instance)
    heuristic.solve("I")
    incumbent = Incumbent(instance, heuristic.network)
    incumbent.offer(Plan(instance, flow).routes)
    incumbent.raise_bound(relaxation_bound(heuristic))
    tree = BranchAndBound(options.decompose(heuristic), incumbent, heuristic.network.scale, np.inf)
    while not (incumbent.is_proven or not tree.has_work or tree.nodes > 150):
        assert incumbent.bound <= best + slack
        tree.step()
    assert incumbent.bound - slack <= best <= incumbent.cost + slack
    oracles.assert_sound(incumbent.plan())
    return incumbent.is_proven


@pytest.mark.parametrize("batch", BATCHES)
def test_the_tree_against_highs(batch, method):
    cases = [ruled(seed, 4, amounts=(6, 25)[seed % 2], loops=True) for seed in seeds(batch, 80)]
    proofs = [check_tree(instance, flow, oracles.optimum(instance)) for instance, flow in cases]
    assert np.mean(proofs) > (0.8 if method == "tables" else 0.6)


@pytest.mark.parametrize("batch", BATCHES[2:])
def test_the_tree_on_facility_location(batch, method):
    cases = [located(seed, 4, 9) for seed in seeds(batch, 12)]
    proofs = [check_tree(instance, flow, oracles.optimum(instance)) for instance, flow in cases]
    # Split demands have no step to round a bound to, and `solve` leaves their last digits to HiGHS.
    assert all(proofs[::3])


@pytest.mark.slow
def test_many_sources_to_open_get_a_small_gap():
    instance = located(0, 50, 250)[0]
    result = solve(instance.replace(supply=4 * instance.supply), evaluations=20_000_000)
    assert result.gap < 0.01


@pytest.mark.parametrize("batch", BATCHES)
def test_the_tree_against_brute_force_with_prohibitive_costs(batch, method):
    for seed in seeds(batch, 40):
        instance, flow = ruled(seed, 3, RULES, amounts=3, units=[1])
        if (instance.demand + 1).prod() ** len(instance.supply) > 30_000:
            continue
        rng, field = np.random.default_rng(seed), ("unit_cost", "fixed_cost")[seed % 2]
        is_dear = (rng.random(instance.shape) < 0.4) & instance.allowed
        instance = instance.replace(**{field: np.where(is_dear, 1e12, getattr(instance, field))})
        best = oracles.brute_force(instance)
        slack = 1e-9 + 1e-12 * abs(best) * (
            best > 1e11 and np.any(instance.unit_cost[instance.allowed] % 1)
        )
        check_tree(instance, flow, best, slack=slack)
        result = solve(instance, evaluations=2000, threads=1)
        assert result.lower_bound <= best + slack


@pytest.mark.parametrize("batch", BATCHES)
def test_no_elimination_drops_an_optimal_plan(batch, method):
    for seed in seeds(batch, 25):
        instance, _ = ruled(seed, 4, amounts=12, units=[1], loops=True)
        best, heuristic = solve(instance, evaluations=1, threads=1), Heuristic(instance)
        assert best.cost == pytest.approx(oracles.optimum(instance), abs=1e-5)
        problem, (m, n) = options.decompose(heuristic), instance.shape
        left = problem.options
        for step_size in 3, 0.5, 0.05:
            ascent = ascend(
                problem.nodes,
                left,
                best.cost - problem.constant + 1e-6,
                StepSchedule(40, step_size, step_size / 5, 0.1),
            )
            left = ascent.options
            assert ascent.bound + problem.constant <= best.cost + 1e-9
        amounts = best.flow[instance.allowed] / problem.lot
        assert set(np.flatnonzero(amounts)) <= set(left.arcs["route"])
        for arc in left.arcs[left.arcs["route"] >= 0]:
            breakpoints, amount = (
                left.breakpoints[arc["first"] : arc["stop"]],
                amounts[arc["route"]],
            )
            is_between = (
                breakpoints["joined"][:-1]
                & (breakpoints["amount"][:-1] < amount)
                & (amount < breakpoints["amount"][1:])
            )
            assert (
                amount in breakpoints["amount"]
                or is_between.any()
                or not (amount or arc["is_required"])
            ), (seed, m, n)


def test_quantities_of_a_billion_cost_no_more_than_those_of_a_thousand():
    small, large = (generate(6, 8, "G", total=total) for total in (10**4, 10**10 + 7))
    large = large.replace(unit_cost=large.unit_cost / 1e6)
    breakpoints = [
        len(options.decompose(Heuristic(each)).options.breakpoints) for each in (small, large)
    ]
    assert breakpoints[1] <= breakpoints[0] + 10
    heuristic = solve(large, "heuristic")
    assert solve(large, evaluations=10**7).gap < heuristic.gap / 4


@pytest.mark.parametrize("threads", [1, 2])
def test_a_proof_at_20_by_20_and_parts_at_40_by_40(threads):
    assert solve(generate(20, 20, "C", total=200), time=100, threads=threads).status == "optimal"
    result = solve(generate(40, 40, "C", total=400), time=100, gap=0.004, threads=threads)
    oracles.assert_sound(result)
    assert result.gap <= 0.004


@pytest.mark.slow
@pytest.mark.parametrize(
    "instance",
    [
        generate(36, 36, "D", total=700),
        generate(12, 20, "G"),
        generate(4, 30, rules=["opening_cost", "single_source"], hubs=5),
    ],
)
def test_an_evaluation_budget_repeats_at_any_thread_count(instance):
    results = [
        solve(instance, evaluations=3_000_000, threads=threads, seed=3) for threads in (1, 2)
    ]
    assert len({(each.cost, each.lower_bound, each.evaluations) for each in results}) == 1
    assert results[0].lower_bound > solve(instance, "heuristic").lower_bound


def test_the_gap_ends_the_run_and_the_bound_is_seen_to_reduced_cost():
    heard = []
    result = solve(generate(20, 30, "G"), time=100, gap=0.12, on_bound=heard.append)
    assert (result.status, result.gap <= 0.12) == ("feasible", True)
    bounds = [point.bound for point in heard]
    assert len(bounds) > 1
    assert bounds == sorted(bounds) == [point.bound for point in result.bound_trace]
    assert plot_convergence(result).lines[1].get_ydata()[-1] == result.lower_bound


def test_the_public_bound():
    instance = generate(6, 7, "D", total=60)
    assert lower_bound(instance) == pytest.approx(oracles.optimum(instance))
    assert (
        solve(medium(), "heuristic").lower_bound
        <= lower_bound(medium(), time=0.3)
        <= solve(medium(), time=0.3).cost
    )


def test_the_users_own_highs_keeps_its_threads():
    def own_model_runs():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.addConstr(2 * highs.addIntegral(0, 4, obj=1) >= 3)
        return highs.run() == highspy.HighsStatus.kOk

    highspy.Highs.resetGlobalScheduler(True)  # SciPy's and other tests' models may have run
    try:
        for _ in range(2):
            assert solve(generate(4, 5, "F"), "exact", threads=1).status == "optimal"
            assert own_model_runs()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


PACKING = Instance(
    [10, 10, 9], [6, 6, 6, 1], [[1] * 4, [1] * 4, [np.inf] * 3 + [1]], np.ones((3, 4)),
    destination_names=["Lyon", "Metz", "Nice", "Pau"], single_source=True, max_shipment=9,
)  # fmt: skip


@pytest.mark.parametrize("budget", [{"time": 20}, {"evaluations": 1000}])
def test_a_clash_of_rules_is_proven_and_named(budget):
    with pytest.raises(
        InfeasibleError, match=r"proven.*Lyon, Metz, Nice cannot.* single_source\. .*shortage_cost"
    ):
        solve(PACKING, **budget)


def test_no_plan_found_is_not_called_infeasible():
    instance = generate(12, 40, rules=["min_shipment", "max_shipment"], hubs=8)
    with pytest.raises(NoPlanError, match="may still exist"):
        solve(instance, "ga-paper", evaluations=1)


def test_a_time_that_cannot_be_kept_is_announced():
    with pytest.warns(UserWarning, match="cannot be kept"):
        solve(generate(300, 300), "heuristic", time=0.01)


def test_highs_proves_nothing_where_small_costs_vanish_beside_one_that_must_be_paid():
    instance = Instance(
        [1, 5, 1],
        [3, 3],
        [[1e12, 1e12], [1e12, 0], [0, np.inf]],
        np.zeros((3, 2)),
        max_shipment=2,
        opening_cost=[0, 38, 45],
        shortage_cost=[16, np.inf],
    )
    result = solve(instance, evaluations=2000, threads=1)
    assert result.lower_bound <= 1e12 + 38 + 3 * 16 <= result.cost


@pytest.mark.parametrize("seed", range(40))
def test_balinskis_bound_is_the_linear_optimum_when_sources_stay_idle(seed):
    rng = np.random.default_rng(seed)
    unit = rng.integers(1, 30, (9, 6)) + 60 * (rng.random((9, 1)) < 0.3)
    instance = Instance(rng.integers(15, 30, 9), rng.integers(5, 20, 6), unit, 0 * unit)
    assert relaxation_bound(solved(instance)) == pytest.approx(oracles.optimum(instance))


def solved(instance):
    heuristic = Heuristic(instance)
    heuristic.solve("I")
    return heuristic
