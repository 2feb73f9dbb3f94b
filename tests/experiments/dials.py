"""An entrant whose cost is a known function of its settings, so that the best ones are known."""

import numpy as np

from fctp_evo import Instance


def instances(count, first=0):
    """Each sends 100 units from a cheap or a dear source. A unit from the dear one adds 1%."""
    return [
        Instance([100, 100], [100], [[k], [2 * k]], [[0], [0]])
        for k in range(first + 1, first + count + 1)
    ]


def flow(excess):
    """A plan that costs so many percent more than the optimum."""
    return [[100 - excess], [excess]]


def dial(instance, seed, x=0.9, count=1, kind="poor", idle=0.5):
    """It is best at x = 0.3, count = 7 and the good kind."""
    noise = np.random.default_rng([seed, int(instance.unit_cost[0, 0]), int(x * 1e6)]).random()
    return flow(60 * (x - 0.3) ** 2 + abs(count - 7) / 2 + 3 * (kind == "poor") + noise)
