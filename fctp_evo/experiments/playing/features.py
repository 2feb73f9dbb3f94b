"""What sets instances apart, and who wins on which of them."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import check_choice, check_count, some

# The columns of `Report.runs`, and what a figure calls them.
FEATURES = {
    "size": "size (routes)",
    "density": "density (share of all pairs that are routes)",
    "spare_supply": "spare supply (share of the demand)",
    "fixed_share": "share of fixed costs in the heuristic's plan",
}
GROUPS = 4


def features_of(instance: Instance) -> dict[str, float]:
    """One that has no meaning here, such as a share of nothing, is left out."""
    routes = instance.route_list.size
    features: dict[str, float] = {"size": routes, "density": routes / math.prod(instance.shape)}
    # A hub's supply is what may pass through it, and brings no goods.
    supply = np.delete(instance.supply, instance.hub_nodes[0]).sum()
    if demand := instance.demand.sum():
        features["spare_supply"] = float(supply / demand - 1)
    if (share := _fixed_share(instance)) is not None:
        features["fixed_share"] = share
    return features


def _fixed_share(instance: Instance) -> float | None:
    """Fixed is all that is not paid by the unit: routes, vehicles and the opening of sites."""
    from fctp_evo.heuristics import consolidated_cost_plan

    try:
        with warnings.catch_warnings(action="ignore"):
            plan = consolidated_cost_plan(instance)
    except InputError:  # the entrants' own runs will say why
        return None
    if plan.cost <= 0:
        return None
    return (plan.cost - plan.variable_cost - plan.shortage_cost) / plan.cost


def means_by(
    table: pd.DataFrame, runs: pd.DataFrame, feature: str | Mapping[str, object], groups: int
) -> pd.DataFrame:
    """The means of `table`, which has a row per instance, within groups of like instances."""
    groups = check_count("groups", groups)
    values = _values(runs, feature).reindex(table.index)

    if values.isna().all():
        raise InputError(
            f"no instance that all entrants have played has a {values.name}. Results of earlier "
            "releases, and Problems without an instance, have no features: give a mapping from "
            "the instances' names to values"
        )
    if len(unknown := values.index[values.isna()]):
        warnings.warn(f"left out for lack of a {values.name}: {some(list(unknown))}", stacklevel=3)
        values = values.dropna()
    if not pd.api.types.is_numeric_dtype(values):
        return whole_means(table, values, sort=False)
    if values.nunique() <= groups:
        return whole_means(table, values)
    # Groups of about equal size. Equal values have one rank, and so stay together.
    group = (values.rank(method="min") - 1) * groups // len(values)
    ends = values.groupby(group).agg(["min", "max"]).to_numpy()
    labels = pd.Index(range_labels(ends), name=values.name)
    return whole_means(table, group).set_axis(labels)


def _values(runs: pd.DataFrame, feature: str | Mapping[str, object]) -> pd.Series:
    if isinstance(feature, Mapping | pd.Series):
        if strangers := sorted(set(feature.keys()) - set(runs["instance"]), key=str):
            raise InputError(f"the report has no instance {some(list(map(str, strangers)))}")
        return pd.Series(dict(feature), name=getattr(feature, "name", None) or "group")
    check_choice("feature", feature, FEATURES)
    return runs.groupby("instance", sort=False)[feature].first()


def range_labels(ends: Any) -> list[str]:
    """For rows of one or two numbers, with as few digits as keep all of them apart."""
    for digits in range(2, 17):
        texts = {
            value: f"{value:,.0f}" if value == round(value) else f"{value:,.{digits}f}"
            for value in np.unique(ends)
        }
        if len(set(texts.values())) == len(texts):
            break
    return [" to ".join(dict.fromkeys(texts[value] for value in row)) for row in ends]


def whole_means(table: pd.DataFrame, groups: object, *, sort: bool = True) -> pd.DataFrame:
    """A group in which some instance lacks the value has no mean."""
    return table.groupby(groups, sort=sort).agg(lambda each: each.mean(skipna=False))
