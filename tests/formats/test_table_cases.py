"""Each small file in tests/tables gives its cost, or a refusal whose remedy leads to that cost."""

import csv
import re
import warnings

import pytest
from cases import ROOT
from planner import least_cost, options_of

from fctp_evo import InputError, read

CASES = {
    f"{listing.parent.name}/{row['file']}": (listing.parent / row["file"], row)
    for listing in sorted((ROOT / "tests" / "tables").rglob("expected.csv"))
    for row in csv.DictReader(listing.read_text("utf-8").splitlines())
}
# What a refusal must say, and what settles it: flags, or a text and what replaces it in the file.
REFUSALS = {
    "reader/further-cost": ("'customs'", "--column customs=fixed_cost"),
    "reader/foreign-limit": ("'Obergrenze'", "--column Obergrenze=max_shipment"),
    "reader/foreign-status": ("'Tila'", "--column 'Tila=active (auki)'"),
    "reader/scale-in-one": ("'lac' is no unit", "--column 'Fixed cost (lacs)=fixed_cost (lakh)'"),
    "reader/long-unit": (
        "--unit .forty foot reefer",
        "--unit 'forty foot reefer=0.5 t' --column 'unit_cost=unit_cost (per t)'",
    ),
    "reader/profit-title": ("'Gewinn' is no title", None),
    "reader/hub-with-stock": ("stock=own_supply", "--column stock=own_supply"),
    "reader/hub-with-demand": ("--hubs Holt", "--hubs Holt"),
    "reader/opening-cost-missing": ("opening_cost.*Birch", ("Alder,500", "Alder,500\nBirch,300")),
    "reader/opening-cost-empty": ("line 9, column 3: no opening_cost", ("60,\n", "60,300\n")),
    "reader/so-many-sites": ("no setting", "--column 'Number of depots to open=max_open'"),
    "reader/two-spellings": ("differ only in", ("Ltd.", "Ltd")),
    "reader/cost-and-rate": ("both give a unit_cost", "--column 'cost per unit per km=unit_rate'"),
    "reader/formulas-never": ("cell C2.*save it again", None),
    "reader/merged-supply": ("merged cells", None),
    "reader/chain-shared-row": ("Pell for rum.*--ignore unpriced", "--ignore unpriced"),
    "reader/chain-stock-renewed": ("stock=initial", "--column stock=initial"),
    "reader/chain-site-per": ("=setup_cost", "--column 'fixed cost per period=setup_cost'"),
    "reader/chain-guess-fixed": ("limit=FIELD", "--column limit=max_shipment"),
    "reader/chain-traceback": ("needs a rate", "--ignore km"),
    "reader/chain-capacity-twice": (
        "supply:capacity=supply .per product",
        "--column 'supply:capacity=supply (per product)'",
    ),
    "reader/chain-two-currencies": ("one currency", "--unit 'USD=0.5 EUR'"),
    "reader/chain-two-calendars": ("in weeks, but .* in months", None),
    "reader/chain-one-product-each": ("nobody supplies jam", None),
    "reader/chain-one-cost-empty": ("line 3, column 3: no unit_cost", "--ignore unpriced"),
    "tables/m5-": ("is in kg, but 'demand .t.'", "--column 'unit_cost=unit_cost (per t)'"),
    "tables/m7-": ("=opening_cost", "--column 'fixed cost=opening_cost'"),
    "tables/m8-": ("row 10 of 'Routes'.*hidden", "--ignore hidden"),
    "tables/m9-": ("sheet 'Old': it is hidden", "--ignore hidden"),
    "tables/m10": ("cell E2.*'Min load'.*percentage", None),
    "tables/m11": ("--hubs 3,4", "--hubs 3,4"),
    "tables/m12": ("no opening_cost is given for Corve", None),
    "tables/n1-": ("'fuel surcharge'", None),
    "tables/n3-": ("no setting", "--column 'Number of sites to open=max_open'"),
    "tables/n4-": ("EUR.*PLN.*--unit", None),
    "tables/f8-": ("'min throughput' is no header that we know. Give", None),
    "tables/f9-": ("'mode'", None),
    "guesses/m02": ("is in t, but a column beside it says kg", None),
    "guesses/m06": ("25 here, but 40", None),
    "guesses/m07": ("give different units", None),
    "guesses/m10": ("is in t, but .* is in Mt", None),
    "guesses/m12": ("paid for each", None),
    "guesses/m13": ("'line'", None),
    "guesses/m14": ("30 here, but 20", None),
    "guesses/m17": ("merged cells", None),
    "guesses/r07": ("'Cost centre'", "--ignore 'Cost centre'"),
    "accounts/c01": ("no demand", None),
    "accounts/c03": ("'Pit A' has a supply, but no route out", None),
    "accounts/c04": ("--hubs Sutton", "--hubs Sutton --column supply=own_supply"),
    "accounts/m01": ("'Delivered price", "--column 'Delivered price ($/t)=unit_cost'"),
    "accounts/m04": ("--unit", "--unit 'INR lac=100000 INR'"),
    "accounts/m05": ("--unit", "--unit 'INR cr=10000000 INR'"),
    "accounts/m06": ("--unit", "--unit 'ktpa=1000 t'"),
    "accounts/m07": ("tpd", None),
    "accounts/m08": ("PHP.*one currency", None),
    "accounts/m09": ("'Grade'", None),
    "accounts/m10": ("'Cement type'", None),
    "accounts/m12": ("line 12, column 2: found 'High'", None),
    "accounts/m16": ("'Status'", "--column 'Status=active (Live)'"),
    "accounts/m19": ("kbbl", None),
    "accounts/m20": ("'Profit per unit' is no title", None),
    "accounts/m22": ("no title", "--column 'Cost of supplying the entire demand=whole_cost'"),
    "accounts/r01": ("'Godown'", "--column Godown=destination"),
    "accounts/r03": ("'Werk'", None),
    "accounts/r04": ("'c_ij'", None),
    "accounts/r08": ("no title", "--ignore 'Route used (1=yes)'"),
    "accounts/r10": ("'2028'", "--ignore 2028 --ignore 2029"),
    "accounts/r11": ("found 'n/a'", ("n/a", "-")),
}
# The costs, worked out by hand, of those that are listed only as refused.
COSTS = {
    "reader/further-cost.csv": 30 * 4 + 30 + 30 * 5 + 35,
    "reader/foreign-limit.csv": 30 * 4 + 30 + 30 * 5 + 35,
    "reader/foreign-status.csv": 30 * 4 + 30 + 30 * 3 + 50,
    "reader/long-unit.csv": 30 * 2 + 40 + 30 * 5 + 35,
    "reader/opening-cost-missing.csv": 335 + 300,
    "reader/opening-cost-empty.csv": 335 + 300,
    "reader/so-many-sites.csv": 240 + 500,
    "reader/cost-and-rate.csv": 30 * 0.005 + 30 * 0.005,
    "reader/chain-traceback": 5 * 2 + 7 * 5 + 3 * 1,
    "reader/chain-two-currencies": 2 * (5 + 50),
    "reader/chain-one-cost-empty": 2 * (10 + 50),
    "accounts/c02-week-number.csv": 760,  # these two have periods
    "accounts/m11-week-starting.csv": 760,
}


@pytest.mark.parametrize("name", CASES)
def test_its_cost_or_a_refusal_and_its_remedy(name, tmp_path):
    path, row = CASES[name]
    flags = row.get("flags") or ""
    cause, remedy = next((each for key, each in REFUSALS.items() if name.startswith(key)), ("", ""))
    if cause:
        assert row.get("must") != "read"
        with pytest.raises(InputError, match=re.compile(cause, re.S)):
            read(path, **options_of(flags))
    if isinstance(remedy, tuple):
        (edited := tmp_path / path.name).write_text(path.read_text().replace(*remedy))
        path, remedy = edited, ""
    if remedy is not None:
        with warnings.catch_warnings(action="error"):
            warnings.filterwarnings("ignore", "by its count of numbers|no route leaves")
            found = read(path, **options_of(f"{flags} {remedy}"))
        assert least_cost(found) == pytest.approx(float(COSTS.get(name, row["cost"])))
