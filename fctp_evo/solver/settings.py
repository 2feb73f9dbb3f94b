"""The solver's constants. One `Settings` is passed down to every method."""

from dataclasses import dataclass, field

from fctp_evo.search.settings import SearchSettings
from fctp_evo.solver.exact.settings import TreeSettings


@dataclass(frozen=True)
class Settings:
    search: SearchSettings = field(default_factory=SearchSettings)
    tree: TreeSettings = field(default_factory=TreeSettings)

    # A saving in the plan counts so many times as much as the same rise of the bound.
    plan_weight: float = 6
    # The further prior of the method that found the best plan.
    finders_prior: float = 0.01
    # A bound whose own gap is k times the best one counts k to this power times less.
    lag_power: float = 3
    # Turns grow with the time gone, between these lengths.
    turn_seconds: tuple[float, float] = (0.02, 0.1)
    # A method overstays if it passes its turn by this much beyond its own longest step. Under an
    # evaluation budget it may take so many times as long.
    patience_seconds: float = 1.0
    untimed_patience: float = 20

    # An instance of up to so many routes goes to HiGHS first, for so long if all else would have to
    # be loaded. It may overrun its budget by as much, if it would otherwise have no plan.
    small_routes: int = 400
    opening_seconds: float = 0.5
    # A method is left out if it needs more than this share of the budget to show anything.
    entry_share: float = 0.4
