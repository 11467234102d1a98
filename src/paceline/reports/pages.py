"""A view as HTML: one self-contained page, or a fragment for a notebook. Templates escape all text."""

from __future__ import annotations

import base64
import io
import warnings
from pathlib import Path
from typing import Any

from .. import __version__
from ..formats.files import PathLike, check_output, write_text
from .view import Picture
from .views import view_of

SUFFIXES = (".html", ".htm")


def _render(template: str, **values: Any) -> str:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.get_template(template).render(**values).lstrip()


def png_of(picture: Picture) -> bytes:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(8, picture.height), layout="constrained"), io.BytesIO()
    picture.draw(figure.subplots())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # the tables hold such names in full
        figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return image.getvalue()


def report(answer: Any, path: PathLike) -> None:
    """Write what `solve`, `evaluate`, `compare`, `validate`, `hunt`, `sweep` or `paper` returned as one page."""
    target, view = check_output(path, SUFFIXES), view_of(answer)
    images = [(picture.caption, base64.b64encode(png_of(picture)).decode()) for picture in view.pictures]
    write_text(target, _render("page.html.jinja", view=view, images=images, version=__version__))


def notebook_fragment(answer: Any) -> str:
    return _render("notebook.html.jinja", view=view_of(answer))
