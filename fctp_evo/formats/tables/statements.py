"""The unit of each column: from its label, and from lines such as "Demand in hundreds"."""

import re
from collections.abc import Collection, Sequence

from fctp_evo.formats.tables.blocks import VALUES, Line
from fctp_evo.formats.tables.fields import NAMING
from fctp_evo.formats.tables.labels import WORDS, label_key, title_role
from fctp_evo.formats.tables.listings import Listing, Values
from fctp_evo.formats.tables.options import Options, flag
from fctp_evo.formats.tables.unit_words import meaning_of
from fctp_evo.formats.tables.units import DIMENSIONS, Unit, pure_unit, split_label

# What it speaks of, and the unit: "Supply and demand" and "in hundreds".
_CLAUSE = re.compile(
    r"(?i)([^;]*?)((?:\b(?:in|per|x)\b|[(\[×:])(?:(?! and \D*\bin\b|\. \D)[^;,]|,\d)*)"
)
_PADDING = re.compile(
    r"(?i)^\W*notes?:|^\w+ \d+ ?[-:.] |"
    r"\b(all|the|are|is|above|below|given|shown|stated|quoted|charged|expressed)\b|\*"
)
_SCALE = re.compile(
    r"(?i)(?<!\d )\b(hundred|thousand|[mb]illion|lakh|crore)(s\b|\b(?! [A-Z](?-i:[a-z])))|"
    r"\b(x|by|in) 1?,?000?s?\b|\b000s"
)
# A number that is no date, time, version or part of a name.
_FIGURE = re.compile(
    r"(?i)(?<![\w:/.-])(?<!page |week |note |case )(?<!table )(?!(19|20)\d\d\b)\d+(?![\d:/-])"
)


def read_labels(columns: Sequence[Values], options: Options) -> bool:
    """True if the demand turns out to count trucks, or a length, so that all must be read anew."""
    for values in columns:
        values.context = context = options.context(values.role)
        if values.said and values.said.bracket is not None:
            values.unit = pure_unit(f"({values.said.bracket})", context) or Unit()
        elif isinstance(values.label, str) and values.is_number:
            text = f"{values.label} ({values.unit_text})" if values.unit_text else values.label
            values.unit = split_label(text, context).unit
    for unit in (each.unit.goods.rpartition(" ")[2] for each in columns if each.role == "demand"):
        if meaning_of(unit)[0] in ("vehicle", "distance") and not options.counted:
            options.counted, options.questions = unit, {}
            return True
    return False


def read_lines(
    lines: Sequence[Line], listings: Sequence[Listing], nodes: Collection[str], options: Options
) -> None:
    """A line is about the tables under it, or else those of its sheet, or else all."""
    for line in lines:
        below = [
            each
            for each in listings
            if line in each.block.titles or line.text == each.block.sheet.name
        ]
        beside = [each for each in listings if each.block.sheet is line.sheet]
        scopes = [[v for each in scope for v in each.values] for scope in (below, beside, listings)]
        is_label = any(values.label == line.text for values in scopes[2])
        said = options.on(line.text)
        if not said and not (is_label and " and " not in line.text):
            named = [name for name in nodes if len(name) > 2 and name in line.text]
            is_of_node = any(re.search(rf"\b{re.escape(name)}\b", line.text) for name in named)
            _read_line(line, scopes, options, is_of_node=is_of_node, is_title=bool(below))


def _read_line(
    line: Line, scopes: list[list[Values]], options: Options, *, is_of_node: bool, is_title: bool
) -> None:
    text = rest = _PADDING.sub("", line.text[:400])
    may_be_name = split_label(text, is_prose=True).unit.misfit.startswith("under")  # Thousand Oaks
    for subjects, words in () if is_of_node or may_be_name else _CLAUSE.findall(text):
        for subject in re.findall(r"\w[^,/&]*", subjects.replace(" and ", ",")):
            columns = next(filter(None, (_about(subject, scope) for scope in scopes)), [])
            units = [split_label(f"({words.strip(' .:()[]')})", each.context) for each in columns]
            is_bare = all(
                not unit.aside or unit.unit._replace(unknown="") != Unit() for unit in units
            )
            if columns and is_bare:
                rest = rest.replace(words, "")
                for values, found in zip(columns, units, strict=True):
                    _apply(line, found.unit, values, options)
    unit = split_label(rest, is_prose=True).unit
    is_own = all(each.said and each.said.bracket for each in scopes[2] if any(each.powers))
    roles = {WORDS.get(label_key(word)) for word in rest.split()}
    if (may_be_name or _SCALE.search(rest) or (unit.scale != 1 and unit.money)) and not is_own:
        fault = "does not say which columns its scale is for. Put it in their headers"
    elif (is_of_node and not is_title) or (_FIGURE.search(rest) and roles & {*VALUES, *NAMING}):
        fault = "may change the plan. Work it into a table, or a row such as 'Max sites, 2'"
    else:
        return
    options.ask(
        line.place,
        f"{line.text!r:.80} {fault}. If it is a mere remark, give {flag(line.text, 'note')}",
    )


def _about(subject: str, columns: list[Values]) -> list[Values]:
    """Those that a subject such as "fixed costs" or "quantities" speaks of."""
    key, role = label_key(subject), title_role(subject.strip())
    if key in ("cost", "price"):
        return [each for each in columns if each.powers[0]]
    if key in ("quantity", "amount", "volume"):
        return [each for each in columns if each.powers[1] > 0]
    return [
        each
        for each in columns
        if role
        and (
            role in (each.role, each.word)
            or (role, each.role) in (("cost", "unit_cost"), ("capacity", "supply"))
        )
    ]


def _apply(line: Line, unit: Unit, values: Values, options: Options) -> None:
    """A header's own unit comes first, but two scales must agree."""
    ours = values.unit
    if values.label == line.text or (values.said and values.said.bracket is not None):
        return
    if values.powers[1] >= 0 and values.powers[0]:  # "Costs in EUR per t" is of the unit costs
        unit = unit._replace(goods="", per=unit.per - {"goods"})
    is_other = any(
        len({getattr(ours, each), getattr(unit, each)} - {""}) > 1 for each in DIMENSIONS
    )
    is_other |= ours.scale not in (1, unit.scale) or bool(ours.money and ours.scale == 1)
    if unit.scale != 1 and is_other:
        fault = f"and {line.text!r:.60} at {line.place} give different units"
        options.ask(values.place, values.question(fault, f"{values.role} (UNIT)"))
    values.unit = ours.over(unit)
