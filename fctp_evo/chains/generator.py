"""Seeded random chains."""

from typing import Any

import numpy as np

from fctp_evo.chains.chain import Chain
from fctp_evo.chains.flows import MOST_FLOWS
from fctp_evo.model.checks import InputError, check_count

_NEAREST = 4  # each node has routes from so many of the stage before


def generate_chain(
    m: int, n: int, products: int = 2, periods: int = 4, *, hubs: int = 0, seed: int = 0
) -> Chain:
    """Return a random chain on a map, in which the products share each route's fixed cost.

    Customers may keep stock, and plants pay a set-up cost in each period in which they make a
    product. There is always a plan.

    Parameters
    ----------
    m, n : int
        The numbers of plants and of customers.
    products, periods : int, default 2 and 4
        How many there are.
    hubs : int, default 0
        Sites with an opening cost, through which all goods pass.
    seed : int, default 0
        It fixes the chain.

    Returns
    -------
    Chain

    Examples
    --------
    >>> generate_chain(2, 5, products=3, periods=4)
    Chain(7 nodes, 3 products, 4 periods)
    """
    for name, count in {"m": m, "n": n, "products": products, "periods": periods}.items():
        check_count(name, count)
    counts = {"S": m, "H": check_count("hubs", hubs, least=0), "C": n}
    if sum(counts.values()) * (_NEAREST + 2) * products * periods > MOST_FLOWS:
        raise InputError(f"this chain would be above the limit of {MOST_FLOWS:,} flows")
    from scipy.spatial import KDTree

    rng = np.random.default_rng(check_count("seed", seed, least=0))
    stages = [(letter, rng.uniform(0, 1000, (k, 2))) for letter, k in counts.items() if k]
    amounts = rng.integers(5, 60, (n, products, periods))
    routes: list[dict[str, Any]] = []
    needs = amounts.max(axis=2)
    for (start, here), (stop, there) in zip(stages[-2::-1], stages[:0:-1], strict=True):
        lengths, nearest = KDTree(here).query(there, range(1, min(_NEAREST, len(here)) + 1))
        routes += [
            {
                "source": f"{start}{i + 1}",
                "destination": f"{stop}{j + 1}",
                "unit_cost": round(1 + 0.01 * lengths[j, k].item(), 2),
                "fixed_cost": round(150 + lengths[j, k]),
            }
            for (j, k), i in np.ndenumerate(nearest)
        ]
        # Each could have all it needs from its nearest supplier.
        needs = np.array([np.bincount(nearest[:, 0], each, len(here)) for each in needs.T]).T
    return Chain(
        supply=[
            {
                "node": f"S{i + 1}",
                "product": f"K{p + 1}",
                "amount": int(1.5 * need) + 50,
                "setup_cost": 300,
            }
            for (i, p), need in np.ndenumerate(needs)
        ],
        demand=[
            {"node": f"C{j + 1}", "product": f"K{p + 1}", "period": t + 1, "amount": amount}
            for (j, p, t), amount in np.ndenumerate(amounts)
        ],
        routes=routes,
        stock=[{"node": f"C{j + 1}", "holding_cost": rng.integers(1, 5)} for j in range(n)],
        sites=[
            {"node": f"H{h + 1}", "opening_cost": rng.integers(1000, 3000)} for h in range(hubs)
        ],
    )
