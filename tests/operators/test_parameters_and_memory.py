"""Keyword arguments, `partial` and `per_run`, for every kind of operator and in every place."""

import pickle
import random
import subprocess
import sys
from functools import partial

import cloudpickle
import numba
import numpy as np
import pytest
from cases import medium
from deap import algorithms as deap_algorithms
from numba.core import event
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from fctp_evo import InputError
from fctp_evo.algorithms import Keshtel, MemeticGA, MoveSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import make_toolbox
from fctp_evo.experiments import Entrant, compare
from fctp_evo.moves import as_mutation, as_repair, record_to_record
from fctp_evo.operators import RandomSampling, check_operator, make_operator, per_run
from fctp_evo.problems import EdgeSetProblem, PriorityProblem


def roll(parent, rng, by=1, *, seen=None):
    """With a memory it rolls further each time, so a run shows whether that was new."""
    seen[0] += 1
    return np.roll(parent, by + int(seen[0]))


def splice(first, second, rng, seen, by=1):
    seen[0] += 1
    return np.roll(first, by + int(seen[0])), second.copy()


def pivots(plan, rng, seen, count=1):
    seen[0] += 1
    for _ in range(count + int(seen[0]) % 3):
        i, j = plan.random_route(rng)
        plan.pivot(i, j)


def sometimes(trial, current, best, progress, draw, seen, every=5):
    seen[0] += 1
    return trial <= current or seen[0] % every == 0


COMPILED = {each: numba.njit(each) for each in (roll, splice, pivots, sometimes)}


def remembering(function, made, is_compiled=False, **keywords):
    def make(problem):
        made.append(np.zeros(1))
        return made[-1]

    return partial(COMPILED[function] if is_compiled else function, seen=per_run(make), **keywords)


def stock(**options):
    given = {"crossover": make_operator("two-point"), "mutation": make_operator("swap")}
    return GA(6, sampling=RandomSampling(), eliminate_duplicates=False, **given | options)


def on_edges(**options):
    crossover = make_operator("route-preserving")
    return stock(**{"crossover": crossover, "mutation": make_operator("pivot")} | options)


PLACES = {
    "ga": (roll, lambda f: PriorityGA(6, mutation=f)),
    "ga, in a list": (roll, lambda f: PriorityGA(6, mutation=["swap", f])),
    "sa": (roll, lambda f: SimulatedAnnealing(mutation=f, batch_size=7)),
    "keshtel": (roll, lambda f: Keshtel(6, mutation=f)),
    "stock": (roll, lambda f: stock(mutation=make_operator(f))),
    "crossover": (splice, lambda f: PriorityGA(6, crossover=f)),
    "stock crossover": (splice, lambda f: stock(crossover=make_operator(f))),
    "move": (pivots, lambda f: MoveSearch([f, "random-pivot"])),
    "as_mutation": (pivots, lambda f: PriorityGA(6, mutation=as_mutation(f))),
    "stock as_mutation": (pivots, lambda f: on_edges(mutation=as_mutation(f))),
    "stock as_repair": (pivots, lambda f: on_edges(repair=as_repair(f, 5))),
    "memetic": (pivots, lambda f: MemeticGA(3, local_search=as_repair([f], 5))),
    "acceptance": (sometimes, lambda f: MoveSearch(acceptance=f)),
}


def problem_for(function):
    return (PriorityProblem if function in (roll, splice) else EdgeSetProblem)(medium())


def outcome(algorithm):
    return algorithm.pop.get("X").tolist()


@pytest.mark.parametrize("place", PLACES)
def test_a_memory_is_made_once_for_each_run_and_compiled_equals_plain(place):
    (function, make), runs = PLACES[place], []
    problem = problem_for(function)
    for is_compiled in False, True:
        algorithm = make(remembering(function, made := [], is_compiled))
        for _ in range(2):
            runs.append(outcome(minimize(problem, algorithm, ("n_eval", 60), seed=1).algorithm))
        assert len(made) == 2
        assert made[0][0] == made[1][0] > 0
    assert all(each == runs[0] for each in runs)


def test_an_operator_that_two_runs_share_keeps_their_memories_apart():
    operator, problem = make_operator(remembering(roll, made := [])), problem_for(roll)
    islands = [stock(mutation=operator).setup(problem, seed=1) for _ in range(2)]
    for island in islands * 4:
        island.next()
    assert outcome(islands[0]) == outcome(islands[1])
    assert [each[0] for each in made] == [18, 18]


@pytest.mark.parametrize("place", PLACES)
def test_a_checkpoint_holds_the_memory(place):
    function, make = PLACES[place]
    algorithm = make(partial(function, seen=per_run(lambda problem: np.zeros(1))))
    algorithm.setup(problem_for(function), termination=("n_eval", 80), seed=1)
    for _ in range(6):
        algorithm.next()
    # pymoo's own GA holds a function that plain pickle refuses.
    resumed = pickle.loads((cloudpickle if "stock" in place else pickle).dumps(algorithm))
    assert outcome(resumed.run().algorithm or resumed) == outcome(algorithm.run() and algorithm)


@pytest.mark.slow
def test_our_own_memories_resume_in_a_new_process(tmp_path):
    from fctp_evo.algorithms import IteratedLocalSearch, TabuSearch

    searches = TabuSearch(), IteratedLocalSearch(acceptance="late")
    for search in searches:
        search.setup(EdgeSetProblem(medium()), termination=("n_eval", 600), seed=1)
        for _ in range(5):
            search.next()
    (tmp_path / "saved").write_bytes(pickle.dumps(searches))
    script = "import pickle, sys\nfor each in pickle.load(open(sys.argv[1], 'rb')):\n"
    script += "    each.run(); print(each.plan.cost, each.operator_statistics['improved'].sum())"
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "saved"], text=True)
    ends = [each.run() and each for each in searches]
    expected = [f"{e.plan.cost} {e.operator_statistics['improved'].sum()}" for e in ends]
    assert printed.splitlines() == expected


@pytest.mark.parametrize("is_compiled", [False, True])
def test_in_deap_a_run_begins_with_its_population(is_compiled):
    mutation, ends = remembering(roll, made := [], is_compiled, by=2), []
    toolbox = make_toolbox(medium(), mutation=mutation)
    for _ in range(2):
        random.seed(1)
        population = toolbox.population(n=6)
        ends.append(deap_algorithms.eaSimple(population, toolbox, 0, 1, 3, verbose=False)[0])
    assert ends[0] == ends[1]
    assert [each[0] for each in made] == [18, 18]


def test_a_move_and_a_rule_share_one_memory():
    seen = per_run(lambda problem: (made.append(np.zeros(1)), made[-1])[1])
    search, made = MoveSearch(partial(pivots, seen=seen), partial(sometimes, seen=seen)), []
    minimize(problem_for(pivots), search, ("n_eval", 11), seed=1)
    assert [each[0] for each in made] == [20]


@pytest.mark.parametrize("place", ["sa", "crossover", "move", "acceptance"])
def test_a_new_value_is_used_and_compiles_nothing(place):
    function, make = PLACES[place]
    name = {pivots: "count", sometimes: "every"}.get(function, "by")

    def run(value):
        algorithm = make(remembering(function, [], True, **{name: value}))
        found = minimize(problem_for(function), algorithm, ("n_eval", 300), seed=1).algorithm
        assert found.execution.way != "Python walk"
        return outcome(found), found.operator_statistics.drop(columns="seconds").to_dict()

    first = run(2)
    with event.install_recorder("numba:compile") as recorder:
        assert run(7) != first
    assert recorder.buffer == []


def test_parameters_may_stand_before_the_generator():
    @numba.njit
    def odd(by, parent, twice=False, rng=None):
        return np.roll(parent, by * (1 + twice))

    bound = make_operator(partial(odd, 1, twice=True))
    problem = PriorityProblem(medium())
    assert bound.compiled(problem, np.int64) is not None
    child = bound._do(problem, np.arange(4)[None], random_state=np.random.default_rng())
    assert child.tolist() == [[2, 3, 0, 1]]


@pytest.mark.parametrize(
    ("move", "cause"),
    [
        (partial(pivots, seen=np.zeros(1), cont=2), "cont"),
        (pivots, "bind seen with functools.partial"),
        (partial(COMPILED[pivots], seen={1: object()}), "cannot take its seen"),
    ],
)
def test_a_parameter_that_does_not_fit_is_named(move, cause):
    with pytest.raises(InputError, match=cause):
        minimize(problem_for(pivots), MoveSearch(move), ("n_eval", 5))


def test_checking_an_operator_starts_its_memory_anew():
    check_operator(remembering(roll, []))


class Shift:
    def __init__(self, by):
        self.by = by

    def __call__(self, parent, rng):
        return np.roll(parent, self.by)


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_study_shows_parameters_and_execution(workers, tmp_path):
    seen = per_run(lambda problem: np.zeros(1))
    rule = partial(record_to_record, deviation=0.5)
    entrants = {
        "fast": MoveSearch(partial(COMPILED[pivots], seen=seen, count=3), rule),
        "slow": Entrant(
            "moves", {"moves": [partial(pivots, seen=seen, count=3)], "acceptance": rule}
        ),
        "object": PriorityGA(6, mutation=Shift(4)),
        "tabu": Entrant("tabu", {"tenure": 7}),
    }
    options = {"seeds": 2, "evaluations": 50, "bounds": False, "results": tmp_path / "runs"}
    study = compare(entrants, [medium()], workers=workers, **options)
    shown = study.settings().set_index(["entrant", "setting"])["value"]
    assert shown["fast", "moves"] == shown["slow", "moves"] == "['pivots(seen=per_run, count=3)']"
    assert shown["fast", "acceptance"] == "record_to_record(deviation=0.5)"
    assert shown["object", "mutation"] == "Shift(by=4)"
    assert "tenure=7" in shown["tabu", "moves"]
    assert shown["slow", "execution"] == "Python walk: not compiled: pivots"
    assert "compiled for fast, tabu; Python for slow, object" in " ".join(study.cautions())
    costs = study.runs.groupby("entrant")["cost"].apply(list)
    assert costs["fast"] == costs["slow"]
    again = compare(entrants, [medium()], workers=workers, **options)
    assert again.runs["seconds"].equals(study.runs["seconds"])
