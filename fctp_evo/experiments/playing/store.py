"""The results file: SQLite, holding numbers, text and JSON only."""

import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from fctp_evo.experiments.playing.lower_bounds import SolverResult
from fctp_evo.experiments.playing.task import Task
from fctp_evo.formats.files import PathLike
from fctp_evo.model import InputError

SCHEMA_VERSION = 5  # `_STAND_INS` names the table that each version added
_APPLICATION = int.from_bytes(b"FCTP")
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS runs (
    key TEXT PRIMARY KEY,  -- a hash of settings, instance_hash, seed, our source and the versions
    settings TEXT NOT NULL,
    instance_hash TEXT NOT NULL,
    seed INTEGER NOT NULL,
    versions TEXT NOT NULL,
    error TEXT,  -- NULL unless the run failed, and then the columns below are
    cost REAL,
    seconds REAL,
    evaluations INTEGER,
    seeded INTEGER,
    decoder TEXT,
    plan TEXT,  -- [[source, destination, amount], ...], counted from 0
    trace TEXT  -- [[seconds, evaluations, cost], ...]
);
CREATE TABLE IF NOT EXISTS entries (  -- the runs that each study asked for
    study INTEGER NOT NULL,
    entrant TEXT NOT NULL,
    instance TEXT NOT NULL,
    seed INTEGER NOT NULL,
    reference REAL,
    key TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS yardsticks (  -- what the solver found, off the entrants' clocks
    instance_hash TEXT PRIMARY KEY,
    known_cost REAL,
    lower_bound REAL,
    known_plan TEXT,
    solver_seconds REAL NOT NULL
);
CREATE TABLE IF NOT EXISTS solutions (  -- of the runs on a Problem
    key TEXT PRIMARY KEY,
    genes TEXT,  -- the best chromosome, or with several objectives
    front TEXT  -- {{"names": [...], "values": [[...], ...], and "plans" or "genes": [...]}}
);
CREATE TABLE IF NOT EXISTS details (
    key TEXT PRIMARY KEY,
    details TEXT  -- a JSON object, whose keys docs/experiments.md describes
);
CREATE TABLE IF NOT EXISTS published (  -- costs that others have reported, under their own budgets
    instance_hash TEXT NOT NULL,
    source TEXT NOT NULL,
    cost REAL NOT NULL,
    PRIMARY KEY (instance_hash, source)
);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {SCHEMA_VERSION};
COMMIT;
"""
# By version, empty stand-ins for the tables that it added.
_STAND_INS = {
    2: "CREATE TEMP TABLE yardsticks (instance_hash, known_cost, lower_bound);",
    3: "CREATE TEMP TABLE solutions (key, genes, front);",
    4: "CREATE TEMP TABLE details (key, details);",
    5: "CREATE TEMP TABLE published (instance_hash, source, cost);",
}
_RECORD = (
    "versions",
    "error",
    "cost",
    "seconds",
    "evaluations",
    "seeded",
    "decoder",
    "plan",
    "trace",
)
_JSON_COLUMNS = "settings", "versions", "plan", "trace", "genes", "front", "details"

Entry = tuple[str, str, int, float | None, str]


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def finished(self, *, with_failed: bool) -> set[str]:
        query = "SELECT key FROM runs WHERE error IS NULL OR ?"
        return {key for (key,) in self._connection.execute(query, (with_failed,))}

    def files_read(self) -> dict[str, dict[str, str]]:
        """For each run that has read files, their hashes by their names."""
        query = (
            "SELECT key, json_extract(details, '$.files') AS files FROM details WHERE files > ''"
        )
        return {key: json.loads(files) for key, files in self._connection.execute(query)}

    def set_aside(self, keys: list[str]) -> None:
        """Give these runs other keys. Earlier studies keep them, and later ones play them anew."""
        pairs = [(f"{key} {secrets.token_hex(8)}", key) for key in keys]
        with self._connection as connection:
            for table in "runs", "entries", "solutions", "details":
                connection.executemany(f"UPDATE {table} SET key = ? WHERE key = ?", pairs)

    def add_study(self, entries: list[Entry]) -> int:
        """Make these the latest study, unless they already are, and return its number."""
        with self._connection as connection:
            connection.execute("BEGIN IMMEDIATE")
            latest = self.latest_study()
            query = (
                "SELECT entrant, instance, seed, reference, key FROM entries "
                "WHERE study = ? ORDER BY rowid"
            )
            if connection.execute(query, (latest,)).fetchall() == entries:
                return latest
            rows = [(latest + 1, *entry) for entry in entries]
            connection.executemany("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?)", rows)
        return latest + 1

    def latest_study(self) -> int:
        return self._connection.execute("SELECT max(study) FROM entries").fetchone()[0] or 0

    def add_run(self, task: Task, record: dict[str, object]) -> None:
        values = [
            task.key,
            task.settings,
            task.instance.digest,
            task.seed,
            *map(record.get, _RECORD),
        ]
        row = [json.dumps(value) if isinstance(value, dict | list) else value for value in values]
        with self._connection as connection:
            connection.execute(
                f"INSERT OR REPLACE INTO runs VALUES ({', '.join('?' * len(row))})", row
            )
            if "genes" in record or "front" in record:
                solution = [json.dumps(record.get(name)) for name in ("genes", "front")]
                query = "INSERT OR REPLACE INTO solutions VALUES (?, ?, ?)"
                connection.execute(query, (task.key, *solution))
            details = json.dumps(record.get("details"))
            connection.execute("INSERT OR REPLACE INTO details VALUES (?, ?)", (task.key, details))

    def outcome(self, key: str) -> dict[str, Any]:
        """The `error`, `cost` and `front` of a run that has been played."""
        query = "SELECT error, cost, front FROM runs LEFT JOIN solutions USING (key) WHERE key = ?"
        error, cost, front = self._connection.execute(query, (key,)).fetchone()
        return {"error": error, "cost": cost, "front": json.loads(front or "null")}

    def has_solver_result(self, digest: str, seconds: float) -> bool:
        query = (
            "SELECT 1 FROM yardsticks WHERE instance_hash = ? "
            "AND (solver_seconds >= ? OR known_cost = lower_bound)"
        )
        return self._connection.execute(query, (digest, seconds)).fetchone() is not None

    def add_solver_result(self, digest: str, found: SolverResult) -> None:
        row = digest, found.cost, found.lower_bound, json.dumps(found.plan), found.seconds
        with self._connection as connection:
            connection.execute("INSERT OR REPLACE INTO yardsticks VALUES (?, ?, ?, ?, ?)", row)

    def add_published(self, digest: str, costs: dict[str, float]) -> None:
        with self._connection as connection:
            rows = [(digest, *each) for each in costs.items()]
            connection.executemany("INSERT OR REPLACE INTO published VALUES (?, ?, ?)", rows)

    def rows(self, study: int) -> list[dict[str, Any]]:
        """A study's runs in order. One that is still missing has no settings."""
        cursor = self._connection.execute(
            "SELECT entrant, instance, entries.seed, reference, instance_hash, settings, "
            f"{', '.join(_RECORD)}, known_cost, lower_bound, genes, front, details "
            "FROM entries LEFT JOIN runs USING (key) LEFT JOIN yardsticks USING (instance_hash) "
            "LEFT JOIN solutions USING (key) LEFT JOIN details USING (key) "
            "WHERE study = ? ORDER BY entries.rowid",
            (study,),
        )
        names = [column[0] for column in cursor.description]
        rows = [dict(zip(names, row, strict=True)) for row in cursor]
        published: dict[str, dict[str, float]] = {}
        for digest, source, cost in self._connection.execute("SELECT * FROM published"):
            published.setdefault(digest, {})[source] = cost
        for row in rows:
            row["published"] = published.get(row["instance_hash"], {})
            row.update({name: json.loads(row[name] or "null") for name in _JSON_COLUMNS})
        return rows


@contextmanager
def open_store(path: PathLike | None, *, create: bool) -> Iterator[Store]:
    """Without a path, the results are kept in memory."""
    if not create and not (path and Path(path).is_file()):
        raise InputError(f"{path}: no such results file")
    try:
        with closing(sqlite3.connect(path or ":memory:", timeout=60)) as connection:
            application, version, tables = (
                connection.execute(query).fetchone()[0]
                for query in (
                    "PRAGMA application_id",
                    "PRAGMA user_version",
                    "SELECT count(*) FROM sqlite_master",
                )
            )
            if create and not tables:
                connection.executescript(_SCHEMA)
            elif application != _APPLICATION:
                raise InputError(f"{path}: this is not a results file of fctp-evo")
            elif version > SCHEMA_VERSION:
                raise InputError(
                    f"{path}: it has schema version {version}, and this release reads up to "
                    f"version {SCHEMA_VERSION}: upgrade fctp-evo"
                )
            elif version < SCHEMA_VERSION:  # a file that is only read stays as it is
                lacking = "".join(query for since, query in _STAND_INS.items() if version < since)
                connection.executescript(_SCHEMA if create else lacking)
            yield Store(connection)
    except (sqlite3.Error, json.JSONDecodeError) as error:
        raise InputError(f"{path}: cannot use it as a results file ({error})") from None
