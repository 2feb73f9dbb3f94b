"""Studies on any Problem, benchmark suites, and what a paper prints."""

import functools
import hashlib
import http.server
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from cases import EXAMPLES, PUBLIC, medium, needs_public, sparse, with_objectives
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.problems import get_problem

from fctp_evo import InputError, read
from fctp_evo.algorithms import PivotSearch
from fctp_evo.experiments import Entrant, Report, compare, report, suite, tune
from fctp_evo.experiments.playing import suites
from fctp_evo.experiments.playing.fingerprints import fingerprint
from fctp_evo.problems import CustomCostProblem, MultiObjectiveProblem, PriorityProblem

QUICK = {"seeds": 2, "evaluations": 120, "workers": 0}


def roots(power=0.5):
    return CustomCostProblem(medium(), lambda i, j, amounts: amounts**power)


@pytest.mark.slow
def test_the_cost_is_the_problems_objective_on_any_backend():
    def guess(problem, seed):
        return np.random.default_rng(seed).permutation(problem.n_var)

    entrants, problem = ["ga", "sa", "keshtel", "deap", "random", guess], roots()
    here = compare(entrants, {"roots": problem}, **QUICK).runs
    assert here["cost"].tolist() == [problem.evaluate(np.array(x))[0] for x in here["genes"]]
    assert here["lower_bound"].isna().all()
    apart = compare(entrants, {"roots": problem}, **QUICK | {"workers": 2}).runs
    assert apart["cost"].tolist() == here["cost"].tolist()


def test_a_problem_that_is_no_fctp_is_compared_and_tuned():
    sphere = get_problem("sphere", n_var=3)
    runs = compare(["ga", "de", "deap", GA(10)], [sphere], **QUICK).runs
    assert runs["cost"].between(0, 0.2).all()
    assert not runs["seeded"].any()
    assert tune("ga", [sphere], {"pop_size": [4, 8, 60]}, **QUICK).best["pop_size"] < 60
    with pytest.raises(InputError, match="give time or evaluations"):
        compare(["ga"], [sphere])


def test_a_total_cost_keeps_its_lower_bound_and_the_solver():
    study = compare(["ga", "heuristic"], [PriorityProblem(medium(), "greedy")], bounds=0.1, **QUICK)
    assert (study.runs["above_bound"] > 0).all()


@pytest.mark.parametrize(
    ("entrant", "make"),
    [
        *((name, roots) for name in ("solver", "pivot-search", "memetic", "de", "nsga2")),
        (PivotSearch(), roots),
        (GA(5), roots),
        (Entrant("ga", {"encoding": "prufer"}), roots),
        (Entrant("ga", {"seeded": True}), lambda: get_problem("sphere")),
        ("ga", lambda: with_objectives(medium(), "s")),
        (GA(5), lambda: with_objectives(medium(), "s")),
        ("moead", lambda: with_objectives(sparse(), "s")),
        ("pareto", lambda: get_problem("zdt1")),
        ("pareto", medium),
    ],
)
def test_an_entrant_that_cannot_is_refused_before_anything_runs(entrant, make, tmp_path):
    with pytest.raises(InputError, match="it cannot run on this: "):
        compare({"it": entrant}, {"this": make()}, results=tmp_path / "runs", **QUICK)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_problem_is_known_again_in_another_process_and_after_use():
    script = "from test_problem_studies import *; print(fingerprint(roots()))"
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    other = subprocess.check_output([sys.executable, "-c", script], env=os.environ | paths)
    (used := roots()).seeds()
    assert other.decode().strip() == fingerprint(used)
    changed = roots(0.6), CustomCostProblem(sparse(), used._cost), CustomCostProblem(medium(), max)
    assert len({fingerprint(each) for each in (used, *changed)}) == 4


def test_a_study_on_a_problem_resumes(tmp_path):
    first, again, changed = (
        compare(["ga"], {"p": problem}, results=tmp_path / "runs", **QUICK).runs["seconds"].tolist()
        for problem in (roots(), roots(), roots(0.6))
    )
    assert first == again != changed


@pytest.mark.slow
def test_fronts_are_stored_compared_and_drawn(tmp_path):
    problems = {"<a> $b$": with_objectives(medium(), "s"), "c": with_objectives(medium(), "rd")}
    entrants = {"nsga2": Entrant("nsga2", {"pop_size": 20}), "stock": NSGA2(20), "pareto": "pareto"}
    entrants["moead"] = Entrant("moead", {"pop_size": 20})
    study = compare(entrants, problems, results=tmp_path / "runs", **QUICK)
    assert set(study.runs["status"]) == {"ok"}
    assert report(tmp_path / "runs").runs["front"].tolist() == study.runs["front"].tolist()
    summary = study.summary().set_index("entrant")
    assert list(summary.index[summary["seeded"] == "no"]) == ["stock"]
    by_problem = study.table()
    for seeded in "nsga2", "moead", "pareto":
        assert (by_problem[seeded] < by_problem["stock"]).all(), seeded
    assert "by igd_plus" in str(study)
    for name in "page.html", "runs.csv", "table.tex", "figure.svg":
        study.save(tmp_path / name)
    assert "Fronts of &lt;a&gt; $b$" in (tmp_path / "page.html").read_text("utf-8")
    assert ">second cost<" in (tmp_path / "figure-front-1.svg").read_text("utf-8")
    with pytest.raises(InputError, match="a study of its own"):
        compare(["ga"], [medium(), MultiObjectiveProblem(medium(), route_count=True)])


def rows_of(samples, **more):
    settings = {"seconds": 1, "evaluations": None, "threads": 1}
    common = {"settings": settings, "versions": {}, "error": None, "seeded": 0, "decoder": None}
    return [
        common | {"entrant": name, "instance": "a_1 & b", "seed": seed, "cost": cost}
        | {"seconds": 1, "evaluations": 1, "trace": [[0.5, 1, cost]]}
        | {key: values[name] for key, values in more.items()}
        for name, costs in samples.items()
        for seed, cost in enumerate(costs)
    ]  # fmt: skip


def test_the_indicators_by_hand():
    points = {"ends": [[10, 300], [20, 100]], "middle": [[15, 200]]}
    fronts = {name: {"names": "xy", "values": values} for name, values in points.items()}
    runs = Report(rows_of({"ends": [10], "middle": [15]}, front=fronts)).runs
    assert runs["hypervolume"].tolist() == pytest.approx([0.21, 0.36])
    assert runs["igd_plus"].tolist() == pytest.approx([0.5 / 3, 1 / 3])
    assert runs["rpd"].tolist() == pytest.approx([100 * 0.25 / 0.46, 100 * 0.1 / 0.46])


@pytest.mark.slow
def test_the_papers_table_and_figures(tmp_path):
    samples = {"$x_1$ 5%": [10, 11, 12, 13, 14], "near": [9, 12, 13, 14, 15], "far": range(20, 25)}
    study = Report(rows_of(samples))
    for ending in "tex", "pdf", "svg":
        study.save(tmp_path / f"paper.{ending}")
    lines = (tmp_path / "paper-instances.tex").read_text("utf-8").splitlines()
    assert r"\multicolumn{3}{c}{\$x\_1\$ 5\%}" in lines[6]
    assert lines[9].removesuffix(r" \\").split(" & ") == [
        *(r"a\_1 \& b", "10", r"\textbf{12.000}", "1.581"),
        *(r"\textbf{9}", "12.600", "2.302", "20", r"22.000$^\dagger$", "1.581"),
    ]
    assert len(list(tmp_path.glob("paper-*.pdf"))) == 5
    assert ">$x_1$ 5%<" in (tmp_path / "paper-means.svg").read_text("utf-8")


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A local server with one file in the place of Sun's, and the paths that it was asked for."""
    data, asked = (EXAMPLES / "small.fctp").read_bytes(), []
    (folder := tmp_path / "served" / "FCTPdat" / "Glover").mkdir(parents=True)
    (folder / "N1.FCTP").write_bytes(data)
    row = {"path": "FCTPdat/Glover/N1.FCTP", "buson_2014": "900", "tybirk": "800"}
    row["sha256"] = hashlib.sha256(data).hexdigest()

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    handler = functools.partial(Handler, directory=tmp_path / "served")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setattr(suites, "listed_files", lambda: [row])
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("FCTP_EVO_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("FCTP_EVO_DATA", str(tmp_path / "kept"))
        yield folder / "N1.FCTP", asked
        server.shutdown()
    suites.KNOWN_COSTS.clear()


def test_a_suite_is_fetched_once_and_brings_its_references(mirror):
    assert suite("sun") == suite("sun") == {"N1": read(EXAMPLES / "small.fctp")}
    assert len(mirror[1]) == 1
    runs = compare(["heuristic"], {"renamed": suite("sun")["N1"]}, bounds=False, **QUICK).runs
    assert runs["reference"].tolist() == [800, 800]


@pytest.mark.parametrize("fault", ["checksum", "HTTPError"])
def test_a_failed_fetch_names_the_address_and_the_folder(mirror, fault, tmp_path):
    mirror[0].write_text("1 1") if fault == "checksum" else mirror[0].unlink()
    with pytest.raises(
        InputError, match=rf"127.0.0.1.*N1.FCTP .*{fault}.* into {tmp_path}/kept/FCTP"
    ):
        suite("sun")
    assert not list((tmp_path / "kept").rglob("*.FCTP"))


@pytest.mark.slow
def test_published_costs_are_stored_and_shown_as_such(mirror, tmp_path):
    compare(["heuristic"], suite("sun"), bounds=False, results=tmp_path / "runs", **QUICK)
    suites.KNOWN_COSTS.clear()
    study = report(tmp_path / "runs")
    assert study.published().min(axis=1)["N1"] == study.runs["reference"][0]
    assert list(study.summary()["entrant"]) == ["heuristic"]
    for name in "page.html", "table.tex":
        study.save(tmp_path / name)
    texts = [(tmp_path / name).read_text("utf-8") for name in ("page.html", "table-instances.tex")]
    for text in str(study), *texts:
        assert "Buson et al. (2014)" in text
        assert "ublished" in text


def test_the_papers_suite_needs_no_network(command):
    assert len(suite("paper")) == 36
    flags = "-a", "heuristic", "--seeds", 1, "--no-bounds", "--workers", 0, "-o", "runs.csv"
    assert " 36 " in command("compare", "--suite", "paper", *flags).stdout
    assert "choose from paper" in command("compare", "--suite", "moon", *flags, status=2).stderr


@needs_public
def test_the_listed_checksums_are_those_of_the_public_files():
    listed = {row["sha256"] for row in suites.listed_files()}
    paths = [path for name in ("sun", "roberti", "agarwal") for path in (PUBLIC / name).iterdir()]
    assert {hashlib.sha256(path.read_bytes()).hexdigest() for path in paths} <= listed


def test_an_edited_file_of_a_suite_is_replaced_only_by_force(mirror, tmp_path):
    whole = suite("sun")
    (kept,) = (tmp_path / "kept").rglob("*.FCTP")
    kept.write_text("my edit")
    with pytest.raises(InputError, match=r"N1.FCTP is not the suite's file.*--force"):
        suite("sun")
    assert kept.read_text() == "my edit"
    assert suite("sun", force=True) == whole
