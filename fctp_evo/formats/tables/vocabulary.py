"""What a header or title means."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from fctp_evo.formats.tables.units import Unit, is_known_goods, pure_unit, split_label
from fctp_evo.formats.tables.words import (
    AXES,
    BAND_COLUMNS,
    CLOSED,
    CONTRADICTIONS,
    COUNT_WORDS,
    DIRECTIONS,
    ENDS,
    FIELDS,
    HEADER_PATTERNS,
    HEADERS,
    KINDS,
    NAMING,
    OF_SITES,
    OWNERS,
    POWERS,
    RATES,
    SITE_COSTS,
    SUBJECTS,
    TITLES,
)
from fctp_evo.model import InputError
from fctp_evo.model.rules.price_breaks import KEYS

_ID = r"(name|id|code|no|nr|number)$"


def label_key(cell: Any) -> str:
    """A header without its case, spacing, punctuation, plural and units in brackets."""
    if not isinstance(cell, str):
        return ""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", cell[:200]).casefold())
    text = re.sub(r"[\W_](in[\W_])?(eur|usd|gbp|chf)\W*$", "", text)
    return re.sub(r"[\W_]+", "", re.sub(r"(max|min)imum", r"\1", text)).removesuffix("s")


_WORDS = {
    label_key(word): (role, rank)
    for role, words in HEADERS.items()
    for rank, word in enumerate([role, *words.split(",")])
}


def _spaced(cell: Any) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200]) if isinstance(cell, str) else ""
    return " ".join(re.sub(r"[^\w$€£]+|_", " ", text).casefold().split())


def role_of(cell: Any) -> str | None:
    return _role_of_text(cell[:200]) if isinstance(cell, str) else None


@lru_cache(maxsize=4096)
def _role_of_text(text: str) -> str | None:
    whole = _known(label_key(text))
    stem, aside, unit = split_label(text)
    if not whole and _counts_sites(_spaced(text).split()):
        return "max_open"
    if whole in NAMING or (not whole and (whole := _naming_compound(_spaced(text).split()))):
        return whole
    if aside and (role := _of_words(aside + stem) or _of_words(stem + aside)):  # "Cost (fixed)"
        return refined(role, unit, text)
    role = whole or _of_words(stem)
    if not (role or stem or aside):  # a bare unit, such as "EUR/t" or "km"
        is_length = unit.distance and not (unit.money or unit.goods or unit.per)
        role = "cost" if unit.money and unit.per else "distance" if is_length else None
        role = role or ("vehicle_capacity" if unit.goods and "vehicle" in unit.per else None)
    if re.search(rf"\b({CONTRADICTIONS.get(role or '', '(?!)')})", " ".join(aside)):
        return None
    return refined(role, unit, text)


def known_role(cell: Any) -> str | None:
    """The field of a header's words, whatever its unit says."""
    return _known(label_key(cell))


def _known(key: str) -> str | None:
    if key in _WORDS:
        return _WORDS[key][0]
    if (stem := re.sub(_ID, "", key)) in _WORDS and _WORDS[stem][0] in NAMING:
        return _WORDS[stem][0]
    return next((role for role, words in HEADER_PATTERNS.items() if re.fullmatch(words, key)), None)


def _counts_sites(words: Sequence[str]) -> bool:
    """ "Sites used" may be a plan's result, and "site no" heads names."""
    kinds = [
        next((kind for kind, each in COUNT_WORDS.items() if re.fullmatch(each, word)), None)
        for word in words
    ]
    if None in kinds or "site" not in kinds:
        return False
    is_plural = words[kinds.index("site")].endswith("s")
    if "limit" in kinds:
        return is_plural or "count" in kinds or "open" in words
    return is_plural and "result" not in kinds and "count" in kinds and words[0] != "to"


def _halves(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    for k in range(1, len(words) if len(words) < 8 else 0):
        yield label_key(" ".join(words[:k])), label_key(" ".join(words[k:]))


def _naming_compound(words: Sequence[str]) -> str | None:
    """As in "from warehouse" or "customer location". "Farm Shop" is a name."""
    for first, second in _halves(words):
        role = _known(first)
        is_directed = first in DIRECTIONS and (_known(second) in NAMING or second == "hub")
        if role in NAMING and (is_directed or second in ("location", "site")):
            return role
        if second in ("from", "to") and role in NAMING:
            return _known(second)
    return None


def _of_words(words: Sequence[str]) -> str | None:
    """The field of one known word, or of two. Names have no unit, so they are not found here."""
    if role := _known(label_key(" ".join(words))):
        return None if role in NAMING else role
    for first, second in _halves(words):
        a, b = _known(first), _known(second)
        if first in ("unit", "variable") and b in ("cost", *SITE_COSTS, "shortage_cost"):
            return "unit_cost" if b == "cost" else b
        if first in ("fixed", "flat") and b == "cost":
            return "fixed_cost"
        if first in ("lane", "route") and OWNERS.get(b or "") == "route":
            return b
        if (a in NAMING or first == "hub") and first not in ("from", "to") and b in OF_SITES:
            is_cost = b in ("cost", "unit_cost")  # "plant cost" is known, "depot rate" is not
            if (a != "destination" or b == "demand") and (not is_cost or second.endswith("cost")):
                return OF_SITES[b]
        roles = {a, b} - {"amount"}
        if roles in ({"supply"}, {"demand"}, {"capacity"}, {"supply", "capacity"}):
            return max(roles)  # type: ignore[type-var]
    return None


def refined(role: str | None, unit: Unit, label: str) -> str | None:
    """What a unit makes of a field: a cost per truck is fixed, and one per km is a rate."""
    is_lump = bool({"vehicle", "shipment"} & unit.per) and not unit.goods
    if role in ("cost", "unit_cost", "fixed_cost") and unit.distance:
        is_fixed = is_lump or ((role == "fixed_cost" or "lane" in unit.per) and not unit.goods)
        return "fixed_rate" if is_fixed else "unit_rate"
    if role == "cost" and (unit.goods or is_lump):
        return "fixed_cost" if is_lump else "unit_cost"
    if role in ("cost", "fixed_cost") and unit.per - {"period"} == {"site"}:
        is_for_routes = says(label, rf"{SUBJECTS['route']}|ship")
        return role if is_for_routes else "opening_cost"
    if role == "opening_cost" and unit.goods and not re.search("open|fix", label.lower()):
        return "production_cost" if is_known_goods(unit) else None
    if role == "upkeep":
        return "handling_cost" if is_known_goods(unit) else "opening_cost" if unit.period else None
    if role in SITE_COSTS and unit.period and not unit.goods:
        return None  # a sum for the whole period
    if role in ("capacity", "amount", "max_shipment") and "vehicle" in unit.per:
        return "vehicle_capacity"
    return "max_shipment" if role == "capacity" and "lane" in unit.per else role


def unit_of(label: Any) -> Unit:
    """In "Costs at Plant K", the last word is no unit. In "cost k" it is."""
    if not isinstance(label, str):
        return Unit()
    stem = split_label(label).stem
    is_header = not stem or role_of(re.sub("(?i)^total", "", label)) not in (None, *NAMING)
    return split_label(label, with_suffix=is_header).unit


def kind_of(cell: Any) -> str | None:
    """A "sum", a "dimension" such as a product, a "binding" cost or limit, or "harmless"."""
    text = _spaced(cell)
    return next((kind for kind, words in KINDS.items() if re.search(words, text)), None)


def says(cell: Any, pattern: str) -> bool:
    return bool(re.search(pattern, _spaced(cell)))


def noun_of(cell: Any) -> str:
    """The kind of node in a header, as "depot" in "To depot id". "From" alone names none."""
    words = [word for word in _spaced(cell).split() if word not in DIRECTIONS]
    return re.sub(r"ie$", "y", re.sub(_ID, "", label_key(" ".join(words))))


def holds_units(label: Any, cells: Iterable[Any], words: "Vocabulary") -> bool:
    """Whether a column gives each row's unit or currency."""
    texts = {str(cell or "").strip() for cell in cells} - {""}
    units = [pure_unit(text) for text in texts if not text[0].isdigit()]
    if not texts or len(units) < len(texts) or words.own(label) or not all(units):
        return False
    return says(label, SUBJECTS["unit"]) or all(unit and unit.money for unit in units)


def may_be_supply(cell: Any) -> bool:
    return says(cell, r"\b(suppl(y|ies)(?! chain)|cap|capacit\w+|availab\w+|stock|output)\b")


def says_closed(cell: Any) -> bool:
    """Whether this is a status such as "closed", or a title such as "Forbidden lanes"."""
    return bool(re.fullmatch(rf"{CLOSED}( (lanes?|routes?|arcs?|links?))?", _spaced(cell)))


def may_be_fixed_cost(cell: Any) -> bool:
    return bool(re.search(r"\bfix|set ?up|fee|toll|opening", _spaced(cell)))


def is_total(cell: Any) -> bool:
    return label_key(cell) in ("total", "sum", "grandtotal")


def _plain(label: Any) -> str:
    return " ".join(str(label).casefold().split())


def _given_unit(text: str, whose: str) -> Unit:
    unit = pure_unit(text) if text.strip() else Unit()
    if unit is None:
        raise InputError(f"the unit {whose} is {text!r}; expected one such as kg or kEUR per t")
    return unit


class Vocabulary:
    """The words above, with the user's own mapping before them."""

    def __init__(
        self, columns: Mapping[str, str] | None = None, ignore: Iterable[str] = ()
    ) -> None:
        self._own = {
            str(label): "ignore" for label in ([ignore] if isinstance(ignore, str) else ignore)
        }
        self._units: dict[str, Unit] = {}
        for label, text in (columns or {}).items():
            field, bracket, rest = str(text).replace("[", "(").partition("(")
            if field.strip() not in (*FIELDS, *AXES, "order_quantity"):
                known = ", ".join(each for each in FIELDS if each not in BAND_COLUMNS[len(KEYS) :])
                raise InputError(f"{label!r} is mapped to {field!r}; expected one of {known}")
            self._own[str(label)] = field.strip()
            if bracket:
                self._units[_plain(label)] = _given_unit(rest.rstrip(")] "), f"of {label!r}")
        # Without a rate to multiply, a distance is no field.
        self.has_rate = bool({*RATES, "distance"} & set(self._own.values()))
        self._unseen = dict.fromkeys(self._own)

    def own(self, cell: Any) -> str | None:
        """The field that the user gave this label, or "ignore"."""
        for label, field in self._own.items():
            if _plain(label) == _plain(cell):
                self._unseen.pop(label, None)
                return field
        return None

    def header(self, cell: Any) -> str | None:
        return self.own(cell) or self._in_use(role_of(cell))

    def headers(self, cells: Sequence[Any]) -> list[str | None]:
        """The fields of one row of headers, of which some depend on the others."""
        roles = list(map(self.header, cells))
        naming = [k for k, role in enumerate(roles) if role in NAMING]
        has_costs = bool({"cost", "unit_cost", "distance"} & {*roles})
        has_amounts = any(role_of(cell) == "amount" and _spaced(cell) != "unit" for cell in cells)
        is_of_routes = has_costs and not {"supply", "capacity"} & {*roles}
        for k, (cell, role) in enumerate(zip(cells, roles, strict=True)):
            if self.own(cell):
                continue
            if role is None and naming and label_key(cell).startswith("total"):
                rest = role_of(re.sub("(?i)total", "", cell))
                is_alone = rest == "demand" or not {"supply", "capacity"} & {*roles}
                if rest in ("supply", "capacity", "demand") and is_alone and rest not in roles:
                    roles[k] = rest
            if role == "hub" and (not naming or (is_of_routes and naming in ([k - 1], [k + 1]))):
                roles[k] = "node"  # the hubs' names, and no yes or no
            elif role == "source" and is_of_routes and naming == [k - 1, k]:
                is_next_stage = roles[k - 1] == role and noun_of(cells[k - 1]) != noun_of(cell)
                roles[k] = "node" if is_next_stage else role  # as in "supplier, plant"
            elif label_key(cell) == "order" and (has_amounts or roles.count(role) > 1):
                roles[k] = None  # the order's number
        return roles

    def _in_use(self, role: str | None) -> str | None:
        return None if role == "distance" and not self.has_rate else role

    def with_unit(self, label: Any, unit: str) -> str:
        """The label with a unit after it. What the user said of the label holds for that too."""
        joined = f"{label} ({unit})"
        if field := self.own(label):
            self._own[joined] = field
        if (own := self.own_unit(label)) is not None:
            self._units[_plain(joined)] = own
        return joined

    def own_unit(self, cell: Any) -> Unit | None:
        """The unit that the user gave this label, in place of its own."""
        return self._units.get(_plain(cell))

    def rank(self, cell: Any) -> int:
        """Of several headers for one field, the lowest counts. Equal ones clash."""
        key = label_key(cell)
        role, rank = _WORDS.get(key, (role_of(cell), 98 + key.endswith("name")))
        return -1 if self.own(cell) else rank if role in ENDS else min(rank, 1)

    def title(self, cell: Any) -> str | None:
        if (role := self.header(cell)) not in (None, *NAMING, "amount", "active"):
            return role
        roles = (role for role, words in TITLES.items() if re.search(words, _spaced(cell)))
        role = next(filter(self._in_use, roles), None)
        return role and refined(role, unit_of(cell), cell)

    @property
    def has_own_units(self) -> bool:
        return bool(self._units)

    def unit_from_title(self, title: Any, role: str) -> Unit | None:
        """What a title says of the unit of a field below it, if it speaks of that field."""
        titled, unit = self.title(title), self.own_unit(title) or unit_of(title)
        money, goods, *_ = POWERS.get(role, (0, 0))
        if role in (titled, OF_SITES.get(titled or "")) and titled != "cost":
            return unit
        if titled == "cost" and money:
            return Unit(unit.scale, unit.money, period=unit.period)
        return unit if titled == "amount" and goods > 0 else None

    def check_all_seen(self) -> None:
        for label in self._unseen:
            raise InputError(f"found no column, sheet or title named {label!r}")
