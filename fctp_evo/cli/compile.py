from typing import Annotated

import typer

from fctp_evo.model.checks import InputError, check_threads


def compile(
    threads: Annotated[int | None, typer.Option(help="[default: all cores]")] = None,
) -> None:
    """Compile everything now, so that no later run has to: for containers and clusters."""
    from fctp_evo.heuristics import simplex
    from fctp_evo.running.precompile import compile_all
    from fctp_evo.runtime.cache import folder_of

    cores = check_threads(threads)
    if folder_of(simplex.optimise) is None:
        raise InputError(
            "compiled code cannot be kept, since no folder for it can be written: name one in "
            "NUMBA_CACHE_DIR"
        )
    print(f"Compiling, {cores} at a time. This takes a minute or two.", flush=True)
    compile_all(cores, lambda name: print(f"Compiled {name}.", flush=True))
