"""No command replaces a user's file unasked."""

import shutil

import openpyxl
import pytest
from cases import ROOT

from fctp_evo import InputError, generate, generate_chain, write
from fctp_evo.experiments import compare
from fctp_evo.experiments.reports.figures import FIGURE_NAMES

SUPPLY = "source,supply\nA,60\nB,60\n"
SOLVE = "solve a.json -a heuristic"
STUDY = "a.json -a heuristic --seeds 2 --evaluations 1 --workers 0"


@pytest.fixture(autouse=True)
def _files(tmp_path):
    write(generate(2, 2), tmp_path / "a.json")
    write(generate_chain(1, 2), tmp_path / "chain.json")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("convert a.json supply.csv", "supply.csv"),
        (f"{SOLVE} -o supply.csv", "supply.csv"),
        (f"{SOLVE} -o supply.json", "supply.json"),
        (f"{SOLVE} -o supply.xlsx", "supply.xlsx"),
        (f"{SOLVE} --plot photo.png", "photo.png"),
        ("generate 2 2 -o supply.csv", "supply.csv"),
        ("generate --paper .", "D-5x10.json"),
        ("template .", "sources.csv"),
        (f"compare {STUDY} --no-bounds -o supply.csv", "supply.csv"),
        (f"compare {STUDY} --no-bounds -o index.html", "index.html"),
        (f"compare {STUDY} --no-bounds -o paper.tex", "paper.tex"),
        (f"compare {STUDY} --no-bounds -o paper.tex", "paper-tests.tex"),
        (f"compare {STUDY} --no-bounds -o paper.svg", "paper-means.svg"),
        (f"tune {STUDY} --factor method=I,II --plot photo.pdf", "photo.pdf"),
    ],
)
def test_a_users_file_is_replaced_only_by_force(command_here, tmp_path, command, name):
    (tmp_path / name).write_text(SUPPLY)
    before = set(tmp_path.iterdir())
    assert "--force" in command_here(*command.split(), status=2).stderr
    assert (tmp_path / name).read_text() == SUPPLY
    assert set(tmp_path.iterdir()) == before
    command_here(*command.split(), "--force")
    assert (tmp_path / name).read_bytes() != SUPPLY.encode()


def test_a_forgotten_output_does_not_destroy_the_last_table(command_here, tmp_path):
    (tmp_path / "supply.csv").write_text(SUPPLY)
    (tmp_path / "demand.csv").write_text("destination,demand\nX,30\n")
    (tmp_path / "routes.csv").write_text("source,destination,unit_cost\nA,X,2\nB,X,4\n")
    command_here("convert", "routes.csv", "demand.csv", "supply.csv", status=2)
    assert (tmp_path / "supply.csv").read_text() == SUPPLY


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx", "csv.gz"])
def test_a_plan_replaces_a_plan_but_no_instance(command_here, ending):
    for instance in "a.json", "chain.json", "a.json":
        command_here("solve", instance, "-a", "heuristic", "-o", f"plan.{ending}")
        command_here("check", instance, f"plan.{ending}")
        command_here("convert", instance, f"data.{ending}", "--force")
        command_here(*SOLVE.split(), "-o", f"data.{ending}", status=2)
    command_here("convert", "a.json", f"plan.{ending}", status=2)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/stored/*plan-*")), ids=lambda p: p.name)
def test_so_it_does_a_plan_of_any_release(command_here, tmp_path, path):
    shutil.copy(path, tmp_path)
    command_here(*SOLVE.split(), "-o", path.name)
    assert (tmp_path / path.name).read_bytes() != path.read_bytes()


def test_a_plan_with_a_sheet_of_the_users_is_kept(command_here, tmp_path):
    command_here(*SOLVE.split(), "-o", "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book.create_sheet("My sums").append([1, 2])
    book.save(tmp_path / "plan.xlsx")
    command_here(*SOLVE.split(), "-o", "plan.xlsx", status=2)


def test_reports_and_pictures_replace_their_like(command_here, tmp_path):
    outputs = [f"-oreport.{ending}" for ending in ("csv", "html", "tex", "pdf", "svg")]
    command_here("compare", *STUDY.split(), "--no-bounds", "-a", "random", *outputs)
    command_here("report", *outputs)
    assert all(FIGURE_NAMES.fullmatch(each.stem[7:]) for each in tmp_path.glob("report-*.svg"))
    for _ in range(2):
        command_here(*SOLVE.split(), "--plot", "plan.png")
    command_here(*SOLVE.split(), "-o", "report.csv", status=2)
    command_here("report", "-o", "a.json", status=2)


def test_in_python_too_the_side_files_of_a_report_are_kept(tmp_path):
    report = compare(["heuristic"], [generate(2, 2)], seeds=1, workers=0, bounds=False)
    (tmp_path / "paper-tests.tex").write_text("mine")
    with pytest.raises(InputError, match=r"paper-tests\.tex exists"):
        report.save(tmp_path / "paper.tex")
    assert not (tmp_path / "paper.tex").exists()
    report.save(tmp_path / "paper.tex", force=True)
    assert "mine" not in (tmp_path / "paper-tests.tex").read_text()


def test_the_reproduction_keeps_a_table_of_the_users(command_here, tmp_path):
    (tmp_path / "table5.csv").write_text(SUPPLY)
    assert "table5.csv exists" in command_here("reproduce", ".", "--quick", status=2).stderr
