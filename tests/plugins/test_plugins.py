import sys
from pathlib import Path

import pytest
from support import ROOT, save

from paceline import InputError, MethodError, compare, solve
from paceline.plugins.file_owners import is_local
from paceline.plugins.sources import own_fingerprint

pytestmark = pytest.mark.usefixtures("here")

MINE = """
from dataclasses import dataclass

@dataclass
class Note:
    text: str

def rotate(instance, by=0, seed=None, time_limit=5):
    assert (seed, time_limit) in ((0, 5), (3, 30))
    return instance.ids[by:] + instance.ids[:by]

def forever(instance):
    while True:
        pass
"""
PROGRAM = "import json, sys\nfor job in json.load(open(sys.argv[1]))['jobs'][::int(sys.argv[2])]: print(job['id'])"


@pytest.mark.parametrize("name", ["mine.py:rotate", "mine:rotate"])
def test_options_seed_and_time_limit_are_passed_on(toy, name):
    save("mine.py", MINE)
    assert solve(toy, f"{name},by=2", seed=3, time_limit=30).sequence[0] == "J3"
    assert solve(toy, name).sequence == toy.ids


def test_callables(toy):
    assert solve(toy, lambda instance: reversed(instance.ids)).sequence == toy.ids[::-1]
    assert solve(toy, lambda instance, step: instance.ids[::step], step=-1).status == "feasible"
    with pytest.raises(MethodError, match="raised ZeroDivisionError") as caught:
        solve(toy, lambda instance: 1 / 0)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("returned", [None, "J1", [1, 2], {"J1"}, iter(lambda: "J1", None)], ids=range(5))
def test_what_is_no_order_fails(toy, returned):
    with pytest.raises(MethodError, match="failed on toy: it returned"):
        solve(toy, lambda instance: returned)


def test_a_program_runs_without_a_shell(toy, here):
    save("my program.py", PROGRAM)
    result = solve(toy, f"cmd:{sys.executable} 'my program.py' {{instance}} {{step}} a,b > file", step=-1)
    assert result.sequence == toy.ids[::-1] and not (here / "file").exists()


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("mine.py:forever", "timed out"),
        (f"cmd:{sys.executable} -c 'import time; time.sleep(600)' {{instance}}", "timed out"),
        (f"cmd:{sys.executable} -c 'exit(\"no licence\")' {{instance}}", "exit status 1: no licence"),
    ],
)
@pytest.mark.long
def test_a_failure_does_not_spoil_a_comparison(toy, method, message):
    save("mine.py", MINE)
    comparison = compare(toy, [method, "greedy"], exact="dp", time_limit=1)
    assert message in comparison.failures[0] and comparison.heuristics[1].gap is not None


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("absent.py:f", "absent.py: cannot read it"),
        ("broken.py:f", "broken.py: loading it raised SyntaxError"),
        ("mine.py:rotat", "did you mean 'rotate'"),
        ("mine.py:rotate,bye=1", "did you mean 'by'"),
        ("absent:f", "No module named 'absent'"),
        ("cmd:no-such-program {instance}", "no program 'no-such-program'"),
        (f"cmd:{sys.executable}", "no {instance}"),
    ],
)
def test_a_method_that_cannot_be_loaded_is_bad_input(toy, method, message):
    save("mine.py", MINE)
    save("broken.py", "def f(:")
    with pytest.raises(InputError, match=message):
        solve(toy, method)


@pytest.mark.parametrize(
    "file",
    [
        "src/paceline/problem/line.py",
        "src/paceline/solving/judge.py",
        "src/paceline/strategies/starts.py",
        "models/state_space/dp/kernels/bounds.py",
        "heuristics/baselines.py",
    ],
)
def test_a_change_to_any_layer_behind_an_answer_changes_the_fingerprint(monkeypatch, file):
    """Otherwise a resumed campaign would reuse the runs of older code."""
    path, read, before = (ROOT / file).resolve(), Path.read_bytes, own_fingerprint()
    monkeypatch.setattr(Path, "read_bytes", lambda each: read(each) + b"#" * (each.resolve() == path))
    assert own_fingerprint.__wrapped__() != before
    assert not is_local(path)
