"""A study's instances, entrants, seeds and reference costs, in whatever form they are given."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

from fctp_evo.chains import Chain
from fctp_evo.experiments.playing.cases import is_problem
from fctp_evo.experiments.playing.entrant import default_label
from fctp_evo.formats.files import PathLike, about, load_bytes, suffix_of
from fctp_evo.formats.instances import read
from fctp_evo.formats.tables import csv
from fctp_evo.formats.tables.cells import Column, is_blank
from fctp_evo.formats.tables.labels import label_key
from fctp_evo.formats.tables.numbers import read_bare_numbers
from fctp_evo.formats.text import decode_text
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import check_count

_INSTANCE_SUFFIXES = ".json", ".csv", ".xlsx", ".mps", ".lp", ".fctp", ".dat", ".txt"


def named_entrants(algorithms: object) -> dict[str, Any]:
    if isinstance(algorithms, Mapping):
        entrants = {str(label): entrant for label, entrant in algorithms.items()}
    else:
        given = as_list(algorithms)
        entrants = dict(zip(_distinct([default_label(each) for each in given]), given, strict=True))
    if not entrants:
        raise InputError("a study needs at least one algorithm")
    return entrants


def as_list(values: object) -> list[Any]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _distinct(labels: list[str]) -> list[str]:
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"{repeated[0]} is listed twice; give each its own label")
    return labels


def seed_list(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        return list(range(1, check_count("seeds", seeds, most=10**6) + 1))
    listed = [check_count("a seed", seed, least=0) for seed in seeds]
    if not listed or len(set(listed)) < len(listed) or max(listed) >= 2**32:
        raise InputError("seeds must be one or more different numbers below 2**32")
    return listed


def fresh_seeds(used: list[int], count: int) -> list[int]:
    """The lowest that are not among the `used`."""
    return sorted(set(range(1, len(used) + count + 1)) - set(used))[:count]


def _name_below(path: Path, paths: list[Path]) -> str:
    """Files on different drives share no folder, so only those on the same one count."""
    root = os.path.commonpath([each.parent for each in paths if each.anchor == path.anchor])
    return path.relative_to(root).as_posix()


def named_instances(instances: object, format: str | None) -> dict[str, Any]:
    """Instances or Problems by name. A file's name is its path below the folder that all share."""
    if not isinstance(instances, Mapping):
        given: list[Any] = []
        for each in as_list(instances):
            given += [each] if _is_loaded(each) else _files(each)
        paths = [each.absolute() for each in given if isinstance(each, Path)]
        names = [
            _name_below(each.absolute(), paths) if isinstance(each, Path) else f"instance {k}"
            for k, each in enumerate(given, start=1)
        ]
        instances = dict(zip(_distinct(names), given, strict=True))
    if not instances:
        raise InputError("a study needs at least one instance")
    return {
        str(name): each if _is_loaded(each) else read(each, format)
        for name, each in instances.items()
    }


def _is_loaded(given: object) -> bool:
    return isinstance(given, Instance | Chain) or is_problem(given)


def _files(path: object) -> list[Path]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected an Instance, a Problem or a path, not {path!r:.60}")
    if not Path(path).is_dir():
        return [Path(path)]
    files = sorted(Path(path).iterdir())
    return [
        file
        for file in files
        if suffix_of(file) in _INSTANCE_SUFFIXES and file.stem != "reference" and file.is_file()
        # Excel, LibreOffice and macOS keep files of their own beside the user's.
        if not file.name.startswith(("~$", "."))
    ]


def reference_costs(
    references: Mapping[str, float] | PathLike | None, names: Iterable[str]
) -> dict[str, float]:
    """The reference of each instance that has one. Paths match where one ends the other."""
    if references is None:
        return {}
    known = references if isinstance(references, Mapping) else read_references(references)
    result = {}
    for name in names:
        own = PurePath(name).parts[::-1]
        matches = [key for key in known if all(map(str.__eq__, own, PurePath(key).parts[::-1]))]
        if name not in known and len(matches) > 1:
            raise InputError(f"the references {' and '.join(matches[:2])} both match {name}")
        if matches:
            result[name] = float(known[name if name in known else matches[0]])
    if not result:
        warnings.warn("no reference cost matches an instance's name", stacklevel=2)
    return result


def read_references(path: PathLike) -> dict[str, float]:
    """A CSV with the columns `file` (or `instance`) and `cost`."""
    with about(path):
        sheet = csv.load_sheet(decode_text(load_bytes(path), None))
        header = [label_key(cell).replace("instance", "file") for cell in sheet.cells[:1].flat]
        if not {"file", "cost"} <= set(header):
            raise InputError("line 1: expected the columns file and cost")
        name, cost = header.index("file"), header.index("cost")
        rows = [row for row in range(1, len(sheet.cells)) if not is_blank(sheet.cells[row, name])]
        column = Column(
            [sheet.cells[row, cost] for row in rows], lambda k: sheet.locate(rows[k], cost)
        )
        costs = read_bare_numbers(column, None, sheet.decimal)
        names = _distinct([sheet.cells[row, name].strip() for row in rows])
    return {
        name: cost for name, cost in zip(names, costs.tolist(), strict=True) if math.isfinite(cost)
    }
