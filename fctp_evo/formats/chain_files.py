"""Chains and their plans as JSON, workbooks and CSV files."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from fctp_evo.chains import Chain, ChainPlan
from fctp_evo.chains.flows import KINDS
from fctp_evo.chains.periods import horizon_of_version_1
from fctp_evo.chains.tables import KEYS, NUMBERS, Located, columns_of, is_empty
from fctp_evo.formats import json_format, sheet_writing
from fctp_evo.formats.plan_book import dump_book, summary_rows
from fctp_evo.formats.tables.cells import Column, Sheet, as_inert_text, is_blank, name_of
from fctp_evo.formats.tables.nodes import without_punctuation
from fctp_evo.formats.tables.numbers import read_bare_numbers
from fctp_evo.model import InputError

KIND, VERSION = "fctp-evo-chain", 2
PLAN_KIND, PLAN_VERSION = "fctp-evo-chain-plan", 1
_IGNORED = "format", "version", "name", "description", "comment", "$schema"
_PLAN_COLUMNS = "node", "source", "destination", "product", "period", "amount", "cost"


def is_chain_json(text: str) -> bool:
    return bool(re.search(rf'"format"\s*:\s*"{KIND}"', text))


def parse(text: str) -> Chain:
    document = json_format.load_object(text, KIND, VERSION)
    for key in [key for key in document if key not in (*KEYS, "periods", *_IGNORED)][:1]:
        raise InputError(f"unknown key {key!r:.40}; expected {', '.join(KEYS)}, periods")
    tables, periods = {name: document.get(name) for name in KEYS}, document.get("periods")
    if periods is None and document.get("version", 1) == 1:
        columns = (columns_of(name, table).get("period", ()) for name, table in tables.items())
        periods = horizon_of_version_1(c for cells in columns for c in cells if not is_empty(c))
    return Chain(**tables, periods=periods)


def _numbers_plain(cells: list[object], endless: object) -> list[Any]:
    return [
        endless if c == float("inf") else json_format.plain(c) if isinstance(c, float) else c
        for c in cells
    ]


def dump(chain: Chain, format: str) -> bytes:
    if format == "json":
        tables = {
            name: {key: _numbers_plain(cells, 1e100) for key, cells in columns.items()}
            for name, columns in chain.tables().items()
        }
        fields = {"format": KIND, "version": VERSION, **tables, "periods": chain.periods}.items()
        lines = (f'  "{key}": {json.dumps(each, ensure_ascii=False)}' for key, each in fields)
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    if format not in ("csv", "xlsx"):
        raise InputError(f"the {format} layout cannot hold a chain: use JSON or a workbook")
    for name in filter(None, chain.nodes + chain.product_names):
        if name_of(as_inert_text(name)) != name:
            raise InputError(f"a table would not keep the name {name!r} as it is: use JSON")
    for names in chain.nodes, tuple(filter(None, chain.product_names)):
        kept = {without_punctuation(name): name for name in names}.values()
        for name in sorted({*names} - {*kept})[:1]:
            raise InputError(f"in a table {name!r} would pass for a slip of a like name: use JSON")
    return dump_sheets(sheets_of(chain), format)


def sheets_of(chain: Chain, *, is_template: bool = False) -> dict[str, list[Any]]:
    """Each with all its columns of names, by which a reader knows that we wrote it."""
    sheets, tables = {}, chain.tables()
    for name in sorted(tables.keys() & KEYS.keys(), key=["demand", *KEYS].index):
        columns = tables[name]
        header = list(dict.fromkeys([*KEYS[name], *columns, *NUMBERS[name]]))
        if not is_template:
            header = [key for key in header if key in (*KEYS[name], *columns)]
        cells = []
        for key in header:
            own = columns.get(key, [None] * len(next(iter(columns.values()))))
            if key in columns and NUMBERS[name].get(key, math.inf) < math.inf:
                own = [NUMBERS[name][key] if cell is None else cell for cell in own]
            cells.append(_numbers_plain(own, "inf"))
        sheets[name] = [header, *map(list, zip(*cells, strict=True))]
    return sheets | {"periods": [["period"], *([label] for label in chain.periods)]}


def dump_sheets(sheets: dict[str, Any], format: str) -> bytes:
    if format == "xlsx":
        return sheet_writing.dump_sheets(sheets, VERSION)
    return sheet_writing.dump_titled(sheets)


def _rows(columns: dict[str, list[object]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def plan_document(plan: ChainPlan, **details: object) -> dict[str, Any]:
    head = {
        "format": PLAN_KIND,
        "version": PLAN_VERSION,
        "cost": plan.cost,
        **plan.costs,
        **details,
    }
    return head | {name: _rows(plan.columns(name)) for name in KINDS}


def dump_plan(
    plan: ChainPlan, suffix: str, units: Mapping[str, str], left_out: Sequence[str]
) -> bytes:
    if suffix == ".csv":
        rows = (
            [name, *(row.get(key) for key in _PLAN_COLUMNS)]
            for name in KINDS
            for row in _rows(plan.columns(name))
        )
        return sheet_writing.dump_rows([["table", *_PLAN_COLUMNS], *rows])
    tables = {"Periods": plan.by_period().reset_index().to_dict("list")}
    tables |= {name: plan.columns(name) for name in KINDS}
    sheets: dict[str, Any] = {"Summary": summary_rows(plan, plan.costs, units, left_out)}
    for name, columns in tables.items():
        sheets[name] = [list(columns), *zip(*columns.values(), strict=True)]
    return dump_book(sheets, PLAN_VERSION, units)


def plan_from_json(text: str, chain: Chain) -> ChainPlan:
    # Other programs may mark a plan as they mark its chain, or as any plan of ours.
    found = re.search(r'"format"\s*:\s*"(fctp-evo-(chain|plan))"', text)
    document = json_format.load_object(text, found[1] if found else PLAN_KIND, PLAN_VERSION)
    if not document.keys() & set(KINDS):
        raise InputError(f"expected lists of rows under {', '.join(KINDS)}")
    return ChainPlan(chain, **{name: document.get(name) for name in KINDS})


def plan_from_sheets(sheets: list[Sheet], chain: Chain, decimal: str | None) -> ChainPlan:
    """A sheet for each table, or one with the column "table"."""
    tables = {}
    for sheet in sheets:
        header = [str(cell).strip().lower() for cell in sheet.cells[:1].ravel()]
        if "amount" not in header or not ("table" in header or sheet.name.lower() in KINDS):
            continue
        rows = [k for k in range(1, len(sheet.cells)) if not all(map(is_blank, sheet.cells[k]))]
        names = {
            k: name_of(sheet.cells[k, header.index("table")])
            if "table" in header
            else sheet.name.lower()
            for k in rows
        }
        for name in dict.fromkeys(names.values()):
            own = [k for k in rows if names[k] == name]
            tables[str(name)] = _plan_table(sheet, header, own, decimal)
    if not tables and not any("amount" in sheet.cells[:1] for sheet in sheets):
        raise InputError(f"found no sheet {', '.join(KINDS)} with a column amount")
    return ChainPlan(chain, **tables)


def _plan_table(sheet: Sheet, header: list[str], rows: list[int], decimal: str | None) -> Located:
    table = Located({key: sheet.cells[rows, k].tolist() for k, key in enumerate(header)})
    table.locate = lambda row: sheet.locate(rows[row], header.index("amount"))
    for key in table.keys() & {"node", "source", "destination", "product"}:
        table[key] = list(map(name_of, table[key]))
    amounts = Column(table["amount"], table.locate, "amount")
    table["amount"] = read_bare_numbers(amounts, decimal, sheet.decimal).tolist()
    return table
