"""Every loop ends, and no method of the solver can take the answer or the process with it."""

import logging
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import oracles
import pytest
from cases import PUBLIC, medium, needs_public

from fctp_evo import Instance, generate, read, solve
from fctp_evo.heuristics import simplex
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.runtime.threads import deadline
from fctp_evo.search import pivots
from fctp_evo.search.local import improve
from fctp_evo.search.openings import SiteSearch
from fctp_evo.search.population import CoolingReplicas
from fctp_evo.search.settings import SearchSettings
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.walks import new_walk
from fctp_evo.solver import portfolio
from fctp_evo.solver.methods.base import Method
from fctp_evo.solver.methods.first_plan import FirstPlan
from fctp_evo.solver.scheduler import MethodWarning
from fctp_evo.solver.settings import Settings

LARGE = generate(20, 25, "F")  # too large to be proven at once


def test_the_residue_of_a_large_sum_is_no_saving():
    """Down the tree the price goes 0, 1e6 + 0.1, and 0.1 with the error of the large sum."""
    instance = Instance([1, 1], [1, 0], [[1e6 + 0.1, 1], [1e6, 1]], np.zeros((2, 2)))
    heuristic = Heuristic(instance)
    net = simplex.build_flow_network(heuristic.network, heuristic.limits, instance.routes.unit_cost)
    basis = simplex.first_basis(net)
    simplex.optimise(net, basis, 1, 100)
    nodes = basis.nodes
    deep = nodes["depth"].argmax()
    ancestors = [deep]
    while nodes["parent"][ancestors[-1]] >= 0:
        ancestors.append(nodes["parent"][ancestors[-1]])
    assert nodes["error"][deep] >= np.spacing(abs(nodes["price"][ancestors]).max()) / 2 > 0


@pytest.mark.parametrize("seed", range(4))
def test_the_simplex_ends_where_costs_cancel_to_rounding_errors(seed):
    """All flows cost the same but for rounding, so every pivot is a tie."""
    rng = np.random.default_rng(seed)
    base = generate(12, 30, hubs=15, rules=["opening_cost"], seed=seed)
    (m, n), (outlets, inlets) = base.shape, base.hub_nodes
    heights, depths = rng.uniform(0, 99, m).round(1), rng.uniform(0, 99, n).round(1)
    depths[inlets] = heights[outlets]
    unit = np.where(base.allowed, depths - heights[:, None], np.inf)
    heuristic = Heuristic(base.replace(unit_cost=unit, fixed_cost=np.zeros(base.shape)))
    search = SiteSearch(heuristic, SearchSettings(), rng)
    for _ in range(100):
        search.price(rng.random(m) < 0.8)
        assert simplex.optimise(search._net, search._basis, 64, 1) == 1


@needs_public
@pytest.mark.slow
def test_the_two_stage_file_that_cycled(caplog):
    with caplog.at_level(logging.INFO, "fctp_evo"):
        result = solve(read(PUBLIC / "two-stage/PSC2-C2-50.json"), evaluations=4_000_000, seed=7)
    assert result.cost < 500_000
    assert "overstays" not in caplog.text


def test_a_simplex_that_never_reaches_an_optimum_raises(monkeypatch):
    heuristic = Heuristic(medium())
    net = simplex.build_flow_network(heuristic.network, heuristic.limits, medium().routes.unit_cost)
    monkeypatch.setattr(simplex, "optimise", lambda *_: 0)
    assert not simplex.reach_optimum(net, simplex.first_basis(net), lambda: True)
    with pytest.raises(RuntimeError, match="did not end"):
        simplex.reach_optimum(net, simplex.first_basis(net), lambda: False)


def test_a_descent_ends_even_if_it_takes_every_pivot_for_a_saving():
    space = SearchSpace(Heuristic(medium()))
    walk = new_walk(space, space.settings.tree, space.start)
    tree = walk.first_state()
    pivots.descend(walk.graph, tree, margin=-np.inf)
    assert not space.faults(walk.routes(tree))


def test_a_long_local_search_sees_the_deadline(monkeypatch):
    space, calls, advance = SearchSpace(Heuristic(medium())), [], CoolingReplicas.run
    monkeypatch.setattr(
        CoolingReplicas, "run", lambda *given: calls.append(given) or advance(*given)
    )
    with deadline(lambda: True):
        found = improve(space, space.start, 10**13, np.random.default_rng(0))
    assert calls
    assert space.cost(found) <= space.cost(space.start)


class Troubled(Method):
    name, prior = "trouble", 1e6
    release = threading.Event()

    def work(self, turn):
        self.release.wait()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_method_that_never_returns_takes_nobodys_turn(threads, monkeypatch, caplog):
    monkeypatch.setattr(portfolio, "METHODS", {Troubled: lambda job: True} | portfolio.METHODS)
    monkeypatch.setattr(portfolio, "Settings", lambda: replace(Settings(), patience_seconds=0.2))
    monkeypatch.setattr(Troubled, "release", threading.Event())
    try:
        with caplog.at_level(logging.INFO, "fctp_evo"):
            result = solve(LARGE, time=2, threads=threads)
    finally:
        Troubled.release.set()
    assert result.cost < solve(LARGE, "heuristic").cost
    assert "trouble overstays its turn" in caplog.text


@pytest.mark.parametrize("budget", [{"time": 1}, {"evaluations": 500_000}])
@pytest.mark.parametrize("where", ["has_work", "work", "close"])
def test_a_method_that_raises_is_dropped(budget, where, monkeypatch, caplog):
    def fail(*_):
        return 1 / 0

    members = {"has_work": where != "close", where: property(fail) if where == "has_work" else fail}
    faulty = type("Faulty", (Troubled,), members)
    monkeypatch.setattr(portfolio, "METHODS", {faulty: lambda job: True} | portfolio.METHODS)
    with caplog.at_level(logging.INFO, "fctp_evo"), pytest.warns(MethodWarning, match="ZeroDiv"):
        result = solve(LARGE, **budget)
    assert result.cost < solve(LARGE, "heuristic").cost
    assert "trouble failed, and is dropped: ZeroDivisionError" in caplog.text


def test_there_is_a_plan_even_if_the_heuristic_fails(monkeypatch):
    monkeypatch.setattr(FirstPlan, "work", lambda *_: 1 / 0)
    with pytest.warns(MethodWarning, match="heuristic"):
        oracles.assert_sound(solve(LARGE, time=60, gap=0.5))


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["print(solve(generate(20, 25), time=2).cost)", "main()"])
def test_a_stuck_method_does_not_keep_the_process_alive(ending, tmp_path):
    script = f"""
import sys, time
from fctp_evo import generate, solve, write
from fctp_evo.cli import main
from fctp_evo.solver.methods.tree import TreeSearch
TreeSearch.work = lambda *_: time.sleep(1e6)
write(generate(20, 25), "a.json")
sys.argv[1:] = "solve a.json --time 2".split()
{ending}
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=200, check=True
    )
    assert done.stdout


def test_a_long_plan_is_printed_in_part_and_stored_whole(command_here, tmp_path):
    command_here("generate", 2, 600, "--total", 60_000, "--output", "wide.json")
    printed = command_here("solve", "wide.json", "-a", "heuristic", "-o", "plan.csv").stdout
    routes = len((tmp_path / "plan.csv").read_text().splitlines()) - 1
    assert routes >= 600 > 100 > len(printed.splitlines())
    assert "routes. --output FILE or --json gives them all" in printed
