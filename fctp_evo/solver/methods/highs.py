"""HiGHS on every route that a cheaper plan could use."""

from typing import Any, ClassVar

from fctp_evo.heuristics import simplex
from fctp_evo.runtime.compiler import is_loaded
from fctp_evo.solver.exact.mip import Mip
from fctp_evo.solver.methods.base import Job, Method, Turn

# About the seconds to the root's bound, per route with an integer and per route without.
_INTEGER_SECONDS, _LINEAR_SECONDS = 1e-4, 2e-5
# A run that ends without a proof has met numerical trouble, which other options may avoid.
_ATTEMPTS: tuple[dict[str, Any], ...] = ({}, {}, {"presolve": "off"})
_HEURISTICS = "rins", "rens", "root_reduced_cost", "feasibility_jump"


class WholeModel(Method):
    name = "HiGHS"
    prior = 0.04
    cutting_share = 0.0  # of the budget
    relaxation = "linear, with cuts"
    options: ClassVar[dict[str, Any]] = {}

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._mip: Mip | None = None
        self._attempts = self._routes = 0
        job.is_opening = job.is_small and job.is_timed and not is_loaded(simplex.optimise)

    @property
    def has_work(self) -> bool:
        return self._attempts < len(_ATTEMPTS)

    def entry_seconds(self) -> float:
        return 0.0 if self.job.is_small or self._mip is not None else self._root_seconds()

    def longest_step_seconds(self) -> float:
        """HiGHS makes no callback during its presolve, a linear program or a round of cuts."""
        return self.settings.opening_seconds + 4 * self._root_seconds()

    def _root_seconds(self) -> float:
        each = _INTEGER_SECONDS if self.job.has_route_choices else _LINEAR_SECONDS
        return each * max(self._routes * (self._mip is not None), self.incumbent.survivor_count)

    def work(self, turn: Turn) -> None:
        incumbent, is_first = self.incumbent, not self.worked
        # A proof now saves loading or compiling all the rest.
        is_warm = self.job.is_timed and is_loaded(simplex.optimise)
        if is_first and incumbent.guide is None and not is_warm:
            seconds = min(self.settings.opening_seconds, self.run.seconds / 10)
            turn = turn._replace(
                seconds=seconds if self.job.is_timed else self.settings.opening_seconds
            )
        if self._mip is None or 3 * incumbent.survivor_count < self._routes:
            self._restart()
        mip = self._mip
        assert mip is not None
        worked, nodes = self.worked - mip.worked, self.nodes - mip.nodes

        def should_pause() -> bool:
            self.worked, self.nodes = worked + mip.worked, nodes + mip.nodes
            return turn.is_over()

        mip.advance(should_pause, lambda: not turn.is_cancelled())
        self.job.is_opening = False
        should_pause()
        if mip.is_over:
            self._mip, self._attempts = None, self._attempts + (mip.status != "kTimeLimit")

    def _restart(self) -> None:
        self.close()
        self._routes, self.worked = self.incumbent.survivor_count, self.worked + 0.01
        self._mip = Mip(
            self.incumbent,
            self.run.heuristic.network.scale,
            self.incumbent.survivors,
            seconds=self.run.seconds_left,
            cutting_seconds=self.cutting_share * self.job.seconds * bool(self.instance.hubs),
            random_seed=int(self.rng.integers(2**31)),
            **self.options,
            **_ATTEMPTS[self._attempts],
        )

    def close(self) -> None:
        if mip := self._mip:
            mip.close()


class WholeModelProof(WholeModel):
    """Without HiGHS's heuristics, which take most of its first seconds. Others bring the plans."""

    name = "HiGHS, proving"
    prior = 0.06
    cutting_share = 0.3
    options: ClassVar[dict[str, Any]] = {
        "mip_heuristic_effort": 0.0,
        **{f"mip_heuristic_run_{name}": False for name in _HEURISTICS},
    }
