"""The tuned constants of the search. docs/pivot-search.md gives the reasons behind them."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

from fctp_evo.model.checks import Floats


class Shortlist(NamedTuple):
    """How candidate routes are chosen."""

    reduced_share: float  # routes are ranked by this blend of reduced cost and fixed cost
    per_node: float  # the best of the whole network
    quota: int  # and each node's own best

    def score(self, reduced: Floats, fixed: Floats) -> Floats:
        """`reduced` is for a full load."""
        return self.reduced_share * reduced + (1 - self.reduced_share) * fixed


@dataclass(frozen=True)
class Style:
    """One way to cool. Pairs hold a first and a last value, as shares of a typical fixed cost."""

    walk: Literal["tree", "forest", "flow"]
    shortlist: Shortlist
    temperatures: tuple[float, float]
    moves_per_replica: float  # per node; more work than this goes to more replicas
    rebate: float = 0  # of the reward for saving a route, held back so that it freezes no earlier
    per_imbalance: tuple[float, float] = (0, 0)  # the penalty on a node that is out of balance
    per_flow: tuple[float, float] = (1, 1)  # and on each typical load by which it is
    waiver: float = 0  # the discount on the first pair of imbalances, which keeps one on the move
    per_frequency: float = 0  # the further penalty on a node that has always been out of balance
    forgetting: float = 4  # how often in a cooling that frequency is forgotten
    tolerated: float = 0.1  # the frequency above which the flow walk multiplies a node's penalties
    pressure_growth: float = (
        40  # the logarithm of that factor, for an imbalance throughout a cooling
    )

    def heated(self, first: float, last: float) -> Self:
        hot, cold = self.temperatures
        return replace(self, temperatures=(hot * first, cold * last))


@dataclass(frozen=True)
class SearchSettings:
    """A `SearchSpace` carries these to everything that works in it."""

    # Where fixed costs dominate, and where they are small beside the differences in variable cost.
    tree: Style = Style("tree", Shortlist(0.38, 6, 3), (0.14, 0.08), 50_000, rebate=0.4)
    warm_tree: Style = Style("tree", Shortlist(0.6, 6, 3), (0.22, 0.085), 60_000, rebate=0.25)
    # Too cold to undo what an earlier cooling has found.
    polish: Style = Style("tree", Shortlist(0.38, 6, 3), (0.07, 0.02), 50_000)
    # For small quantities, and for large ones, where exact balance is rare and a near miss counts.
    forest: Style = Style(
        "forest",
        Shortlist(0.68, 11, 8),
        (0.125, 0.07),
        40_000,
        0,
        (0.34, 0.62),
        (0.08, 0.22),
        0.4,
        1.3,
    )
    bulk_forest: Style = Style(
        "forest",
        Shortlist(0.42, 7, 5),
        (0.123, 0.08),
        40_000,
        0,
        (0.21, 0.55),
        (0.255, 1.45),
        0.6,
        1.9,
    )
    flow: Style = Style("flow", Shortlist(0.8, 6, 6), (0.2, 0.03), 30_000, 0, (0.05, 0.2), (0.5, 2))
    # A unit that is left unmet may save a whole vehicle.
    vehicle_flow: Style = Style(
        "flow", Shortlist(0.8, 6, 6), (0.15, 0.04), 30_000, 0, (0.05, 0.2), (0.5, 2), tolerated=0.02
    )
    # A unit that goes astray at a hub saves a whole path.
    hub_flow: Style = Style(
        "flow", Shortlist(0.8, 6, 6), (0.18, 0.04), 30_000, 0, (0.05, 0.2), (2, 4)
    )

    # Trees balance often where two nodes have the same quantity with this chance.
    coincidence: float = 0.008
    # Fixed costs dominate above this share of the spread of variable costs on a typical load.
    dominance: float = 0.35
    # Beyond so many nodes one spanning tree has long cycles, and forests move several times faster.
    deep_tree_nodes: int = 1000
    # The flow walk leads where this share of the supply is to spare, and works alone where
    # there are also so many destinations a source.
    crowding: float = 4
    spare_supply: float = 0.02
    # A cooling of more moves than this times the square of the routes gains less than a second.
    saturation: float = 50
    most_coolings: int = 24
    # Moves per node that a cooling needs to melt its start and still end up better.
    melting: float = 1000
    # Shares of the budget: for each of two trials, for the polish, and with vehicles for pivots.
    trial_share: float = 0.04
    polish_share: float = 0.03
    pivot_share: float = 0.3
    # Short coolings of plans from a pool: their moves per node, their heat, their temperatures, and
    # how often the routes of the two parents are tried against all others.
    breeding_moves: int = 1200
    breeding_heat: float = 1.3
    breeding_steps: int = 14
    favour: float = 1
    # Where a strong relaxation ranks the routes, few are tried, and the root of a route's use in it
    # counts as this share of a typical fixed cost.
    narrow_shortlist: Shortlist = Shortlist(1, 3.5, 4)  # noqa: RUF009
    use_weight: float = 0.5
    # They beat one long cooling if the budget holds so many. The pool has a place for so many.
    fewest_children: int = 100
    children_per_place: int = 45
    most_children: int = 3  # of a thread in one step
    # Where fixed costs are small, pivots first get this share of the budget.
    share_before_breeding: float = 0.35
    # The rival takes the lead if its trial adds this much to what the favourite's trial saved.
    upset: float = 0.04
    most_replicas: int = 1024
    most_replica_nodes: int = 2_000_000
    # Replicas are weighed this much more sharply than Boltzmann's law would have it.
    selection: float = 1.5

    # The search over sites: its temperatures as shares of a typical opening cost, the moves per
    # site of its first cooling, and the chance that a move looks at a site, from a relaxation's.
    site_temperatures: tuple[float, float] = (0.05, 0.006)
    site_moves: int = 10
    least_site_chance: float = 0.05
    site_chance_factor: float = 1.5
    # Of assignments, as shares of what a destination's second and third best sources cost more.
    assignment_temperatures: tuple[float, float] = (0.5, 0.1)
    # The factor on an overloaded source's penalty in a sweep, and how many may at first be so.
    assignment_penalties: tuple[float, float] = (1.05, 2.0)

    # Pivots in a network with hubs: their candidates, their temperatures as shares of a typical
    # fixed cost, and the factor on those for a pivot that moves no flow.
    network_shortlist: Shortlist = Shortlist(0.6, 6, 6)  # noqa: RUF009
    network_temperatures: tuple[float, float] = (0.22, 0.04)
    empty_pivot_heat: float = 0.8
    # With shared loads the typical fixed cost is this many times the median of those paid.
    shared_heat: float = 1.5

    # Temperatures in a cooling, and moves at one: enough to hide overheads, few enough to stop.
    steps: tuple[int, int] = (20, 100)
    step_moves: tuple[int, int] = (600_000, 2_000_000)
    longest_step_seconds: float = 0.1
    # Per thread at 150 nodes. It only sizes the population and the first step.
    usual_moves_per_second: float = 1e7
    # A careful estimate of what one transportation problem takes.
    simplex_seconds_per_route: float = 5e-7
