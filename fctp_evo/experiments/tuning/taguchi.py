"""The paper's Taguchi method."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from rich.console import RenderableType
from rich.text import Text
from scipy import stats

from fctp_evo.experiments.playing.entrant import as_tunable, listed_settings, shown
from fctp_evo.experiments.playing.inputs import fresh_seeds, seed_list
from fctp_evo.experiments.playing.runner import Runner
from fctp_evo.experiments.reports.reporting import Report
from fctp_evo.experiments.reports.statistics import LEVEL
from fctp_evo.experiments.reports.tables import Printable, as_terminal
from fctp_evo.experiments.tuning.verdicts import gain_of
from fctp_evo.formats.text import printable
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
# An RPD of 0 would have an infinite S/N ratio.
_LEAST_RPD = 0.001


@dataclass(frozen=True)
class Tuning(Printable):
    """What `tune` found. Print it for a summary.

    Attributes
    ----------
    trials
        A row per trial: its levels, its mean `rpd` and the S/N ratio `sn` of that.
    effects
        A row per `factor` and `level`, with its mean `rpd` and the S/N ratio `sn` of that. Chance
        alone may part a factor's levels by `noise`, and `within_noise` says that they lie no
        further apart.
    best
        The level of each factor with the lowest mean RPD, and so the highest S/N ratio, ready to be
        an `Entrant`'s options.
    report
        Of the trials.
    confirmation
        The report of a last study with fresh seeds: "chosen", beside the best other trial.
    verdict
        Whether that confirms the choice.
    """

    trials: pd.DataFrame
    effects: pd.DataFrame
    best: dict[str, Any]
    report: Report
    confirmation: Report | None = None
    verdict: str = ""

    def plot(self, ax: Axes | None = None) -> Axes:
        """The main-effects plot."""
        return plot_main_effects(self.effects, axes_for(ax, (8, 4)))

    def __rich_console__(self, *_: object) -> Iterator[RenderableType]:
        yield as_terminal(self.trials)
        yield as_terminal(self.effects.drop(columns="within_noise"))
        yield Text(printable(f"Chosen: {listed_settings(self.best)}"))
        for factor in self.effects["factor"][self.effects["within_noise"]].unique():
            yield Text(printable(f"The effect of {factor} is within the noise."))
        yield Text(printable(self.verdict))


def tune(
    algorithm: object,
    instances: object = None,
    factors: Mapping[str, Sequence[object]] | None = None,
    *,
    seeds: int | Iterable[int] = 5,
    **study: Any,
) -> Tuning:
    """Try an algorithm's options on an orthogonal array, choose a level for each, and confirm them.

    Parameters
    ----------
    algorithm : Entrant, or what one takes
        The one to tune.
    instances : list or mapping, optional
        As for `compare`. Defaults to the paper's 36.
    factors : mapping, optional
        Two or three levels for each option. Defaults to the paper's for its three algorithms.
    seeds : int or iterable of int, default 5
        As for `compare`. The confirming runs have as many others.
    **study
        Keywords of `compare`. `bounds` defaults to False.

    Returns
    -------
    Tuning
        With each trial's result, each level's effect, the best levels and their confirmation.
    """
    base = as_tunable(algorithm)
    if factors is None:
        factors = PAPER_FACTORS.get(str(base.algorithm).removesuffix("-paper"))
    if not factors:
        raise InputError("give factors: the paper has them only for ga, sa and keshtel")
    design = design_for(factors)
    labels = [f"trial {k}" for k in range(1, len(design) + 1)]
    listed = seed_list(seeds)
    settings = [
        {name: factors[name][row[name]] for name in factors} for _, row in design.iterrows()
    ]
    with Runner(**study) as runner:
        field = runner.field(paper_instances() if instances is None else instances)
        entrants = runner.pack(dict(zip(labels, map(base.with_options, settings), strict=True)))
        runner.check(entrants, field)
        report = Report(runner.study(entrants, field, listed))
        found = analyse(factors, design, report)
        others = [k for k, row in enumerate(settings) if not _is_alike(row, found.best)]
        rival = labels[report.table().mean().set_axis(design.index)[others or [0]].idxmin()]
        finalists = runner.pack({"chosen": base.with_options(found.best)}) | {
            rival: entrants[rival]
        }
        confirmation = Report(runner.study(finalists, field, fresh_seeds(listed, len(listed))))
        runner.study(entrants, field, listed)  # so that `report` opens the file at the trials
    return replace(found, confirmation=confirmation, verdict=_verdict(confirmation, rival))


def _is_alike(first: Mapping[str, object], second: Mapping[str, object]) -> bool:
    return all(first[name] is second[name] for name in first)


def _verdict(confirmation: Report, rival: str) -> str:
    """The array assumes that effects add up. If they do not, a trial may beat the choice."""
    runs = confirmation.runs
    if len(errors := runs["error"][runs["entrant"] == "chosen"].dropna()):
        return f"Not confirmed: the chosen levels fail together ({errors.iloc[0]}). Take {rival}."
    gain = gain_of(confirmation, "chosen", rival)
    words = gain.in_words("the choice", f"the best other setting, {rival}")
    if gain.is_worse:
        return f"Not confirmed: with fresh seeds {words}. The factors interact, so try race."
    if gain.is_better and not gain.extra_work:
        where = "this instance" if gain.is_of_seeds else "these instances"
        return f"Confirmed on {where}: with fresh seeds {words}."
    bought = f", but it took {gain.extra_work}. Tune by time" if gain.is_better else ""
    return f"Neither confirmed nor refuted: with fresh seeds {words}{bought}."


def design_for(factors: Mapping[str, Sequence[object]]) -> pd.DataFrame:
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


def analyse(
    factors: Mapping[str, Sequence[object]], design: pd.DataFrame, report: Report
) -> Tuning:
    """The effects of the levels, and the best of each.

    A level's RPDs are averaged first, and the ratio is taken of their mean. The logarithm of each
    trial would give one with an RPD near 0 so many decibels that it outvotes all the others.
    """
    runs = report.runs
    if len(failed := runs[runs["status"] != "ok"]):
        first = failed.iloc[0]
        raise InputError(
            f"{len(failed)} runs failed, which would skew the design. The first is {first.entrant} "
            f"on {first.instance}: {first.error}"
        )
    observed = report.observations()
    rpd = observed.mean().set_axis(design.index)
    variance, freedom = _noise(observed, design)
    effects, chosen = [], {}
    for name, levels in factors.items():
        groups = rpd.groupby(design[name])
        means = groups.mean()
        chosen[name] = levels[means.idxmin()]
        # Tukey's range: the means of levels that do nothing lie within it 19 times in 20.
        spread = stats.studentized_range.ppf(1 - LEVEL, len(levels), freedom)
        noise = spread * math.sqrt(variance * (1 / groups.size()).mean())
        effects.append(
            pd.DataFrame(
                {
                    "factor": name,
                    "level": [shown(level) for level in levels],
                    "rpd": means,
                    "sn": _ratio(means),
                    "noise": noise,
                    "within_noise": not means.max() - means.min() > noise + 1e-9,
                }
            )
        )
    shown_levels = pd.DataFrame(
        {name: [shown(factors[name][k]) for k in design[name]] for name in factors}
    )
    trials = pd.concat([shown_levels, pd.DataFrame({"rpd": rpd, "sn": _ratio(rpd)})], axis=1)
    return Tuning(trials, pd.concat(effects, ignore_index=True), chosen, report)


def _ratio(rpd: pd.Series) -> pd.Series:
    """Formula (7) of the paper."""
    return -10 * np.log10(np.maximum(rpd, _LEAST_RPD) ** 2)


def _noise(observed: pd.DataFrame, design: pd.DataFrame) -> tuple[float, int]:
    """The variance of a trial's mean that no factor explains, and its degrees of freedom.

    It is the larger of two estimates. One is from the scatter between the instances, or between the
    seeds of a lone one. The other is from what the sum of the factors' effects leaves over, since
    an array lends the interaction of two factors to the column of a third. It is NaN if there is
    neither.
    """
    rpd = observed.to_numpy()
    blocks, trials = rpd.shape
    means = rpd.mean(axis=0)
    scatter = rpd - means - rpd.mean(axis=1, keepdims=True) + rpd.mean()
    terms = pd.get_dummies(design.astype(str)).to_numpy(float)
    effects, _, rank, _ = np.linalg.lstsq(terms, means)
    estimates = [
        ((scatter**2).sum() / blocks, (blocks - 1) * (trials - 1)),
        (((means - terms @ effects) ** 2).sum(), trials - int(rank)),
    ]
    variances = [squares / freedom for squares, freedom in estimates if freedom]
    return max(variances, default=math.nan), max(1, sum(freedom for _, freedom in estimates))
