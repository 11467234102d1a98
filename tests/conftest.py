import compileall
import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import paceline

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, in each of hundreds of processes
# As in an activated environment, so that `python` in an example is the one that has the tests' packages.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
# A shell ignores Ctrl-C in a background job, and children inherit that. The tests press it, so they need it back.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Compile once for every process: the bytecode, which they may be told not to save, and the kernels."""
    if getattr(session.config.option, "numprocesses", None):
        for folder in ("src", "models", "heuristics"):
            compileall.compile_dir(session.config.rootpath / folder, quiet=1)
        from paceline.heuristics.annealing.annealer import COUNTING, PLAIN
        from paceline.models.state_space.dp.passes import DP
        from paceline.models.state_space.flow.loading import FLOW, TIES
        from paceline.models.state_space.sublimation.attempts import SUBLIMATION
        from paceline.solving.loading import load
        from paceline.solving.search import Search

        load(Search(), [COUNTING, PLAIN, FLOW, DP, TIES])
        load(Search(), [SUBLIMATION])


@pytest.fixture
def compiled_dp(monkeypatch):
    """Make `dp` use its kernel on small instances too."""
    monkeypatch.setattr("paceline.models.state_space.dp.small.MOST_JOBS", 0)


@pytest.fixture(scope="session")
def toy():
    return paceline.read("toy")


@pytest.fixture(scope="session")
def data():
    """The folder that holds roadef/ and csplib/."""
    folder = Path(os.environ.get("PACELINE_DATA", "no such folder"))
    if not (folder / "roadef").is_dir():
        pytest.skip("the ROADEF and CSPLib files are not ours to ship; set PACELINE_DATA to their folder")
    return folder


@pytest.fixture
def start():
    """Like Popen, but whatever still runs when the test ends is killed, with its children."""
    started = []

    def popen(*arguments, **options):
        started.append(subprocess.Popen(*arguments, **options))
        return started[-1]

    yield popen
    for process in (each for each in started if each.poll() is None):
        for each in [*psutil.Process(process.pid).children(recursive=True), process]:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
