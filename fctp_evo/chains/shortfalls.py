"""Where a chain without a plan falls short."""

from typing import Any

import numpy as np

from fctp_evo.chains.flows import OWED
from fctp_evo.model.checks import SHORTAGE_ADVICE, show, some

_SECONDS = 10.0


def explain_shortfall(chain: Any) -> str:
    """By the linear program that misses the demands, and gets rid of goods, by the least in all."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, eye_array, hstack, vstack

    (balances, loads, _), count = chain.trimmed, len(chain.flows.key)
    states, flows = len(balances.states), np.arange(count)
    ends, signs = np.append(balances.head, balances.tail), np.repeat([1.0, -1.0], count)
    places = ends[ends >= 0], np.tile(flows, 2)[ends >= 0]
    moved = coo_array((signs[ends >= 0], places), (states, count))
    weights = coo_array(
        (loads.weight, (loads.load, loads.flow)), (len(loads.row), count + 2 * states)
    ).tocsr()
    is_capped, is_forced = loads.most < np.inf, loads.least > 0
    # Of equal shortfalls the latest is named, since goods can be kept but not sent back in time.
    period = balances.states % len(chain.periods)
    costs = np.concatenate(
        [1e-6 * (chain.flows.kind == OWED), 2 - period / len(chain.periods), np.ones(states)]
    )
    most = np.concatenate([np.full(count, np.inf), balances.demand, np.full(states, np.inf)])
    solution = linprog(
        costs,
        vstack([weights[is_capped], -weights[is_forced]]),
        np.append(loads.most[is_capped], -loads.least[is_forced]),
        hstack([moved, eye_array(states), -eye_array(states)]),
        balances.demand - balances.initial,
        np.column_stack([np.zeros(len(most)), most]),
        options={"time_limit": _SECONDS},
    )
    if solution.status == 2:
        return "no plan exists: the at_least of some supplies is above the amount of another row"
    faults = []
    for amounts, words in zip(
        np.split(solution.x[count:], 2) if solution.success else (),
        ("falls {} short", "has {} that can go nowhere"),
        strict=False,
    ):
        for k in np.flatnonzero(amounts > 1e-9):
            state = np.unravel_index(balances.states[k], chain.layout.shape)
            faults.append(
                f"{chain.describe(*map(int, state))} {words.format(show(round(amounts[k], 9)))}"
            )
    if not faults:
        return f"it is proven that this chain has no plan. {SHORTAGE_ADVICE}"
    return (
        f"no plan exists: at best, {some(faults)}. {SHORTAGE_ADVICE}, and stock keeps what is left"
    )
