"""An MPS or LP file is the same model to us and to other solvers, or we refuse it."""

import re
import shutil
import subprocess

import highspy
import numpy as np
import pytest
from cases import ruled
from chain_oracle import optimum, tiny_tables

from fctp_evo import Chain, InfeasibleError, InputError, Instance, generate, read, solve, write


def highs_with(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    return highs


def optimum_of(highs):
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value if is_solved else None


def by_highs(path):
    return optimum_of(highs_with(path))


def by_cbc(path):
    answer = path.with_suffix(".answer")
    subprocess.run(["cbc", path, "solve", "solution", answer], check=True, capture_output=True)
    return float(re.match(r"Optimal - objective value (\S+)", answer.read_text())[1])


def by_glpsol(path):
    answer, layout = path.with_suffix(".answer"), "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", layout, path, "-w", answer], check=True, capture_output=True)
    return float(
        re.search(r"(?m)^s (?:mip \d+ \d+ o|bas \d+ \d+ f f) (\S+)", answer.read_text())[1]
    )


def installed(name, package, solver):
    absent = pytest.mark.skipif(not shutil.which(name), reason=f"needs Debian's {package}")
    return pytest.param(solver, marks=absent, id=name)


SOLVERS = [
    pytest.param(by_highs, id="highs"),
    installed("cbc", "coinor-cbc", by_cbc),
    installed("glpsol", "glpk-utils", by_glpsol),
]
THIRDS = Chain(
    supply={
        "node": ["A", "C"],
        "amount": [100 / 3, 99],
        "at_least": [100 / 9, 0],
        "unit_cost": [1, 9],
    },
    demand={"node": "B", "product": ["tea", "jam"], "amount": 10},
    routes={"source": ["A", "C"], "destination": "B"},
    stock=[{"node": "A", "holding_cost": 2}],
)


@pytest.fixture(scope="module")
def models():
    """Pairs of an instance or a chain and its optimum."""
    odd = generate(2, 3).replace(source_names=["Köln\nEnd", "x" * 2000])
    instances = [generate(3, 4), odd, *(ruled(seed)[0] for seed in range(25))]
    found = [(each, solve(each, "exact").cost) for each in instances]
    for tables in map(tiny_tables, range(25)):
        if (cost := optimum(**tables)) is not None:
            found.append((Chain(**tables), cost))
    return [*found, (THIRDS, 20)]


@pytest.mark.filterwarnings("ignore:no (route|supply)")
@pytest.mark.parametrize("layout", ["lp", "mps"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_other_solvers_find_our_optimum_in_our_files(solver, layout, models, tmp_path):
    for k, (model, cost) in enumerate(models):
        write(model, path := tmp_path / f"{k}.{layout}")
        assert solver(path) == pytest.approx(cost, rel=1e-6, abs=1e-5), k


def test_an_lp_file_spells_its_sections_out(tmp_path):
    write(generate(3, 4), tmp_path / "model.lp")
    sections = re.findall(r"(?m)^\w.*", (tmp_path / "model.lp").read_text())
    assert sections == ["Minimize", "Subject To", "Binaries", "End"]


MPS = """NAME t
{sense}ROWS
 N obj
{rows} L s1
 L s2
 E d1
 L l1
 L l2
COLUMNS
    x1 obj 2 s1 1
    x1 d1 1 l1 1
    x2 obj 4 s2 1
    x2 d1 1 l2 1
    M 'MARKER' 'INTORG'
    y1 obj 40 l1 -30
    y2 obj 30 l2 -30
    M 'MARKER' 'INTEND'
RHS
    R s1 60 s2 60
    R d1 30
{constant}BOUNDS
 BV B y1
 BV B y2
ENDATA
"""


def read_mps(tmp_path, sense="", rows="", constant=""):
    (tmp_path / "model.mps").write_text(MPS.format(sense=sense, rows=rows, constant=constant))
    return read(tmp_path / "model.mps")


@pytest.mark.parametrize("gap", [" ", "\n    ", "\n"])
@pytest.mark.parametrize("word", ["MAXIMIZE", "MAX", "maximise"])
def test_a_model_that_maximises_is_refused(tmp_path, gap, word):
    with pytest.raises(InputError, match="maximises"):
        read_mps(tmp_path, f"OBJSENSE{gap}{word}\n")
    assert solve(read_mps(tmp_path, f"OBJSENSE{gap}MINIMIZE\n")).cost == 100


def test_another_objective_than_the_first_is_refused(tmp_path):
    with pytest.raises(InputError):
        read_mps(tmp_path, "OBJNAME other\n", " N other\n")


def test_a_constant_in_the_objective_is_refused(tmp_path):
    with pytest.raises(InputError, match="constant of 1000"):
        read_mps(tmp_path, constant="    R obj -1000\n")


@pytest.mark.parametrize(("demand", "cost"), [(30, 30), (30.5, None)])
def test_a_shortage_in_whole_units_is_kept_or_refused(tmp_path, demand, cost):
    (tmp_path / "model.lp").write_text(
        "Minimize\n obj: 2 x1 + 4 x2 + 40 y1 + 30 y2 + u\nSubject To\n s1: x1 <= 60\n"
        f" s2: x2 <= 60\n d1: x1 + x2 + u = {demand}\n l1: x1 - 40 y1 <= 0\n l2: x2 - 40 y2 <= 0\n"
        "Binary\n y1 y2\nGeneral\n u\nEnd\n"
    )
    if cost is None:
        with pytest.raises(InputError, match="u is an integer"):
            read(tmp_path / "model.lp")
    else:
        assert solve(read(tmp_path / "model.lp")).cost == cost


def edit(highs, rng):
    """One change such as a modeller makes. Most leave no FCTP."""
    model = highs.getLp()
    column, row = int(rng.integers(model.num_col_)), int(rng.integers(model.num_row_))
    _, columns, factors = highs.getRowEntries(row)
    lower, upper = model.row_lower_[row], model.row_upper_[row]
    value = float(rng.choice([0, 0.5, 1, 2, 3.5, 7, 20]))
    kinds = highspy.HighsVarType
    match int(rng.integers(10)):
        case 0:
            highs.changeColBounds(column, 0, value or np.inf)
        case 1:
            highs.changeColIntegrality(column, [kinds.kInteger, kinds.kContinuous][value > 3])
        case 2:
            highs.changeColCost(column, value - 2)
        case 3:
            sides = [(-np.inf, upper), (upper, np.inf), (upper, upper), (lower + 0.5, upper + 0.5)]
            highs.changeRowBounds(row, *sides[rng.integers(4)])
        case 4:  # the row again, with another last factor
            highs.addRow(lower, upper, len(columns), columns, [*factors[:-1], -value])
        case 5:  # a slack
            highs.addCol(
                rng.integers(2) * 9, 0, value or np.inf, 1, [row], [rng.choice([1, 1, -1])]
            )
            highs.changeColIntegrality(model.num_col_, [kinds.kInteger, kinds.kContinuous][row % 2])
        case 6:  # a second integer for one column
            highs.addCol(rng.integers(2) * 9, 0, rng.choice([1, 5]), 0, [], [])
            highs.changeColIntegrality(model.num_col_, kinds.kInteger)
            highs.addRow(-np.inf, 0, 2, [column, model.num_col_], [1, -value - 1])
        case 7:
            highs.deleteRows(1, [row])
        case 8:
            highs.changeCoeff(row, column, value * rng.choice([1, -1]))
        case 9:
            highs.addRow(-np.inf, value, 1, [column], [1])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "first", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2, 3))]
)
def test_an_edited_model_is_read_with_its_optimum_or_refused(first, tmp_path):
    path, taken = tmp_path / "model.lp", 0
    for seed in range(300 * first, 300 * first + 300):
        rng = np.random.default_rng(seed)
        rules = {"vehicle_capacity": 6, "min_shipment": 2, "opening_cost": 9, "shortage_cost": 7}
        rules = {name: each for name, each in rules.items() if rng.random() < 0.3}
        supply, costs = [12, 9 + 8 * (seed % 2)], rng.integers(1, 9, (2, 2, 3))
        write(Instance(supply, [8, 7, 6], costs[0], 5 * costs[1], **rules), path)
        highs = highs_with(path)
        for _ in range(rng.integers(1, 3)):
            edit(highs, rng)
        highs.writeModel(str(edited := path.with_suffix(".mps")))
        try:
            cost = solve(read(edited), "exact").cost
        except InfeasibleError:
            cost = None
        except InputError:
            continue
        taken += 1
        assert cost == pytest.approx(optimum_of(highs), abs=1e-4), seed
    assert taken > 50
