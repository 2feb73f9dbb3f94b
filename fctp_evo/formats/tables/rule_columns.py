"""Price breaks and groups of sites as columns, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fctp_evo.formats.tables.words import MOST_BANDS, band_column
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import show
from fctp_evo.model.rules.max_open import quotas_of
from fctp_evo.model.rules.price_breaks import KEYS


def columns_of(instance: Instance) -> dict[str, Any]:
    """An array for each column. None is an empty cell."""
    bands, limit = instance.stored("price_breaks") or (), instance.max_open
    if len(bands) > MOST_BANDS:
        raise InputError(f"a table holds up to {MOST_BANDS} price breaks: use JSON")
    columns: dict[str, Any] = {
        band_column(k, key): values for k, band in enumerate(bands) for key, values in band.items()
    }
    if isinstance(limit, Mapping):
        columns["max_open"] = np.array(
            [limit.get(name or "") for name in instance.site_group or ()], object
        )
    elif limit is not None:
        columns["max_open"] = np.where(quotas_of(instance).group > 0, limit, np.array(None))
    if instance.site_group is not None:
        columns["site_group"] = np.array(instance.site_group, object)
    return columns


def settle_bands(fields: dict[str, Any]) -> None:
    """Replace the columns of price breaks, in which NaN is an empty cell, by that argument."""
    is_open, bands = np.isfinite(fields["unit_cost"]), []
    for k in range(MOST_BANDS):
        band = {
            key: fields.pop(band_column(k, key)) for key in KEYS if band_column(k, key) in fields
        }
        is_stated = (
            np.logical_or.reduce([np.isfinite(values) for values in band.values()]) & is_open
        )
        if (is_stated & np.isnan(band.get("from_amount", np.nan))).any():
            raise InputError(
                f"a route has a cost for break {k + 1}, but no {band_column(k, 'from_amount')}"
            )
        bands.append(
            {"from_amount": None}
            | {key: np.where(np.isnan(x), np.inf, x) for key, x in band.items()}
        )
    while bands and bands[-1]["from_amount"] is None:
        bands.pop()
    fields["price_breaks"] = bands or None


def settle_sites(fields: dict[str, Any], labels: list[str], sources: list[str]) -> None:
    """Likewise. `site_group` holds places among the `labels`, and `max_open` each site's limit."""
    groups = [None if np.isnan(code) else labels[int(code)] for code in fields["site_group"]]
    limits: dict[str | None, float] = {}
    for source, group, limit in zip(sources, groups, fields["max_open"].tolist(), strict=True):
        if np.isnan(limit):
            continue
        if limits.setdefault(group, limit) != limit:
            where = f"in the group {group}" if group else "without a site_group"
            raise InputError(
                f"the max_open of {source} is {show(limit)}, "
                f"but {show(limits[group])} for another site {where}"
            )
    fields["site_group"] = groups if any(groups) else None
    if len(set(limits.values())) > 1 and None in limits:
        raise InputError("a site has a max_open of its own, but no site_group")
    fields["max_open"] = limits.get(None, limits or None)
