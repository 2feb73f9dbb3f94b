"""The small examples that `fctp-evo template` writes, with a comment on each column."""

from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from fctp_evo.chains import Chain
from fctp_evo.formats.chain_files import sheets_of
from fctp_evo.formats.tables.fields import FIELDS

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

# A column with no example is optional.
INSTANCE: dict[str, dict[str, list[Any]]] = {
    "Routes": {
        "from_node": ["Leeds", "Leeds", "York", "York"],
        "to_node": ["Hull", "Bath", "Hull", "Bath"],
        "unit_cost": [2, 3, 4, 5],
        "fixed_cost": [40, 50, 30, 45],
        **{name: [] for name in ("vehicle_capacity", "max_shipment", "min_shipment")},
    },
    "Sources": {"source": ["Leeds", "York"], "supply": [60, 50], "opening_cost": [], "hub": []},
    "Destinations": {
        "destination": ["Hull", "Bath"],
        "demand": [30, 45],
        "single_source": [],
        "shortage_cost": [],
    },
}
CHAIN = {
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
_KEYS = {
    "from_node": "Where the route starts. A route with no row is forbidden.",
    "to_node": "Where it ends.",
    "source": "A name at which routes start.",
    "destination": "A name at which routes end.",
    "node": "The name of a place.",
    "product": "If empty, the row is about all products together.",
    "period": "If empty, the row holds in each. The table of periods lists them all, in order.",
}


def template_sheets(*, is_chain: bool) -> dict[str, list[Any]]:
    if is_chain:
        return sheets_of(Chain(**CHAIN), is_template=True)
    return {
        name: [list(columns), *map(list, zip_longest(*columns.values()))]
        for name, columns in INSTANCE.items()
    }


def comment_on(table: str, header: str) -> str:
    own = (each for each in FIELDS.values() if (each.table, each.column) == (table, header))
    return _KEYS.get(header) or (next(own, None) or FIELDS[header]).meaning


def add_comments(sheet: "Worksheet") -> None:
    """To the headers of one of openpyxl's sheets."""
    from openpyxl.comments import Comment

    for cell in sheet[1]:
        cell.comment = Comment(comment_on(sheet.title, cell.value), "fctp-evo", 90, 260)
