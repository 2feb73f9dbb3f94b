"""Units as headers and cells spell them, such as "kEUR", "per t-km", "'000 pallets" or "annual".

Pint reads "pc" as a parsec and "mt" as a kilogram, and knows no pallets, currencies or "000s".
Telling the unit from the rest of a header is most of the work, so the few factors stand here.
"""

import re
import unicodedata
from functools import lru_cache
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
    "money": "eur € euro, usd $ us$ dollar, gbp £ sterling, jpy ¥ yen, inr ₹ rs rupee, pln zł, "
    "czk kč, huf ft, chf fr franc, cny rmb yuan, cad c$, aud a$, nzd nz$, hkd hk$, brl r$, rub ₽, "
    "krw ₩, try ₺, ils ₪, vnd ₫, uah ₴, thb ฿, kr",
    "goods": "unit pc pce piece item each ea stück stk, g gram, kg kgs kilo kilogram, megatonne, "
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
_SCALES = {
    word: scale
    for scale, words in {
        0.01: "cent ct ¢ pence p",
        100: "hundred",
        1e3: "k thousand thous tsd tausend mille grand",
        1e5: "lakh",
        1e6: "m mm mn mio mil mln million",
        1e7: "crore",
        1e9: "bn billion mrd",
    }.items()
    for word in words.split()
}
# One of each, in another unit. A week's working days are not known.
SIZES = {
    "g": (1e-3, "kg"), "t": (1e3, "kg"), "ton": (1, "t"), "kt": (1e6, "kg"), "quintal": (100, "kg"),
    "lb": (0.45359237, "kg"), "oz": (1 / 16, "lb"), "shortton": (2000, "lb"),
    "longton": (2240, "lb"), "megatonne": (1e6, "t"), "dozen": (12, "unit"),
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
    r"|m[23]\b|[^\W\d_]+|\d(?:[\d,.' ]*\d)?s?"
)
_CODES = "|".join(CURRENCY_CODES.lower().split())
_RESPELT = (
    (rf"\b[tk](?=(?:{_CODES})\b|€)", "k "),
    (rf"\b(m|mn|mio)(?=(?:{_CODES})\b)|\b({_CODES})(?=[km]\b)", r"\1\2 "),
    (r"\b(?:for )?each (?=\w)", "per "),
    (r"\bunitary\b|\bp[./]u\b", "per unit"),
    (r"\b(t|ton|tonne|kg)(km|mile)\b", r"\1 \2"),
    (r"(cost|rate|price|freight)per(?=[a-z])", r"\1 per "),
    (r"\b(?:10\^|1e)(\d)\b", lambda power: "1" + "0" * int(power[1])),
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
    """A number in a unit. "000s" is a thousand."""
    if not word[0].isdecimal():
        return None
    if re.fullmatch(r"1?(?:[,.' ]?000)+s?", word):
        return 10.0 ** word.count("0")
    plain = re.fullmatch(r"\d+(?:[.,]\d+)?", word)
    return (float(word.replace(",", ".")) or None) if plain else None


def _is_scale(word: str) -> bool:
    return _count(word) in (1e2, 1e3, 1e6, 1e9)


def _is_known(word: str) -> bool:
    if word == "load":  # "per load" is per truck, but "max load" counts none
        return False
    is_measure = (_lookup(word) or ["site"])[0] not in _OCCASIONS
    return bool(is_measure or word in ("per", "/", *_FILLERS) or _is_scale(word))


def _phrases(text: str) -> list[list[str]]:
    """The words outside brackets, then those of each bracket."""
    text = unicodedata.normalize("NFKC", re.sub("10(?=[²³⁶⁹])", "10^", text[:200]))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    text = re.sub(r"\bMt\b", "megatonne", text).casefold().replace("_", " ")
    for pattern, spelling in _RESPELT:
        text = re.sub(pattern, spelling, text)
    leading = re.fullmatch(r"(\w+) (ordered|required|needed|available|demanded)", text)
    if leading and (_lookup(leading[1]) or [""])[0] == "goods":
        text = f"{leading[2]} ({leading[1]})"
    phrases: list[list[str]] = [[]]
    is_inside = False
    for token in _TOKEN.findall(text):
        if token in "([)]":
            is_inside = token in "(["
            if is_inside:
                phrases.append([])
        else:
            phrases[-is_inside].append(token)
    return phrases


@lru_cache(maxsize=4096)
def split_label(text: str, *, with_suffix: bool = True) -> Label:
    """Take the unit out of a label. `with_suffix` takes a last word such as "t" or "k" for one."""
    unit, rests = Unit(), []
    for k, words in enumerate(_phrases(text)):
        # From `start` on there is nothing but the unit. Before it only plain words count.
        start = next((i for i, word in enumerate(words) if word in ("per", "/")), len(words))
        if words[start:][:1] == ["/"] and not any(map(_lookup, words[max(0, start - 1) :][:3])):
            start = len(words)  # as in "supply/demand"
        end = start
        while start and _is_known(words[start - 1]):
            start -= 1
        if not (k or with_suffix or any(map(_PLAIN.search, words[start:end]))):
            start = next((i for i in range(start, end) if words[i] == "in"), end)
        rest: list[str] = []
        is_below = is_awaited = False
        for i, word in enumerate(words):
            dimension, symbol = _lookup(word) or ("", word.removesuffix("s"))
            is_sure = i >= start or bool(dimension and _PLAIN.search(word))
            if k:  # a bracket may hold a remark too, as in "(kEUR, 2024 prices)"
                is_sure |= dimension in (*DIMENSIONS, "scale") and len(word) > 1
                is_sure |= word.startswith("000") or (i == 0 and _is_scale(word))
            if dimension == "scale" or _is_scale(word):
                neighbours = filter(None, map(_lookup, words[max(0, i - 1) : i + 2]))
                is_sure |= any(kind == "money" and bool(k) for kind, _ in neighbours)
            if i >= start and word in ("per", "/"):
                is_below = is_awaited = True
            elif i >= start and word in _FILLERS:
                is_below &= word != "in"
            elif is_sure and (dimension == "scale" or (_count(word) and (is_awaited or i < end))):
                size = _count(word) or _SCALES[symbol]
                unit = unit._replace(scale=unit.scale / size if is_awaited else unit.scale * size)
            elif is_awaited or (is_sure and dimension not in ("", *_OCCASIONS)):
                unit = _with(unit, dimension or "goods", symbol, is_below)
                is_awaited = False
            elif word != "/":
                rest.append(word)
                is_below = False
        if is_awaited and unit.scale != 1:  # as in "per 1000"
            unit = _with(unit, "goods", "unit", is_below=True)
        rests.append(tuple(rest))
    return Label(rests[0], sum(rests[1:], ()), unit)


def _with(unit: Unit, dimension: str, symbol: str, is_below: bool) -> Unit:
    if dimension == "%":
        return unit._replace(misfit="a percentage")
    if is_below and dimension != "money":
        unit = unit._replace(per=unit.per | {dimension})
    if dimension in _OCCASIONS:
        return unit
    earlier = getattr(unit, dimension)
    if earlier not in ("", "unit", symbol) and symbol != "unit":
        return unit._replace(misfit=f"in both {earlier} and {symbol}")
    return unit._replace(**{dimension: earlier if earlier and symbol == "unit" else symbol})  # type: ignore[arg-type]


@lru_cache(maxsize=4096)
def pure_unit(text: str) -> Unit | None:
    """The unit, if the text is nothing else."""
    if len(text) > 40 or re.search(rf"[^\w\s/%.,'()\[\]·*{SIGNS}-]", text):
        return None
    stem, aside, unit = split_label(text)
    return None if stem or aside or unit == Unit() else unit


def unread(text: str) -> str:
    """The words in brackets that are no unit, and no usual remark."""
    return " ".join(word for word in split_label(text).aside if not _REMARKS.fullmatch(word))


def is_known_goods(unit: Unit) -> bool:
    """Any word after "per" is taken for a measure of goods, but it might be one of time."""
    return unit.goods in _WORDS


def shown(dimension: str, symbol: str) -> str:
    return symbol.upper() if dimension == "money" else symbol
