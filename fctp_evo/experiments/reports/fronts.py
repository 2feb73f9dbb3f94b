"""Judging runs with several objectives against the pooled front of their instance."""

import numpy as np
import pandas as pd

from fctp_evo.model.checks import Floats

REFERENCE = 1.1  # the hypervolume's point, where the pooled front spans 0 to 1


def pooled(fronts: pd.Series) -> Floats:
    """The efficient points among all of some runs' fronts."""
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    points = np.unique(np.vstack([front["values"] for front in fronts]), axis=0)
    return points[np.sort(NonDominatedSorting().do(points, only_non_dominated_front=True))]


def _scaled(points: Floats, scale: Floats) -> Floats:
    """So that the front `scale` spans 0 to 1 in each objective."""
    low, span = scale.min(axis=0), np.ptp(scale, axis=0)
    return (points - low) / np.where(span > 0, span, np.where(low, abs(low), 1))


def hypervolume(points: Floats, scale: Floats) -> float:
    from pymoo.indicators.hv import HV

    return HV(ref_point=np.full(scale.shape[1], REFERENCE))(_scaled(points, scale))


def indicators(runs: pd.DataFrame) -> pd.DataFrame:
    """`hypervolume`, `igd_plus`, and as `rpd` the percent below the pooled front's hypervolume."""
    from pymoo.indicators.igd_plus import IGDPlus

    found = pd.DataFrame(np.nan, runs.index, ["hypervolume", "igd_plus", "rpd"])
    for _, fronts in runs.dropna(subset="front").groupby("instance")["front"]:
        best = pooled(fronts)
        most, distance = hypervolume(best, best), IGDPlus(_scaled(best, best))
        for row, front in fronts.items():
            own = np.array(front["values"])
            volume = hypervolume(own, best)
            found.loc[row] = volume, distance(_scaled(own, best)), 100 * (1 - volume / most)
    return found
