"""How each paint is shown: in a fill of its own, near the color that it names, and with a short code as well."""

from __future__ import annotations

import re
import string
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np

from paceline.problem.arrays import Array
from paceline.problem.instance import Instance

# Paul Tol's schemes, which stay apart under the common kinds of color blindness.
PALETTE = ("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#bbbbbb", "#ee7733", "#332288", "#44aa99")
APART = 20.0  # in CIELAB, where 2 can just be seen
# Where the first and last letters would not tell the color.
_USUAL_CODES = {"blue": "Bu", "beige": "Bg", "bronze": "Bz", "orange": "Og", "purple": "Pu", "white": "Wh"}


@dataclass(frozen=True)
class Paint:
    code: str
    fill: str
    ink: str  # legible on the fill


def paints_of(instance: Instance) -> dict[str, Paint]:
    return _paints(tuple(instance.colors))


@lru_cache(maxsize=8)
def _paints(names: tuple[str, ...]) -> dict[str, Paint]:
    fills, paints = _fills(names), {}
    for name, code in _codes(names).items():
        ink = "#000000" if fills[name] @ (0.3, 0.59, 0.11) > 125 else "#ffffff"
        paints[name] = Paint(code, "#" + bytes(fills[name].tolist()).hex(), ink)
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


def _named_fill(name: str) -> Array | None:
    """The CSS color of that name, or of one of its words: "Dark Red", "metallic blue", "light red"."""
    from PIL import ImageColor

    words = re.findall("[a-z]+", name.lower())
    if not (known := next((word for word in ("".join(words), *reversed(words)) if word in ImageColor.colormap), None)):
        return None
    fill, rest = np.array(ImageColor.getrgb(known)[:3]), words if known in words else []
    return (fill + 255) // 2 if "light" in rest else fill // 2 if "dark" in rest else fill


def _fills(names: Sequence[str]) -> dict[str, Array]:
    """Each takes the fill nearest its wish that is clear of those taken, or else the one that is clearest of them."""
    named = {name: fill for name in sorted(names, key=len) if (fill := _named_fill(name)) is not None}
    others = [name for name in names if name not in named]
    wishes = named | {name: np.array([*bytes.fromhex(fill[1:])]) for name, fill in zip(others, PALETTE, strict=False)}
    levels = np.linspace(0, 255, 16, dtype=int)  # 4,096 fills, and an instance has at most 1,000 colors
    choices = np.vstack([*wishes.values(), np.stack(np.meshgrid(levels, levels, levels), -1).reshape(-1, 3)])
    seen, room, fills = _cielab(choices), np.full(len(choices), np.inf), {}
    for wish, name in enumerate([*named, *others]):
        chosen = room.argmax()
        if name in wishes and room[chosen] >= APART:
            chosen = np.where(room >= APART, np.linalg.norm(seen - seen[wish], axis=1), np.inf).argmin()
        # CIELAB overrates the differences among vivid blues, so fills must be apart in RGB too.
        apart = [np.linalg.norm(each - each[chosen], axis=1) for each in (seen, choices / 3)]
        fills[name], room = choices[chosen], np.min([room, *apart], axis=0)
    return fills


def _cielab(fills: Array) -> Array:
    """Coordinates in which distance is how unlike two colors look."""
    xyz = (fills / 255) ** 2.2 @ np.array([[0.434, 0.213, 0.018], [0.376, 0.715, 0.109], [0.190, 0.072, 0.873]])
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
