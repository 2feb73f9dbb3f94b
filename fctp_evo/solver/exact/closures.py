"""The arcs on which a source closes, whose best split is known and needs no steps.

A source is solved as if it had to stay open, and then asks exactly that price for closing. It no
longer minds either way, so the closer alone decides which sources close.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.runtime.compiled import inlined, nested
from fctp_evo.solver.exact.choices import Choices, Picks, add_pick, set_multiplier
from fctp_evo.solver.exact.options import NodeRules, RouteOptions


class Closures(NamedTuple):
    point: NDArray[np.int32]  # per node, the breakpoint on which it may still close, or -1
    if_open: Picks


@nested
def find_closures(
    nodes: NodeRules, options: RouteOptions, choices: Choices, picks: Picks
) -> Closures:
    point = np.full(len(nodes.size), -1, np.int32)
    for arc in options.arcs:
        is_closure = arc.head == nodes.closer >= 0 and arc.tail >= 0
        if is_closure and arc.stop > arc.first and not arc.is_required:
            point[arc.tail], own = arc.first, options.breakpoints[arc.first]
            for g in range(choices.first_group[arc.tail], choices.first_group[arc.tail + 1]):
                if choices.is_required[g]:  # it cannot close, so the closer is offered nothing
                    point[arc.tail], own.multiplier = -1, own.cost
                    set_multiplier(choices, arc.first, own.cost, own.multiplier)
    return Closures(point, Picks(picks.length.copy(), picks.slot.copy(), picks.beyond.copy()))


@inlined
def follow_closer(choices: Choices, picks: Picks, closures: Closures, closer: int) -> None:
    """Let each of those sources pick what the closer has decided."""
    if_open, first = closures.if_open, choices.first_group[closer]
    for v in range(closer):
        k = closures.point[v]
        if k >= 0:
            is_closed = if_open.length[v] < 0
            for p in range(first, first + picks.length[closer]):
                is_closed |= picks.slot[p] == choices.slot_of[k, 1]
            picks.length[v] = 0
            if is_closed:
                add_pick(choices, picks, v, choices.slot_of[k, 0], 0.0)
                continue
            for p in range(choices.first_group[v], choices.first_group[v] + if_open.length[v]):
                add_pick(choices, picks, v, if_open.slot[p], if_open.beyond[p])
