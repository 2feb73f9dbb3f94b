"""A transportation plan that keeps the rules, by rounding the linear program step by step."""

import numpy as np

from fctp_evo.model import InfeasibleError, Instance, NoPlanError, Plan
from fctp_evo.model.checks import SHORTAGE_ADVICE, Floats
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import apart, new_highs
from fctp_evo.model.rules.max_open import quotas_of, sufficient
from fctp_evo.threads import is_interrupted

_MOST_ROUNDS, _MOST_NODES = 300, 2000


def rounded_plan(instance: Instance, rate: Floats, scale: float) -> Plan | None:
    """Close or fill the routes that break a rule, and solve again. None if that fails."""
    program = Formulation(instance, rate=rate)
    (i, j), size = program.routes, program.quantity_unit
    least, most = instance.rule("min_shipment")[i, j] / size, program.reach / size
    is_single, n = instance.rule("single_source")[j], instance.shape[1]
    quotas, highs = quotas_of(instance), new_highs()
    highs.passModel(program.model())

    def bound(routes: np.ndarray, lower: Floats, upper: Floats) -> None:
        k = np.flatnonzero(routes).astype(np.int32)
        highs.changeColsBounds(len(k), k, lower[k], upper[k])

    def dive() -> Plan | None:
        for _ in range(_MOST_ROUNDS):
            highs.run()
            if is_interrupted() or (len(i) and highs.getModelStatus().name != "kOptimal"):
                return None
            x = np.array(highs.getSolution().col_value[: len(i)])
            used = x > 1e-9
            sent = np.bincount(i, x * used, instance.shape[0])
            if (np.bincount(quotas.group, sent > 0, len(quotas.most)) > quotas.most).any():
                # The less used half of the sites that are too many close, and the rest may grow.
                spare = ~sufficient(instance, quotas, sent)
                bound((spare & (sent <= np.median(sent[spare & (sent > 0)])))[i], 0 * x, 0 * x)
                continue
            largest = np.zeros(n)
            np.maximum.at(largest, j, x)
            leader = np.full(n, -1)
            leader[j[x == largest[j]]] = np.flatnonzero(x == largest[j])
            split = used & is_single & (leader[j] != np.arange(len(x)))
            light = used & (x < least - 1e-9) & ~split
            if not (split | light).any():
                return program.plan_with(x, scale)
            # Filling waits until nothing is left to close, since it may clash with a closure.
            closing = split | (light & (x < least / 2))
            if closing.any():
                bound(closing, 0 * x, 0 * x)
            else:
                bound(light, least, most)
        return None

    return apart(dive)


def any_plan(instance: Instance, scale: float) -> Plan:
    """The first plan that HiGHS finds."""
    program = Formulation(instance)
    highs = new_highs(mip_max_improving_sols=1, mip_max_nodes=_MOST_NODES)
    highs.passModel(program.model())
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_interrupted()))
    apart(highs.run)
    if highs.getModelStatus().name == "kInfeasible":
        raise InfeasibleError(f"no plan keeps {' and '.join(instance.rules)}. {SHORTAGE_ADVICE}")
    solution = highs.getSolution()
    plan = program.plan_of(np.array(solution.col_value), scale) if solution.value_valid else None
    if plan is None:
        raise NoPlanError("the heuristic found no plan that keeps the rules: use solve's default")
    return plan
