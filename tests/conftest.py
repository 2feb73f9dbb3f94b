import signal
import subprocess
import sys
import warnings
from types import SimpleNamespace

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from fctp_evo import cli

matplotlib.use("Agg")
pytest.register_assert_rewrite("oracles")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
NO_SOLVER = "formats", "moves", "encodings", "operators", "problems", "deap"


def pytest_configure(config):
    # The solver goes on without a method that fails, which would hide the fault from a test.
    config.addinivalue_line("filterwarnings", "error:the method .* failed")
    # A file's tests share their compiled code, which two workers would both compile at once.
    # The slow tests come later, and one file of them is too long for one worker.
    if config.option.markexpr != "slow" and getattr(config.option, "dist", None) == "load":
        config.option.dist, config.option.loadscopereorder = "loadfile", False
    config.option.maxschedchunk = 1  # or one worker may be dealt all the long tests


def pytest_collection_modifyitems(items):
    """One worker compiles the solver while the other has tests that seldom need it."""
    order = {name: k for k, name in enumerate(["test_combinations.py", *NO_SOLVER])}
    items.sort(key=lambda item: order.get(item.path.name, order.get(item.path.parent.name, 99)))


@pytest.fixture
def command(tmp_path):
    """Run fctp-evo in a scratch folder, and check its exit status."""

    def run(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, "-m", "fctp_evo", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            encoding="utf-8",
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.fixture
def command_here(tmp_path, monkeypatch, capsys):
    """The same in this process, which saves the seconds that a new one needs for its imports."""

    def run(*arguments, status=0):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["fctp-evo", *map(str, arguments)])
        monkeypatch.setattr(cli, "stragglers", list)  # or it might end the process
        with warnings.catch_warnings(), pytest.raises(SystemExit) as ending:
            cli.main()
        printed = capsys.readouterr()
        assert (ending.value.code or 0) == status, printed.err
        return SimpleNamespace(stdout=printed.out, stderr=printed.err)

    return run


@pytest.fixture(autouse=True, scope="session")
def _hears_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and then no test could send one."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _closes_figures():
    """pyplot keeps each figure, and warns of the twenty-first in whichever test draws it."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(params=["tables", "joints"])
def method(request, monkeypatch):
    """Each of the two ways in which the tree prices a node."""
    from fctp_evo.solver.exact import options

    if request.param == "joints":
        monkeypatch.setattr(options, "_TABLE_SIZE", 0)
        monkeypatch.setattr(options, "_TABLE_WORK", -1)
    return request.param
