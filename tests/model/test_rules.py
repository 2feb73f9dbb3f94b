"""Rules and hubs in the model, in files and in the output."""

import json
import pickle

import numpy as np
import oracles
import pandas as pd
import pytest
from cases import EXAMPLES, RULES, ruled, slow
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from fctp_evo import (
    InfeasibleError,
    InputError,
    Instance,
    Plan,
    generate,
    read,
    read_plan,
    solve,
    write,
    write_plan,
)
from fctp_evo.deap import make_toolbox
from fctp_evo.experiments import compare
from fctp_evo.heuristics import consolidated_cost
from fctp_evo.operators import ConsolidatedCostSampling
from fctp_evo.plots import plot_network
from fctp_evo.problems import (
    CustomCostProblem,
    EdgeSetProblem,
    PriorityProblem,
    PruferProblem,
    RandomKeyProblem,
    RouteKeyProblem,
    RouteOrderProblem,
)

INF = np.inf
BASE = Instance(
    [100, 90],
    [120, 30],
    [[1, 2], [3, 4]],
    [[10, 20], [30, 40]],
    source_names=["Lille", "Brest"],
    destination_names=["Lyon", "Pau"],
)
LOOP = Instance(
    [10, 50, 50], [0, 0, 5], [[1, INF, 1], [0, 0, 1], [0, 0, 1]], np.ones((3, 3)),
    source_names=["P", "A", "B"], destination_names=["A", "B", "C"], hubs=["B", "A"],
)  # fmt: skip


def test_rules_that_say_nothing_change_nothing():
    same = BASE.replace(
        max_shipment=INF,
        min_shipment=0,
        opening_cost=[0, 0],
        single_source=False,
        shortage_cost=[None, None],
        hubs=[],
    )
    assert (same, same.rules) == (BASE, ())
    changed = [
        BASE.replace(**{rule: [0, 1] if rule == "single_source" else 80 if "max" in rule else 5})
        for rule in RULES
    ]
    assert len({each.digest for each in [BASE, *changed]}) == 7
    assert [pickle.loads(pickle.dumps(each)) for each in [*changed, LOOP]] == [*changed, LOOP]


def test_a_plan_states_its_parts_and_its_faults():
    instance = BASE.replace(
        max_shipment=95,
        min_shipment=10,
        opening_cost=[7, 9],
        single_source=[True, False],
        shortage_cost=[50, None],
    )
    plan = Plan(instance, [[70, 30], [0, 0]])
    assert (
        plan.variable_cost,
        plan.fixed_cost,
        plan.opening_cost,
        plan.shortage_cost,
        plan.cost,
    ) == (130, 30, 7, 2500, 2667)
    assert (plan.unmet_demand.tolist(), plan.open_sources, plan.violations()) == (
        [50, 0],
        ("Lille",),
        [],
    )
    assert Plan(instance, [[96, 0], [5, 20]]).violations() == [
        "Pau receives 20 but needs 30",
        "Lyon has 2 suppliers but must have one",
        "the route from Lille to Lyon carries 96, above its max_shipment of 95",
        "the route from Brest to Lyon carries 5, below its min_shipment of 10",
    ]


def test_goods_never_appear_from_nowhere():
    assert (
        Plan(LOOP, [[0, 0, 0], [0, 0, 5], [0, 0, 0]]).violations()[0] == "A receives 0 but sends 5"
    )
    assert Plan(LOOP, [[0, 0, 5], [0, 9, 0], [9, 0, 0]]).violations() == [
        "the goods that leave A, B come from no source"
    ]
    assert Plan(LOOP, [[5, 0, 0], [0, 5, 0], [0, 0, 5]]).throughput == {"A": 5, "B": 5}
    with pytest.raises(InputError, match="loop of hubs"):
        LOOP.replace(unit_cost=[[1, INF, 1], [0, -1, 1], [0, 0, 1]])
    with pytest.raises(InputError, match="hubs only if their routes form no loop"):
        PriorityProblem(LOOP)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"single_source": True, "max_shipment": 90},
            "Lyon needs 120 from one source.*largest route carries 90",
        ),
        ({"max_shipment": 50}, "demand of Lyon: it is 120, and with max_shipment at most 100"),
        ({"min_shipment": 35}, "Pau needs 30, but the least min_shipment of its routes is 35"),
        (
            {"supply": [10, 10], "shortage_cost": [1, None]},
            "total demand 30 is above total supply 20",
        ),
    ],
)
def test_simple_clashes_are_named(changes, message):
    with pytest.raises(InfeasibleError, match=f"{message}.*shortage_cost"):
        BASE.replace(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"max_shipment": -1},
        {"min_shipment": INF},
        {"opening_cost": [1]},
        {"single_source": [0.5, 1]},
        {"shortage_cost": np.nan},
        {"hubs": "Lille"},
    ],
)
def test_bad_rules_are_named(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        BASE.replace(**changes)


def test_stages_make_the_block_matrix():
    stages = [([[1, 2]], [[3, 4]]), ([[5], [6]], 7)]
    instance = Instance.from_stages(
        [9], [8], stages, throughput=[[4, 5]], opening_cost=[None, [10, 20]]
    )
    assert instance.unit_cost.tolist() == [[1, 2, INF], [INF, INF, 5], [INF, INF, 6]]
    assert (instance.supply.tolist(), instance.opening_cost.tolist(), instance.hubs) == (
        [9, 4, 5],
        [0, 10, 20],
        ("H1", "H2"),
    )
    assert solve(instance).cost == 4 * 6 + 4 * 8 + 3 + 4 + 14 + 30
    with pytest.raises(InputError, match="unit_cost of stage 1"):
        Instance.from_stages([9], [8], [([[1]], 0), stages[1]])


@pytest.mark.parametrize("format", ["json", "csv", "mps", *slow("xlsx", "lp")])
def test_rules_survive_every_format_that_takes_them(tmp_path, format):
    for seed in range(60):
        instance, _ = ruled(seed, units=[1, 0.25], loops=True)
        instance = instance.replace(unit_cost=instance.unit_cost.round(2))  # Excel has 15 digits
        write(instance, path := tmp_path / f"a.{format}")
        back = read(path)
        if format in ("mps", "lp"):  # limits that cannot bind are not kept
            assert (back.source_names, back.destination_names) == (
                instance.source_names,
                instance.destination_names,
            )
            assert oracles.optimum(back) == pytest.approx(oracles.optimum(instance), abs=1e-5)
        else:
            assert back == instance == (read(pd.read_csv(path)) if format == "csv" else back)


def test_other_formats_refuse_rules_and_new_files_say_their_version(tmp_path):
    instance = BASE.replace(opening_cost=3)
    with pytest.raises(InputError, match="cannot hold opening_cost"):
        write(instance, tmp_path / "a.fctp")
    for each in BASE, instance:
        write(each, tmp_path / "a.json")
        write(each, tmp_path / "a.csv")
        assert json.loads((tmp_path / "a.json").read_text())["version"] == 4
        assert (tmp_path / "a.csv").read_text().startswith("start_node,")


@pytest.mark.parametrize("name", ["rules.xlsx", "hubs.csv"])
def test_the_examples_are_proven_written_drawn_and_evolved(tmp_path, name):
    result = solve(instance := read(EXAMPLES / name), time=60)
    assert (result.status, result.cost) == ("optimal", pytest.approx(oracles.optimum(instance)))
    for ending in "csv", "xlsx", "json":
        write_plan(result, tmp_path / f"plan.{ending}")
        assert read_plan(tmp_path / f"plan.{ending}", instance) == result
    labels = " ".join(text.get_text() for text in plot_network(result).texts)
    for word in ("closed", "unmet") if name == "rules.xlsx" else ("closed",):
        assert word in labels
        assert word in (tmp_path / "plan.csv").read_text("utf-8")
    problem = RandomKeyProblem(instance)
    found = minimize(problem, GA(20, sampling=ConsolidatedCostSampling()), ("n_gen", 10), seed=1)
    oracles.assert_sound(problem.decode(found.X))
    runs = compare(
        ["ga", "sa", "keshtel", "deap", "pivot-search", "solver", "highs"],
        [instance],
        seeds=1,
        evaluations=200,
        workers=0,
    ).runs
    assert (runs["cost"] >= result.cost - 1e-6).all()


def test_opening_costs_are_spread_into_the_rates_and_added_to_a_custom_cost():
    instance = BASE.replace(opening_cost=[200, 0])
    assert (consolidated_cost(instance, "I") - consolidated_cost(BASE, "I")).round(9).tolist() == [
        [2, 2],
        [0, 0],
    ]
    assert CustomCostProblem(instance, lambda *_: 1).evaluate(np.arange(4))[0] == 201


def test_an_infeasible_individual_ranks_below_any_cost():
    instance = generate(5, 12, rules=["min_shipment", "max_shipment"], hubs=4)
    problem = RouteKeyProblem(instance.replace(fixed_cost=instance.fixed_cost * 1e40))
    toolbox = make_toolbox(problem)
    population = toolbox.population(60)
    values, is_feasible = (
        np.ravel(toolbox.map(toolbox.evaluate, population)),
        problem.evaluate(np.array(population))[1][:, 0] == 0,
    )
    assert values[is_feasible].max() < values[~is_feasible].min()


@pytest.mark.parametrize("kind", [PruferProblem, RouteOrderProblem])
def test_an_encoding_refuses_the_rules_that_it_cannot_keep(kind):
    for rule in "max_shipment", "min_shipment", "single_source", "shortage_cost":
        with pytest.raises(InputError, match=f"does not take {rule}"):
            kind(generate(3, 9, rules=[rule]))
    with pytest.raises(InputError, match="does not take hubs"):
        kind(LOOP)


@pytest.mark.parametrize("rule", ["min_shipment", "single_source"])
def test_edge_sets_refuse_the_rules_that_no_basis_keeps(rule):
    with pytest.raises(InputError, match=f"does not take {rule}"):
        EdgeSetProblem(generate(3, 9, rules=[rule]))


@pytest.mark.slow
def test_the_command_tells_the_three_ends_apart(command, tmp_path):
    printed = command("solve", EXAMPLES / "rules.xlsx", "--gap", "0%")
    assert all(
        word in printed.stdout
        for word in ("Closed: ", "Unmet demand: ", " opening + ", "max", "Proven optimal")
    )
    assert "min_shipment" in printed.stderr
    assert "--gap 1%" in command("solve", EXAMPLES / "rules.xlsx", "--gap", 1, status=2).stderr
    write(
        Instance([10, 10], [6, 6, 6], np.ones((2, 3)), np.ones((2, 3)), single_source=True),
        tmp_path / "a.json",
    )
    assert "proven that no plan" in command("solve", "a.json", status=2).stderr
    command("generate", 12, 40, "--rule", "min_shipment,max_shipment", "--hubs", 8, "-o", "b.json")
    assert (
        "may still exist"
        in command("solve", "b.json", "-a", "ga-paper", "--evaluations", 1, status=3).stderr
    )


def test_a_hub_may_send_more_vehicles_than_it_has_routes_in():
    instance = Instance.from_stages(
        [30], [30], [([[1]], [[5]]), ([[1]], [[2]])], vehicle_capacity=[[[30]], [[10]]]
    )
    result = solve(instance, evaluations=1)
    assert (result.cost, result.status) == (30 + 5 + 30 + 3 * 2, "optimal")
