"""Simulated annealing and the Keshtel and memetic algorithms in the style of `deap.algorithms`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from deap import base, tools
from numpy.typing import ArrayLike

from fctp_evo.algorithms.cooling import accepts, new_schedule
from fctp_evo.algorithms.memory import Memory, key_of
from fctp_evo.algorithms.swirl import Flock, Habits
from fctp_evo.encodings.priorities import keys_of, ranks
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, check_count
from fctp_evo.operators.individuals import global_generator, global_stream, write_genes
from fctp_evo.operators.kernels import are_permutations
from fctp_evo.search.elite import survivors, tournaments


def eaSimulatedAnnealing(
    population: list[Any],
    toolbox: base.Toolbox,
    ngen: int,
    temperature: float | None = None,
    alpha: float = 0.95,
    moves_per_temperature: int | None = None,
    moves_per_gen: int = 100,
    stats: tools.Statistics | None = None,
    halloffame: tools.HallOfFame | None = None,
    verbose: bool = __debug__,
) -> tuple[list[Any], tools.Logbook]:
    """Walk from each individual with `toolbox.mutate`; one individual gives the paper's SA.

    Returns the population, now holding the best point of each walk, and a logbook whose
    statistics describe the current points. The schedule is that of `SimulatedAnnealing`.
    """
    check_count("moves_per_gen", moves_per_gen)
    schedules = [new_schedule(temperature, alpha, moves_per_temperature) for _ in population]
    run = _Run(population, toolbox, stats, halloffame, verbose)
    stream, current = global_stream(), list(population)
    for _ in range(ngen):
        for _move in range(moves_per_gen):
            trials = [toolbox.mutate(toolbox.clone(one))[0] for one in current]
            run.evaluate(trials)
            for k, trial in enumerate(trials):
                if accepts(schedules[k], 0.0, _value(trial) - _value(current[k]), stream):
                    current[k] = trial
                    population[k] = min(population[k], trial, key=_value)
        run.record(current)
    return population, run.logbook


def eaKeshtel(
    population: list[Any],
    toolbox: base.Toolbox,
    ngen: int,
    lucky: float = 0.5,
    startled: float = 0.3,
    max_swirls: int = 15,
    low: ArrayLike = 0.0,
    up: ArrayLike = 1.0,
    mutate: bool = False,
    stats: tools.Statistics | None = None,
    halloffame: tools.HallOfFame | None = None,
    verbose: bool = __debug__,
) -> tuple[list[Any], tools.Logbook]:
    """The Keshtel algorithm on permutations, or on real genes from `low` to `up`.

    Generations and parameters are those of `Keshtel`, with the paper's values as defaults.
    With `mutate`, the moving members become `toolbox.mutate`'s mutants of lucky ones.
    """
    check_count("the size of the population", len(population), least=2)
    habits = Habits(lucky, startled, max_swirls)
    genes = np.array(population)
    is_whole = genes.dtype.kind in "iub"
    ranked = bool((genes == genes.astype(int)).all()) and are_permutations(genes.astype(int))
    if is_whole and not ranked and np.ndim(up) == 0 and up == 1:
        up = max(1, genes.max())  # digits, such as those of a Prüfer number
    if not ranked and ((genes < low).any() or (genes > up).any()):
        raise InputError(
            f"the genes are no permutations, and not all from low={low!r} to up={up!r}"
        )
    run = _Run(population, toolbox, stats, halloffame, verbose)

    def individuals(points: Floats) -> list[Any]:
        rows = ranks(points) if ranked else points.round().astype(int) if is_whole else points
        return [write_genes(toolbox.clone(population[0]), row) for row in rows]

    def points_of(members: Sequence[Any]) -> Floats:
        return keys_of(np.array(members)) if ranked else np.array(members, dtype=float)

    def mutants(points: Floats) -> Floats:
        return points_of([toolbox.mutate(one)[0] for one in individuals(points)])

    lower, upper = (np.asarray(end, dtype=float) for end in ((0, 1) if ranked else (low, up)))
    flock = Flock(habits, points_of(population), _scores(population), lower, upper)
    rng, memory = global_generator(), Memory()
    for one in population:
        memory.add(key_of(np.array(one)), one.fitness.values)
    for _ in range(ngen):
        points, owners = flock.ask(rng, mutants if mutate else None)
        trials = individuals(points)
        keys = [key_of(np.array(one)) for one in trials]
        new = {key: one for key, one in zip(keys, trials, strict=True) if memory.get(key) is None}
        run.evaluate(list(new.values()))
        for key, one in zip(keys, trials, strict=True):
            one.fitness.values = new[key].fitness.values if key in new else memory.get(key)
        for key, one in new.items():
            memory.add(key, one.fitness.values)
        for row in flock.tell(points, owners, _scores(trials)):
            population[owners[row]] = trials[row]
        run.record(population)
    return population, run.logbook


def eaMemetic(
    population: list[Any],
    toolbox: base.Toolbox,
    ngen: int,
    cxpb: float = 1.0,
    mutpb: float = 0.2,
    stats: tools.Statistics | None = None,
    halloffame: tools.HallOfFame | None = None,
    verbose: bool = __debug__,
) -> tuple[list[Any], tools.Logbook]:
    """`MemeticGA` with the toolbox's `mate`, `mutate` and `educate`. A generation is one child.

    Members that have no fitness yet are educated first. For a child, `educate` is also given its
    parents, as `mates`.
    """
    size, rng = (
        check_count("the size of the population", len(population), least=2),
        global_generator(),
    )
    population[:] = [one if one.fitness.valid else toolbox.educate(one)[0] for one in population]
    run = _Run(population, toolbox, stats, halloffame, verbose)
    plans = list(map(toolbox.routes, population))

    def select() -> Floats:
        kept, fitness = survivors(_scores(population), plans, size)
        population[:], plans[:] = [population[k] for k in kept], [plans[k] for k in kept]
        return fitness

    fitness = select()
    for _ in range(ngen):
        parents = [
            population[k]
            for k in tournaments(fitness, (1, 2 if rng.random() < cxpb else 1), rng)[0]
        ]
        child, *mate = map(toolbox.clone, parents)
        child = toolbox.mate(child, *mate)[0] if mate else child
        child = toolbox.mutate(child)[0] if rng.random() < mutpb else child
        (child,) = toolbox.educate(child, mates=parents)
        run.evaluate([child])
        population.append(child)
        plans.append(toolbox.routes(child))
        fitness = select()
        run.record(population)
    return population, run.logbook


def _value(individual: Any) -> float:
    """Lower is better, whatever the sign of the weight."""
    return -float(individual.fitness.wvalues[0])


def _scores(individuals: Sequence[Any]) -> Floats:
    return np.array([(0.0, _value(one)) for one in individuals])


class _Run:
    """The bookkeeping of a DEAP loop. It evaluates and records generation 0 when made."""

    def __init__(
        self,
        population: list[Any],
        toolbox: base.Toolbox,
        stats: tools.Statistics | None,
        halloffame: tools.HallOfFame | None,
        verbose: bool,
    ) -> None:
        check_count("the size of the population", len(population))
        if (objectives := len(population[0].fitness.weights)) != 1:
            raise InputError(f"this algorithm takes one objective, not {objectives}: use NSGA-II")
        self.toolbox, self.stats, self.halloffame, self.verbose = (
            toolbox,
            stats,
            halloffame,
            verbose,
        )
        self.logbook = tools.Logbook()
        self.logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
        self.evaluations = 0
        self.evaluate([one for one in population if not one.fitness.valid])
        if halloffame is not None:
            halloffame.update(population)
        self.record(population)

    def evaluate(self, individuals: list[Any]) -> None:
        fitnesses = self.toolbox.map(self.toolbox.evaluate, individuals)
        for one, fitness in zip(individuals, fitnesses, strict=True):
            one.fitness.values = fitness
        self.evaluations += len(individuals)
        if self.halloffame is not None:
            self.halloffame.update(individuals)

    def record(self, population: list[Any]) -> None:
        statistics = self.stats.compile(population) if self.stats else {}
        self.logbook.record(gen=len(self.logbook), nevals=self.evaluations, **statistics)
        self.evaluations = 0
        if self.verbose:
            print(self.logbook.stream)
