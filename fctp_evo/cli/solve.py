import json
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from fctp_evo.cli import reading, terminal
from fctp_evo.formats.files import check_writable, suffix_of
from fctp_evo.formats.plans import PLAN, check_plan_path, plan_document, read_plan, write_plan
from fctp_evo.formats.replacing import refuse_replacing
from fctp_evo.formats.tables.reading import Reading
from fctp_evo.formats.text import printable, rounded, rounded_down
from fctp_evo.model import InputError
from fctp_evo.running.names import OURS
from fctp_evo.running.solving import ChainResult, Result, check_settings
from fctp_evo.running.solving import solve as solve_instance
from fctp_evo.solver.run import BoundProgress, Progress, relative_gap


@reading.reads
def solve(
    files: reading.Files,
    algorithm: Annotated[
        str, typer.Option("--algorithm", "-a", help=f"{', '.join(OURS)}.")
    ] = "solver",
    time: Annotated[float | None, typer.Option(help="Seconds of search. [default: 10]")] = None,
    evaluations: Annotated[
        int | None, typer.Option(help="A budget with a repeatable result.")
    ] = None,
    gap: Annotated[
        str | None, typer.Option(help="Stop at this certified gap, such as 0.5%.")
    ] = None,
    seed: int = 0,
    threads: Annotated[int | None, typer.Option(help="[default: all cores]")] = None,
    start: Annotated[Path | None, typer.Option(help="A plan to start from.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the plan: .csv, .xlsx or .json.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the plan and the search: .png, .svg or .pdf.")
    ] = None,
    as_json: terminal.Json = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Say who found what, and who had the time.")
    ] = False,
    force: terminal.Force = False,
    *,
    options: reading.ReadOptions,
) -> None:
    """Find a cheap shipping plan. Ctrl-C prints the best so far."""
    share = 0.0 if gap is None else _gap_share(gap)
    check_settings(algorithm, time, evaluations, share, seed, threads)
    if output:
        check_plan_path(output)
        check_writable(output)
        terminal.refuse_overwrite(output, *files)
        if not force:
            refuse_replacing(output, PLAN)
    if plot:
        from fctp_evo.plots.canvas import check_picture_path

        check_picture_path(plot, force=force)
    instance = (understood := options.read(files)).instance
    plan = read_plan(start, instance, encoding=options.encoding) if start else None
    reading.tell_understood(understood)
    with terminal.stdout_silenced(), _logging(verbose), _progress_display() as on_progress:
        result = solve_instance(
            instance,
            algorithm,
            time=time,
            evaluations=evaluations,
            seed=seed,
            threads=threads,
            start=plan,
            on_progress=on_progress,
            on_bound=on_progress,
            gap=share,
        )
    # The files come first, and the plan is printed even if they fail, so that it is never lost.
    is_unsaved = output is not None
    is_book = output is not None and suffix_of(output) == ".xlsx"
    try:
        if output:
            units = understood.units if is_book else None
            left_out = understood.left_out if suffix_of(output) != ".csv" else ()
            write_plan(result, output, units=units, left_out=left_out)
            is_unsaved = False
        if plot:
            _draw(result, plot)
    finally:
        _print(result, understood, as_json, is_whole=is_unsaved)


def _gap_share(text: str) -> float:
    """A bare number is a share, as in `solve`, but only where it can hardly mean a percentage."""
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        raise InputError(f"--gap must be a percentage, such as 0.5%, not {text!r}") from None
    if text.strip().endswith("%"):
        return value / 100
    if value >= 0.1:
        raise InputError(
            f"--gap {text} would mean {100 * value:g}%. Write it with its sign, as in --gap "
            f"{value:g}%"
        )
    return value


def _print(
    result: Result | ChainResult, understood: Reading, as_json: bool, *, is_whole: bool
) -> None:
    if as_json:
        keys = "algorithm", "status", "lower_bound", "gap", "seconds", "evaluations"
        extras = {key: getattr(result, key) for key in keys}
        if not math.isfinite(result.lower_bound):  # JSON has no infinity
            extras |= {"lower_bound": None, "gap": None}
        if understood.left_out:
            extras["left_out"] = list(understood.left_out)
        print(json.dumps(plan_document(result, **extras)))
        return
    terminal.show_plan(result, understood.units, is_whole=is_whole)
    print(terminal.summary(result, understood.units))
    bound = rounded_down(result.lower_bound, understood.units.get("cost", ""))
    verdict = printable(f"Lower bound {bound}, gap {result.gap:.2%}")
    if result.status != "feasible":
        verdict = "Proven optimal" if result.status == "optimal" else f"Interrupted. {verdict}"
    print(f"{verdict} ({result.algorithm}, {result.seconds:.2f} s).")
    reading.print_left_out(understood)


def _draw(result: Result | ChainResult, path: Path) -> None:
    from matplotlib.figure import Figure

    from fctp_evo.plots import plot_convergence, plot_network
    from fctp_evo.plots.canvas import save_picture
    from fctp_evo.plots.maps import MAP_SIZE, plot_map
    from fctp_evo.plots.network import network_size
    from fctp_evo.plots.periods import PERIODS_SIZE, plot_periods

    draw: Any
    width: float
    height: float
    if isinstance(result, ChainResult):
        draw, (width, height) = plot_periods, PERIODS_SIZE
    elif result.instance.places is not None:
        draw, (width, height) = plot_map, MAP_SIZE
    else:
        draw, (width, height) = plot_network, network_size(result)
    # A search that ended after a step or two has no course worth a picture.
    has_course = len({point.cost for point in result.trace}) + len(result.bound_trace) > 5
    figure = Figure(figsize=(width, height + 2 if has_course else height), layout="constrained")
    above: Any = figure
    if has_course:
        above, below = figure.subfigures(2, 1, height_ratios=[height, 2])  # type: ignore[misc]
        plot_convergence(result, below.add_subplot())
    draw(result, above.add_subplot())
    save_picture(figure, path)


@contextmanager
def _logging(is_wanted: bool) -> Iterator[None]:
    class Teller(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            terminal.tell(record.getMessage())

    log, teller = logging.getLogger("fctp_evo"), Teller()
    level = log.level
    if is_wanted:
        log.setLevel(logging.INFO)
        log.addHandler(teller)
    try:
        yield
    finally:
        log.setLevel(level)
        log.removeHandler(teller)


@contextmanager
def _progress_display() -> Iterator[Callable[[Progress | BoundProgress], None]]:
    """A live line on a terminal, and anywhere a word if a method must first be compiled."""
    from rich.console import Console
    from rich.progress import Progress as Display
    from rich.progress import SpinnerColumn, TimeElapsedColumn

    from fctp_evo.runtime.compiler import on_compiling

    compiled: list[str] = []

    def announce(function: Callable[..., object]) -> None:
        module = function.__module__ or ""  # Numba makes some functions that have none
        if module.startswith("fctp_evo."):
            if not compiled:
                terminal.tell("Compiling. This happens once, and is not charged to --time.")
            compiled.append(f"{module.removeprefix('fctp_evo.')}.{function.__name__}")
            display.update(line, description=f"Compiling function {len(compiled)}: {compiled[-1]}")

    console = Console(stderr=True)
    columns = SpinnerColumn(), TimeElapsedColumn(), "{task.description}"
    display = Display(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        refresh_per_second=4,
        redirect_stdout=False,
    )
    line = display.add_task("Getting ready", total=None)
    latest: dict[type, float] = {}

    def on_progress(point: Progress | BoundProgress) -> None:
        if not latest:
            display.reset(line)
        latest[type(point)] = point[-1]
        cost, bound = latest.get(Progress), latest.get(BoundProgress)
        text = "No plan yet" if cost is None else f"Best cost {rounded(cost)}"
        text += "" if bound is None else f", bound {rounded_down(bound)}"
        text += "" if cost is None or bound is None else f", gap {relative_gap(cost, bound):.2%}"
        display.update(line, description=f"{text}. Ctrl-C stops here.")

    shown = nullcontext() if display.disable else display
    with shown, on_compiling(announce):
        yield on_progress
