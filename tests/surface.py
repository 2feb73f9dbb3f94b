"""The public names of the package that is importable, with their attributes and parameters.

At a release: python tests/surface.py > tests/stored/surface-COMMIT.json
"""

import importlib
import inspect
import json

import numpy as np
import typer.main

MODULES = "", ".model", ".formats", ".heuristics", ".problems", ".operators", ".algorithms"
MODULES += ".moves", ".deap", ".plots", ".experiments", ".fuzzy"


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[p.name, p.kind.name, p.default is not p.empty] for p in listed]


def members(value):
    """Of a class, and of an object where one is easy to make. Other projects' are theirs."""
    from fctp_evo import generate

    own = [kind for kind in value.__mro__ if kind.__module__.startswith("fctp_evo")]
    names = {n for kind in own for n in (*vars(kind), *vars(kind).get("__annotations__", ()))}
    instance = generate(2, 3)
    for arguments in (), (instance,), (instance, 5), (instance, np.multiply):
        try:
            names |= set(vars(value(*arguments)))
            break
        except Exception:
            continue
    return {
        name: parameters(member) if inspect.isroutine(member := getattr(value, name, None)) else []
        for name in sorted(names)
        if not name.startswith("_")
    }


def surface():
    from fctp_evo.cli import app

    found = {}
    for module in map(importlib.import_module, (f"fctp_evo{name}" for name in MODULES)):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(value)
            if inspect.isclass(value):
                found |= {f"{path}.{key}": each for key, each in members(value).items()}
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
        found |= {f"fctp-evo {name} {flag}": [] for flag in flags if flag.startswith("-")}
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
