"""A run is reused only if its code is known to be the same."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import save

from paceline import validate
from paceline.plugins import sources
from paceline.plugins.file_owners import is_local
from paceline.plugins.sources import Reach, Sources, reach_of
from paceline.solving.registry import Method

pytestmark = pytest.mark.usefixtures("here")

STUDY = """
import dataclasses, functools, multiprocessing, paceline
NAMES = {"a", "b", "c", "d", "e"}

@dataclasses.dataclass
class Rotate:
    by: int = 1
    def __call__(self, instance):
        return instance.ids[self.by :] + instance.ids[: self.by]

def by_set(instance, step):
    return instance.ids[::step] if NAMES and "x" not in {"p", "q", "r"} else None

def lazy(instance):
    import rule
    return rule.apply(instance)

def pooled(instance):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(by_set, [instance, 1])

if __name__ == "__main__":
    methods = [Rotate(), functools.partial(by_set, step=-1), lazy, pooled]
    found = paceline.validate(methods, "toy", results="runs.jsonl", workers=1)
    print(found.reused, found.passed, found.runs[2].cost == found.runs[3].cost)
"""


@pytest.mark.long
def test_a_scripts_callables_resume_until_a_helper_is_edited():
    def study(hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.run([sys.executable, "study.py"], env=environment, capture_output=True, text=True).stdout

    save("study.py", STUDY)
    save("rule.py", "def apply(i): return i.ids")
    assert (study("1"), study("2")) == ("0 True True\n", "4 True True\n")
    save("rule.py", "def apply(i): return sorted(i.ids, key=lambda id: i.jobs[i.ids.index(id)].color)")
    assert study("3") == "0 True False\n"


def folders(*names):
    for name in names:
        Path(name).mkdir(parents=True)


def test_code_from_beyond_the_watched_folders_runs_again(here):
    folders("work", "far")
    save("far/rule.py", "STEP = 1")
    text = f"import runpy\ndef order(i): return i.ids[:: runpy.run_path({str(here / 'far/rule.py')!r})['STEP']]"
    save("work/mine.py", text)
    for _ in range(2):
        with pytest.warns(UserWarning, match="made again on resuming"):
            assert validate("work/mine.py:order", "toy", results="runs.csv").reused == 0


def test_an_edit_during_a_campaign_is_noticed(here):
    save("rule.py", "STEP = 1")
    watched = Sources(Method("mine.py:order"), Reach(path=(here,)))
    assert watched.covers([here / "rule.py"])
    save("rule.py", "STEP = -1")
    assert not watched.covers([here / "rule.py"])


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("work/run.sh", True),
        ("work/deep/helper.jl", True),
        ("work/tool", True),
        ("lib/far.py", True),
        ("work/runs.csv", False),
        ("work/calls", False),
        ("work/.git/hook.py", False),
    ],
)
@pytest.mark.long
def test_what_counts_as_a_programs_code(monkeypatch, here, file, counts):
    folders("work/deep", "work/.git", "lib")
    save("work/run.sh", "python ../lib/far.py")
    save("work/tool", "#!/bin/sh")
    save("lib/far.py", "")
    monkeypatch.chdir("work")
    method = Method(f'cmd:"{sys.executable}" run.sh {{instance}}')
    before = Sources(method, reach_of(method)).fingerprint
    with (here / file).open("a") as opened:
        opened.write("\n# more")
    assert (Sources(method, reach_of(method)).fingerprint != before) == counts


def test_a_program_among_too_many_files_always_runs_again(monkeypatch):
    folders("a/b")
    monkeypatch.setattr(sources, "MOST_ENTRIES", 1)
    method = Method(f'cmd:"{sys.executable}" {{instance}}')
    assert Sources(method, reach_of(method)).fingerprint != Sources(method, reach_of(method)).fingerprint


def test_a_library_on_the_path_counts_by_its_record_and_is_not_read(here):
    folders("libs/big", "libs/big-1.0.dist-info")
    save("libs/big/__init__.py", "")
    save("libs/mine.py", "")
    save("libs/big-1.0.dist-info/RECORD", "big/__init__.py,sha256=a,0\n")
    method, reach = Method("mine:order"), Reach(path=(here / "libs",))
    before = Sources(method, reach)
    assert list(before.files) == [here / "libs/mine.py"] and not is_local(here / "libs/big/__init__.py")
    save("libs/big-1.0.dist-info/RECORD", "big/__init__.py,sha256=b,0\n")
    assert Sources(method, reach).fingerprint != before.fingerprint
