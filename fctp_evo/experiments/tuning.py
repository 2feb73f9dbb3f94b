"""The paper's Taguchi method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fctp_evo.experiments.comparison import compare
from fctp_evo.experiments.entrant import Entrant, shown
from fctp_evo.experiments.reporting import Report
from fctp_evo.model import InputError, paper_instances
from fctp_evo.model.checks import Ints
from fctp_evo.plots.canvas import axes_for
from fctp_evo.plots.study import plot_main_effects


def _array(rows: str) -> Ints:
    return np.array([[int(level) - 1 for level in row] for row in rows.split()])


L9 = _array("1111 1222 1333 2123 2231 2312 3132 3213 3321")
L18 = _array(
    "11111111 11222222 11333333 12112233 12223311 12331122 13121323 13232131 13313212 "
    "21133221 21211332 21322113 22123132 22231213 22312321 23132312 23213123 23321231"
)
_MUTATIONS = ["swap", "scramble", "insertion"]
# Tables 2 to 4 of the paper.
PAPER_FACTORS: dict[str, dict[str, list[Any]]] = {
    "ga": {
        "crossover": ["one-point", "two-point"],
        "mutation": _MUTATIONS,
        "pop_size": [20, 30, 40],
        "crossover_prob": [0.6, 0.7, 0.8],
        "mutation_prob": [0.05, 0.1, 0.15],
    },
    "sa": {"temperature": [4000, 4500, 5000], "alpha": [0.93, 0.95, 0.97], "mutation": _MUTATIONS},
    "keshtel": {
        "pop_size": [10, 20, 30],
        "lucky": [0.4, 0.5, 0.6],
        "startled": [0.2, 0.3, 0.4],
        "max_swirls": [10, 15, 20],
    },
}
# A trial that is always best has an RPD of 0, whose S/N ratio would be infinite.
_LEAST_RPD = 0.001


@dataclass(frozen=True)
class Tuning:
    """What `tune` found.

    Attributes
    ----------
    trials
        A row per trial: its levels, its mean `rpd` and its S/N ratio `sn`.
    effects
        A row per `factor` and `level`, with the means of both.
    best
        The level of each factor with the highest S/N ratio, ready to be an `Entrant`'s options.
    """

    trials: pd.DataFrame
    effects: pd.DataFrame
    best: dict[str, Any]
    report: Report

    def plot(self, ax: Axes | None = None) -> Axes:
        """The main-effects plot."""
        return plot_main_effects(self.effects, axes_for(ax, (8, 4)))


def tune(
    algorithm: Any,
    instances: Any = None,
    factors: Mapping[str, Sequence[Any]] | None = None,
    **study: Any,
) -> Tuning:
    """Try an algorithm's options on an orthogonal array, and choose a level for each.

    Parameters
    ----------
    algorithm : Entrant, or what one takes
        The one to tune.
    instances : list or mapping, optional
        As for `compare`. Defaults to the paper's 36.
    factors : mapping, optional
        Two or three levels for each option. Defaults to the paper's for its three algorithms.
    **study
        Keywords of `compare`.

    Returns
    -------
    Tuning
        With each trial's result, each level's mean S/N ratio, and the best levels.
    """
    base = algorithm if isinstance(algorithm, Entrant) else Entrant(algorithm)
    if factors is None:
        factors = PAPER_FACTORS.get(str(base.algorithm).removesuffix("-paper"))
    if not factors:
        raise InputError("give factors: the paper has them only for ga, sa and keshtel")
    design = design_for(factors)
    trials = [
        {name: factors[name][level] for name, level in row.items()} for _, row in design.iterrows()
    ]
    entrants = {
        f"trial {k}": Entrant(base.algorithm, {**base.options, **levels})
        for k, levels in enumerate(trials, start=1)
    }
    study.setdefault("bounds", False)  # the levels are compared with each other alone
    report = compare(entrants, paper_instances() if instances is None else instances, **study)
    if len(failed := report.runs[report.runs["status"] != "ok"]):
        first = failed.iloc[0]
        raise InputError(
            f"{len(failed)} runs failed, which would skew the design. The first is {first.entrant} "
            f"on {first.instance}: {first.error}"
        )
    return analyse(factors, design, report)


def design_for(factors: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """Each trial's level numbers: L9 where it has room, else L18."""
    for name, levels in factors.items():
        if not isinstance(levels, list | tuple) or len(levels) not in (2, 3):
            raise InputError(f"the factor {name} must be a list of two or three levels")
    pairs = [name for name, levels in factors.items() if len(levels) == 2]
    if not pairs and len(factors) <= 4:
        columns = dict(zip(factors, L9.T, strict=False))
    else:
        rest = [name for name in factors if name not in pairs[:1]]
        if len(rest) > 7:
            raise InputError("L18 has room for seven factors, and one more of two levels")
        # A further factor of two levels takes its first level again in place of the third.
        columns = {name: L18[:, 1 + k] % len(factors[name]) for k, name in enumerate(rest)}
        columns |= dict.fromkeys(pairs[:1], L18[:, 0])
    return pd.DataFrame({name: columns[name] for name in factors})


def analyse(factors: Mapping[str, Sequence[Any]], design: pd.DataFrame, report: Report) -> Tuning:
    rpd = report.table("rpd").mean().to_numpy()
    scores = pd.DataFrame({"rpd": rpd, "sn": -10 * np.log10(np.maximum(rpd, _LEAST_RPD) ** 2)})
    effects, best = [], {}
    for name, levels in factors.items():
        means = scores.groupby(design[name]).mean()
        best[name] = levels[means["sn"].idxmax()]
        effects.append(means.assign(factor=name, level=[shown(level) for level in levels]))
    chosen = pd.DataFrame(
        {name: [shown(factors[name][k]) for k in design[name]] for name in factors}
    )
    table = pd.concat(effects, ignore_index=True)[["factor", "level", "rpd", "sn"]]
    return Tuning(pd.concat([chosen, scores], axis=1), table, best, report)
