"""What makes a comparison unfair or weak, in sentences."""

import json
import math
from collections.abc import Iterator

import pandas as pd

from fctp_evo.experiments.reports.scoring import FAILURE_RULE, WORK
from fctp_evo.experiments.reports.statistics import LEVEL
from fctp_evo.formats.text import printable
from fctp_evo.model.checks import some
from fctp_evo.running.table import NAMED

# Work beside the evaluations is named from this share of them on, and so is a run's overtime.
_NOTABLE = 0.1
ONE_INSTANCE = "There is one instance, so the tests compare seeds and say nothing of others."
_OURS = {"fctp-evo", "source"}  # among a run's versions


def cautions_on(runs: pd.DataFrame, blocks: pd.DataFrame) -> list[str]:
    """`blocks` is the table that the tests see."""
    done = runs[runs["status"] == "ok"]
    found = [*_unequal_settings(done), *_unequal_work(done), *_unequal_grounds(runs)]
    found += _odd_references(runs)
    return list(map(printable, [*found, *_lost_runs(runs), *_weak_tests(blocks)]))


def _listed(values: dict[str, object]) -> str:
    """Each value, with the entrants that have it."""
    holders: dict[str, list[str]] = {}
    for entrant, value in values.items():
        holders.setdefault(str(value), []).append(entrant)
    return "; ".join(f"{value} for {some(names, 4)}" for value, names in holders.items())


def _differ(values: dict[str, object]) -> bool:
    return len(set(map(str, values.values()))) > 1


def seeding(runs: pd.DataFrame) -> pd.Series:
    """By entrant. It has no meaning, and no value, for our methods that are no search."""
    groups = runs.groupby("entrant", sort=False)
    words = groups["seeded"].first().map({1: "yes", 0: "no"}).astype(object)
    is_own = (
        groups["settings"].first().map(lambda each: bool({"object", "source"} & set(each or ())))
    )
    return words.mask(words.isna() & is_own, "unknown")


def _unequal_settings(done: pd.DataFrame) -> Iterator[str]:
    first = done.groupby("entrant", sort=False).first()
    in_force = {name: each.get("in_force", {}) for name, each in first["settings"].items()}
    for role in "crossover", "mutation":
        key = f"{role}_prob"
        chances = {name: each[key] for name, each in in_force.items() if key in each}
        chances = {
            name: f"{c:g}" if isinstance(c, int | float) else c for name, c in chances.items()
        }
        if _differ(chances):
            yield f"The {role} has unequal chances: {_listed(chances)}. Set {key} to compare them."
    seeded = seeding(done).dropna().to_dict()
    if _differ(seeded) or (len(first) > 1 and "unknown" in seeded.values()):
        yield f"The starts may be unequal. Seeded by the heuristic: {_listed(seeded)}."
    if _differ(code := {name: each["code"] for name, each in in_force.items() if "code" in each}):
        yield (
            "Some operators ran as Python and others compiled, which makes times and timed results "
            f"unequal: {_listed(code)}."
        )
    if _differ(decoders := first["decoder"].dropna().to_dict()):
        yield f"The decoders differ, which can outweigh the algorithm: {_listed(decoders)}."


def _unequal_work(done: pd.DataFrame) -> Iterator[str]:
    limits = pd.DataFrame(done["settings"].tolist(), done.index, ["seconds", "evaluations"], float)
    counted = done[limits["evaluations"].notna()]
    if len(unknown := counted["entrant"][counted["evaluations"].isna()].unique()):
        yield f"The evaluations of {some(list(unknown), 4)} are unknown, and were not limited."
    for name in WORK:
        shares = (
            (counted[name] / counted["evaluations"]).groupby(counted["entrant"], sort=False).mean()
        )
        notable = shares[shares > _NOTABLE]
        if len(notable) and shares.max() > (1 + _NOTABLE) * shares.fillna(0).min():
            listed = _listed(notable.map(lambda share: f"{share:,.1f}").to_dict())
            yield f"Compare by time, since the {name} for each evaluation differ: {listed}."
    algorithms = counted["settings"].map(lambda each: each.get("algorithm"))
    uncounted = [name for name, named in NAMED.items() if named.counts_nodes_or_moves]
    if len(other := counted["entrant"][algorithms.isin(uncounted)].unique()):
        yield f"An evaluation of {some(list(other), 4)} is no decoding. Compare by time."
    is_late = done["seconds"] > (1 + _NOTABLE) * limits["seconds"] + 0.1
    if len(late := done[is_late].groupby("entrant", sort=False)["seconds"].max()):
        listed = _listed(late.map("{:.2f} s".format).to_dict())
        yield f"Some runs took longer than their budget, up to {listed}."


def _unequal_grounds(runs: pd.DataFrame) -> Iterator[str]:
    if len(copies := runs["instance"][runs["is_copy"]].unique()):
        yield (
            f"Means and tests leave out {some(list(copies), 4)}: a copy with the same data as "
            "another instance is no further evidence."
        )
    played = runs[runs["status"] != "missing"]
    budgets = played["settings"].map(
        lambda each: json.dumps([each.get(name) for name in ("seconds", "evaluations", "threads")])
    )
    counts = budgets.groupby(played["instance"], sort=False).nunique()
    if len(uneven := counts.index[counts > 1]):
        yield f"The budgets differ between the runs on {some(list(uneven), 4)}."
    is_timed = played["settings"].map(lambda each: each.get("seconds") is not None).astype(bool)
    machines = played["machine"][is_timed & (played["status"] == "ok")].fillna("unknown").unique()
    if len(machines) > 1:
        yield f"The runs were timed on different machines: {some(list(machines), 4)}."
    releases = {
        (each["fctp-evo"], each.get("source", ""))
        for each in played["versions"]
        if "fctp-evo" in (each or ())
    }
    if len(releases) > 1:
        numbers = [number for number, _ in releases]
        names = [
            f"{number} (source {source})" if numbers.count(number) > 1 else number
            for number, source in sorted(releases)
        ]
        yield f"The runs come from different versions of fctp-evo: {', '.join(names)}."
    for library in sorted({name for each in played["versions"] for name in each or ()} - _OURS):
        numbers = sorted({each[library] for each in played["versions"] if library in (each or ())})
        if len(numbers) > 1:
            yield f"The runs come from different versions of {library}: {', '.join(numbers)}."


def _odd_references(runs: pd.DataFrame) -> Iterator[str]:
    lacking = runs["instance"][runs["reference"].isna() & ~runs["is_copy"]].unique()
    if len(lacking) and runs["reference"].notna().any():
        yield f"There is no mean gap, since no reference cost matches {some(list(lacking), 4)}."
    if len(free := runs["instance"][(runs["best"] == 0) & runs["front"].isna()].unique()):
        yield f"The best cost of {some(list(free), 4)} is 0, so RPD is in percent of the worst."
    is_below = runs["reference"] < runs["lower_bound"] - 1e-6 * runs["lower_bound"].abs()
    if len(wrong := runs["instance"][is_below].unique()):
        yield f"The reference cost of {some(list(wrong), 4)} lies below its lower bound."


def _lost_runs(runs: pd.DataFrame) -> Iterator[str]:
    failed = runs[runs["status"] == "failed"]
    for (entrant, error), count in (
        failed.groupby(["entrant", "error"], sort=False).size().head(10).items()
    ):
        yield f"{entrant} failed {count} of its runs: {error:.300}"
    if len(failed):
        yield FAILURE_RULE
    if missing := (runs["status"] == "missing").sum():
        yield f"{missing} of {len(runs)} runs are missing: run the study again."
    has_value = runs.pivot_table("rpd", "instance", "entrant", "count").fillna(0) > 0
    has_value = has_value.loc[:, has_value.any()]
    if len(partial := has_value.index[~has_value.all(axis=1)]):
        yield f"Means and tests leave out {some(list(partial), 4)}, which not all have played."


def _weak_tests(blocks: pd.DataFrame) -> Iterator[str]:
    if blocks.shape[1] > 1 and blocks.index.name == "seed":
        yield ONE_INSTANCE
    if caution := too_few_for_pairs(blocks):
        yield caution


def too_few_for_pairs(blocks: pd.DataFrame) -> str | None:
    """With n blocks the signed-rank test's least p is 2 / 2^n. Holm multiplies it by the pairs."""

    def needed(pairs: int) -> int:
        return math.floor(math.log2(2 * pairs / LEVEL)) + 1

    count, entrants = blocks.shape
    if entrants < 2 or count >= (for_all := needed(math.comb(entrants, 2))):
        return None
    caution = (
        f"There are too few {blocks.index.name}s for Wilcoxon's tests of all pairs to reach 5%: "
        f"{count}, where {entrants} entrants need {for_all}."
    )
    if (for_one := needed(entrants - 1)) < for_all:
        caution += f" Tests against one control need {for_one}."
    return caution
