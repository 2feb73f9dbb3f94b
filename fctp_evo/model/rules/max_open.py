"""Only so many sites may send anything, in all or in each of their groups."""

from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import (
    SHORTAGE_ADVICE,
    Floats,
    InfeasibleError,
    InputError,
    Ints,
    check_count,
    show,
    some,
)
from fctp_evo.model.routes import UsedRoutes
from fctp_evo.model.rules.base import Rule, StageStarts


class Quotas(NamedTuple):
    """Group 0 holds the sources that are not counted, and has room for them all."""

    group: Ints  # per source
    most: Ints  # per group


def quotas_of(instance: Any) -> Quotas:
    m, limit = len(instance.supply), instance.max_open
    group = np.zeros(m, np.int64)
    if limit is None:
        return Quotas(group, np.array([m], np.int64))
    if instance.site_group is None:
        group[instance.hub_nodes[0] if instance.hubs else slice(None)] = 1
        return Quotas(group, np.array([m, min(m, limit)], np.int64))
    index = {name: k for k, name in enumerate([None, *_group_names(instance)])}
    group[:] = [index[name] for name in instance.site_group]
    limits = (
        limit[name] if isinstance(limit, Mapping) else limit for name in _group_names(instance)
    )
    return Quotas(group, np.array([m, *(min(m, each) for each in limits)], np.int64))


def foremost(quotas: Quotas, merit: Floats | Ints) -> NDArray[np.bool_]:
    """Marks as many sources of each group as it may open, by falling merit."""
    order = np.lexsort((-merit, quotas.group))
    groups, chosen = quotas.group[order], np.zeros(len(merit), bool)
    chosen[order] = np.arange(len(order)) - groups.searchsorted(groups) < quotas.most[groups]
    return chosen


def sufficient(instance: Any, quotas: Quotas, merit: Floats | Ints) -> NDArray[np.bool_]:
    """`foremost`, with small sites exchanged for large ones until they can send enough."""
    chosen, size, group = foremost(quotas, merit), instance.output(), quotas.group
    for layer, needed in _layers(instance):
        while size @ (chosen & layer) < needed:
            leaving, coming = np.flatnonzero(chosen & layer), np.flatnonzero(~chosen & layer)
            gains = (size[coming] - size[leaving, None]) * (group[coming] == group[leaving, None])
            if gains.max(initial=0) <= 0:
                break
            a, b = np.unravel_index(gains.argmax(), gains.shape)
            chosen[leaving[a]], chosen[coming[b]] = False, True
    return chosen


def _layers(instance: Any) -> list[tuple[NDArray[np.bool_], float]]:
    """The plants and the hubs, each with what they must send at least."""
    routes, needed = instance.route_list, instance.needed()
    is_hub = np.zeros(routes.m, bool)
    is_hub[instance.hub_nodes[0]] = True
    is_direct = routes.spread(~is_hub, "source")
    has_direct_route = routes.gather(np.logical_or, is_direct, "destination", False)
    return [(~is_hub, needed.sum()), (is_hub, needed[~has_direct_route].sum())]


def _group_names(instance: Any) -> list[str]:
    return [name for name in dict.fromkeys(instance.site_group) if name is not None]


class SiteGroup(Rule):
    """A name or None for each source. `MaxOpen` gives it its meaning."""

    name = "site_group"
    is_limit, needs = False, "max_open"

    def checked(self, given: Any, instance: Any, routes: object) -> tuple[str | None, ...] | None:
        m, hubs = len(instance.supply), instance.hub_nodes[0]
        if isinstance(given, str | Mapping) or not hasattr(given, "__len__"):
            raise InputError(f"site_group must be a list of names, not {given!r:.40}")
        if len(given) not in (m, len(hubs) or m):
            expected = f"{m}, one for each source" + f", or {len(hubs)} for the hubs" * bool(
                len(hubs)
            )
            raise InputError(f"site_group has {len(given)} entries; expected {expected}")
        names: list[str | None] = [None] * m
        for k, (i, name) in enumerate(
            zip(range(m) if len(given) == m else hubs, given, strict=True)
        ):
            if name is None or (isinstance(name, float) and np.isnan(name)):
                continue
            is_name = isinstance(name, str | Integral) and not isinstance(name, bool)
            if not (is_name and str(name).strip() and str(name).isprintable()):
                raise InputError(
                    f"site_group[{k}] ({instance.source_names[i]}) is {name!r:.40}; expected "
                    "a name, or null for a site that is not counted"
                )
            names[i] = str(name)
        return tuple(names)

    def from_stages(self, parts: object, stages: StageStarts) -> Any:
        sizes = np.diff(stages.rows).tolist()
        if not isinstance(parts, list | tuple) or len(parts) != len(sizes):
            raise InputError(
                f"site_group must be a list with an entry for each of the {len(sizes)} stages"
            )
        for k, (part, size) in enumerate(zip(parts, sizes, strict=True)):
            if part is not None and np.shape(part) != (size,):
                raise InputError(
                    f"site_group of stage {k + 1} must be None or a list of {size} names"
                )
        return [
            name
            for part, size in zip(parts, sizes, strict=True)
            for name in ([None] * size if part is None else part)
        ]


class MaxOpen(Rule):
    name = "max_open"

    def checked(self, given: object, instance: Any, routes: object) -> int | Mapping[str, int]:
        if not isinstance(given, Mapping):
            return _count("max_open", given)
        if instance.site_group is None:
            raise InputError("max_open names groups, but there is no site_group")
        limits, names = {str(key): each for key, each in given.items()}, _group_names(instance)
        if unknown := [name for name in limits if name not in names]:
            raise InputError(
                f"max_open names the unknown group {unknown[0]!r:.40}; "
                f"site_group has {some(names) or 'none'}"
            )
        if missing := [name for name in names if name not in limits]:
            raise InputError(f"max_open has no limit for the group {missing[0]!r:.40}")
        counts = {name: _count(f"max_open[{name!r:.40}]", limits[name]) for name in names}
        # Equal limits are one number, so that equal problems are equal instances.
        return counts[names[0]] if len(set(counts.values())) == 1 else MappingProxyType(counts)

    def as_given(self, value: object) -> Any:
        return dict(value) if isinstance(value, Mapping) else value

    def check_feasible(self, instance: Any) -> None:
        quotas = quotas_of(instance)
        for (layer, needed), sites in zip(_layers(instance), ("sources", "hubs"), strict=True):
            size = instance.supply * layer
            if (most := size @ foremost(quotas, size)) + instance.tolerance < needed:
                raise InfeasibleError(
                    f"max_open leaves too little supply: the largest {sites} that may be open "
                    f"together can send {show(most)}, and {show(needed)} is needed. "
                    + SHORTAGE_ADVICE
                )

    def violations(self, instance: Any, routes: UsedRoutes) -> Iterator[str]:
        (group, most), sending = quotas_of(instance), np.unique(routes.sources)
        for g in np.flatnonzero(np.bincount(group[sending], minlength=len(most)) > most):
            names = [instance.source_names[i] for i in sending[group[sending] == g]]
            where = f" of the group {_group_names(instance)[g - 1]}" if instance.site_group else ""
            excess = f"above the max_open of {most[g]}"
            yield f"{len(names)} sites{where} are open ({some(names)}), {excess}"

    def switched_sites(self, instance: object) -> Any:
        return quotas_of(instance).group > 0

    def add_rows(self, program: Any) -> None:
        """Σ opened_i ≤ most, over each group."""
        group, most = quotas_of(program.instance)
        rows = program.add_rows("sites", np.arange(len(most) - 1), -np.inf, most[1:])
        program.put(rows[group[group > 0] - 1], program.opened[group > 0], 1)


def _count(place: str, value: Any) -> int:
    """Files hold whole numbers as 3.0 too."""
    is_whole = isinstance(value, Real) and not isinstance(value, Integral) and value % 1 == 0
    return check_count(place, int(value) if is_whole else value, least=0)
