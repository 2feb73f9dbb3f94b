"""The unit of each column: from its label, and from lines such as "Demand in hundreds"."""

import re
from collections.abc import Collection, Sequence

from fctp_evo.formats.tables.blocks import VALUES, Line
from fctp_evo.formats.tables.fields import NAMING
from fctp_evo.formats.tables.labels import WORDS, label_key, table_of, title_role
from fctp_evo.formats.tables.listings import Listing, Values
from fctp_evo.formats.tables.options import Options, flag
from fctp_evo.formats.tables.unit_words import meaning_of
from fctp_evo.formats.tables.units import Unit, pure_unit, split_label

# What it speaks of, and the unit: "Supply and demand" and "in hundreds".
_CLAUSE = re.compile(
    r"(?i)([^;]*?)((?:\b(?:in|per|x)\b|\bx(?=\d)|[(\[×:])(?:(?! and \D*\bin\b|\. \D)[^;,]|,\d)*)"
)
_PADDING = re.compile(
    r"(?i)^\W*notes?:|^\w+ \d+ ?[-:.] |"
    r"\b(all|the|are|is|above|below|given|shown|stated|quoted|charged|expressed)\b|\*"
)
_SCALE = re.compile(
    r"(?i)(?<!\d )\b(hundred|thousand|[mb]illion|lakh|crore)(s\b|\b(?! [A-Z](?-i:[a-z])))|"
    r"\b(x|by|in) ?1?,?000?s?\b|\b000s"
)
_VALUE = re.compile(r"(?<!\d)[:=] ?[$€£]?[\d.,]++(?![\d:/.-])(?<!\b20\d\d)|\d ?%|[$€£] ?[1-9]")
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
    for line in (line for line in lines if not options.on(line.text)):
        text = line.text[:400]
        below = [each for each in listings if line in each.block.titles]
        beside = [each for each in listings if each.block.sheet is line.sheet]
        scopes = [[v for each in scope for v in each.values] for scope in (below, beside, listings)]
        if any(values.label == text for values in scopes[2]) and " and " not in text:
            continue  # it has been read as their label
        named = (name for name in nodes if len(name) > 2 and name in text)
        is_of_node = any(re.search(rf"\b{re.escape(name)}\b", text) for name in named)
        may_be_name = split_label(text, is_prose=True).unit.misfit.startswith("under")
        rest = text if is_of_node or may_be_name else _without_units(line, scopes, options)
        # Under one table and apart from the next, it is a footnote.
        is_title = not any(each.block.rows[0] < line.row for each in beside)
        is_title |= any(each.block.rows[0] - line.row <= len(each.block.titles) for each in below)
        is_title |= title_role(text) is not None or table_of(text) is not None
        is_of_fields = {WORDS.get(label_key(word)) for word in rest.split()} & {*VALUES, *NAMING}
        is_said = all(each.said and each.said.bracket for each in scopes[2] if any(each.powers))
        if (may_be_name or _has_scale(rest)) and not is_said:
            fault = "does not say which columns its scale is for. Put it in their headers"
        elif (
            _VALUE.search(rest)
            or (is_of_fields and _FIGURE.search(rest))
            or ((is_of_fields or is_of_node) and not is_title)
        ):
            fault = "may change the plan. Work it into a table, or a row such as 'Max sites, 2'"
        else:
            continue
        remedy = f"If it is a mere remark, give {flag(line.text, 'note')}"
        options.ask(line.place, f"{text!r:.80} {fault}. {remedy}")


def _without_units(line: Line, scopes: list[list[Values]], options: Options) -> str:
    """Apply each unit that it gives to some columns, and return the rest of it."""
    rest = _PADDING.sub("", line.text[:400])
    for subjects, words in _CLAUSE.findall(rest):
        for subject in re.findall(r"\w[^,/&]*", subjects.replace(" and ", ",")):
            for values in next(filter(None, (_about(subject, scope) for scope in scopes)), []):
                unit = split_label(f"({words.strip(' .:()[]')})", values.context).unit
                if unit != Unit() and len(words.split()) < 7 and not _VALUE.search(words):
                    rest = rest.replace(subjects + words, "")
                    _apply(line, unit, values, options)
    return rest


def _has_scale(text: str) -> bool:
    units = (pure_unit(words.strip(" .:")) for _, words in _CLAUSE.findall(text))
    unit = split_label(text, is_prose=True).unit
    is_scaled = (unit.scale != 1 and unit.money) or any(u and u.scale != 1 for u in units)
    return bool(is_scaled or _SCALE.search(text))


def _about(subject: str, columns: list[Values]) -> list[Values]:
    """Those that a subject such as "fixed costs" or "quantities" speaks of."""
    key, role = label_key(subject), title_role(subject.strip())
    if key in ("cost", "price"):
        return [each for each in columns if each.powers[0]]
    if key in ("quantity", "amount", "volume"):
        return [each for each in columns if each.powers[1] > 0]
    roles = {role, {"cost": "unit_cost", "capacity": "supply"}.get(role or "")}
    return [each for each in columns if roles & {each.role, each.word}]


def _apply(line: Line, unit: Unit, values: Values, options: Options) -> None:
    """A header's own unit comes first, but two scales must agree."""
    ours = values.unit
    if values.label == line.text or (values.said and values.said.bracket is not None):
        return
    if values.powers[1] >= 0 and values.powers[0]:  # "Costs in EUR per t" is of the unit costs
        unit = unit._replace(goods="", per=unit.per - {"goods"})
    pairs = zip(ours[1:5], unit[1:5], strict=True)  # the symbols of their dimensions
    is_other = any("" != a != b != "" for a, b in pairs)
    is_other |= ours.scale not in (1, unit.scale) or bool(ours.money and ours.scale == 1)
    if unit.scale != 1 and is_other:
        fault = f"and {line.text!r:.60} at {line.place} give different units"
        options.ask(values.place, values.question(fault, f"{values.role} (UNIT)"))
    values.unit = ours.over(unit)
