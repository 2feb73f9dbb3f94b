"""Price breaks and limits on sites, alone and among the other rules."""

import json
import math
import pickle

import numpy as np
import oracles
import pytest
from cases import RULES, slow, with_breaks_and_sites
from pymoo.optimize import minimize

from fctp_evo import (
    InfeasibleError,
    InputError,
    Instance,
    Plan,
    generate,
    lower_bound,
    read,
    read_plan,
    solve,
    write,
    write_plan,
)
from fctp_evo.algorithms import ParetoSearch
from fctp_evo.deap import make_toolbox
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import rules
from fctp_evo.model.rules.base import ArrayRule
from fctp_evo.problems import MultiObjectiveProblem, PriorityProblem, RouteKeyProblem
from fctp_evo.solver.exact.branching import BranchAndBound
from fctp_evo.solver.exact.incumbent import Incumbent
from fctp_evo.solver.exact.options import decompose


def one_route(amount, **given):
    return Instance([500], [amount], [[5]], [[50]], **given)


def plants(**given):
    return Instance([10, 20, 30], [10, 15], [[1, 1], [2, 2], [3, 3]], np.ones((3, 2)), **given)


@pytest.mark.parametrize(
    ("band", "costs"),
    [
        ({"unit_cost": 4}, (545, 450, 530)),
        ({"unit_cost": 4, "fixed_cost": 150}, (545, 550, 630)),
        ({"further_unit_cost": 4}, (545, 550, 630)),
        ({"fixed_cost": 80}, (545, 550, 680)),
        ({"unit_cost": 7, "fixed_cost": -150}, (545, 550, 690)),
        ({"further_unit_cost": 7}, (545, 550, 690)),
    ],
)
def test_a_band_below_at_and_above_its_break(band, costs):
    for amount, cost in zip((99, 100, 120), costs, strict=True):
        result = solve(one_route(amount, price_breaks=[{"from_amount": 100, **band}]))
        assert (result.cost, result.status) == (cost, "optimal")


def test_a_band_inherits_from_the_last_that_the_route_has_and_pays_per_vehicle():
    bands = [
        {"from_amount": 10, "unit_cost": 4},
        {"from_amount": None, "unit_cost": 1},
        {"from_amount": 20, "fixed_cost": 7},
    ]
    assert Plan(one_route(25, price_breaks=bands, vehicle_capacity=10), [[25]]).cost == 100 + 21


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"price_breaks": [{"from_amount": 5}, {"from_amount": 5}]},
            r"\[1\].from_amount.*S1 to D1",
        ),
        ({"price_breaks": [{"from_amount": 5, "unit_cost": [[1]]}]}, r"\[0\].unit_cost has shape"),
        ({"price_breaks": [{"from_amount": 5, "cost": 1}]}, "unknown key 'cost'"),
        ({"price_breaks": [{"unit_cost": 1}]}, "no from_amount"),
        ({"price_breaks": [{"from_amount": 5, "fixed_cost": math.nan}]}, "is nan"),
        ({"price_breaks": {"from_amount": 5}}, "list of bands"),
        (
            {"price_breaks": [{"from_amount": 5, "unit_cost": 1, "further_unit_cost": 1}]},
            "not both",
        ),
        (
            {"price_breaks": [{"from_amount": 5, "fixed_cost": -1}], "vehicle_capacity": 4},
            "vehicle",
        ),
        ({"max_open": 1.5}, "whole number"),
        ({"max_open": True}, "whole number"),
        ({"max_open": {"a": 1}}, "no site_group"),
        ({"site_group": ["a", "a", None]}, "without max_open"),
        ({"site_group": ["a"], "max_open": 1}, "1 entries; expected 3"),
        ({"site_group": ["a", "a", "b"], "max_open": {"a": 1, "c": 1}}, "unknown group 'c'"),
        ({"site_group": ["a", "a", "b"], "max_open": {"a": 1}}, "no limit for the group 'b'"),
    ],
)
def test_bad_rules_are_refused_with_their_place(given, message):
    with pytest.raises(InputError, match=message):
        plants(**given)


def test_a_limit_on_sites_and_its_faults():
    assert solve(plants(max_open=1)).open_sources == ("S3",)
    sizes = plants(max_open=1, site_group=["a", "a", None])
    assert solve(sizes).cost == oracles.brute_force(sizes) > solve(plants()).cost
    assert Plan(sizes, [[10, 0], [0, 15], [0, 0]]).violations() == [
        "2 sites of the group a are open (S1, S2), above the max_open of 1"
    ]
    with pytest.raises(InfeasibleError, match=r"too little supply.*20, and 25"):
        plants(max_open={"a": 1, "b": 0}, site_group=["a", "a", "b"])
    apart = {"max_open": 1, "site_group": ["a", "a"]}
    with pytest.raises(InfeasibleError, match=r"D1, D2 cannot be served.*max_open"):
        solve(Instance([9, 9], [1, 1], [[1, np.inf], [np.inf, 1]], np.ones((2, 2)), **apart))


@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_is_that_of_brute_force(seed):
    instance, _ = with_breaks_and_sites(seed, most=2, amounts=4, rules=RULES, units=(1,))
    result = solve(instance, time=5)
    assert (result.status, result.cost) == ("optimal", pytest.approx(oracles.brute_force(instance)))


@pytest.mark.parametrize("seed", [*range(15), *slow(*range(15, 45))])
def test_every_part_agrees_with_an_independent_mip(seed):
    instance, flow = with_breaks_and_sites(seed, amounts=(6, 300)[seed % 2])
    best, result = oracles.optimum(instance), solve(instance, time=5)
    slack = 1e-5 * (1 + abs(best))
    assert (result.status, result.cost) == ("optimal", pytest.approx(best, abs=slack))
    assert lower_bound(instance, time=0.05) <= best + slack
    for plan in result, consolidated_cost_plan(instance), Plan(instance, flow):
        oracles.assert_sound(plan)

    # The tree alone, from a poor plan.
    heuristic = Heuristic(instance)
    incumbent = Incumbent(instance, heuristic.network)
    incumbent.offer(Plan(instance, flow).routes)
    tree = BranchAndBound(decompose(heuristic), incumbent, heuristic.network.scale, np.inf)
    assert sum(tree.step() for _ in range(60))
    assert incumbent.bound <= best + slack
    assert not incumbent.is_contradicted

    rng = np.random.default_rng(seed)
    for problem in (
        PriorityProblem(instance),
        PriorityProblem(instance, "greedy"),
        RouteKeyProblem(instance),
    ):
        genes = np.vstack([problem.seeds(), problem.random_chromosomes(10, rng)])
        out = problem.evaluate(genes, return_as_dictionary=True)
        is_feasible = out["G"][:, 0] == 0 if problem.n_ieq_constr else np.ones(len(genes), bool)
        assert is_feasible[0] or problem.decoder == "greedy"
        for row, cost in zip(genes[is_feasible], out["F"][is_feasible, 0], strict=True):
            oracles.assert_sound(plan := problem.decode(row))
            assert cost == pytest.approx(plan.cost)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "mps", "lp"])
def test_files_keep_both_rules(ending, tmp_path):
    for seed in range(12):
        instance, flow = with_breaks_and_sites(seed)
        write(instance, path := tmp_path / f"{seed}.{ending}")
        assert read(path) == instance == pickle.loads(pickle.dumps(instance))
        if ending not in ("mps", "lp"):
            write_plan(Plan(instance, flow), path)
            assert read_plan(path, instance) == Plan(instance, flow)


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_an_exported_model_has_the_same_optimum_and_is_not_misread_after_a_change(ending, tmp_path):
    import highspy

    for seed in range(9):
        instance, _ = with_breaks_and_sites(seed)
        write(instance, path := tmp_path / f"a.{ending}")
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(oracles.optimum(instance), rel=2e-4)
    path.write_text(path.read_text().replace("x_1_", "v_1_"))
    with pytest.raises(InputError, match="changed after it was written"):
        read(path)


def test_a_planner_states_them_in_columns(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "From,To,Unit cost,Fixed cost,Supply,Demand,Break 1 from,Break 1 further unit cost,"
        "Site group,Max open\n"
        "Small,Lyon,5,50,200,120,100,4,Lille,1\nLarge,Lyon,6,50,300,120,,,Lille,1\n"
    )
    instance = read(path)
    assert (instance.site_group, instance.max_open) == (("Lille", "Lille"), 1)
    write_plan(solve(instance), tmp_path / "plan.json")
    stated = json.loads((tmp_path / "plan.json").read_text())
    assert (stated["cost"], stated["closed_sources"], stated["routes"][0]["band"]) == (
        630,
        ["Large"],
        1,
    )


@pytest.mark.parametrize("hubs", [0, 3])
@pytest.mark.parametrize("others", [(), RULES])
def test_generated_instances_in_both_frameworks(hubs, others):
    instance = generate(5, 6, total=300, rules=["price_breaks", "max_open", *others], hubs=hubs)
    assert (instance.max_open, len(instance.price_breaks)) == (2 if hubs else 3, 2)
    oracles.assert_sound(solve(instance, evaluations=20_000))
    toolbox = make_toolbox(instance)
    best = min(toolbox.population(8), key=toolbox.evaluate)
    oracles.assert_sound(plan := toolbox.decode(best))
    assert toolbox.evaluate(best) == pytest.approx((plan.cost,))


def test_price_breaks_change_only_the_first_of_several_objectives():
    instance = generate(4, 5, total=200, rules=["price_breaks", "max_open"])
    ones = np.ones(instance.shape)
    problem = MultiObjectiveProblem(instance, route_count=True, second_cost=(ones, 2 * ones))
    front = minimize(problem, ParetoSearch(), ("n_eval", 20_000), seed=1)
    for genes, values in zip(np.atleast_2d(front.X), np.atleast_2d(front.F), strict=True):
        oracles.assert_sound(plan := problem.decode(genes))
        used = (plan.flow > 0).sum()
        assert values == pytest.approx([plan.cost, used, 200 + 2 * used])


class MaxRoutes(ArrayRule):
    """A rule that nothing else knows: the most routes that each source may use."""

    name, owner, neutral, most = "max_routes", "source", np.inf, np.inf

    def violations(self, instance, routes):
        for i in np.flatnonzero(np.bincount(routes.sources, minlength=3) > instance.max_routes):
            yield f"{instance.source_names[i]} uses too many routes"

    def switched_routes(self, instance, i, j):
        return True

    def add_rows(self, program):
        rows = program.add_rows("routes", np.arange(3), -np.inf, program.instance.max_routes)
        program.put(rows[program.routes[0]], program.used, 1)


def test_one_class_makes_a_rule_correct_everywhere(monkeypatch, tmp_path):
    monkeypatch.setitem(rules.RULES, "max_routes", MaxRoutes())
    free = Instance([9, 9, 9], [3, 2, 3], [[1, 1, 1], [2, 3, 4], [5, 4, 6]], np.ones((3, 3)))
    instance = free.replace(max_routes=1)
    allowed = (flow for flow in oracles.all_flows(free) if ((flow > 0).sum(axis=1) <= 1).all())
    best, result = min(oracles.price(free, flow) for flow in allowed), solve(instance)
    assert solve(free).cost < result.cost == result.lower_bound == best
    assert consolidated_cost_plan(instance).is_feasible()
    problem = RouteKeyProblem(instance)
    cheapest = RouteKeyProblem(free.replace(max_shipment=8)).encode(solve(free).flow)
    assert problem.evaluate(cheapest, return_values_of=["G"]) > 0
    write(instance, tmp_path / "a.json")
    assert read(tmp_path / "a.json") == instance != free
