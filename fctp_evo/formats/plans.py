"""Plans as JSON, CSV and xlsx."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fctp_evo.chains import Chain, ChainPlan
from fctp_evo.chains.flows import KINDS
from fctp_evo.formats import chain_files, json_format, sheet_writing
from fctp_evo.formats.files import PathLike, about, load_bytes, save_bytes, suffix_of
from fctp_evo.formats.instances import check_decimal, is_workbook
from fctp_evo.formats.plan_book import dump_book, site_rows, summary_rows
from fctp_evo.formats.replacing import Output
from fctp_evo.formats.tables import csv, xlsx
from fctp_evo.formats.tables.blocks import Cutter
from fctp_evo.formats.tables.cells import Column, Sheet, as_inert_text, clean_text
from fctp_evo.formats.tables.fields import ENDS
from fctp_evo.formats.tables.labels import is_total, role_of, title_role
from fctp_evo.formats.tables.listings import Names, read_names
from fctp_evo.formats.tables.numbers import read_bare_numbers
from fctp_evo.formats.tables.options import Options
from fctp_evo.formats.text import decode_text
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import MAX_MAGNITUDE, Floats, Ints, some
from fctp_evo.model.instance import default_names
from fctp_evo.model.plan import node_summary, route_columns, stated_costs
from fctp_evo.model.routes import UsedRoutes

KIND, VERSION = "fctp-evo-plan", 3
_SUFFIXES = ".csv", ".xlsx", ".json"
# The sheets and the columns that any release has written.
_BOOKS = {"Plan"}, {"Plan", "Summary"}, {"Plan", "Summary", "Sites"}
_COLUMNS = {
    *("source", "destination", "amount", "vehicles", "band", "at_limit"),
    *("variable_cost", "fixed_cost", "cost", "node_name", "node_status", "node_value"),
    *("table", "node", "product", "period"),
}
# Solvers leave amounts like 1e-11 on closed routes. This share of a route's most is such noise.
_SOLVER_NOISE = 1e-10


def plan_document(plan: Plan | ChainPlan, **details: object) -> dict[str, Any]:
    """The plan as our JSON holds it."""
    if isinstance(plan, ChainPlan):
        return chain_files.plan_document(plan, **details)
    columns = route_columns(plan)
    return {
        "format": KIND,
        "version": VERSION,
        "cost": plan.cost,
        **stated_costs(plan),
        **node_summary(plan),
        **details,
        "routes": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }


def check_plan_path(path: PathLike) -> None:
    if suffix_of(path) not in _SUFFIXES:
        raise InputError(f"{path}: a plan is written as {', '.join(_SUFFIXES)}")


def _is_plan(data: bytes) -> bool:
    """One with a column or a sheet that the user has added is more than a plan."""
    if is_workbook(data):
        sheets = xlsx.load_sheets(data)
        names = {sheet.name for sheet in sheets}
        if names - {"Nodes"} not in _BOOKS and names != {"Summary", "Periods", *KINDS}:
            return False
        header = sheets[0].cells[:1].ravel().tolist()
        return header == ["total", "value"] or _is_plans_header(header)
    text = decode_text(data, None)
    if text.lstrip().startswith("{"):
        return bool(re.search(rf'"format"\s*:\s*"({KIND}|{chain_files.PLAN_KIND})"', text))
    return _is_plans_header(csv.load_sheet(text).cells[:1].ravel().tolist())


def _is_plans_header(header: list[object]) -> bool:
    shipped = {"source", "destination", "amount"}
    return set(header) == shipped or shipped | {"cost"} <= set(header) <= _COLUMNS


PLAN = Output("plan", _is_plan)


def write_plan(
    plan: Plan | ChainPlan,
    path: PathLike,
    *,
    units: Mapping[str, str] | None = None,
    left_out: Sequence[str] = (),
) -> None:
    """Write a plan's used routes. The file is replaced in one step, or not at all.

    Parameters
    ----------
    plan : Plan or ChainPlan
        Such as the result of `solve`.
    path : str or Path
        It ends in .csv, .xlsx or .json.
    units : mapping, optional
        For a workbook to show, as in ``{"amount": "t", "cost": "EUR"}``. The other formats hold
        bare numbers.
    left_out : list of str, optional
        The parts of the tables that were not read, for a workbook or JSON to name.

    Raises
    ------
    InputError
        If the format cannot hold it, or the file cannot be written.
    """
    check_plan_path(path)
    units = units or {}
    if units.keys() - {"amount", "cost", "period"} or (units and suffix_of(path) != ".xlsx"):
        raise InputError("only a workbook shows units, and those of amount, cost and period")
    if left_out and suffix_of(path) == ".csv":
        raise InputError("only a workbook or JSON names what was left out")
    if suffix_of(path) == ".json":
        document = plan_document(plan, **{"left_out": list(left_out)} if left_out else {})
        return save_bytes(
            path, (json.dumps(document, indent=1, ensure_ascii=False) + "\n").encode()
        )
    if isinstance(plan, ChainPlan):
        with about(path):
            data = chain_files.dump_plan(plan, suffix_of(path), units, left_out)
        return save_bytes(path, data)
    columns = route_columns(plan)
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    nodes = _node_rows(plan)
    with about(path):
        if suffix_of(path) == ".csv":
            data = sheet_writing.dump_rows(_with_node_rows(rows, nodes) if nodes else rows)
        else:
            sheets: dict[str, Any] = {"Plan": rows}
            sheets["Summary"] = summary_rows(plan, stated_costs(plan), units, left_out)
            sheets["Sites"] = site_rows(plan)
            if nodes:
                sheets["Nodes"] = [["node", "status", "value"], *nodes]
            data = dump_book(sheets, VERSION, units)
    return save_bytes(path, data)


def _node_rows(plan: Plan) -> list[tuple[str, str, float | None]]:
    summary = node_summary(plan)
    return [
        *((name, "closed", None) for name in summary.get("closed_sources", ())),
        *((name, "throughput", value) for name, value in summary.get("throughput", {}).items()),
        *((name, "unmet demand", value) for name, value in summary.get("unmet_demand", {}).items()),
    ]


def _with_node_rows(rows: list[Any], nodes: list[Any]) -> list[Any]:
    """A CSV file is one table, so the nodes follow the routes, in columns of their own."""
    header, *routes = rows
    return [
        [*header, "node_name", "node_status", "node_value"],
        *([*row, "", "", ""] for row in routes),
        *([*[""] * len(header), *row] for row in nodes),
    ]


def read_plan(
    path: PathLike,
    instance: Instance | Chain,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Any:
    """Read and price a plan made by anything. Costs stated in the file are ignored.

    Parameters
    ----------
    path : str or Path
        A table of source, destination and amount, a labelled matrix of amounts, or JSON with such
        ``routes`` or an m by n ``flow``.
    instance : Instance or Chain
        It gives the nodes' names, and prices the plan.
    decimal, encoding : str, optional
        The decimal mark, "." or ",", and the text encoding, where the file leaves them open.

    Returns
    -------
    Plan or ChainPlan
        It may be infeasible: see `Plan.violations`.

    Raises
    ------
    InputError
        If the file cannot be read, or names an unknown node.
    """
    check_decimal(decimal)
    with about(path):
        data = load_bytes(path)
        text, sheets = "" if is_workbook(data) else decode_text(data, encoding), None
        if is_workbook(data):
            sheets = xlsx.load_sheets(data)
        elif text.lstrip()[0] not in "{[" and suffix_of(path) != ".json":
            sheets = [csv.load_sheet(text)]
        if isinstance(instance, Chain):
            if sheets is None:
                return chain_files.plan_from_json(text, instance)
            return chain_files.plan_from_sheets(sheets, instance, decimal)
        flow = (
            _from_json(text, instance)
            if sheets is None
            else _from_sheets(sheets, instance, decimal)
        )
        return Plan(instance, flow.where(~(abs(flow.amounts) <= _noise(instance, *flow[:2]))))


def _noise(instance: Instance, i: Ints, j: Ints) -> Floats:
    return np.minimum(_SOLVER_NOISE * np.minimum(instance.supply[i], instance.demand[j]), 1e-6)


def _from_json(text: str, instance: Instance) -> UsedRoutes:
    document = json_format.load_object(text, KIND, VERSION)
    if "flow" in document and "routes" not in document:
        flow = json_format.numbers("flow", document["flow"], instance.shape)
        i, j = np.nonzero(flow)
        return UsedRoutes(i, j, flow[i, j])
    routes, keys = document.get("routes"), ("source", "destination", "amount")
    if not isinstance(routes, list):
        raise InputError('expected a list of "routes", or a "flow" matrix')
    for k, route in enumerate(routes):
        if not isinstance(route, dict) or any(
            type(route.get(key)) not in (str, int, float) for key in keys
        ):
            raise InputError(f"routes[{k}]: expected an object with {', '.join(keys)}")
    table = {
        key: Column([route[key] for route in routes], lambda k: f"routes[{k}]") for key in keys
    }
    for key in keys[:2]:
        table[key].cells = [as_inert_text(str(cell)) for cell in table[key].cells]
    sources, destinations = (read_names(table[key]) for key in keys[:2])
    return _from_table(
        sources,
        destinations,
        table["amount"],
        instance,
        None,
        ".",
    )


def _from_sheets(sheets: list[Sheet], instance: Instance, decimal: str | None) -> UsedRoutes:
    """The other columns of a plan say what we work out anew, so they may be anything."""
    blocks = [block for sheet in sheets for block in Cutter(Options()).blocks_of(sheet)]
    tables = [(block, places) for block in blocks if (places := _plan_columns(block.header))]
    if len(tables) > 1:
        raise InputError(f"{tables[1][0].locate()}: a second table of routes; expected one")
    for block, places in tables:
        rows = np.arange(1, len(block.rows))
        is_sum = [is_total(cell) for cell in block.cells_at(rows, min(places), None).cells]
        rows = rows[~np.array(is_sum, bool) | block.kinds[rows, max(places[:2])].astype(bool)]
        starts, stops, amounts = (block.cells_at(rows, k, block.header[k]) for k in places)
        return _from_table(
            read_names(starts), read_names(stops), amounts, instance, decimal, block.sheet.decimal
        )
    for block in (each for each in blocks if len(each.rows) > 1 and len(blocks) == 1):
        down, across = block.cells_at(np.arange(len(block.rows)), 0, None).cells, block.header
        rows = _named(down, instance.source_names)[:, None]
        columns = _named(across, instance.destination_names)
        starts = block.cells_at(rows, 0 * columns, None)
        stops = block.cells_at(0 * rows, columns, None)
        if set((names := read_names(starts)).names) & set(instance.source_names):
            amounts = block.cells_at(rows, columns, None)
            return _from_table(
                names,
                read_names(stops),
                amounts,
                instance,
                decimal,
                block.sheet.decimal,
                blanks=True,
            )
    raise InputError(
        "found neither a header with source, destination and amount, nor a labelled matrix"
    )


def _plan_columns(header: list[object]) -> list[int]:
    """Those of the source, the destination and the amount, or none."""
    roles = ["amount" if title_role(label) == "plan" else role_of(label) for label in header]
    for end in (end for end in ENDS if end not in roles and "node" in roles):
        roles[roles.index("node")] = end
    wanted = *ENDS, "amount"
    return [roles.index(role) for role in wanted] if {*wanted} <= {*roles} else []


def _named(labels: Sequence[object], known: Sequence[str]) -> Ints:
    """The rows or the columns of a matrix, without its corner and its margins."""
    margins = "total", "supply", "demand", "capacity"
    return np.flatnonzero(
        [k and (label in known or role_of(label) not in margins) for k, label in enumerate(labels)]
    )


def _from_table(
    sources: Names,
    destinations: Names,
    column: Column,
    instance: Instance,
    decimal: str | None,
    implied: str | None,
    *,
    blanks: bool = False,
) -> UsedRoutes:
    amounts = read_bare_numbers(column, decimal, implied)
    used = (sources.of_row >= 0) | (destinations.of_row >= 0) | ~np.isnan(amounts)

    def indices(role: str, nodes: Names, known: tuple[str, ...]) -> Ints:
        index = {clean_text(name): k for k, name in enumerate(known)} | {
            name: k for k, name in enumerate(known)
        }
        if not index.keys() & nodes.names:  # a plan for the same instance without its names
            index = {name: k for k, name in enumerate(default_names(role[0].upper(), len(known)))}
        result = np.array([*(index.get(name, -1) for name in nodes.names), -1])[nodes.of_row]
        if (unknown := used & (result < 0)).any():
            row = int(unknown.argmax())
            raise nodes.column.error(
                row,
                f"found {nodes.name(row)!r:.60}; expected a {role}: {some(known, 5)}",
            )
        return result

    i = indices("source", sources, instance.source_names)
    j = indices("destination", destinations, instance.destination_names)
    _, first = np.unique(np.where(used, i * instance.shape[1] + j, -1), return_index=True)
    for row in np.setdiff1d(np.flatnonzero(used), first)[:1]:
        route = f"{sources.name(row)} to {destinations.name(row)}"
        raise sources.column.error(row, f"the route from {route} is listed twice")
    if blanks:
        amounts[np.isnan(amounts)] = 0
    if (bad := used & ~((amounts >= -_noise(instance, i, j)) & (amounts <= MAX_MAGNITUDE))).any():
        row = int(bad.argmax())
        raise column.error(
            row, f"found {column.cells[row]!r:.60}; expected an amount of at least 0"
        )
    return UsedRoutes(i, j, amounts).where(used)
