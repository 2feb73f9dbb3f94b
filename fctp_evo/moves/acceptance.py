"""Rules of acceptance. Ours have the form of the user's, so copy them, with `numba.njit` above.

    accept(trial, current, best, progress, draw) -> bool

The first three are costs. `progress` goes from 0 to 1 over the budget, and `draw` is a random
number from 0 to 1. Further parameters are set by `functools.partial`, and `per_run` is a memory. A
rule with a parameter `outlook` is given an array of one record, with the fields of `OUTLOOK`.
"""

import math
from typing import Any

import numpy as np

from fctp_evo.calling.memory import per_run
from fctp_evo.model.checks import Floats, Ints, Records
from fctp_evo.runtime.compiled import bindable

# What is known of a search. It changes between turns, as `progress` does.
OUTLOOK = np.dtype(
    [
        ("turn", "i8"),  # counted from 1
        ("step", "f8"),  # the size of a typical change in cost
        ("sweeps", "f8"),  # the expected work of the whole budget, for each route
        ("moves", "f8"),  # and its expected moves, for each node
    ]
)
# A budget of fewer sweeps could not win back what the full heat destroys, and gets less of it.
_FULL_SWEEPS = 2000

_HEAT = per_run(lambda problem: np.zeros(2))  # a turn, and its temperature
_HISTORY = per_run(lambda problem: np.empty(200_000))
_RING = per_run(lambda problem: np.zeros(2, np.int64))  # a place in the history, and its end
_LEVEL = per_run(lambda problem: np.array([np.nan]))


@bindable
def annealing(
    trial: float,
    current: float,
    best: float,
    progress: float,
    draw: float,
    outlook: Records,
    hot: float = 0.16,
    cold: float = 0.07,
    heat: Floats = _HEAT,
) -> bool:
    """Take a rise with the chance exp(-rise / T), where T falls over the budget.

    Parameters
    ----------
    trial, current, best, progress, draw, outlook : given by the search
        As for every rule of acceptance.
    hot, cold : float, default 0.16 and 0.07
        The first and the last temperature, as shares of a typical change in cost.
    heat : per_run, optional
        Its memory of this turn's temperature.

    Returns
    -------
    bool
    """
    now, rise = outlook[0], trial - current
    if heat[0] != now.turn:
        warmth = min(1.0, now.sweeps / _FULL_SWEEPS) ** 0.25
        # The last moves are made cold, so that the walk ends at the bottom of its valley.
        share = hot * (cold / hot) ** progress * (1 - progress**20)
        heat[0], heat[1] = now.turn, warmth * share * now.step
    return rise <= 0 or (rise < 20 * heat[1] and draw < math.exp(-rise / heat[1]))


@bindable
def late_acceptance(
    trial: float,
    current: float,
    best: float,
    progress: float,
    draw: float,
    outlook: Any,
    handovers: float = 100.0,
    history: Floats = _HISTORY,
    ring: Ints = _RING,
) -> bool:
    """Take a plan that is no worse than the current one, or than that of some moves ago.

    Its other parameters and its result are those of `annealing`.

    Parameters
    ----------
    handovers : float, default 100
        It looks back so far that a cost is handed on about so often for each node.
    history, ring : per_run, optional
        Its memory of costs, and of its place among them.
    """
    length = int(min(max(1.0, outlook[0].moves / handovers), len(history)))
    for k in range(ring[1], length):
        history[k] = current
    ring[0], ring[1] = (ring[0] + 1) % length, length
    is_taken = trial <= max(current, history[ring[0]])
    history[ring[0]] = trial if is_taken else current
    return is_taken


@bindable
def record_to_record(
    trial: float, current: float, best: float, progress: float, draw: float, deviation: float = 0.01
) -> bool:
    """Take a plan that is near enough to the best one: record-to-record travel (Dueck, 1993).

    Its other parameters and its result are those of `annealing`.

    Parameters
    ----------
    deviation : float, default 0.01
        How far above the best it may be at first, as a share of that. It shrinks to nothing.
    """
    return trial <= max(current, best + deviation * (1 - progress) * abs(best))


@bindable
def great_deluge(
    trial: float,
    current: float,
    best: float,
    progress: float,
    draw: float,
    margin: float = 0.02,
    first_level: Floats = _LEVEL,
) -> bool:
    """Take a plan that is below a falling level: the great deluge (Dueck, 1993).

    Its other parameters and its result are those of `annealing`.

    Parameters
    ----------
    margin : float, default 0.02
        The level starts this share above the first cost, and falls to the best over the budget.
    first_level : per_run, optional
        Its memory of where the level started.
    """
    if np.isnan(first_level[0]):
        first_level[0] = current + margin * abs(current)
    return trial <= max(current, first_level[0] + progress * (best - first_level[0]))


@bindable
def descent(trial: float, current: float, best: float, progress: float, draw: float) -> bool:
    return trial <= current


@bindable
def always(trial: float, current: float, best: float, progress: float, draw: float) -> bool:
    return True
