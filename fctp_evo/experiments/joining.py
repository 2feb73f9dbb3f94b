"""The studies of several results files as one."""

import math
from pathlib import Path
from typing import Any

from fctp_evo.formats.files import PathLike
from fctp_evo.model import InputError

Rows = list[dict[str, Any]]
_BUDGET = "seconds", "evaluations", "threads"


def joined(studies: list[tuple[PathLike, Rows]]) -> Rows:
    """An instance is known by its data, and an entrant by its label and its settings.

    Another entrant under a label that is taken gets its file's name. A run counts once.
    """
    names: dict[str, str] = {}  # of the instances, by their hash
    entrants: dict[str, Any] = {}
    references: dict[str, float] = {}
    runs: dict[tuple[str, str, int], dict[str, Any]] = {}
    for number, (path, rows) in enumerate(studies, start=1):
        labels = _labels(rows, entrants, runs, f"{Path(path).stem} {number}")
        known = dict(names)
        for row in rows:
            name, digest = row["instance"], row["instance_hash"]
            if digest is None:  # it was never played
                continue
            if name in known.values() and known.get(digest) != name:
                raise InputError(f"{path}: its {name} has other data than that of an earlier file")
            names.setdefault(digest, name)
            name = str(known.get(digest, name))
            row = row | {"entrant": labels[row["entrant"]], "instance": name}
            runs.setdefault((row["entrant"], name, row["seed"]), row)
            if row["reference"] is not None:
                references[name] = min(row["reference"], references.get(name, math.inf))
    return [row | {"reference": references.get(row["instance"])} for row in runs.values()]


def _labels(
    rows: Rows, entrants: dict[str, Any], runs: dict[Any, Any], suffix: str
) -> dict[str, str]:
    labels: dict[str, str] = {}
    for row in rows:
        label, settings = row["entrant"], row["settings"]
        if settings is not None:
            identity = {key: each for key, each in settings.items() if key not in _BUDGET}
            earlier = runs.get((label, row["instance"], row["seed"]), row)["settings"]
            if entrants.setdefault(label, identity) != identity or earlier != settings:
                labels[label] = f"{label} ({suffix})"
            labels.setdefault(label, label)
    return labels
