"""A chain's vast demands that may go unmet, cut down to what is worth delivering."""

from typing import NamedTuple

import numpy as np

from fctp_evo.chains.flows import SUPPLIED, UNMET, Balances, Flows, Loads
from fctp_evo.chains.throughputs import throughputs
from fctp_evo.model.checks import Floats, Ints, sums_by
from fctp_evo.model.sinks import cut_down


class Trimmed(NamedTuple):
    """It has the chain's optimum, once the `excess` is added to what goes unmet."""

    balances: Balances
    loads: Loads
    excess: Floats  # per flow


def trim_sinks(flows: Flows, loads: Loads, balances: Balances, product: Ints) -> Trimmed:
    """`product` is that of each state."""
    count, demand = len(flows.key), balances.demand
    unmet = np.flatnonzero(flows.kind == UNMET)
    if not len(unmet):
        return Trimmed(balances, loads, np.zeros(count))
    sinks, is_made = balances.head[unmet], flows.kind == SUPPLIED
    most, pushed = loads.most_of_flows(count), loads.pushed_by_flows(count)
    supply = balances.initial + sums_by(balances.head[is_made], most[is_made], len(demand))
    useful = throughputs(product, supply, demand, balances.tail, balances.head, most)[sinks]

    # No cost is negative, so a demand that is free to miss gets only goods that must go somewhere.
    products = product.max() + 1
    forced = sums_by(flows.product, pushed, products) + sums_by(product, balances.initial, products)
    is_free = loads.unit_costs(count)[unmet] == 0
    useful = np.where(is_free, np.minimum(useful, forced[product[sinks]]), useful)

    cut, excess = demand.copy(), np.zeros(count)
    cut[sinks] = cut_down(demand[sinks], useful, np.delete(demand, sinks).sum())
    excess[unmet] = (demand - cut)[sinks]
    limits, is_cut = loads.most.copy(), excess[loads.flow] > 0
    limits[loads.load[is_cut]] = cut[balances.head[loads.flow[is_cut]]]
    return Trimmed(balances._replace(demand=cut), loads._replace(most=limits), excess)
