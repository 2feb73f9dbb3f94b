"""Which blocks are matrices, of what, and which way round."""

import warnings
from contextlib import suppress

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block
from fctp_evo.formats.tables.cells import LABEL, Column
from fctp_evo.formats.tables.coordinates import coordinate_pairs
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import is_harmless, kind_of, says, unit_of
from fctp_evo.formats.tables.matrices import Matrix
from fctp_evo.formats.tables.names import Nodes, count_known, names_in
from fctp_evo.formats.tables.refusals import refuse_profit, unplaced
from fctp_evo.formats.tables.words import ENDS, NAMING, OF_MATRICES, OF_ROUTES, VALUES
from fctp_evo.model import InputError

_UNKNOWN = "is a matrix of unknown meaning"


def read_matrices(blocks: list[Block], findings: Findings) -> list[Block]:
    """Returns the blocks that turned out to be matrices."""
    titles = {
        block: findings.words.title(block.title)
        for block in blocks
        if _has_nodes_across(block) and not (block.has_two_ends or _is_located(block, blocks))
    }
    roles = {
        block: OF_MATRICES[titled]
        for block, titled in titles.items()
        if titled in OF_MATRICES and not _is_list(block, titled)
    }
    if not findings.routes and not {*roles.values()} & {"unit_cost", "distance"}:
        roles |= _untitled_costs(titles, is_alone=not roles)

    # Margins tell the orientation for certain, and the lists of supplies come next.
    matrices = {block: Matrix(block) for block in roles}
    holders, usual = _holders(blocks, titles), False
    for block in sorted(
        roles, key=lambda each: (matrices[each].is_transposed is None, roles[each] != "unit_cost")
    ):
        sources, destinations = map(findings.names, ENDS)
        is_turned = matrices[block].orient(sources or holders, destinations, usual)
        values, *ends = matrices[block].routes()
        if values.cells and not (sources and destinations):  # with no cells it is a list across
            usual = is_turned
        _check_names(values, ends, roles[block], findings)
        findings.state(roles[block], values, *ends, titles=block.titles)
        findings.routes.append((*ends,))

    for block in titles:
        if block not in matrices and _is_on_nodes(block, findings):
            matrices[block] = Matrix(block)
            matrices[block].orient(findings.names("source"), findings.names("destination"), usual)
            _leave_amounts(matrices[block], titles[block], findings)
    for block, matrix in matrices.items():
        matrix.read_margins(findings, holds_costs=block in roles)
    return list(matrices)


def _has_nodes_across(block: Block) -> bool:
    """Whether some columns of numbers have headers that are no field's."""
    has_one_number = ((block.kinds == NUMBER).sum(axis=1) == 1).all()
    if has_one_number and any(kind_of(label) == "binding" for label in block.cells[1:9, 0]):
        return False  # these are settings, of which the first is a cost
    return any(
        block.kinds[0, k]
        and NUMBER in block.kinds[1:, k]
        and block.words.header(label) in (None, *NAMING)
        for k, label in enumerate(block.header[1:], 1)
    )


def _is_located(block: Block, blocks: list[Block]) -> bool:
    """Whether its x and y are coordinates, and not two nodes."""
    pairs, words = coordinate_pairs(block), block.words
    if not pairs or words.title(block.title) in OF_MATRICES.keys() - {"capacity"}:
        return False
    labels = {block.header[k] for pair in pairs.values() for k in pair.values()}
    are_nodes = labels <= {cell for each in blocks for cell in each.cells[1:, 0]}
    return not (are_nodes or words.header(block.cells[-1, 0]) in ("demand", "supply"))


def _is_pair_of_rows(block: Block) -> bool:
    return len(block.kinds) == 2 and block.kinds[1, 0] == NUMBER


def _is_list(block: Block, role: str) -> bool:
    """Under a title such as "Fixed costs" or "Capacity", one line of numbers may be a list."""
    if role in ("cost", "unit_cost", "distance") or min(block.kinds.shape) > 2:
        return False
    if len(block.header) > 2:
        return _is_pair_of_rows(block) or block.words.header(block.cells[1, 0]) in VALUES
    is_headed = kind_of(block.header[1]) == "binding" or (block.roles[0] and role == "capacity")
    return bool(is_headed or block.kinds[0, 1] == NUMBER)


def _untitled_costs(titles: dict[Block, str | None], *, is_alone: bool) -> dict[Block, str]:
    """The only matrix of a file holds the unit costs."""
    plain = [
        block
        for block, titled in titles.items()
        if titled in (None, "amount") and _is_tableau(block)
    ]
    plain = [block for block in plain if titles[block] is None or (len(plain) == 1 and is_alone)]
    for block in plain:
        whole, unit = block.column(0, [], label=block.name), unit_of(block.name)
        refuse_profit(whole)
        # A word in its corner, or a unit, says what it holds. That may be anything.
        is_named = block.name not in (None, *block.titles) and not says(block.name, r"\d|ij$")
        is_named &= titles[block] is None
        is_other = (
            is_named or unit.money or unit.per or kind_of(block.name) in ("binding", "harmless")
        )
        if len(plain) > 1 or not is_alone or is_other:
            raise unplaced(whole, _UNKNOWN, OF_ROUTES)
        warnings.warn(f"the matrix at {block.locate()} was taken for the unit costs", stacklevel=2)
    return dict.fromkeys(plain, "unit_cost")


def _is_tableau(block: Block) -> bool:
    """Whether an untitled block has the looks of a cost matrix."""
    inner = block.kinds[1:, 1:]
    roles = {*map(block.words.header, [*block.header[1:], *block.cells[1:, 0]])}
    has_margins = "demand" in roles and bool(roles & {"supply", "capacity"})
    has_margins = has_margins and (WORD not in inner or "demand" not in block.roles)
    is_bare = not roles & VALUES and min(inner.shape) > 1 and (inner == NUMBER).mean() > 0.5
    return bool(has_margins or is_bare) and not Matrix(block).is_empty


def _holders(blocks: list[Block], titles: dict[Block, str | None]) -> list[str]:
    """The names in lists of supplies, or else those beside a margin of supplies."""
    names = []
    for block in (block for block in blocks if min(block.kinds.shape) <= 3):
        if {"supply", "capacity"} & {*map(block.words.title, [block.title, *block.header])}:
            names += names_in(block.cells.flat)
    for block in titles if not names else ():  # a Solver sheet has them beside its decisions
        with suppress(InputError):
            if (matrix := Matrix(block)).is_transposed is not None:
                matrix.orient((), (), usual=False)
                names += matrix.sources.names
    return names


def _check_names(values: Column, ends: list[Nodes], role: str, findings: Findings) -> None:
    """A matrix has the same names as each earlier one, or else other routes altogether."""
    for earlier in (each for each in findings.statements if len(each.nodes) == 2):
        sides = [
            ({*ours.names}, {*theirs.names})
            for ours, theirs in zip(ends, earlier.nodes, strict=True)
        ]
        if not all(ours & theirs for ours, theirs in sides):
            continue
        if earlier.role == role:
            advice = f"Give {values.flag('FIELD')} if it is something else, or {values.flag(None)}"
            raise values.error(LABEL, f"a second {role} matrix. {advice}")
        for odd in filter(None, (sorted(ours ^ theirs) for ours, theirs in sides)):
            both = f"the {role} and {earlier.role} matrices differ in {' and '.join(odd[:2])}"
            raise values.error(LABEL, f"{both}; expected the same names in both")


def _is_on_nodes(block: Block, findings: Findings) -> bool:
    down, known = block.cells[1:, :2].ravel(), findings.names()
    texts = [cell for cell in down if isinstance(cell, str) and cell] or down
    return bool(
        count_known(block.header[1:], known) and count_known(texts, known)
    ) and not _is_pair_of_rows(block)


def _leave_amounts(matrix: Matrix, titled: str | None, findings: Findings) -> None:
    """A further matrix on the same nodes must be a plan, or harmless."""
    block, title = matrix.block, matrix.block.name
    whole = block.column(0, [], label=title)
    if not (titled == "amount" or matrix.is_empty or is_harmless(title) or kind_of(title) == "sum"):
        refuse_profit(whole)
        raise unplaced(whole, _UNKNOWN, OF_ROUTES)
    # Costs can stand under such words too, as in "Amount per shipment".
    is_doubtful = kind_of(title) == "binding" or says(title, r"\b(per|if|each)\b")
    is_doubtful |= not findings.of("unit_cost", "distance")
    if is_doubtful and not (matrix.is_empty or is_harmless(title)):
        findings.unknown.append(whole)
    findings.unused.append(
        f"the amounts under {title!r}" if title else f"the amounts from {block.locate()}"
    )
