"""Tuning an entrant by a race, and testing the winner on instances that it has not seen."""

import inspect
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import pandas as pd
from rich.console import RenderableType
from rich.text import Text

from fctp_evo.experiments.playing.entrant import Entrant, as_tunable, listed_settings
from fctp_evo.experiments.playing.inputs import fresh_seeds, seed_list
from fctp_evo.experiments.playing.progress import progress_bar
from fctp_evo.experiments.playing.runner import Runner, Testbed
from fctp_evo.experiments.reports.reporting import Report
from fctp_evo.experiments.reports.statistics import FEWEST_OBSERVATIONS
from fctp_evo.experiments.reports.tables import Printable, as_terminal
from fctp_evo.experiments.tuning.referee import Referee
from fctp_evo.experiments.tuning.verdicts import gain_of
from fctp_evo.formats.text import printable
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_count, some
from fctp_evo.running.table import NAMED

if TYPE_CHECKING:
    import optuna

    from fctp_evo.experiments.tuning.space import Space

_TEST_SEEDS = 5
_NOT_KNOWN = "Whether tuning helped is not known"


@dataclass(frozen=True)
class Race(Printable):
    """What `race` found. Print it for a summary.

    Attributes
    ----------
    best : dict
        The settings that won.
    entrant : Entrant
        The entrant with those settings.
    importance : Series
        By parameter, its share in telling the better half of the settings from the rest. It is a
        rough guide, in which a parameter that does nothing may get a tenth. `ablate` measures.
    test : Report or None
        Of the entrants "tuned" and "default" on the test instances, with fresh seeds.
    study : optuna.Study
        Optuna's own. Its values are percentages above the first cost found on each instance.
    trials : DataFrame
        A row per setting, with its `outcome`, its `runs`, and the points of RPD by which it was
        `behind` the winner on those.
    verdict : str
        Whether tuning helped, by Wilcoxon's test over the instances that the race has not seen.
        That takes six of them at the least.
    cautions : list of str
        What makes the race weak: failed settings, or test instances that were trained on.
    """

    best: dict[str, Any]
    entrant: Entrant
    importance: pd.Series
    test: Report | None
    study: "optuna.Study"
    trials: pd.DataFrame
    verdict: str
    cautions: list[str]

    def __rich_console__(self, *_: object) -> Iterator[RenderableType]:
        dropped = (self.trials["outcome"] != "finished").sum()
        yield Text(
            f"{len(self.trials)} settings took {self.trials['runs'].sum()} runs, and {dropped} of "
            "them were dropped early."
        )
        yield Text(printable(f"Best: {listed_settings(self.best)}"))
        yield as_terminal(self.importance.reset_index())
        if self.test is None:
            yield from (Text(f"Caution: {each}") for each in self.cautions)
        else:
            yield self.test
        yield Text(self.verdict)


def race(
    entrant: object,
    train: object,
    space: Mapping[str, object],
    *,
    runs: int = 600,
    test: object = None,
    seed: int = 0,
    seeds: int | Iterable[int] | None = None,
    **study: Any,
) -> Race:
    """Tune an entrant. Optuna proposes settings, and those that lose early are dropped.

    Parameters
    ----------
    entrant : Entrant, or what one takes
        The parameters are its options: a function's arguments, or those of a name such as "ga".
    train : list or mapping
        The instances of the race, as for `compare`.
    space : mapping
        For each parameter, a pair is a range, of whole numbers if both ends are, and a list is a
        choice. A distribution of Optuna's will also do.
    runs : int, default 600
        The most runs of the whole race. Those of the test come on top.
    test : list or mapping, optional
        Other instances, on which the winner meets the entrant as it was given.
    seed : int, default 0
        It fixes the proposals. With an evaluation budget and the same number of workers, it
        therefore fixes the race.
    seeds : int or iterable of int, optional
        Those of the runs on each training instance. By default there are so many that a setting
        which is never dropped takes about the square root of `runs`. The test has as many other
        seeds, or by default 5.
    **study
        Keywords of `compare`. `bounds` defaults to False.

    Returns
    -------
    Race
        With the `best` settings, the tuned `entrant`, the parameters' `importance`, the `test`
        and its `verdict`, and Optuna's `study`.

    Raises
    ------
    InputError
        Before any run, for an empty range or an unknown parameter, or if Optuna is not installed.
        Afterwards only if every setting has failed.
    """
    if find_spec("optuna") is None:
        raise InputError("race needs Optuna, which is our extra [optuna]: pip install optuna")
    with warnings.catch_warnings():
        # In a notebook Optuna asks for the widgets of a progress bar that we do not use.
        warnings.filterwarnings("ignore", "IProgress not found")
        from fctp_evo.experiments.tuning.heats import Heats, has_finished
    from fctp_evo.experiments.tuning.space import Space
    from fctp_evo.experiments.tuning.standings import importance_of, table_of_trials

    base = as_tunable(entrant)
    settings = Space(space)
    runs = check_count("runs", runs)
    seed = check_count("seed", seed, least=0, most=2**32 - 1)
    with Runner(**study) as runner:
        field = runner.field(train, has_references=test is None)
        unseen = None if test is None else runner.field(test)
        listed = seed_list(_usual_seeds(runs, field, settings) if seeds is None else seeds)
        referee = Referee(runner, base, field, listed)
        if runs < 2 * len(referee.steps):
            raise InputError(
                f"runs must be at least {2 * len(referee.steps)}, so that two settings can be "
                f"played on {len(field.cases)} instances with {len(listed)} seeds each"
            )
        _check(runner, base, settings, field, unseen)
        repeated = [] if unseen is None else runner.shared_instances(field, unseen)
        cautions = list(_overlap(repeated))
        for caution in cautions:
            warnings.warn(caution, stacklevel=2)

        # Each setting under way has two runs in a heat.
        lanes = math.ceil(runner.backend.slots / 2)
        heats = Heats(settings, len(referee.steps), runs, seed, lanes)
        with progress_bar(runs, runs) as advance:
            heats.run(lambda heat: referee.play(heat, lambda: advance(1)), _defaults(base))
        trials = table_of_trials(heats.study)
        cautions += _failures(trials)
        # The file's study is that of the settings which took every run, so that it is balanced.
        finishers = {
            f"trial {trial.number}": base.with_options(settings.settings(trial.params))
            for trial in heats.study.trials
            if has_finished(trial)
        }
        runner.study(runner.pack(finishers), field, listed, has_bounds=unseen is None)

        best = settings.settings(heats.study.best_params)
        tuned = base.with_options(best)
        report = None
        verdict = f"{_NOT_KNOWN}: give test instances."
        if unseen is not None:
            fresh = fresh_seeds(listed, _TEST_SEEDS if seeds is None else len(listed))
            report = Report(
                runner.study(runner.pack({"tuned": tuned, "default": base}), unseen, fresh)
            )
            verdict = _judge(report, repeated, cautions)
    importance = importance_of(heats.study, trials)
    return Race(best, tuned, importance, report, heats.study, trials, verdict, cautions)


def _usual_seeds(runs: int, field: Testbed, space: "Space") -> int:
    """More runs buy more settings and surer comparisons alike. Few settings can share them all."""
    instances = len(field.cases)
    affordable = runs // (max(2, min(space.size, runs)) * instances)
    return int(max(1, min(round(math.sqrt(runs) / instances), runs // (2 * instances)), affordable))


def _check(
    runner: Runner, base: Entrant, space: "Space", field: Testbed, unseen: Testbed | None
) -> None:
    """A bad value is refused in some settings, and an unknown parameter in all of them."""
    refusals = []
    for settings in space.examples():
        try:
            entrant = runner.pack({"the entrant": base.with_options(settings)})
            runner.check(entrant, field)
            break
        except InputError as error:
            refusals.append(error)
    else:
        raise refusals[0]
    if unseen is not None:
        runner.check(runner.pack({"the entrant with its defaults": base}) | entrant, unseen)


def _defaults(entrant: Entrant) -> dict[str, Any]:
    """What a signature tells of them. The race starts there, as the setting to beat."""
    from fctp_evo import algorithms

    maker = entrant.algorithm
    if isinstance(maker, str):
        named = NAMED.get(maker)
        maker = getattr(algorithms, named.maker, None) if named and not named.is_papers else None
    parameters = inspect.signature(maker).parameters if callable(maker) else {}
    defaults = {name: each.default for name, each in parameters.items()}
    return defaults | dict(entrant.options)


def _overlap(repeated: list[str]) -> Iterator[str]:
    if repeated:
        yield printable(
            f"The training and test instances overlap: the race has seen {some(repeated, 4)} of "
            "the test, which flatters the tuned settings. The verdict leaves those out."
        )


def _failures(trials: pd.DataFrame) -> list[str]:
    errors = trials["error"].dropna()
    if not (trials["outcome"] == "finished").any():
        raise InputError(f"all {len(trials)} settings failed. The first: {errors.iloc[0]}")
    if errors.empty:
        return []
    first = f"trial {errors.index[0]}: {errors.iloc[0]:.300}"
    return [printable(f"{len(errors)} settings had runs that failed. The first is {first}")]


def _judge(test: Report, repeated: list[str], cautions: list[str]) -> str:
    """The verdict. The test's report takes the cautions, since it may be shown on its own."""
    test.remarks += cautions
    unseen = [name for name in test.runs["instance"].unique() if name not in repeated]
    if not unseen:
        return f"{_NOT_KNOWN}: the race has seen every test instance."
    gain = gain_of(test.select(instances=unseen), "tuned", "default")
    words = gain.in_words("tuned", "default")
    if gain.is_better and gain.extra_work:
        test.remarks.append(f"Compare by time, since tuned took {gain.extra_work}.")
        return f"{_NOT_KNOWN}: {words}, but it took {gain.extra_work}. Tune by time."
    if gain.is_better and gain.is_of_seeds:
        return f"{_NOT_KNOWN}: {words}, which says nothing of others. Give more test instances."
    if gain.is_better:
        return f"Tuning helped: {words}."
    if gain.points > 0 and gain.observations < FEWEST_OBSERVATIONS:
        return f"{_NOT_KNOWN}: {words}. Give {FEWEST_OBSERVATIONS} or more test instances."
    if gain.points > 0 and not gain.is_worse:
        test.remarks.append("Tuning did not help by more than noise would.")
        return f"Tuning did not help measurably: {words}."
    test.remarks.append("Tuning did not help: keep the defaults.")
    return f"Tuning did not help: {words}."
