"""The one join: from the facts about a table to its rows, with a value or NaN for each field."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.chains.flows import MOST_FLOWS, each_of
from fctp_evo.formats.tables.facts import LISTED, Fact, Facts
from fctp_evo.formats.tables.fields import FIELDS
from fctp_evo.formats.tables.keys import PERIOD, PRODUCT
from fctp_evo.formats.tables.labels import label_key
from fctp_evo.model.checks import Floats, InputError, Ints, show

_IF_LISTED_TWICE = {
    "routes": "Parallel lanes need a hub each. If a column tells the rows apart, give --column "
    "HEADER=product or HEADER=period",
    "supply": "For the sizes of one site, add a column named size",
    "demand": "For order lines, give {}",
}


class _Part(NamedTuple):
    """Those filled rows of a fact whose keys have the same axes."""

    fact: Fact
    axes: set[int]
    is_for_each: bool  # of the products. Most fields that name none are of all together


class Joined:
    """Its rows are those that are LISTED, in their order, and any that its other facts need."""

    def __init__(self, name: str, facts: Facts) -> None:
        self.name, self.space, self.is_chain = name, facts.space, facts.is_chain
        self._lists = [each for each in facts.of(LISTED) if each.table == name]
        self.facts = [each for each in facts if each.table == name and each.role != LISTED]
        for each in self._lists if name in _IF_LISTED_TWICE else ():
            self._refuse_repeats(each)
        keys = [each.keys for each in self._lists] or [np.empty(0, np.int64)]
        self.keys = keys[0] if len(keys) == 1 else np.concatenate(keys)
        self._origins, self.is_listed = np.arange(len(self.keys)), np.ones(len(self.keys), bool)
        self._drop_repeats()
        if self.space.products and name not in ("products", "demand"):
            self._add_products()
        if self.is_chain:
            self._add_periods()
        self.values = {role: self._field(role) for role in {f.role: None for f in self.facts}}

    def part(self, axis: int) -> Ints:
        return self.space.part(self.keys, axis)

    def of(self, *roles: str) -> list[Fact]:
        return [each for each in self.facts if each.role in roles]

    def get(self, role: str) -> Floats:
        return self.values[role] if role in self.values else np.full(len(self.keys), np.nan)

    def locate(self, row: int, role: str = "") -> str:
        """The row's own cell for the field if there is one, or else where the row is listed."""
        for each in self.of(role):
            for k in np.flatnonzero(each.keys == self.keys[row])[:1]:
                return each.locate(k)
        starts = np.cumsum([0, *(len(each.keys) for each in self._lists)])
        number = starts.searchsorted(self._origins[row], "right") - 1
        return self._lists[number].locate(self._origins[row] - starts[number])

    def lacks(self, row: int, role: str, advice: str, key: Any = None) -> InputError:
        whose = self.space.describe(self.keys[row] if key is None else key)
        return InputError(f"{self.locate(row, role)}: no {role} is given for {whose}. {advice}")

    @cached_property
    def flows(self) -> tuple[Ints, Ints, Ints]:
        """Pairs of a row and a flow that it covers, and each flow's key."""
        rows, keys = np.arange(len(self.keys)), self.keys
        if not self.is_chain:
            return rows, rows, keys
        for axis in (axis for axis in (PRODUCT, PERIOD) if (self.part(axis) >= 0).any()):
            place, keys = self._for_each(keys, axis)
            rows = rows[place]
        keys, flow = np.unique(keys, return_inverse=True)
        return rows, flow, keys

    def covered_by(self, is_chosen: Any) -> Any:
        """Marks the flows that any of the chosen rows covers."""
        rows, flow, keys = self.flows
        if not self.is_chain:
            return is_chosen
        return np.bincount(flow[is_chosen[rows]], minlength=len(keys)) > 0

    def _refuse_repeats(self, fact: Fact) -> None:
        if fact.column.may_repeat or _rises(fact.keys):
            return
        order = fact.keys.argsort(kind="stable")
        for k in np.flatnonzero(np.diff(fact.keys[order]) == 0)[:1]:
            whose, first = self.space.describe(fact.keys[order[k]]), fact.locate(order[k])
            advice = _IF_LISTED_TWICE[self.name].format(fact.column.flag("order_quantity"))
            raise fact.error(order[k + 1], f"{whose} is listed twice, first at {first}. {advice}")

    def _keep(self, rows: Any) -> None:
        self.keys, self.is_listed = self.keys[rows], self.is_listed[rows]
        self._origins = self._origins[rows]

    def _drop_repeats(self) -> None:
        if not _rises(self.keys):
            self._keep(np.sort(np.unique(self.keys, return_index=True)[1]))

    def _add(self, rows: Ints, keys: Ints, *, is_listed: bool = True) -> None:
        """Rows with these keys, which come from those rows."""
        self.keys = np.append(self.keys, keys)
        self._origins = np.append(self._origins, self._origins[rows])
        self.is_listed = np.append(self.is_listed, self.is_listed[rows] & is_listed)
        self._drop_repeats()

    def _for_each(self, keys: Ints, axis: int) -> tuple[Ints, Ints]:
        """A key that names no product, or no period, is repeated for each. With its place."""
        codes, count = self.space.part(keys, axis), len(self.space.names[axis])
        if np.count_nonzero(codes < 0) * count > MOST_FLOWS:
            raise InputError(f"this chain has more flows than the limit of {MOST_FLOWS:,}")
        place, codes = each_of(codes, count)
        return place, self.space.with_part(keys[place], axis, codes)

    def _add_products(self) -> None:
        """A rate by product needs a row for each product, and a cost of the lane one for all."""
        parts, without = list(self._parts(self.facts)), self.space.with_part
        for each in (each for each in parts if PRODUCT in each.axes):
            if not np.isin(without(each.fact.keys, PERIOD), self._only(each.axes - {PERIOD})).all():
                self._add(*self._for_each(self.keys, PRODUCT))
        for each in (each for each in parts if PRODUCT not in each.axes and not each.is_for_each):
            shared = without(self.keys, PRODUCT)
            is_meant = np.isin(self._only(each.axes - {PERIOD}), without(each.fact.keys, PERIOD))
            rows = np.flatnonzero(is_meant & ~np.isin(without(shared, PERIOD), self.keys))
            self._add(rows, shared[rows], is_listed=False)

    def _add_periods(self) -> None:
        """A row for all periods becomes one for each, if anything is said of it in some period."""
        is_split = np.zeros(len(self.keys), bool)
        for each in (each for each in self._parts(self.facts + self._lists) if PERIOD in each.axes):
            is_split |= np.isin(self._wanted(each), self.space.with_part(each.fact.keys, PERIOD))
        rows = np.flatnonzero(is_split & (self.part(PERIOD) < 0))
        place, keys = self._for_each(self.keys[rows], PERIOD)
        self._add(rows[place], keys)
        self._keep(np.delete(np.arange(len(self.keys)), rows))

    def _parts(self, facts: Iterable[Fact]) -> Iterator[_Part]:
        for fact in facts:
            is_truck = fact.role == "vehicle_capacity" and "product" not in fact.column.keys
            is_for_each = fact.role in ("distance", "lead_time", "active", "shortage_cost")
            kinds = np.where(np.isnan(fact.values), 0, 1)
            for axis in (PRODUCT, PERIOD) if self.is_chain else ():
                kinds *= np.where(self.space.part(fact.keys, axis) < 0, 1, axis)
            for kind in np.flatnonzero(np.bincount(kinds)[1:]) + 1:
                own = fact if (kinds == kind).all() else fact.take(kinds == kind)
                axes = {axis for axis in range(4) if self.space.part(own.keys[0], axis) >= 0}
                yield _Part(own, axes, is_for_each or is_truck or not self.space.products)

    def _only(self, axes: Collection[int]) -> Ints:
        parts = (self.space.key(axis, self.part(axis)) for axis in axes)
        return sum(parts, np.zeros(len(self.keys), np.int64))

    def _wanted(self, part: _Part) -> Ints:
        """For each row, the key under which this would speak of it."""
        return self._only(part.axes if part.is_for_each else {*part.axes, PRODUCT})

    def _field(self, role: str) -> Floats:
        """Costs under different headers add up if the user has named one, or they are a site's."""
        facts, terms = self.of(role), defaultdict(list)
        is_said = bool(FIELDS[role].powers[0]) and any(each.column.is_own for each in facts)
        for each in facts:
            is_apart = is_said or role in ("production_cost", "handling_cost")
            terms[label_key(each.column.label) * is_apart].append(each)
        values = [self._stated(each) for each in terms.values()]
        if len(values) == 1:
            return values[0]
        total = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
        for each in (each for each in facts if is_said and not each.column.may_repeat):
            is_gap = np.isnan(each.values) & np.isin(each.keys, self.keys[np.isfinite(total)])
            for k in np.flatnonzero(is_gap)[:1]:
                raise each.error(k, f"found nothing; expected a {role}, or 0")
        return total

    def _stated(self, facts: list[Fact]) -> Floats:
        """A value may be stated many times, but only one way. A lone one fills the gaps."""
        result, earlier = np.full(len(self.keys), np.nan), list[tuple[Fact, Ints, Ints]]()
        for part in sorted(self._parts(facts), key=lambda part: not part.axes):
            fact, (rows, at) = part.fact, self._matches(part)
            values, is_free = fact.values[at], np.isnan(result[rows])
            is_total = fact.role in ("supply", "demand") and np.isclose(values, result.sum()).all()
            may_differ = not part.axes and (is_total or is_free.any())
            for k in np.flatnonzero(~is_free & (values != result[rows]))[: not may_differ]:
                other, theirs, there = next(each for each in earlier if rows[k] in each[1])
                raise self._clash(fact, at[k], other, there[theirs == rows[k]][0])
            result[rows[is_free]] = values[is_free]
            earlier.append((fact, rows, at))
        return result

    def _matches(self, part: _Part) -> tuple[Ints, Ints]:
        """The rows that it speaks of, and its own row for each."""
        fact = part.fact
        if not self.is_chain and np.array_equal(fact.keys, self.keys):
            return (np.arange(len(self.keys)),) * 2
        keys, first, same = np.unique(fact.keys, return_index=True, return_inverse=True)
        for k in np.flatnonzero(fact.values != fact.values[first][same])[:1]:
            raise self._clash(fact, k, fact, first[same[k]])
        at = keys.searchsorted(wanted := self._wanted(part)).clip(max=len(keys) - 1)
        rows = np.flatnonzero(keys[at] == wanted)
        if not len(rows) and "node" not in fact.column.keys and fact.values.any():
            fault = f"applies to no row of the {self.name}. Make it a column of that table"
            raise fact.error(0, fact.column.question(fault, ""))
        return rows, first[at[rows]]

    def _clash(self, fact: Fact, k: Any, other: Fact, j: Any) -> InputError:
        whose = " of ".join(filter(None, [fact.role, self.space.describe(fact.keys[k])]))
        here, there = show(fact.values[k]), show(other.values[j])
        if fact.role == "site_group":
            here, there = fact.column.cells[fact.rows[k]], other.column.cells[other.rows[j]]
        advice = f"If it is something else, give {fact.column.flag('FIELD')}"
        if FIELDS[fact.role].powers[0] and fact.column.label != other.column.label:
            advice += f", or if the two add up, {fact.column.flag(fact.role)}"
        return fact.error(
            k, f"the {whose} is {here} here, but {there} at {other.locate(j)}. {advice}"
        )


def _rises(keys: Ints) -> bool:
    return bool((keys[1:] > keys[:-1]).all())
