"""Every encoding and evolutionary algorithm at equal time, and what each part of MemeticGA adds.

    python benchmarks/compare_encodings.py FOLDER [table ablation] [--results FILE]

FOLDER is that of quality.py. Each run has one core, and two run at a time.
"""

import argparse
import re
from pathlib import Path

from fctp_evo.experiments import Entrant, compare
from fctp_evo.experiments.playing.inputs import read_references

ENCODINGS = "priority", "route-key", "route-order", "prufer", "edge-set"
TABLE = {
    **{
        f"{name}, {encoding}": Entrant(name, {"encoding": encoding})
        for encoding in ENCODINGS
        for name in ("random", "ga", "sa")
    },
    "keshtel, random-key": "keshtel",
    "brkga, random-key": "brkga",
    "memetic, edge-set": "memetic",
    "heuristic": "heuristic",
    "pivot-search": "pivot-search",
}
ABLATION = {
    "memetic": "memetic",
    "a crossover that copies the first parent": Entrant("memetic", {"crossover_prob": 0}),
    "no crossover, and so no second parent": Entrant("memetic", {"crossover": False}),
}
# Each part's entrants, its sets of files, and its seconds a run.
PARTS = {
    "table": (TABLE, {"Sun": r"N3[0357]00", "Roberti": r"roberti/.*theta0.2"}, 2),
    "ablation": (ABLATION, {"Sun, E to H": r"N3[4-7]"}, 10),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--results", type=Path, help="with this, a stopped run resumes")
    arguments = parser.parse_args()
    references = read_references(arguments.folder / "reference.csv")
    for entrants, sets, seconds in map(PARTS.get, arguments.parts):
        columns = {}
        for title, pattern in sets.items():
            files = {
                name: arguments.folder / name for name in references if re.search(pattern, name)
            }
            report = compare(
                entrants,
                files,
                seeds=1,
                time=seconds,
                references=references,
                results=arguments.results,
                bounds=False,
            )
            columns[title] = report.table("gap").mean(skipna=False)
        print(f"| percent above the reference in {seconds} s |", *(f"{title} |" for title in sets))
        print("| --- " * (1 + len(sets)) + "|")
        for name in entrants:
            print(
                f"| {name} |", *(f"{column[name]:.2f} |" for column in columns.values()), flush=True
            )
        if entrants is ABLATION:
            print(report.wilcoxon().to_string(index=False))


if __name__ == "__main__":
    main()
