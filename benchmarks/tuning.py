"""`race` against `tune`, with the same number of runs, judged on instances that neither has seen.

Both search the same ranges: `tune` has each one's ends and its middle as levels. The budgets are
evaluations, so the figures do not depend on the machine's speed. The target is for `race` to win
on four of the five entrants.
"""

import argparse
import math
from functools import partial

import numba
import pandas as pd

from fctp_evo import generate
from fctp_evo.algorithms import MoveSearch
from fctp_evo.experiments import Entrant, compare, race, tune

KINDS = "BDF"
TRAIN = [generate(20, 30, kind, seed=seed) for kind in KINDS for seed in (1, 2)]
UNSEEN = [generate(20, 30, kind, seed=seed) for kind in KINDS for seed in range(11, 17)]


@numba.njit
def noisy_best(plan, rng, tries, noise):
    """The best of some random pivots, whose prices are blurred."""
    best, chosen = math.inf, (0, 0)
    for _ in range(tries):
        i, j = plan.random_route(rng)
        delta = plan.pivot_delta(i, j) * (1 + noise * (2 * rng.random() - 1))
        if delta < best:
            best, chosen = delta, (i, j)
    plan.pivot(chosen[0], chosen[1])


def own_move(tries=3, noise=0.1, acceptance="annealing"):
    return MoveSearch(partial(noisy_best, tries=tries, noise=noise), acceptance=acceptance)


MUTATIONS = ["swap", "scramble", "insertion"]
ACCEPTANCES = ["annealing", "late", "record-to-record"]
# For each: the entrant, its evaluations, and its space. A range over whole orders is logarithmic.
ENTRANTS = {
    "ga": (
        "ga",
        2000,
        {"pop_size": (10, 160), "crossover_prob": (0.0, 1.0), "mutation": MUTATIONS},
    ),
    "sa": (
        "sa",
        10_000,
        {"temperature": (10, 10_000), "alpha": (0.5, 0.99), "mutation": MUTATIONS},
    ),
    "keshtel": (
        "keshtel",
        2000,
        {
            "pop_size": (10, 160),
            "lucky": (0.05, 0.5),
            "startled": (0.0, 0.4),
            "max_swirls": (1, 16),
        },
    ),
    "tabu": ("tabu", 2000, {"tenure": (2, 50), "patience": (20, 2000), "candidates": (1, 16)}),
    "own move": (
        own_move,
        10_000,
        {"tries": (1, 25), "noise": (0.0, 1.0), "acceptance": ACCEPTANCES},
    ),
}


def for_both(given):
    """A parameter for `race`, and its levels for `tune`."""
    if isinstance(given, list):
        return given, given
    low, high = given
    is_log = isinstance(low, int)
    middle = round(math.sqrt(low * high)) if is_log else (low + high) / 2
    return {"low": low, "high": high, "log": is_log}, [low, middle, high]


def duel(entrant, evaluations, parameters, seed):
    space = {name: for_both(each)[0] for name, each in parameters.items()}
    factors = {name: for_both(each)[1] for name, each in parameters.items()}
    tuning = tune(entrant, TRAIN, factors, seeds=7, evaluations=evaluations)
    runs = len(tuning.report.runs) + len(tuning.confirmation.runs)
    raced = race(entrant, TRAIN, space, runs=runs, seed=seed, evaluations=evaluations)
    choices = {"race": raced.entrant, "tune": Entrant(entrant, tuning.best), "default": entrant}
    seeds = range(101, 105)
    report = compare(choices, UNSEEN, seeds=seeds, evaluations=evaluations, bounds=False)
    print(f"race: {raced.best}\ntune: {tuning.best}", flush=True)
    p = report.wilcoxon(control="race").set_index("second")["p"].add_prefix("p against ")
    return {"runs": runs, **report.table().mean(), **p}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the races")
    seed = parser.parse_args().seed
    table = pd.DataFrame({name: duel(*each, seed) for name, each in ENTRANTS.items()}).T
    print(table.round(3).to_string())
    print(f"race wins on {(table['race'] < table['tune']).sum()} of {len(table)}.")
