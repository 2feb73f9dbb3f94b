"""The course of a race. Optuna proposes each setting, and says when it has lost.

A step is one instance with one seed, and a setting's score on it is a percentage, lower being
better. Each setting takes the steps in an order of its own, until Wilcoxon's test shows that it is
worse than the best setting so far, or until it has taken them all.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import optuna
from optuna.trial import TrialState

from fctp_evo.experiments.tuning.space import Space

# The score of a failed run. It is so high that a setting with fewer failures always wins.
FAILED = 1e9
# A setting is dropped at this p. Three losses in a row give 1/8, and four 1/16.
_DROP_AT = 0.1
_FIRST_STEPS, _FURTHER_STEPS = 4, 2
# The race ends early after so many proposals in a row that were tried before, or that fail
# while no setting has worked yet.
_MOST_REPEATS, _MOST_FAILURES = 100, 25

# For each pair of settings and a step it gives a score, or the reason why the run failed.
Play = Callable[[list[tuple[dict[str, Any], int]]], list[float | str]]


@dataclass
class _Racer:
    trial: optuna.Trial
    settings: dict[str, Any]
    waiting: list[int]  # its steps, in the order in which it will take them
    scores: dict[int, float] = field(default_factory=dict)


class Heats:
    """`lanes` settings are under way at a time. The same scores always lead to the same race."""

    def __init__(self, space: Space, steps: int, runs: int, seed: int, lanes: int) -> None:
        with quietly():
            self.study = optuna.create_study(
                sampler=optuna.samplers.TPESampler(seed=seed, multivariate=True),
                pruner=optuna.pruners.WilcoxonPruner(p_threshold=_DROP_AT),
            )
        self._space = space
        self._steps = steps
        self._lanes = lanes
        self._unpromised = runs  # less those that the settings under way may still need
        self._rng = np.random.default_rng(seed)
        self._racers: list[_Racer] = []
        self._tried: dict[tuple[Any, ...], int] = {}
        self._best: dict[int, float] | None = None  # the scores of the best finished setting

    def run(self, play: Play, first: Mapping[str, object]) -> None:
        """The first setting has the values of `first`, where these lie within the space."""
        with quietly():
            self.study.enqueue_trial(self._space.params(first))
        while self._fill_lanes():
            heat = [(racer, step) for racer in self._racers for step in self._next_steps(racer)]
            outcomes = play([(racer.settings, step) for racer, step in heat])
            with quietly():
                for (racer, step), outcome in zip(heat, outcomes, strict=True):
                    self._record(racer, step, outcome)
                self._racers = [racer for racer in self._racers if not self._retire(racer)]

    def _fill_lanes(self) -> bool:
        """A setting starts only if the budget would let it finish."""
        # Nothing can be dropped before one setting has finished, so the first runs alone.
        lanes = 1 if self._best is None else self._lanes
        is_hopeless = self._best is None and len(self._tried) >= _MOST_FAILURES
        while len(self._racers) < lanes and self._unpromised >= self._steps and not is_hopeless:
            if (trial := self._propose()) is None:
                break
            order = self._rng.permutation(self._steps).tolist()
            self._racers.append(_Racer(trial, self._space.settings(trial.params), order))
            self._unpromised -= self._steps
        return bool(self._racers)

    def _propose(self) -> optuna.Trial | None:
        for _ in range(_MOST_REPEATS):
            if len(self._tried) >= self._space.size:
                break
            with quietly():
                trial = self.study.ask(self._space.distributions)
                key = tuple(trial.params[name] for name in self._space.distributions)
                if self._tried.setdefault(key, trial.number) == trial.number:
                    return trial
                # Its runs would tell nothing new. As a loser it turns the sampler elsewhere.
                trial.set_user_attr("repeats", self._tried[key])
                self.study.tell(trial, state=TrialState.PRUNED)
        return None

    def _next_steps(self, racer: _Racer) -> list[int]:
        if not racer.scores:
            count = _FIRST_STEPS
        elif self._best is None:
            count = len(racer.waiting)
        else:
            count = _FURTHER_STEPS
        steps, racer.waiting = racer.waiting[:count], racer.waiting[count:]
        return steps

    def _record(self, racer: _Racer, step: int, outcome: float | str) -> None:
        if isinstance(outcome, str):
            racer.trial.set_user_attr("error", outcome)
            outcome = FAILED
        racer.scores[step] = outcome
        racer.trial.report(outcome, step)

    def _retire(self, racer: _Racer) -> bool:
        """Tell Optuna how it ended, if it has."""
        if self._has_broken_down(racer):
            # The sampler ranks a pruned trial last, and would never hear of a failed one.
            self.study.tell(racer.trial, state=TrialState.PRUNED)
        elif not racer.waiting:
            self.study.tell(racer.trial, float(np.mean(list(racer.scores.values()))))
            self._best = self.study.best_trial.intermediate_values
        elif racer.trial.should_prune():
            racer.trial.set_user_attr("dropped", True)
            self.study.tell(racer.trial, self._estimate(racer))
        else:
            return False
        self._unpromised += len(racer.waiting)
        return True

    def _estimate(self, racer: _Racer) -> float:
        """The mean that a dropped setting would have had, by its distance from the best so far.

        Told that it was pruned, the sampler would rank it by the number of its last step, which
        is drawn at random. Its own mean would depend on which steps it has met.
        """
        best = self.study.best_trial
        steps = [step for step in racer.scores if best.intermediate_values[step] != FAILED]
        behind = [racer.scores[step] - best.intermediate_values[step] for step in steps]
        # It has lost, so it must never become the best.
        return max(best.value + float(np.mean(behind or [0])), np.nextafter(best.value, np.inf))

    def _has_broken_down(self, racer: _Racer) -> bool:
        """A step that the best setting has failed too may be one that none can take."""
        failed = [step for step, score in racer.scores.items() if score == FAILED]
        if self._best is None:
            return len(failed) == len(racer.scores)
        return any(self._best[step] != FAILED for step in failed)


def has_finished(trial: optuna.trial.FrozenTrial) -> bool:
    """Whether it has taken every step."""
    return trial.state == TrialState.COMPLETE and "dropped" not in trial.user_attrs


@contextmanager
def quietly() -> Iterator[None]:
    """Optuna logs each trial, and warns of its experimental parts and of tests on few pairs."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
