"""The operators on edge sets."""

import random

import numba
import numpy as np
import pytest
from cases import medium, sparse

from fctp_evo import deap as ours
from fctp_evo import generate
from fctp_evo.encodings.trees import plant
from fctp_evo.operators import (
    PivotMutation,
    PositionBasedCrossover,
    RoutePreservingCrossover,
    WeightMappingCrossover,
    check_operator,
)
from fctp_evo.problems import EdgeSetProblem


def routes_of(problem, genes):
    return set(np.flatnonzero(problem.decode(genes).flow))


@pytest.mark.parametrize(
    "instance", [medium(), sparse(), generate(8, 9, total=40).replace(supply=[9] * 8)]
)
def test_a_child_keeps_common_routes_and_a_mutant_gains_one(instance):
    problem, rng = EdgeSetProblem(instance), np.random.default_rng(0)
    parents, mixed = problem.random_chromosomes(40, rng).reshape(2, 20, -1), 0
    children = RoutePreservingCrossover()._do(problem, parents, random_state=rng)
    for first, second, child in zip(*parents, children[0], strict=True):
        a, b, c = (routes_of(problem, genes) for genes in (first, second, child))
        assert a & b <= c
        assert set(child) <= {*first, *second} | {
            i * (instance.shape[1] + 1) + instance.shape[1] for i in range(10)
        }
        mixed += c not in (a, b)
    assert mixed > 10
    mutants = PivotMutation()._do(problem, parents[0], random_state=rng)
    gains = [
        len(routes_of(problem, new) - routes_of(problem, old))
        for old, new in zip(parents[0], mutants, strict=True)
    ]
    assert np.median(gains) == 1


def test_the_new_operators_are_sound_in_both_frameworks():
    for operator in WeightMappingCrossover(), PositionBasedCrossover():
        check_operator(operator)
    for operator in PivotMutation(), RoutePreservingCrossover():
        check_operator(operator, "edge-set")
    random.seed(0)
    first, second = [1, 0, 2, 5, 3, 4, 6], [6, 5, 4, 0, 3, 2, 1]
    child, _ = ours.cxWeightMapping(list(first), list(second))
    assert any(
        child[:cut] == first[:cut]
        and np.argsort(child[cut:]).tolist() == np.argsort(second[cut:]).tolist()
        for cut in range(1, 7)
    )
    child, _ = ours.cxPositionBased(list(first), list(second))
    moved = [gene for gene, own in zip(child, first, strict=True) if gene != own]
    assert moved == [gene for gene in second if gene in moved] != []


@pytest.mark.parametrize("instance", [sparse(), generate(8, 9, total=40).replace(supply=[9] * 8)])
def test_empty_pivots_and_a_recalled_basis_never_spoil_a_tree(instance):
    """A wrong basis would drop the wrong edge, and the tree's own flow would miss a demand."""
    problem, rng = EdgeSetProblem(instance), np.random.default_rng(0)
    data, mutate = problem.gene_encoding.tree_data(), PivotMutation().mutator(problem)
    is_feasible = numba.njit(lambda data, tree: plant(tree, data).is_feasible)
    tree, exchanged = problem.seeds()[0], []
    for _ in range(500):
        children = [mutate(tree, rng) for _ in range(3)]
        assert all(is_feasible(data, child) for child in children)
        exchanged.append(len(set(children[0]) - set(tree)))
        tree = children[0]
    assert max(exchanged) > 1  # there were empty pivots
