"""The small example that `fctp-evo template` writes, with a comment on each column."""

from typing import Any

# Each sheet's columns: a header, what it means, and the example's cells.
TEMPLATE: dict[str, list[tuple[str, str, list[Any]]]] = {
    "Routes": [
        (
            "from_node",
            "Where the route starts. A route with no row is forbidden.",
            ["Leeds", "Leeds", "York", "York"],
        ),
        ("to_node", "Where it ends.", ["Hull", "Bath", "Hull", "Bath"]),
        ("unit_cost", "The cost of each unit on the route.", [2, 3, 4, 5]),
        (
            "fixed_cost",
            "Paid once if the route is used, or once per vehicle. May be 0.",
            [40, 50, 30, 45],
        ),
        (
            "vehicle_capacity",
            "Optional. What one vehicle carries: for all routes, or for none.",
            [None] * 4,
        ),
        ("max_shipment", "Optional. The most that the route may carry.", [None] * 4),
        ("min_shipment", "Optional. The route carries nothing, or at least this.", [None] * 4),
    ],
    "Sources": [
        ("source", "Each name under from_node, once.", ["Leeds", "York"]),
        ("supply", "The most that it may send, or the word unlimited.", [60, 50]),
        ("opening_cost", "Optional. Paid once if it sends anything.", [None] * 2),
        ("hub", "Optional. yes if it only passes on what it receives.", [None] * 2),
    ],
    "Destinations": [
        ("destination", "Each name under to_node, once. Hubs may be left out.", ["Hull", "Bath"]),
        ("demand", "What it needs.", [30, 45]),
        ("single_source", "Optional. yes if it must be served over one route.", [None] * 2),
        (
            "shortage_cost",
            "Optional. Per unit left unmet. If empty, the demand must be met.",
            [None] * 2,
        ),
    ],
}


def template_sheets() -> dict[str, list[list[Any]]]:
    return {
        name: [
            [header for header, *_ in columns],
            *map(list, zip(*(cells for *_, cells in columns), strict=True)),
        ]
        for name, columns in TEMPLATE.items()
    }


def template_comments() -> dict[str, str]:
    return {header: meaning for columns in TEMPLATE.values() for header, meaning, _ in columns}


def add_comments(sheet: Any) -> None:
    """To the headers of one of openpyxl's sheets."""
    from openpyxl.comments import Comment

    comments = template_comments()
    for cell in sheet[1]:
        cell.comment = Comment(comments[cell.value], "fctp-evo", height=90, width=260)
