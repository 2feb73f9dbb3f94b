"""Finding the instance that a mixed-integer program states. Every row must be understood."""

from collections import defaultdict
from typing import Any

import numpy as np

from fctp_evo.formats.mip.naming import node_names
from fctp_evo.formats.mip.nodes import CLOSE, Node, check_senses, find_nodes
from fctp_evo.formats.mip.rows import Model, refuse, sort_rows
from fctp_evo.model import Instance
from fctp_evo.model.instance import default_names


def recognise(highs_model: object, known_names: dict[str, str]) -> Instance:
    """`known_names` maps the names of rows to those of nodes."""
    model = sort_rows(highs_model)
    switches = {link.switch for link in model.ceilings + model.floors}
    for switch in (switch for switch in sorted(switches) if model.cost[switch] < 0):
        refuse(f"{model.names[switch]} has a negative fixed cost")
    nodes, ends = find_nodes(model, switches)
    check_senses(model, nodes)
    sides = [[node for node in nodes if node.is_source == is_source] for is_source in (True, False)]
    shape = len(sides[0]), len(sides[1])
    place = {node: k for side in sides for k, node in enumerate(side)}
    opening = _opening_switches(model, sides[0], ends)
    fields, users = _route_fields(model, ends, place, opening)

    fields["single_source"] = single = np.zeros(shape[1], bool)
    for row in (row for row in model.sums if row.terms.keys() & switches):
        amounts = {users.get(switch) for switch in row.terms}
        node = ends[min(amounts)][1] if None not in amounts else None  # type: ignore[type-var,index]
        is_whole = node and node.slack is None and node.quantity > 0
        is_plain = (
            set(row.terms.values()) == {1} and row.upper == 1 and (row.lower <= 0 or is_whole)
        )
        if not (
            node
            and is_plain
            and amounts == set(node.amounts)
            and all(model.most[k] <= 1 for k in row.terms)
        ):
            refuse(f"constraint {row.name} is not understood")
        single[place[node]] = True
    fields["opening_cost"] = np.zeros(shape[0])
    for switch, node in opening.items():
        fields["opening_cost"][place[node]] += model.cost[switch]
    fields["shortage_cost"] = [
        np.inf if node.slack is None else model.cost[node.slack] for node in sides[1]
    ]
    if (fields["min_shipment"] > 0).any():
        for node in (node for node in sides[1] if node.upper == np.inf):
            refuse(f"constraint {node.row.name} lets a least load ship more than the demand")

    sources, destinations = (_names(model, side, k, known_names) for k, side in enumerate(sides))
    hubs = [node for node in sides[1] if node.outlet]
    for hub in hubs:
        destinations[place[hub]] = sources[place[hub.outlet]]  # type: ignore[index]
    return Instance(
        *([node.quantity for node in side] for side in sides),
        source_names=sources,
        destination_names=destinations,
        hubs=[destinations[place[hub]] for hub in hubs],
        **fields,
    )


def _names(model: Model, side: list[Node], k: int, known: dict[str, str]) -> list[str]:
    rows = [node.row.name for node in side]
    if all(row in known for row in rows):
        return [known[row] for row in rows]
    columns = [[model.names[column] for column in node.amounts] for node in side]
    return node_names(rows, columns, k) or list(default_names("SD"[k], len(side)))


def _opening_switches(
    model: Model, sources: list[Node], ends: dict[int, list[Node]]
) -> dict[int, Node]:
    """The integers that open a source: in its own row, or by a link to each of its routes."""
    opening = {node.switch: node for node in sources if node.switch is not None}
    served: dict[int, set[int]] = defaultdict(set)
    rows = {}
    for link in model.ceilings:
        served[link.switch].update(link.columns)
        rows[link.switch] = link.row.name
    for switch, columns in served.items():
        amounts = {amount for column in columns for amount in served.get(column, [column])}
        if not amounts <= ends.keys():
            refuse(f"constraint {rows[switch]} is not understood")
        owners = {ends[amount][0] for amount in amounts}
        if switch in opening or len(amounts) > 1 or amounts != columns:
            node = opening.setdefault(switch, min(owners, key=id))
            if owners != {node} or (node.switch != switch and amounts != set(node.amounts)):
                refuse(
                    f"constraint {rows[switch]} lets {model.names[switch]} open something other "
                    "than one whole source"
                )
    for switch, node in opening.items():
        if model.most[switch] != 1:
            refuse(f"{model.names[switch]} opens {node.row.name} but is not binary")
    for link in (link for link in model.ceilings if link.switch in opening):
        if len(link.columns) > 1:
            node = opening[link.switch]
            if set(link.columns) != set(node.amounts):
                refuse(f"constraint {link.row.name} is not understood")
            node.upper = min(node.upper, link.factor)
        else:
            model.most[link.columns[0]] = min(model.most[link.columns[0]], link.factor)
    return opening


def _route_fields(
    model: Model,
    ends: dict[int, list[Node]],
    place: dict[Node, int],
    opening: dict[int, Node],
) -> tuple[dict[str, Any], dict[int, int]]:
    """The routes with their values, and the amount of each integer that belongs to one route."""
    names = model.names
    fixed = dict[int, float]()
    load = dict[int, float]()
    least = dict[int, float]()
    users = {}
    links = [link for link in model.ceilings if link.switch not in opening]
    paid = {link.columns for link in links if model.cost[link.switch]}
    for link in links:
        (amount,), switch = link.columns, link.switch
        users[switch] = amount
        model.most[amount] = min(model.most[amount], link.factor * np.floor(model.most[switch]))
        if model.cost[switch] and amount in fixed:
            refuse(f"{names[amount]} has more than one fixed charge")
        if model.cost[switch]:
            fixed[amount] = model.cost[switch]
        # Beside the integer that pays, a free one only limits the amount.
        if model.most[switch] > 1 and (model.cost[switch] or link.columns not in paid):
            load[amount] = link.factor
    for link in model.floors:
        if link.columns != (users.get(link.switch),) or model.most[link.switch] > 1:
            refuse(f"constraint {link.row.name} is not understood")
        least[link.columns[0]] = max(link.factor, least.get(link.columns[0], 0))

    rows, seen = [], set()
    numbers = [
        *(node.quantity for node in place),
        *load.values(),
        *least.values(),
        *(model.most[k] for k in ends),
    ]
    are_whole = all(number % 1 == 0 for number in numbers if number < np.inf)
    for column in [*ends, *(node.slack for node in place if node.slack is not None)]:
        if model.is_whole[column] and not are_whole:
            refuse(f"{names[column]} is an integer amount of fractional quantities")
    for amount, (source, destination) in ends.items():
        if (route := (place[source], place[destination])) in seen:
            refuse(f"{names[amount]} and another variable are the same route")
        seen.add(route)
        onward = destination.outlet.quantity if destination.outlet else 0
        reach = min(source.quantity, destination.quantity + onward) * CLOSE
        capacity, most = (
            limit if limit < reach else np.inf
            for limit in (load.get(amount, np.inf), model.most[amount])
        )
        if model.most[amount] > 0:
            costs = model.cost[amount], fixed.get(amount, 0)
            rows.append((*route, *costs, capacity, most, least.get(amount, 0)))
    i, j, *columns = np.reshape(rows, (-1, 7)).T
    roles = "unit_cost", "fixed_cost", "vehicle_capacity", "max_shipment", "min_shipment"
    return dict(zip(roles, columns, strict=True)) | {"routes": (i, j)}, users
