"""A study as a TOML file."""

import glob
import inspect
import tomllib
from pathlib import Path
from typing import Any

from fctp_evo.experiments.comparison import compare
from fctp_evo.experiments.playing.entrant import Entrant, default_label
from fctp_evo.formats.files import about, load_bytes
from fctp_evo.formats.text import decode_text
from fctp_evo.model import InputError

VERSION = 3  # 2 added the key suite, and 3 the keys of a race
_RENAMED = {"pivot": "pivot-search"}  # algorithms, as stored files name them
# A race names two keys as the function `race` does.
_RACE_NAMES = {"entrant": "algorithms", "train": "instances"}


def read_study(path: Path, extra_keys: tuple[str, ...] = ()) -> dict[str, Any]:
    """Keywords for `compare`. Paths in the file are relative to its folder."""
    with about(path):
        try:
            study = tomllib.loads(decode_text(load_bytes(path), None))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"it is not valid TOML: {error}") from None
        if (version := study.pop("version", 1)) not in range(1, VERSION + 1):
            raise InputError(f"it has version {version!r}, and this release reads up to {VERSION}")
        known = [*inspect.signature(compare).parameters, *extra_keys]
        if unknown := [key for key in study if key not in known]:
            raise InputError(f"unknown key {unknown[0]!r}; expected {', '.join(known)}")
        for key in "results", "references", "scheduler", "format":
            if not isinstance(study.get(key, ""), str):
                raise InputError(f"{key} must be a string")
        for key in "factors", "space":
            if not isinstance(study.get(key, {}), dict):
                raise InputError(f"{key} must be a table")
        for own, usual in _RACE_NAMES.items():
            if own in study and usual in study:
                raise InputError(f"give {own} or {usual}, not both")
            if own in study:
                study[usual] = study.pop(own)
        for key in study.keys() & {"results", "references"}:
            study[key] = path.parent / study[key]
        for key in study.keys() & {"instances", "test"}:
            study[key] = _instances(_listed(study, key), path.parent)
        if "algorithms" in study:
            study["algorithms"] = _entrants(_listed(study, "algorithms"), path.parent)
    return study


def _listed(study: dict[str, Any], key: str) -> list[Any]:
    return study[key] if isinstance(study[key], list) else [study[key]]


def _instances(patterns: list[object], folder: Path) -> list[Path]:
    paths = []
    for pattern in patterns:
        if not isinstance(pattern, str):
            raise InputError(f"the instances include {pattern!r}; expected a path or a pattern")
        paths += [
            folder / match for match in sorted(glob.glob(pattern, root_dir=folder)) or [pattern]
        ]
    return paths


def _entrants(listed: list[object], folder: Path) -> dict[str, Entrant]:
    entrants = {}
    for each in listed:
        options = dict(each) if isinstance(each, dict) else {"name": each}
        name, label = options.pop("name", None), options.pop("label", None)
        if not isinstance(name, str):
            raise InputError(f"algorithms holds {each!r}; expected a name, or a table with one")
        entrant = Entrant(str(folder / name) if ":" in name else name, options)
        if (label := str(label or default_label(entrant))) in entrants:
            raise InputError(f"{label} is listed twice; give each its own label")
        entrants[label] = Entrant(_RENAMED[name], options) if name in _RENAMED else entrant
    return entrants
