"""The studies of several results files as one, in which each run counts once and none is lost."""

import math
from pathlib import Path
from typing import Any

from fctp_evo.formats.files import PathLike
from fctp_evo.model import InputError

Row = dict[str, Any]
_BUDGET = "seconds", "evaluations", "threads"


def joined(studies: list[tuple[PathLike, list[Row]]]) -> list[Row]:
    """An instance is known by its data, and an entrant by its label and its settings.

    Another entrant under a label that is taken gets its file's name, and so does the same one if
    it has played a seed again under another budget or version.
    """
    digests: dict[str, str] = {}  # by the instances' names
    labels: dict[str, list[str]] = {}  # all that a label has become
    runs: dict[str, dict[tuple[str, int], Row]] = {}  # by entrant, instance and seed
    references: dict[str, float] = {}
    for number, (path, rows) in enumerate(studies, start=1):
        names = _names_of_instances(path, rows, digests)
        by_entrant: dict[str, dict[tuple[str, int], Row]] = {}
        for row in rows:
            name = names[row["instance"]]
            own = by_entrant.setdefault(row["entrant"], {})
            _add(own, row | {"instance": name})
            if row["reference"] is not None:
                references[name] = min(row["reference"], references.get(name, math.inf))
        for label, own in by_entrant.items():
            known = labels.setdefault(label, [])
            fitting = next((each for each in known if _agree(runs[each], own)), None)
            if fitting is None:
                fitting = f"{label} ({Path(path).stem} {number})" if label in runs else label
                known.append(fitting)
            for row in own.values():
                _add(runs.setdefault(fitting, {}), row | {"entrant": fitting})
    rows = [row for own in runs.values() for row in own.values()]
    if all(row["settings"] is None for row in rows):
        return []
    return [row | {"reference": references.get(row["instance"])} for row in rows]


def _names_of_instances(path: PathLike, rows: list[Row], digests: dict[str, str]) -> dict[str, str]:
    """The earlier files' name for each of this one's. `digests` takes in the new ones."""
    earlier = {digest: name for name, digest in reversed(digests.items())}
    names = {row["instance"]: row["instance"] for row in rows}
    played = {row["instance"]: row["instance_hash"] for row in rows if row["instance_hash"]}
    for name, digest in played.items():
        if digests.get(name, digest) != digest:
            raise InputError(f"{path}: its {name} has other data than that of an earlier file")
        if name not in digests:
            names[name] = earlier.get(digest, name)
            digests[names[name]] = digest
    return names


def _add(runs: dict[tuple[str, int], Row], row: Row) -> None:
    """A finished run goes before the same one failed, and that before a missing one."""

    def standing(each: Row) -> int:
        return (each["settings"] is not None) + (each["cost"] is not None)

    key = row["instance"], row["seed"]
    if key not in runs or standing(row) > standing(runs[key]):
        runs[key] = row


def _agree(first: dict[tuple[str, int], Row], second: dict[tuple[str, int], Row]) -> bool:
    """Whether they are one entrant, whose runs on the same instance and seed are the same run."""
    played = [row for row in (*first.values(), *second.values()) if row["settings"] is not None]
    identities = [
        {name: each for name, each in row["settings"].items() if name not in _BUDGET}
        for row in played
    ]
    if any(each != identities[0] for each in identities):
        return False
    pairs = ((first[key], second[key]) for key in first.keys() & second.keys())
    return all(
        _conditions(one) == _conditions(other)
        for one, other in pairs
        if one["settings"] is not None and other["settings"] is not None
    )


def _conditions(row: Row) -> tuple[Any, ...]:
    return row["settings"], row["versions"]
