"""The paper's three algorithms and the memetic one, in the style of `deap.algorithms`.

The step numbers are those of Yousefi et al. (2019). The steps themselves are the functions that the
pymoo classes use.
"""

from typing import Any

import numpy as np
from deap import base, tools
from deap.algorithms import varAnd
from numpy.typing import ArrayLike

from fctp_evo.algorithms.breeding import first_of_each, select_survivors
from fctp_evo.algorithms.cooling import new_schedule
from fctp_evo.algorithms.flock import Flock
from fctp_evo.algorithms.memory import Memory
from fctp_evo.algorithms.swirl import SwirlSettings
from fctp_evo.calling.individuals import Individual, global_generator, rows_of, scores_in
from fctp_evo.deap.adapters import operator_behind
from fctp_evo.deap.bookkeeping import Bookkeeping
from fctp_evo.deap.operators import selRank
from fctp_evo.deap.walks import CompiledWalk, Walk, compiled_parts, move_together
from fctp_evo.encodings.base import GeneKind
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, Genes, check_count, check_share
from fctp_evo.operators.arrays import mutate_some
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
    run = Bookkeeping(population, toolbox, stats, halloffame, verbose)  # step 3: evaluate P(t)
    for _ in range(ngen):
        # Step 4: crossover and mutation give the offspring O(t), which is evaluated. The paper does
        # not mention duplicates; we drop a child whose chromosome is there already.
        children = varAnd(selRank(population, size), toolbox, *chances)
        offspring = [
            children[k] for k in first_of_each(map(tuple, children), set(map(tuple, population)))
        ]
        run.evaluate(offspring)
        # Step 5: P(t + 1) from P(t) and O(t), by rank.
        everyone = population + offspring
        population[:] = [everyone[k] for k in select_survivors(scores_in(everyone), size)]
        run.record(lambda: population)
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
    run = Bookkeeping(population, toolbox, stats, halloffame, verbose)
    parts = compiled_parts(run)
    walks: list[Any] = [
        CompiledWalk(one, schedule, run, parts) if parts else Walk(one, schedule)
        for one, schedule in zip(population, schedules, strict=True)
    ]
    try:
        for _ in range(ngen):  # step 4
            if parts:
                for walk in walks:
                    walk.make(moves_per_gen)
            else:
                for _move in range(moves_per_gen):
                    move_together(walks, run)
            run.record(lambda: [walk.current for walk in walks])
    finally:
        population[:] = [walk.best for walk in walks]
    return population, run.logbook


def eaKeshtel(
    population: list[Individual],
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
    run = Bookkeeping(population, toolbox, stats, halloffame, verbose)

    mutation = operator_behind(toolbox.mutate) if mutate and run.problem is not None else None

    def mutants(genes: Genes, _: Floats) -> Genes:
        if mutation is not None:
            return mutate_some(mutation, run.problem, genes, global_generator())[0]
        return rows_of([toolbox.mutate(run.individual(row))[0] for row in genes])

    lower, upper = (np.asarray(end, dtype=float) for end in ((0, 1) if ranked else (low, up)))
    kind: GeneKind = "permutation" if ranked else "integer" if is_whole else "real"
    members = genes, scores_in(population), [one.fitness.values for one in population]
    flock = Flock(settings, kind, members, (lower, upper), Memory())
    flock.individuals = list(population)
    try:
        for _ in range(ngen):
            rows = flock.ask(global_generator(), mutants if mutate else None)[0]
            flock.tell(*run.evaluate_rows(rows))
            run.record(lambda: flock.population(run.individuals))
    finally:
        population[:] = flock.population(run.individuals)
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
    run = Bookkeeping(population, toolbox, stats, halloffame, verbose)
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
        run.record(lambda: population)
    return population, run.logbook
