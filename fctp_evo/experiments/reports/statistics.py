"""Tests on a table with a row per block, a column per entrant and no gaps. NaN is "cannot tell"."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fctp_evo.model.checks import Floats

LEVEL = 0.05  # of significance
FEWEST_OBSERVATIONS = 6  # with which the signed-rank test can reach it


class Anova(NamedTuple):
    f: float
    p: float
    lsd: float  # the least difference of two means that is significant at 5%


class Friedman(NamedTuple):
    statistic: float
    p: float


def percent_above(cost: pd.Series, base: pd.Series, fallback: object = np.nan) -> pd.Series:
    """Formula (6) of the paper. Above a base of 0, it is in percent of the `fallback`."""
    return (100 * (cost - base) / base.abs().mask(base == 0, fallback)).mask(cost == base, 0.0)


def anova(table: pd.DataFrame) -> Anova:
    """One-way, as in the paper."""
    blocks, entrants = table.shape
    if blocks < 2 or entrants < 2:
        return Anova(math.nan, math.nan, math.nan)
    within = table.var().mean()
    lsd = stats.t.ppf(0.975, entrants * (blocks - 1)) * math.sqrt(2 * within / blocks)
    if not within:  # SciPy has no answer where no entrant varies
        return Anova(math.inf, 0.0, 0.0) if table.mean().var() else Anova(0.0, 1.0, 0.0)
    f, p = stats.f_oneway(*table.to_numpy().T)
    return Anova(float(f), float(p), float(lsd))


def friedman(table: pd.DataFrame) -> Friedman:
    """With the correction for ties. Unlike SciPy's, it takes two entrants and all ties."""
    blocks, entrants = table.shape
    if blocks < 2 or entrants < 2:
        return Friedman(math.nan, math.nan)
    centred = table.rank(axis=1).to_numpy() - (entrants + 1) / 2
    spread = (centred**2).sum()
    statistic = (entrants - 1) * (centred.sum(axis=0) ** 2).sum() / spread if spread else 0.0
    return Friedman(float(statistic), float(stats.chi2.sf(statistic, entrants - 1)))


def signed_rank(differences: pd.Series) -> tuple[float, int]:
    """Wilcoxon's p, and the sign of the differences that have the larger sum of ranks, or 0.

    That is the direction of which the p speaks. One outlier can give their mean the other sign.
    """
    untied = differences[differences.round(10) != 0].round(10)
    sign = int(np.sign((untied.abs().rank() * np.sign(untied)).sum()))
    return float(stats.wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0, sign


def wilcoxon_pairs(
    table: pd.DataFrame, control: str | None = None, *, is_more_better: bool = False
) -> pd.DataFrame:
    """The signed-rank test of each pair, or of those with `control`, with Holm's correction."""
    rows = []
    listed = list(combinations(table, 2))
    if control is not None:
        listed = [(control, other) for other in table if other != control and control in table]
    for first, second in listed if len(table) > 1 else []:
        differences = (table[first] - table[second]).round(10)
        p, sign = signed_rank(differences)
        ahead = first if (sign > 0) == is_more_better else second
        rows.append((first, second, differences.mean(), p, ahead))
    pairs = pd.DataFrame(rows, columns=["first", "second", "difference", "p", "better"])
    p_holm = holm(pairs["p"].to_numpy(dtype=float))
    better = pairs.pop("better").astype(object).where(p_holm < LEVEL, None)
    return pairs.assign(p_holm=p_holm, better=better)


def holm(p_values: Floats) -> Floats:
    order = p_values.argsort()
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def critical_difference(table: pd.DataFrame) -> float:
    """Nemenyi's: mean ranks that lie further apart differ significantly at 5%."""
    blocks, entrants = table.shape
    if blocks < 2 or entrants < 2:
        return math.nan
    spread = stats.studentized_range.ppf(0.95, entrants, math.inf) / math.sqrt(2)
    return float(spread * math.sqrt(entrants * (entrants + 1) / (6 * blocks)))


def effect_sizes(
    runs: pd.DataFrame, value: str = "rpd", *, is_more_better: bool = False
) -> pd.DataFrame:
    """Vargha and Delaney's A12 of each pair, within each instance and then averaged."""
    costs = {
        key: -own.to_numpy() if is_more_better else own.to_numpy()
        for key, own in runs.dropna(subset=value).groupby(["entrant", "instance"])[value]
    }
    rows = []
    for first, second in combinations(runs["entrant"].unique(), 2):
        chances = [
            _chance_to_be_lower(costs[first, name], costs[second, name])
            for name in runs["instance"].unique()
            if (first, name) in costs and (second, name) in costs
        ]
        if chances:
            a12 = float(np.mean(chances))
            size = ("negligible", "small", "medium", "large")[
                int(np.searchsorted([0.06, 0.14, 0.21], abs(a12 - 0.5), "right"))
            ]
            rows.append((first, second, a12, size))
    return pd.DataFrame(rows, columns=["first", "second", "a12", "effect"])


def _chance_to_be_lower(first: Floats, second: Floats) -> float:
    """Mann and Whitney's U counts the pairs in which it is, and half of the ties."""
    test = stats.mannwhitneyu(second.round(10), first.round(10), method="asymptotic")
    return test.statistic / (len(first) * len(second))
