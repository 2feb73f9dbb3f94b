"""A study in IOHprofiler's format: a folder for each entrant, and a function for each instance."""

import json
import math
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from fctp_evo.experiments.reports.targets import budget_of, progress_of
from fctp_evo.formats.files import PathLike, about, save_bytes
from fctp_evo.model import InputError
from fctp_evo.model.checks import some


def write_ioh(runs: pd.DataFrame, cautions: list[str], folder: PathLike) -> None:
    runs, is_timed, notes = _exportable(runs[runs["judged_cost"].notna()])
    for note in notes:
        warnings.warn(note, stacklevel=3)
    cautions = [*notes, *cautions]
    if is_timed:
        cautions.insert(0, "The runs were timed, so each evaluation here is a microsecond.")
    numbers = {name: k for k, name in enumerate(runs["instance"].unique(), start=1)}
    with about(folder):
        if Path(folder).is_dir() and any(Path(folder).iterdir()):
            raise InputError("it is not empty, and a reader would mix its runs with these")
    for k, (entrant, own) in enumerate(runs.groupby("entrant", sort=False), start=1):
        home = Path(folder, f"{k}-{_file_name(entrant)}")
        for instance, group in own.groupby("instance", sort=False):
            label = f"f{numbers[instance]}_{_file_name(instance)}"
            sizes = (each.get("size", 1) for each in runs["details"][runs["instance"] == instance])
            data = f"data_{label}/IOHprofiler_f{numbers[instance]}_DIM{(size := max(sizes))}.dat"
            traces = [_trace(run, is_timed) for run in group.itertuples()]
            description = {
                "version": "0.3.3",
                "suite": "fctp-evo",
                "function_id": numbers[instance],
                "function_name": instance,
                "maximization": False,
                "algorithm": {"name": entrant, "info": " ".join(cautions)},
                "attributes": ["evaluations", "raw_y"],
                "scenarios": [
                    {"dimension": size, "path": data, "runs": list(map(_summary, traces))}
                ],
            }
            with about(folder):
                (home / data).parent.mkdir(parents=True, exist_ok=True)
            lines = (
                "evaluations raw_y\n"
                + "".join(f"{count} {cost!r}\n" for count, cost in trace.items())
                for trace in traces
            )
            save_bytes(home / data, "".join(lines).encode())
            save_bytes(
                home / f"IOHprofiler_{label}.json", json.dumps(description, indent=1).encode()
            )


def _exportable(runs: pd.DataFrame) -> tuple[pd.DataFrame, bool, list[str]]:
    """The runs that share one axis, whether that is time, and what is said of the others."""
    units = pd.Series([budget_of(run)[0] for run in runs.itertuples()], runs.index, object)
    is_timed = bool((units == "seconds").mean() > 0.5)
    has_other_unit = (units == "seconds") != is_timed
    is_uncounted = (runs["status"] == "ok") & runs["evaluations"].isna() & (units != "seconds")
    reasons = {
        "their budget has another unit than the others'": has_other_unit,
        "their evaluations are unknown": is_uncounted & ~has_other_unit,
    }
    notes = [
        f"Runs of {some(list(runs['entrant'][marks].unique()), 4)} are left out, since {reason}."
        for reason, marks in reasons.items()
        if marks.any()
    ]
    if (kept := runs[~(has_other_unit | is_uncounted)]).empty:
        raise InputError(" ".join(["there is no run to export.", *notes]))
    return kept, is_timed, notes


def _file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text)[:40]


def _trace(run: Any, is_timed: bool) -> dict[int, float]:
    """The best cost by evaluation or by microsecond.

    Readers want one row at 1, where it may still have no plan.
    """
    spent = run.seconds if is_timed else run.evaluations
    factor = 1e6 if is_timed else 1
    last = max(1, math.ceil(factor * (spent if spent >= 0 else budget_of(run)[1])))
    trace = {1: float(run.failure_cost)}
    for when, cost in zip(*progress_of(run), strict=True):
        trace[min(max(1, math.ceil(factor * when)), last)] = float(cost)
    return dict(sorted((trace | {last: float(run.judged_cost)}).items()))


def _summary(trace: dict[int, float]) -> dict[str, Any]:
    count = min(trace, key=trace.__getitem__)
    return {
        "instance": 1,
        "evals": max(trace),
        "best": {"evals": count, "y": trace[count], "x": []},
    }
