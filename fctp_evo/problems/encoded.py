"""Total cost, under each of our encodings."""

from numpy.typing import ArrayLike

from fctp_evo.chains import Chain
from fctp_evo.model import Instance, Plan
from fctp_evo.problems.base import EncodedProblem


class PriorityProblem(EncodedProblem):
    """Node priorities as a permutation of 0 to m + n - 1, sources first (the paper's section 4.2).

    Parameters
    ----------
    instance : Instance or Chain
        The data.
    decoder : {"guided", "greedy"}, default "guided"
        How a node picks its partner: "guided" follows a fixed ranking, and "greedy", the
        paper's rule, takes the least cost per unit.
    guide : Plan or flow matrix, optional
        The plan whose routes rank first, which can then be encoded exactly. Defaults to the
        heuristic's.
    penalty : float or bool, optional
        Where a chromosome can leave demand unmet, that is by default a constraint. A number
        declares none, and adds so much per unmet unit to the objective. True makes every
        infeasible chromosome more expensive than any feasible one.

    Raises
    ------
    InputError
        If the routes between hubs form a loop, or the greedy decoder is given a guide.

    Examples
    --------
    >>> from fctp_evo import Instance
    >>> unit, fixed = [[2, 4, 5], [3, 1, 2]], [[40, 10, 30], [20, 60, 25]]
    >>> problem = PriorityProblem(Instance([30, 25], [20, 10, 20], unit, fixed), "greedy")
    >>> problem.decode([1, 4, 0, 3, 2]).cost
    220.0
    """

    def __init__(
        self,
        instance: Instance | Chain,
        decoder: str = "guided",
        *,
        guide: Plan | ArrayLike | None = None,
        penalty: float | bool | None = None,
    ) -> None:
        super().__init__(instance, "priority", decoder, guide, penalty=penalty)


class RandomKeyProblem(EncodedProblem):
    """Node priorities as m + n real keys from 0 to 1, which are ranked. It suits DE, PSO and BRKGA.

    Its parameters are those of `PriorityProblem`.

    Raises
    ------
    InputError
        If the routes between hubs form a loop, or the greedy decoder is given a guide.

    Examples
    --------
    >>> from fctp_evo import Instance
    >>> unit, fixed = [[2, 4, 5], [3, 1, 2]], [[40, 10, 30], [20, 60, 25]]
    >>> problem = RandomKeyProblem(Instance([30, 25], [20, 10, 20], unit, fixed), "greedy")
    >>> problem.decode([0.3, 0.9, 0.1, 0.7, 0.5]).cost
    220.0
    """

    def __init__(
        self,
        instance: Instance | Chain,
        decoder: str = "guided",
        *,
        guide: Plan | ArrayLike | None = None,
        penalty: float | bool | None = None,
    ) -> None:
        super().__init__(instance, "random-key", decoder, guide, penalty=penalty)


class RouteKeyProblem(EncodedProblem):
    """A real key per route, highest filled first. It reaches every basic plan.

    With `vehicle_capacity` a second key per route limits it to whole vehicle loads, and with
    rules to any amount.

    Its parameters are those of `PriorityProblem`.

    Raises
    ------
    InputError
        If the routes between hubs form a loop.

    Examples
    --------
    >>> from fctp_evo import generate, solve
    >>> plan = solve(generate(3, 4), "heuristic")
    >>> problem = RouteKeyProblem(plan.instance)
    >>> problem.n_var, problem.decode(problem.encode(plan)).cost == plan.cost
    (12, True)
    """

    def __init__(self, instance: Instance | Chain, *, penalty: float | bool | None = None) -> None:
        super().__init__(instance, "route-key", penalty=penalty)


class RouteOrderProblem(EncodedProblem):
    """A permutation of the m * n routes, which are filled in that order.

    Its parameters are those of `PriorityProblem`.

    Raises
    ------
    InputError
        If the instance has hubs, or any rule but opening costs and vehicles.

    Examples
    --------
    >>> from fctp_evo import generate, solve
    >>> plan = solve(generate(3, 4), "heuristic")
    >>> problem = RouteOrderProblem(plan.instance)
    >>> problem.n_var, problem.decode(problem.encode(plan)).cost == plan.cost
    (12, True)
    """

    def __init__(self, instance: Instance | Chain, *, penalty: float | bool | None = None) -> None:
        super().__init__(instance, "route-order", penalty=penalty)


class PruferProblem(EncodedProblem):
    """The Prüfer number of a spanning tree: m + n - 1 nodes. Each gives a feasible plan.

    Its parameters are those of `PriorityProblem`.

    Raises
    ------
    InputError
        If the instance has hubs, or any rule but opening costs and vehicles.

    Examples
    --------
    >>> from fctp_evo import generate, solve
    >>> plan = solve(generate(3, 4), "heuristic")
    >>> problem = PruferProblem(plan.instance)
    >>> problem.n_var, problem.decode(problem.encode(plan)).cost == plan.cost
    (6, True)
    """

    def __init__(self, instance: Instance | Chain, *, penalty: float | bool | None = None) -> None:
        super().__init__(instance, "prufer", penalty=penalty)


class EdgeSetProblem(EncodedProblem):
    """The m + n edges of a spanning tree. Each set is repaired to a feasible plan.

    Gene ``i * (n + 1) + j`` is the route from source i to destination j, or with j = n the supply
    that stays at source i. It holds every basic plan, also with hubs, opening costs, shortage costs
    and ``max_shipment``: docs/encodings.md says how.

    Its parameters are those of `PriorityProblem`.

    Raises
    ------
    InputError
        If the instance has least loads, single sources, price breaks or a limit on sites.

    Examples
    --------
    >>> from fctp_evo import generate, solve
    >>> plan = solve(generate(3, 4), "heuristic")
    >>> problem = EdgeSetProblem(plan.instance)
    >>> problem.n_var, problem.decode(problem.encode(plan)).cost == plan.cost
    (7, True)
    """

    def __init__(self, instance: Instance | Chain, *, penalty: float | bool | None = None) -> None:
        super().__init__(instance, "edge-set", penalty=penalty)
