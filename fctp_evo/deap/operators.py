"""Operators that change lists, `array.array`s and ndarrays in place, as DEAP's own do."""

import random
from collections.abc import Sequence, Sized
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from fctp_evo.algorithms.breeding import select_by_rank
from fctp_evo.calling.individuals import Individual, global_generator, scores_in, write_genes
from fctp_evo.deap.lists import OnLists
from fctp_evo.model.checks import InputError
from fctp_evo.operators import kernels
from fctp_evo.operators.repair import improve_chromosome
from fctp_evo.runtime.binding import Bound, bind

# An operator returns the very individuals that it was given.
_Genome = TypeVar("_Genome", bound=Sized)


def cxOnePoint(ind1: _Genome, ind2: _Genome) -> tuple[_Genome, _Genome]:
    """Keep each parent's genes before a cut, as `OnePointCrossover` does.

    Parameters
    ----------
    ind1, ind2 : list, array.array or ndarray
        Permutations from 0 on, or real keys. They are changed in place.

    Returns
    -------
    tuple
        The two individuals.
    """
    return _cross(_ONE_POINT, ind1, ind2)


def cxTwoPoint(ind1: _Genome, ind2: _Genome) -> tuple[_Genome, _Genome]:
    """Keep each parent's genes between two cuts, as `TwoPointCrossover` does.

    Its parameters are those of `cxOnePoint`.
    """
    return _cross(_TWO_POINT, ind1, ind2)


def cxPositionBased(ind1: _Genome, ind2: _Genome) -> tuple[_Genome, _Genome]:
    """Keep each parent's genes at random places, as `PositionBasedCrossover` does.

    Its parameters are those of `cxOnePoint`.
    """
    return _cross(_POSITION_BASED, ind1, ind2)


def cxWeightMapping(ind1: _Genome, ind2: _Genome) -> tuple[_Genome, _Genome]:
    """After a cut, rank each parent's genes as the other's, as `WeightMappingCrossover` does.

    Its parameters are those of `cxOnePoint`.
    """
    return _cross(_WEIGHT_MAPPING, ind1, ind2)


def leave_alone(*individuals: object, **_: object) -> tuple[object, ...]:
    """No operator."""
    return individuals


def mutSwap(individual: _Genome) -> tuple[_Genome]:
    """Exchange two genes.

    Parameters
    ----------
    individual : list, array.array or ndarray
        It is changed in place.

    Returns
    -------
    tuple
        The individual alone.

    Examples
    --------
    >>> mutSwap([0, 1])
    ([1, 0],)
    """
    return (kernels.swap_in_place(individual, random) if len(individual) else individual,)


def mutScramble(individual: _Genome) -> tuple[_Genome]:
    """Shuffle a segment.

    Its parameters are those of `mutSwap`.
    """
    return (kernels.scramble_in_place(individual, random) if len(individual) else individual,)


def mutInsertion(individual: _Genome) -> tuple[_Genome]:
    """Move one gene to another place.

    Its parameters are those of `mutSwap`.
    """
    return (kernels.insert_in_place(individual, random) if len(individual) else individual,)


def mutLocalSearch(
    individual: _Genome, problem: Problem, moves: int = 0, mates: Sequence[ArrayLike] | None = None
) -> tuple[_Genome]:
    """Improve the individual's plan by pivots, as `PivotRepair` does.

    Parameters
    ----------
    individual : list, array.array or ndarray
        It is changed in place, and never made worse.
    problem : Problem
        One that minimises the total cost, and can encode plans.
    moves : int, default 0
        Annealing moves to make before the descent.
    mates : sequence of individuals, optional
        Its parents, whose routes those moves try most.

    Returns
    -------
    tuple
        The individual alone.
    """
    genes = improve_chromosome(problem, np.array(individual), moves, global_generator(), mates)
    return (write_genes(individual, genes),)


def selRank(individuals: Sequence[Individual], k: int) -> list[Individual]:
    """Draw parents as `PriorityGA` does: a member's chance falls linearly with its rank.

    Parameters
    ----------
    individuals : sequence
        Evaluated individuals with one objective.
    k : int
        How many to draw. One may be drawn several times.

    Returns
    -------
    list
        References to the chosen individuals.
    """
    return [individuals[i] for i in select_by_rank(scores_in(individuals), k, global_generator())]


def _bound_crossover(style: int | None, kind: type) -> Bound:
    examples: tuple[object, ...] = np.zeros(0, kind), np.zeros(0, kind), global_generator()
    if style is None:
        return bind(kernels.map_weights, examples)
    filling = kernels.BY_ORDER if kind is int else kernels.BY_PLACE
    return bind(kernels.cut_and_fill, examples, (style, filling))


_ONE_POINT, _TWO_POINT, _POSITION_BASED, _WEIGHT_MAPPING = (
    OnLists("the crossover", partial(_bound_crossover, style))
    for style in (kernels.ONE_POINT, kernels.TWO_POINT, kernels.POSITION_BASED, None)
)


def _cross(crossover: OnLists, *pair: Any) -> tuple[Any, Any]:
    is_whole = len(pair[0]) and isinstance(pair[0][0], (int, np.integer))
    if not ((is_whole and crossover.change(pair, int)) or crossover.change(pair, float)):
        raise InputError("a crossover needs two individuals of as many numbers, and at least one")
    return pair
