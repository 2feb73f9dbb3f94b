"""MPS and LP files, which HiGHS parses."""

import hashlib
import json
import re
import tempfile
from pathlib import Path

import numpy as np

from fctp_evo.formats import json_format
from fctp_evo.formats.mip.rows import refuse
from fctp_evo.formats.mip.structure import recognise
from fctp_evo.formats.mip.writing import lp_lines, mps_lines, program_of
from fctp_evo.formats.text import line_at
from fctp_evo.model import InputError, Instance
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import new_highs
from fctp_evo.model.instance import has_names
from fctp_evo.model.route_list import ENDS, with_routes

_COMMENT = {"mps": "*", "lp": "\\"}
_LAST_WORD = {"mps": "ENDATA", "lp": "End"}
# The groups of rows and columns that are routes'. Any other is numbered.
_ROUTE_GROUP = re.compile(r"(x|y|w|link|use|least|open|sum|choose|upto|from)\d*")
_LONGEST_COMMENT = 200
_RECOGNISED = {
    *("vehicle_capacity", "max_shipment", "min_shipment"),
    *("opening_cost", "single_source", "shortage_cost"),
}
# Other rules are not told from the rows. The instance then travels in comments, with a hash of the
# model, and counts only while that is unchanged.
_OWN_COPY = re.compile(r"^[*\\] fctp-evo instance (\w+) (.*)\|$", re.MULTILINE)
# Row names cannot hold spaces or most symbols, so node names travel in comments.
_NODE_NAME = re.compile(r'^[*\\] fctp-evo node (\S+) (".*")\s*$', re.MULTILINE)
_MPS_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf(inity)?)", re.IGNORECASE)


def parse(text: str, layout: str) -> Instance:
    import highspy

    text = re.sub(r"\r+\n?", "\n", text)
    if not re.search(rf"(?im)^[ \t]*{_LAST_WORD[layout]}\b", text):
        line = line_at(text, len(text.rstrip()))
        raise InputError(f"line {line}: the file ends here; expected {_LAST_WORD[layout]}")
    if re.search(r"(?im)^\*\s*SENSE\s*:\s*max", text):  # PuLP's comment, which HiGHS skips
        refuse("it maximises, as its line *SENSE says")
    if copy := _OWN_COPY.findall(text):
        if {mark for mark, _ in copy} != {_hash_of(text, layout)}:
            raise InputError(
                "the model was changed after it was written, and its price breaks or limit on "
                "sites cannot be told from its rows: change the instance, and write it again"
            )
        return json_format.parse("".join(part for _, part in copy))
    if layout == "mps":
        _check_mps_objective(text)
        _check_mps_numbers(text)
    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, f"model.{layout}"), Path(folder, "log")
        path.write_text(text + "\n", encoding="utf-8", newline="\n")
        highs = new_highs()
        for option in ("log_to_console", False), ("output_flag", True), ("log_file", str(log)):
            highs.setOptionValue(*option)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        logged = log.read_text(encoding="utf-8", errors="replace").replace(str(path), "the file")
    # HiGHS reads on past undefined rows and repeated entries, which changes the model.
    complaints = re.findall(r"(?m)^(?:ERROR|WARNING): *(.*)", logged)
    if status == highspy.HighsStatus.kError or any("ignored" in line for line in complaints):
        reason = complaints[0] if complaints else "no reason given"
        raise InputError(f"HiGHS cannot read it as {layout.upper()}: {reason:.200}")
    try:
        names = {row: json.loads(name) for row, name in _NODE_NAME.findall(text)}
        return recognise(highs.getModel(), names)
    except (json.JSONDecodeError, UnicodeDecodeError):
        raise InputError("the name of a node, row or column is damaged") from None


def _check_mps_objective(text: str) -> None:
    """HiGHS knows only some spellings of these two sections, and passes over the others."""
    text = re.sub(r"(?m)^\*.*", "", text)
    if re.search(r"(?im)^[ \t]*OBJSENSE?\s+MAX", text):
        refuse("it maximises")
    named, first = (re.search(rf"(?im)^[ \t]*{key}\s+(\S+)\s*$", text) for key in ("OBJNAME", "N"))
    if named and first and named[1] != first[1]:
        raise InputError(f"its objective {named[1]:.40} must be the first row of type N")


def _check_mps_numbers(text: str) -> None:
    """HiGHS reads "1,5" as 1 and "x" as 0 without a word."""
    section = ""
    for number, line in enumerate(text.split("\n"), start=1):
        fields = line.split()
        if not fields or line.startswith("*"):
            continue
        if len(fields) == 1 or (not line[0].isspace() and len(fields) == 2 and section != "RHS"):
            section = fields[0].upper()
        elif section in ("COLUMNS", "RHS", "RANGES", "BOUNDS") and "'MARKER'" not in line:
            values = fields[3:] if section == "BOUNDS" else fields[-1:1:-2] or fields[-1:]
            for value in values:
                if not _MPS_NUMBER.fullmatch(value):
                    raise InputError(f"line {number}: found {value!r:.40}; expected a number")


def dump(instance: Instance, layout: str) -> bytes:
    import highspy

    m, n = instance.shape
    # A node with no route gets a closed one, since a row cannot be empty.
    allowed, hubs = instance.route_list, set(instance.hubs)
    source, destination = (
        next((k for k, name in enumerate(names) if name not in hubs), 0)
        for names in (instance.source_names, instance.destination_names)
    )
    lone_i, lone_j = (np.flatnonzero(allowed.degrees(end) == 0) for end in ENDS)
    closed = np.divmod(np.union1d(lone_i * n + destination, source * n + lone_j), n)
    sources, destinations = with_routes(allowed, (m, n), *closed)[0].ends()
    program = Formulation(instance, (sources, destinations), is_tight=False, is_scaled=False)
    model = program.model()
    routes = [f"{i + 1}_{j + 1}" for i, j in zip(sources, destinations, strict=True)]
    columns, rows = (
        [
            f"{group}_{routes[k]}" if _ROUTE_GROUP.fullmatch(group) else f"{group}{k + 1}"
            for group, (_, owners) in groups.items()
            for k in owners.tolist()
        ]
        for groups in (program.columns, program.rows)
    )
    nodes = rows[: m + n]
    highs = new_highs()
    largest = max(abs(np.asarray(model.col_cost_)).max(), instance.supply.max())
    if largest >= 1e20 or highs.passModel(model) != highspy.HighsStatus.kOk:
        raise InputError(
            f"{layout.upper()} holds quantities from 1e-9 to 1e15 and costs below 1e20: use JSON"
        )
    lines = (mps_lines if layout == "mps" else lp_lines)(program_of(model, columns, rows))
    body = "\n".join(lines) + "\n"
    names = zip(nodes, instance.source_names + instance.destination_names, strict=True)
    comments = [f"node {row} {json.dumps(name)}" for row, name in names if has_names(instance)]
    # Other solvers limit the length of a comment too.
    is_long = any(len(comment) > _LONGEST_COMMENT for comment in comments)
    if is_long or any(rule.name not in _RECOGNISED for rule in instance.in_force):
        copy, mark = json.dumps(json.loads(json_format.dump(instance))), _hash_of(body, layout)
        parts = (copy[k : k + _LONGEST_COMMENT] for k in range(0, len(copy), _LONGEST_COMMENT))
        comments = [comment for comment in comments if len(comment) <= _LONGEST_COMMENT]
        comments += [f"instance {mark} {part}|" for part in parts]
    return ("".join(f"{_COMMENT[layout]} fctp-evo {each}\n" for each in comments) + body).encode()


def _hash_of(text: str, layout: str) -> str:
    lines = (line for line in text.split("\n") if not line.startswith(_COMMENT[layout]))
    return hashlib.sha256(" ".join(" ".join(lines).split()).encode()).hexdigest()[:12]
