"""From one setting of an entrant to another, a parameter at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from rich.console import RenderableType
from rich.text import Text

from fctp_evo.experiments.playing.entrant import Entrant, as_tunable, shown
from fctp_evo.experiments.playing.inputs import fresh_seeds, seed_list
from fctp_evo.experiments.playing.runner import Runner
from fctp_evo.experiments.reports import tables
from fctp_evo.experiments.reports.cautions import ONE_INSTANCE
from fctp_evo.experiments.reports.reporting import Report
from fctp_evo.experiments.reports.statistics import holm
from fctp_evo.experiments.tuning.verdicts import Gain, gain_of
from fctp_evo.formats.files import PathLike, save_bytes, suffix_of
from fctp_evo.model import InputError
from fctp_evo.plots.canvas import axes_for, new_axes, save_picture
from fctp_evo.plots.study import plot_path

_START, _BETTER, _WORSE = "start", "better", "worse"


@dataclass(frozen=True)
class Ablation(tables.Printable):
    """What `ablate` found. Print it, plot it or save it.

    Attributes
    ----------
    table : DataFrame
        The start, and then a row per change: the `parameter`, its values `before` and `after`, the
        mean `rpd` with it, its `gain` in points of RPD, Wilcoxon's `p` over the instances, `p_holm`
        with Holm's correction for the number of changes, and the `verdict` of that test.
    report : Report
        With an entrant for each of those rows.
    """

    table: pd.DataFrame
    report: Report

    def plot(self, ax: Axes | None = None) -> Axes:
        """The mean RPD after each change, on `ax` or on new axes."""
        labels = list(self.report.runs["entrant"].unique())
        rpd = pd.Series(self.table["rpd"].to_numpy(), labels)
        # A bar shows the mean, so it is filled only where the test points the same way.
        by_mean = np.where(self.table["gain"] > 0, _BETTER, _WORSE)
        return plot_path(rpd, self.table["verdict"] == by_mean, axes_for(ax, self._size()))

    def _size(self) -> tuple[float, float]:
        return 8, 1.2 + 0.45 * len(self.table)

    def save(self, path: PathLike) -> None:
        """Write to `path` the table as .tex or .csv, or the figure as .pdf, .svg or .png."""
        if suffix_of(path) == ".tex":
            save_bytes(path, tables.as_latex(self.table).encode())
        elif suffix_of(path) == ".csv":
            save_bytes(path, tables.as_csv(self.table))
        elif suffix_of(path) in (".pdf", ".svg", ".png"):
            save_picture(self.plot(new_axes(self._size())).figure, path)
        else:
            raise InputError(f"{path}: an ablation is written as .tex, .csv, .pdf, .svg or .png")

    def __rich_console__(self, *_: object) -> Iterator[RenderableType]:
        yield tables.as_terminal(self.table)
        if self.report.observations().index.name == "seed":
            yield Text(f"Caution: {ONE_INSTANCE}")
        for entrant, errors in self.report.runs.groupby("entrant", sort=False)["error"]:
            if count := errors.count():
                yield Text(f"Caution: {entrant} failed {count} runs: {errors.dropna().iloc[0]}")


def ablate(
    entrant: object,
    instances: object,
    start: Mapping[str, object],
    end: Mapping[str, object],
    *,
    seeds: int | Iterable[int] = 5,
    **study: Any,
) -> Ablation:
    """Go from one setting to another, a parameter at a time, and show what each change brings.

    At each step every change that is left is tried, and the best one is made. This is the ablation
    analysis of Fawcett and Hoos (2016). The path is chosen with other seeds than it is
    measured with, so k changes play k (k + 3) / 2 settings.

    Parameters
    ----------
    entrant : Entrant, or what one takes
        The settings are its options.
    instances : list or mapping
        As for `compare`.
    start, end : mapping
        The settings at both ends. A parameter that one of them lacks has its default there, so
        ``{}`` and the `best` of a `race` lead from the defaults to the tuned settings.
    seeds : int or iterable of int, default 5
        As for `compare`.
    **study
        Keywords of `compare`. `bounds` defaults to False.

    Returns
    -------
    Ablation
        With a `table`, a `plot` and the `report` of the settings on the way.

    Raises
    ------
    InputError
        Before any run, if the ends are the same or one of them cannot take part.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> ends = {"seeded": False}, {"seeded": True}
    >>> found = ablate("ga", generate(9, 9), *ends, seeds=1, evaluations=9, workers=0)
    >>> found.table["parameter"].tolist()
    ['start', 'seeded']
    """
    base = as_tunable(entrant)
    if not (isinstance(start, Mapping) and isinstance(end, Mapping)):
        raise InputError("start and end must each map parameters to their values")
    left = [name for name in {**start, **end} if not _is_same(name, start, end)]
    if not left:
        raise InputError("start and end are the same, so there is nothing to change")
    listed = seed_list(seeds)
    with Runner(**study) as runner:
        field = runner.field(instances)
        ends = {"the start": base.with_options(start), "the end": base.with_options(end)}
        runner.check(runner.pack(ends), field)
        changes = {_label(name, end): name for name in left}
        path = {_START: dict(start)}
        current = dict(start)
        while waiting := [label for label in changes if label not in path]:
            options = {label: _changed(current, changes[label], end) for label in waiting}
            best = waiting[0]
            if len(waiting) > 1:
                # On the seeds that chose it, the best of several would show a gain by luck alone.
                others = fresh_seeds(listed, len(listed))
                report = Report(runner.study(runner.pack(_entrants(base, options)), field, others))
                best = report.summary()["entrant"].iloc[0]
            current = path[best] = options[best]
        report = Report(runner.study(runner.pack(_entrants(base, path)), field, listed))

    rpd = report.summary().set_index("entrant")["rpd"]
    gains = {label: gain_of(report, label, before) for before, label in pairwise(path)}
    corrected = holm(np.array([gain.p for gain in gains.values()]))
    rows = [(_START, "", "", rpd[_START], np.nan, np.nan, np.nan, "")]
    for (label, gain), p_holm in zip(gains.items(), corrected, strict=True):
        name = changes[label]
        change = name, _value(name, start), _value(name, end)
        verdict = _verdict(gain._replace(p=p_holm))
        rows.append((*change, rpd[label], gain.points, gain.p, p_holm, verdict))
    columns = ["parameter", "before", "after", "rpd", "gain", "p", "p_holm", "verdict"]
    return Ablation(pd.DataFrame(rows, columns=columns), report)


def _verdict(gain: Gain) -> str:
    if gain.is_better:
        return f"took {gain.extra_work}" if gain.extra_work else _BETTER
    return _WORSE if gain.is_worse else "not shown"


def _is_same(name: str, start: Mapping[str, object], end: Mapping[str, object]) -> bool:
    if name not in start or name not in end:
        return False
    return start[name] is end[name] or np.array_equal(
        np.array(start[name], dtype=object), np.array(end[name], dtype=object)
    )


def _value(name: str, settings: Mapping[str, object]) -> str:
    return shown(settings[name], digits=4) if name in settings else "default"


def _label(name: str, end: Mapping[str, object]) -> str:
    return f"{name}={_value(name, end)}"


def _changed(
    settings: Mapping[str, object], name: str, end: Mapping[str, object]
) -> dict[str, Any]:
    others = {key: value for key, value in settings.items() if key != name}
    return others | {name: end[name]} if name in end else others


def _entrants(base: Entrant, options: Mapping[str, Mapping[str, object]]) -> dict[str, Entrant]:
    return {label: base.with_options(settings) for label, settings in options.items()}
