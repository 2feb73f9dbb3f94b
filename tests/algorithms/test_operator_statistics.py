import itertools

import numpy as np
import oracles
import pytest
from cases import medium
from pymoo.optimize import minimize

from fctp_evo import InputError, generate
from fctp_evo.algorithms import Keshtel, MemeticGA, PriorityGA, SimulatedAnnealing
from fctp_evo.calling.ledger import Tally, choose
from fctp_evo.operators import RandomSampling, diagnose_encoding
from fctp_evo.plots import plot_diversity, plot_operators
from fctp_evo.problems import EdgeSetProblem, PriorityProblem, PruferProblem, RandomKeyProblem
from fctp_evo.running.drivers import run_pymoo
from fctp_evo.solver.run import Run

CALLS = []


def idle(parent, rng):
    CALLS.append(1)
    return parent


@pytest.mark.parametrize(
    "make",
    [
        lambda **options: PriorityGA(crossover=False, **options),
        lambda **options: MemeticGA(
            crossover=False, local_search=False, mutation_prob=1, **options
        ),
        SimulatedAnnealing,
        lambda **options: SimulatedAnnealing(batch_size=1, **options),
        lambda **options: Keshtel(20, **options),
    ],
)
def test_a_list_is_chosen_from_by_gain_and_each_operator_is_counted(make):
    CALLS.clear()
    algorithm = make(mutation=[idle, "swap"], sampling=RandomSampling())
    runs = [minimize(PriorityProblem(medium()), algorithm, ("n_eval", 600), seed=1) for _ in "ab"]
    table, again = (each.algorithm.operator_statistics for each in runs)
    assert list(table) == ["calls", "improved", "new_best", "unchanged", "seconds"]
    assert table["calls"].equals(again["calls"])
    useless, swap = table.loc["idle"], table.loc["SwapMutation"]
    assert useless["calls"] == useless["unchanged"] == len(CALLS) / 2 > 0
    assert useless["improved"] == 0 < swap["new_best"] <= swap["improved"] < swap["calls"]
    assert swap["calls"] > 3 * useless["calls"]
    assert (table["seconds"] > 0).all()


def test_children_name_their_operators_and_new_bests_are_the_runs_own():
    values, names = [], set()

    def watch(algorithm):
        values.append(algorithm.off.get("F")[:, 0])
        names.update(name for one in algorithm.off for name in one.get("operators") or ())

    crossovers = ["two-point", "two-point", lambda first, second, third, rng: third[::-1]]
    algorithm = PriorityGA(crossover=crossovers, sampling=RandomSampling(), callback=watch)
    result = minimize(PriorityProblem(medium()), algorithm, ("n_eval", 900), seed=1)
    table = result.algorithm.operator_statistics
    assert names == set(table.index) > {"TwoPointCrossover", "TwoPointCrossover 2"}
    records = np.minimum.accumulate([values[0].min(), *np.concatenate(values[1:])])
    assert table.loc["SwapMutation", "new_best"] == np.count_nonzero(np.diff(records))
    assert len(plot_operators(result).patches) == 3 * 4


def test_the_wheel_shares_out_effort_and_not_picks():
    quick = Tally("quick", gain=1, recent_effort=1, recent_picks=10)
    slow = Tally("slow", gain=9, recent_effort=9, recent_picks=10)
    assert choose([quick, slow], np.random.default_rng(0), 10_000).mean() == pytest.approx(0.1, 0.1)


def test_diversity_counts_plans_and_elimination_by_plan_keeps_them_apart():
    problem, counts = PriorityProblem(generate(8, 10, "D")), []
    for duplicates in True, "plan":
        algorithm = PriorityGA(eliminate_duplicates=duplicates)
        result = minimize(problem, algorithm, ("n_eval", 1500), seed=1)
        plans = {problem.decode(genes).flow.tobytes() for genes in result.pop.get("X")}
        table = result.algorithm.diversity
        assert table.iloc[-1].tolist() == [1500, len(plans), 30]
        assert table["evaluations"].is_monotonic_increasing
        counts.append(len(plans))
    assert counts[0] < 10 < counts[1] == 30
    assert len(plot_diversity(result).lines[1].get_xdata()) == len(table) > 5
    with pytest.raises(InputError, match="'plan'"):
        PriorityGA(eliminate_duplicates="plans")


def test_the_reach_of_a_decoder_is_its_best_chromosome():
    gaps = []
    for seed in range(6):
        instance = generate(3, 3, "F", seed=seed)
        problem, optimum = PriorityProblem(instance, "greedy"), oracles.optimum(instance)
        best = min(problem.decode(order).cost for order in itertools.permutations(range(6)))
        for each in problem, RandomKeyProblem(instance, "greedy"):
            found = diagnose_encoding(each, trials=2)
            assert (found.best_reachable, found.optimum) == pytest.approx((best, optimum))
        assert diagnose_encoding(EdgeSetProblem(instance), trials=2).reach_gap == pytest.approx(0)
        gaps.append(found.reach_gap)
    assert max(gaps) > 0
    assert len(found) == 4
    assert diagnose_encoding(PruferProblem(instance), trials=2).best_reachable >= optimum - 1e-9
    assert np.isnan(diagnose_encoding(PriorityProblem(medium()), trials=2).reach_gap)


@pytest.mark.parametrize(
    ("budget", "is_timed"), [({"seconds": 0.05}, True), ({"evaluations": 99}, False)]
)
def test_a_timed_study_weighs_operators_by_their_seconds(budget, is_timed):
    algorithm = PriorityGA(mutation=["swap", idle])
    run_pymoo(Run(medium(), **budget), PriorityProblem(medium()), algorithm)
    assert algorithm.ledger.is_timed == is_timed


def test_old_gains_fade_and_a_useless_operator_keeps_its_floor():
    good, useless = Tally("good", gain=8.0), Tally("useless")
    for tally in good, useless:
        tally.spend(3, 1.0, memory=2)
    assert good.gain == 8 / 2**3
    picks = choose([good, useless], np.random.default_rng(0), 100_000)
    assert picks.mean() == pytest.approx(0.1 / 2, abs=0.003)
