"""The words of units, and how a label is split into words."""

import re
import unicodedata

from fctp_evo.formats.tables.fields import KEYS, NAMING

SIGNS = "$€£¥₹₽₩₺₪₫₴฿¢"
CURRENCY_CODES = (
    "USD EUR GBP CHF JPY CNY INR CAD AUD NZD SEK NOK DKK PLN CZK HUF BRL MXN ZAR TRY RUB RMB SGD "
    "HKD KRW IDR MYR THB VND AED SAR ILS RON BGN UAH NGN KES EGP PKR ARS CLP"
)
_CODES = CURRENCY_CODES.replace(" ", "|")
_NAMES = {end: " ".join(re.findall(r"(?:^|, )(\w{3,}|dc)(?=,|$)", KEYS[end])) for end in NAMING}
OCCASIONS = (
    "shipment",
    "lane",
    "site",
    "customer",
    "product",
)  # what a figure may be per, with no size


def _spellings(**dimensions: str) -> dict[str, tuple[str, str]]:
    """Each symbol, itself a spelling unless it ends in =, and its others. Plurals need no entry."""
    return {
        word: (dimension, entry.split()[0].removesuffix("="))
        for dimension, entries in dimensions.items()
        for entry in entries.split(",")
        for word in entry.split()
    }


# A word with a capital is meant only in that case, as in SI.
WORDS = _spellings(money=CURRENCY_CODES.lower().replace(" ", ",")) | _spellings(
    money="eur € euro, usd us$, dollar $, gbp £ sterling pound, jpy ¥ yen, inr ₹ rs rupee, "
    "pln zł, czk kč, huf ft, chf fr franc, cny rmb yuan, cad c$, aud a$, nzd nz$, hkd hk$, brl r$, "
    "rub ₽, krw ₩, try ₺, ils ₪, vnd ₫, uah ₴, thb ฿, kr",
    goods="unit pc pce piece item each ea stück stk, dozen, g gram, kg kilo kilogram, "
    "t tonne mt Mg tonnen tonelada, Mt, megatonne, kt kilotonne, ton, shortton, longton, lb, "
    "oz ounce, cwt, quintal, l litre liter ltr, ml, megalitre megaliter ML Ml, "
    "hl hectolitre hectoliter, kl, m3 cbm, m2, gal gallon, bbl barrel, bushel, kWh kwh, MWh mwh, "
    "GWh gwh, pallet plt palette paletten, case cs, box boxes, crate, carton ctn, bag, sack, drum, "
    "bottle, keg, can, pack, parcel, package, roll, coil, bale, bin, tote, tray, teu, "
    "batch batches",
    distance="km kilometre kilometer, mile mi, metre meter, nmi, unit= anylength",
    period="hour hr hourly, day daily, week wk weekly, month mo mth monthly monat, "
    "quarter qtr quarterly, year yr annum annual annually yearly pa jahr, season, shift, "
    "fortnight, period",
    vehicle="truck truckload lorry lorries lorryload vehicle trip loads ftl van trailer lkw "
    "journey, container, wagon railcar",
    shipment="shipment delivery consignment order drop",
    lane="route lane arc link",
    site=f"{_NAMES['source']} {_NAMES['node']} source hub",
    customer=f"{_NAMES['destination']} destination node",
    product="product sku",
    scale="0.01= cent ct ¢ pence p, 100= hundred, 1e3= k thousand thous tsd tausend mille grand, "
    "1e5= lakh, 1e6= m M MM mega mm mn mio mil mln million, 1e7= crore, 1e9= bn billion mrd",
    percent="%",
)
# What a word means instead in an amount, in a distance, or after "per".
_MEASURES = _spellings(goods="m, mm, ct, ft, p, lb pound", vehicle="truck load")
IN_CONTEXT = {
    "money": {},
    "goods": _MEASURES,
    "distance": _spellings(distance="metre m, foot ft"),
    "per": _MEASURES | _spellings(period="hour h, day d, year a y"),
}
REMARKS = re.compile(
    r"\d+|max\w*|min\w*|fixed|variable|total|optional|approx\w*|forecast|planned|prices|omitted|"
    r"produced|shipped|handled|sent|driven|if|used|open|once|by|yes|no|y|n|supply|demand|deg\w*",
    re.IGNORECASE,
)
# Further words in a bracket that are known to be no measure. All that follows a CONNECTIVE is none.
HARMLESS = re.compile(
    r"\d.*|\w{3,}ed|estimates?|est|av(era)?ge?|mean|actual|current|nominal|gross|flat|lump|sum|one|"
    r"off|time|draft|way|costs?|price|rates?|fees?|freight|available|capacity|number|nos?|qty|the|new|old|"
    r"road|rail|sea|air|(base|best|worst)case|notes?|rev|q|fy|jan\w*|feb\w*|mar(ch)?|apr(il)?|may|"
    r"june?|july?|aug\w*|sep\w*|oct\w*|nov\w*|dec\w*|(?-i:[A-Za-z]?(i|j|ij))",
    re.IGNORECASE,
)
CONNECTIVE = re.compile(r"(?i)(in|ex)cl\w*|ex|see|as|at|by|for|from|to|with(out)?|after|before|if")
FILLERS = {"in", "of", "and", "x", "metric", "net", "full"}
_RESPELT = {
    rf"\b[tk](?=(?:{_CODES})\b|€)": "k ",
    rf"\b(m|mn|mio)(?=(?:{_CODES})\b)|\b({_CODES})(?=[km]\b)": r"\1\2 ",
    r"\b(?:for )?each (?=\w)|\bp\. (?=\w)|\b(?:pro|je|par|por)\b": "per ",
    r"\bunitary\b|\bp[./]u\b": "per unit",
    r"\b(t|ton|tonne|kg)(km|mile)\b": r"\1 \2",
    r"(cost|rate|price|freight)per(?=[a-z])": r"\1 per ",
    r"(?:\b|(?<=x))(?:10 ?(?:\^|\*\*)|1e\+?)(\d\d?)\b": lambda power: "1" + "0" * int(power[1]),
    r"\bp\.a\b": "per year",
    r"\b(?:per ?cent(?:age)?|pct)\b": "%",
    r"(per |/|\band )(?:unit (?:of )?)?distance(?: unit)?": r"\1anylength",
    r"\bcubic met(?:re|er)s?": "m3",
    r"\bu\.?s\.? (?=tons?\b)": "short",
    r"\bus (?=gal|barrel|bbl|bushel)": "",
    r"\bu\.?s\.? (dollars?\b|\$)": "USD",
    r"\b([a-z]) (?=(?:i|j|ij)\b)": r"\1",  # the symbols of textbooks, such as c_ij
    r"\b(short|long|net|base|best|worst|grand) (?=tons?\b|case\b|total\b)": r"\1",
    r"\b([a-z])[&.]([a-z])\b": r"\1\1\2\2",  # "M&S" and "m.u." hold no million
}
_TOKEN = re.compile(
    rf"\b(?:us|[acr]|nz|hk)\$|[{SIGNS}%/()\[\]]"
    r"|m[23]\b|[^\W\d_]+|\d+(?:[,.']\d+| \d{3}\b)*s?|[,;]",
    re.IGNORECASE,
)


def phrases(text: str) -> list[list[str]]:
    """The words outside brackets, then those of each bracket, or of each part between commas."""
    text = unicodedata.normalize("NFKC", re.sub("10(?=[²³⁴⁵⁶⁷⁸⁹])", "10^", text[:200]))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("_", " ").replace("×", " x ")
    for pattern, spelling in _RESPELT.items():
        text = re.sub(pattern, spelling, text, flags=re.IGNORECASE)  # type: ignore[call-overload]
    leading = re.fullmatch(r"(?i)(\w+) (ordered|required|needed|available|demanded)", text)
    if leading and meaning_of(leading[1], "goods")[0] == "goods":
        text = f"{leading[2]} ({leading[1]})"
    found: list[list[str]] = [[]]
    is_inside = False
    for token in _TOKEN.findall(text):
        if token not in "([)],;":
            found[-is_inside].append(token.lower() if token.lower() in ("per", *FILLERS) else token)
        elif is_inside := token in "([" or (is_inside and token in ",;"):
            found.append([])
    return found


def singular(word: str) -> str:
    return re.sub(r"(?<=[a-z]{2})s$", "", word.casefold())


def meaning_of(word: str, context: str = "money") -> tuple[str, str]:
    """Its dimension and symbol. An unknown word has no dimension."""
    for spelling in word, word.casefold(), singular(word):
        if found := IN_CONTEXT[context].get(spelling) or WORDS.get(spelling):
            return found
    # M is mega, where m is milli. Other words lose their case, which may only start a header.
    if word[:1] in ("M", "G") and re.match(r"ton|lit[er]|gram|bbl|barrel|gal|lb", word[1:].lower()):
        return "", word[0] + singular(word[1:])
    is_symbol = len(word) < 6 and re.fullmatch(r"\w{1,4}[A-Z]\w{0,3}", word)  # such as GJ
    return "", word if is_symbol else singular(word)
