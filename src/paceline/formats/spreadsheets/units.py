"""Units of time as people write them. A label is the text that names one: "(min)", "in hours", "€/h"."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal

from paceline.problem.errors import InputError, brief
from paceline.problem.parts import SECONDS_IN, in_seconds

from .cells import folded

_SPELLINGS = {
    "s": "s|secs?|sek|seconde?s?|sekunden?|segundos?|秒|сек",
    "min": "mins?|mn|minut(?:es?|en|os?|i)|分钟?|мин",
    "h": "h|hrs?|hours?|heures?|std|stunden?|horas?|時間|小时|ч",
}
# Listed so that they are refused even where no bracket shows them to be units.
_OTHERS = (
    r"m|[mμnc]s|(?:m|milli|micro|centi|c)(?:sec|min)\w*|tmu|days?|weeks?|months?|years?|shifts?|cycles|takts|ticks"
)
_ANY = rf"(?<![^\W\d])(?:{'|'.join(_SPELLINGS.values())}|{_OTHERS})\b"
_MONEY = r"(?:[$€£¥]|eur|euros?|usd|dollars?|gbp|chf|jpy|cny)"
_LABEL = re.compile(
    rf"(?:[(\[][^(\[]*|[,/][^,(\[]*|\bin \w+\.?|(?:{_MONEY} ?/|\bper |{_MONEY} per |(?=\w\w){_ANY}).*|{_ANY})$"
)
_TIME = "(?:/ |in )?(?:{})(?: (?:/|per) (?:car|job|unit|vehicle|piece))?"
_RATE = f"(?:in )?(?:/? ?{_MONEY} )?(?:/ |per |an? )?(?:{{}})"


def mentions_unit(text: str) -> bool:
    return bool(re.search(f"{_ANY}|%", folded(text)))


def label_after(name: str, heading: str) -> str:
    """The label, if the heading is this name and a label. Both are spelt as `heading_key` gives them."""
    if not heading.startswith(name) or heading[len(name) :][:1].isalnum():
        return ""
    rest = heading[len(name) :].removeprefix(" time").strip(": ")
    return rest if name.startswith("time:") or _LABEL.match(rest) else ""


def label_in(heading: str, name: str) -> str:
    """The label in a heading of any wording. `name` is no part of it, whatever it looks like."""
    words, name = (folded(re.sub("(?<=[a-z])(?=[A-Z])|_|-", " ", each)) for each in (heading, name))
    words = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "", words, count=1).strip()
    found = _LABEL.search(words)
    # "Station H" may be in any unit. Taken whole, it names none that we know.
    if found and found[0] == "h" and not folded(heading).endswith(("_h", f"{name} h")):
        return heading
    return found[0] if found else ""


def announces_unit(title: str, usual: str) -> bool:
    """As "Times in minutes" does. "Shift of 8 hours" and "60 cars/h" do not, and the `usual` is no news."""
    return unit_of(label_in(re.sub(r"\d ?[\w/]+", "", title), "title")) not in (None, usual)


def unit_of(label: str, is_rate: bool = False) -> str | None:
    """A key of `SECONDS_IN`."""
    words = " ".join(re.findall(r"[^\W_]+|[^\w\s()\[\],.:-]", folded(label)))
    form = _RATE if is_rate else _TIME
    return next((unit for unit, spelt in _SPELLINGS.items() if re.fullmatch(form.format(spelt), words)), None)


def converted(number: float, labels: Iterable[str], is_rate: bool, usual: str = "s") -> float:
    """A time in seconds, or a rate by the hour. The product is decimal, so that 1.1 min is 66 s exactly."""
    units = {unit_of(label, is_rate): label for label in labels if label}
    if None in units:
        known = ", ".join(f"(per {unit})" if is_rate else f"({unit})" for unit in SECONDS_IN)
        raise InputError(f"unknown unit {brief(units[None])}; write one of {known}")
    if len(units) > 1:
        raise InputError(f"has two units, {' and '.join(map(brief, units.values()))}; keep one")
    unit = next(filter(None, units), "h" if is_rate else usual)
    if unit == usual and not is_rate:
        number = in_seconds(number, unit)
    else:
        number = float(Decimal(repr(number)) * (SECONDS_IN["h"] // SECONDS_IN[unit] if is_rate else SECONDS_IN[unit]))
    return int(number) if abs(number) < 1e15 and number == int(number) else number
