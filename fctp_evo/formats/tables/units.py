"""The grammar of units, such as "kEUR", "per t-km", "'000 pallets" or "annual"."""

import re
from functools import lru_cache
from itertools import compress, pairwise
from typing import NamedTuple

from fctp_evo.formats.tables.unit_words import (
    CONNECTIVE,
    FILLERS,
    HARMLESS,
    OCCASIONS,
    REMARKS,
    SIGNS,
    WORDS,
    meaning_of,
    phrases,
    singular,
)

DIMENSIONS = "money", "goods", "distance", "period"
PERCENTAGE = "a percentage"
# A unit is terms joined by "per". In the grammar of a term, each word stands as a letter.
_LETTERS = {
    "money": "$", "goods": "g", "distance": "d", "period": "t", "vehicle": "v", "percent": "%",
    "scale": "K",  # "thousand" or "1000"; one as short as "k" or "M" is a k, and may be no scale
    "count": "n", "unclear": "x",  # any other number, and one such as "2.500"
    "": "w",  # any other word
    **dict.fromkeys(OCCASIONS, "o"),
}  # fmt: skip
_TERM = re.compile(
    r"""
    [wnxo]*                                              # a remark: "see note 3"
    | (?: [wo%v] | n?[Kdt$] | n?k\$ | \$k )*             # money: "about 2.5 kEUR excl tax"
    | [t$]? (?:n?[kK])* \$? (?:n?g)? (?:[kK$v]|n?[dt])*  # goods: "25 kg", "1000 t km"
      (?:(?<!k)[wo]+)?                                   # and words after them: "tonnes of grain"
    """,
    re.VERBOSE,
)
# Numbers that are remarks: "incl. 20% VAT", "week 12", and "EUR see note 3".
_IDLE = re.compile(r"([nx]%)|(?<!n)tn+$|(?<=\$w)[wnx]+$")
# These are units wherever they stand. The others have everyday meanings too.
_PLAIN = re.compile(r"(?i)[^a-z]|eur|usd|gbp|chf|thousand|million|billion|percent|annual|ly$")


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
    unknown: str = ""  # words in brackets that are a measure of their own, after "per" if it is

    def over(self, other: "Unit") -> "Unit":
        """This unit, with the other where it says nothing."""
        pairs = zip(self, other, Unit(), strict=True)
        merged = Unit(*(theirs if ours == unsaid else ours for ours, theirs, unsaid in pairs))  # type: ignore[arg-type]
        return merged._replace(per=self.per | other.per)


class Context(NamedTuple):
    """What settles a word with two meanings, such as "m", "pounds" or "per container"."""

    of: str = "money"  # what the field holds: money, goods or a distance
    counted: str = ""  # a vehicle or a length in which the demand is counted


UNKNOWN = Context()


class Label(NamedTuple):
    stem: tuple[str, ...]  # the words that are no unit
    aside: tuple[str, ...]  # those of them in brackets, which the stem lacks
    unit: Unit


@lru_cache(maxsize=4096)
def split_label(text: str, context: Context = UNKNOWN, *, is_prose: bool = False) -> Label:
    """Take the unit out of a label. In prose, a last word such as "t" or "k" is none."""
    words, *brackets = phrases(text)
    dimensions = [meaning_of(word)[0] for word in words]
    # From `start` on there is nothing but the unit.
    start = end = _first_per(words)
    while start and (
        dimensions[start - 1] not in ("", *OCCASIONS)
        or words[start - 1] in FILLERS
        or _is_power(words[start - 1])
    ):
        start -= 1
    if is_prose and not any(map(_PLAIN.search, words[start:end])):
        start = next((k for k in range(start, end) if words[k] == "in"), end)
    # Before it only plain words count. In prose a scale needs its "in": Thousand Oaks is a town.
    is_unit = [
        bool(dimensions[k] and _PLAIN.search(word))
        and not (is_prose and dimensions[k] == "scale" and words[k - 1 : k] != ["in"])
        for k, word in enumerate(words[:start])
    ]
    unit, rest = _read(Unit(), [*compress(words, is_unit), *words[start:]], context)
    pairs = (k for k, is_taken in enumerate(is_unit) if is_taken and is_prose)
    if any(
        dimensions[k : k + 2] == ["scale", ""] and " ".join(words[k : k + 2]).istitle()
        for k in pairs
    ):
        unit = unit._replace(misfit=f"under {text!r}, which may state a scale or a name")
    stem = [word for word, is_taken in zip(words, is_unit, strict=False) if not is_taken]
    aside: list[str] = []
    for bracket in brackets:
        unit, remarks = _read(unit, bracket, context)
        aside += remarks
        if unknown := _unknown_in(bracket, remarks):
            unit = unit._replace(unknown=f"{unit.unknown} {unknown}".strip())
    stem = [word.casefold() for word in stem + rest if word != "/"]
    return Label(tuple(stem), tuple(map(str.casefold, aside)), unit)


def _unknown_in(bracket: list[str], left: list[str]) -> str:
    """Of the words that the grammar has `left`, those that may be a measure."""
    found = []
    for k, word in enumerate(bracket):
        # In "tonnes of grain" and in "5 gallon pails" the size is known.
        is_sized = word == "of" or (k > 1 and bracket[k - 2][0].isdecimal())
        if CONNECTIVE.fullmatch(word) or (is_sized and meaning_of(bracket[k - 1])[0] == "goods"):
            break
        dimension, symbol = meaning_of(word)
        if word in left and not (dimension or REMARKS.fullmatch(word) or HARMLESS.fullmatch(word)):
            found += ["per", symbol] if k > _first_per(bracket) and "per" not in found else [symbol]
    return " ".join(found)


def _first_per(words: list[str]) -> int:
    start = next((k for k, word in enumerate(words) if word in ("per", "/")), len(words))
    is_slash = words[start:][:1] == ["/"]  # which in "supply/demand" divides nothing
    has_unit = any(meaning_of(word)[0] for word in words[max(0, start - 1) :][:3])
    return len(words) if is_slash and not has_unit else start


def _read(unit: Unit, words: list[str], context: Context) -> tuple[Unit, list[str]]:
    """Add a phrase to the unit. This also returns its words that are remarks."""
    first, remarks = _first_per(words), []
    terms = [(False, words[:first])]
    for word in words[first:]:
        if word in ("per", "/", "in"):
            terms.append((word != "in", []))
        else:
            terms[-1][1].append(word)
    for is_below, term in terms:
        term = [word for word in term if word not in (*FILLERS, "/")]
        unit, left = _with_term(unit, _words(term, context, is_below), context.of, is_below)
        remarks += left
    return unit, remarks


def _count(word: str) -> float:
    """A number in a unit, or 0. "000s" is a thousand, and "2.500" could mean two things."""
    if re.fullmatch(r"(?i)1?(?:[,.' ]?000)+s?", word):
        return 10.0 ** word.count("0")
    if re.fullmatch(r"[1-9]\d{0,2}(?:[,' ]\d{3})+", word):
        return float(re.sub(r"\D", "", word))
    return float(word.replace(",", ".")) if re.fullmatch(r"\d+|0[.,]\d+|\d+[.,]\d\d?", word) else 0


def _is_power(word: str) -> bool:
    return bool(re.fullmatch(r"100+", f"{_count(word):.0f}"))


class _Word(NamedTuple):
    text: str
    letter: str  # an r is a remark that cannot change the unit
    dimension: str
    symbol: str


def _word(text: str, after: str, context: Context, is_below: bool) -> _Word:
    is_prefix = meaning_of(text)[0] == "scale" and meaning_of(after)[0] in ("money", "goods")
    of = "money" if is_prefix else "per" if is_below else context.of
    dimension, symbol = meaning_of(text, of)
    if dimension in ("vehicle", "distance") and (of == "goods" or symbol == context.counted):
        dimension = "goods"
    if text[0].isdecimal():
        is_scale = _is_power(text) and meaning_of(after)[0] not in ("period", "percent")
        dimension = "scale" if is_scale else "count" if _count(text) else "unclear"
        symbol = f"{_count(text):g}" if _count(text) else text
    letter = "k" if dimension == "scale" and len(text) < 3 else _LETTERS[dimension]
    is_year = re.fullmatch(r"(19|20)\d\d", text) and meaning_of(after, "goods")[0] != "goods"
    is_remark = is_year or (letter == "w" and REMARKS.fullmatch(text))
    return _Word(text, "r" if is_remark else letter, dimension, symbol)


def _words(texts: list[str], context: Context, is_below: bool) -> list[_Word]:
    found = [_word(text, after, context, is_below) for text, after in pairwise([*texts, ""])]
    letters = "".join(word.letter for word in found)
    for match in _IDLE.finditer(letters) if not is_below else ():
        for k in range(*match.span()) if not match[1] or {*"wr"} & {*letters} else ():
            found[k] = found[k]._replace(letter="r")
    if is_below and re.fullmatch(r"[nkK]*w[wor]*", letters):  # as in "per 100 firkins"
        k = letters.index("w")
        found[k] = found[k]._replace(letter="g", dimension="goods")
    return found


def _with_term(unit: Unit, words: list[_Word], of: str, is_below: bool) -> tuple[Unit, list[str]]:
    """What the grammar does not take is a measure of its own, which no money can be in."""
    term = [word for word in words if word.letter != "r"]
    letters, is_measure = "".join(word.letter for word in term), is_below or of == "goods"
    is_odd = is_measure and re.fullmatch(r"nw+|.*\$g.*", letters)  # "6 firkins", "euro pallets"
    if is_odd or not _TERM.fullmatch(letters):
        measure = " ".join(
            word.symbol if word.letter in "gnw" else singular(word.text) for word in term
        )
        if is_measure and not re.search("[%dtvx]" if is_below else "%", letters):
            return _with(unit, "goods", measure, is_below), []
        misfit = PERCENTAGE if "%" in letters else f"not understood at {measure!r}"
        return unit._replace(misfit=misfit), []
    taken = []
    for k, word in enumerate(term):
        before, after = letters[k - 1 : k], letters[k + 1 : k + 2]
        is_factor = word.letter == "n" and after and after in "kK$" + "gd" * is_below
        if word.letter in "kK" or is_factor:
            divides = is_below and "$" not in (before, after)
            unit = unit._replace(scale=unit.scale * float(word.symbol) ** (-1 if divides else 1))
        elif word.letter in "$gdtv%" or (word.letter == "o" and is_below and not k):
            # "12 months" and an amount's "500 kg" are units of their own.
            is_counted = before == "n" and word.letter in ("t" if is_below else "gdt")
            count = f"{term[k - 1].symbol} " * is_counted
            unit = _with(unit, word.dimension, count + word.symbol, is_below)
        elif word.letter != "n" or after not in ("g", "d", "t"):
            continue
        taken.append(word)
    if is_below and re.fullmatch("[kK]+", letters):  # as in "per 1000"
        unit = _with(unit, "goods", "unit", is_below)
    return unit, [word.text for word in words if word not in taken]


def _with(unit: Unit, dimension: str, symbol: str, is_below: bool) -> Unit:
    if dimension == "percent":
        return unit._replace(misfit=PERCENTAGE)
    if is_below and dimension != "money":
        unit = unit._replace(per=unit.per | {dimension})
    if dimension in OCCASIONS:
        return unit
    earlier = getattr(unit, dimension)
    if earlier not in ("", "unit", "dollar", symbol) and symbol not in ("unit", "dollar"):
        return unit._replace(misfit=f"in both {earlier} and {symbol}")
    kept = earlier if earlier and symbol in ("unit", "dollar") else symbol
    return unit._replace(**{dimension: kept})  # type: ignore[arg-type]


@lru_cache(maxsize=4096)
def pure_unit(text: str, context: Context = UNKNOWN) -> Unit | None:
    """The unit, if the text is nothing else."""
    if len(text) > 40 or re.search(rf"[^\w\s/%.,'()\[\]·*{SIGNS}-]", text):
        return None
    stem, aside, unit = split_label(text, context)
    return None if stem or aside or unit == Unit() or unit.misfit.startswith("not") else unit


def is_known_goods(unit: Unit) -> bool:
    """Any word after "per" is taken for a measure of goods, but it might be one of time."""
    return unit.goods in WORDS


def shown(dimension: str, symbol: str) -> str:
    if dimension != "money":
        return symbol
    words = symbol.replace("dollar", "usd").split()
    return " ".join(word.upper() if word in WORDS else word for word in words)
