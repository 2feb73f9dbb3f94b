"""An instance with hubs, from a pair of cost matrices per stage."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fctp_evo.model.checks import InputError, as_floats
from fctp_evo.model.rules import RULES
from fctp_evo.model.rules.base import StageStarts


def staged_arguments(
    supply: ArrayLike,
    demand: ArrayLike,
    stages: Sequence[tuple[ArrayLike, ArrayLike]],
    names: Sequence[Sequence[str]] | None,
    throughput: Sequence[ArrayLike | None] | None,
    rules: dict[str, object],
) -> dict[str, Any]:
    """The arguments of `Instance` for those of `Instance.from_stages`."""
    stock, need = as_floats("supply", supply), as_floats("demand", demand)
    if not len(stages) or any(len(stage) != 2 for stage in stages):
        raise InputError("stages must be a list of pairs: (unit_cost, fixed_cost) for each stage")
    count = len(stages)
    sizes = [len(stock), *(np.shape(unit)[0] for unit, _ in stages[1:]), len(need)]
    rows, columns = np.cumsum([0, *sizes[:-1]]), np.cumsum([0, *sizes[1:]])

    def joined(name: str, parts: Any, owner: str, neutral: float) -> Any:
        if not hasattr(parts, "__len__") or len(parts) != count:
            raise InputError(f"{name} must be a list with an entry for each of the {count} stages")
        edges = {"route": [rows, columns], "source": [rows], "destination": [columns]}[owner]
        whole = np.full([edge[-1] for edge in edges], neutral, float)
        for k, part in enumerate(parts):
            block = whole[tuple(slice(edge[k], edge[k + 1]) for edge in edges)]
            if np.ndim(part) == 0:
                part = np.full(block.shape, neutral if part is None else part)
            if np.asarray(part).dtype.kind == "b":
                part = np.asarray(part, float)
            block[:] = as_floats(f"{name} of stage {k + 1}", part, block.shape)
        return whole

    if names is None:
        hubs = [f"H{k + 1}" for k in range(sum(sizes[1:-1]))]
        names = [
            [f"S{k + 1}" for k in range(sizes[0])],
            hubs,
            [f"D{k + 1}" for k in range(sizes[-1])],
        ]
    elif [len(layer) for layer in names] != sizes:
        raise InputError(f"names must be a list of names for each layer, of the lengths {sizes}")
    if unknown := [name for name in rules if name not in RULES]:
        raise InputError(f"unknown rule {unknown[0]!r}: choose from {', '.join(RULES)}")
    if throughput is not None and len(throughput) != count - 1:
        raise InputError(
            f"throughput must have an entry for each of the {count - 1} layers of hubs"
        )
    most = joined("throughput", [stock, *(throughput or [None] * (count - 1))], "source", np.inf)
    return {
        "supply": np.where(np.isinf(most), stock.sum(), most),
        "demand": np.append(np.zeros(columns[-2]), need),
        "unit_cost": joined("unit_cost", [unit for unit, _ in stages], "route", np.inf),
        "fixed_cost": joined("fixed_cost", [fixed for _, fixed in stages], "route", np.inf),
        "source_names": [name for layer in names[:-1] for name in layer],
        "destination_names": [name for layer in names[1:] for name in layer],
        "hubs": [name for layer in names[1:-1] for name in layer],
        **{
            name: RULES[name].from_stages(parts, StageStarts(rows, columns, joined))
            for name, parts in rules.items()
        },
    }
