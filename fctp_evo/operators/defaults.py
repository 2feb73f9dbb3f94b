"""The operators that a Problem gets unless others are given."""

from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from fctp_evo.encodings.base import GeneKind
from fctp_evo.operators.forms import Role, as_operator
from fctp_evo.problems.protocol import kind_of

_FOR_PERMUTATIONS = {"crossover": "two-point", "mutation": "swap"}


def default_operator(
    problem: Problem, role: Role, kind: GeneKind | None = None, named_prob: float | None = None
) -> Crossover | Mutation:
    """The Problem's own, or else pymoo's usual one for its kind of genes.

    One that is stated by name gets `named_prob`, as it would if the user had named it.
    """
    offer, kind = getattr(problem, f"default_{role}", None), kind or kind_of(problem)
    stated = offer() if offer else None
    if stated is None and kind == "permutation":
        stated = _FOR_PERMUTATIONS[role]
    if stated is not None:
        return as_operator(stated, role, named_prob)
    return _pymoos_crossover(kind) if role == "crossover" else _pymoos_mutation(problem, kind)


def _pymoos_crossover(kind: GeneKind) -> Crossover:
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.crossover.ux import UniformCrossover

    return UniformCrossover() if kind == "binary" else SBX(vtype=float)


def _pymoos_mutation(problem: Problem, kind: GeneKind) -> Mutation:
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.pm import PM

    if kind == "binary":
        return BitflipMutation(prob=1.0, prob_var=min(0.5, 2 / problem.n_var))
    # A wide spread, since a small step on a whole number would be rounded away.
    return PM(prob=1.0, eta=3 if kind == "integer" else 20, vtype=float, at_least_once=True)
