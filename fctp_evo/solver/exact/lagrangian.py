"""The Lagrangian dual: raising its bound, and dropping what it rules out.

An arc a carries nothing or the amount q_k of one of its breakpoints k, at the cost c_k; between
two joined breakpoints everything below is linear. Give each end of the arc its own copy of that
choice, t_k at the tail and h_k at the head. The problem is

    minimise Σ c_k·h_k   such that the amounts that each node v picks add up to its size b_v,
                         and t_k = h_k for all k.

Relax t_k = h_k with a multiplier λ_k. The tail then pays λ_k for a breakpoint and the head
c_k - λ_k, and the problem falls apart into one multiple-choice knapsack problem per node:

    L(λ) = Σ_v K_v(λ),   K_v(λ) = the least that v can pay for amounts that add up to b_v.

L(λ) is a lower bound for every λ, and the dual is to maximise it. The other files serve its steps:

    options                          the breakpoints of an instance
    choices                          each node's knapsack problem, laid out
    tables                           K_v by dynamic programming, for small sizes
    pricing, enumeration, windows    K_v for large sizes
    unit_prices, closures            multipliers whose best form is known
    splitting, branching             the tree
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats
from fctp_evo.runtime.compiled import compiled, inlined, nested, nested_hot, signed
from fctp_evo.solver.exact.bounds import SUM_ERROR
from fctp_evo.solver.exact.choices import Choices, Picks, lay_out, set_multiplier
from fctp_evo.solver.exact.closures import Closures, find_closures, follow_closer
from fctp_evo.solver.exact.enumeration import solve_by_enumeration
from fctp_evo.solver.exact.options import NodeRules, RouteOptions, keep
from fctp_evo.solver.exact.pricing import Lists, new_lists, reduced_costs_by_price
from fctp_evo.solver.exact.tables import Tables, new_tables, reduced_costs_by_table, solve_by_table
from fctp_evo.solver.exact.unit_prices import UnitPrices, find_prices, move_prices

# Of enumeration at one node: while the split moves, and for the bound that counts.
_QUICK_EFFORT, _FULL_EFFORT = 3000, 300_000
_FORGOTTEN = 0.01  # a pick is forgotten when this share of its first weight is left


class StepSchedule(NamedTuple):
    """How the split moves: by a step size times the running mean of the ends' disagreement."""

    steps: int
    first_step_size: float
    last_step_size: float
    memory: float  # the weight of the newest picks in the running means


class Ascent(NamedTuple):
    """The outcome of some steps."""

    bound: float  # with rounding errors taken off
    options: RouteOptions  # those that may be in a plan below the cutoff
    amounts: Floats  # per arc given, if the two ends agreed on all at some step; else empty
    arc_reduced_cost: Floats  # per arc given, how much its use would raise the bound


class _Work(NamedTuple):
    choices: Choices
    picks: Picks
    closures: Closures
    prices: UnitPrices
    tables: Tables
    lists: Lists
    difference: Floats  # per breakpoint, the tail's pick less the head's
    active: NDArray[np.uint32]  # the breakpoints whose running means are not 0
    is_active: NDArray[np.bool_]


@nested_hot
def _solve_nodes(nodes: NodeRules, options: RouteOptions, work: _Work) -> float:
    """L(λ) = Σ_v K_v(λ), without care for rounding. It updates all nodes' picks."""
    choices, total = work.choices, 0.0
    for v in range(len(nodes.size)):
        if work.prices.price[v] < np.inf:
            total += work.prices.price[v]
            continue
        picks, closure = work.picks, work.closures.point[v]
        if closure >= 0:
            picks, choices.price[choices.slot_of[closure, 0]] = work.closures.if_open, np.inf
        if nodes.lists_amounts:
            bound = price = solve_by_table(choices, picks, work.tables, v, signed(nodes.size[v]))
        else:
            bound, price = solve_by_enumeration(
                choices, picks, work.lists, v, nodes.size[v], nodes.tolerance, _QUICK_EFFORT
            )
        if closure >= 0:
            point = options.breakpoints[closure]
            point.multiplier = price if price < np.inf else point.multiplier
            bound = min(bound, point.multiplier)
            set_multiplier(choices, closure, point.cost, point.multiplier)
        total += bound
    if nodes.closer >= 0:
        follow_closer(choices, work.picks, work.closures, nodes.closer)
    return total


@inlined
def _compute_subgradient(options: RouteOptions, work: _Work, active: int, memory: float) -> int:
    """g_k = t_k - h_k, into `difference`. Returns the number of active breakpoints.

    It also adds the picks to the running mean of (t_k + h_k) / 2, which estimates a solution of
    the relaxation, as in the volume algorithm.
    """
    choices, picks = work.choices, work.picks
    for v in range(len(picks.length)):
        for p in range(choices.first_group[v], choices.first_group[v] + max(0, picks.length[v])):
            if picks.beyond[p]:
                s = picks.slot[p]
                extra = picks.beyond[p] * (choices.amount[s + 1] - choices.amount[s])
                options.breakpoints[choices.point[s]].inner = choices.amount[s] + np.rint(extra)
            for step in range(2 if picks.beyond[p] else 1):
                s = picks.slot[p] + step
                k, weight = choices.point[s], picks.beyond[p] if step else 1 - picks.beyond[p]
                is_shared = choices.slot_of[k, 0] >= 0 and choices.slot_of[k, 1] >= 0
                if work.prices.node_of[k] >= 0:
                    work.prices.offered[work.prices.node_of[k]] += weight * work.prices.part[k]
                    is_shared = False
                work.difference[k] += choices.side[s] * weight * is_shared
                options.breakpoints[k].use += memory * weight * (0.5 if is_shared else 1.0)
                if not work.is_active[k]:
                    work.is_active[k], work.active[active] = True, k
                    active += 1
    return active


@inlined
def _update_multipliers(
    options: RouteOptions,
    work: _Work,
    active: int,
    step_size: float,
    momentum: float,
    memory: float,
) -> int:
    """d_k += momentum·(g_k - d_k), and λ_k += step_size·d_k. Counts those that stay active."""
    kept = 0
    for k in work.active[:active]:
        point = options.breakpoints[k]
        point.drift += momentum * (work.difference[k] - point.drift)
        point.multiplier += step_size * point.scale * point.drift
        if work.prices.node_of[k] >= 0:
            work.prices.usual[work.prices.node_of[k]] += point.use * work.prices.part[k]
        work.difference[k] = 0
        if point.use < _FORGOTTEN * memory:
            point.use = point.drift = 0
            work.is_active[k] = False
        else:
            work.active[kept], kept = k, kept + 1
        set_multiplier(work.choices, k, point.cost, point.multiplier)
    move_prices(options, work.choices, work.prices, step_size)
    return kept


@nested
def _picked_amounts(options: RouteOptions, work: _Work) -> Floats:
    choices, picks = work.choices, work.picks
    by_point, amounts = np.zeros(len(options.breakpoints)), np.zeros(len(options.arcs))
    for v in range(len(picks.length)):
        for p in range(choices.first_group[v], choices.first_group[v] + max(0, picks.length[v])):
            s, beyond = picks.slot[p], picks.beyond[p]
            extra = beyond * (choices.amount[s + 1] - choices.amount[s]) if beyond else 0.0
            by_point[choices.point[s]] = choices.amount[s] + extra
    for a in range(len(amounts)):
        for k in range(options.arcs[a].first, options.arcs[a].stop):
            amounts[a] += by_point[k]
    return amounts


@nested
def _climb(
    nodes: NodeRules, options: RouteOptions, work: _Work, cutoff: float, schedule: StepSchedule
) -> Floats:
    """Subgradient steps. Returns the amounts if g = 0, since they are then an optimal plan."""
    breakpoints, active, agreed = options.breakpoints, 0, np.empty(0)
    for k in range(len(breakpoints)):
        if breakpoints[k].use:
            work.is_active[k], work.active[active] = True, k
            active += 1
    step_size = schedule.first_step_size
    decay = (schedule.last_step_size / schedule.first_step_size) ** (1 / max(1, schedule.steps))
    for _ in range(schedule.steps):
        value = _solve_nodes(nodes, options, work)
        memory = schedule.memory if active else 1.0
        for k in work.active[:active]:
            breakpoints[k].use *= 1 - memory
        active = _compute_subgradient(options, work, active, memory)
        disagreement = 0.0
        for k in work.active[:active]:
            disagreement += abs(work.difference[k])
        for v in range(len(nodes.size)):
            disagreement += abs(1 - work.prices.offered[v]) * (work.prices.price[v] < np.inf)
        if disagreement < 1e-9 and value < np.inf:
            agreed = _picked_amounts(options, work)
        if value > cutoff or len(agreed):
            break

        step_size *= decay
        active = _update_multipliers(options, work, active, step_size, schedule.memory, memory)
    if nodes.closer >= 0:  # the closures' multipliers follow the last step
        _solve_nodes(nodes, options, work)
    return agreed


@nested
def _assess(nodes: NodeRules, work: _Work) -> tuple[float, Floats, Floats]:
    """L(λ) less its rounding error, and each node's reduced costs.

    r_v(k) is at most K_v with breakpoint k forced, less K_v; r_v(no a) the same with arc a unused.
    """
    choices = work.choices
    slot_reduced_cost = np.zeros(len(choices.price) + 1)
    skip_reduced_cost = np.zeros(len(choices.first_slot))
    bound = magnitude = 0.0
    for v in range(len(nodes.size)):
        size = nodes.size[v]
        if work.prices.price[v] < np.inf:
            value = work.prices.price[v]
            bound -= abs(value) * nodes.tolerance / size
            bound, magnitude = bound + value, magnitude + abs(value)
            continue
        if nodes.lists_amounts:
            value = reduced_costs_by_table(
                choices, work.tables, v, signed(size), slot_reduced_cost, skip_reduced_cost
            )
        else:
            value = solve_by_enumeration(
                choices, work.picks, work.lists, v, size, nodes.tolerance, _FULL_EFFORT
            )[0]
            unit_price = work.lists.unit_price[v]
            reduced_costs_by_price(
                choices,
                v,
                size,
                nodes.tolerance,
                unit_price,
                value,
                slot_reduced_cost,
                skip_reduced_cost,
            )
            magnitude += abs(unit_price) * (size + nodes.tolerance / SUM_ERROR)
        if value == np.inf:
            return value, slot_reduced_cost, skip_reduced_cost
        # The terms of a cheap solution are large only where negative ones offset them.
        for g in range(choices.first_group[v], choices.first_group[v + 1]):
            lowest = 0.0
            for s in range(choices.first_slot[g], choices.first_slot[g + 1]):
                lowest = min(lowest, choices.price[s])
            magnitude -= lowest / 8
        bound, magnitude = bound + value, magnitude + abs(value)
    return bound - SUM_ERROR * magnitude, slot_reduced_cost, skip_reduced_cost


@nested
def _eliminate(
    options: RouteOptions,
    choices: Choices,
    slot_reduced_cost: Floats,
    skip_reduced_cost: Floats,
    gap: float,
) -> tuple[RouteOptions, Floats]:
    """Drop k if r_tail(k) + r_head(k) > gap, and require a if r_tail(no a) + r_head(no a) > gap.

    The gap is the cutoff less L(λ). A missing end has the index -1, where the reduced cost is 0.
    """
    arcs, breakpoints = options
    is_kept = np.zeros(len(breakpoints) + 1, np.bool_)
    is_joined = np.zeros(len(breakpoints), np.bool_)
    is_required, arc_reduced_cost = np.empty(len(arcs), np.bool_), np.full(len(arcs), np.inf)
    for a in range(len(arcs)):
        arc = arcs[a]
        skipping = max(0.0, skip_reduced_cost[choices.group_of[a, 0]]) + max(
            0.0, skip_reduced_cost[choices.group_of[a, 1]]
        )
        is_required[a] = arc.is_required or skipping > gap
        for k in range(arc.first, arc.stop):
            if arc.head >= 0 and choices.slot_of[k, 1] < 0:  # its single source is another
                continue
            tail = slot_reduced_cost[choices.slot_of[k, 0]]
            head = slot_reduced_cost[choices.slot_of[k, 1]]
            reduced_cost = max(0.0, tail) + max(0.0, head)
            if breakpoints[k].joined:
                next_tail = slot_reduced_cost[choices.slot_of[k + 1, 0]]
                next_head = slot_reduced_cost[choices.slot_of[k + 1, 1]]
                reduced_cost = max(
                    0.0,
                    min(tail + head, next_tail + next_head),
                    min(tail, next_tail),
                    min(head, next_head),
                )
                is_joined[k] = reduced_cost <= gap
                is_kept[k + 1] |= is_joined[k]
            is_kept[k] |= reduced_cost <= gap and reduced_cost < np.inf
            arc_reduced_cost[a] = min(arc_reduced_cost[a], reduced_cost)
    return keep(options, is_kept[:-1], is_joined, is_required), arc_reduced_cost


@compiled
def ascend(
    nodes: NodeRules, options: RouteOptions, cutoff: float, schedule: StepSchedule
) -> Ascent:
    """Take some steps, changing the breakpoints' multipliers in place, and then eliminate."""
    choices, picks = lay_out(nodes, options)
    count = len(options.breakpoints)
    work = _Work(
        choices,
        picks,
        find_closures(nodes, options, choices, picks),
        find_prices(nodes, options, choices),
        new_tables(nodes, choices),
        new_lists(nodes, choices),
        np.zeros(count),
        np.empty(count, np.uint32),
        np.zeros(count, np.bool_),
    )
    agreed = _climb(nodes, options, work, cutoff, schedule)
    bound, slot_reduced_cost, skip_reduced_cost = _assess(nodes, work)
    if bound > cutoff or bound == np.inf:
        return Ascent(bound, options, agreed, np.empty(0))
    survivors, arc_reduced_cost = _eliminate(
        options, choices, slot_reduced_cost, skip_reduced_cost, cutoff - bound
    )
    return Ascent(bound, survivors, agreed, arc_reduced_cost)
