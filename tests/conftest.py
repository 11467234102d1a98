import os
import subprocess
import sys
from pathlib import Path

import pytest

import paceline

os.environ.setdefault("MPLBACKEND", "Agg")
HERE = Path(__file__).parent


COMPILING = (
    "solve(counted('mixed'), 'anneal', iterations=1, bound=False)",
    "solve(ladder('n15-m5-1'), 'dp'); solve(ladder('n40-m5-1'), 'flow', time_limit=0.5)",
)


def pytest_sessionstart(session):
    """Each of several workers would compile every kernel for itself, so first compile them side by side."""
    if getattr(session.config.option, "numprocesses", None):
        imports = "from paceline import solve; from support import counted, ladder; "
        for process in [subprocess.Popen([sys.executable, "-c", imports + each], cwd=HERE) for each in COMPILING]:
            process.wait()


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
def here(tmp_path, monkeypatch):
    """Work in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
