"""A race's runs: played on the studies' runner, and scored so that instances weigh alike."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from fctp_evo.experiments.playing.entrant import Entrant, Packed
from fctp_evo.experiments.playing.runner import Runner, Testbed
from fctp_evo.experiments.playing.task import Task
from fctp_evo.experiments.reports.fronts import hypervolume
from fctp_evo.model import InputError


class Referee:
    """A score is the percent by which a run is worse than the first to finish on its instance.

    A report measures from the best run. That would change the scores which Optuna already has.
    """

    def __init__(self, runner: Runner, base: Entrant, field: Testbed, seeds: Sequence[int]) -> None:
        self.steps = list(product(field.cases, seeds))
        self._runner = runner
        self._base = base
        self._field = field
        self._first: dict[str, dict[str, Any]] = {}
        self._bases: dict[str, float] = {}

    def play(
        self, heat: list[tuple[dict[str, object], int]], on_finish: Callable[[], None]
    ) -> list[float | str]:
        """For each pair of settings and a step, the score or the reason why the run failed."""
        packed = {id(settings): settings for settings, _ in heat}
        entrants = {key: self._pack(settings) for key, settings in packed.items()}
        tasks = [self._task(entrants[id(settings)], step) for settings, step in heat]
        new = self._runner.play(
            [task for task in tasks if isinstance(task, Task)], lambda _: on_finish()
        )
        for _ in range(len(tasks) - new):
            on_finish()
        return [self._score(task) if isinstance(task, Task) else task for task in tasks]

    def _pack(self, settings: dict[str, object]) -> Packed | str:
        try:
            return self._runner.pack({"": self._base.with_options(settings)})[""]
        except InputError as error:
            return str(error)

    def _task(self, entrant: Packed | str, step: int) -> Task | str:
        if isinstance(entrant, str):
            return entrant
        return self._runner.task(entrant, self._field, *self.steps[step])

    def _score(self, task: Task) -> float | str:
        run = self._runner.store.outcome(task.key)
        if run["error"] is not None:
            return run["error"]
        first = self._first.setdefault(task.instance.digest, run)
        if run["front"] is None:
            if run["cost"] == first["cost"]:
                return 0.0
            # Above a cost of 0, the first other cost sets the scale.
            base = self._bases.setdefault(task.instance.digest, abs(first["cost"] or run["cost"]))
            return 100 * (run["cost"] - first["cost"]) / base
        own, scale = np.array(run["front"]["values"]), np.array(first["front"]["values"])
        return 100 * (1 - hypervolume(own, scale) / hypervolume(scale, scale))
