"""A network as a list of routes: against its matrices, and where there is no room for those."""

import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from cases import regional, ruled, with_breaks_and_sites
from hypothesis import given
from hypothesis import strategies as st
from pymoo.optimize import minimize
from scipy.sparse import coo_array

from fctp_evo import InputError, Instance, Plan, read, read_plan, solve, write, write_plan
from fctp_evo.algorithms import MemeticGA, PriorityGA, SimulatedAnnealing
from fctp_evo.experiments import compare
from fctp_evo.heuristics import consolidated_cost, consolidated_cost_plan
from fctp_evo.model import route_list
from fctp_evo.model.route_list import ENDS, RouteList
from fctp_evo.plots import plot_network
from fctp_evo.problems import EncodedProblem

ROWS = [("Leeds", "Hull", 2, 40), ("York", "Hull", 3, 20), ("York", "Bath", 1, 60)]
SUPPLY, DEMAND = {"Leeds": 30, "York": 35}, {"Hull": 20, "Bath": 30}
SMALL = Instance(
    [30, 35],
    [20, 30],
    [[2, np.inf], [3, 1]],
    [[40, np.inf], [20, 60]],
    source_names=SUPPLY,
    destination_names=DEMAND,
)
FRAME = pd.DataFrame(ROWS, columns=["source", "destination", "unit_cost", "fixed_cost"])


@given(st.integers(0, 999), st.sampled_from([0, 0.1, 0.6, 1]), st.booleans())
def test_a_list_answers_as_its_matrix_does(seed, density, has_table):
    rng = np.random.default_rng(seed)
    m, n = shape = rng.integers(1, 12, 2).tolist()
    allowed, matrix = rng.random(shape) < density, rng.permutation(m * n).reshape(shape) * 1.0
    routes, values = RouteList.of_keys(m, n, np.flatnonzero(allowed)), matrix[allowed]
    routes = routes if has_table else routes._replace(table=routes.table[:0])
    numbers = np.where(allowed, allowed.cumsum().reshape(shape) - 1, -1)
    assert routes.numbers(*np.divmod(np.arange(m * n), n)).tolist() == numbers.ravel().tolist()
    assert np.array_equal(routes.ends(), np.nonzero(allowed))
    assert np.array_equal(routes.ends(values > 9), np.nonzero(allowed & (matrix > 9)))
    whole = np.where(allowed, matrix, np.inf)
    assert np.array_equal(routes.rows(values, np.inf, 0, m), whole)
    for end, axis in zip(ENDS, (1, 0), strict=True):
        ranks = whole.argsort(axis).argsort(axis)[allowed]
        assert np.array_equal(routes.gather(np.minimum, values, end, np.inf), whole.min(axis))
        assert np.array_equal(routes.ranks(values, end), ranks)
        assert np.array_equal(routes.lowest(values, end, 2), ranks < 2)


@pytest.mark.parametrize(
    "arguments",
    [
        (ROWS, SUPPLY, DEMAND),
        (ROWS[::-1], pd.Series(SUPPLY), DEMAND),
        (FRAME, SUPPLY, DEMAND),
        (FRAME.to_dict("records"), SUPPLY, DEMAND),
        (FRAME.assign(supply=[30, 35, None], demand=[20, 20, 30]),),
        ([*ROWS, ("Leeds", "Bath", np.inf, 0)], SUPPLY, DEMAND),
    ],
)
def test_each_form_of_rows_gives_the_same_instance(arguments):
    assert Instance.from_routes(*arguments) == SMALL


def test_arrays_go_by_index_and_rules_follow_their_rows():
    rows = np.array([[1, 1, 1, 60], [0, 0, 2, 40], [1, 0, 3, 20]])
    instance = Instance.from_routes(rows, [30, 35], [20, 30], max_shipment=[31, 19, np.inf])
    assert instance.digest == SMALL.replace(max_shipment=[[19, 0], [np.inf, 31]]).digest
    assert instance.on_routes("max_shipment").tolist() == [19, np.inf, 31]
    assert [each.tolist() for each in instance.routes] == [
        [0, 1, 1],
        [0, 0, 1],
        [2, 3, 1],
        [40, 20, 60],
    ]


def test_a_hub_needs_no_quantities_and_rules_on_nodes_go_by_name():
    rows = [("Leeds", "Hub", 1, 5), ("Hub", "Hull", 1, 5), ("Leeds", "Hull", 9, 5)]
    instance = Instance.from_routes(
        rows, {"Leeds": 30}, {"Hull": 20}, hubs=["Hub"], opening_cost={"Hub": 7}
    )
    assert solve(instance).cost == 40 + 10 + 7


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*ROWS, ROWS[1]], "row 3 gives the route from York to Hull again, after row 1"),
        ([*ROWS, ("York", "Ely", 1, 1)], "row 3 has the unknown destination 'Ely'"),
        ([*ROWS, (None, "Bath", 1, 1)], "row 3 has no source"),
        ([("Leeds", "Bath", 1, -1), *ROWS], r"fixed_cost\[0\] \(Leeds to Bath\) is -1"),
        ([*ROWS, ("Leeds", "Bath", 1)], "row 3 is"),
        (FRAME.assign(toll=1), "unknown column 'toll'"),
        (FRAME.assign(supply=1), "supply is given twice"),
        (FRAME.assign(opening_cost=[1, 2, 3]), "row 2 gives the opening_cost of York as 3"),
    ],
)
def test_a_bad_row_is_named(rows, words):
    with pytest.raises(InputError, match=words):
        Instance.from_routes(rows, SUPPLY, DEMAND)


@pytest.mark.parametrize("seed", range(25))
def test_every_rule_survives_the_list_form_of_json(seed, tmp_path, monkeypatch):
    instance = (with_breaks_and_sites(seed) if seed % 2 else ruled(seed, loops=True))[0]
    monkeypatch.setattr("fctp_evo.formats.json_format.MAX_ROUTES", 0)
    write(instance, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["version"] == 4
    assert read(tmp_path / "a.json") == instance == pickle.loads(pickle.dumps(instance))


@pytest.mark.parametrize("seed", range(12))
def test_bisection_finds_what_the_table_does(seed, monkeypatch):
    def results():
        instance = ruled(seed, 6, amounts=30)[0]
        problem = EncodedProblem(instance, "priority")
        rows = problem.random_chromosomes(5, np.random.default_rng(0))
        return solve(instance, evaluations=2000).cost, np.ravel(problem.evaluate(rows)).tolist()

    by_table = results()
    monkeypatch.setattr(route_list, "_TABLE_CELLS", 0)
    assert results() == by_table


@pytest.fixture
def huge():
    """30 million pairs of nodes. Nothing may take as much room as a matrix of bytes would."""
    tracemalloc.start()
    yield regional(5001, 6000, each=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000_000


def test_matrices_past_the_limit_name_the_list_to_use(huge):
    plan = consolidated_cost_plan(huge, "I")
    assert plan.is_feasible()
    assert Plan(huge, coo_array((plan.routes.amounts, plan.routes[:2]), huge.shape)) == plan
    for ask, words in (
        (lambda: huge.unit_cost, "instance.routes"),
        (lambda: huge.allowed, "instance.routes"),
        (lambda: huge.replace(max_shipment=999).max_shipment, "on_routes"),
        (lambda: plan.flow, "plan.routes"),
        (lambda: consolidated_cost(huge, "I"), "consolidated_cost_plan"),
        (lambda: EncodedProblem(huge, "route-key"), "RouteKeyProblem needs"),
        (lambda: EncodedProblem(huge, "route-order"), "RouteOrderProblem needs"),
    ):
        with pytest.raises(InputError, match=words):
            ask()


@pytest.mark.parametrize("ending", ["json", "csv", "mps", "lp"])
def test_files_past_the_limit(ending, tmp_path):
    instance = regional(5001, 6000, each=2)
    write(instance, tmp_path / f"a.{ending}")
    assert read(tmp_path / f"a.{ending}") == instance
    if ending in ("json", "csv"):
        write_plan(plan := consolidated_cost_plan(instance, "I"), tmp_path / f"plan.{ending}")
        assert read_plan(tmp_path / f"plan.{ending}", instance) == plan


@pytest.mark.parametrize("encoding", ["priority", "random-key", "edge-set"])
def test_encodings_past_the_limit(encoding):
    problem = EncodedProblem(instance := regional(5001, 6000, each=2), encoding)
    assert problem.n_var == sum(instance.shape)
    algorithms = [PriorityGA(3), SimulatedAnnealing()] + [MemeticGA(2)] * (encoding == "edge-set")
    for algorithm in algorithms:
        result = minimize(problem, algorithm, ("n_eval", 5), seed=1)
        plan = problem.decode(result.X)
        assert plan.is_feasible()
        assert plan.cost == pytest.approx(result.F[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"vehicle_capacity": 30, "max_shipment": 70, "opening_cost": 50},
        {"min_shipment": 3, "single_source": True, "shortage_cost": 99, "max_open": 4000},
        {"price_breaks": [{"from_amount": 20, "further_unit_cost": 0.1}]},
    ],
)
def test_solving_and_studies_past_the_limit(rules):
    instance = regional(5001, 6000, each=2).replace(**rules)
    result = solve(instance, time=3)
    assert result.is_feasible()
    assert 0.5 * result.cost < result.lower_bound <= result.cost
    if not rules:
        assert "routes" in plot_network(result).get_title()
        study = compare(["tabu", "sa"], [instance], seeds=1, evaluations=5, workers=0, bounds=1)
        assert study.runs["status"].tolist() == ["ok", "ok"]
