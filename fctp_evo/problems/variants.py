"""Other objectives on the same encodings."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fctp_evo.chains import Chain
from fctp_evo.encodings.custom import CustomEncoding, cost_ceiling_of
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.heuristics.consolidated import rates_of
from fctp_evo.heuristics.transportation import solve_transportation
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, Ints, as_floats, refuse_entries
from fctp_evo.model.plan import UsedRoutes, route_costs, rule_costs, total_cost, violations
from fctp_evo.problems.base import EncodedProblem
from fctp_evo.problems.encoded import RouteKeyProblem
from fctp_evo.problems.protocol import is_overridden


def _refuse_chain(problem: EncodedProblem, given: object) -> None:
    """The routes of a chain's network stand for its supplies and its stock too."""
    if isinstance(given, Chain):
        raise InputError(
            f"{type(problem).__name__} takes no Chain, since its arguments are about the routes of "
            "an Instance. To work on the network that the chain expands to, give chain.instance"
        )


class StepChargeProblem(RouteKeyProblem):
    """Route keys with the fixed cost paid per vehicle.

    Parameters
    ----------
    instance : Instance
        The data.
    vehicle_capacity : float or m by n array, optional
        In the unit of the quantities. It replaces the instance's.
    penalty : float or bool, optional
        In place of the constraint on unmet demand, as in `PriorityProblem`.

    Raises
    ------
    InputError
        If neither it nor the instance has a vehicle capacity.
    """

    def __init__(
        self,
        instance: Instance,
        vehicle_capacity: ArrayLike | None = None,
        *,
        penalty: float | bool | None = None,
    ) -> None:
        _refuse_chain(self, instance)
        if vehicle_capacity is not None:
            instance = instance.replace(vehicle_capacity=vehicle_capacity)
        super().__init__(instance, penalty=penalty)
        if not instance.has("vehicle_capacity"):
            raise InputError("StepChargeProblem needs a vehicle_capacity")


class _RoutePricedProblem(EncodedProblem):
    """Objectives worked out in Python from each chromosome's routes."""

    @cached_property
    def encodes_exactly(self) -> bool:
        """It is stated again, since this class's `decode` only chooses among rows."""
        return self._encoding.encodes_exactly

    def route_objectives(self, routes: UsedRoutes) -> list[float]:
        """Return the objective values of the used `routes` of a plan."""
        raise NotImplementedError

    def objectives(self, plan: Plan) -> Floats:
        """Return the objective values of a `plan`, as an array."""
        return np.array(self.route_objectives(plan.routes))

    def _scored(self, routes: UsedRoutes, violation: float) -> ArrayLike:
        if violation and isinstance(self._encoding, CustomEncoding):  # any route may be in it
            return [self.cost_ceiling] * self.n_obj
        if is_overridden(self, "objectives"):
            return self.objectives(Plan(self.instance, routes))
        return self.route_objectives(routes)

    def _score(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        decoded = [self._encoding.routes(row) for row in np.atleast_2d(chromosomes)]
        values = np.array([self._scored(*each) for each in decoded], float)
        return values.reshape(-1, self.n_obj), np.array([unmet for _, unmet in decoded])

    def decode(self, chromosome: ArrayLike) -> Plan:
        """Return the plan of a `chromosome`. Of several rows, the best on the first objective.

        `plan.cost` is always the instance's cost; `objectives(plan)` gives this problem's.
        """
        if np.ndim(chromosome) == 2:
            values, unmet = self._score(chromosome)
            chromosome = np.asarray(chromosome)[np.lexsort((values[:, 0], unmet))[0]]
        return super().decode(chromosome)


class CustomCostProblem(_RoutePricedProblem):
    """Minimise the user's own cost.

    Parameters
    ----------
    instance : Instance
        The data. Its unit and fixed costs still guide the decoder and the seeds.
    cost : callable
        ``cost(sources, destinations, amounts)`` gets three arrays with an entry per used route,
        and returns a cost per route or their total. It replaces the unit and fixed costs, shared
        ones too. Opening and shortage costs are added to it.
    encoding : str, default "priority"
        Any name that `EncodedProblem` takes.
    decoder : {"guided", "greedy"}, default "guided"
        For "priority" and "random-key".
    penalty : float or bool, optional
        In place of the constraint on unmet demand, as in `PriorityProblem`.
    elementwise_runner : callable, optional
        pymoo's, such as ``StarmapParallelization(pool.starmap)``, to score chromosomes in a pool.

    Raises
    ------
    InputError
        When evaluating, if `cost` returns another shape, NaN or infinity.

    Examples
    --------
    >>> instance = Instance([9], [9], [[1]], [[0]])
    >>> CustomCostProblem(instance, lambda i, j, amounts: amounts**0.5).evaluate(np.arange(2))
    array([3.])
    """

    def __init__(
        self,
        instance: Instance,
        cost: Callable[[Ints, Ints, Floats], object],
        *,
        encoding: str = "priority",
        decoder: str = "guided",
        penalty: float | bool | None = None,
        elementwise_runner: object = None,
    ) -> None:
        _refuse_chain(self, instance)
        if not callable(cost):
            raise InputError("cost must be a function of (sources, destinations, amounts)")
        super().__init__(
            instance, encoding, decoder, penalty=penalty, elementwise_runner=elementwise_runner
        )
        self._cost = cost

    def route_objectives(self, routes: UsedRoutes) -> list[float]:
        """Return the objective values of the used `routes` of a plan."""
        costs = np.asarray(self._cost(*routes), dtype=float)
        if costs.shape not in ((), routes.amounts.shape):
            raise InputError(
                f"the cost function returned shape {costs.shape}; expected one number, "
                f"or one for each of the {len(routes.amounts)} used routes"
            )
        if not np.isfinite(costs).all():
            raise InputError("the cost function returned NaN or infinity")
        further = rule_costs(self.instance, routes)
        further.pop("shared_loads", None)  # those are fixed costs too
        return [float(costs.sum()) + sum(further.values())]


class MultiObjectiveProblem(_RoutePricedProblem):
    """Total cost against one or more other objectives, in the order of these arguments.

    Parameters
    ----------
    instance : Instance
        The data, whose total cost is the first objective.
    route_count : bool, default False
        Minimise the number of used routes.
    second_cost : pair of m by n arrays, optional
        Per unit and fixed, such as emissions.
    delivery_time : m by n array, optional
        Minimise the longest time of a used route.
    encoding : str, default "route-key"
        Any name that `EncodedProblem` takes. Only route keys hold every objective's seed exactly.
    decoder : {"guided", "greedy"}, default "guided"
        For "priority" and "random-key".
    penalty : float or bool, optional
        In place of the constraint on unmet demand, as in `PriorityProblem`.

    Attributes
    ----------
    objective_names : list of str
        In the order of the objectives.
    cost_instances : list of Instance
        For each objective but the time, an instance whose total cost it is.

    Raises
    ------
    InputError
        If no further objective is given, or a matrix has a wrong shape or a negative entry.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> MultiObjectiveProblem(generate(3, 4), route_count=True).objective_names
    ['cost', 'routes']
    """

    def __init__(
        self,
        instance: Instance,
        *,
        route_count: bool = False,
        second_cost: tuple[ArrayLike, ArrayLike] | None = None,
        delivery_time: ArrayLike | None = None,
        encoding: str = "route-key",
        decoder: str = "guided",
        penalty: float | bool | None = None,
    ) -> None:
        _refuse_chain(self, instance)
        chosen = {
            "cost": True,
            "routes": route_count,
            "second cost": second_cost is not None,
            "longest delivery time": delivery_time is not None,
        }
        self.objective_names = [name for name, is_chosen in chosen.items() if is_chosen]
        if len(self.objective_names) == 1:
            raise InputError("give at least one of route_count, second_cost and delivery_time")
        super().__init__(
            instance, encoding, decoder, n_obj=len(self.objective_names), penalty=penalty
        )

        # Each objective but the time is the cost of an instance with the same quantities.
        self.cost_instances = [instance]
        if route_count:
            counting = instance.replace(
                unit_cost=0, fixed_cost=1, vehicle_capacity=None, price_breaks=None
            )
            self.cost_instances.append(counting)
        if second_cost is not None:
            if len(second_cost) != 2:
                raise InputError("second_cost must be a pair of matrices: per unit, and fixed")
            unit, fixed = (self._matrix(f"second_cost[{k}]", second_cost[k]) for k in (0, 1))
            self.cost_instances.append(
                instance.replace(unit_cost=unit, fixed_cost=fixed, price_breaks=None)
            )
        self.delivery_time = (
            None if delivery_time is None else self._matrix("delivery_time", delivery_time)
        )

    def _matrix(self, name: str, values: ArrayLike) -> Floats:
        instance = self.instance
        matrix = as_floats(name, values, instance.shape)
        bad = instance.allowed & ~(np.isfinite(matrix) & (matrix >= 0))
        nodes = instance.source_names, instance.destination_names
        refuse_entries(name, matrix, bad, "a finite number of at least 0", *nodes)
        return np.where(instance.allowed, matrix, np.inf)

    def route_objectives(self, routes: UsedRoutes) -> list[float]:
        """Return the objective values of the used `routes` of a plan."""
        values = [total_cost(self.instance, routes)]
        values += [float(np.sum(route_costs(priced, routes))) for priced in self.cost_instances[1:]]
        if self.delivery_time is not None:
            values.append(float(self.delivery_time[routes[:2]].max(initial=0)))
        return values

    @cached_property
    def cost_ceiling(self) -> float:
        """No objective of any plan is higher."""
        longest = (
            0
            if self.delivery_time is None
            else self.delivery_time[self.instance.allowed].max(initial=0)
        )
        return float(max(longest, *map(cost_ceiling_of, self.cost_instances)))

    def _leading_seeds(self) -> list[Plan]:
        others = [consolidated_cost_plan(priced).routes for priced in self.cost_instances[1:]]
        if self.delivery_time is not None and not self.instance.rules:
            others.append(self._fastest_routes(self.delivery_time))
        return [*super()._leading_seeds(), *(Plan(self.instance, flow) for flow in others)]

    def _fastest_routes(self, time: Floats) -> UsedRoutes:
        """A cheap plan among those with the least longest time, which bisection finds."""
        rate = rates_of(self.instance, "I")
        best = self._heuristic.best.routes
        limits = np.unique(time[time < time[best[:2]].max(initial=0)])
        while len(limits):
            limit = limits[len(limits) // 2]
            within = np.where(self.instance.route_list.listed(time) <= limit, rate, np.inf)
            routes = solve_transportation(self._heuristic.network, within).routes
            if not violations(self.instance, routes):
                best, limits = routes, limits[limits < limit]
            else:
                limits = limits[limits > limit]
        return best
