"""Algorithms by instances by seeds, under equal budgets."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, nullcontext
from itertools import product
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TimeRemainingColumn

from fctp_evo.experiments.backends import play_here, play_locally, play_on_dask
from fctp_evo.experiments.cases import instance_of, pack_case
from fctp_evo.experiments.entrant import pack
from fctp_evo.experiments.fingerprints import ReplayWarning
from fctp_evo.experiments.inputs import named_entrants, named_instances, reference_costs
from fctp_evo.experiments.lower_bounds import measure, usual_seconds
from fctp_evo.experiments.reporting import Report
from fctp_evo.experiments.store import Store, open_store
from fctp_evo.experiments.suites import KNOWN_COSTS
from fctp_evo.experiments.task import Task
from fctp_evo.experiments.trials import check_entrants
from fctp_evo.formats.files import PathLike
from fctp_evo.model import InputError
from fctp_evo.model.checks import MAX_ROUTES, check_count, check_positive, check_threads

_UNTIMED_TIMEOUT = 3600.0


def compare(
    algorithms: Any,
    instances: Any,
    *,
    seeds: int | Iterable[int] = 5,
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
    bounds: bool | float = True,
) -> Report:
    """Run every algorithm on every instance with every seed, and report.

    Parameters
    ----------
    algorithms : list or mapping
        A list of what `Entrant` takes or of `Entrant`s, or a mapping from labels to them.
    instances : list or mapping
        Instances, files and folders, or a mapping from names to instances or files, as `suite`
        gives. A pymoo Problem may stand for an instance, and `cost` is then its objective.
    seeds : int or iterable of int, default 5
        The seeds, or their number, counted from 1.
    time, evaluations : float, str or callable, and int, optional
        The budget of each run. `time` is seconds, a function from the instance to seconds, or by
        default "paper", which is 0.001 * m * n seconds.
    threads : int, default 1
        For each run.
    results : str or Path, optional
        An SQLite file that takes each run as it ends. Runs that it already holds are not repeated.
    retry_failed : bool, default False
        Whether runs that the file holds as failed are played again.
    references : mapping or path, optional
        Known costs by instance name, or a CSV of `file` and `cost`. Only the report sees them.
    workers, scheduler : int and str, optional
        The number of local processes, by default as many as the cores hold, or the address of a
        Dask scheduler. With 0 workers, runs are played in this process, unguarded.
    timeout : float, optional
        The seconds after which a run counts as hung: by default 30 plus three times its time
        budget, or an hour if it has none.
    format : str, optional
        The format of the instance files, where it cannot be detected.
    bounds : bool or float, default True
        Whether to find a good plan and a lower bound for each instance, before the runs and off
        their clocks, or the seconds to spend on each. By default 0.001 * m * n, from 1 to 10.

    Returns
    -------
    Report

    Raises
    ------
    InputError
        Before any run, if an entrant cannot take part. A run that fails is recorded, not raised.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> study = compare(["ga", "sa"], [generate(4, 5)], seeds=2, evaluations=100, workers=0)
    >>> study.runs["evaluations"].tolist()
    [100.0, 100.0, 100.0, 100.0]
    """
    if time == "paper" or (time is None and evaluations is None):
        time = paper_seconds
    if evaluations is not None:
        evaluations = check_count("evaluations", evaluations, most=10**18)
    if timeout is not None:
        timeout = check_positive("timeout", timeout)
    if not isinstance(bounds, bool):
        bounds = check_positive("bounds, unless it is true or false,", bounds)
    threads = check_threads(threads)
    if workers is not None and scheduler:
        raise InputError("give workers or a scheduler, not both")
    if workers is None:
        workers = max(1, check_threads(None) // threads)
    workers = check_count("workers", workers, least=0, most=1024)
    given = named_instances(instances, format)
    with warnings.catch_warnings():
        if results is None:  # there is nothing to reuse
            warnings.simplefilter("ignore", ReplayWarning)
        entrants = {label: pack(entrant) for label, entrant in named_entrants(algorithms).items()}
        cases = {name: pack_case(each) for name, each in given.items()}
    if len({getattr(case, "objectives", 1) > 1 for case in cases.values()}) > 1:
        raise InputError("costs and fronts cannot be compared: give each kind a study of its own")
    known = {
        name: min(KNOWN_COSTS[instance.digest].values())
        for name, case in cases.items()
        if (instance := instance_of(case)) and instance.digest in KNOWN_COSTS
    } | reference_costs(references, cases)

    tasks, entries = {}, []
    # Seeds come first, so that a study stopped halfway is still balanced.
    for seed, (name, case), (label, entrant) in product(
        _seeds(seeds), cases.items(), entrants.items()
    ):
        allowed = time(given[name]) if callable(time) else time
        seconds = (
            None if allowed is None else check_positive('time, unless it is "paper",', allowed)
        )
        patience = timeout or (30 + 3 * seconds if seconds else _UNTIMED_TIMEOUT)
        task = Task(entrant, case, seed, seconds, evaluations, threads, patience)
        tasks[task.key] = task
        entries.append((label, name, seed, known.get(name), task.key))

    check_entrants(entrants, cases, is_guarded=workers > 0)

    with open_store(results, create=True) as store:
        study = store.add_study(entries)
        for case in cases.values():
            if instance := instance_of(case):
                store.add_published(case.digest, KNOWN_COSTS.get(instance.digest, {}))
        for case in cases.values() if bounds else ():
            if instance := instance_of(case):
                seconds = usual_seconds(instance) if bounds is True else bounds
                if not store.has_solver_result(case.digest, seconds):
                    store.add_solver_result(case.digest, measure(instance, seconds))
        finished = store.finished(with_failed=not retry_failed)
        if missing := [task for key, task in tasks.items() if key not in finished]:
            _play(missing, store, workers, scheduler)
        return Report(store.rows(study))


def paper_seconds(case: Any) -> float:
    instance = getattr(case, "instance", case)
    if not hasattr(instance, "unit_cost"):
        raise InputError(
            f"{case.name()} has no routes to set a budget by: give time or evaluations"
        )
    pairs = math.prod(instance.shape)
    return (pairs if pairs <= MAX_ROUTES else instance.route_list.size) / 1000


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        return list(range(1, check_count("seeds", seeds, most=10**6) + 1))
    listed = [check_count("a seed", seed, least=0) for seed in seeds]
    if not listed or len(set(listed)) < len(listed) or max(listed) >= 2**32:
        raise InputError("seeds must be one or more different numbers below 2**32")
    return listed


def _play(tasks: list[Task], store: Store, workers: int, scheduler: str | None) -> None:
    if scheduler:
        finished = play_on_dask(tasks, scheduler)
    else:
        finished = play_locally(tasks, workers) if workers else play_here(tasks)
    console = Console(stderr=True)
    columns = (
        f"{{task.fields[done]}} of {len(tasks)} runs",
        BarColumn(),
        TimeRemainingColumn(),
        "left",
    )
    progress = Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        speed_estimate_period=3600,
    )
    # Older versions of Rich end even a disabled display with an empty line.
    with closing(finished), nullcontext() if progress.disable else progress:
        # Runs are weighed by their budgets, which makes the estimate of the time left a fair one.
        bar = progress.add_task("Running", total=sum(task.seconds or 1 for task in tasks), done=0)
        for done, (task, record) in enumerate(finished, start=1):
            store.add_run(task, record)
            progress.update(bar, advance=task.seconds or 1, done=done)
