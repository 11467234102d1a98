"""What the plots share. A letter that matplotlib's own font lacks comes from whichever installed font has it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import cycle
from typing import TYPE_CHECKING, Any

from paceline.problem.errors import note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, MUTED, WORK, ALARM = "#1c2128", "#8c959f", "#4477aa", "#cc3311"
CENTERED: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8}  # small text inside a shape
_SERIES = ("#0077bb", "#ee7733", "#009988", "#cc3311", "#aa3377", "#555555", "#33bbee", "#999933")


def axes_for(ax: Axes | None, height: float = 3.6) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(8, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    if figure := ax.get_figure(root=True):
        vars(figure).setdefault("savefig", partial(_save_with_truetype, figure))
        vars(figure).setdefault("draw", partial(_draw_with_fallbacks, figure))
    return ax


def _save_with_truetype(figure: Figure, fname: Any, **options: Any) -> None:
    """Publishers refuse matplotlib's Type 3 fonts. Only a global setting chooses others, so it is set for the call."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages

    # PdfPages writes its fonts later, on closing, and they must be of the kind that its pages were drawn for.
    with rc_context({} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}):
        type(figure).savefig(figure, fname, **options)


def plain(text: str, width: int = 28) -> str:
    """A user's text, shortened in the middle and never read as mathematics."""
    text, half = _drawable(text), (width - 1) // 2
    return (text if len(text) <= width else f"{text[:half]}…{text[-half:]}").replace("$", r"\$")


def styles() -> Iterator[dict[str, Any]]:
    """Series differ in marker and dashes too, never in color alone."""
    for color, marker, dashes in zip(cycle(_SERIES), cycle("os^DvPX"), cycle(("-", "--", "-.", ":", (0, (5, 1))))):
        yield {"color": color, "marker": marker, "linestyle": dashes, "markersize": 5}


def legend(ax: Axes, entries: Sequence[tuple[str, Any]], **placing: Any) -> None:
    """Each entry is a label and its artist, since matplotlib would skip an artist whose own label begins with "_"."""
    if entries:
        labels, handles = zip(*entries, strict=True)
        ax.legend(handles, [plain(label, 44) for label in labels], frameon=False, fontsize=9, **placing)


def whole_ticks(ax: Axes, most: int = 10) -> None:
    """Tick the x axis at whole numbers only."""
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator(most, integer=True, min_n_ticks=1))


def log_ticks(ax: Axes, sizes: Sequence[int], apart: float = 1.2) -> None:
    """A logarithmic x axis, ticked at those of the sizes that do not crowd one another."""
    ax.set_xscale("log")
    ratio = apart + 0.25 if is_narrow(ax) else apart
    ticks: list[int] = []
    for size in sorted(set(sizes)):
        if not ticks or size >= ratio * ticks[-1]:
            ticks.append(size)
    ax.set_xticks(ticks, [str(size) for size in ticks])
    ax.set_xticks([], minor=True)


def is_narrow(ax: Axes) -> bool:
    return ax.figure.bbox.width / ax.figure.dpi < 6


def beside(ax: Axes) -> dict[str, Any]:
    """A legend's place clear of the data: to the right, or on top where there is no room."""
    return above(1) if is_narrow(ax) else {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def above(columns: int) -> dict[str, Any]:
    return {
        "loc": "lower right",
        "bbox_to_anchor": (1, 1),
        "ncols": columns,
        "borderaxespad": 0,
        "columnspacing": 1,
        "handletextpad": 0.4,
    }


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


def _drawable(text: str) -> str:
    """A letter that no font has becomes its code point, since empty boxes all look alike."""
    shown = "".join(each if each.isascii() or _family_with(each) else f"U+{ord(each):04X}" for each in text)
    if shown != text:
        note("no installed font has some letters, so pictures show U+ codes; install one, such as Noto Sans CJK")
    return shown


def _draw_with_fallbacks(figure: Figure, renderer: Any) -> None:
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        needed = filter(None, (_family_with(letter) for letter in text.get_text() if not letter.isascii()))
        text.set_fontfamily([*dict.fromkeys([*text.get_fontfamily(), *needed])])
    type(figure).draw(figure, renderer)
