"""Total cost, under each encoding."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import LoopedElementwiseEvaluation, Problem

from fctp_evo.encodings.base import Encoding
from fctp_evo.encodings.custom import CustomEncoding, Genes
from fctp_evo.encodings.edge_set import EdgeSet
from fctp_evo.encodings.priorities import NodePriorities, greedy_rule, guided_rule
from fctp_evo.encodings.prufer import Prufer
from fctp_evo.encodings.route_keys import RouteKeys
from fctp_evo.encodings.route_order import RouteOrder
from fctp_evo.encodings.staged_priorities import StagedPriorities
from fctp_evo.encodings.staged_route_keys import StagedRouteKeys
from fctp_evo.heuristics.consolidated import METHODS, Heuristic
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, check_choice, check_positive
from fctp_evo.model.network import unknown_rules
from fctp_evo.model.plan import feasible_plan
from fctp_evo.search.space import SearchSpace

_BY_ROUTE: dict[str, Any] = {"route-order": RouteOrder, "prufer": Prufer, "edge-set": EdgeSet}
BY_PRIORITY = "priority", "random-key"
ENCODINGS = (*BY_PRIORITY, "route-key", *_BY_ROUTE)


class EncodedProblem(Problem):
    """A problem whose variables are a chromosome of one instance.

    Where a chromosome can be infeasible it has one constraint: the demand that is left unmet.
    A subclass may override `decode`, and is then searched with its own.
    """

    def __init__(
        self,
        instance: Instance,
        encoding: str | None,
        decoder: str = "guided",
        guide: Plan | ArrayLike | None = None,
        n_obj: int = 1,
        *,
        penalty: float | bool | None = None,
        elementwise_runner: Any = None,
    ) -> None:
        """With no `encoding`, the subclass builds its own."""
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {instance!r:.60}; read() opens a file")
        if encoding is not None:
            check_choice("encoding", encoding, ENCODINGS)
        check_choice("decoder", decoder, ("guided", "greedy"))
        if decoder == "greedy" and encoding not in BY_PRIORITY:
            raise InputError(
                f"the greedy decoder is for {' and '.join(BY_PRIORITY)}, not {encoding}"
            )
        if guide is not None and decoder == "greedy":
            raise InputError("the greedy decoder takes no guide")
        if not (elementwise_runner is None or callable(elementwise_runner)):
            raise InputError(
                "elementwise_runner must be one of pymoo's, such as StarmapParallelization"
            )
        self.instance = instance
        self.decoder = decoder if encoding in BY_PRIORITY else encoding or "custom"
        self.penalty = (
            (penalty or None)
            if isinstance(penalty, bool | None)
            else check_positive("penalty", penalty)
        )
        self._guide = None if guide is None else feasible_plan(instance, guide)
        self._heuristic = Heuristic(instance)
        self._encoding = self._built_in = own = self._build_encoding(keys=encoding == "random-key")
        # Our decoders do not know every rule, and then their plans are checked like a user's.
        if is_overridden(self, "decode") or unknown_rules(instance):
            genes = Genes(own.n_genes, own.is_permutation, own.n_values, own.lowest)
            encode = self._encode_as_built if own.can_encode else None
            self._encoding = CustomEncoding(instance, own.network, genes, _own_decode, encode, self)
        super().__init__(
            n_var=own.n_genes,
            n_obj=n_obj,
            n_ieq_constr=int(self._can_fail() and not self.penalty),
            xl=own.lowest,
            xu=own.lowest + own.whole_values - 1 if own.whole_values else 1,
            vtype=int if own.whole_values else float,
            **({"elementwise_runner": elementwise_runner} if elementwise_runner else {}),
        )

    def _can_fail(self) -> bool:
        instance = self.instance
        if isinstance(self._encoding, CustomEncoding):
            return True
        is_open = instance.allowed.all() and set(instance.rules) <= {"opening_cost", "price_breaks"}
        # A hub may promise more than it can get, whatever its customers may go without.
        may_lack = (instance.rule("shortage_cost") < np.inf) | (instance.demand == 0)
        is_optional = instance.shortage_cost is not None and may_lack.all() and not instance.hubs
        return not (is_open or is_optional or self._encoding.is_always_feasible)

    def _encode_as_built(self, plan: Plan, _: Instance) -> NDArray[Any]:
        if is_overridden(self, "encode"):
            return self.encode(plan)
        return self._built_in.encode(plan, warn=False)

    def _build_encoding(self, *, keys: bool) -> Encoding:
        instance, heuristic, network = self.instance, self._heuristic, self._heuristic.network
        if self.decoder in _BY_ROUTE:
            return _BY_ROUTE[self.decoder](instance, network)
        if self.decoder == "route-key":
            return (StagedRouteKeys if instance.rules else RouteKeys)(instance, network)
        if self.decoder == "greedy":
            if instance.rules:
                return StagedPriorities(instance, network, None, None, keys=keys)
            return NodePriorities(instance, network, greedy_rule(network), keys=keys)
        heuristic.solve("I")
        rating, guide = heuristic.reduced_cost(), (self._guide or heuristic.best).routes
        if instance.rules:
            return StagedPriorities(instance, network, rating, guide, keys=keys)
        rating[guide[:2]] = -np.inf
        return NodePriorities(instance, network, guided_rule(rating), keys=keys)

    def decode(self, chromosome: ArrayLike) -> Plan:
        """The plan of a chromosome. Of several rows, such as a 2-D `res.X`, the cheapest.

        Raises InputError if forbidden routes or rules leave demand unmet.
        """
        return (self._built_in if is_overridden(self, "decode") else self._encoding).decode(
            chromosome
        )

    def encode(self, plan: Plan | ArrayLike) -> NDArray[Any]:
        """A chromosome for a plan or a flow matrix, with a warning if it decodes to another."""
        return (self._built_in if is_overridden(self, "encode") else self._encoding).encode(plan)

    def seeds(self) -> NDArray[Any]:
        """The chromosomes of the heuristic's plans, which a seeded population holds."""
        plans = [*self._leading_seeds(), *map(self._heuristic.plan, METHODS)]
        if is_overridden(self, "encode"):
            return np.array(list(map(self.encode, plans)))
        return np.array([self._encoding.encode(plan, warn=False) for plan in plans])

    @cached_property
    def _space(self) -> SearchSpace:
        return SearchSpace(self._heuristic)

    @cached_property
    def _dearest(self) -> float:
        """No objective of any plan is higher."""
        return cost_ceiling_of(self.instance)

    def _leading_seeds(self) -> list[Plan]:
        """The plans that a seeded population must hold, most important first."""
        return [*filter(None, [self._guide]), self._heuristic.best]

    def _score(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        """The objectives and the violation of each row."""
        cost, violation = self._encoding.price(chromosomes)
        if isinstance(self._encoding, CustomEncoding) and violation.any():
            cost[violation > 0] = self._dearest
        return cost, violation

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if has_runner(self) and np.ndim(x) == 2 and len(x) > 1:
            scores = zip(*self.elementwise_runner(self._score, x[:, None]), strict=True)
            values, violation = map(np.concatenate, scores)
        else:
            values, violation = self._score(x)
        if (
            self.penalty is True
        ):  # more expensive than any feasible plan, and more so the worse it is
            share = violation / (self.instance.demand.sum() or 1)
            values = (values.T + (2 * self._dearest + 1) * (violation > 0) * (1 + share)).T
        elif self.penalty:
            values = (values.T + self.penalty * violation).T
        out["F"] = values
        if self.n_ieq_constr:
            out["G"] = violation


def cost_ceiling_of(instance: Instance) -> float:
    reach = instance.reach()
    i, j = np.nonzero(reach)
    pieces, amounts = instance.pieces((i, j)), reach[i, j]
    costs = abs(pieces.unit) * amounts + abs(pieces.fixed) * pieces.vehicles(
        amounts, instance.tolerance
    )
    penalties = np.nan_to_num(instance.rule("shortage_cost"), posinf=0)
    return float(
        costs.max(axis=0).sum() + instance.rule("opening_cost").sum() + penalties @ instance.demand
    )


def _own_decode(genes: NDArray[Any], problem: EncodedProblem) -> Plan:
    return (problem if is_overridden(problem, "decode") else problem._built_in).decode(genes)


def is_overridden(problem: Problem, name: str) -> bool:
    """Whether a method is the user's."""
    return not getattr(getattr(problem, name), "__module__", "").startswith(("fctp_evo.", "pymoo."))


def has_runner(problem: Problem) -> bool:
    return not isinstance(problem.elementwise_runner, LoopedElementwiseEvaluation)


def minimises_total_cost(problem: Problem) -> bool:
    """Whether compiled code may price plans itself, which a changed objective rules out."""
    return isinstance(problem, EncodedProblem) and all(
        getattr(getattr(problem, name), "__func__", None) is getattr(EncodedProblem, name)
        for name in ("evaluate", "do", "_evaluate", "_score")
    )


class PriorityProblem(EncodedProblem):
    """Node priorities as a permutation of 0 to m + n - 1, sources first.

    Parameters
    ----------
    decoder
        How a node picks its partner: "guided" follows a fixed ranking, and "greedy", the
        paper's rule, takes the least cost per unit.
    guide
        The plan whose routes rank first, which can then be encoded exactly. Defaults to the
        heuristic's.
    penalty
        Add this much per unit of unmet demand to the objective, and declare no constraint. True
        makes every infeasible chromosome more expensive than any feasible one.
    """

    def __init__(
        self,
        instance: Instance,
        decoder: str = "guided",
        *,
        guide: Plan | ArrayLike | None = None,
        penalty: float | bool | None = None,
    ) -> None:
        super().__init__(instance, "priority", decoder, guide, penalty=penalty)


class RandomKeyProblem(EncodedProblem):
    """`PriorityProblem` on m + n real keys, which are ranked. It takes the same arguments."""

    def __init__(
        self,
        instance: Instance,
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
    """

    def __init__(self, instance: Instance, *, penalty: float | bool | None = None) -> None:
        super().__init__(instance, "route-key", penalty=penalty)


class RouteOrderProblem(EncodedProblem):
    """A permutation of the m * n routes, which are filled in that order."""

    def __init__(self, instance: Instance, *, penalty: float | bool | None = None) -> None:
        super().__init__(instance, "route-order", penalty=penalty)


class PruferProblem(EncodedProblem):
    """The Prüfer number of a spanning tree: m + n - 1 nodes. Each gives a feasible plan."""

    def __init__(self, instance: Instance, *, penalty: float | bool | None = None) -> None:
        super().__init__(instance, "prufer", penalty=penalty)


class EdgeSetProblem(EncodedProblem):
    """The m + n edges of a spanning tree. Each set is repaired to a feasible plan.

    Gene `i * (n + 1) + j` is the route from source i to destination j, or with j = n the supply
    that stays at source i.
    """

    def __init__(self, instance: Instance, *, penalty: float | bool | None = None) -> None:
        super().__init__(instance, "edge-set", penalty=penalty)
