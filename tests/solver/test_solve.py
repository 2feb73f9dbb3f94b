import os
import signal

import numpy as np
import oracles
import pytest
from cases import (
    PUBLIC,
    ROOT,
    UNDER_ANY_RULES,
    good_plan,
    instances,
    medium,
    needs_public,
    slow,
    sparse,
)
from hypothesis import given, settings
from oracles import assert_sound

from fctp_evo import InputError, Instance, generate, read, read_plan, solve
from fctp_evo.experiments.playing.inputs import read_references
from fctp_evo.problems import PriorityProblem


@settings(max_examples=40)
@given(instances(most=4) | instances(most=3, vehicles=True))
def test_bounds_are_valid_and_optimal_is_true(instance):
    best = oracles.optimum(instance)
    for algorithm in "heuristic", "ga", "solver", "exact":
        result = solve(instance, algorithm, evaluations=200, threads=1)
        assert_sound(result)
        assert result.lower_bound <= best + 1e-5 <= result.cost + 2e-5
        assert result.status == "optimal" or algorithm in ("heuristic", "ga")
        assert (result.status == "optimal") == (result.gap == 0)
        if result.status == "optimal":
            assert result.cost == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("capacity", [None, 2])
def test_exact_matches_brute_force_at_any_scale(capacity):
    instance = generate(3, 3, "A", total=9).replace(vehicle_capacity=capacity)
    best = min(oracles.price(instance, flow) for flow in oracles.all_flows(instance))
    for quantity, money in (1, 1), (1e-7, 1e-9), (1e9, 1e12):
        scaled = Instance(
            instance.supply * quantity,
            instance.demand * quantity,
            instance.unit_cost * money / quantity,
            instance.fixed_cost * money,
            vehicle_capacity=capacity and capacity * quantity,
        )
        result = solve(scaled, "exact")
        assert (result.status, result.cost / money) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("algorithm", UNDER_ANY_RULES)
@pytest.mark.parametrize(
    "instance",
    [
        medium(),
        sparse(generate(6, 8, "F", seed=3)),
        medium().replace(vehicle_capacity=400),
        *slow(sparse()),
    ],
)
def test_every_algorithm_gives_a_sound_plan(algorithm, instance):
    result = solve(
        instance, algorithm, evaluations={"exact": 2, "memetic": 20}.get(algorithm, 1500), seed=2
    )
    assert_sound(result)
    assert result.trace[-1].cost == pytest.approx(result.cost)
    assert 0 < result.lower_bound <= result.cost


@pytest.mark.parametrize("field", ["unit_cost", "fixed_cost"])
def test_prohibitive_costs_do_not_fake_a_proof(field):
    instance = generate(8, 9, "F")
    instance = instance.replace(supply=3 * instance.supply)
    is_dear = np.random.default_rng(1).random(instance.shape) < 0.6
    expensive, closed = (
        instance.replace(**{field: np.where(is_dear, cost, getattr(instance, field))})
        for cost in (1e12, np.inf)
    )
    result = solve(expensive, "exact", evaluations=10**4)
    assert result.lower_bound <= result.cost == pytest.approx(oracles.optimum(closed))


def test_one_huge_shipment_does_not_hide_the_gap():
    small = medium()
    supply, demand = (
        np.append(side[1:], 1e13 - side[1:].sum()) for side in (small.supply, small.demand)
    )
    assert solve(small.replace(supply=supply, demand=demand), "heuristic").status == "feasible"


def test_a_proof_ends_the_search():
    free = generate(30, 30)
    for instance in generate(3, 4, "D"), free.replace(fixed_cost=0 * free.fixed_cost):
        result = solve(instance, evaluations=10**12)
        assert (result.status, result.evaluations) == ("optimal", 1)


def test_exact_under_a_time_limit_gives_a_bound():
    result = solve(generate(40, 60, "G"), "exact", time=1)
    assert result.status == "feasible"
    assert result.lower_bound >= solve(result.instance, "heuristic").lower_bound


@pytest.mark.parametrize("algorithm", ["solver", "ga", "sa", "keshtel", "heuristic"])
def test_the_result_is_never_worse_than_the_start(algorithm):
    start = good_plan(10, 15, "F", seed=3)
    assert solve(start.instance, algorithm, evaluations=40, start=start).cost <= start.cost


@pytest.mark.parametrize("algorithm", ["solver", "ga", "exact"])
def test_ctrl_c_gives_the_best_so_far(algorithm):
    heard, usual = [], signal.getsignal(signal.SIGINT)

    def interrupt(progress):
        heard.append(progress.cost)
        if len(heard) == 2:
            os.kill(os.getpid(), signal.SIGINT)

    result = solve(generate(30, 40, "G"), algorithm, time=600, on_progress=interrupt)
    assert (result.status, result.cost) == ("interrupted", heard[-1])
    assert signal.getsignal(signal.SIGINT) is usual


@pytest.mark.parametrize(
    "arguments",
    [
        {"algorithm": "tango"},
        {"time": 0},
        {"time": float("nan")},
        {"threads": 0},
        {"threads": 10**9},
        {"seed": -1},
        {"gap": 1},
        {"gap": "1%"},
        {"evaluations": 1.5},
    ],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        solve(medium(), **arguments)


def test_a_problem_is_not_taken_for_its_instance():
    with pytest.raises(InputError, match="PriorityProblem"):
        solve(PriorityProblem(medium()))


@needs_public
def test_the_kept_records_beat_their_references():
    references = read_references(PUBLIC / "reference.csv")
    records = sorted((ROOT / "benchmarks" / "records").glob("*.csv"))
    assert records
    for record in records:
        (name,) = (name for name in references if f"/{record.stem}." in name)
        assert_sound(plan := read_plan(record, read(PUBLIC / name)))
        assert plan.cost < references[name]
