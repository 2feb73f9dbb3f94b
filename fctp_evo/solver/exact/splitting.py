"""Dividing a set of options in two, at the amount on which the relaxation is most undecided."""

from typing import NamedTuple

import numpy as np

from fctp_evo.model.checks import Floats
from fctp_evo.runtime.compiled import compiled
from fctp_evo.solver.exact.options import RouteOptions, keep

_PRIOR = 0.2  # the usual gain counts as so much of one observation of an arc's own


class Split(NamedTuple):
    """One side has the arc's breakpoints from `point` on, the other those before or no amount."""

    arc: int  # -1 if there is nothing to divide
    point: int
    chance: float  # how often the nodes picked the upper side
    weight: float  # the fixed cost that hangs on it
    score: float


@compiled
def choose_split(options: RouteOptions, pseudocosts: Floats, least_weight: float) -> Split:
    """`pseudocosts[key]` sums the gains of earlier splits, and what was expected of them."""
    best = Split(-1, 0, 0.0, 0.0, -1.0)
    usual = pseudocosts[-1, :, 0] / pseudocosts[-1, :, 1]
    for a in range(len(options.arcs)):
        arc, chance = options.arcs[a], 0.0
        for k in range(arc.stop - 1, arc.first - 1, -1):
            point, is_first = options.breakpoints[k], k == arc.first
            chance += point.use
            if arc.is_required if is_first else options.breakpoints[k - 1].joined:
                continue
            charge = point.cost - arc.unit * point.amount
            if not is_first:
                charge -= (
                    options.breakpoints[k - 1].cost - arc.unit * options.breakpoints[k - 1].amount
                )
            weight, score = abs(charge) + least_weight * (1.0 if is_first else 0.5), 1.0
            for side, moved in enumerate((min(1.0, chance), max(0.0, 1 - chance))):
                rate = usual[side]
                if is_first:
                    gained, expected = pseudocosts[arc.key, side]
                    rate = (gained + _PRIOR * weight * rate) / (expected + _PRIOR * weight)
                score *= rate * weight * (moved + 1e-6) ** (1.0 if side else 1.5)
            if score > best.score:
                best = Split(a, k, chance, weight, score)
    return best


@compiled
def side_of(options: RouteOptions, split: Split, is_upper: bool) -> RouteOptions:
    arcs, breakpoints = options
    is_kept, is_required = np.ones(len(breakpoints), np.bool_), arcs["is_required"].copy()
    if is_upper:
        is_kept[arcs[split.arc].first : split.point] = False
        is_required[split.arc] = True
    else:
        is_kept[split.point : arcs[split.arc].stop] = False
    return keep(options, is_kept, breakpoints["joined"].copy(), is_required)


@compiled
def mean_amounts(options: RouteOptions) -> tuple[Floats, Floats]:
    """Per arc, how often the nodes have used it lately, and their mean amount when they did."""
    use, amounts = np.zeros((2, len(options.arcs)))
    for a, arc in enumerate(options.arcs):
        for point in options.breakpoints[arc.first : arc.stop]:
            use[a] += point.use
            amounts[a] += point.use * point.amount
    return use, amounts / np.maximum(use, 1e-300)


@compiled
def closure_chances(options: RouteOptions, size: Floats) -> Floats:
    """Per node, how often it has lately sent nothing."""
    chances = np.zeros(len(size))
    for arc in options.arcs:
        if arc.route < 0 <= arc.tail and arc.stop > arc.first:
            point = options.breakpoints[arc.stop - 1]
            chances[arc.tail] += point.use * (point.cost < 0)
    return chances
