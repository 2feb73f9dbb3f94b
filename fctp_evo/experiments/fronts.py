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


def indicators(runs: pd.DataFrame) -> pd.DataFrame:
    """`hypervolume`, `igd_plus`, and as `rpd` the percent below the pooled front's hypervolume."""
    from pymoo.indicators.hv import HV
    from pymoo.indicators.igd_plus import IGDPlus

    found = pd.DataFrame(np.nan, runs.index, ["hypervolume", "igd_plus", "rpd"])
    for _, fronts in runs.dropna(subset="front").groupby("instance")["front"]:
        best = pooled(fronts)
        low, span = best.min(axis=0), np.ptp(best, axis=0)
        span = np.where(span > 0, span, np.where(low, abs(low), 1))
        best = (best - low) / span
        volume, distance = HV(ref_point=np.full(len(low), REFERENCE)), IGDPlus(best)
        for row, front in fronts.items():
            own = (np.array(front["values"]) - low) / span
            found.loc[row] = volume(own), distance(own), 100 * (1 - volume(own) / volume(best))
    return found
