"""How a budget is divided into coolings."""

import math
from itertools import cycle, islice
from typing import NamedTuple

from fctp_evo.search.terrain import Terrain
from fctp_evo.search.walks import BulkForestWalk, ForestWalk, LoadWalk, Polish, TreeWalk, Walk

# A cooling of more moves than this times the cube of the nodes gains less than a second one.
SATURATION = 200
_MOST_COOLINGS = 24
# Moves per node that a cooling needs to melt its start and still end up better.
_MELTING = 2000
FOREST_MOVES = [100_000, 2000]
_MOST_REPLICAS, _MOST_REPLICA_NODES = 1024, 2_000_000


class Stage(NamedTuple):
    kind: type[Walk]
    share: float  # of the budget
    heat: tuple[float, float] = (1, 1)  # factors on the first and the last temperature


def plan_stages(terrain: Terrain, moves: float) -> list[Stage]:
    """Each stage starts from the best plan so far."""
    nodes = terrain.landscape.nodes
    first: type[Walk] = TreeWalk
    second: type[Walk] = ForestWalk if terrain.balances_often else BulkForestWalk
    if moves > FOREST_MOVES[terrain.balances_often] * nodes:
        first, second = second, first
    repeats = min(_MOST_COOLINGS, max(1, round(moves / (SATURATION * nodes**3))))
    warmth = min(1, max(0.3, moves / (_MELTING * nodes)) ** 0.5)

    if terrain.network.capacity.size:
        # Trees ignore the steps, which suits instances where few routes need a second vehicle.
        heats = islice(cycle([(1, 1), (2, 1), (0.6, 0.6)]), repeats)
        return [Stage(first, 0.2), *(Stage(LoadWalk, 0.8 / repeats, heat) for heat in heats)]
    # Small instances get many coolings, which vary, since no one setting suits them all.
    styles = [(first, (warmth, warmth)), (second, (1.5, 1)), (first, (2, 1.2)), (second, (4, 2))]
    stages = [Stage(kind, 0.97 / repeats, heat) for kind, heat in islice(cycle(styles), repeats)]
    if repeats == 1 and moves > 100 * _MELTING * nodes:
        stages = [Stage(first, 0.02), stages[0]._replace(share=0.95)]  # a good plan early on
    return [*stages, Stage(Polish, 0.03)]


def count_replicas(stage: Stage, nodes: int, moves: float) -> int:
    """An even number, since the result must not depend on the threads and most have two."""
    wanted = stage.share * moves / (nodes * stage.kind.moves_per_replica)
    return 2 * math.ceil(min(max(wanted, 1), _MOST_REPLICAS, _MOST_REPLICA_NODES / nodes) / 2)
