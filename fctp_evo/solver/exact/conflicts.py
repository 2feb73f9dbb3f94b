"""Why an instance has no plan, where no simple cause shows: the nodes and rules that clash."""

import numpy as np

from fctp_evo.model import InfeasibleError, Instance
from fctp_evo.model.checks import SHORTAGE_ADVICE, some
from fctp_evo.model.feasibility import suppliers_of
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import apart, new_highs
from fctp_evo.runtime import clock

_SECONDS, _NODES = 3.0, 2000


def explain_infeasibility(instance: Instance) -> str:
    """For an instance that is proven to have no plan. Whatever is named still has none."""
    deadline = clock.now() + _SECONDS

    def without_plan(needy: list[int], **dropped: None) -> bool:
        if (seconds := deadline - clock.now()) <= 0:
            return False
        penalties = np.zeros(instance.shape[1])
        penalties[needy] = np.inf
        try:
            model = Formulation(instance.replace(shortage_cost=penalties, **dropped)).model()
        except InfeasibleError:
            return True
        model.col_cost_ = np.zeros(model.num_col_)
        highs = new_highs(time_limit=seconds, mip_max_nodes=_NODES)
        highs.passModel(model)
        apart(highs.run)
        return bool(highs.getModelStatus().name == "kInfeasible")

    must_be_met = np.isinf(instance.on_nodes("shortage_cost")) & (instance.demand > 0)
    needy = np.flatnonzero(must_be_met).tolist()
    needy.sort(key=lambda j: instance.demand[j])
    chunk = len(needy)
    while chunk > 1:
        chunk, start = (chunk + 1) // 2, 0
        while start < len(needy):
            if without_plan(rest := needy[:start] + needy[start + chunk :]):
                needy = rest
            else:
                start += chunk
    dropped: dict[str, None] = {}
    limits = instance.limits
    for rule in limits:
        gone = dict.fromkeys(
            [rule, *(each.name for each in instance.in_force if each.needs == rule)]
        )
        if without_plan(needy, **dropped, **gone):
            dropped |= gone

    needy.sort()
    names = some([instance.destination_names[j] for j in needy])
    sources = suppliers_of(instance, np.isin(np.arange(instance.shape[1]), needy))
    rules = " and ".join(rule for rule in limits if rule not in dropped) or "their limits"
    return (
        f"it is proven that no plan exists: {names} cannot be served in full from "
        f"{some([instance.source_names[i] for i in sources])} under {rules}. {SHORTAGE_ADVICE}"
    )
