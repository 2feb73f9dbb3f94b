"""The hash of an instance's numbers. Stored results know instances by it, so it never changes."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from fctp_evo.model.checks import MAX_ROUTES, Floats
from fctp_evo.model.route_list import RouteList
from fctp_evo.model.rules import RULES

_BLOCK_CELLS = 1_000_000


def digest_of(instance: Any) -> str:
    """Values on routes enter as matrices, or as lists where those would be above the limit."""
    routes: RouteList = instance.route_list
    is_listed = routes.m * routes.n > MAX_ROUTES

    def stream(values: Floats, fill: float) -> Any:
        return values if is_listed else _blocks(routes, values, fill)

    parts = [repr(routes.shape).encode(), instance.supply, instance.demand]
    if is_listed:
        parts += routes.ends()
    parts += [stream(instance.on_routes(name), np.inf) for name in ("unit_cost", "fixed_cost")]
    if instance.has("vehicle_capacity"):
        parts.append(stream(instance.on_routes("vehicle_capacity"), np.inf))
    for name in instance.rules:
        if name == "hubs":
            parts += [b"hubs", instance.hub_nodes]
        else:
            rule = RULES[name]
            parts += [name.encode(), rule.as_given(rule.mapped(instance._stored[name], stream))]
    digest = hashlib.sha256()
    for part in parts:
        for chunk in _chunks(part):
            digest.update(chunk)
    return digest.hexdigest()


def _blocks(routes: RouteList, values: Floats, fill: float) -> Iterator[Floats]:
    step = max(1, _BLOCK_CELLS // routes.n)
    for start in range(0, routes.m, step):
        yield routes.rows(values, fill, start, min(routes.m, start + step))


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, bytes):
        yield value
    elif isinstance(value, str | None):
        yield repr(value).encode()
    elif isinstance(value, dict):
        for key in sorted(value):
            yield repr(key).encode()
            yield from _chunks(value[key])
    elif isinstance(value, Iterator):
        for block in value:
            yield from _chunks(block)
    elif isinstance(value, list | tuple) and not all(isinstance(x, np.ndarray) for x in value):
        for k, each in enumerate(value):
            yield b"," if k else b""
            yield from _chunks(each)
    else:
        yield np.asarray(value, "<f8").tobytes()
