"""One way to give an operator: a plain function, a name, a pymoo operator or a DEAP function."""

import copy
import inspect
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.operator import Operator
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation

from fctp_evo.calling.calls import name_of, parameters_of
from fctp_evo.calling.individuals import Individual
from fctp_evo.calling.memory import RunMemory, enter_run, has_memory
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_choice, check_share
from fctp_evo.operators import edges, variation
from fctp_evo.operators.functions import FunctionCrossover, FunctionMutation, seeded_globally

AnyOperator: TypeAlias = Crossover | Mutation | Callable[..., Any] | str
AnyOperators: TypeAlias = AnyOperator | Sequence[AnyOperator]
Role: TypeAlias = Literal["crossover", "mutation"]


def _partially_mapped() -> Crossover:
    from deap.tools import cxPartialyMatched

    return make_operator(cxPartialyMatched, 0.9)


NAMED: dict[str, dict[str, Callable[[], Any]]] = {
    "crossover": {
        "one-point": variation.OnePointCrossover,
        "two-point": variation.TwoPointCrossover,
        "position-based": variation.PositionBasedCrossover,
        "weight-mapping": variation.WeightMappingCrossover,
        "route-preserving": edges.RoutePreservingCrossover,
        "order": OrderCrossover,
        "partially-mapped": _partially_mapped,
    },
    "mutation": {
        "swap": variation.SwapMutation,
        "scramble": variation.ScrambleMutation,
        "insertion": variation.InsertionMutation,
        "pivot": edges.PivotMutation,
        "promotion": variation.PromotionMutation,
        "digit": variation.DigitMutation,
        "redraw": variation.RedrawMutation,
        "inversion": InversionMutation,
    },
}


def as_operator(
    given: object, role: Role | None = None, named_prob: float | None = None
) -> Crossover | Mutation:
    """A pymoo operator of that role. One given by name gets `named_prob`, if there is one."""
    what = role or "operator"
    if isinstance(given, str):
        makers = NAMED[role] if role else NAMED["crossover"] | NAMED["mutation"]
        check_choice(what, given, makers)
        return makers[given]() if named_prob is None else with_prob(makers[given](), named_prob)
    if isinstance(given, type):
        raise InputError(f"{what} must be an object, not a class: write {given.__name__}()")
    is_pymoos = hasattr(given, "do")
    operator = _from_function(given, role) if callable(given) and not is_pymoos else given
    kinds = {"crossover": Crossover, "mutation": Mutation, None: Crossover | Mutation}
    if not isinstance(operator, kinds[role]):
        found = "a crossover" if isinstance(operator, Crossover) else f"{given!r:.60}"
        raise InputError(
            f"{what} must be a function, a name, a pymoo {what} or a DEAP function, not "
            + ("a mutation" if isinstance(operator, Mutation) else found)
        )
    return operator


def as_operators(given: object, role: Role, named_prob: float | None = None) -> Any:
    """One operator, or a list of them for an algorithm to choose from."""
    if not isinstance(given, list | tuple):
        return as_operator(given, role, named_prob)
    if not given:
        raise InputError(f"the list for {role} is empty")
    return [as_operator(each, role, named_prob) for each in given]


def members_of(given: object) -> list[Any]:
    """The operators in a list, a single one, or none for None and False."""
    return list(given) if isinstance(given, list | tuple) else [given] * bool(given)


def prepare(operator: object, memory: RunMemory) -> None:
    """An operator with a method of this name may refuse a Problem, or compile, before a run."""
    enter_run(operator, memory)
    if hasattr(operator, "prepare"):
        operator.prepare(memory.problem)


def with_prob(operator: Any, prob: float) -> Any:
    """A copy that is applied with this chance. Of a list, each member is."""
    if isinstance(operator, list):
        return [with_prob(each, prob) for each in operator]
    operator = copy.copy(operator)
    if hasattr(operator.prob, "set"):
        operator.prob = copy.copy(operator.prob)
        operator.prob.set(check_share("prob", prob))
    else:  # some of pymoo's keep a plain number
        operator.prob = check_share("prob", prob)
    return operator


def make_operator(function: AnyOperator, prob: float = 1.0) -> Crossover | Mutation:
    """Return a pymoo operator for any form of operator.

    Parameters
    ----------
    function : callable, str or pymoo operator
        ``function(parent, rng)`` returns a mutant, and ``function(first, second, rng)`` one child
        or two; it may take more parents. If it has a parameter `problem`, it is given the problem
        too. Under ``numba.njit`` it runs inside our compiled loops, and its `problem` is a named
        tuple of ``instance``, ``n_var``, ``xl`` and ``xu``. A name such as "swap", a pymoo
        operator or a DEAP function will also do. `functools.partial` sets further parameters, and
        `per_run` gives it a memory.
    prob : float, default 1
        pymoo's chance of applying it. In DEAP the algorithm decides.

    Returns
    -------
    Crossover or Mutation
        If it is made from a function, its ``deap`` method is the DEAP operator.

    Raises
    ------
    InputError
        If it is no operator, with the forms that are.

    Examples
    --------
    >>> backwards = make_operator(lambda parent, rng: parent[::-1], prob=0.5)
    >>> backwards.deap([0, 1, 2])
    ([2, 1, 0],)
    """
    return with_prob(as_operator(function), prob)


def _from_function(function: Callable[..., object], role: Role | None) -> Crossover | Mutation:
    name, parameters = name_of(function), parameters_of(function)
    needs_problem = "problem" in parameters and not _is_bound(parameters["problem"])
    names = [key for key in parameters if key != "problem"]
    needed = [key for key in names if _is_needed(parameters[key])]
    if "rng" in names:
        parents = [key for key in names[: names.index("rng")] if key in needed]
    elif role == "mutation" or name.startswith("mut"):
        parents = needed[:1]
    else:
        parents = needed[:2] if name.startswith("cx") or role is None else needed
    if missing := [key for key in needed if key not in (*parents, "rng")]:
        raise InputError(
            f"{name} also needs {missing[0]}: bind it with functools.partial. A function of your "
            "own takes (parent, rng) or (first, second, rng)"
        )
    is_crossover = len(parents) > 1
    operator = (
        FunctionCrossover(function, 1, len(parents)) if is_crossover else FunctionMutation(function)
    )
    operator.needs_problem = needs_problem
    operator.is_deaps = "rng" not in names
    if not parents or (operator.is_deaps and not _acts_as_in_deap(operator, len(parents))):
        raise InputError(
            f"{name} is no operator: a function takes (parent, rng) or (first, second, rng), or as "
            "in DEAP takes individuals and returns a tuple of them"
        )
    return operator


def _is_needed(parameter: inspect.Parameter) -> bool:
    is_rest = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not is_rest


def _is_bound(parameter: inspect.Parameter) -> bool:
    return parameter.default not in (parameter.empty, None)


def _acts_as_in_deap(operator: Operator, parents: int) -> bool:
    """Tried once. A function that only dislikes the sample's length or genes passes."""
    if operator.needs_problem or has_memory(operator.function):
        return True
    try:
        with seeded_globally(0):
            children = operator.function(*(Individual(range(8)) for _ in range(parents)))
    except (TypeError, AttributeError):
        return False
    except Exception:
        return True
    return isinstance(children, tuple) and all(hasattr(each, "__len__") for each in children)
