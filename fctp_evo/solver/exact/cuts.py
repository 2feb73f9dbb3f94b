"""Cut-set inequalities for networks with hubs, where x ≤ reach·y says little.

Take a set S of nodes that must receive b more than it holds. Whatever comes in does so on routes
a into S, and one that is used can be counted at min(b, reach_a) in place of its amount:

    Σ over a into S of (x_a, or min(b, reach_a)·y_a)  ≥  b.

For each destination t, a minimum cut on the capacities min(x_a, demand_t·y_a) finds the set that
its demand violates most. That is what a model with a flow for each destination would enforce, in
far fewer rows. Ortega and Wolsey (2003) call these dicut inequalities.
"""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import new_highs

if TYPE_CHECKING:
    from highspy import Highs

_WHOLE, _VIOLATED = 10**6, 0.99  # SciPy's flows are whole numbers
_STALL_ROUNDS, _STALL = 5, 0.003  # it ends once so many rounds raise the bound by less


def add_cuts(program: Formulation, highs: "Highs", should_stop: Callable[[float], bool]) -> None:
    """Add the rows that bind the linear relaxation. `should_stop` is told each step's seconds."""
    model, separator, bounds = program.model(), _Separator(program), []
    model.integrality_ = []
    relaxation, rows = new_highs(time_limit=highs.getOptionValue("time_limit")[1]), []
    relaxation.passModel(model)
    while True:
        relaxation.run()
        if relaxation.getModelStatus().name != "kOptimal":
            return
        solution = relaxation.getSolution()
        bounds.append(relaxation.getInfo().objective_function_value)
        earlier = bounds[-1 - _STALL_ROUNDS] if len(bounds) > _STALL_ROUNDS else -np.inf
        is_stalled = bounds[-1] - earlier < _STALL * abs(bounds[-1])
        found: dict[bytes, tuple[Ints, Floats]] = {}
        for cuts in () if is_stalled else separator.separate(np.array(solution.col_value)):
            found |= {columns.tobytes(): (columns, factors) for columns, factors in cuts}
            if should_stop(1e-3 + 5e-7 * model.num_col_):
                found = {}
                break
        if not found:
            break
        for columns, factors in found.values():
            rows.append((1.0, np.inf, len(columns), columns.astype(np.int32), factors))
            relaxation.addRow(*rows[-1])
    for row, dual in zip(rows, solution.row_dual[model.num_row_ :], strict=True):
        if dual:
            highs.addRow(*row)


class _Separator:
    """Nodes are the destinations, each hub among them, then the plants, then one for all stock."""

    def __init__(self, program: Formulation) -> None:
        instance, i, self._heads = program.instance, program.routes[0], program.routes[1]
        (m, n), (outlets, inlets) = instance.shape, instance.hub_nodes
        node = n + np.arange(m)
        node[outlets] = inlets
        self._program, self._tails = program, node[i]
        self._stock = np.append(np.zeros(n), instance.supply)
        self._stock[n + outlets] = 0
        needed = instance.demand * np.isinf(instance.on_nodes("shortage_cost"))
        self._demand = np.append(needed, np.zeros(m))
        plants = np.flatnonzero(self._stock)
        ends = np.append(self._tails, np.full(len(plants), m + n)), np.append(self._heads, plants)
        self._plants, self._ends = plants, np.array(ends, np.int32)

    def separate(self, values: Floats) -> Iterator[list[tuple[Ints, Floats]]]:
        """For each destination its violated rows, as columns and factors of a sum that is ≥ 1."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order, maximum_flow

        program, root = self._program, len(self._stock)
        x = values[: len(program.reach)] * program.quantity_unit
        y = np.where(program.switches >= 0, values[program.switches], np.inf)
        for t in np.flatnonzero(self._demand > program.instance.tolerance):
            need = self._demand[t]
            shares = np.append(np.minimum(x / need, y), self._stock[self._plants] / need)
            # One more on every route makes the cut with the fewest routes the least.
            capacities = (shares.clip(0, 2) * _WHOLE).astype(np.int32) + 1
            graph = csr_array((capacities, tuple(self._ends)), shape=(root + 1, root + 1))
            flow, sets = maximum_flow(graph, root, t), np.zeros((2, root + 1), bool)
            if flow.flow_value > _VIOLATED * _WHOLE:
                yield []
                continue
            residual = graph - flow.flow
            residual.eliminate_zeros()
            sets[0, breadth_first_order(residual.T, t, return_predecessors=False)] = True
            sets[1, breadth_first_order(residual, root, return_predecessors=False)] = True
            rows = (self._row(inside[:root], need, x, y) for inside in (sets[0], ~sets[1]))
            yield list(filter(None, rows))

    def _row(
        self, inside: NDArray[np.bool_], need: float, x: Floats, y: Floats
    ) -> tuple[Ints, Floats] | None:
        """The more violated of two: for the set's whole demand, and for one destination's."""
        program, arcs = self._program, np.flatnonzero(inside[self._heads] & ~inside[self._tails])
        least, row, stock = _VIOLATED, None, self._stock[inside].sum()
        for lacking in need - stock, self._demand[inside].sum() - stock:
            if lacking > 1e-3 * need:
                most = np.minimum(lacking, program.reach[arcs])
                is_switched = most * y[arcs] <= x[arcs] + 1e-9 * lacking
                if (total := np.minimum(most * y[arcs], x[arcs]).sum() / lacking) < least:
                    factors = np.where(is_switched, most, program.quantity_unit) / lacking
                    # HiGHS would drop a tiny factor, and a larger one only weakens the row.
                    columns = np.where(is_switched, program.switches[arcs], arcs)
                    columns, places = np.unique(columns, return_inverse=True)
                    least, row = total, (columns, np.bincount(places, factors).clip(min=1e-7))
        return row
