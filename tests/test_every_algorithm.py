"""Every algorithm on random chains and networks: a right plan, or a refusal that says why."""

import re

import pytest
from cases import ruled, slow
from chain_oracle import optimum, tiny_tables
from pymoo.optimize import minimize

from fctp_evo import Chain, generate, solve
from fctp_evo.algorithms import IteratedLocalSearch, MoveSearch, TabuSearch
from fctp_evo.experiments.playing.entrant import pack
from fctp_evo.experiments.playing.task import Task, execute
from fctp_evo.problems import EdgeSetProblem
from fctp_evo.running.table import NAMED

pytestmark = pytest.mark.filterwarnings("ignore:no (route|supply)", "ignore:the encoding is not")
REFUSAL = re.compile("InputError: .*(form no loop|cannot keep|cannot hold every plan)")


def chains(seeds):
    for seed in seeds:
        if (best := optimum(**(tables := tiny_tables(seed, loops=seed % 2 == 0)))) is not None:
            yield Chain(**tables).instance, best


@pytest.fixture(scope="module")
def models():
    networks = [ruled(seed, loops=seed % 2 == 0)[0] for seed in range(60)]
    networks += [generate(4, 6, hubs=2, seed=seed).replace(shortage_cost=500) for seed in range(3)]
    return [*chains([*range(60), 455]), *((each, solve(each, "exact").cost) for each in networks)]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, named in NAMED.items() if not named.finds_fronts])
def test_an_algorithm_gives_a_plan_or_refuses(name, models):
    is_seeded, plans = not (NAMED[name].is_papers or name == "random"), 0
    for k, (instance, best) in enumerate(models):
        record = execute(Task(pack(name), instance, 1, None, 60, 1, 99))
        if "cost" in record:  # a study verifies the plan
            assert record["cost"] >= best - 1e-6 * (1 + abs(best)), k
            plans += 1
        elif is_seeded or record["error"] != "found no feasible plan":
            assert REFUSAL.search(record["error"]), (k, record["error"])
    assert plans > len(models) / 3


@pytest.mark.parametrize("kind", [MoveSearch, *slow(TabuSearch, IteratedLocalSearch)])
def test_moves_on_edge_sets_are_never_worse_than_the_heuristic(kind):
    for k, (instance, _) in enumerate(chains(range(70))):
        problem = EdgeSetProblem(instance)
        result = minimize(problem, kind(), ("n_eval", 200), seed=1)
        assert problem.decode(result.X).cost == pytest.approx(result.F[0]), k
        assert result.F[0] <= solve(instance, "heuristic").cost + 1e-6, k


def test_moves_keep_the_heuristics_plan_where_a_shared_limit_binds():
    lanes = {"unit_cost": [1, 2], "fixed_cost": 5, "max_shipment": [13, 8]}
    chain = Chain(
        supply={"node": ["A", "C"], "amount": 99},
        demand={"node": "B", "product": ["tea", "jam"], "amount": 10},
        routes={"source": ["A", "C"], "destination": "B", **lanes},
    )
    assert minimize(EdgeSetProblem(chain), MoveSearch(), ("n_eval", 2000), seed=1).F[0] == 37


def test_iterated_local_search_takes_hubs_with_a_shortage_cost():
    problem = EdgeSetProblem(generate(4, 6, hubs=2, seed=0).replace(shortage_cost=500))
    result = minimize(problem, IteratedLocalSearch(), ("n_eval", 300), seed=1)
    assert problem.decode(result.X).is_feasible()
