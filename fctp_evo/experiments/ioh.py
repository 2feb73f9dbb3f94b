"""A study in IOHprofiler's format: a folder for each entrant, and a function for each instance."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fctp_evo.formats.files import PathLike, about, save_bytes
from fctp_evo.model import InputError


def write_ioh(runs: pd.DataFrame, cautions: list[str], folder: PathLike) -> None:
    runs = runs[runs["judged_cost"].notna()]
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
            traces = list(map(_trace, group.itertuples()))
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


def _file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text)[:40]


def _trace(run: Any) -> dict[int, float]:
    """The best cost by evaluation. Readers want one row at 1, where it may still have no plan."""
    last = run.evaluations if run.evaluations >= 1 else run.settings.get("evaluations") or 1
    trace = {1: float(run.failure_cost)}
    for _, count, cost in run.trace or ():
        trace[int(last if np.isnan(run.evaluations) else min(max(1, count), last))] = float(cost)
    return dict(sorted((trace | {int(last): float(run.judged_cost)}).items()))


def _summary(trace: dict[int, float]) -> dict[str, Any]:
    count = min(trace, key=trace.__getitem__)
    return {
        "instance": 1,
        "evals": max(trace),
        "best": {"evals": count, "y": trace[count], "x": []},
    }
