"""The nodes of a model: the rows that add up amounts, and which side each is on."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fctp_evo.formats.mip.naming import indices_of
from fctp_evo.formats.mip.rows import Link, Model, Row, refuse

# Files hold about 15 digits, and often fewer.
CLOSE = 1 - 1e-9
_SOURCE_WORDS = re.compile(r"suppl|source|plant|factor|origin|capac|stock|out", re.IGNORECASE)
_DESTINATION_WORDS = re.compile(r"demand|dest|custom|market|store|sink|into|requir", re.IGNORECASE)


@dataclass(eq=False)
class Node:
    row: Row
    amounts: list[int]
    lower: float
    upper: float
    switch: int | None = None  # that opens it
    slack: int | None = None  # a column that is in no other row
    outlet: "Node | None" = None  # of a hub's inlet
    is_source: bool = False

    @property
    def quantity(self) -> float:
        return self.lower if self.upper == np.inf else self.upper


def find_nodes(model: Model, switches: set[int]) -> tuple[list[Node], dict[int, list[Node]]]:
    """The nodes in the order of their rows, and each amount's two. Links that are nodes leave."""
    nodes, hubs = [], []
    for row in (row for row in model.sums if not row.terms.keys() & switches):
        factors = set(row.terms.values())
        if len(set(map(abs, factors))) > 1 or (len(factors) > 1 and row.lower != row.upper):
            refuse(f"constraint {row.name} is not a plain sum")
        factor = max(factors, default=1)
        lower, upper = sorted([row.lower / factor, row.upper / factor])
        nodes.append(
            Node(row, list(row.terms), lower if len(factors) > 1 else max(lower, 0), upper)
        )
        hubs += nodes[-1:] * (len(factors) > 1)

    inlets = set(hubs)
    by_amounts = {
        frozenset(node.amounts): node for node in nodes if node.lower <= 0 and node not in inlets
    }
    for link in [link for link in model.ceilings if len(link.columns) > 1]:
        if frozenset(link.columns) not in by_amounts:
            nodes.append(_opened_node(model, link))
            by_amounts[frozenset(link.columns)] = nodes[-1]
    for hub in hubs:
        _find_outlet(model, hub, by_amounts, nodes)

    ends = defaultdict(list)
    for node in nodes:
        for column in node.amounts:
            ends[column].append(node)
    links = defaultdict(list)
    for link in model.ceilings:
        links[link.columns].append(link)
    for column, own in list(ends.items()):
        for node in [node for node in own[::-1] if len(node.amounts) == 1 and node.lower == 0]:
            if len(own) > 2:  # a limit on one route
                model.most[column] = min(model.most[column], node.upper)
                own.remove(node)
                node.amounts = [-1]
        if len(own) == 1 and links[column,]:  # a source with one route and an opening cost
            nodes.append(_opened_node(model, links[column,][0]))
            own.append(nodes[-1])
        if len(own) == 1 and own[0].slack is None and len(own[0].amounts) > 1:
            own[0].slack = column
            own[0].amounts.remove(column)
            del ends[column]
        elif len(own) != 2:
            rows = " and ".join(node.row.name for node in own)
            refuse(
                f"{model.names[column]} is not in exactly one supply and one demand constraint, "
                f"but in {rows}"
            )
    nodes = sorted(
        (node for node in nodes if node.amounts != [-1]), key=lambda node: node.row.place
    )
    for hub in (hub for hub in hubs if hub.outlet and hub.outlet.amounts == [-1]):
        refuse(f"constraint {hub.row.name} is not understood")
    _choose_sides(model, nodes, ends)
    return nodes, {
        column: sorted(own, key=lambda node: not node.is_source) for column, own in ends.items()
    }


def _opened_node(model: Model, link: Link) -> Node:
    model.ceilings.remove(link)
    return Node(link.row, list(link.columns), 0, link.factor, link.switch)


def _find_outlet(
    model: Model, hub: Node, by_amounts: dict[frozenset[int], Node], nodes: list[Node]
) -> None:
    """Of a balance's two sums, the one with a limit of its own is what the hub sends."""
    for sign in 1, -1:
        sent = frozenset(column for column, factor in hub.row.terms.items() if sign * factor < 0)
        lone = (
            [link for link in model.ceilings if frozenset(link.columns) == sent][:1]
            if sent not in by_amounts
            else []
        )
        nodes += [_opened_node(model, link) for link in lone]
        if outlet := nodes[-1] if lone else by_amounts.get(sent):
            hub.outlet = outlet
            hub.amounts = [column for column in hub.amounts if column not in sent]
            hub.lower = hub.upper = sign * hub.upper
            return
    refuse(
        f"constraint {hub.row.name} balances a hub, but no constraint limits what that hub sends"
    )


def _choose_sides(model: Model, nodes: list[Node], ends: dict[int, list[Node]]) -> None:
    seen: set[Node] = set()
    outlets = {node.outlet for node in nodes}
    for first in nodes:
        if first in seen:
            continue
        first.is_source, part = True, [first]
        seen.add(first)
        for node in part:
            for other in (
                end for column in node.amounts for end in ends[column] if end is not node
            ):
                if other not in seen:
                    other.is_source = not node.is_source
                    seen.add(other)
                    part.append(other)
                elif other.is_source == node.is_source:
                    refuse(f"constraint {other.row.name} is on both the supply and the demand side")
        votes = [
            np.array(_evidence(model, node, node in outlets)) * (1 if node.is_source else -1)
            for node in part
        ]
        # Equalities on both sides read the same either way round, so the names decide.
        if next((vote for vote in np.sum(votes, axis=0) if vote), 1) < 0:
            for node in part:
                node.is_source = not node.is_source


def _evidence(model: Model, node: Node, is_outlet: bool) -> list[int]:
    """That a node is a source, by kinds of falling weight."""
    pairs = [indices_of(model.names[column]) for column in node.amounts[:5]]
    shared = [len({pair[k] for pair in pairs if pair}) == 1 for k in (0, 1)]
    is_short = node.slack is not None and model.cost[node.slack] != 0
    return [
        (is_outlet or node.switch is not None) - (node.outlet is not None or is_short),
        (node.lower == 0 < node.upper < np.inf) - (node.upper == np.inf),
        bool(_SOURCE_WORDS.search(node.row.name)) - bool(_DESTINATION_WORDS.search(node.row.name)),
        shared[0] - shared[1],
    ]


def check_senses(model: Model, nodes: list[Node]) -> None:
    """Refuse inequalities that mean something else than a supply and a demand."""
    outlets = {node.outlet for node in nodes}
    supply = sum(node.quantity for node in nodes if node.is_source and node not in outlets)
    has_surplus = sum(node.quantity for node in nodes if not node.is_source) < supply * CLOSE
    may_keep = any(node.is_source and node.lower == 0 < node.upper for node in nodes)
    may_fall_short = any(not node.is_source and node.slack is not None for node in nodes)
    for node in nodes:
        fault = None
        if 0 < node.lower < node.upper < np.inf:
            fault = "is a range"
        elif node.is_source and node.upper == np.inf:
            fault = "sets no limit on a supply"
        elif node.is_source and node.slack is not None and model.cost[node.slack]:
            fault = "charges for supply that stays"
        elif (
            node.is_source
            and (has_surplus or may_fall_short)
            and node.lower > 0
            and node.slack is None
        ):
            fault = "forces surplus supply to be shipped"
        elif (
            not node.is_source
            and node.lower == 0 < node.upper < np.inf
            and (has_surplus or may_keep)
        ):
            fault = "lets a demand go unmet"
        elif (
            not node.is_source
            and node.slack is not None
            and model.most[node.slack] < node.quantity * CLOSE
        ):
            fault = "limits a shortage"
        elif (
            not node.is_source
            and node.upper == np.inf
            and has_surplus
            and any(model.cost[k] < 0 for k in node.amounts)
        ):
            fault = "rewards shipping more than the demand"
        if fault:
            refuse(f"constraint {node.row.name} {fault}")
