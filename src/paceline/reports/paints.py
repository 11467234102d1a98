"""How each paint is shown: in its own color where its name is one, and always with a short code as well."""

from __future__ import annotations

import colorsys
import re
import string
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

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
# Where the first and last letters would not tell the color.
_USUAL_CODES = {"blue": "Bu", "beige": "Bg", "bronze": "Bz", "orange": "Og", "purple": "Pu", "white": "Wh"}


@dataclass(frozen=True)
class Paint:
    code: str
    fill: str
    ink: str  # legible on the fill


def paints_of(instance: Instance) -> dict[str, Paint]:
    paints: dict[str, Paint] = {}
    spare = count()
    for name, code in _codes(instance.colors).items():
        fill = _named_fill(name) or _spare_fill(next(spare))
        red, green, blue = bytes.fromhex(fill[1:])
        paints[name] = Paint(code, fill, "#000000" if 0.3 * red + 0.59 * green + 0.11 * blue > 125 else "#ffffff")
    return paints


def _codes(names: Sequence[str]) -> dict[str, str]:
    """A short name is its own code. Another has its initial or, if it shares that, a little more of itself."""
    short = {name for name in names if len(name) <= 2 and name.isalnum()}
    words = {name: re.findall(r"\d+|[^\W\d_]+", name.upper()) for name in names if name not in short}
    initials = Counter(each[0][0] for each in words.values() if each)
    codes, taken = {}, set(short)
    for name, each in words.items():
        choices = _choices(each, shares_initial=bool(each) and initials[each[0][0]] > 1)
        codes[name] = next(code for code in choices if code not in taken)
        taken.add(codes[name])
    return {name: codes.get(name, name) for name in names}


def _choices(words: list[str], shares_initial: bool) -> Iterator[str]:
    """Codes for a name of these words, the best first: B, then Bk for black, DR for dark red, P12 for paint 12."""
    letters = "".join(words)
    initial, rest = letters[:1], letters[1:].lower()
    if not letters:
        yield from string.ascii_uppercase
    elif not shares_initial:
        yield initial
    if len(words) > 1:
        yield initial + (words[-1][-3:] if words[-1].isdigit() else words[-1][0])
    elif letters.isdigit():
        yield letters[-4:]
    elif usual := _USUAL_CODES.get(letters.lower()):
        yield usual
    yield from (initial + letter for letter in rest[-1:] + rest)
    yield from (f"{initial}{number}" for number in count(1))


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
