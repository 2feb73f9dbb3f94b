"""What a rule is. With these methods alone it is correct in every solver, check and JSON file."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import MAX_MAGNITUDE, Floats, Ints, show
from fctp_evo.model.route_values import GivenNodes, GivenRoutes
from fctp_evo.model.routes import Pieces, UsedRoutes


class StageStarts(NamedTuple):
    """For `Instance.from_stages`: where each stage's senders and receivers begin."""

    rows: Ints
    columns: Ints
    join: Callable[[str, Any, str, float], Any]  # a name, a part per stage, an owner and a neutral


class Rule:
    """Its `name` is an argument and an attribute of `Instance`, and None there unless in force.

    The methods other than `checked` are called only where it is in force. A `program` is a
    `Formulation`.
    """

    name: ClassVar[str]
    is_limit: ClassVar[bool] = True  # whether it can leave an instance without a plan
    # Whether a bound that ignores it holds. That is so unless it can make a plan cheaper.
    never_saves: ClassVar[bool] = True
    needs: ClassVar[str | None] = None  # a rule without which it has no meaning

    def checked(self, given: object, instance: object, routes: GivenRoutes) -> Any:
        """What to store, or None if it says nothing. `instance` has the earlier rules."""
        raise NotImplementedError

    def mapped(self, value: object, function: Callable[[Floats, float], object]) -> Any:
        """The stored value, with `function(values, fill)` for each of its arrays over the routes.

        `fill` is what a matrix of those has where there is no route.
        """
        return value

    def check_feasible(self, instance: object) -> None:
        """Raise `InfeasibleError` for a simple cause."""

    def shape_costs(self, instance: object, routes: object, pieces: Pieces) -> Pieces:
        """For a rule on routes: their cost with it. `routes` chooses them, as in `picked`."""
        return pieces

    def price(self, instance: object, routes: UsedRoutes) -> float | None:
        """What it adds to the cost of a plan's routes, if it is such a rule."""
        return None

    def violations(self, instance: object, routes: UsedRoutes) -> Iterator[str]:
        yield from ()

    def switched_routes(self, instance: object, i: Ints, j: Ints) -> Any:
        """Marks the routes whose use its rows must know, as `program.used`."""
        return False

    def switched_sites(self, instance: object) -> Any:
        """Marks the sources whose being open its rows must know, as `program.opened`."""
        return False

    def add_to_flows(self, program: object) -> None:
        """Add its part of the linear program."""

    def add_rows(self, program: object) -> None:
        """Add its part that needs integers."""

    def as_given(self, value: Any) -> Any:
        """The stored value in lists, dicts, numbers and arrays, as `checked` takes it back."""
        return value

    def from_stages(self, parts: object, stages: StageStarts) -> Any:
        return parts


class ArrayRule(Rule):
    """A number for each route, source or destination. One stands for all, and None for none."""

    owner: ClassVar[Literal["route", "source", "destination"]]
    neutral: ClassVar[float]  # the value at which it says nothing
    least: ClassVar[float] = 0
    most: ClassVar[float] = MAX_MAGNITUDE
    expected: ClassVar[str] = "a number from 0 to 1e100"
    is_flag: ClassVar[bool] = False

    def checked(self, given: object, instance: object, routes: GivenRoutes) -> NDArray[Any] | None:
        owners: GivenRoutes | GivenNodes = routes
        if self.owner != "route":
            owners = GivenNodes(getattr(instance, f"{self.owner}_names"), self.is_flag)
        values = owners.values(self.name, given, self.neutral)
        owners.refuse(self.name, values, self.is_wrong(values), self.expected)
        if (values == self.neutral).all():
            return None
        return values.astype(bool) if self.is_flag else values

    def mapped(self, value: Any, function: Callable[[Floats, float], Any]) -> Any:
        return function(value, self.neutral) if self.owner == "route" else value

    def is_wrong(self, values: Floats) -> NDArray[np.bool_]:
        return ~((values >= self.least) & (values <= self.most))

    def from_stages(self, parts: object, stages: StageStarts) -> Any:
        return stages.join(self.name, parts, self.owner, self.neutral)


def route_faults(
    instance: Any, routes: UsedRoutes, is_broken: NDArray[np.bool_], fault: str, limits: Floats
) -> Iterator[str]:
    """`fault` has places for the amount and the limit."""
    for k in np.flatnonzero(is_broken):
        i, j, amount = (column[k] for column in routes)
        ends = f"{instance.source_names[i]} to {instance.destination_names[j]}"
        yield f"the route from {ends} " + fault.format(show(amount), show(limits[k]))
