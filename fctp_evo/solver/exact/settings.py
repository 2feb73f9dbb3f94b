"""The tuned constants of the Lagrangian tree."""

from dataclasses import dataclass

from fctp_evo.solver.exact.lagrangian import StepSchedule


@dataclass(frozen=True)
class TreeSettings:
    # The root's runs of steps. Step sizes are shares of the gap of Balinski's bound, per node.
    root_runs: tuple[StepSchedule, ...] = (
        StepSchedule(120, 5, 0.05, 0.08),
        StepSchedule(360, 2, 0.03, 0.03),
        StepSchedule(900, 1.5, 0.02, 0.015),
    )
    # Where breakpoints can be added, this run follows the second, while it makes such progress.
    refining_run: StepSchedule = StepSchedule(200, 0.4, 0.04, 0.05)  # noqa: RUF009
    refining_progress: float = 0.4
    steps_per_refinement: int = 20
    refining_node_run: StepSchedule = StepSchedule(40, 0.4, 0.08, 0.05)  # noqa: RUF009
    refining_node_progress: float = 0.3
    root_progress: float = 0.05  # a further run is made if the last closed this share of the gap
    # At other nodes the step sizes shrink by this power of the share of the root's gap that is
    # left.
    node_run: StepSchedule = StepSchedule(80, 0.5, 0.05, 0.035)  # noqa: RUF009
    # Where most destinations have one price, it settles sooner, and the gap that sets the step
    # sizes is at most this share of the bound.
    one_price_gap: float = 0.03
    one_price_run: StepSchedule = StepSchedule(40, 1, 0.15, 0.25)  # noqa: RUF009
    step_size_power: float = 0.3
    least_weight: float = 5  # in step sizes: the worth of a split on which no fixed cost hangs
    # A node gets another run while the last one closed this share of its gap.
    node_progress: float = 0.7
    most_runs: int = 4
    hint_doubt: float = 0.3  # an opening is decided if the nodes go against it less often
    dive_share: float = 0.5  # of the nodes, those that follow their parent at once to find plans
    most_bytes: int = 2**29  # of open nodes; past this the search is depth first
    breakpoints_per_call: int = 6_000_000  # times steps, which keeps a call short
    # What a breakpoint costs in one step, by table and by enumeration: a clock that repeats.
    table_seconds: float = 2e-8
    enumeration_seconds: float = 1.2e-7
