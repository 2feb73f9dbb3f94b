"""A destination is served over at most one route."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import (
    SHORTAGE_ADVICE,
    Floats,
    InfeasibleError,
    Ints,
    show,
)
from fctp_evo.model.routes import UsedRoutes
from fctp_evo.model.rules.base import ArrayRule


class SingleSource(ArrayRule):
    name, owner, neutral = "single_source", "destination", 0
    expected, is_flag = "true or false", True

    def is_wrong(self, values: Floats) -> NDArray[np.bool_]:
        return (values != 0) & (values != 1)

    def check_feasible(self, instance: Any) -> None:
        routes, needed = instance.route_list, instance.needed()
        carried = routes.spread(instance.supply, "source")
        np.minimum(carried, instance.on_routes("max_shipment"), out=carried)
        largest = routes.gather(np.maximum, carried, "destination", 0)
        for j in np.flatnonzero(instance.single_source & (largest + instance.tolerance < needed))[
            :1
        ]:
            raise InfeasibleError(
                f"{instance.destination_names[j]} needs {show(needed[j])} from one source "
                f"(single_source), but its largest route carries {show(largest[j])}. "
                + SHORTAGE_ADVICE
            )

    def violations(self, instance: Any, routes: UsedRoutes) -> Iterator[str]:
        suppliers = np.bincount(routes.destinations, minlength=instance.shape[1])
        for j in np.flatnonzero(instance.single_source & (suppliers > 1)):
            yield f"{instance.destination_names[j]} has {suppliers[j]} suppliers but must have one"

    def switched_routes(self, instance: Any, i: Ints, j: Ints) -> Any:
        return instance.single_source[j]

    def add_rows(self, program: Any) -> None:
        """Σ_i used_ij ≤ 1."""
        j = program.routes[1]
        is_single = program.instance.single_source[j]
        singles = np.unique(j[is_single])
        rows = program.add_rows("single", singles, -np.inf, 1)
        program.put(rows[singles.searchsorted(j[is_single])], program.used[is_single], 1)
