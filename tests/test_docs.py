"""The README, the manual and the notebooks do what they say."""

import ast
import graphlib
import importlib
import pkgutil
import re
import runpy
import shlex
import shutil

import nbformat
import pytest
from cases import EXAMPLES, ROOT
from nbclient import NotebookClient

import fctp_evo
from fctp_evo.cli import app

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
# Blocks marked bash install things, need a cluster or run for minutes.
SAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] if page.stem == "experiments" else [])
        for page in PAGES
        if SAMPLE.search(page.read_text("utf-8"))
    ],
    ids=lambda page: page.name,
)
def test_code_samples_run(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "problems")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in SAMPLE.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        for line in code.splitlines() if language == "sh" else ():
            assert not app(shlex.split(line)[1:], standalone_mode=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in target.read_text("utf-8").lower()


def test_nobody_imports_a_private_name_and_no_import_goes_in_a_circle():
    graph = {}
    for path in (ROOT / "fctp_evo").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        assert not path.stem.startswith("_") or path.stem.endswith("__")
        graph[module] = [
            (node.module, alias.name)
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom) and node.module.startswith("fctp_evo")
            for alias in node.names
        ]
    assert not [pair for pairs in graph.values() for pair in pairs if pair[1].startswith("_")]
    needs = {
        module: {f"{a}.{b}" if f"{a}.{b}" in graph else a for a, b in pairs}
        for module, pairs in graph.items()
    }
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(graph)


def test_the_api_page_lists_every_exported_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    packages = [
        f"fctp_evo.{each.name}" for each in pkgutil.iter_modules(fctp_evo.__path__) if each.ispkg
    ]
    exported = {
        name
        for module in ["fctp_evo", *packages]
        for name in importlib.import_module(module).__all__
    }
    assert {name for name in exported if f"`{name}`" not in page} == {"main"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_notebooks_run_and_show_pictures(path, tmp_path, monkeypatch):
    def has_picture():
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
        return any("image/png" in output.get("data", {}) for output in outputs)

    notebook = nbformat.read(path, as_version=4)
    assert has_picture()
    shutil.copytree(EXAMPLES, tmp_path / "problems")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=300).execute(cwd=tmp_path / "notebooks")
    assert has_picture()


def test_the_manuals_table_of_fields_is_that_of_the_declaration():
    script = runpy.run_path(str(ROOT / "docs" / "write_fields.py"))
    page = script["PAGE"].read_text("utf-8")
    assert "| `unit_cost` | routes |" in page
    assert script["with_fields"](page) == page
