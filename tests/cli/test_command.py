import json
import os
import shutil
import subprocess
import sys

import oracles
import pytest
from cases import EXAMPLES, medium

from fctp_evo import Instance, generate, read, solve, write
from fctp_evo.plots import plot_convergence, plot_front, plot_network

PORTS = EXAMPLES / "ports.csv"


def test_solve_write_draw_and_check(command, tmp_path):
    printed = command("solve", PORTS, "--output", "plan.xlsx", "--plot", "plan.png").stdout
    best = oracles.optimum(read(PORTS))
    assert all(word in printed for word in ("Gdańsk", f"Cost {best:,.0f}", "Proven optimal"))
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    checked = json.loads(command("check", PORTS, "plan.xlsx", "--json").stdout)
    assert (checked["feasible"], checked["cost"]) == (True, pytest.approx(best))
    trucks = json.loads(
        command("check", EXAMPLES / "ports-trucks.csv", "plan.xlsx", "--json").stdout
    )
    assert trucks["cost"] != checked["cost"]
    (tmp_path / "bad.csv").write_text("from,to,amount\nGdańsk,Paris,5", encoding="utf-8")
    assert "Gdańsk to Paris is forbidden" in command("check", PORTS, "bad.csv", status=1).stdout


@pytest.mark.parametrize("algorithm", ["sa", "exact"])
def test_json_is_one_object_and_nothing_else(command, algorithm):
    answer = json.loads(
        command("solve", EXAMPLES / "small.mps", "-a", algorithm, "--time", 1, "--json").stdout
    )
    assert {"cost", "seconds", "lower_bound", "gap", "status"} <= answer.keys()
    assert answer["routes"][0]["source"] == "S1"
    assert sum(route["amount"] for route in answer["routes"]) == 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "none.csv"], "none.csv: No such file"),
        (["solve", "."], "directory"),
        (["solve", EXAMPLES / "small-agarwal.txt"], "--format agarwal"),
        (["solve", PORTS, "--time", "-1"], "time must be"),
        (["solve", PORTS, "-a", "tango"], "choose from solver"),
        (["solve", PORTS, "--output", "no/folder/plan.csv"], "cannot write"),
        (["solve", PORTS, "--output", "plan.doc"], ".xlsx"),
        (["convert", EXAMPLES / "ports-trucks.csv", "a.fctp"], "vehicle_capacity"),
        (["generate", 0, 5], "at least 1"),
        (["generate", 10**6, 10**6], "limit"),
        (["report", PORTS], "results file"),
        (["compare", PORTS, "-a", "tango"], "unknown algorithm"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(command_here, arguments, message):
    done = command_here(*arguments, status=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr


def test_an_input_is_never_overwritten(command_here, tmp_path):
    shutil.copy(PORTS, tmp_path)
    command_here("solve", "ports.csv", "--output", "./ports.csv", status=2)
    assert (tmp_path / "ports.csv").read_bytes() == PORTS.read_bytes()


def test_generate_and_convert(command_here, tmp_path):
    (tmp_path / "a.json").write_text(
        command_here("generate", 4, 5, "--type", "c", "--seed", 3).stdout
    )
    command_here("convert", "a.json", "a.txt.gz", "--to", "agarwal")
    assert read(tmp_path / "a.txt.gz", "agarwal") == generate(4, 5, "C", seed=3)
    command_here("generate", "--paper", "all")
    assert len(os.listdir(tmp_path / "all")) == 36


def test_help_loads_nothing_heavy():
    script = "import sys, fctp_evo.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    ).stdout.split()
    assert "typer" in loaded
    assert not {"numba", "pymoo", "deap", "pandas", "scipy", "ot", "matplotlib", "highspy"} & set(
        loaded
    )


def test_markup_in_names_stays_text(command_here, tmp_path):
    names = {"source_names": ["[bold]a[/x] :smile:"], "destination_names": ["$\\bad{$ \x1b[31m"]}
    write(Instance([1], [1], [[1]], [[1]], **names), tmp_path / "a.json")
    printed = command_here("solve", "a.json", "--plot", "a.svg").stdout
    assert "[bold]a[/x] :smile:" in printed
    assert "\x1b" not in printed
    assert (tmp_path / "a.svg").stat().st_size


def test_pictures_show_the_data():
    result = solve(medium(), evaluations=50_000)
    assert len(plot_network(result).collections[0].get_segments()) == len(result.routes.amounts)
    assert plot_convergence(result).lines[0].get_ydata()[-1] == result.cost
    front = plot_front([[1, 4, 2], [2, 3, 1], [2, 3, 1]], ["cost", "routes"])
    assert (front.get_ylabel(), len(front.collections[0].get_offsets())) == ("routes", 2)
