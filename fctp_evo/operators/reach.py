"""The best plan that any chromosome decodes to, found by going through them all."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from pymoo.core.problem import Problem

from fctp_evo.encodings.priorities import keys_of
from fctp_evo.model import Instance, Plan
from fctp_evo.model.checks import Genes
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import apart, new_highs
from fctp_evo.model.network import build_network
from fctp_evo.problems.protocol import (
    chromosome_of,
    encodes_exactly,
    evaluated,
    kind_of,
    minimises_total_cost,
    pricing_of,
)

# So many chromosomes take a few seconds: with a compiled decoder, and with one in Python.
_MOST_COMPILED, _MOST_PLAIN = 4_000_000, 50_000
_MOST_ROUTES, _PROOF_SECONDS = 50, 10.0
_BLOCK_GENES = 8  # the orders of so many genes are priced at once


def reach_of(problem: Problem) -> tuple[float, float]:
    """The lowest cost of any chromosome, and the optimum. Each is NaN where it cannot be told."""
    if not minimises_total_cost(problem) or math.prod(problem.instance.shape) > _MOST_ROUTES:
        return math.nan, math.nan
    optimum = _proven_plan(problem.instance)
    if optimum is not None and encodes_exactly(problem):
        blocks = iter([chromosome_of(problem, optimum.routes)[None]])
    else:
        blocks = _all_chromosomes(problem)
    judged = (evaluated(problem, rows, quietly=True) for rows in blocks)
    costs = [values[violation <= 0].min(initial=np.inf) for values, violation in judged]
    return float(min(costs, default=math.nan)), math.nan if optimum is None else optimum.cost


def _proven_plan(instance: Instance) -> Plan | None:
    program = Formulation(instance)
    highs = new_highs(mip_rel_gap=0.0, time_limit=_PROOF_SECONDS)
    highs.passModel(program.model())
    apart(highs.run)
    if highs.getModelStatus().name != "kOptimal":
        return None
    return program.plan_of(np.array(highs.getSolution().col_value), build_network(instance).scale)


def _all_chromosomes(problem: Problem) -> Iterator[Genes]:
    """In blocks of rows, or none if they are too many."""
    kind, genes = kind_of(problem), problem.n_var
    most = _MOST_PLAIN if pricing_of(problem) is None else _MOST_COMPILED
    # The priority decoders see only the order of random keys.
    is_ranked = kind == "real" and getattr(problem, "decoder", None) in ("guided", "greedy")
    if (kind == "permutation" or is_ranked) and math.factorial(min(genes, 20)) <= most:
        return map(keys_of, _orders(genes)) if is_ranked else _orders(genes)
    sizes = (problem.xu - problem.xl + 1).astype(int).tolist() if kind == "integer" else [most + 1]
    count = math.prod(sizes)
    starts = range(0, count if count <= most else 0, _MOST_PLAIN)
    numbers = (np.arange(start, min(count, start + _MOST_PLAIN)) for start in starts)
    return (np.column_stack(np.unravel_index(k, sizes)) + problem.xl.astype(int) for k in numbers)


def _orders(genes: int) -> Iterator[Genes]:
    tails = np.array(list(itertools.permutations(range(min(genes, _BLOCK_GENES)))))
    for head in itertools.permutations(range(genes), genes - tails.shape[1]):
        rest = np.setdiff1d(range(genes), head)
        yield np.hstack([np.tile(np.array(head, int), (len(tails), 1)), rest[tails]])
