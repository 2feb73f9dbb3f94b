"""Whether one entrant of a report did better than another, by the test that `compare` makes."""

import math
from typing import NamedTuple

import pandas as pd

from fctp_evo.experiments.reports.reporting import Report
from fctp_evo.experiments.reports.scoring import WORK
from fctp_evo.experiments.reports.statistics import LEVEL, signed_rank

# From this many times the other's work on, a gain may have been bought with work.
_MORE_WORK = 1.25
_CLOCK_NOISE = 0.002  # seconds: a smaller difference between two runs says nothing


class Gain(NamedTuple):
    """Each instance is one observation. Only where there is a single one, each seed is."""

    points: float  # of mean RPD. It is negative for a loss.
    p: float
    lead: int  # by the test's ranks: 1 if the new entrant is ahead, -1 if it is behind, or 0
    observations: int
    is_of_seeds: bool
    extra_work: str  # such as "28 times the moves", or empty if the work was alike

    @property
    def is_better(self) -> bool:
        return self.lead > 0 and self.p < LEVEL

    @property
    def is_worse(self) -> bool:
        return self.lead < 0 and self.p < LEVEL

    def in_words(self, new: str, old: str) -> str:
        if not self.observations:
            return f"no run of {new} or {old} has finished"
        kind = "seeds of one instance" if self.is_of_seeds else "instances"
        if math.isclose(self.points, 0, abs_tol=1e-9) and self.p >= LEVEL:
            return f"{new} and {old} have the same mean over {self.observations} {kind}"
        test = f"Wilcoxon's p = {self.p:.2g} over {self.observations} {kind}"
        mean = f"{abs(self.points):.3g} points of RPD {'better' if self.points > 0 else 'worse'}"
        if self.p >= LEVEL:
            return f"{new} is {mean} than {old}, which the test cannot tell from noise ({test})"
        if self.points * self.lead > 0:
            return f"{new} is {mean} than {old} ({test})"
        side = "better" if self.lead > 0 else "worse"
        return f"{new} is mostly {side} than {old} ({test}), though its mean is {mean}"


def gain_of(report: Report, new: str, old: str) -> Gain:
    blocks = report.observations().reindex(columns=[new, old]).dropna()
    gains = blocks[old] - blocks[new]
    p, lead = signed_rank(gains)
    is_of_seeds = blocks.index.name == "seed"
    extra_work = _extra_work(report.runs, new, old)
    return Gain(float(gains.mean()), p, lead, len(gains), is_of_seeds, extra_work)


def _extra_work(runs: pd.DataFrame, new: str, old: str) -> str:
    """A budget of evaluations limits neither the work between them nor the time."""
    finished = runs[runs["status"] == "ok"].set_index(["instance", "seed"])
    own, other = finished[finished["entrant"] == new].align(
        finished[finished["entrant"] == old], join="inner", axis=0
    )
    if own.empty:
        return ""
    budgets = pd.DataFrame(own["settings"].tolist(), own.index, ["seconds", "evaluations"], float)
    is_counted = budgets["evaluations"].notna()
    # Under a budget of time, a run may take all of it, however soon the other has stopped.
    allowed = other["seconds"].where(is_counted, other["seconds"].clip(lower=budgets["seconds"]))
    ratios = {"time": (own["seconds"] / (allowed + _CLOCK_NOISE)).median()}
    if is_counted.all():
        for name in WORK:
            usual = max(other[name].mean(), own["evaluations"].mean())
            ratios[name] = own[name].mean() / usual if usual else math.nan
    for name in *WORK, "time":  # the counts first, since they are the same on every machine
        if ratios.get(name, 0) > _MORE_WORK:
            return f"{ratios[name]:,.1f} times the {name}"
    return ""
