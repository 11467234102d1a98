"""The manual's examples run, its links lead somewhere, and its lessons execute."""

import re
import shlex
import subprocess
import sys

import pytest
from support import ROOT, blocks, run, save

import paceline

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LESSONS = sorted((ROOT / "docs/lessons").glob("*.ipynb"))


def without_times(text):
    """The figures of an output, less the times and the choice among equally good sequences."""
    rows = [re.sub(r"took [\d.]+ m?s|\s+[\d.]+ m?s(\s+[A-Z]+)?$", "", line) for line in text.splitlines()]
    return [row.split() for row in rows if row.strip(" ─")]


def check_commands(text):
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        program, *arguments = shlex.split(line, comments=True)
        if program == "paceline":
            done = run(*arguments, status=int(line.partition("# exits ")[2] or 0))
            printed = without_times(done.stderr + done.stdout)
            assert [row for row in without_times(shown) if row not in printed] == []
        else:
            module = [] if program == "python" else ["-m", program]
            subprocess.run([sys.executable, *module, *arguments], check=True, timeout=300)


EXAMPLES = [page for page in PAGES if blocks(page) and page.name != "contributing.md"]  # test_features.py runs that


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: str(page.relative_to(ROOT)))
@pytest.mark.long
def test_examples(page, here):
    for language, name, text in blocks(page):
        if name:
            (here / name).parent.mkdir(exist_ok=True)
            save(name, text)
        elif language == "json":
            assert paceline.read(save("example.json", text)).jobs
        elif language == "python":
            subprocess.run([sys.executable, "-c", text], check=True, timeout=300)
        elif language == "console":
            check_commands(text)


def test_the_reference_has_every_public_name():
    listed = re.findall(r":: paceline\.(\w+)$", (ROOT / "docs/site/api.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(paceline.__all__)
    assert set(listed) <= set(re.findall(r"`(\w+)`", (ROOT / "docs/reference/python.md").read_text("utf-8")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
@pytest.mark.long
def test_lessons(path, here, monkeypatch):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    monkeypatch.delenv("MPLBACKEND")

    def pictures(notebook):
        return sum(
            "image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())
        )

    notebook = nbformat.read(path, as_version=4)
    saved = pictures(notebook)
    assert pictures(nbclient.NotebookClient(notebook, timeout=300).execute()) == saved > 0
