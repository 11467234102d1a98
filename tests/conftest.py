import os
from pathlib import Path

import pytest

import paceline

os.environ.setdefault("MPLBACKEND", "Agg")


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
