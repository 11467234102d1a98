"""How each paint is shown: in its own color where its name is one, and always with a short code as well."""

from __future__ import annotations

import colorsys
import string
from dataclasses import dataclass
from itertools import chain, count

from paceline.problem.instance import Instance

# Paul Tol's schemes, which stay apart under the common kinds of color blindness.
PALETTE = (
    "#4477aa",
    "#ee6677",
    "#228833",
    "#ccbb44",
    "#66ccee",
    "#aa3377",
    "#bbbbbb",
    "#ee7733",
    "#332288",
    "#44aa99",
    "#882255",
    "#999933",
)


@dataclass(frozen=True)
class Paint:
    code: str
    fill: str
    ink: str  # legible on the fill


def paints_of(instance: Instance) -> dict[str, Paint]:
    paints: dict[str, Paint] = {}
    codes = {name for name in instance.colors if len(name) <= 2 and name.isalnum()}
    short, spare = set(codes), count()
    for name in instance.colors:
        letters = chain((c for c in name.upper() if c.isalnum()), string.ascii_uppercase, map(str, count(1)))
        code = name if name in short else next(each for each in letters if each not in codes)
        codes.add(code)
        fill = _named_fill(name) or _spare_fill(next(spare))
        red, green, blue = bytes.fromhex(fill[1:])
        paints[name] = Paint(code, fill, "#000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 125 else "#ffffff")
    return paints


def _named_fill(name: str) -> str | None:
    """The CSS color of that name, or of one of its words: "Dark Red", "metallic blue"."""
    from PIL import ImageColor

    words = name.lower().replace("-", " ").replace("_", " ").split()
    known = next((word for word in ("".join(words), *reversed(words)) if word in ImageColor.colormap), None)
    return known and "#" + bytes(ImageColor.getrgb(known)[:3]).hex()


def _spare_fill(number: int) -> str:
    if number < len(PALETTE):
        return PALETTE[number]
    parts = colorsys.hls_to_rgb(number * 0.618 % 1, 0.35 + 0.15 * (number % 3), 0.6)
    return "#" + bytes(round(255 * part) for part in parts).hex()
