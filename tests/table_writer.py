"""One known instance, written in random layouts, headers, units and remarks."""

import csv
import io

import numpy as np

SOURCES, DESTINATIONS = ["Leeds", "York"], ["Hull", "Bath", "Ely"]
SUPPLY, DEMAND = np.array([60, 50]), np.array([30, 45, 20])
UNIT, FIXED = np.array([[2, 3, 6], [4, 5, 2]]), np.array([[40, 50, 30], [30, 70, 60]])
# Measures of one kind, each with its size. Those that stand alone convert to nothing.
SPELLINGS = [
    {"t": 1, "tonnes": 1, "kg": 1e-3, "500 kg": 0.5, "lb": 0.00045359237, "2,000 lb": 0.90718474},
    {"t": 1, "Mg": 1, "kt": 1e3, "25 kg bags": 0.025, "Mt": 1},
    {"m3": 1, "l": 1e-3, "ML": 1e3, "hl": 0.1, "ml": 1e-6, "cu ft": 0.028316846592},
    *({each: 1} for each in ("pallets", "euro pallets", "m", "ct", "40 ft containers", "sq ft")),
    *({each: 1} for each in ("cases of 12", "50 lb sacks", "fl oz", "head", "dry t", "units")),
]
MONEY = {"EUR": 1, "€": 1, "kEUR": 1e3, "1,000 EUR": 1e3, "EUR m": 1e6, "10^2 EUR": 100}
REMARKS = "", "", "", "incl. 20% VAT", "2024 prices", "estimate", "week 12", "see note 3"
HEADERS = {
    "source": ("source", "From", "Plant", "supply_point"),
    "destination": ("destination", "To", "Customer", "Demand zone"),
    "unit": ("unit_cost", "Unit cost", "Variable cost"),
    "fixed": ("fixed_cost", "Fixed cost", "Fixed charge"),
    "supply": ("supply", "Supply"),
    "demand": ("demand", "Demand"),
}
FOREIGN_HEADERS = {
    "source": ("Werk", "Origem", "Zakład"),
    "destination": ("Kunde", "Destino", "Odbiorca"),
    "unit": ("Stückkosten", "Frete", "Stawka"),
    "fixed": ("Fixkosten", "Custo fixo", "Opłata"),
    "supply": ("Angebot", "Oferta", "Podaż"),
    "demand": ("Bedarf", "Procura", "Popyt"),
}


def random_table(rng, is_foreign=False):
    """The text of a CSV file, and whether it has one measure throughout."""

    def pick(options):
        return list(options)[rng.integers(len(options))]

    measures, has_one_measure = pick(SPELLINGS), rng.random() < 0.5
    of_supply, of_demand, of_cost = [pick(measures)] * 3
    if not has_one_measure:
        of_demand, of_cost = pick(measures), pick(measures)
    money = pick(MONEY), pick(MONEY)
    says_per = not has_one_measure or rng.random() < 0.3
    units = {
        "supply": of_supply,
        "demand": of_demand,
        "unit": money[0] + f"{pick([' per ', '/'])}{of_cost}" * bool(says_per),
        "fixed": money[1],
    }
    head = {name: pick(each) for name, each in (FOREIGN_HEADERS if is_foreign else HEADERS).items()}
    for name, unit in units.items():
        remark = pick(REMARKS if name in ("unit", "fixed") else REMARKS[-2:] + REMARKS[:3])
        head[name] += pick([" ({})", " [{}]"]).format(unit + f", {remark}" * bool(remark))
    supply, demand = SUPPLY / measures[of_supply], DEMAND / measures[of_demand]
    unit, fixed = UNIT * measures[of_cost] / MONEY[money[0]], FIXED / MONEY[money[1]]

    names = [head["source"], head["destination"]]
    routes = [
        [SOURCES[i], DESTINATIONS[j], unit[i, j], fixed[i, j], supply[i], demand[j]]
        for i, j in np.ndindex(UNIT.shape)
    ]
    lists = [[], [names[0], head["supply"]], *zip(SOURCES, supply, strict=True)]
    lists += [[], [names[1], head["demand"]], *zip(DESTINATIONS, demand, strict=True)]
    header = [*names, *(head[name] for name in ("unit", "fixed", "supply", "demand"))]
    matrices = []
    for title, values in (head["unit"], unit), (head["fixed"], fixed):
        matrices += [[title, *DESTINATIONS], *([s, *values[i]] for i, s in enumerate(SOURCES)), []]
    rows = pick([[header, *routes], [r[:4] for r in (header, *routes)] + lists, matrices + lists])
    text = io.StringIO()
    csv.writer(text).writerows([[float(c) if np.isreal(c) else c for c in row] for row in rows])
    return text.getvalue(), has_one_measure


def is_the_instance(instance):
    """In any unit of goods."""
    if instance.shape != UNIT.shape:
        return False
    size = instance.demand[0] / DEMAND[0]
    found = instance.supply / size, instance.demand / size, instance.unit_cost * size
    pairs = zip((*found, instance.fixed_cost), (SUPPLY, DEMAND, UNIT, FIXED), strict=True)
    return all(np.allclose(*pair, rtol=1e-6) for pair in pairs)
