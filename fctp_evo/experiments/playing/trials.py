"""Refusing, before a study, an entrant that cannot run on one of its instances or Problems."""

import inspect
import math
import traceback
import warnings
from collections.abc import Mapping
from contextlib import closing
from typing import Any

from fctp_evo.experiments.playing.cases import Case
from fctp_evo.experiments.playing.entrant import Packed
from fctp_evo.experiments.playing.task import Task, new_run, player, unpacked
from fctp_evo.experiments.playing.worker import Worker
from fctp_evo.model import InputError, Instance, NoPlanError
from fctp_evo.model.checks import MAX_ROUTES
from fctp_evo.running.table import NAMED

_TRIAL_SECONDS = 30.0


def check_entrants(
    entrants: Mapping[str, Packed], cases: Mapping[str, Case], *, is_guarded: bool
) -> None:
    """On an instance an algorithm is set up, and on a Problem it takes its first steps too.

    If the study `is_guarded`, a function of the user's is called in a worker here as well.
    """
    with closing(Worker()) as worker:
        for name, case in _one_of_each_kind(cases).items():
            for label, entrant in entrants.items():
                try:
                    _check(entrant, case, worker if is_guarded else None)
                except InputError as error:
                    raise InputError(f"{label} cannot run on {name}: {error}") from None


def _one_of_each_kind(cases: Mapping[str, Case]) -> dict[str, Case]:
    """What an algorithm takes depends on an instance's rules, so the smallest stands for all."""
    kinds: dict[Any, str] = {}
    for name, case in cases.items():
        kind: Any = case.digest
        if isinstance(case, Instance) and not case.hubs:  # hubs may or may not form loops
            kind = (
                case.route_list.is_complete,
                math.prod(case.shape) > MAX_ROUTES,
                *(rule.name for rule in case.in_force),
            )
        if _size(case) < _size(cases[kinds.setdefault(kind, name)]):
            kinds[kind] = name
    return {name: cases[name] for name in kinds.values()}


def _size(case: Case) -> int:
    return math.prod(case.shape) if isinstance(case, Instance) else 0


def _check(entrant: Packed, case: Case, worker: Worker | None) -> None:
    is_named = not {"source", "object"} & entrant.settings.keys()
    if "object" in entrant.settings or (not is_named and not isinstance(case, Instance)):
        _check_options(*unpacked(entrant))
    if not isinstance(case, Instance):
        _try_problem(entrant, case, is_named)
        return
    given = None if entrant.source is not None else unpacked(entrant)[0]
    if entrant.source is None and (is_named or hasattr(given, "setup")):
        _try(entrant, case)
    elif entrant.source is not None or not _needs_context(given):
        task = Task(entrant, case, 0, None, 2, 1, _TRIAL_SECONDS, is_trial=True)
        if refusal := (worker.play(task) if worker else task.try_out()).get("refusal"):
            raise InputError(refusal)


def _check_options(given: object, options: dict[str, object]) -> None:
    from fctp_evo.experiments.playing.users import check_options

    if not hasattr(given, "setup"):
        check_options(given, options)


def _needs_context(function: Any) -> bool:
    from fctp_evo.experiments.playing.users import CONTEXT

    return bool(CONTEXT & inspect.signature(function).parameters.keys())


def _try_problem(entrant: Packed, case: Any, is_named: bool) -> None:
    if is_named and NAMED[entrant.name].works_on_plans and case.instance is not None:
        _try(entrant, case.instance)
        return
    from fctp_evo.experiments.playing.users import context_for

    given = unpacked(entrant)[0]
    # A function that asks for something may be a whole search, which only a run can judge.
    if is_named or hasattr(given, "setup") or not context_for(given, new_run(case, math.inf, 2)):
        _try(entrant, case)


def _try(entrant: Packed, case: Case) -> None:
    run = new_run(case, math.inf, 2)
    run.is_trial = isinstance(case, Instance)
    try:
        with warnings.catch_warnings(action="ignore"):
            player(entrant)(run)
    except NoPlanError:  # its runs will say so
        pass
    except InputError:
        raise
    except Exception as error:
        raise InputError(traceback.format_exception_only(error)[-1].strip()) from error
