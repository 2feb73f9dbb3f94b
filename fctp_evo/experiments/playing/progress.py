"""How far a study has come, shown on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import count

from rich.console import Console
from rich.progress import BarColumn, Progress, TimeRemainingColumn


@contextmanager
def progress_bar(runs: int, weight: float) -> Iterator[Callable[[float], None]]:
    """It gives a function to call after each run, with that run's part of the total `weight`."""
    console = Console(stderr=True)
    progress = Progress(
        f"{{task.fields[done]}} of {runs} runs",
        BarColumn(),
        TimeRemainingColumn(),
        "left",
        console=console,
        transient=True,
        disable=not (console.is_terminal and runs),
        speed_estimate_period=3600,
    )
    # Older versions of Rich end even a disabled display with an empty line.
    with nullcontext() if progress.disable else progress:
        bar = progress.add_task("Running", total=weight, done=0)
        done = count(1)
        yield lambda part: progress.update(bar, advance=part, done=next(done))
