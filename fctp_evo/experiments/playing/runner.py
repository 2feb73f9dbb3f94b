"""What `compare`, `tune`, `race` and `ablate` play on: budgets, workers and the results file."""

import math
import secrets
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Self

from fctp_evo.experiments.playing.backends import Backend, DaskCluster, LocalWorkers, ThisProcess
from fctp_evo.experiments.playing.cases import Case, instance_of, pack_case
from fctp_evo.experiments.playing.entrant import Packed, pack
from fctp_evo.experiments.playing.features import features_of
from fctp_evo.experiments.playing.fingerprints import ReplayWarning
from fctp_evo.experiments.playing.inputs import named_instances, reference_costs
from fctp_evo.experiments.playing.lower_bounds import measure, usual_seconds
from fctp_evo.experiments.playing.progress import progress_bar
from fctp_evo.experiments.playing.reads import content_of
from fctp_evo.experiments.playing.store import Store, open_store
from fctp_evo.experiments.playing.suites import KNOWN_COSTS
from fctp_evo.experiments.playing.task import Task
from fctp_evo.experiments.playing.trials import check_entrants
from fctp_evo.formats.files import PathLike
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import MAX_ROUTES, check_count, check_positive, check_threads

_UNTIMED_TIMEOUT = 3600.0


class Testbed(NamedTuple):
    """The instances or Problems of a study. Each dict is by their names."""

    cases: dict[str, Case]
    seconds: dict[str, float | None]
    references: dict[str, float]


class Runner:
    """It takes the options of `compare`. Within a `with` block its workers stay alive.

    A worker takes seconds to start and to compile a user's operator, and a race sends it hundreds
    of small batches.
    """

    def __init__(
        self,
        *,
        time: float | str | Callable[[Any], float] | None = None,
        evaluations: int | None = None,
        threads: int = 1,
        results: PathLike | None = None,
        references: Mapping[str, float] | PathLike | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        timeout: float | None = None,
        retry_failed: bool = False,
        format: str | None = None,
        bounds: bool | float = False,
    ) -> None:
        if time == "paper" or (time is None and evaluations is None):
            time = paper_seconds
        if evaluations is not None:
            evaluations = check_count("evaluations", evaluations, most=10**18)
        if timeout is not None:
            timeout = check_positive("timeout", timeout)
        if not isinstance(bounds, bool):
            bounds = check_positive("bounds, unless it is true or false,", bounds)
        self._threads = check_threads(threads)
        if workers is not None and scheduler:
            raise InputError("give workers or a scheduler, not both")
        if workers is None:
            workers = max(1, check_threads(None) // self._threads)
        self._workers = check_count("workers", workers, least=0, most=1024)
        self._time = time
        self._evaluations = evaluations
        self._results = results
        self._references = references
        self._scheduler = scheduler
        self._timeout = timeout
        self._retries_failed = retry_failed
        self._format = format
        self._bounds = bounds
        self._token = "" if results is None else secrets.token_hex(8)
        self._opened = ExitStack()
        self._instances: dict[str, Instance] = {}  # that of each case, by the case's digest
        self._features: dict[str, dict[str, float]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._opened.__exit__(*error)

    @cached_property
    def store(self) -> Store:
        """Opened late, so that a study that is refused leaves no file behind."""
        return self._opened.enter_context(open_store(self._results, create=True))

    @cached_property
    def backend(self) -> Backend:
        backend: Backend = ThisProcess()
        if self._scheduler:
            backend = DaskCluster(self._scheduler, self._timeout)
        elif self._workers:
            backend = LocalWorkers(self._workers)
        return self._opened.enter_context(closing(backend))

    @cached_property
    def _finished(self) -> set[str]:
        return self.store.finished(with_failed=not self._retries_failed)

    @cached_property
    def _files_read(self) -> dict[str, dict[str, str]]:
        """By the runs of earlier calls."""
        return self.store.files_read()

    def _set_aside_outdated(self, tasks: Iterable[Task]) -> None:
        """The stored runs of these tasks that have read a file which has changed since."""
        outdated = []
        for task in tasks if self._files_read else ():
            files = self._files_read.pop(task.key, {})
            if any(content_of(name) != content for name, content in files.items()):
                outdated.append(task.key)
        self.store.set_aside(outdated)
        self._finished.difference_update(outdated)

    @contextmanager
    def _packing(self) -> Iterator[None]:
        with warnings.catch_warnings():
            if self._results is None:  # there is nothing to reuse
                warnings.simplefilter("ignore", ReplayWarning)
            yield

    def pack(self, entrants: Mapping[str, object]) -> dict[str, Packed]:
        with self._packing():
            return {label: pack(entrant) for label, entrant in entrants.items()}

    def field(self, instances: object, *, has_references: bool = True) -> Testbed:
        given = named_instances(instances, self._format)
        with self._packing():
            cases = {name: pack_case(each) for name, each in given.items()}
        if len({getattr(case, "objectives", 1) > 1 for case in cases.values()}) > 1:
            raise InputError(
                "costs and fronts cannot be compared: give each kind a study of its own"
            )
        for name, each in given.items():
            if isinstance(instance := getattr(each, "instance", each), Instance):
                self._instances[cases[name].digest] = instance
        references = {
            name: min(KNOWN_COSTS[instance.digest].values())
            for name, case in cases.items()
            if (instance := instance_of(case)) and instance.digest in KNOWN_COSTS
        }
        if has_references:
            references |= reference_costs(self._references, cases)
        return Testbed(
            cases, {name: self._seconds(each) for name, each in given.items()}, references
        )

    def shared_instances(self, first: Testbed, second: Testbed) -> list[str]:
        """The names in the `second` whose data the `first` has too, be it in another Problem."""

        def data_of(case: Case) -> str:
            return self._instances.get(case.digest, case).digest

        seen = set(map(data_of, first.cases.values()))
        return [name for name, case in second.cases.items() if data_of(case) in seen]

    def _seconds(self, given: object) -> float | None:
        allowed = self._time(given) if callable(self._time) else self._time
        return None if allowed is None else check_positive('time, unless it is "paper",', allowed)

    def check(self, entrants: Mapping[str, Packed], field: Testbed) -> None:
        check_entrants(entrants, field.cases, is_guarded=self._workers > 0)

    def task(self, entrant: Packed, field: Testbed, name: str, seed: int) -> Task:
        seconds = field.seconds[name]
        timeout = self._timeout or (30 + 3 * seconds if seconds else _UNTIMED_TIMEOUT)
        case = field.cases[name]
        return Task(
            entrant,
            case,
            seed,
            seconds,
            self._evaluations,
            self._threads,
            timeout,
            study=self._token,
        )

    def play(self, tasks: Sequence[Task], on_finish: Callable[[Task], None]) -> int:
        """Play and store those that the results do not hold yet, and return their number."""
        self._set_aside_outdated(tasks)
        if missing := self._missing(tasks):
            self._find_features({task.instance.digest for task in missing})
            with closing(self.backend.play(missing)) as finished:
                for task, record in finished:
                    if features := self._features.get(task.instance.digest):
                        record["details"] = record.get("details", {}) | {"features": features}
                    self.store.add_run(task, record)
                    self._finished.add(task.key)
                    on_finish(task)
        return len(missing)

    def _find_features(self, digests: set[str]) -> None:
        """Before the runs, from whose cores it would otherwise take time."""
        for digest in (digests & self._instances.keys()) - self._features.keys():
            self._features[digest] = features_of(self._instances[digest])

    def _missing(self, tasks: Iterable[Task]) -> list[Task]:
        by_key = {task.key: task for task in tasks}
        return [task for key, task in by_key.items() if key not in self._finished]

    def study(
        self,
        entrants: Mapping[str, Packed],
        field: Testbed,
        seeds: Sequence[int],
        *,
        has_bounds: bool = True,
    ) -> list[dict[str, Any]]:
        """Every entrant on every instance with every seed. It becomes the file's latest study.

        This returns a row for each run.
        """
        tasks, entries = [], []
        # Seeds come first, so that a study stopped halfway is still balanced.
        for seed, name, (label, entrant) in product(seeds, field.cases, entrants.items()):
            tasks.append(self.task(entrant, field, name, seed))
            entries.append((label, name, seed, field.references.get(name), tasks[-1].key))
        self._set_aside_outdated(tasks)
        study = self.store.add_study(entries)
        self._add_yardsticks(field, self._bounds if has_bounds else False)
        missing = self._missing(tasks)
        # Runs are weighed by their budgets, which makes the estimate of the time left a fair one.
        with progress_bar(len(missing), sum(task.seconds or 1 for task in missing)) as advance:
            self.play(missing, lambda task: advance(task.seconds or 1))
        return self.store.rows(study)

    def _add_yardsticks(self, field: Testbed, bounds: bool | float) -> None:
        for case in field.cases.values():
            if not (instance := instance_of(case)):
                continue
            self.store.add_published(case.digest, KNOWN_COSTS.get(instance.digest, {}))
            seconds = usual_seconds(instance) if bounds is True else bounds
            if seconds and not self.store.has_solver_result(case.digest, seconds):
                self.store.add_solver_result(case.digest, measure(instance, seconds))


def paper_seconds(case: Any) -> float:
    instance = getattr(case, "instance", case)
    if not hasattr(instance, "unit_cost"):
        raise InputError(
            f"{case.name()} has no routes to set a budget by: give time or evaluations"
        )
    pairs = math.prod(instance.shape)
    return (pairs if pairs <= MAX_ROUTES else instance.route_list.size) / 1000
