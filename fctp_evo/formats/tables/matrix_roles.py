"""Which blocks are matrices, of what, and which way round."""

import warnings
from contextlib import suppress
from typing import Any

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block
from fctp_evo.formats.tables.cells import name_of, respelt
from fctp_evo.formats.tables.coordinates import coordinate_pairs
from fctp_evo.formats.tables.ends import is_route_table
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import kind_of, says
from fctp_evo.formats.tables.matrices import Matrix
from fctp_evo.formats.tables.refusals import quoted, unplaced
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import ENDS, OWNERS
from fctp_evo.model import InputError

_ROUTE_FIELDS = [role for role, owner in OWNERS.items() if owner == "route"]
_MATRIX_ROLES = {"cost": "unit_cost", "capacity": "max_shipment"} | {
    role: role for role in _ROUTE_FIELDS
}


def _is_located(block: Block, blocks: list[Block], words: Vocabulary) -> bool:
    """Whether its x and y are coordinates, and not two nodes."""
    pairs = coordinate_pairs(block.header(), words)
    if not pairs or words.title(title_of(block, words)) in _MATRIX_ROLES.keys() - {"capacity"}:
        return False
    labels = {block.cell(0, k) for pair in pairs.values() for k in pair.values()}
    firsts = {each.cell(row, 0) for each in blocks for row in range(1, len(each.rows))}
    is_tableau = words.header(block.cell(len(block.rows) - 1, 0)) in ("demand", "supply")
    return not (labels <= firsts or is_tableau)


def title_of(block: Block, words: Vocabulary) -> Any:
    """The nearest label that has a meaning: the corner cell, a title above or the sheet's name."""
    corner = block.cell(0, 0) if block.kinds[0, 0] == WORD else None
    is_corner_title = words.own(corner) == "ignore" or words.title(corner) in (
        *_MATRIX_ROLES,
        "amount",
    )
    has_header = (block.kinds[0, 1:] != 0).any() and len(block.kinds) > 1
    above = set(map(words.title, block.titles)) - {None}
    is_cost_in_plan = above == {"amount"} and words.title(corner) in ("unit_cost", "fixed_cost")
    is_overruled = not words.header(corner) and above and not is_cost_in_plan
    if is_corner_title and has_header and not (is_overruled or is_route_table(block, words)):
        return corner
    meaningful = [title for title in block.titles if words.title(title)]
    # Under "Fixed costs", a line such as "Costs in EUR" does not make a matrix the unit costs.
    specific = [title for title in meaningful if words.title(title) != "cost" or words.own(title)]
    is_outranked = bool(specific) and words.title(specific[0]) in _MATRIX_ROLES
    return next(iter(specific if is_outranked else meaningful), block.titles[0])


def _has_nodes_across(block: Block, words: Vocabulary) -> bool:
    """Whether some columns of numbers have headers that are no field's."""
    header = block.header()
    return len(block.kinds) > 1 and any(
        block.kinds[0, k]
        and words.header(header[k]) in (None, *ENDS, "node")
        and (block.kinds[1:, k] == NUMBER).any()
        for k in range(1, len(header))
    )


def _overlap(cells: list[Any], known: dict[str, None]) -> int:
    return len(set(respelt(filter(None, map(name_of, cells)), known)) & known.keys())


def read_matrices(blocks: list[Block], findings: Findings, *, has_table: bool) -> list[Block]:
    """Returns the blocks that turned out to be matrices."""
    words = findings.words
    shaped = [
        block
        for block in blocks
        if _has_nodes_across(block, words)
        and not (is_route_table(block, words) or _is_located(block, blocks, words))
    ]
    titled = [(block, title_of(block, words)) for block in shaped]
    costed = [
        (block, title, _MATRIX_ROLES[role])
        for block, title in titled
        if (role := words.title(title)) in _MATRIX_ROLES and not _is_list(block, role, findings)
    ]
    if not has_table and not {role for *_, role in costed} & {"unit_cost", "distance"}:
        plain = [
            (block, title)
            for block, title in titled
            if words.title(title) in (None, "amount") and _is_tableau(block, words)
        ]
        plain = [
            each
            for each in plain
            if words.title(each[1]) is None or (len(plain) == 1 and not costed)
        ]
        if len(plain) == 1 and not costed and kind_of(plain[0][1]) not in ("binding", "harmless"):
            warnings.warn(
                f"the matrix at {plain[0][0].place} was taken for the unit costs", stacklevel=2
            )
            costed.append((*plain[0], "unit_cost"))
        elif plain:
            raise unplaced(
                plain[0][0].place, plain[0][1], "is a matrix of unknown meaning", _ROUTE_FIELDS
            )

    matrices = [Matrix(block, words) for block, *_ in costed]
    # Margins tell the orientation for certain, and the lists of supplies come next.
    holders = dict.fromkeys(
        filter(
            None,
            (
                name_of(block.cell(r, k))
                for block in blocks
                if _is_supply_list(block, words)
                for r, k in zip(*block.kinds.nonzero(), strict=True)
            ),
        )
    )
    for block in shaped if not holders else ():  # a Solver sheet has them beside its decisions
        with suppress(InputError):
            if (turned := (other := Matrix(block, words)).is_transposed) is not None:
                holders |= dict.fromkeys((other.across if turned else other.down).names)
    usual = False
    for k in sorted(
        range(len(costed)),
        key=lambda k: (matrices[k].is_transposed is None, costed[k][2] != "unit_cost"),
    ):
        matrix, (_, title, role) = matrices[k], costed[k]
        sources, destinations = map(findings.names, ENDS)
        matrix.orient(sources or holders, destinations, usual)
        usual = usual if sources else matrix.flipped
        _check_names(matrix, role, findings)
        routes = matrix.routes(role)
        routes.values[role] = findings.take(title, role, routes.values[role], matrix.block.titles)
        findings.routes.append(routes)

    known = findings.names("source") | findings.names("destination")
    for block, title in titled:
        down = [
            block.cell(row, k)
            for row in range(1, len(block.rows))
            for k in range(min(2, len(block.columns)))
        ]
        is_on_nodes = _overlap(block.header()[1:], known) and _overlap(
            [cell for cell in down if isinstance(cell, str)] or down, known
        )
        if (
            is_on_nodes
            and not any(block is matrix.block for matrix in matrices)
            and not _is_pair_of_rows(block)
        ):
            matrices.append(matrix := Matrix(block, words))
            matrix.orient(findings.names("source"), findings.names("destination"), usual)
            if (
                words.title(title) == "amount"
                or matrix.is_empty
                or kind_of(title) in ("harmless", "sum")
            ):
                # Costs can stand under such words too, as in "Amount per shipment".
                is_doubtful = kind_of(title) == "binding" or says(title, r"\b(per|if|each)\b")
                is_doubtful |= not any(map(findings.has, ("unit_cost", "distance")))
                if is_doubtful and not matrix.is_empty and words.title(title) == "amount":
                    findings.doubts.append((block.place, title))
                findings.unused.append(
                    f"the amounts under {title!r}" if title else f"the amounts from {block.place}"
                )
            else:
                raise unplaced(block.place, title, "is a matrix of unknown meaning", _ROUTE_FIELDS)
    for k, matrix in enumerate(matrices):
        matrix.read_margins(findings, holds_costs=k < len(costed))
    return [matrix.block for matrix in matrices]


def _is_pair_of_rows(block: Block) -> bool:
    return len(block.kinds) == 2 and block.kinds[1, 0] == NUMBER


def _is_list(block: Block, role: str, findings: Findings) -> bool:
    """Under a title such as "Fixed costs" or "Capacity", one column of numbers may be a list."""
    words, header = findings.words, block.header()
    if role in ("cost", "unit_cost", "distance") or (len(header) > 2 and len(block.kinds) > 2):
        return False
    if len(header) == 2:
        return bool(
            block.kinds[0, 1] == NUMBER
            or kind_of(header[1]) == "binding"
            or (words.header(header[0]) and role == "capacity")
        )
    return _is_pair_of_rows(block) or words.header(block.cell(1, 0)) in (*OWNERS, "capacity")


def _is_supply_list(block: Block, words: Vocabulary) -> bool:
    labels = [title_of(block, words), *block.header()]
    return min(block.kinds.shape) <= 3 and any(
        words.title(label) in ("supply", "capacity") for label in labels
    )


def _is_tableau(block: Block, words: Vocabulary) -> bool:
    """Whether an untitled block has the looks of a cost matrix."""
    labels = [*block.header()[1:], *(block.cell(row, 0) for row in range(1, len(block.rows)))]
    roles = {words.header(label) for label in labels}
    has_both = "demand" in roles and bool(roles & {"supply", "capacity"})
    is_bare = (
        not roles & {*OWNERS, "capacity"}
        and min(block.kinds.shape) > 2
        and (block.kinds[1:, 1:] == NUMBER).mean() > 0.5
    )
    is_numbered = (block.kinds[1:, 1:] != WORD).all()
    return bool(
        (
            (has_both and is_numbered)
            or is_bare
            or (has_both and "demand" not in map(words.header, block.header()))
        )
        and not Matrix(block, words).is_empty
    )


def _check_names(matrix: Matrix, role: str, findings: Findings) -> None:
    """A matrix has the same names as each earlier one, or else other routes altogether."""
    ours = matrix.sources.names.keys(), matrix.destinations.names.keys()
    for earlier in findings.routes:
        theirs = set(earlier.sources.names), set(earlier.destinations.names)
        if not (ours[0] & theirs[0] and ours[1] & theirs[1] and earlier.values):
            continue
        (other,) = earlier.values
        if other == role:
            title = title_of(matrix.block, findings.words)
            raise InputError(
                f"{matrix.block.place}: a second {role} matrix. Give --column "
                f"{quoted(f'{title}=FIELD')} if it is something else, or --ignore {quoted(title)}"
            )
        for odd in map(sorted, (ours[0] ^ theirs[0], ours[1] ^ theirs[1])):
            if odd:
                raise InputError(
                    f"{matrix.block.place}: the {role} and {other} matrices differ in "
                    f"{' and '.join(odd[:2])}; expected the same names in both"
                )
