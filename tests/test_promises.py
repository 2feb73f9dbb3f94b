"""A program written against a release keeps working."""

import json

import numpy as np
import pytest
from cases import ROOT, medium
from surface import surface

from fctp_evo.operators import OnePointCrossover, TwoPointCrossover
from fctp_evo.problems import PriorityProblem

RELEASES = sorted((ROOT / "tests" / "stored").glob("surface-*.json"))


def breaks(then, now):
    """The ways in which a call that fitted the old parameters can fail."""
    kinds = {name: (kind, has_default) for name, kind, has_default in now}
    for place, (name, kind, has_default) in enumerate(then):
        if kind.startswith("VAR"):
            if kind not in [each[1] for each in now]:
                yield f"takes no *{name}"
        elif name not in kinds:
            yield f"lost {name}"
        elif kind.startswith("POSITIONAL") and now[place][:2] != [name, kind]:
            yield f"moved {name}"
        elif has_default and not kinds[name][1]:
            yield f"needs {name}"
    for name in kinds.keys() - {each[0] for each in then}:
        if not (kinds[name][1] or kinds[name][0].startswith("VAR")):
            yield f"needs the new {name}"


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_attribute_parameter_and_flag_is_kept(path):
    released, today = json.loads(path.read_text()), surface()
    assert len(released) > 300
    assert [name for name in released if name not in today] == []
    assert [(name, why) for name in released for why in breaks(released[name], today[name])] == []


def test_cuts_still_chooses_the_crossover():
    class Twice(OnePointCrossover):
        cuts = 2

    problem = PriorityProblem(medium())
    parents = np.random.default_rng(0).random((2, 5, problem.n_var)).argsort()
    one, two, twice = (
        kind()._do(problem, parents, random_state=np.random.default_rng(1)).tolist()
        for kind in (OnePointCrossover, TwoPointCrossover, Twice)
    )
    assert (OnePointCrossover.cuts, TwoPointCrossover.cuts) == (1, 2)
    assert one != two == twice
