"""The lessons, as a student gets them."""

import json
import re

import pytest
from support import ROOT, run_json, save

import paceline

NOTEBOOKS = sorted(ROOT.glob("docs/lessons/*.ipynb"))
NAMES = [path.name for path in NOTEBOOKS]


def test_a_second_copy_fills_gaps_and_keeps_the_students_work(here):
    folder = here / "course" / "week 1"
    first = paceline.lessons(folder)
    assert [path.read_bytes() for path in first.copied] == [path.read_bytes() for path in NOTEBOOKS] != []
    save(folder / NAMES[0], "my work")
    (folder / NAMES[1]).unlink()
    second = run_json("lessons", str(folder))
    assert second["copied"] == [str(folder / NAMES[1])] and len(second["kept"]) == len(NAMES) - 1
    assert (folder / NAMES[0]).read_text() == "my work" and sorted(path.name for path in folder.iterdir()) == NAMES


def test_a_file_is_no_folder(here):
    with pytest.raises(paceline.InputError, match=r"notes\.txt.*not a folder"):
        paceline.lessons(save("notes.txt", "mine"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=NAMES)
def test_a_lesson_links_to_no_file_that_its_copy_lacks(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    text = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert {target for target in re.findall(r"\]\(([^)#]+)", text) if "://" not in target} <= set(NAMES)
