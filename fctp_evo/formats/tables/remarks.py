"""Text on a line of its own. A footnote counts as a title does, and may also hold a value."""

import re
from collections.abc import Collection
from functools import partial
from itertools import islice
from typing import Any

from fctp_evo.formats.tables.cells import Column, Sheet, is_blank
from fctp_evo.formats.tables.cutting import LAYOUT_ROWS
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import says, unit_of
from fctp_evo.formats.tables.lone_values import add_lone_value
from fctp_evo.formats.tables.numbers import looks_numeric
from fctp_evo.formats.tables.refusals import refuse_profit, unsupported
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.formats.tables.words import CLOSED, OWNERS, SUBJECTS

# What it speaks of, and the unit: "Supply and demand" and "in hundreds".
_CLAUSE = re.compile(
    r"(?i)([^;]*?)((?:\b(?:in|per|x)\b|[(\[×:])(?:(?! and \D*\bin\b|\. \D)[^;,]|,\d)*)"
)
_PADDING = r"(?i)^notes?:|\b(all|the|are|is|figures|given|shown|stated|quoted|expressed)\b|\*"
_SCALE = r"(?<!\d )\b(hundred|thousand|[mb]illion|lakh|crore)|\b(x|by|in) 1?,?000?s?\b|\b000s"


def read_remarks(sheet: Sheet, findings: Findings, titles: Collection[Any]) -> None:
    words = findings.words
    for row, cells in enumerate(sheet.cells[:LAYOUT_ROWS].tolist()):
        if not findings.of("supply") and not findings.supply_hint:
            hints = (cell for cell in (sheet.name, *cells) if says(cell, SUBJECTS["supply"]))
            findings.supply_hint = next((hint for hint in hints if not words.own(hint)), None)
        texts = list(islice((cell for cell in cells if not is_blank(cell)), 3))
        if len(texts) not in (1, 2) or not all(isinstance(text, str) for text in texts):
            continue
        text, is_alone = texts[-1], len(texts) == 1
        place = partial(sheet.locate, row, cells.index(text))
        line = Column([], lambda _, at=place: at(), sheet, text)  # type: ignore[misc]
        is_count = is_alone and says(text, SUBJECTS["count in prose"])
        if words.own(text):
            continue
        if (is_count or words.header(texts[0]) == "max_open") and not findings.of("max_open"):
            raise line.error(
                0, f"found {text!r:.80}; expected a limit on sites as a row such as 'Max sites, 2'"
            )
        label, value = [*re.split("[:=]", text, maxsplit=1), ""][:2]
        if is_alone and words.header(label) in OWNERS and looks_numeric(value) and value.strip():
            add_lone_value(findings, Column([value], line.locate, sheet, label))
            continue
        # A title has been applied to its own block, but for one field only.
        is_done = text in findings.applied and " and " not in text
        is_prose = is_alone or pure_unit(text) or says(texts[0], SUBJECTS["remarks"])
        if is_prose and not (is_done or looks_numeric(text)):
            _read_prose(line, findings, is_title=text in titles)


def _read_prose(line: Column, findings: Findings, *, is_title: bool) -> None:
    words, text = findings.words, line.label[:200]
    nodes = [name for name in islice(findings.names(), 5000) if len(name) > 2 and name in text]
    is_of_nodes = len(text.split()) > 2 and bool(nodes)
    if says(text, r"\bmaximi[sz]"):
        refuse_profit(line)
    field = words.title(text) or ""
    states_value = says(text, r"\b(is|are|of) \W?\d") and field in OWNERS and not findings.of(field)
    if states_value or (is_of_nodes and says(text, CLOSED)):
        raise unsupported(line, "may change the answer. Work it into the table")
    if is_of_nodes and not is_title:
        findings.unused.append(f"the remark {text!r:.60}")
    is_used = text in findings.applied
    statements = [each for each in findings.statements if each.sheet is line.sheet]
    for subjects, unit in _CLAUSE.findall(re.sub(_PADDING, "", text)):
        for subject in re.findall(r"\w[^,/&]*", subjects.replace(" and ", ",")):
            title = f"{subject.strip()} {unit.strip(' .:')}"
            # In a longer sentence a scale may be anything's. And a plan has a unit of its own.
            measure = pure_unit(unit.strip(" .:"))
            is_plain = words.header(subject) or (measure and measure.scale == 1)
            is_plain = is_plain and len(unit.split()) < 7 and not is_of_nodes
            if is_plain and not (is_title and words.title(title) == "amount"):
                is_taken = [
                    findings.add_title(each, title) for each in statements or findings.statements
                ]
                is_used |= any(is_taken) and unit_of(title).scale != 1
    is_unit = len(text) > 2 and (pure_unit(text) or re.search(r"(?i)\bin\b|[(\[]", text))
    scaled = is_unit and unit_of(text).scale != 1 and unit_of(text).money
    is_scaled = scaled or re.search(_SCALE, text) or (is_unit and says(text, _SCALE))
    if is_scaled and not (is_used or words.has_own_units):
        raise line.error(
            0,
            f"{line.label!r} does not say which columns it is for. Put the unit in their "
            'headers, or give it for each as in --column "HEADER=FIELD (1000 EUR)"',
        )
