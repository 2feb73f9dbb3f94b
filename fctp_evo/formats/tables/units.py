"""Units as headers and cells spell them, such as "kEUR", "per t-km", "'000 pallets" or "annual".

Pint reads "pc" as a parsec and "mt" as a kilogram, and knows no pallets, currencies or "000s".
Telling the unit from the rest of a header is most of the work, so the few factors stand here.
"""

import re
import unicodedata
from functools import lru_cache
from itertools import compress, takewhile
from typing import NamedTuple

from fctp_evo.formats.tables.words import HEADERS, NAMING

DIMENSIONS = "money", "goods", "distance", "period"


class Unit(NamedTuple):
    """A symbol for each dimension that is stated. The field says whether it divides."""

    scale: float = 1.0
    money: str = ""
    goods: str = ""
    distance: str = ""
    period: str = ""
    vehicle: str = ""
    per: frozenset[str] = frozenset()  # the dimensions after "per", or words such as "lane"
    misfit: str = ""  # what makes it the unit of no field
    measure: str = ""  # words that the grammar does not take whole, such as "25 kg bag"
    ambiguous: str = ""  # a lone word whose meaning depends on the field, such as "m"

    def over(self, other: "Unit") -> "Unit":
        """This unit, with the other where it says nothing."""
        pairs = zip(self, other, Unit(), strict=True)
        merged = Unit(*(theirs if ours == unsaid else ours for ours, theirs, unsaid in pairs))  # type: ignore[arg-type]
        return merged._replace(per=self.per | other.per)


class Label(NamedTuple):
    stem: tuple[str, ...]  # the words that are no unit
    aside: tuple[str, ...]  # those of them in brackets, which the stem lacks
    unit: Unit


SIGNS = "$€£¥₹₽₩₺₪₫₴฿¢"
CURRENCY_CODES = (
    "USD EUR GBP CHF JPY CNY INR CAD AUD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR TRY RUB RMB SGD "
    "HKD KRW IDR MYR THB VND AED SAR ILS RON BGN UAH NGN KES EGP PKR ARS CLP"
)
_NAMES = {end: re.findall(r"(?:^|, )(\w{3,}|dc)(?=,|$)", HEADERS[end]) for end in NAMING}
_OCCASIONS = "shipment", "lane", "site", "customer"  # what a figure may be per, with no size
# Each symbol is followed by its other spellings. A plural in s needs no entry.
_SYMBOLS = {
    "money": "eur € euro, usd us$, dollar $, gbp £ sterling, jpy ¥ yen, inr ₹ rs rupee, pln zł, "
    "czk kč, huf ft, chf fr franc, cny rmb yuan, cad c$, aud a$, nzd nz$, hkd hk$, brl r$, rub ₽, "
    "krw ₩, try ₺, ils ₪, vnd ₫, uah ₴, thb ฿, kr",
    "goods": "unit pc pce piece item each ea stück stk, g gram, kg kgs kilo kilogram, megatonne, "
    "megalitre megaliter, "
    "t tonne mt tonnen tonelada, ton, kt kilotonne kton, lb lbs pound, oz ounce, cwt, shortton, "
    "longton, quintal, l litre liter ltr, ml, hl hectolitre hectoliter, kl, m3 cbm, gal gallon, "
    "bbl barrel, dozen, pallet plt palette paletten, case cs, box boxes, crate, carton ctn, "
    "bag, sack, drum, bottle, keg, can, pack, parcel, package, roll, coil, bale, bin, tote, tray, "
    "bushel, batch batches, teu, m2, kwh, mwh, gwh",
    "distance": "km kms kilometre kilometer, mile mi, metre meter, nmi",
    "period": "hour hr hourly, day daily, week wk weekly, month mo mth monthly monat, "
    "quarter qtr quarterly, year yr annum annual annually yearly pa jahr, season, shift, "
    "fortnight, period",
    "vehicle": "truck truckload lorry lorries lorryload vehicle trip load ftl van trailer lkw "
    "journey, container, wagon railcar",
    "shipment": "shipment delivery consignment order drop",
    "lane": "route lane arc link",
    "site": " ".join(_NAMES["source"] + _NAMES["node"]) + " source hub",
    "customer": " ".join(_NAMES["destination"]) + " destination node",
}
_WORDS = {code: ("money", code) for code in CURRENCY_CODES.lower().split()} | {
    word: (dimension, spellings.split()[0])
    for dimension, entries in _SYMBOLS.items()
    for spellings in entries.split(",")
    for word in spellings.split()
}
_WORDS["anylength"] = "distance", "unit"
_WORDS["mtunsure"] = "goods", "Mt"  # a metric ton to some, and a million of them to others
_SCALES = {
    word: scale
    for scale, words in {
        0.01: "cent ct ¢ pence p",
        100: "hundred",
        1e3: "k thousand thous tsd tausend mille grand",
        1e5: "lakh",
        1e6: "m mega mm mn mio mil mln million",
        1e7: "crore",
        1e9: "bn billion mrd",
    }.items()
    for word in words.split()
}
# One of each, in another unit. A week's working days are not known.
SIZES = {
    "g": (1e-3, "kg"), "t": (1e3, "kg"), "ton": (1, "t"), "kt": (1e6, "kg"), "quintal": (100, "kg"),
    "lb": (0.45359237, "kg"), "oz": (1 / 16, "lb"), "shortton": (2000, "lb"),
    "longton": (2240, "lb"), "megatonne": (1e6, "t"), "megalitre": (1e6, "l"),
    "dozen": (12, "unit"),
    "ct": (1, "unit"),
    "ml": (1e-3, "l"), "hl": (100, "l"), "kl": (1e3, "l"), "m3": (1e3, "l"),
    "mwh": (1e3, "kwh"), "gwh": (1e6, "kwh"),
    "km": (1e3, "metre"), "mile": (1609.344, "metre"), "nmi": (1852, "metre"),
    "quarter": (3, "month"), "year": (12, "month"),
}  # fmt: skip
_REMARKS = re.compile(
    r"\d+|max\w*|min\w*|fixed|variable|total|optional|approx\w*|forecast|planned|prices|omitted|"
    r"produced|shipped|handled|sent|driven|if|used|open|once|by|yes|no|y|n|supply|demand|deg\w*"
)
_FILLERS = {"in", "of", "and", "x", "metric", "us", "net", "full"}
# These are units wherever they stand. The others have everyday meanings too.
_PLAIN = re.compile(r"[^a-z]|eur|usd|gbp|chf|thousand|million|billion|percent|annual|ly$")
_TOKEN = re.compile(
    rf"\b(?:us|[acr]|nz|hk)\$|[{SIGNS}%/()\[\]]"
    r"|m[23]\b|[^\W\d_]+|\d+(?:[,.']\d+| \d{3}\b)*s?|[,;]"
)
# Letter case counts where it counts in SI.
_BY_CASE = {"Mt": "mtunsure", "ML": "megalitre", "Ml": "megalitre", "Mg": "t", "M": "mega"}
_CODES = "|".join(CURRENCY_CODES.lower().split())
_RESPELT = (
    (rf"\b[tk](?=(?:{_CODES})\b|€)", "k "),
    (rf"\b(m|mn|mio)(?=(?:{_CODES})\b)|\b({_CODES})(?=[km]\b)", r"\1\2 "),
    (r"\b(?:for )?each (?=\w)", "per "),
    (r"\bunitary\b|\bp[./]u\b", "per unit"),
    (r"\b(t|ton|tonne|kg)(km|mile)\b", r"\1 \2"),
    (r"(cost|rate|price|freight)per(?=[a-z])", r"\1 per "),
    (r"(?:\b|(?<=x))(?:10 ?(?:\^|\*\*)|1e\+?)(\d\d?)\b", lambda power: "1" + "0" * int(power[1])),
    (r"\bp\.a\b", "per year"),
    (r"\b(?:per ?cent(?:age)?|pct)\b", "%"),
    (r"\b(?:pro|je|par|por)\b", "per"),
    (r"(per |/|\band )(?:unit (?:of )?)?distance(?: unit)?", r"\1anylength"),
    (r"\bcubic met(?:re|er)s?", "m3"),
    (r"\b(short|long) tons?", r"\1ton"),
)


def _lookup(word: str) -> tuple[str, str] | None:
    for spelling in word, word.removesuffix("s"):
        if spelling in _WORDS:
            return _WORDS[spelling]
        if spelling in _SCALES:
            return "scale", spelling
    return ("%", "%") if word == "%" else None


def _count(word: str) -> float | None:
    """A number in a unit. "000s" is a thousand, and "2.500" could mean two things."""
    if re.fullmatch(r"1?(?:[,.' ]?000)+s?", word):
        return 10.0 ** word.count("0")
    if re.fullmatch(r"[1-9]\d{0,2}(?:[,' ]\d{3})+", word):
        return float(re.sub(r"\D", "", word))
    is_plain = re.fullmatch(r"\d+|0[.,]\d+|\d+[.,]\d\d?", word)
    return (float(word.replace(",", ".")) or None) if is_plain else None


def _is_scale(word: str) -> bool:
    return bool(re.fullmatch(r"100+", f"{_count(word) or 0:.0f}"))


def _is_known(word: str) -> bool:
    if word == "load":  # "per load" is per truck, but "max load" counts none
        return False
    is_measure = (_lookup(word) or ["site"])[0] not in _OCCASIONS
    return bool(is_measure or word in ("per", "/", *_FILLERS) or _is_scale(word))


def _phrases(text: str) -> list[list[str]]:
    """The words outside brackets, then those of each bracket, or of each part between commas."""
    text = unicodedata.normalize("NFKC", re.sub("10(?=[²³⁴⁵⁶⁷⁸⁹])", "10^", text[:200]))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("_", " ").replace("×", " x ")
    text = re.sub(r"[A-Za-z]\w*", lambda word: _BY_CASE.get(word[0], word[0]), text).casefold()
    for pattern, spelling in _RESPELT:
        text = re.sub(pattern, spelling, text)
    leading = re.fullmatch(r"(\w+) (ordered|required|needed|available|demanded)", text)
    if leading and _dimension(leading[1]) == "goods":
        text = f"{leading[2]} ({leading[1]})"
    phrases: list[list[str]] = [[]]
    is_inside = False
    for token in _TOKEN.findall(text):
        if token not in "([)],;":
            phrases[-is_inside].append(token)
        elif is_inside := token in "([" or (is_inside and token in ",;"):
            phrases.append([])
    return phrases


def _dimension(word: str) -> str:
    return (_lookup(word) or [""])[0]


@lru_cache(maxsize=4096)
def split_label(text: str, *, with_suffix: bool = True) -> Label:
    """Take the unit out of a label.

    `with_suffix` takes a last word such as "t" or "k" for one, as in a header and not in prose.
    """
    words, *brackets = _phrases(text)
    # From `start` on there is nothing but the unit.
    start = end = _first_per(words)
    while start and _is_known(words[start - 1]):
        start -= 1
    if not (with_suffix or any(map(_PLAIN.search, words[start:end]))):
        start = next((i for i in range(start, end) if words[i] == "in"), end)
    # Before it only plain words count. In prose a scale needs its "in": Thousand Oaks is a town.
    is_unit = [
        bool(_dimension(word) and _PLAIN.search(word))
        and (with_suffix or _dimension(word) != "scale" or words[i - 1 : i] == ["in"])
        for i, word in enumerate(words[:start])
    ]
    unit, rest = _read(Unit(), [*compress(words, is_unit), *words[start:]])
    stem = [word for word, is_taken in zip(words, is_unit, strict=False) if not is_taken]
    aside: list[str] = []
    for bracket in brackets:
        unit, remark = _read(unit, bracket)
        aside += remark
    return Label(tuple(word for word in stem + rest if word != "/"), tuple(aside), unit)


def _first_per(words: list[str]) -> int:
    start = next((i for i, word in enumerate(words) if word in ("per", "/")), len(words))
    is_slash = words[start:][:1] == ["/"]  # which in "supply/demand" divides nothing
    return (
        len(words) if is_slash and not any(map(_lookup, words[max(0, start - 1) :][:3])) else start
    )


def _read(unit: Unit, words: list[str]) -> tuple[Unit, list[str]]:
    """The grammar: a term, and any number of "per" and a term. It also returns the remarks."""
    first, remarks = _first_per(words), []
    terms = [(False, words[:first])]
    for word in words[first:]:
        if word in ("per", "/", "in"):
            terms.append((word != "in", []))
        else:
            terms[-1][1].append(word)
    for is_below, term in terms:
        unit, remark = _read_term(unit, [w for w in term if w not in (*_FILLERS, "/")], is_below)
        remarks += remark
    return unit, remarks


def _read_term(unit: Unit, words: list[str], is_below: bool) -> tuple[Unit, list[str]]:
    """A term is a count or a scale, a unit, and a remark. Any other is a measure of its own."""
    roles = _roles(words, is_below)
    counted = [word for word, role in zip(words, roles, strict=True) if role != "remark"]
    kinds = {_lookup(w) for w in counted if _dimension(w) in ("money", "goods")} - {_WORDS["unit"]}
    is_priced = is_below and counted and _dimension(counted[-1]) == "money" and counted[-1] != "ft"
    kinds = {each for each in kinds if each and not (is_priced and each[0] == "money")}  # "per t €"
    # A word before a unit may change it, as in "cu ft". One after it is a remark.
    head = takewhile(lambda pair: pair[1] in ("remark", "measure"), zip(words, roles, strict=True))
    is_qualified = any(not _REMARKS.fullmatch(word) for word, _ in head) and any(
        _dimension(word) in ("money", "goods") and word not in "€$£" for word in counted
    )
    is_qualified |= "ft" in words and len(words) > 1  # feet, where the field is no money
    if "loose" in roles or len(kinds) > 1 or (is_qualified and not is_priced):
        measure = " ".join(w for w in words if not w.isalpha() or not _REMARKS.fullmatch(w))
        measure = re.sub(r"(?<=[a-z]{2})s\b", "", measure)
        if is_below:
            return _with(unit, "goods", measure, is_below), []
        unit = unit._replace(measure=measure)
        if "loose" in roles or len(kinds) > 1:
            return unit._replace(misfit=f"not understood at {measure!r}"), []
    if is_below and {"vehicle", "count"} <= {*map(_dimension, counted), *roles}:
        unit = unit._replace(misfit="per vehicle of a stated size")
    named = [word for word in counted if _dimension(word) not in ("", "period")]
    if (
        not is_below
        and len(named) == 1
        and named[0].removesuffix("s") in ("m", "ct", "ft", "pound")
    ):
        unit = unit._replace(ambiguous=named[0].removesuffix("s"))

    count = ""
    for k, (word, role) in enumerate(zip(words, roles, strict=True)):
        dimension, symbol = _lookup(word) or ("goods", word.removesuffix("s"))
        divides = is_below and "money" not in map(_dimension, words[k:])
        if role == "count" and not (divides and _dimension(words[k + 1]) != "period"):
            count = f"{_count(word):g} "  # "500 kg" and "12 months" are units of their own
        elif role in ("count", "scale"):
            size = _count(word) or _SCALES[symbol]
            unit = unit._replace(scale=unit.scale / size if divides else unit.scale * size)
        elif role != "remark":
            dimension = "goods" if role == "measure" else dimension
            unit, count = _with(unit, dimension, count + symbol, is_below), ""
    if is_below and counted and {*roles} <= {"scale", "remark"}:  # as in "per 1000"
        unit = _with(unit, "goods", "unit", is_below)
    return unit, [word for word, role in zip(words, roles, strict=True) if role == "remark"]


def _roles(words: list[str], is_below: bool) -> list[str]:
    """Each word's: unit, scale, count, measure, remark, or loose for a number that fits none."""
    dimensions, roles = ["", *map(_dimension, words), ""], list[str]()
    has_units = bool({"money", "goods", "scale"} & {*dimensions})
    has_remark = any(word.isalpha() and not _lookup(word) for word in words)
    for k, word in enumerate(words):
        before, own, after = dimensions[k : k + 3]
        is_awaited = is_below and {*roles} <= {"scale", "count"}
        is_year = re.fullmatch(r"(19|20)\d\d", word) and after != "goods"
        if word[0].isdecimal():
            if _is_scale(word) and after not in ("period", "%") and (has_units or k == 0):
                role = "scale"
            elif _count(word) and not is_year and after in (*DIMENSIONS, "scale"):
                role = "scale" if after in ("scale", "money") else "count"
            else:
                is_harmless = is_year or after == "%" or before == "period"
                role = "remark" if is_harmless or not (has_units or is_awaited) else "loose"
        elif is_awaited and (not own or words[k:] in (["m"], ["ct"], ["ft"])):
            role = "measure"
        elif own == "%":
            role = "remark" if has_remark and words[k - 1][0].isdecimal() else "unit"
        elif own == "period" and words[k + 1 :] and words[k + 1][0].isdecimal() and not is_below:
            role = "remark"  # as in "week 12"
        elif (
            not own
            or (own in _OCCASIONS and not is_awaited)
            or (word == "load" and not is_below)
            or (
                len(word) == 1
                and word.isalpha()
                and not (
                    all(dimensions[k + 1 : -1])
                    or roles[-1:] == ["count"]
                    or "money" in (before, after)
                    or k == 0
                )
            )
        ):
            role = "remark"
        else:
            role = "scale" if own == "scale" else "unit"
        roles.append(role)
    return roles


def _with(unit: Unit, dimension: str, symbol: str, is_below: bool) -> Unit:
    if dimension == "%":
        return unit._replace(misfit="a percentage")
    if unit.ambiguous == "pound" and unit.goods and dimension == "goods":  # pounds per kg
        symbol = symbol if is_below else unit.goods
        unit = unit._replace(money="gbp", goods="", ambiguous="")
    if is_below and dimension != "money":
        unit = unit._replace(per=unit.per | {dimension})
    if dimension in _OCCASIONS:
        return unit
    earlier = getattr(unit, dimension)
    if earlier not in ("", "unit", "dollar", symbol) and symbol not in ("unit", "dollar"):
        return unit._replace(misfit=f"in both {earlier} and {symbol}")
    kept = earlier if earlier and symbol in ("unit", "dollar") else symbol
    return unit._replace(**{dimension: kept})  # type: ignore[arg-type]


@lru_cache(maxsize=4096)
def pure_unit(text: str) -> Unit | None:
    """The unit, if the text is nothing else."""
    if len(text) > 40 or re.search(rf"[^\w\s/%.,'()\[\]·*{SIGNS}-]", text):
        return None
    stem, aside, unit = split_label(text)
    return None if stem or aside or (unit.measure and unit.misfit) or unit == Unit() else unit


def unread(text: str) -> str:
    """The words in brackets that are no unit, and no usual remark."""
    return " ".join(word for word in split_label(text).aside if not _REMARKS.fullmatch(word))


def is_known_goods(unit: Unit) -> bool:
    """Any word after "per" is taken for a measure of goods, but it might be one of time."""
    return unit.goods in _WORDS


def shown(dimension: str, symbol: str) -> str:
    return symbol.upper().replace("DOLLAR", "USD") if dimension == "money" else symbol
