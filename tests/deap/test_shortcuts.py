"""What spares DEAP our arrays, generators and individuals gives what the long way would."""

import array
import copy
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numba
import numpy as np
import pytest
from cases import half_forbidden, medium
from deap import base, creator, tools

from fctp_evo import InputError
from fctp_evo import deap as ours
from fctp_evo.calling.individuals import clone, global_generator, rows_of
from fctp_evo.operators import per_run
from fctp_evo.problems import EdgeSetProblem, PriorityProblem, RandomKeyProblem
from fctp_evo.problems.meter import BudgetSpent, Meter

creator.create("Least", base.Fitness, weights=(-1.0,))
creator.create("WithStrategy", list, fitness=creator.Least, strategy=list)
CROSSOVERS = ours.cxOnePoint, ours.cxTwoPoint, ours.cxPositionBased, ours.cxWeightMapping


def test_the_generator_follows_the_seed_alone():
    def draws(seed):
        random.seed(seed)
        rng = global_generator()
        return rng.integers(2**31, dtype=np.uint32), rng.random(), rng.spawn(1)[0].random()

    assert draws(1) == draws(1) == ThreadPoolExecutor(1).submit(draws, 1).result() != draws(2)
    assert np.mean([global_generator().random() for _ in range(4000)]) == pytest.approx(
        0.5, abs=0.03
    )


@pytest.mark.parametrize(
    "rows", [[[1, 2], [3, 4]], [[1, 2], [3, 0.5]], [[0.5, 2]], [[True]], [[2**70]]]
)
def test_rows_are_numpys(rows):
    assert (rows_of(rows).tolist(), rows_of(rows).dtype) == (rows, np.array(rows).dtype)


@pytest.mark.parametrize("genes", [[1, 2], [[1], [2]], []])
def test_a_clone_shares_nothing(genes):
    one = creator.WithStrategy(genes)
    one.fitness.values, one.strategy = (3.0,), [[0.1]]
    for twin in clone(one), copy.deepcopy(one):
        assert (type(twin), twin, vars(twin)) == (type(one), one, vars(one))
        assert twin.fitness is not one.fitness
        assert twin.strategy[0] is not one.strategy[0]
        assert not any(a is b for a, b in zip(twin, one, strict=True) if isinstance(a, list))


@pytest.mark.parametrize("cross", CROSSOVERS)
def test_crossovers_give_the_same_children_in_every_container(cross):
    def children(make):
        random.seed(3)
        pairs = [[make(random.sample(range(n), n)) for _ in range(2)] for n in (9, 1, 9, 40)]
        return [list(child) for pair in pairs for child in cross(*pair)]

    assert all(sorted(child) == list(range(len(child))) for child in children(list))
    for make in partial(array.array, "i"), np.array, partial(np.array, dtype=np.uint64):
        assert children(make) == children(list)
    with pytest.raises(InputError, match="as many numbers"):
        cross([0, 1, 2], [1, 0])


def test_a_compiled_operators_memory_is_made_anew_for_each_population():
    @numba.njit
    def count(parent, rng, calls):
        calls[0] += 1
        return np.full(len(parent), calls[0])

    mutation = partial(count, calls=per_run(lambda _: np.zeros(1)))
    toolbox = ours.make_toolbox(RandomKeyProblem(medium()), mutation=mutation, seeded=False)
    for _ in range(2):
        assert [toolbox.mutate(one)[0][0] for one in toolbox.population(3)] == [1, 2, 3]


def test_a_used_toolbox_can_be_pickled():
    toolbox = ours.make_toolbox(EdgeSetProblem(medium()))
    pair = toolbox.individual(), toolbox.individual()

    def children(box):
        random.seed(0)
        return box.mutate(box.mate(*map(box.clone, pair))[0])

    assert children(toolbox) == children(pickle.loads(pickle.dumps(toolbox))) != pair[:1]


LOOPS = {
    "annealing": lambda box, **log: ours.eaSimulatedAnnealing(box.population(2), box, 8, **log),
    "keshtel": lambda box, **log: ours.eaKeshtel(box.population(20), box, 60, mutate=True, **log),
}


@pytest.mark.parametrize("penalty", [None, 200.0])
@pytest.mark.parametrize("loop", LOOPS)
def test_all_who_look_see_true_fitnesses_and_every_evaluation_is_counted(loop, penalty):
    random.seed(0)
    problem = PriorityProblem(half_forbidden(0), penalty=penalty)
    toolbox, hall = ours.make_toolbox(problem, seeded=False), tools.HallOfFame(4)
    meter, stats = Meter().attach(problem), tools.Statistics()
    stats.register("seen", list)
    population, log = LOOPS[loop](toolbox, stats=stats, halloffame=hall, verbose=False)
    assert meter.evaluations == sum(log.select("nevals"))
    seen = [*population, *(one for each in log.select("seen") for one in each)]
    for one in *seen, *hall:
        assert one.fitness.values == pytest.approx(toolbox.evaluate(one), rel=1e-12)
    assert hall[0].fitness == max(one.fitness for one in population)
    assert all(one in hall.items or one.fitness <= hall[-1].fitness for one in seen)


def test_compiled_annealing_keeps_a_studys_budget():
    problem = PriorityProblem(medium())
    meter = Meter(333).attach(problem)
    with pytest.raises(BudgetSpent):
        LOOPS["annealing"](ours.make_toolbox(problem), verbose=False)
    assert meter.evaluations == 333


@pytest.mark.parametrize("name", ["evaluate", "mutate", "map"])
@pytest.mark.parametrize("loop", LOOPS)
def test_a_decorator_is_never_passed_by(loop, name):
    toolbox, calls = ours.make_toolbox(medium()), []
    toolbox.decorate(name, lambda own: lambda *given: calls.append(1) or own(*given))
    _, log = LOOPS[loop](toolbox, verbose=False)
    least = {"evaluate": sum(log.select("nevals")), "mutate": 4, "map": 9}
    assert len(calls) >= least[name]
