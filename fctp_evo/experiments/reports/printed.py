"""The table that a paper prints: best, mean and standard deviation by instance."""

from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from fctp_evo.experiments.reports import latex
from fctp_evo.experiments.reports.scoring import published_costs
from fctp_evo.experiments.reports.statistics import LEVEL, holm
from fctp_evo.formats.text import printable

_HEADINGS = "best", "mean", "s.d."
_LEGEND = """\
% Each entrant's runs. Bold is the best in its row. A dagger marks a mean that is worse than the
% best one at 5%, by Mann-Whitney's test with Holm's correction.
"""


def latex_by_instance(runs: pd.DataFrame, value: str) -> str:
    """Of a column of `runs`. Higher is better for the hypervolume, and lower for all else."""
    entrants, sign = runs["entrant"].unique(), -1 if value == "hypervolume" else 1
    groups, rows = runs.groupby("instance", sort=False), []
    for _, own in groups:
        samples = [
            sign * own[value][own["entrant"] == name].dropna().to_numpy() for name in entrants
        ]
        failures = [(own["status"][own["entrant"] == name] == "failed").sum() for name in entrants]
        rows.append(_cells(samples, failures, sign))
    columns = {("", "instance"): [printable(name) for name, _ in groups]}
    if (references := groups["reference"].first()).notna().any():
        columns["", "reference"] = list(map(_exactly, references))
    names = len(columns)
    for who, costs in published_costs(runs).reindex(references.index).items():
        columns["published", printable(str(who))] = list(map(_exactly, costs))
    for (name, heading), cells in zip(
        product(entrants, _HEADINGS), zip(*rows, strict=True), strict=True
    ):
        columns[printable(name), heading] = list(cells)
    is_number = [k > 0 for k in range(len(columns))]
    return _LEGEND + latex.tables(pd.DataFrame(columns, dtype=object), is_number, names)


def _exactly(cost: float) -> str:
    return "--" if np.isnan(cost) else f"{cost:.10g}".replace("-", "$-$")


def _cells(samples: list[np.ndarray], failures: list[int], sign: int) -> list[str]:
    """The stand-ins of failed runs enter the test, but are never printed as results."""
    bests, means = (
        np.array([reduce(each) if len(each) else np.inf for each in samples])
        for reduce in (np.min, np.mean)
    )
    leader, values = int(means.argmin()), np.concatenate(samples)
    rivals = [k for k, each in enumerate(samples) if len(each) and k != leader]
    chances = [stats.mannwhitneyu(samples[k], samples[leader]).pvalue for k in rivals]
    worse = np.array(rivals, int)[holm(np.nan_to_num(chances, nan=1)) < LEVEL]
    largest = abs(values).max(initial=0) or 1
    digits = int(np.clip(4 - np.floor(np.log10(largest)), 1 + (values % 1 != 0).any(), 12))

    def shown(number: float, least: float, places: int = digits) -> str:
        text = f"{sign * number + 0.0:.{places}f}".replace("-", "$-$")
        return rf"\textbf{{{text}}}" if np.isclose(number, least, rtol=1e-12, atol=0) else text

    cells = []
    for k, each in enumerate(samples):
        if not len(each):
            cells += ["--"] * 3
            continue
        best = shown(bests[k], bests.min(), digits if (values % 1).any() else 0)
        if failures[k]:
            cells += [best if failures[k] < len(each) else "--", f"{failures[k]} failed", "--"]
            continue
        cells += [
            best,
            shown(means[k], means.min()) + r"$^\dagger$" * (k in worse),
            f"{each.std(ddof=1):.{digits}f}" if len(each) > 1 else "--",
        ]
    return cells
