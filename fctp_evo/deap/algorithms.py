"""The paper's three algorithms and the memetic one, in the style of `deap.algorithms`.

The step numbers are those of Yousefi et al. (2019). The steps themselves are the functions that the
pymoo classes use.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from deap import base, tools
from deap.algorithms import varAnd
from numpy.typing import ArrayLike

from fctp_evo.algorithms.breeding import select_survivors
from fctp_evo.algorithms.cooling import Score, accepts, new_schedule
from fctp_evo.algorithms.memory import Memory, key_of
from fctp_evo.algorithms.swirl import KeshtelPopulation, SwirlSettings
from fctp_evo.calling.individuals import (
    Individual,
    global_generator,
    scores_in,
    value_of,
    write_genes,
)
from fctp_evo.deap.operators import selRank
from fctp_evo.deap.toolbox import Penalised
from fctp_evo.encodings.priorities import keys_of, ranks
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, check_count, check_share
from fctp_evo.operators.kernels import are_permutations
from fctp_evo.search.elite import survivors, tournaments


def eaPriorityGA(
    population: list[Individual],
    toolbox: base.Toolbox,
    ngen: int,
    cxpb: float = 0.7,
    mutpb: float = 0.1,
    stats: tools.Statistics | None = None,
    halloffame: tools.HallOfFame | None = None,
    verbose: bool = __debug__,
) -> tuple[list[Individual], tools.Logbook]:
    """Run the paper's genetic algorithm (section 4.3, Algorithm 1).

    Parameters
    ----------
    population : list
        The first population, which is changed in place.
    toolbox : deap.base.Toolbox
        With ``mate``, ``mutate`` and ``evaluate``.
    ngen : int
        The number of generations.
    cxpb, mutpb : float, default 0.7 and 0.1
        The chance that a pair is crossed, and that a child is mutated.
    stats : deap.tools.Statistics, optional
        It is compiled after each generation.
    halloffame : deap.tools.HallOfFame, optional
        It sees every individual that is evaluated.
    verbose : bool, default __debug__
        Whether to print the logbook as it grows.

    Returns
    -------
    population : list
        The final population.
    logbook : deap.tools.Logbook
        With ``gen``, ``nevals`` and the statistics.
    """
    chances, size = (check_share("cxpb", cxpb), check_share("mutpb", mutpb)), len(population)
    run = _Run(population, toolbox, stats, halloffame, verbose)  # step 3: evaluate P(t)
    for _ in range(ngen):
        # Step 4: crossover and mutation give the offspring O(t), which is evaluated. The paper does
        # not mention duplicates; we drop a child whose chromosome is there already.
        children = varAnd(selRank(population, size), toolbox, *chances)
        known = set(map(tuple, population))
        offspring = list({tuple(one): one for one in children if tuple(one) not in known}.values())
        run.evaluate(offspring)
        # Step 5: P(t + 1) from P(t) and O(t), by rank.
        everyone = population + offspring
        population[:] = [everyone[k] for k in select_survivors(scores_in(everyone), size)]
        run.record(population)
    return population, run.logbook


def eaSimulatedAnnealing(
    population: list[Individual],
    toolbox: base.Toolbox,
    ngen: int,
    temperature: float | None = None,
    alpha: float = 0.95,
    moves_per_temperature: int | None = None,
    moves_per_gen: int = 100,
    stats: tools.Statistics | None = None,
    halloffame: tools.HallOfFame | None = None,
    verbose: bool = __debug__,
) -> tuple[list[Individual], tools.Logbook]:
    """Run the paper's simulated annealing (section 4.4, Algorithm 2) from each individual.

    Its other parameters and its result are those of `eaPriorityGA`. The statistics describe the
    walks' current points.

    Parameters
    ----------
    population : list
        A start for each walk; one gives the paper's algorithm. It ends up with each walk's best.
    toolbox : deap.base.Toolbox
        With ``mutate``, which makes the moves, and ``evaluate``.
    ngen : int
        The number of generations, each of which is a line in the logbook.
    temperature : float, optional
        The first temperature, in the unit of the fitness. By default it is measured.
    alpha : float, default 0.95
        The factor by which the temperature falls.
    moves_per_temperature : int, optional
        By default 25, doubled at each reheat.
    moves_per_gen : int, default 100
        The moves of each walk in a generation.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> from fctp_evo.deap import make_toolbox
    >>> toolbox = make_toolbox(generate(3, 4))
    >>> _, log = eaSimulatedAnnealing(toolbox.population(n=1), toolbox, 2, verbose=False)
    >>> log.select("nevals")
    [1, 100, 100]
    """
    check_count("moves_per_gen", moves_per_gen)
    # Steps 2 and 3: the initial solutions and their temperatures.
    schedules = [new_schedule(temperature, alpha, moves_per_temperature) for _ in population]
    run = _Run(population, toolbox, stats, halloffame, verbose)
    rng, current = global_generator(), list(population)
    scores: list[Score] = [(0.0, value_of(one), 0.0) for one in current]
    for _ in range(ngen):
        for _move in range(moves_per_gen):
            # Steps 4.1.1 and 4.1.2: a neighbour, and its cost.
            trials = [toolbox.mutate(toolbox.clone(one))[0] for one in current]
            for k, fitness in enumerate(run.evaluate(trials)):
                score = 0.0, value_of(trials[k]), float(isinstance(fitness, Penalised))
                # Steps 4.1.3 and 4.2: take it or not, and cool.
                if accepts(schedules[k], scores[k], score, rng.random()):
                    current[k], scores[k] = trials[k], score
                    population[k] = min(population[k], trials[k], key=value_of)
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
) -> tuple[list[Individual], tools.Logbook]:
    """Run the paper's Keshtel algorithm (section 4.5, Algorithm 3). `swirl.py` has its steps.

    Its other parameters and its result are those of `eaPriorityGA`.

    Parameters
    ----------
    population : list
        The first population, which is changed in place.
        Its members are permutations, or numbers from `low` to `up`.
    toolbox : deap.base.Toolbox
        With ``evaluate``, and ``mutate`` if that is asked for.
    ngen : int
        The number of generations: each is one swirl step of all lucky members, or one renewal.
    lucky, startled : float, default 0.5 and 0.3
        The shares of the population that swirl and that are replaced at random: M1 and M2.
    max_swirls : int, default 15
        The steps after which a swirl that found nothing ends: S_max.
    low, up : float or array_like, default 0 and 1
        The bounds of genes that are no permutations.
    mutate : bool, default False
        Whether the moving members become mutants of lucky ones, or move towards two others.
    """
    check_count("the size of the population", len(population), least=2)
    settings = SwirlSettings(lucky, startled, max_swirls)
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

    def points_of(members: Sequence[object]) -> Floats:
        return keys_of(np.array(members)) if ranked else np.array(members, dtype=float)

    def mutants(members: Any) -> Floats:
        points = keshtels.points[members]
        return points_of([toolbox.mutate(one)[0] for one in individuals(points)])

    lower, upper = (np.asarray(end, dtype=float) for end in ((0, 1) if ranked else (low, up)))
    keshtels = KeshtelPopulation(
        settings, points_of(population), scores_in(population), lower, upper
    )
    rng, memory = global_generator(), Memory()
    for one in population:
        memory.add(key_of(np.array(one)), one.fitness.values)
    for _ in range(ngen):
        points, owners = keshtels.ask(rng, mutants if mutate else None)
        trials = individuals(points)
        keys = [key_of(np.array(one)) for one in trials]
        new = {key: one for key, one in zip(keys, trials, strict=True) if memory.get(key) is None}
        run.evaluate(list(new.values()))
        for key, one in zip(keys, trials, strict=True):
            one.fitness.values = new[key].fitness.values if key in new else memory.get(key)
        for key, one in new.items():
            memory.add(key, one.fitness.values)
        for row in keshtels.tell(points, owners, scores_in(trials)):
            population[owners[row]] = trials[row]
        run.record(population)
    return population, run.logbook


def eaMemetic(
    population: list[Individual],
    toolbox: base.Toolbox,
    ngen: int,
    cxpb: float = 1.0,
    mutpb: float = 0.2,
    stats: tools.Statistics | None = None,
    halloffame: tools.HallOfFame | None = None,
    verbose: bool = __debug__,
) -> tuple[list[Individual], tools.Logbook]:
    """Run the hybrid genetic search of `MemeticGA`.

    Its other parameters and its result are those of `eaPriorityGA`.

    Parameters
    ----------
    population : list
        The first population, which is changed in place.
        Members that have no fitness yet get the local search first.
    toolbox : deap.base.Toolbox
        With ``mate``, ``mutate``, ``evaluate``, ``routes`` and the local search ``educate``, which
        is given a child's parents as ``mates``.
    ngen : int
        The number of generations, each of which is one child.
    cxpb, mutpb : float, default 1 and 0.2
        The chance that a child has two parents, and that it is mutated.
    """
    size = check_count("the size of the population", len(population), least=2)
    rng = global_generator()
    population[:] = [one if one.fitness.valid else toolbox.educate(one)[0] for one in population]
    run = _Run(population, toolbox, stats, halloffame, verbose)
    plans = list(map(toolbox.routes, population))

    def select() -> Floats:
        kept, fitness = survivors(scores_in(population), plans, size)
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


class _Run:
    """The bookkeeping of a DEAP loop. It evaluates and records generation 0 when made."""

    def __init__(
        self,
        population: list[Individual],
        toolbox: base.Toolbox,
        stats: tools.Statistics | None,
        halloffame: tools.HallOfFame | None,
        verbose: bool,
    ) -> None:
        check_count("the size of the population", len(population))
        if (objectives := len(population[0].fitness.weights)) != 1:
            raise InputError(f"this algorithm takes one objective, not {objectives}: use NSGA-II")
        self.toolbox = toolbox
        self.stats = stats
        self.halloffame = halloffame
        self.verbose = verbose
        self.logbook = tools.Logbook()
        self.logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
        self.evaluations = 0
        self.evaluate([one for one in population if not one.fitness.valid])
        if halloffame is not None:
            halloffame.update(population)
        self.record(population)

    def evaluate(self, individuals: list[Any]) -> list[Any]:
        fitnesses = list(self.toolbox.map(self.toolbox.evaluate, individuals))
        for one, fitness in zip(individuals, fitnesses, strict=True):
            one.fitness.values = fitness
        self.evaluations += len(individuals)
        if self.halloffame is not None:
            self.halloffame.update(individuals)
        return fitnesses

    def record(self, population: list[Individual]) -> None:
        statistics = self.stats.compile(population) if self.stats else {}
        self.logbook.record(gen=len(self.logbook), nevals=self.evaluations, **statistics)
        self.evaluations = 0
        if self.verbose:
            print(self.logbook.stream)
