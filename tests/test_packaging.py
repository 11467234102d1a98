import os
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest
from support import ROOT

HOMES = {
    "src/paceline": "paceline",
    "docs/lessons": "paceline/notebooks",
    **{name: f"paceline/{name}" for name in ("models", "heuristics", "instances")},
}
LITTER = ("__pycache__", ".ipynb_checkpoints")


def build(kind, folder):
    script = f"import setuptools.build_meta as backend; backend.build_{kind}('..')"
    subprocess.run([sys.executable, "-c", script], cwd=folder, check=True, capture_output=True)


@pytest.mark.long
def test_a_wheel_built_from_the_source_archive_works_on_its_own(here):
    for folder in HOMES:
        shutil.copytree(ROOT / folder, here / "source" / folder, ignore=shutil.ignore_patterns(*LITTER))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, here / "source")
    files = {
        f"{home}/{path.relative_to(here / 'source' / folder).as_posix()}"
        for folder, home in HOMES.items()
        for path in (here / "source" / folder).rglob("*.*")
    }
    build("sdist", "source")
    with tarfile.open(packed := next(here.glob("*.tar.gz"))) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # early releases of 3.11 have none
        archive.extractall()
    build("wheel", packed.name.removesuffix(".tar.gz"))
    with zipfile.ZipFile(next(here.glob("*.whl"))) as wheel:
        wheel.extractall("site")
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == files

    script = "import paceline as p; print(p.models.mtz.__file__, p.solve(p.read('five-cars'), 'mtz').cost)"
    script += "; p.lessons('mine')"
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": "site"}, capture_output=True, text=True
    )
    assert done.stdout.split() == [str(here / "site/paceline/models/mtz.py"), "13.0"]
    assert sorted(os.listdir("mine")) == sorted(path.name for path in ROOT.glob("docs/lessons/*.ipynb"))
