"""The base class of the Problems whose chromosomes are plans of one instance."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import LoopedElementwiseEvaluation, Problem

from fctp_evo.chains import Chain, ChainPlan
from fctp_evo.encodings.base import CompiledPricing, Encoding
from fctp_evo.encodings.custom import CustomEncoding, GeneRange, cost_ceiling_of
from fctp_evo.encodings.edge_set import EdgeSet
from fctp_evo.encodings.path_priorities import PathPriorities, suits_paths
from fctp_evo.encodings.priorities import NodePriorities, greedy_rule, guided_rule
from fctp_evo.encodings.prufer import Prufer
from fctp_evo.encodings.route_keys import RouteKeys
from fctp_evo.encodings.route_order import RouteOrder
from fctp_evo.encodings.staged_priorities import StagedPriorities
from fctp_evo.encodings.staged_route_keys import StagedRouteKeys
from fctp_evo.heuristics.consolidated import METHODS, Heuristic
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, Genes, check_choice, check_positive
from fctp_evo.model.network import build_network, counted_routes, unknown_rules
from fctp_evo.model.plan import UsedRoutes, feasible_plan
from fctp_evo.model.rules.shared_loads import has_shared_limits
from fctp_evo.problems.protocol import is_overridden, objective_of

_BY_ROUTE: dict[str, Any] = {"route-order": RouteOrder, "prufer": Prufer, "edge-set": EdgeSet}
BY_PRIORITY = "priority", "random-key"
ENCODINGS = (*BY_PRIORITY, "route-key", *_BY_ROUTE)


class EncodedProblem(Problem):
    """The total cost of an instance, as a function of a chromosome. It is the base of ours.

    It offers every part of `ProblemProtocol`. A subclass may override `decode`, and is then
    searched with its own. Where a chromosome can be infeasible there is one inequality constraint:
    the demand that is left unmet.

    Parameters
    ----------
    instance : Instance or Chain
        The data. A chain's genes are those of its `instance`, and `decode` gives a `ChainPlan`.
    encoding : str
        "priority", "random-key", "route-key", "route-order", "prufer" or "edge-set".
    decoder : {"guided", "greedy"}, default "guided"
        For the first two encodings, as in `PriorityProblem`.
    guide : Plan or flow matrix, optional
        A plan that seeds the population, and whose routes the guided decoder ranks first.
    n_obj : int, default 1
        The number of objectives, for a subclass whose ``_evaluate`` gives more.
    penalty : float or bool, optional
        Declare no constraint, and add this much per unit of unmet demand to the objective. True
        makes every infeasible chromosome more expensive than any feasible one. The unmet demand
        is then the further output "violation".
    elementwise_runner : callable, optional
        One of pymoo's, such as ``StarmapParallelization(pool.starmap)``.

    Raises
    ------
    InputError
        If the encoding does not take the instance's rules, or an argument does not suit it.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> class Backwards(EncodedProblem):
    ...     def decode(self, chromosome):
    ...         return super().decode(chromosome[::-1])
    >>> problem = Backwards(generate(2, 3), "priority")
    >>> problem.decode(np.arange(5)).is_feasible()
    True
    """

    minimises_total_cost = True

    def __init__(
        self,
        instance: Instance | Chain,
        encoding: str | None,
        decoder: str = "guided",
        guide: Plan | ArrayLike | None = None,
        n_obj: int = 1,
        *,
        penalty: float | bool | None = None,
        elementwise_runner: object = None,
    ) -> None:
        self.chain = instance if isinstance(instance, Chain) else None
        instance = instance.instance if isinstance(instance, Chain) else instance
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, not {instance!r:.60}; read() opens a file")
        if encoding is not None or type(self)._build_encoding is EncodedProblem._build_encoding:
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
        if isinstance(penalty, bool | None):
            self.penalty: float | bool | None = penalty or None
        else:
            self.penalty = check_positive("penalty", penalty)
        self._guide = None if guide is None else feasible_plan(instance, guide)
        self._heuristic = Heuristic(instance)
        self._encoding = self._built_in = own = self._build_encoding(keys=encoding == "random-key")
        # Our decoders do not know every rule, and then their plans are checked like a user's.
        is_unknown = any(rule.name != "shared_loads" for rule in unknown_rules(instance))
        if is_overridden(self, "decode") or is_unknown:
            genes = GeneRange(own.n_genes, own.is_permutation, own.n_values, own.lowest)
            encode = self._encode_as_built if own.can_encode else None
            self._encoding = CustomEncoding(instance, own.network, genes, _own_decode, encode, self)
        super().__init__(
            n_var=own.n_genes,
            n_obj=n_obj,
            n_ieq_constr=int(self._can_fail() and not self.penalty),
            xl=own.bounds[0],
            xu=own.bounds[1],
            vtype=int if own.whole_values else float,
            **({"elementwise_runner": elementwise_runner} if elementwise_runner else {}),
        )

    def _can_fail(self) -> bool:
        instance = self.instance
        if isinstance(self._encoding, CustomEncoding):
            return True
        is_open = instance.route_list.is_complete and set(instance.rules) <= {
            "opening_cost",
            "price_breaks",
        }
        # A hub may promise more than it can get, whatever its customers may go without.
        may_lack = (instance.on_nodes("shortage_cost") < np.inf) | (instance.demand == 0)
        is_optional = instance.shortage_cost is not None and may_lack.all() and not instance.hubs
        is_optional = is_optional and not instance.has("shared_loads")
        return not (is_open or is_optional or self._encoding.is_always_feasible)

    def _encode_as_built(self, plan: Plan, _: Instance) -> Genes:
        if is_overridden(self, "encode"):
            return self.encode(plan)
        return self._built_in.encode(plan, warn=False)

    def _build_encoding(self, *, keys: bool) -> Encoding:
        instance, heuristic, network = self.instance, self._heuristic, self._heuristic.network
        if has_shared_limits(instance) and self.decoder != "greedy":
            # Where one binds, the best plan known need be neither basic nor in whole units.
            guide = (self._guide or heuristic.best).routes
            if (counted_routes(network, guide).amounts % 1).any():
                network = build_network(instance, guide.amounts)
            if self.decoder == "edge-set":
                return EdgeSet(instance, network, guide)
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
        if suits_paths(instance):
            return PathPriorities(instance, network, guide, keys=keys)
        if instance.rules:
            return StagedPriorities(instance, network, rating, guide, keys=keys)
        rating[network.routes.numbers(*guide[:2])] = -np.inf
        return NodePriorities(instance, network, guided_rule(network.routes, rating), keys=keys)

    # These are cached properties so that a subclass can assign or override each of them.

    @cached_property
    def gene_kind(self) -> str:
        """The kind of its genes: "permutation", "real" or "integer"."""
        return self._built_in.gene_kind

    @cached_property
    def gene_encoding(self) -> Encoding:
        """The map between chromosomes and plans, for operators that know one encoding."""
        return self._built_in

    @cached_property
    def heuristic(self) -> Heuristic:
        """The heuristic's transportation problems, each solved at most once."""
        return self._heuristic

    @cached_property
    def can_encode(self) -> bool:
        """Whether `encode` and `seeds` can be used."""
        return self._encoding.can_encode

    @cached_property
    def encodes_exactly(self) -> bool:
        """Whether `encode` keeps every plan that a search on this instance can make."""
        return self._encoding.encodes_exactly

    @cached_property
    def encodes_basic_plans(self) -> bool:
        """Whether `encode` keeps every basic plan, which is all that moves need."""
        return self._encoding.encodes_basic_plans

    @cached_property
    def cost_ceiling(self) -> float:
        """No objective of any plan is higher."""
        return cost_ceiling_of(self.instance)

    def random_chromosomes(self, count: int, rng: np.random.Generator) -> Genes:
        """Return `count` random chromosomes, a row each, drawn from the generator `rng`."""
        return self._built_in.random(count, rng)

    def default_crossover(self) -> Any:
        """Return the name of the crossover that suits the encoding."""
        return self._built_in.crossover

    def default_mutation(self) -> Any:
        """Return the name of the mutation that suits the encoding."""
        return self._built_in.mutation

    def compiled_pricing(self) -> CompiledPricing | None:
        """Return the compiled decoder, or None where the decoder is plain Python."""
        pricing = self._encoding.pricing()
        return pricing and pricing._replace(penalty=self._penalty_terms())

    def objective(self, x: ArrayLike) -> float:
        """Return one number for one vector `x`, as optimisers outside pymoo want it.

        Infeasible points come last. Where genes are whole numbers `x` is rounded, and where they
        are a permutation it is ranked.
        """
        return objective_of(self, x)

    def decode(self, chromosome: ArrayLike) -> Any:
        """Return the plan of a chromosome.

        Parameters
        ----------
        chromosome : array_like
            One row of genes. Of several rows, such as a 2-D ``res.X``, the cheapest counts.

        Returns
        -------
        Plan or ChainPlan
            Feasible, and priced from the instance.

        Raises
        ------
        InputError
            If the genes are not valid, or forbidden routes or rules leave demand unmet.
        """
        is_own = self._encoding is self._built_in or is_overridden(self, "decode")
        encoding = self._built_in if is_own else self._encoding
        plan = encoding.decode(chromosome)
        return plan if self.chain is None else ChainPlan.of(self.chain, plan)

    def encode(self, plan: Plan | ArrayLike) -> Genes:
        """Return a chromosome for a plan, with a warning if it decodes to another.

        Parameters
        ----------
        plan : Plan or flow matrix
            It must be feasible.

        Returns
        -------
        ndarray
            One row of genes.

        Raises
        ------
        InputError
            If the plan is not feasible, or the Problem has no way to encode.
        """
        return (self._built_in if is_overridden(self, "encode") else self._encoding).encode(plan)

    def decode_routes(self, chromosome: ArrayLike) -> tuple[UsedRoutes, float]:
        """Return the used routes of a `chromosome`, feasible or not, and its violation."""
        return self._encoding.routes(chromosome)

    def encode_routes(self, routes: UsedRoutes) -> Genes:
        """Return a chromosome for the used `routes` of a feasible plan, without checking them."""
        return self._encoding.encode_basic(self._encoding.counted(routes))

    def seeds(self) -> Genes:
        """Return the chromosomes of the heuristic's plans, which a seeded population holds."""
        plans = [*self._leading_seeds(), *map(self._heuristic.plan, METHODS)]
        if is_overridden(self, "encode"):
            return np.array(list(map(self.encode, plans)))
        return np.array([self._encoding.encode(plan, warn=False) for plan in plans])

    def _leading_seeds(self) -> list[Plan]:
        """The plans that a seeded population must hold, most important first."""
        return [*filter(None, [self._guide]), self._heuristic.best]

    def _score(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        """The objectives and the violation of each row."""
        return self._encoding.price(chromosomes)

    def _penalty_terms(self) -> tuple[float, float]:
        """What an infeasible chromosome pays: once, and per unit of its violation."""
        if self.penalty is True:
            base = 2 * self.cost_ceiling + 1
            return base, base / float(self.instance.useful_demand.sum() or 1)
        return 0.0, float(self.penalty or 0)

    def _evaluate(self, x: Genes, out: dict[str, object], *args: object, **kwargs: object) -> None:
        if has_runner(self) and np.ndim(x) == 2 and len(x) > 1:
            scores = zip(*self.elementwise_runner(self._score, x[:, None]), strict=True)
            values, violation = map(np.concatenate, scores)
        else:
            values, violation = self._score(x)
        if self.penalty:
            base, per_unit = self._penalty_terms()
            values = (values.T + (base + per_unit * violation) * (violation > 0)).T
            out["violation"] = violation
        out["F"] = values
        if self.n_ieq_constr:
            out["G"] = violation


def _own_decode(genes: Genes, problem: EncodedProblem) -> Plan:
    return (problem if is_overridden(problem, "decode") else problem._built_in).decode(genes)


def has_runner(problem: Problem) -> bool:
    return not isinstance(problem.elementwise_runner, LoopedElementwiseEvaluation)
