"""One run of a study, from its description to its verified record."""

import contextlib
import hashlib
import inspect
import json
import math
import os
import pickle
import platform
import sys
import traceback
import types
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.metadata import version
from typing import Any, NamedTuple

from fctp_evo.experiments.playing import reads
from fctp_evo.experiments.playing.cases import Case, verified
from fctp_evo.experiments.playing.entrant import Packed
from fctp_evo.model import InputError, Instance, NoPlanError
from fctp_evo.model.plan import amounts_of, feasible_plan
from fctp_evo.running.names import import_for, run_named
from fctp_evo.runtime.cache import package_key
from fctp_evo.runtime.clock import standing
from fctp_evo.runtime.threads import wait_for_stragglers
from fctp_evo.solver.run import Outcome, Run

_LIBRARIES = "numpy", "numba", "pymoo", "deap", "POT", "highspy", "scipy", "cma"


class Task(NamedTuple):
    entrant: Packed
    instance: Case
    seed: int
    seconds: float | None
    evaluations: int | None
    threads: int
    timeout: float
    is_trial: bool = False
    study: str = ""  # where runs are stored, a token for all tasks of one call

    def try_out(self) -> dict[str, Any]:
        """Set up what a function returns, unless it asks for something and so may be a search."""
        try:
            from fctp_evo.experiments.playing.users import CONTEXT, check_options

            given, options = unpacked(self.entrant)
            if not hasattr(given, "setup"):
                check_options(given, options)
                if CONTEXT & inspect.signature(given).parameters.keys():
                    return {}
            run = new_run(self.instance, math.inf, 2)
            run.is_trial = True
            with warnings.catch_warnings(action="ignore"):
                player(self.entrant)(run)
        except InputError as error:
            return {} if isinstance(error, NoPlanError) else {"refusal": str(error)}
        except (Exception, SystemExit):  # its runs will fail, and say why
            pass
        return {}

    @property
    def settings(self) -> dict[str, Any]:
        budget = {"seconds": self.seconds, "evaluations": self.evaluations, "threads": self.threads}
        return self.entrant.settings | budget

    @property
    def key(self) -> str:
        """Equal only for runs that may stand in for each other."""
        identity = [self.settings, self.instance.digest, self.seed, package_key()]
        identity.append(library_versions())
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()


@cache
def library_versions() -> dict[str, str]:
    own = {
        "python": platform.python_version(),
        "fctp-evo": sys.modules["fctp_evo"].__version__,
        "source": package_key(),
    }
    return own | {name: version(name) for name in _LIBRARIES}


@cache
def machine() -> str:
    """What sets the speed of a timed run. It names no host."""
    model = platform.processor()
    with contextlib.suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as lines:
        model = next((line.partition(":")[2] for line in lines if "model name" in line), model)
    return f"{model.strip() or platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def failure(reason: str) -> dict[str, Any]:
    return {"error": reason, "versions": library_versions()}


def execute(task: Task) -> dict[str, Any]:
    """Run the task, and return plain values."""
    if task.is_trial:
        return task.try_out()
    if not task.study:
        return _play(task)
    settings = task.entrant.settings
    reader = task.study, settings.get("source") or settings.get("object") or repr(settings)
    with reads.watching(reader):
        record = _play(task)
    if files := reads.files_read_by(reader):
        record["details"] = record.get("details", {}) | {"files": files}
    return record


def _play(task: Task) -> dict[str, Any]:
    try:
        with standing():
            wait_for_stragglers()
            _import_for(task)
        seconds, evaluations = task.seconds or math.inf, task.evaluations or math.inf
        play = player(task.entrant, task.study)
        _seed_global_generators(task.seed % 2**32)
        run = new_run(task.instance, seconds, evaluations, task.seed, task.threads)
        outcome = play(run)
        elapsed = run.elapsed
        if not (found := _verified(run, outcome)):
            return failure("found no feasible plan")
        details = outcome.details() if outcome.details else {}
        size = run.problem.n_var if run.instance is None else sum(run.instance.shape)
    except (Exception, SystemExit) as error:
        return failure(traceback.format_exception_only(error)[-1].strip())
    run.report(found["cost"], outcome.evaluations or 0)
    return found | {
        "versions": library_versions(),
        "seconds": elapsed,
        "evaluations": outcome.evaluations and int(outcome.evaluations),
        "seeded": outcome.seeded,
        "decoder": outcome.decoder,
        "details": details | {"machine": machine(), "size": size},
        "trace": [[point.seconds, int(point.evaluations), point.cost] for point in run.trace],
    }


def _import_for(task: Task) -> None:
    is_named = not {"source", "object"} & task.entrant.settings.keys()
    import_for(task.entrant.name if is_named else None)
    late = task.entrant.late_imports | getattr(task.instance, "late_imports", set())
    for module in sorted(late - sys.modules.keys()):
        with contextlib.suppress(Exception):  # it is optional, or no module, or the run will fail
            import_module(module)


def _seed_global_generators(seed: int) -> None:
    """For entrants that draw from those. Compiled code has two more of its own."""
    from fctp_evo.runtime.compiled import seed_globally

    seed_globally.py_func(seed)  # type: ignore[attr-defined]
    seed_globally(seed)


def new_run(case: Case, *budget: Any) -> Run:
    if isinstance(case, Instance):
        return Run(case, *budget)
    problem = case.unpack()
    instance: Any = getattr(problem, "instance", None)
    run = Run(instance if isinstance(instance, Instance) else None, *budget)  # type: ignore[arg-type]
    run.problem = problem
    return run


def _verified(run: Run, outcome: Outcome) -> dict[str, Any] | None:
    if run.problem is not None and outcome.genes is not None:
        return verified(run.problem, outcome.genes)
    if outcome.plan is None:
        return None
    plan = feasible_plan(run.instance, amounts_of(outcome.plan, run.instance))
    routes = list(zip(*(column.tolist() for column in plan.routes), strict=True))
    return {"cost": plan.cost, "plan": routes}


def unpacked(entrant: Packed, study: str = "") -> tuple[Any, dict[str, Any]]:
    # The payload comes from the process that started this study, never from a file.
    given, options = pickle.loads(entrant.payload)
    if entrant.source is not None:
        given = getattr(_module(entrant.source, study), entrant.name)
    return given, options


def player(entrant: Packed, study: str = "") -> Callable[[Run], Outcome]:
    given, options = unpacked(entrant, study)
    if given is None:
        return lambda run: run_named(entrant.name, run, options)
    from fctp_evo.experiments.playing.users import play_own

    return lambda run: play_own(given, run, dict(options))


@cache
def _module(source: bytes, study: str) -> types.ModuleType:
    """Each `study` that is stored runs the text anew, to see which files that reads."""
    module = types.ModuleType(f"entrant_{hashlib.sha256(source).hexdigest()[:12]}")
    sys.modules[module.__name__] = module
    exec(compile(source, "<entrant>", "exec"), module.__dict__)
    return module
