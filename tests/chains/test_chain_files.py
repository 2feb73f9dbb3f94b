"""Chains and their plans in files, and at the command line."""

import json

import highspy
import pytest
from cases import ROOT
from chain_oracle import tiny_tables

from fctp_evo import Chain, InputError, read, read_plan, solve, write, write_plan
from fctp_evo.formats.template import CHAIN as TEMPLATE

pytestmark = pytest.mark.filterwarnings("ignore:no (route|supply)")
STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("suffix", ["json", "json.gz", "csv", "xlsx"])
def test_a_chain_comes_back_whole(suffix, tmp_path):
    for seed in range(12):
        write(chain := Chain(**tiny_tables(seed)), path := tmp_path / f"{seed}.{suffix}")
        assert read(path).tables() == chain.tables()


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_comes_back_whole(suffix, tmp_path):
    result = solve(Chain(**tiny_tables(0)))
    write_plan(result, path := tmp_path / f"plan.{suffix}")
    assert read_plan(path, result.chain) == result


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_version_1_opens(suffix):
    chain = read(STORED / f"chain-1.{suffix}")
    assert chain == Chain(**TEMPLATE)
    plan = read_plan(STORED / f"chain-plan-1.{suffix}", chain)
    assert (plan.cost, plan.violations()) == (265, [])


def test_a_later_version_is_refused(tmp_path):
    (path := tmp_path / "c.json").write_text(json.dumps({"format": "fctp-evo-chain", "version": 3}))
    with pytest.raises(InputError, match="version 3"):
        read(path)


def test_a_folder_in_a_planners_words_is_a_chain(tmp_path):
    files = {
        "plants": "Plant;Product;Capacity\nLeeds;tea;50\nLeeds;jam;40",
        "orders": "Customer;SKU;Week;Demand\nHull;tea;1;20\nHull;jam;1;10\n"
        "Hull;tea;2;25\nHull;jam;2;10",
        "lanes": "From;To;Cost per unit;Fixed cost\nLeeds;Hull;2,0;100",
        "stock": "Node;Holding cost\nHull;1",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert solve(read(tmp_path)).cost == 265
    (tmp_path / "stock.csv").write_text("Node;Holding cost\nHull;lots")
    with pytest.raises(InputError, match=r"stock.*lots"):
        read(tmp_path)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_another_solver_finds_the_same_optimum(suffix, tmp_path):
    write(Chain(**TEMPLATE), path := tmp_path / f"c.{suffix}")
    highs = highspy.Highs()
    highs.readModel(str(path))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(265)


def test_from_a_template_to_a_checked_plan(command, tmp_path):
    command("template", "chain.xlsx", "--chain")
    solved = command("solve", "chain.xlsx", "--json", "-o", "plan.xlsx", "--plot", "plan.png")
    answer = json.loads(solved.stdout)
    assert (answer["cost"], answer["status"], answer["gap"]) == (265, "optimal", 0)
    assert {(row["product"], row["amount"]) for row in answer["stock"]} == {
        ("tea", 25),
        ("jam", 10),
    }
    assert (tmp_path / "plan.png").stat().st_size
    assert "265" in command("check", "chain.xlsx", "plan.xlsx").stdout
    answer["stock"] = []
    (tmp_path / "bad.json").write_text(json.dumps(answer))
    refused = command("check", "chain.xlsx", "bad.json", status=1)
    assert "does not balance" in refused.stdout + refused.stderr


def test_the_command_generates_converts_and_tells_a_chain(command_here, tmp_path):
    command_here("generate", 2, 3, "--products", 2, "--periods", 2, "-o", "c.json")
    command_here("convert", "c.json", "c.xlsx")
    command_here("convert", "c.json", "c.mps")
    assert read(tmp_path / "c.xlsx") == read(tmp_path / "c.json")
    assert "period" in command_here("solve", "c.xlsx").stdout.lower()
