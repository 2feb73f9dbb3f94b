from pathlib import Path
from typing import Annotated

import typer

from fctp_evo.chains.tables import NUMBERS
from fctp_evo.cli import terminal
from fctp_evo.formats import chain_files
from fctp_evo.formats.files import about, save_bytes, suffix_of
from fctp_evo.formats.replacing import refuse_replacing
from fctp_evo.formats.tables import csv, xlsx
from fctp_evo.formats.template import add_comments, template_comments, template_sheets
from fctp_evo.model import InputError


def template(
    output: Annotated[
        Path, typer.Argument(help="A workbook (.xlsx), one CSV file (.csv), or a folder.")
    ] = Path("template.xlsx"),
    chain: Annotated[
        bool, typer.Option("--chain", help="For several products and periods.")
    ] = False,
    force: terminal.Force = False,
) -> None:
    """Write a small example with every column, to fill in with your own data."""
    sheets, comments = template_sheets(), template_comments()
    if chain:
        sheets, comments = chain_files.sheets_of(chain_files.TEMPLATE, NUMBERS.__getitem__), {}
    if suffix_of(output) == ".xlsx":
        files = {output: xlsx.dump_sheets(dict(sheets), 2, None if chain else add_comments)}
    elif suffix_of(output) == ".csv":
        files = {
            output: csv.dump_rows(
                row for name, rows in sheets.items() for row in [[name], *rows, []]
            )
        }
    elif not suffix_of(output):
        files = {
            output / f"{name.lower()}.csv": csv.dump_rows(rows) for name, rows in sheets.items()
        }
    else:
        raise InputError(f"{output}: a template is written as .xlsx, .csv or a folder")
    for path in () if force else files:
        refuse_replacing(path)
    for path, data in files.items():
        with about(path):
            path.parent.mkdir(exist_ok=True)
        save_bytes(path, data)
    print(f"Wrote {output}. Replace the example's rows with your own.")
    for header, meaning in comments.items():
        print(f"  {header:<17}{meaning}")
