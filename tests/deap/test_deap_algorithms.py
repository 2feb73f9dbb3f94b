"""What makes each of our DEAP loops the algorithm that it is named for."""

import random
from collections import Counter

import numpy as np
import pytest
from cases import half_forbidden, medium, slow
from deap import base, tools

from fctp_evo.deap import (
    Individual,
    eaKeshtel,
    eaMemetic,
    eaPriorityGA,
    eaSimulatedAnnealing,
    make_toolbox,
    selRank,
)
from fctp_evo.problems import EdgeSetProblem, PriorityProblem


def statistics():
    stats = tools.Statistics(lambda one: one.fitness.values[0])
    stats.register("costs", sorted)
    return stats


@pytest.mark.parametrize(("temperature", "share"), [(1 / np.log(4), 0.25), (1e-9, 0), (1e9, 1)])
def test_annealing_takes_uphill_moves_at_metropolis_rate(temperature, share):
    random.seed(1)
    toolbox = make_toolbox(medium())
    toolbox.register("evaluate", lambda one: (one[0],))
    toolbox.register("mutate", lambda one: (Individual([one[0] + 1]),))
    (best,), log = eaSimulatedAnnealing(
        [Individual([0])], toolbox, 20, temperature, 0.5, 10**6, stats=statistics(), verbose=False
    )
    assert log[-1]["costs"][0] / 2000 == pytest.approx(share, abs=0.03)
    assert best == [0]


@pytest.mark.parametrize("penalty", [True, 300, "decorator"])
def test_no_kind_of_penalty_makes_annealing_a_random_walk(penalty):
    random.seed(0)
    problem = PriorityProblem(
        half_forbidden(0), penalty=None if penalty == "decorator" else penalty
    )
    toolbox = make_toolbox(problem)
    if penalty == "decorator":
        toolbox.decorate(
            "evaluate", tools.DeltaPenalty(lambda one: not problem.decode_routes(one)[1], 1e9)
        )
    (best,), log = eaSimulatedAnnealing(
        toolbox.population(n=1), toolbox, 50, stats=statistics(), verbose=False
    )
    assert np.median(log.select("costs")[20:]) < 1.025 * best.fitness.values[0]


def test_rank_selection_favours_low_costs():
    random.seed(1)
    population = [Individual([k]) for k in (2, 0, 1)]
    for one in population:
        one.fitness.values = one
    counts = Counter(one[0] for one in selRank(population, 6000))
    assert [counts[k] / 6000 for k in range(3)] == pytest.approx([1 / 2, 1 / 3, 1 / 6], abs=0.02)


def test_the_genetic_algorithm_is_elitist_and_keeps_no_duplicates():
    random.seed(1)
    toolbox = make_toolbox(medium(), seeded=False)
    population, log = eaPriorityGA(
        toolbox.population(n=12), toolbox, 25, stats=statistics(), verbose=False
    )
    costs = np.array(log.select("costs"))
    assert (np.diff(costs, axis=0) <= 0).all()
    assert costs[-1].max() < costs[0].min()
    assert len(set(map(tuple, population))) == 12


def test_the_memetic_loop_keeps_its_chances():
    random.seed(1)
    toolbox, calls = make_toolbox(EdgeSetProblem(medium())), Counter()
    toolbox.register("educate", lambda one, mates=(): (one,))
    toolbox.register("mate", lambda *pair: calls.update(["mate"]) or pair)
    toolbox.register("mutate", lambda one: calls.update(["mutate"]) or (one,))
    eaMemetic(toolbox.population(n=4), toolbox, 400, 0.7, 0.2, verbose=False)
    assert [calls["mate"] / 400, calls["mutate"] / 400] == pytest.approx([0.7, 0.2], abs=0.07)


@pytest.mark.parametrize("seed", [0, *slow(2, 3)])
def test_deap_annealing_still_anneals_beside_infeasible_points(seed):
    random.seed(seed)
    toolbox = make_toolbox(PriorityProblem(half_forbidden(seed)))
    stats = tools.Statistics(lambda one: one.fitness.values[0])
    stats.register("now", min)
    (best,), log = eaSimulatedAnnealing(
        toolbox.population(n=1), toolbox, 100, stats=stats, verbose=False
    )
    assert np.median(log.select("now")[20:]) < 1.025 * best.fitness.values[0]


@pytest.mark.parametrize("genes", ["permutations", "digits", "keys"])
def test_keshtel_keeps_the_kind_of_genes_and_logs_its_evaluations(genes):
    random.seed(1)
    rng, seen, toolbox = np.random.default_rng(1), [], base.Toolbox()
    toolbox.register("evaluate", lambda one: seen.append(list(one)) or (one[0] - one[1],))
    rows = {
        "permutations": rng.random((10, 6)).argsort(),
        "digits": rng.integers(0, 5, (10, 6)),
        "keys": rng.random((10, 6)),
    }[genes]
    _, log = eaKeshtel(list(map(Individual, rows.tolist())), toolbox, 20, verbose=False)
    new = np.array(seen[10:])
    assert sum(log.select("nevals")) == len(seen) > 20
    assert (np.sort(new) == np.arange(6)).all() == (genes == "permutations")
    assert (new.dtype, new.max()) == (rows.dtype, np.ceil(rows.max()))
