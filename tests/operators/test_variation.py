import numpy as np
import pytest
from pymoo.core.population import Population

from fctp_evo import generate
from fctp_evo import operators as ops
from fctp_evo.operators.kernels import are_permutations, redraw
from fctp_evo.problems import PriorityProblem, RandomKeyProblem

MUTATIONS = ops.SwapMutation, ops.ScrambleMutation, ops.InsertionMutation
CROSSOVERS = ops.OnePointCrossover, ops.TwoPointCrossover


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


def test_redraw_exchanges_two_genes_or_draws_one():
    parent, generator = np.array([0.1, 0.2, 0.3]), rng()
    changes = [(redraw(parent, generator, 0.0, 1.0, False) != parent).sum() for _ in range(1000)]
    assert np.bincount(changes) / 1000 == pytest.approx([0, 0.5, 0.5], abs=0.05)


def test_permutations_are_known_in_any_number_of_rows():
    assert are_permutations(np.array([[2, 0, 1], [0, 1, 2]]))
    assert are_permutations(np.array([2, 0, 1]))
    assert not are_permutations(np.array([[2, 0, 1], [0, 0, 2]]))
