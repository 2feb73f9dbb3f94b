"""The methods of a working plan in compiled code. `plan.py` documents them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import TypingError
from numba.extending import overload_attribute, overload_method

from fctp_evo.moves import completing, keeping, loads, penalties, pivoting, shipping, state
from fctp_evo.moves.state import BEST, NOW, PLAN_TYPE
from fctp_evo.runtime.handle import HandleType
from fctp_evo.runtime.linking import by_address

_INDEX, _NUMBER = numba.int64, numba.float64
# Inlining these would save compile time, but Numba then refuses a call like `plan.pivot(*route)`.
_method = partial(overload_method, HandleType)


def _called(function: Callable[..., object], *types: object) -> Callable[..., Any]:
    return by_address(function, (PLAN_TYPE, *types))


def _check_indices(*indices: object) -> None:
    for each in indices:
        if not isinstance(each, numba.types.Integer):
            raise TypingError(f"a source or a destination is a whole number, not {each}")


def _without_arguments(name: str, function: Callable[..., object]) -> None:
    call = _called(function)
    _method(name)(lambda plan: lambda plan: call(plan))


def _on_route(name: str, function: Callable[..., object]) -> None:
    call = _called(function, _INDEX, _INDEX)

    @_method(name)
    def method(plan, i, j):  # type: ignore[no-untyped-def]
        _check_indices(i, j)
        return lambda plan, i, j: call(plan, i, j)


def _with_generator(name: str, function: Callable[..., object]) -> None:
    call = _called(function, _NUMBER)
    _method(name)(lambda plan, rng: lambda plan, rng: call(plan, rng.random()))


def _attribute(name: str, function: Callable[..., object]) -> None:
    overload_attribute(HandleType, name)(lambda plan: function)


_cost, _shipments = _called(state.cost), _called(shipping.shipments, _INDEX)
_ship = _called(shipping.ship, _INDEX, _INDEX, _NUMBER)
_set_penalty = _called(penalties.set_penalty, _INDEX, _INDEX, _NUMBER)
_restore = _called(shipping.restore, numba.float64[:, ::1])
_supply_left, _demand_left = (
    _called(shipping.supply_left, _INDEX),
    _called(shipping.demand_left, _INDEX),
)


# Numba compares a method's parameters with those of what it returns, annotations included.
@_method("ship")
def _ship_method(plan, i, j, at_most=np.inf):  # type: ignore[no-untyped-def]
    _check_indices(i, j)
    return lambda plan, i, j, at_most=np.inf: _ship(plan, i, j, float(at_most))


@_method("supply_left")
def _supply_left_method(plan, i):  # type: ignore[no-untyped-def]
    _check_indices(i)
    return lambda plan, i: _supply_left(plan, i)


@_method("demand_left")
def _demand_left_method(plan, j):  # type: ignore[no-untyped-def]
    _check_indices(j)
    return lambda plan, j: _demand_left(plan, j)


@_method("set_penalty")
def _set_penalty_method(plan, i, j, value):  # type: ignore[no-untyped-def]
    _check_indices(i, j)
    return lambda plan, i, j, value: _set_penalty(plan, i, j, float(value))


@_method("restore")
def _restore_method(plan, saved):  # type: ignore[no-untyped-def]
    if getattr(saved, "ndim", 0) != 2:
        raise TypingError(f"restore takes what save returns, an array of rows, not {saved}")
    return lambda plan, saved: _restore(plan, saved.copy().astype(np.float64))


@_method("used_routes")
def _used_routes(plan):  # type: ignore[no-untyped-def]
    return lambda plan: _shipments(plan, NOW)[0]


_attribute("cost", lambda plan: _cost(plan))
_attribute("best_cost", lambda plan: plan.summaries[BEST].cost)
_attribute("shape", lambda plan: (plan.status[0].sources, plan.status[0].destinations))
_attribute("has_surplus", lambda plan: plan.status[0].columns > plan.status[0].destinations)
_attribute("has_shortage", lambda plan: len(plan.idle) > plan.status[0].sources)
_on_route("route_number", state.route_number)
_on_route("sharing_routes", loads.sharing_routes)
_on_route("amount", shipping.amount)
_on_route("unit_cost", state.unit_cost)
_on_route("fixed_cost", state.fixed_cost)
_on_route("is_allowed", pivoting.is_allowed)
_on_route("pivot_delta", pivoting.pivot_delta)
_on_route("pivot", pivoting.pivot)
_on_route("drop", shipping.drop)
_with_generator("random_route", pivoting.random_route)
_with_generator("complete", completing.complete)
_without_arguments("descend", pivoting.descend)
_without_arguments("undo", state.undo)
_without_arguments("keep", keeping.keep)
_without_arguments("return_to_best", keeping.return_to_best)
_on_route("pivot_amount", pivoting.pivot_amount)
_on_route("leaving_route", pivoting.leaving_route)
_on_route("is_basic", pivoting.is_basic)
_on_route("penalty", penalties.penalty)
_without_arguments("clear_penalties", penalties.clear_penalties)
_without_arguments("insist", keeping.insist)
_without_arguments("save", shipping.save)
