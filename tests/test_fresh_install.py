"""Each algorithm and each subcommand as a process, from a wheel and with nothing compiled.

`.ci/run` names the wheel's command in FCTP_EVO_COMMAND. Without that, the checkout stands in.
"""

import json
import os
import shutil
import subprocess
import sys

import pytest
from cases import EXAMPLES

from fctp_evo import generate, write
from fctp_evo.cli import app
from fctp_evo.running.names import OURS

pytestmark = pytest.mark.fresh
COMMAND = os.environ.get("FCTP_EVO_COMMAND")
STUDY = "--seeds 1 --evaluations 50 --workers 1"
SUBCOMMANDS = [
    "generate 30 60 --type D --rule min_shipment -o least.json",
    "template blank.xlsx",
    "convert problems/ports.csv ports.mps",
    "solve least.json -a heuristic -o plan.json --plot plan.png",
    "check least.json plan.json",
    f"compare a.json -a ga,tabu,deap {STUDY} --results runs.sqlite",
    "report runs.sqlite -o report.html",
    "race problems/race.toml --runs 8 --seeds 1 --evaluations 50 --results race.sqlite",
    f"tune problems/ports.csv -a sa-paper {STUDY}",
    "reproduce paper --quick --highs-time 0.01 --workers 1",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fresh")
    shutil.copytree(EXAMPLES, folder / "problems")
    write(generate(50, 100, "D"), folder / "a.json")
    return folder


def run(folder, line, cache="cache"):
    done = subprocess.run(
        [*([COMMAND] if COMMAND else [sys.executable, "-m", "fctp_evo"]), *line.split()],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / cache)},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr[-600:]
    assert "failed, and" not in done.stderr
    return done


def check_solves(folder, algorithm, cache):
    done = run(folder, f"solve a.json -a {algorithm} --time 0.3 --json", cache)
    plan = json.loads(done.stdout)
    assert plan["lower_bound"] <= plan["cost"]
    assert plan["seconds"] < 3, "compiling was charged to the budget"
    return done


# These two share all their compiled code with "solver", which takes a minute.
@pytest.mark.parametrize("algorithm", [name for name in OURS if name != "exact"])
def test_each_algorithm_on_an_empty_cache(folder, algorithm):
    assert "Compiling" in check_solves(folder, algorithm, f"empty-{algorithm}").stderr


def test_after_compile_no_algorithm_compiles(folder):
    assert "Compiled the bound" in run(folder, "compile").stdout
    for algorithm in OURS:
        assert "Compiling" not in check_solves(folder, algorithm, "cache").stderr, algorithm
    for rules in "--rule all", "--rule opening_cost", "--rule single_source", "--hubs 4":
        run(folder, f"generate 20 60 --type D {rules} -o ruled.json --force")
        for algorithm in "solver", "sa", "memetic":
            done = run(folder, f"solve ruled.json -a {algorithm} --time 0.5")
            assert "Compiling" not in done.stderr, (rules, algorithm)


def test_each_subcommand_on_an_empty_cache(folder):
    names = {each.callback.__name__ for each in app.registered_commands}
    assert names == {"compile", *(line.split()[0] for line in SUBCOMMANDS)}
    for line in SUBCOMMANDS:
        run(folder, line, "subcommands")
    assert (folder / "plan.png").stat().st_size > 1000
    assert "tabu" in (folder / "report.html").read_text("utf-8")
