"""The operators on sequences, written once for permutations and keys and for both frameworks.

Each is what a user would write: a function of its parents and a NumPy generator, which leaves the
parents as they are. Copy one to start your own, with `numba.njit` in place of `bindable`.
"""

from typing import Any

import numpy as np
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from fctp_evo.model import InputError
from fctp_evo.model.checks import Genes
from fctp_evo.runtime.compiled import bindable, draw_below, nested

ONE_POINT, TWO_POINT, POSITION_BASED = range(1, 4)
# How a crossover fills the places that it does not keep: from the same places of the other parent,
# with the missing values in that parent's order, or the latter if both parents are permutations.
BY_PLACE, BY_ORDER, BY_PARENTS = range(3)


# DEAP calls these as plain Python, on its own individuals and with the module `random` as `rng`.


@register_jitable
def _two_places(rng: Any, places: int) -> tuple[int, int]:
    """Different ones, unless there is only one."""
    first, second = int(rng.random() * places), int(rng.random() * (places - 1))
    return first, second + (places > 1 and second >= first)


def _shift(genes: Any, start: int, end: int) -> None:
    """Move the gene at `start` to `end`."""
    moved = genes[start]
    if start < end:
        genes[start:end] = genes[start + 1 : end + 1]
    else:
        genes[end + 1 : start + 1] = genes[end:start]
    genes[end] = moved


@overload(_shift)
def _shift_by_loop(genes, start, end):  # type: ignore[no-untyped-def]
    """Numba takes seconds to compile an assignment to a slice."""

    def shift(genes, start, end):  # type: ignore[no-untyped-def]
        moved, step = genes[start], 1 if start < end else -1
        for k in range(start, end, step):
            genes[k] = genes[k + step]
        genes[end] = moved

    return shift


@register_jitable
def swap_in_place(genes: Any, rng: Any) -> Any:
    a, b = _two_places(rng, len(genes))
    genes[a], genes[b] = genes[b], genes[a]
    return genes


@register_jitable
def scramble_in_place(genes: Any, rng: Any) -> Any:
    a, b = _two_places(rng, len(genes))
    low = min(a, b)
    for k in range(max(a, b), low, -1):
        other = low + int(rng.random() * (k - low + 1))
        genes[k], genes[other] = genes[other], genes[k]
    return genes


@register_jitable
def insert_in_place(genes: Any, rng: Any) -> Any:
    a, b = _two_places(rng, len(genes))
    _shift(genes, a, b)
    return genes


@bindable
def swap(parent: Genes, rng: np.random.Generator) -> Genes:
    """Exchange two genes."""
    return swap_in_place(parent.copy(), rng)


@bindable
def scramble(parent: Genes, rng: np.random.Generator) -> Genes:
    """Shuffle a segment, by the method of Fisher and Yates."""
    return scramble_in_place(parent.copy(), rng)


@bindable
def insertion(parent: Genes, rng: np.random.Generator) -> Genes:
    """Move one gene to another place."""
    return insert_in_place(parent.copy(), rng)


IN_PLACE = {swap: swap_in_place, scramble: scramble_in_place, insertion: insert_in_place}


@bindable
def promotion(parent: Genes, rng: np.random.Generator, early_places: int) -> Genes:
    """Move a route to the early places of a route order, which alone decide the plan."""
    # Seeds list the cheap unused routes next, so those come up more often.
    a, b = draw_below(rng, min(early_places, len(parent))), int(len(parent) * rng.random() ** 3)
    child = parent.copy()
    _shift(child, max(a, b), min(a, b))
    return child


@bindable
def change_digit(parent: Genes, rng: np.random.Generator, m: int, n: int) -> Genes:
    """Give one digit of a Prüfer number to another node on its side, or exchange two digits."""
    if rng.random() < 0.5:
        return swap(parent, rng)
    child, place = parent.copy(), draw_below(rng, len(parent))
    child[place] = draw_below(rng, m) if parent[place] < m else m + draw_below(rng, n + 1)
    return child


@bindable
def redraw(
    parent: Genes, rng: np.random.Generator, low: float, width: float, is_whole: bool
) -> Genes:
    """Draw one gene anew, or exchange two. It suits keys and integers of unknown meaning."""
    if len(parent) > 1 and rng.random() < 0.5:
        return swap(parent, rng)
    child, value = parent.copy(), low + width * rng.random()
    child[draw_below(rng, len(parent))] = np.floor(value) if is_whole else value
    return child


@nested
def _kept_places(style: int, length: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    if style == TWO_POINT and length > 2:
        a, b = _two_places(rng, length - 1)
        start, stop = min(a, b) + 1, max(a, b) + 1
    else:
        start, stop = 0, 1 + draw_below(rng, length - 1)
    is_kept = np.empty(length, np.bool_)
    for place in range(length):
        is_kept[place] = rng.random() < 0.5 if style == POSITION_BASED else start <= place < stop
    return is_kept


@nested
def _is_permutation(genes: Genes) -> bool:
    is_seen = np.zeros(len(genes), np.bool_)
    for gene in genes:
        if not 0 <= gene < len(genes) or gene != int(gene) or is_seen[int(gene)]:
            return False
        is_seen[int(gene)] = True
    return True


@nested
def _filled(keeper: Genes, donor: Genes, is_kept: NDArray[np.bool_], by_order: bool) -> Genes:
    child, has_value, taken = keeper.copy(), np.zeros(len(keeper), np.bool_), 0
    for place in range(len(keeper) if by_order else 0):
        has_value[int(keeper[place])] = is_kept[place]
    for place in range(len(keeper)):
        if not is_kept[place]:
            while by_order and has_value[int(donor[taken])]:
                taken += 1
            child[place] = donor[taken if by_order else place]
            taken += 1
    return child


@bindable
def cut_and_fill(
    first: Genes, second: Genes, rng: np.random.Generator, style: int, filling: int
) -> tuple[Genes, Genes]:
    """Each child keeps one parent's genes before a cut, between two, or at random places.

    The paper names one- and two-point crossover (Algorithm 1, step 4), but not how they give
    permutations. We add the missing values in the other parent's order.
    """
    by_order = filling != BY_PLACE and _is_permutation(first) and _is_permutation(second)
    if filling == BY_ORDER and not by_order:
        raise InputError("integer parents must be permutations from 0 on; keys must be floats")
    is_kept = _kept_places(style, len(first), rng)
    return _filled(first, second, is_kept, by_order), _filled(second, first, is_kept, by_order)


@bindable
def map_weights(first: Genes, second: Genes, rng: np.random.Generator) -> tuple[Genes, Genes]:
    """After a cut, each child's own values take the ranks that they have in the other parent."""
    cut, one, other = 1 + draw_below(rng, len(first) - 1), first.copy(), second.copy()
    rising = np.argsort(first[cut:], kind="mergesort"), np.argsort(second[cut:], kind="mergesort")
    for rank in range(len(first) - cut):
        a, b = cut + rising[0][rank], cut + rising[1][rank]
        one[b], other[a] = first[a], second[b]
    return one, other


def are_permutations(rows: Genes) -> bool:
    return rows.dtype.kind in "iu" and bool((np.sort(rows) == np.arange(rows.shape[-1])).all())
