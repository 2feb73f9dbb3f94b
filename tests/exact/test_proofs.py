"""What "optimal" promises, at any scale, and where no good search can cover for a bad bound."""

import json
import math
from functools import cache

import numpy as np
import oracles
import pytest
from cases import BATCHES, ROOT, medium, ruled, seeds
from exact_oracle import exact_optimum, far_flung

from fctp_evo import Plan, read, solve
from fctp_evo.heuristics.consolidated import Heuristic, consolidated_cost
from fctp_evo.running.names import run_named
from fctp_evo.solver.exact import options
from fctp_evo.solver.exact.bounds import price_bound, relaxation_bound
from fctp_evo.solver.exact.branching import BranchAndBound
from fctp_evo.solver.exact.incumbent import ContradictionWarning, Incumbent
from fctp_evo.solver.run import Run

FAULTS = sorted((ROOT / "tests" / "small-faults").iterdir())


def stated_optimum(path):
    """As a number, and half of its last digit."""
    if path.suffix != ".json":
        return oracles.optimum(read(path)), 1e-6
    text = json.loads(path.read_text())["comment"].split()[-1].rstrip(".")
    return float(text), 0.5 * 10.0 ** -max(3, len(text.partition(".")[2]))


@cache
def case(seed):
    instance = far_flung(seed)
    cost, flow = exact_optimum(instance)
    return instance, float(cost), flow


def promised(plan):
    """docs/bounds.md: a billionth of the cost, or of its terms where those cancel."""
    terms = abs(plan.instance.unit_cost[plan.routes[:2]]) @ plan.routes.amounts
    return max(1e-9 * abs(plan.cost), 1e-14 * terms)


@pytest.mark.parametrize("path", FAULTS, ids=lambda path: path.stem)
@pytest.mark.parametrize("budget", [{"evaluations": 2000}, {"time": 60}], ids=str)
def test_small_faults_are_proven_truly(path, budget):
    (best, digit), result = stated_optimum(path), solve(read(path), **budget)
    assert result.lower_bound <= best + digit
    assert result.status == "optimal" or "time" not in budget
    if result.status == "optimal":
        assert result.cost == pytest.approx(best, abs=digit + promised(result), rel=0)


@pytest.mark.parametrize("batch", BATCHES)
def test_optimal_holds_to_a_billionth_at_any_scale(batch):
    proofs = []
    for seed in seeds(batch, 25):
        instance, best, _ = case(seed)
        result = solve(instance, evaluations=2000, threads=1)
        proofs.append(result.status == "optimal")
        assert result.lower_bound <= best + promised(result) * (1 if proofs[-1] else 1e-3), seed
        assert result.cost >= best - promised(result), seed
    assert np.mean(proofs) > 0.75


@pytest.mark.parametrize("batch", BATCHES[2:])
def test_highs_alone_gives_no_false_bound(batch):
    for seed in seeds(batch, 25):
        instance, best, flow = case(seed)
        run_named("highs", run := Run(instance, evaluations=2000))
        assert run.incumbent.bound <= best + promised(Plan(instance, flow)), seed


@pytest.mark.parametrize("seed", range(40))
def test_any_prices_give_a_valid_bound(seed):
    instance, rng = ruled(seed, loops=True)[0], np.random.default_rng(seed)
    best, rate = oracles.optimum(instance), consolidated_cost(instance, "I")[instance.allowed]
    for spread in 0.1, 3, 100:
        prices = (rng.normal(2, spread, size) for size in instance.shape)
        assert price_bound(instance, rate, *prices) <= best + 1e-6


class Blind(Incumbent):
    """It believes in a plan just above the optimum, and takes no other."""

    def __init__(self, heuristic, best, margin):
        super().__init__(heuristic.instance, heuristic.network)
        self.cost = best + 1.5 * self.precision.step + margin
        self.heard = []

    def offer(self, routes):
        pass

    def raise_bound(self, bound):
        self.heard.append(self.precision.rounded_up(bound))
        super().raise_bound(min(bound, self.cost))

    raise_bound_on_cheaper = raise_bound


def holds(tree, flow):
    """Whether the root still has every amount of a plan."""
    (arcs, breakpoints), tolerance = tree.root, tree.problem.nodes.tolerance + 1e-6
    amounts = flow.ravel() * tree.scale / tree.problem.lot
    for arc in arcs[arcs["route"] >= 0]:
        own, amount = breakpoints[arc["first"] : arc["stop"]], amounts[arc["route"]]
        ends = np.where(own["joined"], np.roll(own["amount"], -1), own["amount"])
        is_listed = ((own["amount"] - tolerance <= amount) & (amount <= ends + tolerance)).any()
        if not (is_listed if amount else not arc["is_required"]):
            return False
    return set(np.flatnonzero(amounts)) <= set(arcs["route"])


def check_blind_tree(instance, best, flow):
    heuristic, error = Heuristic(instance), promised(Plan(instance, flow))
    heuristic.solve("I")
    blind = Blind(heuristic, best, 3 * error + 1e-300)
    blind.raise_bound(relaxation_bound(heuristic))
    tree = BranchAndBound(options.decompose(heuristic), blind, heuristic.network.scale, np.inf)
    while tree.has_work and tree.nodes <= 60:
        tree.step()
    assert max(blind.heard) <= best + 1e-3 * error
    assert holds(tree, flow)


@pytest.mark.parametrize("batch", BATCHES)
def test_a_tree_that_takes_no_plans_never_cuts_the_optimum_off(batch, method):
    for seed in seeds(batch, 25):
        print("seed", seed)
        check_blind_tree(*case(seed))


@pytest.mark.parametrize("load", [1e-3, math.e * 1e-2, 7.1])
def test_many_vehicles_with_no_common_unit(load):
    instance = read(ROOT / "tests" / "small-faults" / "tree-bound-billions-of-vehicles.json")
    instance = instance.replace(vehicle_capacity=load)
    check_blind_tree(instance, math.ceil(instance.demand[0] / load), instance.demand[None])


@pytest.mark.parametrize("is_plan_first", [True, False])
def test_a_contradiction_is_a_warning_and_ends_all_proofs(is_plan_first):
    heuristic = Heuristic(medium())
    incumbent, plan = Incumbent(medium(), heuristic.network), heuristic.best
    steps = [lambda: incumbent.raise_bound(plan.cost + 5), lambda: incumbent.offer(plan.routes)]
    steps.pop(is_plan_first)()
    with pytest.warns(ContradictionWarning, match="below the lower bound"):
        steps[0]()
    incumbent.raise_bound(plan.cost)
    assert (incumbent.cost, incumbent.bound, incumbent.is_proven) == (plan.cost, -math.inf, False)


def test_a_bound_on_cheaper_plans_may_pass_the_best_but_no_cheaper_one():
    heuristic = Heuristic(medium())
    expensive, *_, cheap = sorted(
        map(heuristic.plan, ["I", "II", "IV"]), key=lambda plan: -plan.cost
    )
    incumbent = Incumbent(medium(), heuristic.network)
    incumbent.offer(expensive.routes)
    incumbent.raise_bound_on_cheaper(math.inf)
    assert (incumbent.is_proven, incumbent.bound) == (True, expensive.cost)
    with pytest.warns(ContradictionWarning):
        incumbent.offer(cheap.routes)
    assert not incumbent.is_proven


@pytest.mark.parametrize("algorithm", ["solver", "heuristic"])
def test_a_run_with_a_false_bound_warns_and_claims_nothing(algorithm, monkeypatch):
    monkeypatch.setattr("fctp_evo.solver.exact.bounds.price_bound", lambda *_: 1e9)
    with pytest.warns(ContradictionWarning):
        result = solve(medium(), algorithm, evaluations=2000)
    assert (result.status, result.lower_bound, result.bound_trace) == ("feasible", -math.inf, ())
