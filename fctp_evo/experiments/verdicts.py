"""Whether one entrant of a report did better than another, in a sentence."""

import math
from typing import NamedTuple

from fctp_evo.experiments.reporting import Report
from fctp_evo.experiments.statistics import LEVEL, signed_rank_p


class Gain(NamedTuple):
    """Over pairs of runs with one instance and seed. So it speaks of these instances alone."""

    points: float  # of RPD. It is negative for a loss.
    p: float
    pairs: int

    @property
    def is_real(self) -> bool:
        return self.points > 0 and self.p < LEVEL

    @property
    def is_loss(self) -> bool:
        return self.points < 0 and self.p < LEVEL

    def in_words(self, new: str, old: str) -> str:
        if not self.pairs:
            return f"no run of {new} or {old} has finished"
        if math.isclose(self.points, 0, abs_tol=1e-9):
            return f"{new} and {old} have the same mean over {self.pairs} pairs of runs"
        side = "better" if self.points > 0 else "worse"
        noise = "" if self.p < LEVEL else ", which is within the noise"
        return (
            f"{new} is {abs(self.points):.3g} points of RPD {side} than {old}{noise} "
            f"(Wilcoxon's p = {self.p:.2g} over {self.pairs} pairs of runs)"
        )


def gain_of(report: Report, new: str, old: str) -> Gain:
    runs = report.runs[~report.runs["is_copy"]]
    rpd = runs.pivot(index=["instance", "seed"], columns="entrant", values="rpd")
    gains = (rpd[old] - rpd[new]).dropna()
    return Gain(float(gains.mean()), signed_rank_p(gains), len(gains))
