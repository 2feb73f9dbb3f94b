"""The steps of simulated annealing that both frameworks share: accepting a move, and cooling.

The step numbers are those of Algorithm 2 in Yousefi et al. (2019), section 4.4.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from fctp_evo.model import InputError
from fctp_evo.model.checks import Records, check_count, check_positive
from fctp_evo.runtime.compiled import hot, inlined

# A point's constraint violation, its objective, and a violation that the objective already holds
# as a penalty, if one is known.
Score: TypeAlias = tuple[float, float, float]

# Without a given temperature, the walk descends until it has refused this many moves, and starts
# at this share of their geometric mean rise.
_CALIBRATION_MOVES = 100
_CALIBRATED_SHARE = 0.15
# Rises that look like penalties count only after so many, and if there are fewer others than this.
_MOST_JUMPS, _FEWEST_RISES = 1000, 5
_FIRST_MOVES_PER_TEMPERATURE = 25
# The walk is frozen after this many temperatures in a row without an uphill step.
_FROZEN_LEVELS = 8

_SCHEDULE = np.dtype(
    [
        ("initial", "f8"),  # 0 during calibration
        ("temperature", "f8"),
        ("alpha", "f8"),
        ("moves_per_level", "i8"),
        ("growth", "i8"),  # the factor on moves_per_level at each reheat
        ("moves", "i8"),  # at this level; during calibration, the ordinary rises seen
        ("quiet_levels", "i8"),
        ("log_rises", "f8"),
        ("jumps", "i8"),
        ("log_jumps", "f8"),
        ("magnitude", "f8"),  # of the objective when calibration began; 0 for a given temperature
    ],
    align=True,
)


def new_schedule(
    temperature: float | None, alpha: float, moves_per_temperature: int | None
) -> Records:
    """The state of one walk, as an array of one record so that compiled code can change it."""
    if check_positive("alpha", alpha) >= 1:
        raise InputError(f"alpha must be below 1, not {alpha!r}")
    schedule = np.zeros(1, _SCHEDULE)
    schedule["alpha"] = alpha
    if temperature is not None:
        schedule["initial"] = schedule["temperature"] = check_positive("temperature", temperature)
    if moves_per_temperature is None:
        schedule["moves_per_level"], schedule["growth"] = _FIRST_MOVES_PER_TEMPERATURE, 2
    else:
        moves = check_count("moves_per_temperature", moves_per_temperature)
        schedule["moves_per_level"], schedule["growth"] = moves, 1
    return schedule


def change_schedule(schedule: Records, wanted: Records) -> None:
    """Go on from the present temperature, at the pace of another schedule."""
    schedule["alpha"] = wanted["alpha"]
    if wanted["growth"] == 1 or schedule["growth"] == 1:  # or it keeps the length it has grown to
        schedule["growth"] = wanted["growth"]
        schedule["moves_per_level"] = wanted["moves_per_level"]


@hot
def accepts(schedule: Records, current: Score, trial: Score, draw: float) -> bool:
    """Decide on one move, and then cool if it is time. `draw` is a random number from 0 to 1."""
    state = schedule[0]
    # Step 4.1.2: Delta. The paper has no constraints; here a lower violation always wins.
    rise = trial[1] - current[1]
    if trial[0] != current[0]:
        rise = math.copysign(np.inf, trial[0] - current[0])
    # Step 3, where the user has not set the first temperature.
    if _must_calibrate(state, current[1]):
        _calibrate(state, current[1], rise, current[2] > 0 or trial[2] > 0)
        return not rise > 0
    # Step 4.1.3: a move that is no worse is taken, and another with the chance exp(-Delta / T).
    is_uphill = rise > 0
    is_taken = not is_uphill or draw < math.exp(-rise / state.temperature)
    if is_uphill and is_taken:
        state.quiet_levels = 0
    _cool(state)
    return is_taken


@inlined
def _cool(state: Any) -> None:
    # Step 4.2: after n moves, T becomes alpha·T. The paper does not give n.
    state.moves += 1
    if state.moves >= state.moves_per_level:
        state.moves = 0
        state.temperature *= state.alpha
        state.quiet_levels += 1
    # Step 4 ends when the walk is frozen. We reheat then, so that the whole budget is used.
    if state.quiet_levels > _FROZEN_LEVELS:
        state.temperature, state.quiet_levels = state.initial, 0
        state.moves_per_level *= state.growth


@inlined
def _must_calibrate(state: Any, value: float) -> bool:
    """A measured temperature is measured again once the objective has fallen to half its size.

    It may have been measured among penalised points, on a scale that no longer applies.
    """
    if abs(value) < state.magnitude / 2:
        state.initial = state.temperature = state.magnitude = state.log_rises = state.log_jumps = (
            0.0
        )
        state.moves = state.jumps = state.quiet_levels = 0
    return bool(state.initial == 0)


@inlined
def _calibrate(state: Any, value: float, rise: float, is_penalised: bool) -> None:
    """Note one rise. A penalty in the mean would make the walk random for ever.

    Not every penalty is known, as with DEAP's decorators. So a rise by more than the whole
    objective is taken for one too.
    """
    if not 1e-12 * abs(value) < rise < np.inf:
        return
    if state.moves + state.jumps == 0:
        state.magnitude = abs(value)
    if is_penalised or rise > abs(value):
        state.jumps, state.log_jumps = state.jumps + 1, state.log_jumps + math.log(rise)
    else:
        state.moves, state.log_rises = state.moves + 1, state.log_rises + math.log(rise)
    if state.moves == _CALIBRATION_MOVES or state.jumps == _MOST_JUMPS:
        if state.moves >= _FEWEST_RISES:
            mean = state.log_rises / state.moves
        else:
            mean = state.log_jumps / state.jumps
        state.initial = state.temperature = _CALIBRATED_SHARE * math.exp(mean)
        state.moves = 0
