"""Chains and their plans as JSON, workbooks and CSV files."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any

from fctp_evo.chains import Chain, ChainPlan
from fctp_evo.chains.flows import KINDS
from fctp_evo.chains.tables import KEYS, Located
from fctp_evo.formats import json_format
from fctp_evo.formats.plan_book import dump_book, summary_rows
from fctp_evo.formats.tables import csv, xlsx
from fctp_evo.formats.tables.cells import Column, Sheet, as_inert_text, is_blank, name_of
from fctp_evo.formats.tables.numbers import read_bare_numbers
from fctp_evo.model import InputError

KIND, PLAN_KIND, VERSION = "fctp-evo-chain", "fctp-evo-chain-plan", 1
_IGNORED = "format", "version", "name", "description", "comment", "$schema"
_PLAN_COLUMNS = "node", "source", "destination", "product", "period", "amount", "cost"

TEMPLATE = {
    "supply": {"node": ["Leeds"] * 2, "product": ["tea", "jam"], "amount": [50, 50]},
    "demand": {
        "node": ["Hull"] * 4,
        "product": ["tea", "jam"] * 2,
        "period": [1, 1, 2, 2],
        "amount": [20, 10, 25, 10],
    },
    "routes": {"source": ["Leeds"], "destination": ["Hull"], "unit_cost": [2], "fixed_cost": [100]},
    "stock": {"node": ["Hull"], "holding_cost": [1]},
    "sites": {"node": ["Leeds"], "throughput": [500]},
    "products": {"product": ["tea", "jam"], "size": [1, 1]},
}


def is_chain_json(text: str) -> bool:
    return bool(re.search(rf'"format"\s*:\s*"{KIND}"', text))


def parse(text: str) -> Chain:
    document = json_format.load_object(text, KIND, VERSION)
    for key in [key for key in document if key not in (*KEYS, *_IGNORED)][:1]:
        raise InputError(f"unknown key {key!r:.40}; expected {', '.join(KEYS)}")
    return Chain(**{name: document.get(name) for name in KEYS})


def _numbers_plain(cells: list[Any], endless: Any) -> list[Any]:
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
        fields = {"format": KIND, "version": VERSION, **tables}.items()
        lines = (f'  "{key}": {json.dumps(each, ensure_ascii=False)}' for key, each in fields)
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    if format not in ("csv", "xlsx"):
        raise InputError(f"the {format} layout cannot hold a chain: use JSON or a workbook")
    for name in filter(None, chain.nodes + chain.product_names):
        if name_of(as_inert_text(name)) != name:
            raise InputError(f"a table would not keep the name {name!r} as it is: use JSON")
    return dump_sheets(sheets_of(chain.tables()), format)


def sheets_of(
    tables: dict[str, Any], further: Callable[[str], Any] = lambda _: ()
) -> dict[str, list[Any]]:
    """Each with all its columns of names, by which a reader knows a chain, and `further` ones."""
    sheets = {}
    for name, columns in sorted(tables.items(), key=lambda each: each[0] != "demand"):
        header = list(dict.fromkeys([*KEYS[name], *columns, *further(name)]))
        blank = [None] * len(next(iter(columns.values())))
        cells = (_numbers_plain(columns.get(key, blank), "inf") for key in header)
        sheets[name] = [header, *map(list, zip(*cells, strict=True))]
    return sheets


def dump_sheets(sheets: dict[str, Any], format: str) -> bytes:
    if format == "xlsx":
        return xlsx.dump_sheets(sheets, VERSION)
    return csv.dump_rows(row for name, rows in sheets.items() for row in [[name], *rows, []])


def _rows(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def plan_document(plan: ChainPlan, **details: Any) -> dict[str, Any]:
    head = {"format": PLAN_KIND, "version": VERSION, "cost": plan.cost, **plan.costs, **details}
    return head | {name: _rows(plan.columns(name)) for name in KINDS}


def dump_plan(plan: ChainPlan, suffix: str, units: Mapping[str, str]) -> bytes:
    if suffix == ".json":
        return (json.dumps(plan_document(plan), indent=1, ensure_ascii=False) + "\n").encode()
    if suffix == ".csv":
        rows = (
            [name, *(row.get(key) for key in _PLAN_COLUMNS)]
            for name in KINDS
            for row in _rows(plan.columns(name))
        )
        return csv.dump_rows([["table", *_PLAN_COLUMNS], *rows])
    tables = {"Periods": plan.by_period().reset_index().to_dict("list")}
    tables |= {name: plan.columns(name) for name in KINDS}
    sheets: dict[str, Any] = {"Summary": summary_rows(plan, plan.costs, units)}
    for name, columns in tables.items():
        sheets[name] = [list(columns), *zip(*columns.values(), strict=True)]
    return dump_book(sheets, VERSION, units)


def plan_from_json(text: str, chain: Chain) -> ChainPlan:
    # Other programs may mark a plan as they mark its chain, or as any plan of ours.
    found = re.search(r'"format"\s*:\s*"(fctp-evo-(chain|plan))"', text)
    document = json_format.load_object(text, found[1] if found else PLAN_KIND, VERSION)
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
    amounts = Column(table["amount"], table.locate, sheet, "amount")
    table["amount"] = read_bare_numbers(amounts, decimal, sheet.decimal).tolist()
    return table
