"""pandas objects as sheets."""

from collections.abc import Mapping
from typing import Any

from fctp_evo.formats.tables.cells import Sheet, grid_of
from fctp_evo.formats.tables.fields import FIELDS
from fctp_evo.formats.tables.labels import role_of
from fctp_evo.model import InputError


def load_sheets(source: object) -> list[Sheet]:
    """A DataFrame of routes, or a mapping from sheet names to DataFrames and Series."""
    named = source if isinstance(source, Mapping) else {"": source}
    return [_sheet(str(name), table) for name, table in named.items()]


def _sheet(name: str, table: Any) -> Sheet:
    import pandas as pd

    if isinstance(table, Mapping):
        table = pd.Series(table)
    if isinstance(table, pd.Series):
        table = table.rename(name).rename_axis("name").reset_index()
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"expected a path or a DataFrame, not {type(table).__name__}")
    labels, role = table.index, role_of(name) or ""
    role = "unit_cost" if role == "cost" else role
    # A plain row count names the nodes of a matrix only if no column does.
    is_unlabelled_matrix = (
        role in FIELDS
        and FIELDS[role].table == "routes"
        and len(table.columns) > 0
        and pd.api.types.is_numeric_dtype(table.dtypes.iloc[0])
        and role_of(table.columns[0]) != "source"
        and not str(table.columns[0]).startswith("Unnamed: ")
    )
    is_count = labels.name is None and pd.api.types.is_integer_dtype(labels)
    if not is_count or is_unlabelled_matrix or len(table.columns) == 1:
        table = table.reset_index(allow_duplicates=True)
    header = list(table.columns)
    if is_unlabelled_matrix or (labels.name is None and not is_count):
        header[0] = None if header[0] == "index" else header[0]
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()

    def locate(row: int, column: int) -> str:
        frame = f"frame {name!r}, " if name else ""
        label = header[min(column, len(header) - 1)]
        return f"{frame}{f'row {labels[row - 1]}' if row else 'header'}, column {label!r}"

    return Sheet(name, grid_of([header, *rows], locate)[0], locate, decimal=".")
