"""Every algorithm of `solve` on every benchmark file, to see that none crashes.

    python benchmarks/every_file.py FOLDER [--time 0.1]

Each file has a process, so an abort names its file. A refusal with a reason is no crash.
"""

import argparse
import subprocess
import sys
from collections import Counter
from pathlib import Path

_SOLVE = """
import os, sys, warnings
from fctp_evo import InputError, read, solve
from fctp_evo.running.names import OURS
warnings.filterwarnings("ignore", ".*time limit")
warnings.filterwarnings("error", ".*(failed|faulty plan|below the lower bound)")
instance = read(sys.argv[1], "agarwal" if "agarwal" in sys.argv[1] else None)
for name in sorted(OURS):
    try:
        result = solve(instance, name, time=float(sys.argv[2]), threads=1)
        print("solved" if result.is_feasible() else "infeasible", flush=True)
    except InputError as error:
        print(type(error).__name__, flush=True)
os._exit(0)
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time", default="0.1")
    arguments, total = parser.parse_args(), Counter()
    for path in sorted(arguments.folder.glob("*/*")):
        command = [sys.executable, "-c", _SOLVE, path, arguments.time]
        done = subprocess.run(command, capture_output=True, text=True)
        endings = Counter(done.stdout.split() + ["crash"] * bool(done.returncode))
        print(path.parent.name, path.name, dict(endings), done.stderr[-300:].strip(), flush=True)
        total += endings
    print(dict(total))
    sys.exit(bool(total["crash"] or total["infeasible"]))


if __name__ == "__main__":
    main()
