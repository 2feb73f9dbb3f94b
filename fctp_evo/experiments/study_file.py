"""A study as a TOML file."""

import glob
import inspect
import tomllib
from pathlib import Path
from typing import Any

from fctp_evo.experiments.comparison import compare
from fctp_evo.experiments.entrant import Entrant, default_label
from fctp_evo.formats.files import about, load_bytes
from fctp_evo.formats.text import decode_text
from fctp_evo.model import InputError

VERSION = 2  # adds the key suite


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
        if not isinstance(study.get("factors", {}), dict):
            raise InputError("factors must be a table")
        for key in study.keys() & {"results", "references"}:
            study[key] = path.parent / study[key]
        if "instances" in study:
            study["instances"] = _instances(_listed(study, "instances"), path.parent)
        if "algorithms" in study:
            study["algorithms"] = _entrants(_listed(study, "algorithms"), path.parent)
    return study


def _listed(study: dict[str, Any], key: str) -> list[Any]:
    return study[key] if isinstance(study[key], list) else [study[key]]


def _instances(patterns: list[Any], folder: Path) -> list[Path]:
    paths = []
    for pattern in patterns:
        if not isinstance(pattern, str):
            raise InputError(f"instances holds {pattern!r}; expected a path or a pattern")
        paths += [
            folder / match for match in sorted(glob.glob(pattern, root_dir=folder)) or [pattern]
        ]
    return paths


def _entrants(listed: list[Any], folder: Path) -> dict[str, Entrant]:
    entrants = {}
    for each in listed:
        options = dict(each) if isinstance(each, dict) else {"name": each}
        name, label = options.pop("name", None), options.pop("label", None)
        if not isinstance(name, str):
            raise InputError(f"algorithms holds {each!r}; expected a name, or a table with one")
        entrant = Entrant(str(folder / name) if ":" in name else name, options)
        if (label := str(label or default_label(entrant))) in entrants:
            raise InputError(f"{label} is listed twice; give each its own label")
        entrants[label] = entrant
    return entrants
