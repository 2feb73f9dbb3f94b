"""The periods that the tables name, as a chain's horizon."""

import re

import numpy as np

from fctp_evo.chains.calendar_labels import label_of
from fctp_evo.chains.periods import Dated, Horizon, find_horizon, horizon_of_version_1
from fctp_evo.formats.tables.listings import Listing
from fctp_evo.formats.tables.options import Options, flag
from fctp_evo.model import InputError


def horizon_of(
    listings: list[Listing], given: object, version: int, options: Options
) -> Horizon | None:
    """None if there is one period at most. This takes a table of periods out of the listings."""
    tables, units = [], {}
    for each in [each for each in listings if "period" in each.keys]:
        periods, roles = each.keys["period"], {values.role for values in each.values}
        label, locate = periods.column.label, periods.column.locate
        labels = np.array([*map(label_of, periods.names), None], object)[periods.of_row].tolist()
        unit = re.search("week|month|quarter|year|day", str(label).lower().replace("wk", "week"))
        if unit and any(re.fullmatch(r"\d+(-\d\d?)?", each) for each in periods.names):
            units[unit[0]] = locate(0)
        is_of_orders = "order_number" in each.keys or "order_quantity" in roles
        if len(each.keys) == 1 and not roles:
            given = labels if given is None else given
            listings.remove(each)
            tables.append(Dated(labels, [()] * len(labels), locate))
        elif is_of_orders and not unit and not options.on(label, [each.name]):
            flags = f"{flag(label, 'period')}, or {flag(label, None)} to add the orders up"
            options.ask(locate(0), f"{label!r} may or may not be a period. Give {flags}")
        else:
            others = [names.of_row.tolist() for names in each.keys.values() if names is not periods]
            series = list(zip(*others, strict=True)) or [()] * len(labels)
            tables.append(
                Dated(labels, series, locate, "demand" in roles or each.side == "destination")
            )
    if len(units) > 1:
        (first, here), (second, there), *_ = units.items()
        raise InputError(f"{here}: this table counts in {first}s, but that at {there} in {second}s")
    named = [label for each in tables for label in each.labels if label is not None]
    if given is None and version == 1:
        given = horizon_of_version_1(named)
    if given is None and len(set(named)) < 2:
        return None
    return find_horizon(tables, given, next(iter(units), ""))
