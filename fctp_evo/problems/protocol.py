"""What a Problem can offer beyond pymoo's `evaluate`, and how our algorithms ask for it.

Algorithms, operators and studies use only the functions of this file, and never test a Problem's
class. So a user's Problem that offers a part gets all that ours get from it.
"""

import weakref
from typing import Any, Protocol

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from fctp_evo.encodings.base import CompiledPricing, GeneKind
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.balanced import BALANCED_RULES
from fctp_evo.model.checks import Floats, Genes, check_choice
from fctp_evo.model.hubs import hub_heights
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.problems.meter import Counted, meter_of, objectives_and_violation
from fctp_evo.search.space import SearchSpace

_INFEASIBLE = 1e30
_MANY_ROUTE_KEYS, _MANY_SHARED_ROUTE_KEYS = 500_000, 10_000
_GENE_KINDS = "permutation", "real", "integer", "binary"
# The methods through which a subclass can change what is minimised.
OBJECTIVE_METHODS = "evaluate", "do", "_evaluate", "_score"
_spaces = weakref.WeakKeyDictionary[Problem, SearchSpace]()


class ProblemProtocol(Protocol):
    """The parts that a pymoo Problem may offer. Each is optional, and none needs a base class.

    A part that vouches for other methods is withdrawn when a subclass overrides one of those:
    `minimises_total_cost` and `compiled_pricing` by a new ``_evaluate``, and `compiled_pricing`
    and `encodes_exactly` by a new `decode`. The subclass may state the part again.

    Attributes
    ----------
    gene_kind : {"permutation", "real", "integer", "binary"}
        A permutation holds 0 to ``n_var`` - 1. Without it, the kind is worked out from ``vtype``
        and the bounds.
    starts_feasible : bool
        Whether `random_chromosomes` gives only feasible ones, and operators must keep them so.
    instance : Instance
        The instance whose plans the chromosomes stand for. It goes with `decode`.
    can_encode : bool
        False if `encode` exists but cannot be used.
    encodes_exactly : bool
        Whether ``decode(encode(plan))`` gives back every plan that a search can make.
        `PivotSearch` needs that.
    encodes_basic_plans : bool
        Whether it gives back every basic plan. Moves on plans need this or the last.
    minimises_total_cost : bool
        Whether the objective is ``decode(x).cost``. Local search and lower bounds need that.
    cost_ceiling : float
        No feasible chromosome has a higher objective. DEAP's fitness for others lies above it.
    """

    gene_kind: GeneKind
    starts_feasible: bool
    instance: Instance
    can_encode: bool
    encodes_exactly: bool
    encodes_basic_plans: bool
    minimises_total_cost: bool
    cost_ceiling: float

    def random_chromosomes(self, count: int, rng: np.random.Generator) -> Genes:
        """Return `count` rows of valid genes, drawn from the generator `rng` alone."""

    def seeds(self) -> Genes:
        """Return good chromosomes for the first population, a row each, the foremost first."""

    def default_crossover(self) -> Any:
        """Return a crossover in any form that `make_operator` takes, or None for the usual one."""

    def default_mutation(self) -> Any:
        """Return a mutation in any form that `make_operator` takes, or None for the usual one."""

    def decode(self, chromosome: ArrayLike) -> Plan:
        """Return the plan of a `chromosome`, or raise InputError if it has no feasible one."""

    def encode(self, plan: Plan) -> Genes:
        """Return a chromosome for a `plan`."""

    def decode_routes(self, chromosome: ArrayLike) -> tuple[UsedRoutes, float]:
        """Return the used routes of a `chromosome` and its violation: a quicker `decode`."""

    def encode_routes(self, routes: UsedRoutes) -> Genes:
        """Return a chromosome for the used `routes` of a feasible plan: a quicker `encode`."""

    def compiled_pricing(self) -> CompiledPricing | None:
        """Return the objective as a compiled function, with scratch arrays of its own, or None."""


def _depth(owner: object, name: str) -> int:
    """How many classes up an attribute is defined: -1 on the object itself."""
    own = vars(owner).get(name)
    if name in vars(owner) and not (isinstance(own, Counted) and own.own is None):
        return -1
    for depth, kind in enumerate(type(owner).__mro__):
        if name in vars(kind):
            return depth
    return len(type(owner).__mro__)


def is_overridden(owner: object, name: str) -> bool:
    """Whether a method is the user's. Its class says so, since a decorator may copy our names."""
    depth, classes = _depth(owner, name), type(owner).__mro__
    if not 0 <= depth < len(classes):
        return depth < 0
    return not classes[depth].__module__.startswith(("fctp_evo.", "pymoo."))


def offers(problem: Problem, part: str, *methods: str) -> bool:
    """Whether it has a true or callable part, and none of these methods is newer than that."""
    if not getattr(problem, part, None):
        return False
    depth = _depth(problem, part)
    return all(_depth(problem, name) >= depth for name in methods)


# Values


def evaluated(problem: Problem, rows: ArrayLike, *, quietly: bool = False) -> tuple[Floats, Floats]:
    """Each row's objectives and constraint violation. `quietly` skips callback and count."""
    rows = np.atleast_2d(rows)
    wanted = ["F", *["G"] * bool(problem.n_ieq_constr), *["H"] * bool(problem.n_eq_constr)]
    if not quietly:
        return objectives_and_violation(
            problem.evaluate(rows, return_as_dictionary=True), len(rows)
        )
    with meter_of(problem).paused():
        return objectives_and_violation(problem.do(rows, wanted), len(rows))


def least_infeasible(problem: Problem) -> float:
    """Where one number must rank all points, every infeasible one gets more than this."""
    return max(_INFEASIBLE, 2 * getattr(problem, "cost_ceiling", 0))


def ranked_values(problem: Problem, values: Floats, violation: Floats) -> Floats:
    """The objectives of feasible rows. The others come last, in the order of their violation."""
    if not violation.any():
        return values
    share = violation[:, None] / (
        (has_plans(problem) and problem.instance.useful_demand.sum()) or 1
    )
    return np.where(share > 0, least_infeasible(problem) * (1 + share), values)


def objective_of(problem: Problem, x: ArrayLike) -> float:
    genes, kind = np.asarray(x, float), kind_of(problem)
    if problem.n_obj != 1 or genes.shape != (problem.n_var,):
        raise InputError(
            f"objective needs one objective, and one vector of {problem.n_var} numbers"
        )
    if np.isnan(genes).any():
        raise InputError(f"gene {np.isnan(genes).argmax()} is NaN; expected a number")
    if kind == "permutation":
        genes = genes.argsort(kind="stable").argsort()
    elif kind == "integer" and problem.has_bounds():
        genes = genes.clip(problem.xl, problem.xu)
    out = problem.evaluate(as_kind(kind, problem, genes)[None], return_as_dictionary=True)
    values, violation = objectives_and_violation(out, 1)
    value = ranked_values(problem, values, violation + np.ravel(out.get("violation", 0)))[0, 0]
    return np.inf if np.isnan(value) else float(value)


def minimises_total_cost(problem: Problem) -> bool:
    return has_plans(problem) and offers(problem, "minimises_total_cost", *OBJECTIVE_METHODS)


def pricing_of(problem: Problem) -> CompiledPricing | None:
    is_offered = offers(problem, "compiled_pricing", *OBJECTIVE_METHODS, "decode")
    pricing = problem.compiled_pricing() if is_offered else None
    is_switched_off = pricing and numba.config.DISABLE_JIT and not is_jitted(pricing.function)
    return None if is_switched_off else pricing


# Genes


def is_kind_stated(problem: Problem) -> bool:
    return hasattr(problem, "gene_kind")


def kind_of(problem: Problem, genes: Genes | None = None) -> GeneKind:
    """pymoo has no type for permutations. Unless it is stated, the user's genes must show it."""
    if is_kind_stated(problem):
        check_choice("gene_kind", problem.gene_kind, _GENE_KINDS)
        return problem.gene_kind
    declared = np.dtype(problem.vtype or (float if genes is None else genes.dtype)).kind
    if declared == "b":
        return "binary"
    if problem.vtype and declared not in "iu":
        return "real"
    if genes is None:
        if not problem.vtype:
            return "real"
        if _is_pymoos_ordering(problem):
            return "permutation"
        if _has_permutation_bounds(problem):
            raise InputError(
                f"the whole numbers of {problem.name()} may or may not be a permutation. Say "
                'which: set its gene_kind to "integer" or "permutation"'
            )
        return "integer"
    is_telling = not problem.vtype or _has_permutation_bounds(problem) or genes.size > 3
    if is_telling and (np.sort(genes) == np.arange(genes.shape[-1])).all():
        return "permutation"
    return "integer" if problem.vtype else "real"


def _has_permutation_bounds(problem: Problem) -> bool:
    if not problem.has_bounds() or _is_pymoos_ordering(problem):
        return True
    highest = problem.n_var - 1, problem.n_var
    return bool((problem.xl == 0).all() and np.isin(problem.xu, highest).all())


def _is_pymoos_ordering(problem: Problem) -> bool:
    """Its flow shop orders jobs, but gives the number of machines as its bound."""
    names = {kind.__name__ for kind in type(problem).__mro__ if "pymoo." in kind.__module__}
    return bool(names & {"FlowshopScheduling", "TravelingSalesman"})


def random_chromosomes(
    problem: Problem, count: int, rng: np.random.Generator, kind: GeneKind | None = None
) -> Genes:
    """`kind` may be known from genes that the user has given."""
    if hasattr(problem, "random_chromosomes"):
        return np.asarray(problem.random_chromosomes(count, rng))
    kind, shares = kind or kind_of(problem), rng.random((count, problem.n_var))
    if kind == "permutation":
        return shares.argsort(axis=1)
    if kind == "binary":
        return shares < 0.5
    if not problem.has_bounds():
        raise InputError(
            f"{problem.name()} has neither permutations nor bounds: give the algorithm a sampling"
        )
    if kind == "integer":
        return np.floor(problem.xl + shares * (problem.xu - problem.xl + 1)).astype(np.int64)
    return problem.xl + shares * (problem.xu - problem.xl)


def needs_clipping(problem: Problem, kind: GeneKind) -> bool:
    """A decoder is given genes as the operators made them, since it checks or ranks them itself."""
    return kind in ("real", "integer") and problem.has_bounds() and not has_plans(problem)


def as_kind(kind: GeneKind, problem: Problem, genes: Genes) -> Genes:
    """Genes within the bounds and of the right type. Files often hold whole numbers as floats."""
    if kind == "binary":
        return genes if genes.dtype == bool else genes > 0.5
    if needs_clipping(problem, kind):
        genes = genes.clip(problem.xl, problem.xu)
    if kind == "real" or genes.dtype.kind != "f":
        return genes
    whole = genes.round()
    return whole.astype(np.int64) if kind == "integer" or (whole == genes).all() else genes


def can_be_seeded(problem: Problem) -> bool:
    return callable(getattr(problem, "seeds", None)) and getattr(problem, "can_encode", True)


def seeds_of(problem: Problem) -> Genes:
    if not can_be_seeded(problem):
        needed = "an encode function" if hasattr(problem, "seeds") else "a method seeds()"
        raise InputError(f"{problem.name()} cannot be seeded: it needs {needed}")
    seeds = np.atleast_2d(problem.seeds())
    if seeds.ndim != 2 or seeds.shape[1] != problem.n_var or not len(seeds):
        raise InputError(f"seeds() must return one or more rows of {problem.n_var} genes")
    return seeds


# Plans


def has_plans(problem: object) -> bool:
    """Whether its chromosomes stand for plans of an instance."""
    return isinstance(getattr(problem, "instance", None), Instance) and hasattr(problem, "decode")


def can_encode(problem: Problem) -> bool:
    is_offered = has_plans(problem) and hasattr(problem, "encode")
    return is_offered and getattr(problem, "can_encode", True)


def encodes_exactly(problem: Problem) -> bool:
    return can_encode(problem) and offers(problem, "encodes_exactly", "decode", "encode")


def holds_moves(problem: Problem) -> bool:
    is_basic = can_encode(problem) and offers(problem, "encodes_basic_plans", "decode", "encode")
    return is_basic or encodes_exactly(problem)


def exact_encoding(instance: Instance) -> str:
    """The one for moves. Limits and vehicles suit route keys better."""
    is_limited = instance.has("max_shipment") or instance.has("vehicle_capacity")
    is_limited |= instance.has("shared_loads")
    return by_routes(instance) if is_limited or not _suits_edge_sets(instance) else "edge-set"


def by_routes(instance: Instance) -> str:
    """Route keys, unless edge sets can stand in where those would be huge, or meet a loop."""
    routes = instance.route_list
    most = _MANY_SHARED_ROUTE_KEYS if instance.has("shared_loads") else _MANY_ROUTE_KEYS
    is_huge = routes.m * routes.n > most and not routes.is_dense
    is_unfit = is_huge or not hub_heights(instance).all()
    return "edge-set" if is_unfit and _suits_edge_sets(instance) else "route-key"


def _suits_edge_sets(instance: Instance) -> bool:
    return set(instance.rules) <= set(BALANCED_RULES)


def exact_encoding_advice(problem: Problem) -> str:
    is_plain = has_plans(problem) and not problem.instance.in_force
    fitting = "EdgeSetProblem or RouteKeyProblem" if is_plain else "RouteKeyProblem"
    return f"its chromosomes cannot hold every plan of this instance. Use {fitting}"


def routes_of(problem: Problem, genes: ArrayLike) -> tuple[UsedRoutes, float]:
    """The used routes of a chromosome, and a violation above 0 if they are no feasible plan."""
    if offers(problem, "decode_routes"):
        return problem.decode_routes(genes)
    try:
        plan = problem.decode(np.asarray(genes))
    except InputError:
        plan = UsedRoutes(*np.empty((2, 0), np.int64), np.empty(0))  # type: ignore[call-arg]
    plan = plan if isinstance(plan, Plan) else Plan(problem.instance, plan)
    return plan.routes, float(len(plan.violations()))


def chromosome_of(problem: Problem, routes: UsedRoutes) -> Genes:
    """For the used routes of a feasible plan."""
    if offers(problem, "encode_routes", "encode"):
        return problem.encode_routes(routes)
    instance = problem.instance
    return np.asarray(problem.encode(Plan(instance, routes)))


def heuristic_of(problem: Problem) -> Heuristic:
    """Ours keep the transportation problems that they have solved, so none is solved twice."""
    kept = getattr(problem, "heuristic", None)
    return kept if isinstance(kept, Heuristic) else Heuristic(problem.instance)


def search_space_of(problem: Problem) -> SearchSpace:
    """What the local search needs to know of the instance. It is kept while the Problem lives."""
    if problem not in _spaces:
        _spaces[problem] = SearchSpace(heuristic_of(problem))
    return _spaces[problem]
