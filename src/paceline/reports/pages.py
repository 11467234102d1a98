"""A view as HTML: a self-contained page, a page for each of a class, or a fragment. Templates escape all text."""

from __future__ import annotations

import base64
import io
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from paceline.formats.storage.files import PathLike, check_output, file_stems, make_folder, write_text
from paceline.problem.errors import Unsaved
from paceline.solving.result import Result
from paceline.solving.running import with_rules_priced
from paceline.solving.search import Search, interruptible
from paceline.studies.audit.findings import Audit
from paceline.studies.audit.marks import Marks, folder_beside
from paceline.studies.parallel import Tally, call_all
from paceline.version import __version__

from .views.dispatch import view_of
from .views.view import Picture

SUFFIXES = (".html", ".htm")
_STAMPS = {"png": "Software", "pdf": "CreationDate", "svg": "Date"}  # left out, as they change from run to run
_OURS = re.compile(rb"<title>Audit of .*<footer>Made by paceline ", re.DOTALL)


def render(template: str, **values: Any) -> str:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.get_template(template).render(**values).lstrip()


def image_of(picture: Picture, inches: float = 8, kind: str = "png", dpi: int = 130) -> bytes:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(inches, picture.height), layout="constrained"), io.BytesIO()
    picture.draw(ax=figure.subplots())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # the tables hold such names in full
        figure.savefig(image, format=kind, dpi=dpi, metadata={_STAMPS[kind]: None})
    return image.getvalue()


def _embedded(picture: Picture, inches: float) -> str:
    return base64.b64encode(image_of(picture, inches)).decode()


def report(answer: Any, path: PathLike) -> None:
    """Write one HTML page that needs no network.

    Args:
        answer: What `solve`, `evaluate` or any study returned.
        path: An .html file.
    """
    target = check_output(path, SUFFIXES)
    view = view_of(with_rules_priced(answer, Search().limited()) if isinstance(answer, Result) else answer)
    # Each picture is drawn twice, since one made for a desk is too small to read on a phone.
    images = [(each.caption, *(_embedded(each, inches) for inches in (8, 4.2))) for each in view.pictures]
    write_text(target, render("page.html.jinja", view=view, images=images, version=__version__))


def notebook_fragment(answer: Any) -> str:
    view = view_of(answer)
    images = [(each.caption, _embedded(each, 5)) for each in view.pictures if each.in_notebook]
    return render("notebook.html.jinja", view=view, images=images)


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
