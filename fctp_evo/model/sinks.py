"""A vast demand that may go unmet, which is how people write "any amount".

Beside 10¹⁵ a demand of 2.4 is a rounding error. So such a demand is cut down to what could arrive.
"""

from typing import Any

import numpy as np

from fctp_evo.model.checks import Floats, InputError, show

# Beside a sink, the smallest other quantity must keep about five digits.
_COARSEST = 1e-5


def cut_down(demand: Floats, useful: Floats, usual: float) -> Floats:
    """Each demand, or a round number above its `useful` part where it is far above that.

    None is cut to less than the `usual` size of quantities, so ordinary data stay as they are.
    """
    enough = np.maximum(useful * (1 + 1e-9), usual or 1)
    enough = 10.0 ** np.ceil(np.log10(enough))
    return np.where(demand > 10 * enough, enough, demand)


def useful_demand(instance: Any) -> Floats:
    """Only a demand that costs nothing to miss is cut, so that no plan's cost changes."""
    is_free = instance.on_nodes("shortage_cost") == 0
    if not is_free.any():
        return instance.demand
    routes, stock = instance.route_list, instance.supply.copy()
    limits = np.minimum(routes.spread(stock, "source"), instance.on_routes("max_shipment"))
    stock[instance.hub_nodes[0]] = 0
    arriving = np.minimum(routes.gather(np.add, limits, "destination", 0), stock.sum())
    cut = cut_down(instance.demand, arriving, instance.needed().sum())
    return np.where(is_free, cut, instance.demand)


def refuse_vast_sinks(instance: Any) -> None:
    """Those that could not be cut, and beside which other quantities cannot be counted."""
    demand, is_optional = instance.useful_demand, instance.on_nodes("shortage_cost") < np.inf
    quantities = np.append(instance.supply, demand)
    if not is_optional.any() or (demand.sum() < 2**52 and (quantities % 1 == 0).all()):
        return
    j = int(np.argmax(demand * is_optional))
    # What is a rounding error even without the sinks is none of their doing.
    noise = max(1e-9 * instance.needed().sum(), 1e-12)
    smallest = quantities.min(where=quantities > noise, initial=np.inf)
    if np.spacing(demand[j]) > _COARSEST * smallest:
        raise InputError(
            f"the demand of {instance.destination_names[j]} is {show(instance.demand[j])}, and "
            f'beside it a quantity of {show(smallest)} is lost in rounding. For "any amount", give '
            "the most that could really arrive"
        )
