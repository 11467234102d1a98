"""A view as HTML: one self-contained page, or a fragment for a notebook. Templates escape all text."""

from __future__ import annotations

import base64
import io
import warnings
from pathlib import Path
from typing import Any

from paceline.formats.storage.files import PathLike, check_output, write_text
from paceline.version import __version__

from .views.dispatch import view_of
from .views.view import Picture

SUFFIXES = (".html", ".htm")
_STAMPS = {"png": "Software", "pdf": "CreationDate", "svg": "Date"}  # left out, as they change from run to run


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
    target, view = check_output(path, SUFFIXES), view_of(answer)
    # Each picture is drawn twice, since one made for a desk is too small to read on a phone.
    images = [(each.caption, *(_embedded(each, inches) for inches in (8, 4.2))) for each in view.pictures]
    write_text(target, render("page.html.jinja", view=view, images=images, version=__version__))


def notebook_fragment(answer: Any) -> str:
    view = view_of(answer)
    images = [(each.caption, _embedded(each, 5)) for each in view.pictures if each.in_notebook]
    return render("notebook.html.jinja", view=view, images=images)
