from pathlib import Path
from typing import Annotated

import typer

from fctp_evo.cli import terminal
from fctp_evo.formats import sheet_writing
from fctp_evo.formats.files import about, save_bytes, suffix_of
from fctp_evo.formats.replacing import refuse_replacing
from fctp_evo.formats.template import add_comments, comment_on, template_sheets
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
    sheets = template_sheets(is_chain=chain)
    if suffix_of(output) == ".xlsx":
        files = {output: sheet_writing.dump_sheets(dict(sheets), 2, add_comments)}
    elif suffix_of(output) == ".csv":
        files = {output: sheet_writing.dump_titled(sheets)}
    elif not suffix_of(output):
        files = {
            output / f"{name.lower()}.csv": sheet_writing.dump_rows(rows)
            for name, rows in sheets.items()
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
    for name, (headers, *_) in sheets.items():
        print(name, *(f"  {header:<17}{comment_on(name, header)}" for header in headers), sep="\n")
