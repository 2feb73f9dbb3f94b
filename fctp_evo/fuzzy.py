"""Triangular and trapezoidal costs, ranked to a crisp instance."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, as_floats, check_choice, check_share
from fctp_evo.model.plan import count_vehicles, rule_costs

__all__ = ["crisp_instance", "fuzzy_cost", "rank"]

# Each side of a number counts as a mean of its outer and its inner corner, with this weight on the
# outer: the integral value of Liou and Wang (1992), or the graded mean of Chen and Hsieh (1999).
_OUTER_WEIGHTS = {"integral-value": 1 / 2, "graded-mean": 1 / 3}


def rank(costs: ArrayLike, ranking: str = "integral-value", optimism: float = 0.5) -> Floats:
    """Return a crisp cost for each fuzzy one.

    Parameters
    ----------
    costs : array_like
        The last axis holds 3 or 4 rising corners.
    ranking : str, default "integral-value"
        How a fuzzy number becomes a crisp one. The manual's page on variants lists the others.
    optimism : float, default 0.5
        1 counts only the low side, since these are costs, and 0 only the high side.

    Returns
    -------
    ndarray
        Without the last axis.
    """
    return _ranked(_corners("costs", costs, None), ranking, optimism)


def crisp_instance(
    supply: ArrayLike,
    demand: ArrayLike,
    unit_cost: ArrayLike,
    fixed_cost: ArrayLike,
    *,
    ranking: str = "integral-value",
    optimism: float = 0.5,
    **others: Any,
) -> Instance:
    """Return the instance with ranked costs.

    Parameters
    ----------
    supply, demand : array_like
        As in `Instance`.
    unit_cost, fixed_cost : array_like
        Each is m by n by 3 or 4 rising corners, or m by n if it is crisp.
    ranking : str, default "integral-value"
        How a fuzzy number becomes a crisp one. The manual's page on variants lists the others.
    optimism : float, default 0.5
        1 counts only the low side, since these are costs, and 0 only the high side.
    **others
        Further arguments of `Instance`, which stay crisp.

    Returns
    -------
    Instance
    """
    if others.get("price_breaks"):
        raise InputError("fuzzy costs take no price_breaks")
    shape = len(as_floats("supply", supply)), len(as_floats("demand", demand))
    unit, fixed = _corners("unit_cost", unit_cost, shape), _corners("fixed_cost", fixed_cost, shape)
    return Instance(
        supply,
        demand,
        _ranked(unit, ranking, optimism),
        _ranked(fixed, ranking, optimism),
        **others,
    )


def fuzzy_cost(plan: Plan, unit_cost: ArrayLike, fixed_cost: ArrayLike) -> tuple[float, ...]:
    """Return a plan's total cost as a fuzzy number.

    Parameters
    ----------
    plan : Plan
        A plan of the crisp instance.
    unit_cost, fixed_cost : array_like
        Each is m by n by 3 or 4 rising corners, or m by n if it is crisp.

    Returns
    -------
    tuple of float
        Three corners, or four if either cost is trapezoidal.
    """
    instance, routes = plan.instance, plan.routes
    if instance.price_breaks:
        raise InputError("fuzzy costs take no price_breaks")
    unit = _corners("unit_cost", unit_cost, instance.shape)[routes[:2]]
    fixed = _corners("fixed_cost", fixed_cost, instance.shape)[routes[:2]]
    total = routes.amounts @ unit + count_vehicles(instance, routes) @ fixed
    total += sum(rule_costs(instance, routes).values())
    is_trapezoid = any(np.shape(cost)[2:] == (4,) for cost in (unit_cost, fixed_cost))
    return tuple((total if is_trapezoid else total[[0, 1, 3]]).tolist())


def _corners(name: str, costs: Any, shape: tuple[int, int] | None) -> Floats:
    """Four corners for each number."""
    try:
        found = np.shape(costs)
    except ValueError:
        raise InputError(f"{name} is ragged: give each number the same count of corners") from None
    values = as_floats(name, costs, found)
    if found == shape:
        return np.stack([values] * 4, axis=-1)
    if found[-1:] not in ((3,), (4,)) or shape not in (None, found[:-1]):
        expected = "3 or 4 corners" + (
            f" for each of {shape[0]} by {shape[1]} routes" if shape else ""
        )
        raise InputError(f"{name} has shape {found}; expected {expected}")
    for index in np.argwhere(~(values[..., 1:] >= values[..., :-1]))[:1, :-1].tolist():
        raise InputError(
            f"{name}{index or ''} is {values[*index].tolist()}; expected rising corners"
        )
    return values[..., [0, 1, -2, -1]]


def _ranked(corners: Floats, ranking: str, optimism: float) -> Floats:
    check_choice("ranking", ranking, _OUTER_WEIGHTS)
    outer, low = _OUTER_WEIGHTS[ranking], check_share("optimism", optimism)
    weights = np.array([low * outer, low * (1 - outer), (1 - low) * (1 - outer), (1 - low) * outer])
    is_endless = np.isinf(corners)  # a forbidden route stays so at any optimism
    return np.where(is_endless.any(axis=-1), np.inf, np.where(is_endless, 0, corners) @ weights)
