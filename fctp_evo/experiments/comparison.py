"""Algorithms by instances by seeds, under equal budgets."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from fctp_evo.experiments.playing.inputs import named_entrants, seed_list
from fctp_evo.experiments.playing.runner import Runner
from fctp_evo.experiments.reports.reporting import Report
from fctp_evo.formats.files import PathLike


def compare(
    algorithms: object,
    instances: object,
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
        budget, or an hour if it has none. It is also how long a scheduler may be without its first
        worker, by default 15.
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
    with Runner(
        time=time,
        evaluations=evaluations,
        threads=threads,
        results=results,
        references=references,
        workers=workers,
        scheduler=scheduler,
        timeout=timeout,
        retry_failed=retry_failed,
        format=format,
        bounds=bounds,
    ) as runner:
        listed = seed_list(seeds)
        field = runner.field(instances)
        entrants = runner.pack(named_entrants(algorithms))
        runner.check(entrants, field)
        return Report(runner.study(entrants, field, listed))
