"""Benchmark sets by name."""

import csv
import logging
import os
from importlib.resources import files
from pathlib import Path, PurePosixPath

from fctp_evo.formats.files import PathLike
from fctp_evo.formats.instances import read
from fctp_evo.model import InputError, Instance, paper_instances
from fctp_evo.model.checks import check_choice

# That repository states no licence, so its files are fetched and never shipped.
ADDRESS = "https://raw.githubusercontent.com/JeppeLS/FCTP/8f6447c010b3a25739d9e4674badba4bd2ba793b/"
_FOLDERS = {"sun": "FCTPdat/Glover/", "roberti": "FCTPdat/Roberti/", "agarwal": "FCTPdat/Agarwal/"}
SUITES = ("paper", *_FOLDERS)

# By digest, so that an instance keeps its reference under any name and in any selection.
KNOWN_COSTS: dict[str, dict[str, float]] = {}  # each by who has published it
_PUBLISHERS = {"buson_2014": "Buson et al. (2014)", "tybirk": "Tybirk/RL-FCTP"}


def suite(
    name: str, *, folder: PathLike | None = None, address: str | None = None, force: bool = False
) -> dict[str, Instance]:
    """Instances by name. `compare` knows their reference costs.

    Parameters
    ----------
    name : str
        "paper" is generated. "sun", "roberti" and "agarwal" are downloaded once, and checked.
    folder : str or Path, optional
        Where the files are kept: by default `FCTP_EVO_DATA`, or the user's cache.
    address : str, optional
        A mirror to fetch them from: by default `FCTP_EVO_MIRROR`, or their public repository.
    force : bool, default False
        Whether a file in the folder that fails its checksum is fetched again, and so replaced.

    Returns
    -------
    dict
        Instances by name.

    Raises
    ------
    InputError
        If a file cannot be fetched, or fails its checksum.
    """
    check_choice("suite", name, SUITES)
    if name == "paper":
        if folder or address:
            raise InputError(
                "the paper's instances are generated, so they have no folder or address"
            )
        return paper_instances()
    import pooch

    rows = [row for row in listed_files() if row["path"].startswith(_FOLDERS[name])]
    place = Path(folder or os.environ.get("FCTP_EVO_DATA") or pooch.os_cache("fctp-evo"))
    address = (address or os.environ.get("FCTP_EVO_MIRROR") or ADDRESS).rstrip("/") + "/"
    for row in () if force else rows:
        if (file := place / row["path"]).is_file() and pooch.file_hash(file) != row["sha256"]:
            raise InputError(
                f"{file} is not the suite's file, and may hold your edits. Move it away, or "
                "replace it with --force (force=True in Python)"
            )
    store = pooch.Pooch(place, address, {row["path"]: row["sha256"] for row in rows})
    log, instances = pooch.get_logger(), {}
    level = log.level
    log.setLevel(logging.WARNING)  # or it prints a line for each file
    try:
        for row in rows:
            try:
                path = store.fetch(row["path"])
            except (OSError, ValueError) as error:
                cause = "its checksum is wrong" if "hash" in str(error) else type(error).__name__
                raise InputError(
                    f"cannot fetch {address}{row['path']} ({cause}). Put the files of "
                    f"{address}{_FOLDERS[name]} into {place / _FOLDERS[name]}"
                ) from None
            label = PurePosixPath(row["path"].removeprefix(_FOLDERS[name])).parent / Path(path).stem
            instance = instances[str(label)] = read(path, name)
            if costs := {who: float(row[key]) for key, who in _PUBLISHERS.items() if row[key]}:
                KNOWN_COSTS[instance.digest] = costs
    finally:
        log.setLevel(level)
    return instances


def listed_files() -> list[dict[str, str]]:
    """Each file's path and checksum, and the costs of Buson et al. (2014) and Tybirk/RL-FCTP."""
    text = (files("fctp_evo.experiments") / "downloads.csv").read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))
