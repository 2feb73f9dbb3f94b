"""CPU time to read tables in each layout, and a chain at two lengths.

    python benchmarks/reading.py

To time another checkout, put it first on PYTHONPATH. The target is that ten times the periods take
about ten times as long.
"""

import datetime
import tempfile
import time
from pathlib import Path

import numpy as np

from fctp_evo import generate, read, write


def matrices(m: int, n: int) -> str:
    rng, lines = np.random.default_rng(0), []
    for title in "Unit cost", "Fixed cost":
        lines.append(",".join([title, *(f"D{j}" for j in range(n))]))
        lines += [",".join([f"S{i}", *map(str, rng.integers(1, 999, n))]) for i in range(m)]
    lines += ["", "source,supply", *(f"S{i},99" for i in range(m))]
    return "\n".join([*lines, "", "destination,demand", *(f"D{j},9" for j in range(n))])


def chain(periods: int) -> str:
    days = [datetime.date(2027, 1, 1) + datetime.timedelta(t) for t in range(periods)]
    lines = ["supply", "node,product,period,amount", *(f"A,p{k},,900" for k in range(3)), ""]
    lines += ["routes", "source,destination,unit_cost", *(f"A,C{j},1" for j in range(4)), ""]
    lines += ["demand", "node,product,period,amount"]
    return "\n".join(lines + [f"C{j},p{k},{day},5" for j, k in np.ndindex(4, 3) for day in days])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(generate(500, 2000), folder / "one table of 1,000,000 routes.csv")
        write(generate(100, 300), folder / "one sheet of 30,000 routes.xlsx")
        (folder / "two matrices of 700 by 1,400.csv").write_text(matrices(700, 1400))
        for periods in 300, 3000:
            (folder / f"a chain of {periods:,} days.csv").write_text(chain(periods))
        for path in sorted(folder.iterdir()):
            seconds = []
            for _ in range(3):
                start = time.process_time()
                read(path)
                seconds.append(time.process_time() - start)
            print(f"{path.stem:<32}{min(seconds):6.2f} s")


if __name__ == "__main__":
    main()
