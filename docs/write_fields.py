"""Write the table of fields into tables.md, from their declaration: python docs/write_fields.py"""

import re
from pathlib import Path

from fctp_evo.formats.tables.fields import FIELDS

PAGE = Path(__file__).with_name("tables.md")
_MODELS = {"instance": "Not in a chain.", "chain": "Makes a chain.", "periods": "Needs periods."}


def with_fields(page: str) -> str:
    rows = ["| field | of | also | meaning |", "| --- | --- | --- | --- |"]
    for field in (field for field in FIELDS.values() if field.meaning):
        also = ", ".join(field.spellings.split(", ")[:2])
        meaning = f"{field.meaning} {_MODELS.get(field.model, '')}".strip()
        rows.append(f"| `{field.name}` | {field.table} | {also} | {meaning} |")
    return re.sub(r"(?s)(?<=<!-- fields -->\n).*(?=<!-- end)", "\n".join(["", *rows, "", ""]), page)


if __name__ == "__main__":
    PAGE.write_text(with_fields(PAGE.read_text("utf-8")), "utf-8")
