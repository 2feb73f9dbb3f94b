"""An instance as a table of routes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import as_inert_text, name_of
from fctp_evo.formats.tables.fields import AXES, ENDS, FIELDS, MOST_BANDS, band_column
from fctp_evo.model import InputError, Instance
from fctp_evo.model.route_list import picked, with_routes
from fctp_evo.model.rules import ARRAY_RULES
from fctp_evo.model.rules.max_open import quotas_of

VERSION = 3
# A reader of an older version does not know these headers. So it refuses the table, where it would
# have dropped the rules that it lacks.
_ENDS = "start_node", "end_node"
_ROWS_AT_ONCE = 100_000
_OWNERS = {"routes": "route", "supply": "source", "sites": "source", "demand": "destination"}


def table_rows(instance: Instance) -> Iterator[list[Any]]:
    if instance.has("shared_loads"):
        raise InputError("a table cannot hold shared_loads: use JSON, or write its chain")
    groups = [name for name in instance.site_group or () if name]
    for names in instance.source_names, instance.destination_names, groups:
        if changed := [name for name in names if name_of(as_inert_text(name)) != name]:
            raise InputError(f"a table would not keep the name {changed[0]!r} as it is: use JSON")
    fields = _fields_of(instance)
    owners = {role: _OWNERS[FIELDS[role].table] for role in fields}
    if places := instance.places:
        for end, pairs in zip(ENDS, (places.sources, places.destinations), strict=True):
            for axis, values in zip(AXES[2 * places.geographic :], pairs.T, strict=False):
                fields[f"{end}_{axis}"], owners[f"{end}_{axis}"] = values, end
    by_owner = {
        owner: {
            role: values
            for role, values in fields.items()
            if owners[role] == owner and values is not None
        }
        for owner in ("route", "source", "destination")
    }
    yield [*_ENDS, *(role for group in by_owner.values() for role in group)]
    of_source, of_destination = (
        list(zip(*(_cells(role, values) for role, values in by_owner[end].items()), strict=True))
        for end in ("source", "destination")
    )
    # The first row and column are listed in full, which keeps all nodes and their order.
    routes, (m, n) = instance.route_list, instance.shape
    i = np.append(np.zeros(n, np.int64), np.arange(1, m))
    j = np.append(np.arange(n), np.zeros(m - 1, np.int64))
    is_forbidden = routes.numbers(i, j) < 0
    listed, origins = with_routes(routes, (m, n), i[is_forbidden], j[is_forbidden])
    for start in range(0, listed.size, _ROWS_AT_ONCE):
        numbers = np.arange(start, min(start + _ROWS_AT_ONCE, listed.size))
        columns = (
            _cells(role, picked(values, origins[numbers], 0 if role == "min_shipment" else np.inf))
            for role, values in by_owner["route"].items()
        )
        for a, b, *cells in zip(
            *(end.tolist() for end in listed.ends(numbers)), *columns, strict=True
        ):
            ends = instance.source_names[a], instance.destination_names[b]
            yield [*ends, *cells, *of_source[a], *of_destination[b]]


def _fields_of(instance: Instance) -> dict[str, Any]:
    """An array for each column, or None. None in an array is an empty cell."""
    fields: dict[str, Any] = {
        role: instance.on_routes(role) for role in ("unit_cost", "fixed_cost")
    }
    fields |= {"supply": instance.supply, "demand": instance.demand}
    fields |= {role: instance._stored[role] for role in ARRAY_RULES}
    if set(instance.source_names) & set(instance.destination_names):
        fields["hub"] = np.isin(instance.source_names, instance.hubs)
    bands = instance._stored["price_breaks"] or ()
    limit = instance.max_open
    groups = instance.site_group
    if len(bands) > MOST_BANDS:
        raise InputError(f"a table holds up to {MOST_BANDS} price breaks: use JSON")
    if groups is not None:
        fields["site_group"] = np.array(groups, object)
    if isinstance(limit, Mapping):
        fields["max_open"] = np.array([limit.get(name or "") for name in groups or ()], object)
    elif limit is not None:
        fields["max_open"] = np.where(quotas_of(instance).group > 0, limit, np.array(None))
    return fields | {
        band_column(k, key): each for k, band in enumerate(bands) for key, each in band.items()
    }


def _cells(role: str, values: Any) -> list[Any]:
    if role in FIELDS and FIELDS[role].kind == "flag":
        return ["yes" if value else "no" for value in values]
    return [
        "inf" if value == np.inf else "" if value is None else value for value in values.tolist()
    ]
