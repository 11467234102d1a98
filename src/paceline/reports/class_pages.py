"""A class's overview, and the page for each student that it links to."""

from __future__ import annotations

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from paceline.formats.storage.files import make_folder
from paceline.problem.errors import Unsaved
from paceline.solving.search import interruptible
from paceline.studies.audit.findings import Audit
from paceline.studies.audit.marks import Marks, file_stems, folder_beside
from paceline.studies.parallel import Tally, call_all

from .pages import report

_OURS = re.compile(rb"<title>Audit of .*<footer>Made by paceline ", re.DOTALL)


def write_class_pages(marks: Marks, path: Path, workers: int, progress: Tally | None = None) -> None:
    """Drawing takes seconds a page, so it is spread over the cores too. After Ctrl-C the finished ones are linked."""
    folder = make_folder(folder_beside(path, "pages"))
    paths = [folder / f"{stem}.html" for stem in file_stems(list(marks.names))]
    with interruptible():
        faults = call_all(_write_page, list(zip(marks.models, paths, strict=True)), workers, progress)
    for place, fault in faults.items():
        if fault:
            warnings.warn(f"there is no page for {marks.names[place]}: {fault}", Unsaved, stacklevel=2)
    written = [place for place, fault in faults.items() if not fault]
    addresses = {place: quote(f"{folder.name}/{paths[place].name}", errors="surrogateescape") for place in written}
    report(replace(marks, pages=addresses), path)
    _remove_earlier_pages(folder, [paths[place] for place in written])


def _remove_earlier_pages(folder: Path, current: list[Path]) -> None:
    """An old mark must not be sent out with the new ones. Any file that is not an audit's page stays."""
    for page in set(folder.glob("*.html")) - set(current):
        with suppress(OSError):
            # Where case is ignored, a current page may keep the spelling of the one that it replaced.
            if page.is_file() and not any(map(page.samefile, current)) and _OURS.search(page.read_bytes()):
                page.unlink()


def _write_page(audit: Audit, path: Path) -> str | None:
    """What went wrong, if anything did: one page must not cost the others."""
    try:
        report(audit, path)
    except Exception as error:
        return str(error) or type(error).__name__
    return None
