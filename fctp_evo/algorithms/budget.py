"""The limits inside a pymoo termination, which compiled batches must know in advance."""

import math

from pymoo.core.termination import TerminateIfAll, TerminateIfAny, Termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

from fctp_evo.search.stepping import Budget


def limits_of(termination: Termination) -> Budget:
    if isinstance(termination, MaximumFunctionCallTermination):
        return Budget(evaluations=termination.n_max_evals or math.inf)
    if isinstance(termination, TimeBasedTermination):
        return Budget(seconds=termination.max_time)
    if isinstance(termination, MaximumGenerationTermination):
        return Budget(iterations=termination.n_max_gen or math.inf)
    parts = getattr(termination, "terminations", None) or getattr(termination, "criteria", ())
    if not parts:
        return Budget()
    combine = max if isinstance(termination, TerminateIfAll) else min
    return Budget(*map(combine, zip(*map(limits_of, parts), strict=True)))


def is_only_limits(termination: Termination) -> bool:
    """Whether `limits_of` says all about it, so that it need not see each iteration."""
    kind = type(termination)
    if kind in (TerminationCollection, TerminateIfAny):
        parts = termination.terminations if kind is TerminationCollection else termination.criteria
        return all(map(is_only_limits, parts))
    return kind in (
        MaximumFunctionCallTermination,
        TimeBasedTermination,
        MaximumGenerationTermination,
    )
