"""Population annealing: replicas cool together, and the better ones multiply."""

from itertools import pairwise

import numpy as np

from fctp_evo.model.checks import Ints, Records
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.threads import Crew, must_stop
from fctp_evo.search.walks import Replicas, Walk

_CHUNKS_PER_THREAD = 16
_WORTH_A_THREAD = 5000  # moves
_MOST_MOVES_PER_CALL = 500_000


class CoolingReplicas:
    """One cooling. Each replica has its own random stream, so threads do not change the result."""

    def __init__(self, walk: Walk, size: int, rng: np.random.Generator) -> None:
        self.walk = walk
        states = np.repeat(walk.first_state()[None], size, axis=0)
        streams = rng.integers(0, 2**64, (size, 16), dtype=np.uint64)
        numbers = np.zeros(size), np.zeros(size), np.zeros(size, np.int64)
        self.replicas = Replicas(states, states.copy(), *numbers, streams)
        self.record = np.inf
        self._is_fresh = True

    def step(
        self, progress: float, moves: int, crew: Crew, rng: np.random.Generator
    ) -> UsedRoutes | None:
        """Cool to `progress` and make the moves. Returns this cooling's best plan, if it is new."""
        walk, replicas, size = self.walk, self.replicas, len(self.replicas.states)
        before, earlier = walk.energies(replicas) / walk.temperature, walk.progress
        walk.set_progress(progress)
        if not self._is_fresh:
            self._resample(before - walk.energies(replicas) / walk.temperature, rng)
        self._is_fresh = False

        replicas.records[:] = self.record
        replicas.moves[:] = moves // size + (np.arange(size) < moves % size)
        walk.learn(self._advance(crew), progress - earlier)
        leader = replicas.records.argmin()
        if replicas.records[leader] == self.record:
            return None
        self.record = replicas.records[leader]
        return walk.routes(replicas.bests[leader])

    def leader(self) -> Records:
        """The state of least energy."""
        return self.replicas.states[self.walk.energies(self.replicas).argmin()]

    def run(self, moves: int, steps: int) -> UsedRoutes | None:
        """The whole cooling of a single replica, and its best plan. A deadline ends it early."""
        walk, replicas = self.walk, self.replicas
        steps = max(steps, moves // _MOST_MOVES_PER_CALL)
        replicas.records[:], replicas.moves[:] = np.inf, -(-moves // steps)
        for k in range(1, steps + 1):
            walk.set_progress(k / steps)
            walk.learn([walk.advance(replicas)], 1 / steps)
            if must_stop():
                break
        return walk.routes(replicas.bests[0]) if replicas.records[0] < np.inf else None

    def _resample(self, log_weights: np.ndarray, rng: np.random.Generator) -> None:
        """Systematic resampling, which leaves equal replicas alone."""
        size = len(log_weights)
        edges = np.exp(
            self.walk.space.settings.selection * (log_weights - log_weights.max())
        ).cumsum()
        parents = edges.searchsorted((rng.random() + np.arange(size)) * edges[-1] / size)
        children = np.bincount(parents.clip(max=size - 1), minlength=size)
        states = self.replicas.states
        states[children == 0] = states[np.arange(size).repeat(np.maximum(children - 1, 0))]

    def _advance(self, crew: Crew) -> list[Ints | None]:
        if crew.size == 1 or self.replicas.moves.sum() < _WORTH_A_THREAD:
            return [self.walk.advance(self.replicas)]
        # More chunks than threads, so that a core that is slowed down does less of the work.
        size = len(self.replicas.states)
        cuts = (
            np.linspace(0, size, 1 + min(size, crew.size * _CHUNKS_PER_THREAD)).round().astype(int)
        )
        chunks = [Replicas._make(rows[a:b] for rows in self.replicas) for a, b in pairwise(cuts)]
        return crew.map(self.walk.advance, chunks)
