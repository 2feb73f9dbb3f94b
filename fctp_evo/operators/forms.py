"""One way to give an operator: a plain function, a name, a pymoo operator or a DEAP function."""

import copy
import inspect
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation

from fctp_evo.model import InputError
from fctp_evo.model.checks import check_choice, check_share
from fctp_evo.operators import edges, variation
from fctp_evo.operators.individuals import Individual, global_generator, write_genes

AnyOperator: TypeAlias = Crossover | Mutation | Callable[..., Any] | str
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
        "inversion": InversionMutation,
    },
}


def as_operator(given: Any, role: Role | None = None, named_prob: float | None = None) -> Any:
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


def with_prob(operator: Any, prob: float) -> Any:
    """A copy that is applied with this chance."""
    operator = copy.copy(operator)
    if hasattr(operator.prob, "set"):
        operator.prob = copy.copy(operator.prob)
        operator.prob.set(check_share("prob", prob))
    else:  # some of pymoo's keep a plain number
        operator.prob = check_share("prob", prob)
    return operator


def make_operator(function: AnyOperator, prob: float = 1.0) -> Any:
    """A pymoo operator. If it is made from a function, its `deap` method is the DEAP operator.

    Parameters
    ----------
    function
        `function(parent, rng)` returns a mutant, and `function(first, second, rng)` one child
        or two; it may take more parents. If it has a parameter `problem`, it is given the problem
        too. A name, a pymoo operator or a DEAP function will also do.
    prob
        pymoo's chance of applying it. In DEAP the algorithm decides.
    """
    return with_prob(as_operator(function), prob)


def _from_function(function: Callable[..., Any], role: Role | None) -> Any:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    try:
        parameters = dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        parameters = {}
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
    operator = FunctionCrossover(len(parents)) if len(parents) > 1 else FunctionMutation()
    operator.function, operator.name, operator.needs_problem = function, name, needs_problem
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


def _acts_as_in_deap(operator: Any, parents: int) -> bool:
    """Tried once. A function that only dislikes the sample's length or genes passes."""
    if operator.needs_problem:
        return True
    try:
        with _seeded_globally(0):
            children = operator.function(*(Individual(range(8)) for _ in range(parents)))
    except (TypeError, AttributeError):
        return False
    except Exception:
        return True
    return isinstance(children, tuple) and all(hasattr(each, "__len__") for each in children)


@contextmanager
def _seeded_globally(seed: int) -> Iterator[None]:
    """DEAP draws from `random`, and the user's own draws must not change."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)


class _FromFunction:
    function: Callable[..., Any]
    name: str
    needs_problem: bool
    is_deaps = False

    def children(
        self, parents: NDArray[Any], rng: np.random.Generator, problem: Problem | None
    ) -> NDArray[Any]:
        """As many children as parents: the function is called again with the parents rotated."""
        if self.needs_problem and problem is None:
            raise InputError(f"{self.name} needs the problem: register it with problem=...")
        context, rows = {"problem": problem} if self.needs_problem else {}, list[Any]()
        for turn in range(len(parents)):
            given = [*parents[turn:], *parents[:turn]]
            if self.is_deaps:
                with _seeded_globally(int(rng.integers(2**63))):
                    made = self.function(*(Individual(row.tolist()) for row in given), **context)
            else:
                made = self.function(*given, rng=rng, **context)
            made = np.atleast_2d(made)
            is_fit = made.shape[1:] == parents.shape[1:] and made.dtype.kind in "iufb"
            if not (is_fit and 0 < len(made) <= len(parents)):
                raise InputError(
                    f"{self.name} must return children of {parents.shape[1]} numbers each"
                )
            if len(rows := [*rows, *made]) >= len(parents):
                break
        children = np.array(rows[: len(parents)])
        if parents.dtype.kind in "iu" and (children != children.round()).any():
            raise InputError(f"{self.name} turned whole-number genes into fractions")
        return children.astype(parents.dtype)

    def deap(self, *individuals: Any, problem: Problem | None = None) -> tuple[Any, ...]:
        """The DEAP operator: it changes the individuals in place and returns them."""
        children = self.children(np.array(individuals), global_generator(), problem)
        return tuple(map(write_genes, individuals, children))


class FunctionMutation(_FromFunction, Mutation):
    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        return np.vstack([self.children(row[None], random_state, problem) for row in X.copy()])


class FunctionCrossover(_FromFunction, Crossover):
    def __init__(self, parents: int) -> None:
        super().__init__(n_parents=parents, n_offsprings=parents, prob=1.0)

    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        matings = X.swapaxes(0, 1).copy()
        return np.stack([self.children(each, random_state, problem) for each in matings], axis=1)
