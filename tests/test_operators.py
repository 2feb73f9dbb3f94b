import runpy
import subprocess
import sys

import numpy as np
import pytest
from cases import ROOT, instances, medium, sparse
from hypothesis import given
from oracles import assert_sound
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.population import Population
from pymoo.optimize import minimize

from fctp_evo import InputError, generate, solve
from fctp_evo import operators as ops
from fctp_evo.algorithms import PriorityGA
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.problems import PriorityProblem, RandomKeyProblem, RouteKeyProblem

MUTATIONS = ops.SwapMutation, ops.ScrambleMutation, ops.InsertionMutation
CROSSOVERS = ops.OnePointCrossover, ops.TwoPointCrossover
KINDS = PriorityProblem, RandomKeyProblem, RouteKeyProblem
EXAMPLES = {
    "template": "reverse_segment",
    "costly_route": "costly_route",
    "subtree_crossover": "subtree_crossover",
}


def rng():
    return np.random.default_rng(0)


def mutants(mutation, genes, count=2000):
    rows = Population.new(X=np.tile(genes, (count, 1)))
    return mutation(PriorityProblem(generate(2, 3)), rows, random_state=rng()).get("X")


@pytest.mark.parametrize("kind", MUTATIONS + CROSSOVERS)
def test_the_papers_operators_are_sound(kind):
    assert ops.check_operator(kind(), ["priority", "random-key", "route-key"]) is None


def test_mutations_reach_exactly_their_neighbourhoods():
    base, swaps, insertions = list(range(5)), set(), set()
    for a, b in [(a, b) for a in base for b in base if a != b]:
        swaps.add(tuple({a: b, b: a}.get(gene, gene) for gene in base))
        rest = [gene for gene in base if gene != a]
        insertions.add((*rest[:b], a, *rest[b:]))
    assert set(map(tuple, mutants(ops.SwapMutation(), base))) == swaps
    assert set(map(tuple, mutants(ops.InsertionMutation(), base))) == insertions
    assert len(set(map(tuple, mutants(ops.ScrambleMutation(), base, 15_000)))) == 120


def test_prob_is_applied_once_and_dtypes_are_kept():
    children = mutants(ops.SwapMutation(0.5), np.arange(5, dtype=np.int16))
    assert children.dtype == np.int16
    assert (children != np.arange(5)).any(axis=1).mean() == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    ("kind", "cuts"),
    [
        (ops.OnePointCrossover, [(0, k) for k in range(1, 5)]),
        (ops.TwoPointCrossover, [(a, b) for b in range(5) for a in range(1, b)]),
    ],
)
def test_crossovers_keep_a_part_and_fill_the_rest(kind, cuts):
    first, second = [3, 0, 4, 1, 2], [2, 4, 1, 0, 3]
    ordered, exchanged = set(), set()
    for a, b in cuts:
        rest = [gene for gene in second if gene not in first[a:b]]
        ordered.add((*rest[:a], *first[a:b], *rest[a:]))
        exchanged.add((*second[:a], *first[a:b], *second[b:]))
    parents = np.array([[first] * 200, [second] * 200])
    for problem, genes, expected in (
        (PriorityProblem, parents, ordered),
        (RandomKeyProblem, parents * 1.0, exchanged),
    ):
        children = kind()._do(problem(generate(2, 3)), genes, random_state=rng())
        assert set(map(tuple, children[0])) == expected


@given(instances() | instances(vehicles=True))
def test_generation_one_holds_the_heuristics_cost(instance):
    for problem in (kind(instance) for kind in KINDS):
        rows = ops.ConsolidatedCostSampling()(problem, 6, random_state=rng()).get("X")
        cost, unmet = problem._score(rows)
        assert rows.shape == (6, problem.n_var)
        assert np.isclose(cost[unmet == 0], consolidated_cost_plan(instance).cost).any()


@pytest.mark.parametrize("own", [0, 1, 12])
@pytest.mark.parametrize("size", [1, 2, 8, 40])
def test_sampling_gives_exactly_so_many_distinct_rows(own, size):
    problem = RouteKeyProblem(medium())
    plans = [problem.decode(genes) for genes in rng().random((own, problem.n_var))]
    rows = ops.ConsolidatedCostSampling(plans)(problem, size, random_state=rng()).get("X")
    assert len(rows) == len(np.unique(rows, axis=0)) == size
    decoded = [problem.decode(genes) for genes in rows]
    assert decoded[0] == consolidated_cost_plan(medium())
    assert all(plan in decoded for plan in plans[: size - 1])


def test_a_better_plan_of_the_users_comes_first():
    problem, plan = RouteKeyProblem(medium()), solve(medium(), evaluations=100_000)
    assert problem.decode(ops.ConsolidatedCostSampling(plan)(problem, 1).get("X")).cost == plan.cost


@given(instances() | instances(vehicles=True))
def test_repair_gives_sound_plans_and_never_worse_ones(instance):
    problem = RouteKeyProblem(instance)
    rows = problem.random_chromosomes(2, rng())
    for moves in 0, 300:
        repaired = ops.PivotRepair(moves)(problem, Population.new(X=rows), random_state=rng()).get(
            "X"
        )
        for cost, unmet, genes in zip(*problem._score(rows), repaired, strict=True):
            assert_sound(plan := problem.decode(genes))
            assert unmet or plan.cost <= cost + 1e-9


@pytest.mark.parametrize("instance", [medium(), sparse()])
def test_repair_makes_a_stock_ga_memetic(instance):
    problem = RouteKeyProblem(instance)
    result = minimize(problem, GA(10, repair=ops.PivotRepair(2000)), ("n_gen", 3), seed=1)
    assert problem.decode(result.X).cost == result.F[0] < consolidated_cost_plan(instance).cost


@pytest.mark.parametrize(("file", "name"), EXAMPLES.items())
def test_the_workshops_examples_work_in_both_frameworks(file, name):
    operator = ops.make_operator(runpy.run_path(str(ROOT / "operators" / f"{file}.py"))[name])
    ops.check_operator(operator)
    problem, is_crossover = PriorityProblem(sparse()), "crossover" in name
    algorithm = PriorityGA(**{"crossover" if is_crossover else "mutation": operator})
    assert_sound(problem.decode(minimize(problem, algorithm, ("n_gen", 5), seed=1).X))
    parents = problem.random_chromosomes(1 + is_crossover, rng()).tolist()
    for parent, child in zip(parents, operator.deap(*parents, problem=problem), strict=True):
        assert child is parent
        assert sorted(child) == list(range(25))


def in_place(parent, rng):
    rng.shuffle(parent)
    return parent


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (in_place, "changed its parents"),
        (lambda parent, rng: np.random.default_rng().permutation(parent), "same seed"),
        (lambda parent, rng: parent * 0, "no permutation"),
        (lambda parent, rng: parent[1:], "children of 2 numbers"),
        (lambda parent, rng: parent / 2, "fractions"),
        (lambda parent, rng: len(parent) - 1 - parent, "outside 0 to 1"),
        (lambda first, second, rng: np.roll(first, rng.integers(len(first) - 2)), "1 by 1"),
        (lambda parent: parent, r"\(parent, rng\)"),
    ],
)
def test_check_operator_finds_each_fault(function, message):
    with pytest.raises(InputError, match=message):
        ops.check_operator(function)


def test_diagnosis_of_known_operators():
    problem = PriorityProblem(medium())
    assert ops.diagnose_operator(lambda parent, rng: parent, problem, trials=20) == (0, 1, 1)
    best, parent = problem.encode(consolidated_cost_plan(medium())), np.arange(25)
    old, new = (problem.decode(genes).flow > 0 for genes in (parent, best))
    diagnosis = ops.diagnose_operator(lambda parent, rng: best, problem, [parent], trials=5)
    assert diagnosis == pytest.approx((1, (old & new).sum() / new.sum(), 0))


@pytest.mark.slow
def test_the_judging_command():
    command = "operators/judge.py operators/costly_route.py:costly_route --evaluations 90 --seeds 1"
    done = subprocess.run(
        [sys.executable, *command.split()], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert all(word in done.stdout for word in ("costly_route", "scramble", "Friedman"))
    assert "failed 1" not in done.stdout
