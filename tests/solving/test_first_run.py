"""A cold or damaged cache of compiled code, Ctrl-C while compiling, and process pools."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import command, counted, ladder, save

import paceline
from paceline.heuristics.annealing.annealer import COUNTING, PLAIN
from paceline.heuristics.annealing.kernels.chain import metropolis
from paceline.models.state_space.dp.kernels.merging import extend
from paceline.models.state_space.dp.passes import DP
from paceline.solving.loading import load
from paceline.solving.search import Search

pytestmark = pytest.mark.usefixtures("here")

TWICE = """
from paceline.runtime import compiling
import os
compiling._STEP_OPTIONS["forceinline"] = "OTHER_OPTIONS" not in os.environ

@compiling.kernel
def twice(number):
    return 2 * number

def exercise():
    twice(1)
"""
LOADING = """
import twice
from paceline.solving.loading import Kernels, load
from paceline.solving.search import Search
notes = []
assert load(Search(listener=notes.append), [Kernels("twice", twice.exercise)]) and twice.twice(21) == 42
print("cached" if not notes else "apart" if twice.twice.stats.cache_hits else "here")
"""


def python(script, **environment):
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", script],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.long
def test_the_cache_heals_and_follows_the_options(here):
    def compiled(**environment):
        return python(LOADING, NUMBA_CACHE_DIR=str(here / "cache"), **environment)

    save("twice.py", TWICE)
    assert compiled() == "apart"
    for pattern in ("*.nbi", "*.nbc"):
        next(Path("cache").rglob(pattern)).write_bytes(b"")
        assert compiled() == "apart"
    assert compiled() == "cached"
    index = next(Path("cache").rglob("*.nbi"))
    assert compiled(OTHER_OPTIONS="1") == "apart"
    index.unlink()
    index.mkdir()  # which not even root can read or replace
    assert compiled() == "here"


@pytest.mark.skipif(sys.platform == "win32", reason="no variable moves the user's cache folder there")
def test_with_no_folder_to_write_to_there_is_no_cache(here):
    save("twice.py", TWICE)
    save("__pycache__", "")
    nowhere = str(save("file", "").resolve() / "cache")
    assert python(LOADING, NUMBA_CACHE_DIR=nowhere, XDG_CACHE_HOME=nowhere, HOME=nowhere) == "here"


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
@pytest.mark.parametrize(("method", "jobs"), [("auto", 100), ("dp", 20)])
@pytest.mark.long
def test_ctrl_c_while_compiling_returns_ebyalgs_sequence(start, here, method, jobs):
    instance = paceline.generate("tight", jobs=jobs)
    paceline.write(instance, "day.json")
    process = start(
        command("solve", "day.json", "--method", method, "--json"),
        env=os.environ | {"NUMBA_CACHE_DIR": str(here / "cold")},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert "Compiling" in process.stderr.readline()
    while len(compilers := psutil.Process(process.pid).children()) < min(2, Search().threads):
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=120)[0])
    assert (process.returncode, result["stopped_by"]) == (130, "interrupt")
    assert result["cost"] == paceline.solve(instance, "ebyalg,batch=auto").cost
    assert not any(each.is_running() for each in compilers) and not list(Path("cold").rglob("*metropolis*"))


def test_every_instance_uses_the_kernels_that_were_loaded(compiled_dp):
    """A further signature would be compiled on the clock."""
    load(Search(), [DP, PLAIN, COUNTING])
    for instance in (ladder("n12-m5-1"), counted("mixed"), counted("ranked"), paceline.read("mixed")):
        for method in ("dp", "anneal,iterations=10"):
            paceline.solve(instance, method)
    assert (len(extend.signatures), len(metropolis.signatures)) == (1, 2)


@pytest.mark.long
def test_the_compiled_methods_run_without_the_compiler():
    script = (
        "import paceline as p; from support import counted; toy = p.read('toy'); "
        "print(*(p.solve(one, 'anneal', iterations=1500, bound=False).cost for one in (toy, counted('mixed'))), "
        "p.solve(p.read('five-cars'), 'flow', time_limit=2).cost)"
    )
    printed = python(script, NUMBA_DISABLE_JIT="1", PYTHONPATH=os.pathsep.join(sys.path))
    for instance, cost in zip(
        (paceline.read("toy"), counted("mixed"), paceline.read("five-cars")), printed.split(), strict=True
    ):
        assert paceline.solve(instance, "enumerate").cost <= float(cost) <= paceline.solve(instance, "ebyalg").cost


POOL = """
import multiprocessing, sys, paceline

def one(method):
    jobs = 12 if method in ("dp", "auto") else 4
    limit = 0.3 if method in ("anneal", "flow") else 60
    return paceline.solve(paceline.generate("tight", jobs=jobs, stations=2, seed=1), method, time_limit=limit).cost

if __name__ == "__main__":
    names = [each.name for each in paceline.methods()] + ["mtz,solver=appsi_highs"]
    costs = list(map(one, names))
    import highspy
    theirs = highspy.Highs()  # the user's own solve leaves HiGHS's threads running
    theirs.silent()
    theirs.setOptionValue("threads", 2)
    theirs.maximize(theirs.addBinary())
    for way in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context(way).Pool(1) as pool:
            assert pool.map_async(one, names).get(timeout=100) == costs, way
"""


@pytest.mark.long
def test_every_method_runs_in_a_pool_after_a_solve_in_the_parent():
    done = subprocess.run([sys.executable, save("pool.py", POOL)], capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stderr
