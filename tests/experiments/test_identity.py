import dataclasses
import functools
import sys

import pytest
from cases import medium

from fctp_evo.experiments.playing.entrant import pack
from fctp_evo.experiments.playing.fingerprints import ReplayWarning, fingerprint
from fctp_evo.problems import PriorityProblem


def holder(value):
    @dataclasses.dataclass
    class Holder:
        _hidden = value

        @functools.cached_property
        def twice(self):
            return 2 * self._hidden

    return Holder()


@pytest.mark.parametrize(
    "make",
    [
        holder,
        lambda value: {"heuristic": value},
        lambda value: functools.cache(lambda: value),
        lambda value: functools.partial(max, value),
        lambda value: PriorityProblem(medium(), penalty=value),
    ],
)
def test_equal_things_have_one_identity_and_others_another(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))


def test_late_imports_their_own_imports_and_named_files_count(tmp_path, monkeypatch):
    def function():
        import outer_tariff

        return outer_tariff.price

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    files = {
        "outer_tariff.py": "from inner_tariff import price",
        "entrant.py": "import outer_tariff",
    }
    files |= {"inner_tariff.py": "price = open('rates.txt').read()", "rates.txt": "1"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    seen = [(fingerprint(function), pack("entrant.py:f").settings["source"])]
    for name in "inner_tariff.py", "rates.txt":
        (tmp_path / name).write_text(files[name] + " * 2")
        seen.append((fingerprint(function), pack("entrant.py:f").settings["source"]))
    assert [len(set(each)) for each in zip(*seen, strict=True)] == [3, 3]
    assert "outer_tariff" not in sys.modules


def test_in_doubt_it_is_played_again_and_says_why():
    def dynamic(name):
        return __import__(name)

    with pytest.warns(ReplayWarning, match="dynamic uses __import__"):
        assert fingerprint(dynamic) != fingerprint(dynamic)
