"""`help()` is the reference: every public name says what it takes and gives."""

import doctest
import importlib
import inspect
import re

import pytest
from cases import slow

MODULES = "", ".model", ".heuristics", ".problems", ".operators", ".algorithms"
MODULES += ".moves", ".deap", ".plots", ".experiments", ".fuzzy"
PUBLIC = {
    name: getattr(module, name)
    for module in map(importlib.import_module, (f"fctp_evo{name}" for name in MODULES))
    for name in module.__all__
}
MAIN = """Instance Plan solve read generate PriorityProblem CustomEncodingProblem make_operator
PriorityGA SimulatedAnnealing Keshtel MemeticGA PivotSearch make_toolbox compare"""
# A line of a Parameters section that names one or several, with their type.
ENTRY = re.compile(r"^(\*{0,2}\w+(?:, \w+)*)(?: : (.+))?$", re.MULTILINE)


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n---|\Z)", text, re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [each for each in listed if each.name not in ("self", "cls")]


def is_only_returned(value):
    """Errors, protocols and results, which no user constructs."""
    return inspect.isclass(value) and (
        issubclass(value, Exception)
        or getattr(value, "_is_protocol", False)
        or value.__name__ in ("Result", "ChainResult", "Report")
    )


def entries(text):
    return {
        each.lstrip("*"): kind
        for names, kind in ENTRY.findall(section(text, "Parameters"))
        for each in names.split(", ")
    }


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_each_parameter_is_described_with_its_type_and_default(name):
    """In its own docstring, or in one that this points to."""
    value = PUBLIC[name]
    text = shared = inspect.cleandoc(value.__doc__ or "")
    assert text
    if pointer := re.search(r"parameters (?:and its result )?are those of `(\w+)`", text):
        shared = inspect.getdoc(PUBLIC[pointer[1]])
    described = entries(shared) | entries(text)
    taken = [] if is_only_returned(value) else parameters(value)
    assert set(entries(text)) <= {each.name for each in taken} <= set(described)
    for each in taken:
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            assert described[each.name], f"{each.name} has no type"
        if each.default is not each.empty:
            assert re.search("default|optional", described[each.name]), each.name
    if inspect.isfunction(value) and value.__annotations__["return"] is not None:
        assert section(text, "Returns") or section(shared, "Returns")
    assert name not in MAIN.split() or ">>>" in section(text, "Examples")


def own_members(kind):
    for base in kind.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("fctp_evo") else ():
            function = getattr(member, "__func__", None) or getattr(member, "func", None)
            function = function or getattr(member, "fget", member)
            if inspect.isfunction(function) and not name.startswith("_"):
                yield f"{base.__name__}.{name}", function


@pytest.mark.parametrize("name", sorted(name for name in PUBLIC if inspect.isclass(PUBLIC[name])))
def test_each_method_names_its_parameters(name):
    lacking = [
        (label, each)
        for label, function in own_members(PUBLIC[name])
        for each in ["", *(parameter.name for parameter in parameters(function))]
        if not re.search(rf"\b{each}\b", function.__doc__ or "")
    ]
    assert lacking == []


WITH_EXAMPLES = {name for name in PUBLIC if ">>>" in (PUBLIC[name].__doc__ or "")}
LONG_TO_COMPILE = "IteratedLocalSearch", "TabuSearch"


@pytest.mark.parametrize(
    "name", [*sorted(WITH_EXAMPLES.difference(LONG_TO_COMPILE)), *slow(*LONG_TO_COMPILE)]
)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value, runner = PUBLIC[name], doctest.DocTestRunner(verbose=False)
    names = vars(inspect.getmodule(value))
    for test in doctest.DocTestFinder().find(value, name, globs=dict(names)):
        runner.run(test)
    assert runner.tries > runner.failures == 0
