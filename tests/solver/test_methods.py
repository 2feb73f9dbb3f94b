"""The solver's methods one by one, and the scheduler on methods that only pretend."""

import itertools
import logging
import math
import subprocess
import sys
from functools import partial

import numpy as np
import oracles
import pytest
from cases import EXAMPLES, RULES, located, medium, ruled

from fctp_evo import Instance, Plan, generate, solve
from fctp_evo.heuristics import simplex
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import apart, new_highs
from fctp_evo.search.assignment import Assignments
from fctp_evo.search.network_pivots import NetworkWalk
from fctp_evo.search.openings import SiteSearch
from fctp_evo.search.settings import SearchSettings
from fctp_evo.solver.exact.bounds import price_bound
from fctp_evo.solver.exact.branching import BranchAndBound
from fctp_evo.solver.exact.cuts import add_cuts
from fctp_evo.solver.exact.incumbent import Guide
from fctp_evo.solver.exact.mip import Mip
from fctp_evo.solver.exact.options import decompose
from fctp_evo.solver.methods import network
from fctp_evo.solver.methods.base import Job, Method, Turn
from fctp_evo.solver.run import Run
from fctp_evo.solver.scheduler import Scheduler
from fctp_evo.solver.settings import Settings

LINEAR_RULES = "max_shipment", "shortage_cost", "hubs"


def linear(seed, rules=LINEAR_RULES, most=6):
    instance = ruled(seed, most, rules, amounts=20, loops=True)[0]
    return instance.replace(fixed_cost=np.zeros(instance.shape))


@pytest.mark.parametrize("block", [1, 64])
def test_the_network_simplex_against_highs(block):
    for instance in map(linear, range(150)):
        heuristic = Heuristic(instance)
        net = simplex.build_flow_network(
            heuristic.network, heuristic.limits, instance.routes.unit_cost
        )
        basis = simplex.first_basis(net)
        while not simplex.optimise(net, basis, block, 3):  # it must resume where it stopped
            pass
        routes = simplex.routes_of(net, basis, heuristic.network)
        oracles.assert_sound(plan := Plan(instance, routes.to_flow(instance.shape)))
        prices = simplex.prices_of(net, basis, heuristic.network)
        bound = price_bound(instance, instance.routes.unit_cost, *prices)
        assert [plan.cost, bound] == pytest.approx([oracles.optimum(instance)] * 2, abs=1e-6)


@pytest.mark.parametrize("budget", [{"time": 100}, {"evaluations": 1}])
def test_a_large_linear_instance_with_limits_and_decimals_is_proven(budget):
    rng = np.random.default_rng(0)
    demand, unit = rng.uniform(1, 100, 900).round(1), rng.uniform(1, 9, (80, 900))
    result = solve(Instance([600] * 80, demand, unit, 0 * unit, max_shipment=30), **budget)
    assert result.status == "optimal"


@pytest.mark.parametrize("seed", range(25))
def test_a_warm_start_prices_every_set_of_sites_rightly(seed):
    instance = linear(seed, most=3)
    m, rng = instance.shape[0], np.random.default_rng(seed)
    instance = instance.replace(opening_cost=rng.integers(1, 60, m))
    search, costs = SiteSearch(Heuristic(instance), SearchSettings(), rng), []
    for is_open in rng.permutation(list(itertools.product([False, True], repeat=m))):
        cost, routes = search.price(is_open)
        plan = Plan(instance, routes.to_flow(instance.shape))
        if plan.is_feasible() and not plan.flow[~is_open].any():
            assert cost == pytest.approx(oracles.price(instance, plan.flow), abs=1e-6)
            costs.append(cost)
    assert min(costs) == pytest.approx(oracles.optimum(instance), abs=1e-6)


@pytest.mark.parametrize("hubs", [0, 8])
def test_the_search_over_sites_finds_the_optimum(hubs):
    instance = generate(8, 25, "E", hubs=hubs, rules=["opening_cost"], seed=2)
    instance = instance.replace(supply=2 * instance.supply, fixed_cost=np.zeros(instance.shape))
    search = SiteSearch(Heuristic(instance), SearchSettings(), np.random.default_rng(0))
    first, found = search.price(np.ones(instance.shape[0], bool))[0], []
    for _ in range(15):
        search.reheat(np.full(instance.shape[0], 0.5))
        found += [search.advance(10, step / 20)[1] for step in range(20)]
    cost, routes = min(filter(None, found), key=lambda each: each[0])
    oracles.assert_sound(Plan(instance, routes.to_flow(instance.shape)))
    assert first > cost == pytest.approx(oracles.optimum(instance))


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_the_search_over_assignments_finds_the_optimum(seed):
    instance, flow = located(seed, 5, 25)
    instance = instance.replace(opening_cost=None, supply=flow.sum(axis=1) + 3, vehicle_capacity=9)
    instance = instance.replace(fixed_cost=np.random.default_rng(seed).integers(0, 9, (5, 25)))
    search, rng = Assignments(Heuristic(instance), SearchSettings()), np.random.default_rng(0)
    found = (search.cool(Plan(instance, flow).routes, 200_000, rng) for _ in range(10))
    best = min(
        (Plan(instance, each.to_flow(instance.shape)) for each in found), key=lambda p: p.cost
    )
    oracles.assert_sound(best)
    assert best.cost == pytest.approx(oracles.optimum(instance))


@pytest.mark.slow
def test_new_breakpoints_close_most_of_the_gap_of_large_quantities():
    instance, gaps = generate(10, 10, "D"), []
    best = solve(instance, evaluations=1_000_000)
    for can_refine in False, True:
        run = Run(instance)
        run.heuristic.solve("I")
        run.incumbent.offer(best.routes)
        tree = BranchAndBound(decompose(run.heuristic), run.incumbent, 1.0, math.inf)
        tree._can_refine = can_refine
        while not tree.is_branching:
            tree.step()
        gaps.append(best.cost - run.incumbent.bound)
    assert gaps[1] < gaps[0] / 3


def test_highs_goes_on_where_it_paused():
    instance, outcomes = generate(5, 8, "E"), []
    for pauses in False, True:
        run, turns = Run(instance), 0
        mip = Mip(run.incumbent, 1.0)
        while not mip.is_over:
            mip.advance(lambda pauses=pauses: pauses, lambda: True)
            turns += 1
        outcomes.append((run.incumbent.cost, run.incumbent.is_proven, mip.worked, turns))
    assert outcomes[0][:3] == outcomes[1][:3]
    assert (outcomes[0][1], outcomes[0][3], outcomes[1][3] > 5) == (True, 1, True)


def test_an_error_in_a_callback_of_highs_is_not_lost():
    with pytest.raises(ZeroDivisionError):
        Mip(Run(medium()).incumbent, 1.0).run(lambda: 1 / 0, lambda: True)


def schedule(**rises):
    """The seconds of methods whose bound, as a share of the cost, is a function of their time."""
    run = Run(medium(), evaluations=1)
    run.incumbent.offer(run.heuristic.best.routes)
    run.incumbent.guide = Guide(run.instance.route_list, np.ones(1), np.ones(1), False)
    job = Job(run, Settings(), 10, 1)

    def work(self, turn):
        self.worked += turn.seconds
        self.incumbent.raise_bound(rises[self.name](self.worked) * self.incumbent.cost)

    members = {"has_work": property(lambda self: self.name != "idle"), "work": work}
    methods = [type(n, (Method,), members | {"name": n, "relaxation": n})(job) for n in rises]
    Scheduler(job, dict.fromkeys(methods, lambda job: True), lambda seconds: seconds > 20).solve(
        lambda: None
    )
    return {method.name: method.worked for method in methods}


def test_time_goes_to_who_closes_the_gap_and_nobody_is_dropped():
    seconds = schedule(stuck=lambda t: 0.5, rising=lambda t: 0.5 + t / 50, idle=None)
    assert seconds["rising"] > 19 > 0 == seconds["idle"] < seconds["stuck"]


def test_an_early_gain_fades_and_a_lagging_bound_that_climbs_gets_its_chance():
    seconds = schedule(early=lambda t: min(0.8, 0.5 + t), late=lambda t: 0.6 + 0.39 * t / (t + 2))
    assert seconds["late"] > 3 * seconds["early"]


def test_the_log_says_who_found_what_and_who_had_the_time(caplog, command):
    with caplog.at_level(logging.INFO, "fctp_evo"):
        result = solve(generate(20, 25, "F"), evaluations=2_000_000)
    lines = [" ".join(line.split()) for line in caplog.messages]
    assert any(line.endswith(f"annealing plan {result.cost:.0f}") for line in lines)
    assert any(" heuristic bound " in line for line in lines)
    assert any(line.startswith("annealing had") and "%" in line for line in lines)
    assert "sites had no turn" in lines
    assert "HiGHS had" in command("solve", EXAMPLES / "ports.csv", "-v").stderr


def test_a_small_instance_is_proven_before_anything_is_compiled():
    script = f"""
import sys, fctp_evo
from fctp_evo.runtime.compiler import is_loaded
from fctp_evo.heuristics import simplex
assert fctp_evo.solve(fctp_evo.read({str(EXAMPLES / "ports.csv")!r}), time=100).status == "optimal"
assert not is_loaded(simplex.optimise) and "ot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_cut_sets_keep_the_optimum_and_raise_the_bound():
    rises = []
    for seed in range(120):
        rules = ("hubs",) if seed % 2 else (*RULES, "hubs")
        if (instance := ruled(seed, 4, rules, amounts=20, loops=True)[0]).hubs:
            program, highs, values = Formulation(instance), new_highs(mip_rel_gap=0.0), []
            highs.passModel(program.model())
            for step in range(3 * (not program.is_linear)):
                if step == 1:
                    apart(partial(add_cuts, program, highs, lambda _: False))
                highs.setOptionValue("solve_relaxation", step < 2)
                apart(highs.run)
                values.append(highs.getInfo().objective_function_value * program.cost_unit)
            if values:
                assert values[2] == pytest.approx(oracles.optimum(instance), abs=1e-5)
                rises.append(values[1] > values[0] + 1e-3)
    assert sum(rises) > 5


def test_highs_is_not_left_waiting_by_a_turn_that_begins_as_the_run_ends():
    mip = Mip(Run(generate(5, 8, "E")).incumbent, 1.0)
    mip.advance(lambda: True, lambda: False)
    mip._call.thread.join(60)
    is_over = mip.is_over
    mip.close()
    assert is_over


def test_a_cooling_that_brings_nothing_makes_the_next_one_hotter(monkeypatch):
    run, heats = Run(generate(3, 4, total=20, hubs=2), evaluations=1), []
    run.incumbent.offer(solve(run.instance).routes)  # the optimum, so that no cooling can gain

    def cooling(*arguments):
        heats.append(arguments[-2])
        return NetworkWalk(*arguments)

    monkeypatch.setattr(network, "NetworkWalk", cooling)
    method = network.NetworkPivots(Job(run, Settings(), 10, 1))
    method.work(Turn(1, lambda: 0, lambda: len(heats) == 4))
    assert heats[0] < heats[1] < heats[2] > 3 * heats[3]
