"""The paper's three algorithms on its 36 instances, at equal evaluations.

    python benchmarks/ranking.py

`fctp-evo reproduce` compares them at equal time.
"""

from fctp_evo.experiments import compare
from fctp_evo.model import paper_instances

NAMES = "ga", "keshtel", "sa"

if __name__ == "__main__":
    for entrants in [f"{name}-paper" for name in NAMES], NAMES:
        study = compare(
            [*entrants, "heuristic"], paper_instances(), seeds=2, evaluations=20_000, bounds=False
        )
        print(study.summary().to_string(), study.wilcoxon().to_string(), sep="\n")
