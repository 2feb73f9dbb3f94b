"""What all our DEAP loops do beside their steps: evaluating, the hall of fame and the logbook."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from deap import base, tools

from fctp_evo.calling.individuals import Individual, scores_in, value_of, write_genes
from fctp_evo.deap.toolbox import fitnesses_of, problem_of
from fctp_evo.model.checks import Floats, Genes, InputError, check_count

Values: TypeAlias = tuple[float, ...]  # of a fitness


class Bookkeeping:
    """It evaluates and records generation 0 when made.

    It has a `problem` if the toolbox evaluates as `make_toolbox` made it. Individuals need then be
    made only for those who look at them.
    """

    def __init__(
        self,
        population: list[Individual],
        toolbox: base.Toolbox,
        stats: tools.Statistics | None,
        halloffame: tools.HallOfFame | None,
        verbose: bool,
    ) -> None:
        check_count("the size of the population", len(population))
        if len(weights := population[0].fitness.weights) != 1:
            raise InputError(f"this algorithm takes one objective, not {len(weights)}: use NSGA-II")
        self.toolbox, self.stats, self.halloffame, self.verbose = (
            toolbox,
            stats,
            halloffame,
            verbose,
        )
        self.problem = problem_of(toolbox) if weights[0] == -1 else None
        self._pattern = population[0]
        self.logbook = tools.Logbook()
        self.logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
        self.evaluations = 0
        self.evaluate([one for one in population if not one.fitness.valid])
        if halloffame is not None:
            halloffame.update(population)
        self.record(lambda: population)

    def individual(self, genes: Genes, fitness: Values | None = None) -> Individual:
        one = write_genes(self.toolbox.clone(self._pattern), genes)
        if fitness is not None:
            one.fitness.values = fitness
        return one

    def individuals(self, fitnesses: list[Values], rows: Genes) -> list[Individual]:
        return list(map(self.individual, rows, fitnesses))

    @property
    def bar(self) -> float:
        """The hall of fame has no use for a value that is not below this."""
        hall = self.halloffame
        if hall is None:
            return -math.inf
        is_full = type(hall) is tools.HallOfFame and 0 < hall.maxsize <= len(hall)
        return value_of(hall[-1]) if is_full else math.inf

    def evaluate(self, individuals: list[Individual]) -> list[Values]:
        fitnesses = list(self.toolbox.map(self.toolbox.evaluate, individuals))
        for one, fitness in zip(individuals, fitnesses, strict=True):
            one.fitness.values = fitness
        self.evaluations += len(individuals)
        if self.halloffame is not None:
            self.halloffame.update(individuals)
        return fitnesses

    def evaluate_rows(self, rows: Genes) -> tuple[Floats, list[Values], list[Individual] | None]:
        """Their scores and fitnesses, and their individuals if all had to be made."""
        if self.problem is None or not len(rows):
            individuals = list(map(self.individual, rows))
            fitnesses = self.evaluate(individuals)
            return scores_in(individuals), fitnesses, individuals
        fitnesses, scores = fitnesses_of(self.problem, rows), np.zeros((len(rows), 2))
        scores[:, 1] = [value for (value,) in fitnesses]
        self.evaluations += len(rows)
        if famous := (scores[:, 1] < self.bar).nonzero()[0].tolist():
            self.halloffame.update([self.individual(rows[k], fitnesses[k]) for k in famous])  # type: ignore[union-attr]
        return scores, fitnesses, None

    def record(self, population: Callable[[], list[Individual]]) -> None:
        statistics = self.stats.compile(population()) if self.stats else {}
        self.logbook.record(gen=len(self.logbook), nevals=self.evaluations, **statistics)
        self.evaluations = 0
        if self.verbose:
            print(self.logbook.stream)
