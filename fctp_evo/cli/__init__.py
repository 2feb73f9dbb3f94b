"""The `fctp-evo` command. Each file imports what it needs late, so that --help is quick."""

import os
import sys
import warnings

import typer

from fctp_evo.cli import (
    check,
    compare,
    compile,
    convert,
    generate,
    race,
    report,
    reproduce,
    solve,
    template,
    tune,
)
from fctp_evo.cli.terminal import tell
from fctp_evo.formats.files import OpenQuestionsError
from fctp_evo.model import InputError, NoPlanError
from fctp_evo.runtime.threads import stragglers

__all__ = ["main"]

app = typer.Typer(
    help="Solve fixed charge transportation problems, and compare algorithms on them.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    solve.solve,
    check.check,
    convert.convert,
    template.template,
    generate.generate,
    compare.compare,
    report.report,
    race.race,
    tune.tune,
    reproduce.reproduce,
    compile.compile,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _options(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
    if version:
        from importlib.metadata import version as version_of

        print(version_of("fctp-evo"))
        raise typer.Exit


def main() -> None:
    """Exit with 2 on bad input, with 3 if no plan was found in time, and with 130 after Ctrl-C."""
    warnings.showwarning = lambda message, *_, **__: tell(f"Note: {message}")
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name must not fail on an old console
    try:
        _run_command()
    except SystemExit as ending:
        # A library that is still in a long step would delay the exit, or crash during it.
        if stragglers() and isinstance(ending.code, int | None):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code or 0)
        raise


def _run_command() -> None:
    try:
        app(prog_name="fctp-evo")
    except OpenQuestionsError as error:
        for line in f"Error: {error}".split("\n"):
            tell(line)
        sys.exit(2)
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(3 if isinstance(error, NoPlanError) else 2)
    except MemoryError:
        tell("Error: there is not enough memory for this instance")
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
