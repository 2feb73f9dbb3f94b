"""Improving one plan."""

import numpy as np

from fctp_evo.encodings.forest import count_basic
from fctp_evo.model._plan import Routes
from fctp_evo.search.pivots import descend
from fctp_evo.search.population import Annealing
from fctp_evo.search.terrain import Terrain
from fctp_evo.search.walks import LoadWalk, TreeWalk

_STEPS = 8
_LOAD_MOVES_PER_NODE = 200


def improve(terrain: Terrain, counted: Routes, moves: int, rng: np.random.Generator) -> Routes:
    """Anneal for so many moves, then descend. The result never costs more."""
    if not terrain.has_choice:
        return counted
    has_vehicles = bool(terrain.network.capacity.size)
    if moves:
        counted = _anneal(
            terrain, LoadWalk if has_vehicles else TreeWalk, counted, moves, (1, 0.5), rng
        )
    if has_vehicles:
        moves = _LOAD_MOVES_PER_NODE * terrain.landscape.nodes
        return _anneal(terrain, LoadWalk, counted, moves, (1e-9, 1e-9), rng)
    return descended(terrain, counted)


def descended(terrain: Terrain, counted: Routes) -> Routes:
    walk = terrain.walk(TreeWalk, counted)
    tree = walk.first_state()
    descend(walk.graph, tree, 1e-9 * max(terrain.scale, abs(terrain.cost(counted))))
    return walk.routes(tree)


def _anneal(
    terrain: Terrain,
    kind: type[TreeWalk] | type[LoadWalk],
    counted: Routes,
    moves: int,
    heat: tuple[float, float],
    rng: np.random.Generator,
) -> Routes:
    annealing = Annealing(terrain.walk(kind, counted, heat), 1, rng)
    plans = [annealing.step(k / _STEPS, -(-moves // _STEPS), 1, rng) for k in range(1, _STEPS + 1)]
    best = min([counted, *filter(None, plans)], key=terrain.cost)
    return count_basic(terrain.network, terrain.in_units(best))
