import contextlib
import shutil
import subprocess

import numpy as np
import pytest
from cases import medium, sparse
from pymoo.optimize import minimize

from fctp_evo import InputError, generate
from fctp_evo.algorithms import SimulatedAnnealing
from fctp_evo.cli import app
from fctp_evo.experiments import Entrant, Report, compare, report
from fctp_evo.experiments.reports.figures import convergence
from fctp_evo.problems import MultiObjectiveProblem, PriorityProblem, RandomKeyProblem

QUICK = {"seeds": 1, "evaluations": 200, "workers": 0, "bounds": False}


def row(entrant, instance, seed, trace, reference=None):
    """`trace` holds pairs of evaluations and cost. A run without any has failed."""
    return {
        "entrant": entrant, "instance": instance, "seed": seed, "reference": reference,
        "settings": {"seconds": None, "evaluations": 100, "threads": 1}, "versions": {},
        "error": None if trace else "broke", "cost": trace[-1][1] if trace else None,
        "seconds": 1, "evaluations": 100 if trace else None, "seeded": 1, "decoder": None,
        "trace": [[0.1, *point] for point in trace] or None,
    }  # fmt: skip


BY_HAND = Report(
    [
        row("a", "x", 1, [(5, 120), (20, 101), (60, 100)]),
        row("a", "x", 2, [(1, 110)]),
        row("b/c", "x", 1, [(1, 130), (40, 100)]),
        row("b/c", "x", 2, []),
    ]
)


def test_a_failure_counts_alike_in_tables_tests_and_curves():
    assert BY_HAND.runs["rpd"].tolist() == [0, 10, 0, 120]
    assert BY_HAND.table("cost").loc["x"].tolist() == [105, 160]
    assert BY_HAND.summary()["rpd"].tolist() == convergence(BY_HAND.runs)[1].iloc[-1].tolist()
    assert BY_HAND.effect_sizes()["a12"][0] == 0.625
    assert any("twice the worst" in each for each in BY_HAND.cautions())


def test_expected_running_times():
    table = BY_HAND.fixed_target(1)
    assert table[["successes", "ert"]].to_numpy().tolist() == [[1, 120], [1, 140]]
    assert BY_HAND.fixed_target(10)["ert"][0] == 10.5
    unreached = Report([row("a", "x", 1, [(1, 110)], reference=100)]).fixed_target(5)
    assert (unreached["successes"][0], unreached["ert"][0]) == (0, np.inf)


@pytest.mark.slow
def test_iohinspector_reads_the_runs(tmp_path):
    inspector = pytest.importorskip("iohinspector")
    BY_HAND.to_ioh(tmp_path / "ioh")
    manager = inspector.DataManager()
    manager.add_folder(str(tmp_path / "ioh"))
    assert sorted(manager.overview["best_y"]) == [100, 100, 110, 220]
    data = manager.load(monotonic=False, include_meta_data=True)
    assert (data["evaluations"] == 1).sum() == 4
    assert set(data["algorithm_name"]) == {"a", "b/c"}
    with pytest.raises(InputError, match="not empty"):
        BY_HAND.to_ioh(tmp_path / "ioh")


def test_any_optimiser_is_counted_and_stopped():
    def evolution(problem, seed):
        from scipy.optimize import differential_evolution

        bounds = list(zip(problem.xl, problem.xu, strict=True))
        differential_evolution(
            problem.objective, bounds, popsize=10, maxiter=10**9, tol=0, seed=seed
        )

    def stubborn(problem):
        while True:
            with contextlib.suppress(Exception):
                problem.decode(problem.seeds()[0])
                problem.objective(problem.seeds()[0])

    def compiled(problem):
        minimize(problem, SimulatedAnnealing(), ("n_eval", 10**9))

    entrants = [evolution, Entrant(stubborn, {"encoding": "priority"}), compiled]
    runs = compare(entrants, [generate(4, 5)], **QUICK).runs
    assert runs[["status", "evaluations"]].to_numpy().tolist() == [["ok", 200]] * 3
    assert runs["decodings"].tolist() == [0, 201, 0]
    assert all(run.trace[-1][2] == run.cost for run in runs.itertuples())
    timed = compare([evolution], [medium()], **QUICK | {"evaluations": None, "time": 0.05}).runs
    assert timed["status"][0] == "ok"


def test_a_function_that_only_evaluates_gets_its_front():
    def sampler(problem, seed):
        problem.evaluate(problem.random_chromosomes(500, np.random.default_rng(seed)))

    run = compare([sampler], [MultiObjectiveProblem(medium(), route_count=True)], **QUICK).runs
    assert (run["evaluations"][0], run["hypervolume"][0] > 0) == (200, True)


@pytest.mark.parametrize("kind", [PriorityProblem, RandomKeyProblem])
def test_the_objective_ranks_infeasible_points_last(kind):
    problem = kind(sparse(), "greedy")
    rows = problem.random_chromosomes(200, np.random.default_rng(0))
    values, violations = problem.evaluate(rows)
    ranked, is_fit = np.array(list(map(problem.objective, rows))), violations[:, 0] <= 0
    assert ranked[is_fit].tolist() == values[is_fit, 0].tolist()
    assert ranked[~is_fit].min() > problem.cost_ceiling


def test_hidden_work_and_settings_are_shown_in_every_output(tmp_path):
    entrants = {"memetic": "memetic", "ga": Entrant("ga", {"mutation": ["swap", "insertion"]})}
    study = compare(entrants, [generate(4, 5)], **QUICK | {"evaluations": 40})
    assert study.runs["moves"].tolist() == [40 * (800 * 9 + 20), 0]
    in_force = study.runs["settings"][1]["in_force"]
    assert (in_force["pop_size"], in_force["crossover_prob"]) == (30, 0.3)
    assert "InsertionMutation" in set(study.operator_statistics()["operator"])
    assert study.diversity()["evaluations"].max() == 40
    assert "Compare by time" in str(study)
    for name in "a.html", "a.csv", "a.tex":
        study.save(tmp_path / name)
        assert "Compare by time" in (tmp_path / name).read_text("utf-8")


def test_a_fair_and_large_enough_study_has_no_cautions():
    instances = [generate(3, 4, seed=seed) for seed in range(6)]
    assert compare(["ga", "sa"], instances, **QUICK).cautions() == []
    assert "too few instances" in compare(["ga", "sa"], instances[1:], **QUICK).cautions()[0]


def test_files_are_joined_by_their_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    one, other = generate(3, 4), generate(3, 4, seed=9)
    compare(["ga", "sa"], {"p": one}, results="a", **QUICK)
    compare({"ga": "ga", "sa": "keshtel"}, {"q": one}, results="b", **QUICK)
    compare(["ga"], {"p": one}, results="c", **QUICK | {"evaluations": 50})
    compare(["ga"], {"p": other}, results="d", **QUICK)
    runs = report(["a", "b"]).runs
    assert (runs["entrant"].tolist(), set(runs["instance"])) == (["ga", "sa", "sa (b 2)"], {"p"})
    assert any("budgets differ" in each for each in report(["a", "c"]).cautions())
    with pytest.raises(InputError, match="other data"):
        report(["a", "d"])
    app(["report", "a", "b", "--ioh", "out"], standalone_mode=False)
    assert len(list(tmp_path.glob("out/*/*.json"))) == 3


def large_report():
    rng = np.random.default_rng(0)
    names = [f"entrant_{k}" for k in range(7)] + [
        "ga (mutation=reverse_segment, pop_size=100) & #1"
    ]
    instances = [f"sun/N3{k:03}.FCTP" for k in range(35)] + ["W" * 60]
    return Report(
        [
            row(
                name,
                instance,
                seed,
                [(1, 2e6), (30 + k, rng.uniform(1e6, 1e6 + 1e5 * (1 + k)))],
                1e6,
            )
            for k, name in enumerate(names)
            for instance in instances
            for seed in range(3)
        ]
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_fit_an_articles_page(tmp_path):
    large_report().save(tmp_path / "t.tex")
    body = r"\input{t}\input{t-instances}\input{t-tests}"
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"
    log = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert "Output written" in log
    assert "Overfull" not in log
