"""A chain's plan, priced and checked from the chain's own tables."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from fctp_evo.chains.calendar_labels import label_of
from fctp_evo.chains.chain import Chain
from fctp_evo.chains.flows import KINDS, OWED, SENT, TERMS, UNMET
from fctp_evo.chains.tables import as_name, columns_of, is_empty
from fctp_evo.model import InputError, Plan
from fctp_evo.model.checks import MAX_MAGNITUDE, Floats, Ints, show, sums_by
from fctp_evo.model.routes import UsedRoutes, shortfall
from fctp_evo.model.rules.shared_loads import vehicles_for

if TYPE_CHECKING:
    import pandas as pd

# What each kind of load pays for each unit, and once or for each vehicle.
_COSTS = (
    ("supply_cost", "setup_cost"),
    ("variable_cost", "fixed_cost"),
    ("holding_cost", None),
    ("backorder_cost", None),
    ("shortage_cost", None),
    (None, None),
    (None, "opening_cost"),
)


class ChainPlan:
    """What is supplied, sent, held, owed and left unmet, of each product in each period.

    Parameters
    ----------
    chain : Chain
        The data that prices it.
    **tables
        Any of `routes`, `supplied`, `stock`, `backorders` and `unmet`, with the columns that these
        attributes have. The plan need not be feasible: see `violations`.

    Attributes
    ----------
    cost : float
        The total.
    costs : dict
        Its parts by kind.
    routes, supplied, stock, backorders, unmet : DataFrame
        The flows above 0, with "product", "period" and "amount". Routes have "source" and
        "destination", and are listed by the period of sending. The others have "node". The column
        "cost" has each flow's share of all costs, by its part of each load.

    Raises
    ------
    InputError
        If a row names something that the chain does not have.

    Examples
    --------
    >>> chain = Chain([{"node": "A", "amount": 9, "unit_cost": 2}], [{"node": "A", "amount": 4}])
    >>> plan = ChainPlan(chain, supplied=[{"node": "A", "amount": 4}])
    >>> plan.cost, plan.is_feasible()
    (8.0, True)
    """

    def __init__(self, chain: Chain, **tables: object) -> None:
        if not isinstance(chain, Chain):
            raise InputError(f"a ChainPlan is of a Chain, not of {chain!r:.60}")
        for name in tables.keys() - set(KINDS):
            raise InputError(f"a plan has no table {name}: choose from {', '.join(KINDS)}")
        self.chain, self.amounts, self._strays = chain, np.zeros(len(chain.flows.key)), list[str]()
        for name, table in tables.items():
            self._enter(KINDS.index(name), table)

    def _enter(self, kind: int, table: object) -> None:
        chain, name = self.chain, KINDS[kind]
        columns = columns_of(name, table)
        ends = ("source", "destination") if kind == SENT else ("node", "node")
        count, codes = len(next(iter(columns.values()), ())), []
        locate = getattr(table, "locate", None) or (lambda row: f"{name}, row {row}")
        known = chain.nodes, chain.nodes, chain.product_names, chain.periods
        for key, names in zip((*ends, "product", "period"), known, strict=True):
            index: dict[Any, int] = {each: k for k, each in enumerate(names)}
            index |= {None: 0} if len(names) == 1 else {}
            cells = columns.get(key, [None] * count)
            labels = [
                None if is_empty(c) else (label_of if key == "period" else as_name)(c)
                for c in cells
            ]
            for row in (row for row, label in enumerate(labels) if label not in index):
                raise InputError(
                    f"{locate(row)}: found {labels[row]!r:.40}; expected a {key} of the chain"
                )
            codes.append(np.array([index[label] for label in labels], np.int64))
        amounts = columns.get("amount", [None] * count)
        keys, seen = chain.layout.key(kind, *codes), set()
        places = chain.flows.key.searchsorted(keys).tolist()
        for row, (key, place, amount) in enumerate(
            zip(keys.tolist(), places, amounts, strict=True)
        ):
            if (
                type(amount) not in (int, float, np.float64, np.int64)
                or not -1e-9 <= amount <= MAX_MAGNITUDE
            ):
                raise InputError(
                    f"{locate(row)}: found {amount!r:.40}; expected an amount of 0 or more"
                )
            if key in seen:
                raise InputError(f"{locate(row)}: this flow is listed twice")
            seen.add(key)
            if chain.flows.key[place : place + 1].tolist() == [key]:
                self.amounts[place] = amount if amount > 1e-9 else 0
            elif amount > 1e-9:
                where = chain.describe(*(int(codes[k][row]) for k in (0, 2, 3)))
                self._strays.append(
                    f"{locate(row)}: no row of the chain allows this flow of {where}"
                )

    @classmethod
    def of(cls, chain: Chain, plan: Plan) -> Self:
        """Return a `plan` of the `chain`'s instance in the chain's own terms."""
        expansion, told = chain.expansion, cls(chain)
        amounts = np.zeros(plan.instance.route_list.size + 1)
        amounts[plan.instance.route_list.numbers(*plan.routes[:2])] = plan.routes.amounts
        told.amounts = amounts[expansion.route] + np.append(plan.unmet_demand, 0)[expansion.short]
        told.amounts += chain.trimmed.excess
        vars(told)["expanded"] = plan
        return told

    @cached_property
    def expanded(self) -> Plan:
        """The same as a plan of the chain's instance. It raises InputError if it is none."""
        if faults := self.violations():
            raise InputError(f"the given plan is not feasible: {faults[0]}")
        instance, route, short = self.chain.expansion
        routes, flow = instance.route_list, np.zeros(instance.route_list.size)
        amounts = self._within_trimmed_demands()
        flow[route[route >= 0]] = amounts[route >= 0]
        # The other routes only lead to where the balance of a node, or else of a source, says.
        others = np.setdiff1d(np.arange(routes.size), route)
        i, j = routes.ends(others)
        is_hub = np.isin(i, instance.hub_nodes[0])
        lacking = shortfall(instance, UsedRoutes(*routes.ends(), flow))
        np.subtract.at(lacking, short[short >= 0], amounts[short >= 0])
        left = instance.supply - routes.gather(np.add, flow, "source", 0)
        flow[others] = np.where(is_hub, lacking[j], left[i]).clip(min=0)
        plan = Plan(instance, UsedRoutes(*routes.ends(), flow))
        if (amounts < 0).any() or not plan.is_feasible():
            raise InputError("the given plan moves goods that nobody needs, so it can be no start")
        return plan

    def _within_trimmed_demands(self) -> Floats:
        """The amounts, with what is unmet of a vast demand worked out from what has arrived."""
        balances, _, excess = self.chain.trimmed
        come, go = self._come_and_go()
        lacking = (balances.demand + go - come)[balances.head]
        return np.where(excess > 0, lacking, self.amounts)

    @cached_property
    def _charges(self) -> tuple[Floats, Floats, Floats]:
        """Each load, and its variable and its fixed cost."""
        terms = self.chain.loads
        loads = terms.of(self.amounts)
        return loads, terms.unit * loads, terms.fixed * vehicles_for(loads, terms.capacity)

    @cached_property
    def costs(self) -> dict[str, float]:
        """The parts of the cost that the chain has."""
        terms, costs = self.chain.loads, {}
        for kind, names in enumerate(_COSTS):
            own = terms.kind == kind
            for name, rates, paid in zip(
                names, (terms.unit, terms.fixed), self._charges[1:], strict=True
            ):
                if name and (rates[own].any() or kind == SENT):
                    costs[name] = float(paid[own].sum())
        return costs

    @property
    def cost(self) -> float:
        """The total. It is infinite if the plan has a flow that the chain does not."""
        return np.inf if self._strays else sum(self.costs.values())

    def columns(self, name: str) -> dict[str, list[Any]]:
        """Return the table of this `name` as a mapping of columns, by period."""
        chain, flows, terms = self.chain, self.chain.flows, self.chain.loads
        used = np.flatnonzero((flows.kind == KINDS.index(name)) & (self.amounts > 0))
        used = used[flows.period[used].argsort(kind="stable")]
        loads, variable, fixed = self._charges
        rates = (variable + fixed) / np.where(loads > 0, loads, 1)
        costs = (
            np.bincount(terms.flow, terms.weight * rates[terms.load], len(flows.key)) * self.amounts
        )
        ends = (
            {"source": flows.node, "destination": flows.destination}
            if name == "routes"
            else {"node": flows.node}
        )
        return {
            **{key: [chain.nodes[k] for k in each[used].tolist()] for key, each in ends.items()},
            "product": [chain.product_names[k] for k in flows.product[used].tolist()],
            "period": [chain.periods[k] for k in flows.period[used].tolist()],
            "amount": self.amounts[used].tolist(),
            "cost": costs[used].tolist(),
        }

    def _frame(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns(name))

    @property
    def routes(self) -> "pd.DataFrame":
        """What is sent."""
        return self._frame("routes")

    @property
    def supplied(self) -> "pd.DataFrame":
        """What is put in."""
        return self._frame("supplied")

    @property
    def stock(self) -> "pd.DataFrame":
        """What is held at each period's end."""
        return self._frame("stock")

    @property
    def backorders(self) -> "pd.DataFrame":
        """What is open at each period's end."""
        return self._frame("backorders")

    @property
    def unmet(self) -> "pd.DataFrame":
        """What is never delivered."""
        return self._frame("unmet")

    def by_period(self) -> "pd.DataFrame":
        """Return the amounts and the costs by kind, with a row for each period.

        An opening cost stands in the first period in which its site sends anything.
        """
        import pandas as pd

        flows, terms, count = self.chain.flows, self.chain.loads, len(self.chain.periods)
        names = ["supplied", "sent", *KINDS[2:]]
        table = {
            name: np.bincount(flows.period, self.amounts * (flows.kind == kind), count)
            for kind, name in enumerate(names)
            if (flows.kind == kind).any()
        }
        first, is_used = np.full(len(terms.row), count - 1), self.amounts[terms.flow] > 0
        np.minimum.at(first, terms.load[is_used], flows.period[terms.flow[is_used]])
        for kind, parts in enumerate(_COSTS):
            for name, paid in zip(parts, self._charges[1:], strict=True):
                if name in self.costs:
                    table[name] = np.bincount(first, paid * (terms.kind == kind), count)
        return pd.DataFrame(table, pd.Index(self.chain.periods, name="period"))

    def violations(self) -> list[str]:
        """Return each way in which the plan breaks its chain, as a sentence."""
        return [*self._strays, *self._imbalances(), *self._breaches()]

    def is_feasible(self) -> bool:
        """Return whether every node balances and every limit is kept."""
        return not self.violations()

    def _slack(self, quantity: Floats) -> Floats:
        return 1e-9 * quantity + 1e-12 * self.chain.trimmed.balances.demand.sum()

    def _at_states(self, ends: Ints, is_counted: Any) -> Floats:
        """The sums of some flows, by the states at which they start or end."""
        states = len(self.chain.balances.states)
        return sums_by(ends + 1, self.amounts * is_counted, states + 1)[1:]

    def _come_and_go(self) -> tuple[Floats, Floats]:
        """At each state, without its demand and what is unmet of that."""
        balances, is_real = self.chain.balances, self.chain.flows.kind != UNMET
        come = balances.initial + self._at_states(balances.head, is_real)
        return come, self._at_states(balances.tail, is_real)

    def _imbalances(self) -> Iterator[str]:
        chain, balances, kind = self.chain, self.chain.balances, self.chain.flows.kind
        arrived, left = self._come_and_go()
        come, go = arrived + self._at_states(balances.head, kind == UNMET), left + balances.demand
        is_off = abs(come - go) > self._slack(come + go)
        # Beside a vast demand, goods from nowhere would pass for a rounding error.
        is_unfed = ~is_off & (left > arrived + self._slack(arrived + left))
        # Demand that is put off or given up must have been there.
        waived = self._at_states(balances.head, np.isin(kind, (OWED, UNMET)))
        owed = balances.demand + self._at_states(balances.tail, kind == OWED)
        is_overdrawn = waived > owed + self._slack(owed)
        for is_wrong, first, second, words in (
            (is_off, come, go, "does not balance: {} comes in, and {} goes out"),
            (is_overdrawn, waived, owed, "has {} open or unmet, of a demand of {}"),
            (is_unfed & ~is_overdrawn, left, arrived, "passes on {}, but has only {}"),
        ):
            for k in np.flatnonzero(is_wrong):
                state = map(int, np.unravel_index(balances.states[k], chain.layout.shape))
                yield f"{chain.describe(*state)} " + words.format(show(first[k]), show(second[k]))

    def _breaches(self) -> Iterator[str]:
        chain, terms, loads = self.chain, self.chain.loads, self._charges[0]
        is_above = loads > terms.most + self._slack(loads)
        for k in np.flatnonzero(is_above | (loads < terms.least - self._slack(loads))):
            own, row = TERMS[terms.kind[k]], terms.row[k]
            codes = chain.layout.codes[own.table]
            where = chain.describe(codes["node"][row], codes["product"][row], terms.period[k])
            if own.table == "routes":
                where += f" to {chain.nodes[codes['destination'][row]]}"
            limit = f"above its {own.most} of {show(terms.most[k])}"
            if not is_above[k]:
                limit = f"below its {own.least} of {show(terms.least[k])}"
            yield f"{own.table}: {where} has a load of {show(loads[k])}, {limit}"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ChainPlan)
            and self.chain == other.chain
            and np.array_equal(self.amounts, other.amounts)
        )

    def __hash__(self) -> int:
        return hash((self.chain, self.cost))

    def __repr__(self) -> str:
        return f"ChainPlan(cost={show(self.cost)}, {np.count_nonzero(self.amounts)} flows)"
