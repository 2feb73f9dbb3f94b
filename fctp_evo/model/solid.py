"""The solid FCTP, in which each shipment also has a mode: its data, its plans and its MIP."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fctp_evo.model.checks import (
    MAX_MAGNITUDE,
    Floats,
    InfeasibleError,
    InputError,
    as_floats,
    refuse_entries,
    show,
)
from fctp_evo.model.highs import apart, new_highs
from fctp_evo.model.instance import default_names

if TYPE_CHECKING:
    import pandas as pd


class Solid(NamedTuple):
    quantity: Floats  # per node: the m sources, the n destinations, and then the k modes
    unit: Floats  # m by n by k
    fixed: Floats
    tolerance: float  # amounts up to this are rounding errors

    @property
    def ends(self) -> list[Floats]:
        """The supply, the demand and the capacity."""
        return np.split(self.quantity, np.cumsum(self.unit.shape[:2]))

    @property
    def reach(self) -> Floats:
        supply, demand, capacity = self.ends
        return np.minimum.outer(np.minimum.outer(supply, demand), capacity)


def _names(shape: tuple[int, ...]) -> list[tuple[str, ...]]:
    return [default_names(prefix, count) for prefix, count in zip("SDM", shape, strict=True)]


def checked_solid(
    supply: object, demand: object, capacity: Any, unit_cost: Any, fixed_cost: Any
) -> Solid:
    given = {"supply": supply, "demand": demand, "capacity": capacity}
    ends = {name: as_floats(name, values) for name, values in given.items()}
    axes, total = _names(shape := tuple(map(len, ends.values()))), ends["demand"].sum()
    for (name, values), axis in zip(ends.items(), axes, strict=True):
        is_usable = (values >= 0) & ((values <= MAX_MAGNITUDE) | (name != "demand"))
        refuse_entries(name, values, ~is_usable, "a number from 0 to 1e100", axis)
    unit = as_floats("unit_cost", unit_cost, shape)
    fixed = as_floats("fixed_cost", fixed_cost, shape)
    for name, cost, least in ("unit_cost", unit, -MAX_MAGNITUDE), ("fixed_cost", fixed, 0):
        is_usable = (cost >= least) & (cost <= MAX_MAGNITUDE)
        refuse_entries(name, cost, ~is_usable, f"a number from {least} to 1e100", *axes)
    tolerance = float(4 * sum(shape) * np.spacing(total))
    for name, values in ends.items():
        if values.sum() + tolerance / 4 < total:
            raise InfeasibleError(
                f"total demand {show(total)} is above total {name} {show(values.sum())}"
            )
    quantity = np.concatenate(list(ends.values())).clip(max=total)
    return Solid(quantity * (quantity > tolerance), unit, fixed, tolerance)


@dataclass(frozen=True, eq=False)
class SolidPlan:
    """`flow` is m by n by k. `bound` is set by `SolidProblem.optimum`: no plan costs less."""

    data: Solid = field(repr=False)
    flow: Floats = field(repr=False)
    bound: float = -np.inf

    @property
    def cost(self) -> float:
        return float((self.data.unit * self.flow).sum() + self.data.fixed[self.flow > 0].sum())

    @property
    def is_optimal(self) -> bool:
        """Whether the bound is within a millionth of the cost."""
        return abs(self.cost - self.bound) <= 1e-6 * abs(self.cost)

    def to_frame(self) -> "pd.DataFrame":
        """One row per shipment: its ends, mode, amount and costs."""
        import pandas as pd

        used = np.nonzero(self.flow)
        places = zip(("source", "destination", "mode"), _names(self.flow.shape), used, strict=True)
        frame = pd.DataFrame({title: np.array(names)[index] for title, names, index in places})
        variable, fixed = self.data.unit[used] * self.flow[used], self.data.fixed[used]
        return frame.assign(
            amount=self.flow[used], variable_cost=variable, fixed_cost=fixed, cost=variable + fixed
        )


def linear_flow(data: Solid, rate: Floats, is_open: object = True) -> Floats | None:
    """The cheapest flow at these costs per unit, or None if the open routes allow none."""
    highs = _program(data, rate, is_open)
    apart(highs.run)
    if highs.getModelStatus().name != "kOptimal":
        return None
    flow = np.reshape(highs.getSolution().col_value, rate.shape) * _unit_of(data)
    return np.where(flow > 1e3 * data.tolerance, flow, 0)


def best_plan(data: Solid, seconds: float, start: SolidPlan) -> SolidPlan:
    """By the model with x ≤ reach·y, or the start if that finds nothing cheaper in time."""
    import highspy

    count, size = data.unit.size, _unit_of(data)
    money = abs(start.cost) / 1e4 or 1.0
    highs = _program(data, data.unit, True, money, time_limit=seconds, mip_rel_gap=1e-8)
    x, y = np.arange(2 * count, dtype=np.int32).reshape(2, -1)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, y, data.fixed.ravel() / money)
    highs.changeColsIntegrality(count, y, np.full(count, highspy.HighsVarType.kInteger))
    columns = np.c_[x, y].ravel()
    factors = np.c_[np.ones(count), -data.reach.ravel() / size].ravel()
    highs.addRows(
        count, np.full(count, -np.inf), np.zeros(count), 2 * count, 2 * x, columns, factors
    )
    apart(highs.run)
    plans, solution = [start], highs.getSolution()
    if (
        solution.value_valid
    ):  # its amounts may leak through closed routes, so they are solved for again
        is_open = np.reshape(solution.col_value[count:], data.unit.shape) > 0.5
        if (flow := linear_flow(data, data.unit, is_open)) is not None:
            plans.append(SolidPlan(data, flow))
    best, bound = min(plans, key=lambda plan: plan.cost), highs.getInfo().mip_dual_bound * money
    if highs.getModelStatus().name not in ("kOptimal", "kTimeLimit"):
        raise InputError(f"HiGHS could not solve it: {highs.getModelStatus().name}")
    return SolidPlan(data, best.flow, bound - 1e-9 * abs(bound))


def _unit_of(data: Solid) -> float:
    """A power of two near a typical demand, since HiGHS's tolerances are absolute."""
    return float(2 ** np.floor(np.log2(data.ends[1].mean() or 1)))


def _program(data: Solid, rate: Floats, is_open: Any, money: float = 0, **options: object) -> Any:
    """A column for each shipment and a row for each node."""
    (m, n, _), count, size = rate.shape, rate.size, _unit_of(data)
    highs, most = new_highs(**options), data.quantity / size
    least = np.zeros(len(most))
    least[m : m + n] = most[m : m + n]
    highs.addRows(len(most), least, most, 0, [], [], [])
    rows = (np.indices(rate.shape).reshape(3, -1).T + np.array([0, m, m + n])).ravel()
    costs = rate.ravel() * size / (money or size * abs(rate).mean() or 1)
    upper = np.where(is_open, data.reach / size, 0).ravel()
    highs.addCols(
        count,
        costs,
        np.zeros(count),
        upper,
        3 * count,
        3 * np.arange(count),
        rows,
        np.ones(3 * count),
    )
    return highs
