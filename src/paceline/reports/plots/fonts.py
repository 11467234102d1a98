"""Letters that matplotlib's own font lacks, such as Chinese ones, come from whichever installed font has them."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from paceline.problem.errors import note

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@cache
def _letters_of(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):  # a damaged file
        font = FT2Font(path)
        if font.scalable and not font.family_name.replace(" ", "").endswith("LastResort"):  # that one is all boxes
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def _fonts() -> list[str]:
    """The plainest first. The system is asked, since matplotlib's own list misses fonts that came after it."""
    from matplotlib.font_manager import findfont, findSystemFonts

    installed = sorted(findSystemFonts(), key=lambda path: ("Sans" not in path, "Bold" in path, len(path), path))
    return [findfont("DejaVu Sans"), *installed]


@cache
def _family_with(letter: str) -> str | None:
    from matplotlib.font_manager import fontManager, get_font

    if not (path := next((path for path in _fonts() if ord(letter) in _letters_of(path)), None)):
        return None
    if all(known.fname != path for known in fontManager.ttflist):
        fontManager.addfont(path)
    return get_font(path).family_name


def drawable(text: str) -> str:
    """A letter that no font has becomes its code point, since empty boxes all look alike."""
    shown = "".join(each if each.isascii() or _family_with(each) else f"U+{ord(each):04X}" for each in text)
    if shown != text:
        note("no installed font has some letters, so pictures show U+ codes; install one, such as Noto Sans CJK")
    return shown


def draw_with_fallbacks(figure: Figure, renderer: Any) -> None:
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        needed = filter(None, (_family_with(letter) for letter in text.get_text() if not letter.isascii()))
        text.set_fontfamily([*dict.fromkeys([*text.get_fontfamily(), *needed])])
    type(figure).draw(figure, renderer)
