import array
import multiprocessing
import pickle
import random

import numpy as np
import pytest
from cases import medium, sparse
from deap import algorithms, base, creator, tools
from deap.benchmarks import tools as benchmark_tools
from oracles import assert_sound
from pymoo.problems import get_problem

from fctp_evo import InputError, generate
from fctp_evo import deap as ours
from fctp_evo.deap import make_toolbox
from fctp_evo.deap.toolbox import Penalised
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.problems import (
    MultiObjectiveProblem,
    PriorityProblem,
    RandomKeyProblem,
    RouteKeyProblem,
)

creator.create("OwnFitness", base.Fitness, weights=(-1.0,))
creator.create("OwnGain", base.Fitness, weights=(1.0,))
creator.create("OwnList", list, fitness=creator.OwnFitness)
creator.create("OwnArray", array.array, typecode="i", fitness=creator.OwnFitness)
creator.create("OwnNumpy", np.ndarray, fitness=creator.OwnFitness)
creator.create("Climber", list, fitness=creator.OwnGain)

LOOPS = {
    "eaSimple": lambda pop, box, **log: algorithms.eaSimple(pop, box, 0.5, 0.5, 25, **log),
    "eaMuPlusLambda": lambda pop, box, **log: algorithms.eaMuPlusLambda(
        pop, box, 20, 20, 0.3, 0.7, 25, **log
    ),
    "annealing": lambda pop, box, **log: ours.eaSimulatedAnnealing(
        pop[:1], box, 25, moves_per_gen=20, **log
    ),
    "keshtel": lambda pop, box, **log: ours.eaKeshtel(
        pop, box, 25, max_swirls=2, mutate=True, **log
    ),
}


def run(loop, toolbox, seed=1):
    random.seed(seed)
    fame = tools.HallOfFame(1, similar=np.array_equal)
    stats = tools.Statistics(lambda one: one.fitness.values[0])
    stats.register("min", min)
    population, logbook = LOOPS[loop](
        toolbox.population(n=20), toolbox, stats=stats, halloffame=fame, verbose=False
    )
    return [list(one) for one in population], logbook, fame[0]


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("instance", [medium(), sparse()])
def test_loops_improve_on_the_heuristic_and_repeat(loop, instance):
    toolbox = ours.make_toolbox(instance)
    population, logbook, best = run(loop, toolbox)
    assert_sound(plan := toolbox.decode(best))
    assert (plan.cost,) == best.fitness.values
    assert plan.cost < consolidated_cost_plan(instance).cost
    assert logbook.select("gen") == list(range(26))
    assert logbook.header == ["gen", "nevals", "min"]
    assert run(loop, toolbox)[0] == population != run(loop, toolbox, seed=2)[0]


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("container", ["OwnList", "OwnArray", "OwnNumpy"])
def test_the_users_own_classes_give_the_same_run(loop, container):
    population, _, best = run(
        loop, ours.make_toolbox(medium(), individual=getattr(creator, container))
    )
    assert type(best).__name__ == container
    assert population == run(loop, ours.make_toolbox(medium()))[0]


@pytest.mark.parametrize(
    "make",
    [list, np.array, lambda genes: array.array("d" if isinstance(genes[0], float) else "i", genes)],
)
@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize(
    "operator",
    [ours.cxOnePoint, ours.cxTwoPoint, ours.mutSwap, ours.mutScramble, ours.mutInsertion],
)
def test_operators_work_in_place_and_lose_no_gene(make, unit, operator):
    random.seed(1)
    genes = [k * unit for k in range(10)]
    parents = [make(genes), make(genes[::-1])][: 2 if operator.__name__.startswith("cx") else 1]
    children = operator(*parents)
    assert isinstance(children, tuple)
    assert all(child is parent for child, parent in zip(children, parents, strict=True))
    assert list(children[0]) != genes
    assert sorted(gene for child in children for gene in child) == sorted(genes * len(parents))


def test_batches_equal_single_evaluations_and_infeasible_is_worst():
    toolbox = ours.make_toolbox(sparse())
    random.seed(0)
    population = toolbox.population(30)
    values = toolbox.map(toolbox.evaluate, population)
    assert values == [toolbox.evaluate(one) for one in population]
    assert toolbox.map(toolbox.evaluate, []) == []
    assert toolbox.map(max, [1, 5], [3, 2]) == [3, 5]
    assert min(values)[0] < 1e6 < 1e29 < max(values)[0]


@pytest.mark.slow
def test_spawned_workers_equal_a_serial_run():
    toolbox = ours.make_toolbox(medium())
    serial = run("eaSimple", toolbox)
    assert pickle.loads(pickle.dumps(serial[2])).fitness == serial[2].fitness
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        toolbox.register("map", pool.map)
        assert run("eaSimple", toolbox)[0] == serial[0]


def test_stock_permutation_operators_and_the_default_hall_of_fame():
    toolbox = ours.make_toolbox(medium(), seeded=False)
    for mate in tools.cxOrdered, tools.cxPartialyMatched:
        toolbox.register("mate", mate)
        fame = tools.HallOfFame(3)
        algorithms.eaSimple(
            toolbox.population(10), toolbox, 1, 0, 3, halloffame=fame, verbose=False
        )
        assert_sound(toolbox.decode(fame[0]))


@pytest.mark.parametrize("loop", ["annealing", "keshtel"])
def test_a_maximised_continuous_function(loop):
    toolbox = base.Toolbox()
    toolbox.register(
        "population",
        tools.initRepeat,
        list,
        lambda: creator.Climber([random.random(), random.random()]),
    )
    toolbox.register("evaluate", lambda x: (-((x[0] - 0.3) ** 2) - (x[1] - 0.6) ** 2,))
    toolbox.register("mutate", tools.mutGaussian, mu=0, sigma=0.1, indpb=1)
    assert run(loop, toolbox)[2] == pytest.approx([0.3, 0.6], abs=0.03)


def test_keys_and_the_pivot_search():
    assert_sound(
        RandomKeyProblem(medium()).decode(
            run("keshtel", ours.make_toolbox(RandomKeyProblem(medium())))[2]
        )
    )
    toolbox = ours.make_toolbox(RouteKeyProblem(medium()))
    one = toolbox.individual()
    before = toolbox.evaluate(one)
    assert toolbox.improve(one)[0] is one
    assert toolbox.evaluate(one) < before


def test_several_objectives():
    problem = MultiObjectiveProblem(medium(), route_count=True)
    toolbox = ours.make_toolbox(problem)
    best = run("eaMuPlusLambda", toolbox)[2]
    assert best.fitness.values == tuple(problem.objectives(toolbox.decode(best)))
    with pytest.raises(InputError, match="one objective"):
        run("annealing", toolbox)


def is_feasible(individual):
    return individual[0] % 2 == 0


@pytest.mark.parametrize("closest", [False, True])
def test_deaps_penalties_see_the_individual(closest):
    random.seed(1)
    toolbox = make_toolbox(medium())
    population, plain = toolbox.population(20), toolbox.evaluate
    valid = next(filter(is_feasible, population))
    penalty = tools.DeltaPenalty(is_feasible, 1e9, lambda one: one[0])
    if closest:
        penalty = tools.ClosestValidPenalty(
            is_feasible, lambda one: valid, 1, lambda _, one: one[0]
        )
    toolbox.decorate("evaluate", penalty)
    base = plain(valid)[0] if closest else 1e9
    expected = [plain(one) if is_feasible(one) else (base + one[0],) for one in population]
    assert (
        toolbox.map(toolbox.evaluate, population)
        == expected
        == list(map(toolbox.evaluate, population))
    )


def test_deaps_other_decorators():
    toolbox, history = make_toolbox(RandomKeyProblem(medium())), tools.History()
    history.update(population := toolbox.population(2))
    cost = toolbox.evaluate(population[0])[0]
    for decorator in (
        benchmark_tools.translate([0.0] * 25),
        benchmark_tools.scale([1.0] * 25),
        benchmark_tools.rotate(np.eye(25)),
        benchmark_tools.noise(lambda: 5),
    ):
        toolbox.decorate("evaluate", decorator)
    assert toolbox.map(toolbox.evaluate, population[:1]) == [(cost + 5,)]
    for name in "mate", "mutate", "improve":
        toolbox.decorate(name, history.decorator)
    toolbox.improve(*toolbox.mutate(toolbox.mate(*population)[0]))
    assert history.genealogy_index == 6


INSTANCE = generate(12, 18, "D", seed=3)


def test_seeds_are_refused_at_once_where_the_problem_has_none():
    assert len(make_toolbox(get_problem("sphere")).population(3)) == 3
    with pytest.raises(InputError, match="seeds"):
        make_toolbox(get_problem("sphere"), seeded=True)


@pytest.mark.parametrize("penalty", [None, 10.0])
def test_exactly_the_infeasible_are_marked_as_penalised(penalty):
    problem = PriorityProblem(sparse(), "greedy")
    rows = np.vstack([problem.random_chromosomes(200, np.random.default_rng(0)), problem.seeds()])
    toolbox = make_toolbox(PriorityProblem(sparse(), "greedy", penalty=penalty))
    marked = [isinstance(each, Penalised) for each in toolbox.map(toolbox.evaluate, list(rows))]
    assert marked == (problem.evaluate(rows)[1].ravel() > 0).tolist()
    assert set(marked) == {True, False}


def test_a_fitness_that_would_maximise_the_cost_is_refused():
    """DEAP's issue 353."""
    creator.create("Highest", base.Fitness, weights=(1.0,))
    creator.create("Dearest", list, fitness=creator.Highest)
    with pytest.raises(InputError, match="positive weight"):
        make_toolbox(generate(3, 4), individual=creator.Dearest).population(n=2)
    with pytest.raises(InputError, match="positive weight"):
        make_toolbox(generate(3, 4)).evaluate(creator.Dearest(range(7)))
