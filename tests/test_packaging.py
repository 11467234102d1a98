import os
import shutil
import subprocess
import sys
import zipfile

from support import ROOT


def test_a_built_wheel_works_on_its_own(here):
    ignored = shutil.ignore_patterns("__pycache__", "*.egg-info")
    for folder in ("src", "models", "heuristics", "instances"):
        shutil.copytree(ROOT / folder, here / "source" / folder, ignore=ignored)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, here / "source")
    build = "import setuptools.build_meta as backend; backend.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd="source", check=True, capture_output=True)
    with zipfile.ZipFile(next(here.glob("*.whl"))) as wheel:
        wheel.extractall("site")
        packed = {name for name in wheel.namelist() if ".dist-info" not in name}
    homes = {"src/paceline": "paceline", **{name: f"paceline/{name}" for name in ("models", "heuristics", "instances")}}
    files = {
        f"{home}/{path.relative_to(ROOT / folder).as_posix()}"
        for folder, home in homes.items()
        for path in (ROOT / folder).rglob("*.*")
    }
    assert packed == {name for name in files if "__pycache__" not in name}

    script = "import paceline as p; print(p.models.mtz.__file__, p.solve(p.read('five-cars'), 'mtz').cost)"
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": "site"}, capture_output=True, text=True
    )
    assert done.stdout.split() == [str(here / "site/paceline/models/mtz.py"), "13.0"]
