"""The immutable parts of an instance. Each checks its own values; `Instance` checks how they fit together."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeVar

from . import checks, limits
from .errors import InputError, brief

K = TypeVar("K")
V = TypeVar("V")

PLAIN = "plain"  # the color of every job where none has one
SECONDS_IN = {"s": 1, "min": 60, "h": 3600}


class FrozenMap(Mapping[K, V]):
    """A mapping that cannot change and, unlike MappingProxyType, can be hashed and pickled."""

    def __init__(self, items: Mapping[K, V] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: K) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[K]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def exact(value: float) -> Fraction:
    """The fraction that a float was meant to be: 0.1 is 1/10, and 100 / 3 is 100/3."""
    if value == int(value):
        return Fraction(int(value))
    simple = Fraction(value).limit_denominator(10_000)
    return simple if float(simple) == value else Fraction(repr(value))


def in_unit(seconds: float, unit: str) -> float:
    return float(exact(seconds) / SECONDS_IN[unit])


def in_seconds(time: float, unit: str) -> float:
    """Exactly: 1.1 min is 66 s, and what `in_unit` made of 61.37 s is that again."""
    if unit == "s" or not abs(time) < 1e15:
        return time * SECONDS_IN[unit]
    seconds = float(exact(time) * SECONDS_IN[unit])
    meant = (float(f"{seconds:.14g}"), float(Fraction(seconds).limit_denominator(10_000)))
    return next((each for each in meant if in_unit(each, unit) == time), seconds)


def set_fields(frozen: object, **values: object) -> None:
    """Store checked values on a frozen dataclass from its __post_init__."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


@dataclass(frozen=True)
class Job:
    """One car.

    Attributes:
        id: Its name, which no other job of the day has.
        color: Its paint.
        options: The names of the stations where it takes the optional time.
        times: Its own seconds at any station, by the station's name, in place of the basic or optional time.
        body: Its body style, which a `BodyRule` may limit.
        earliest: The first slot that it may take. Slots count from 1.
        latest: The last slot that it may take. It must then run, even from a pool.
    """

    id: str
    color: str = PLAIN
    options: Collection[str] = ()
    times: Mapping[str, float] = field(default_factory=FrozenMap)
    body: str | None = None
    earliest: int | None = field(default=None, kw_only=True)
    latest: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.options, str) or not isinstance(self.options, Collection):
            raise InputError(f"must be a list of station names, not {brief(self.options)}", ("options",))
        if not isinstance(self.times, Mapping):
            raise InputError(f"must map station names to seconds, not {brief(self.times)}", ("times",))
        times = {name: checks.number(t, ("times", name), limits.SECONDS) for name, t in self.times.items()}
        set_fields(
            self,
            id=checks.text(self.id, ("id",)),
            color=checks.text(self.color, ("color",)),
            options=frozenset(self.options),
            times=FrozenMap(times),
            body=None if self.body is None else checks.text(self.body, ("body",)),
        )
        for key, slot in (("earliest", self.earliest), ("latest", self.latest)):
            if slot is not None:
                set_fields(self, **{key: checks.whole(slot, (key,), limits.SLOT)})
        if self.earliest and self.latest and self.earliest > self.latest:
            raise InputError(f"is {self.earliest}, which is after latest, {self.latest}", ("earliest",))


@dataclass(frozen=True)
class Station:
    """A place on the line where work is done on each car. Give it three times, or else a `spacing` rule.

    Attributes:
        name: Its name, by which a job lists its option.
        basic: The seconds of work on a job without the option. It and `optional` may be left out where every job has
            its own time.
        optional: The seconds of work on a job with the option.
        window: The seconds for which a job is within the operator's reach.
        utility_cost: The cost of an hour of work left undone.
        spacing: A rule such as "2/7": at most 2 jobs with the option in any 7. The three times follow from it.
        violation_cost: The cost of one job too many under that rule, in place of `utility_cost`. The station is then
            *counted*, and has no times.
    """

    name: str
    basic: float | None = None
    optional: float | None = None
    window: float | None = None
    utility_cost: float | None = field(default=None, kw_only=True)
    spacing: str | None = field(default=None, kw_only=True)
    violation_cost: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        set_fields(self, name=checks.text(self.name, ("name",)))
        self._check_cost()
        needed = ("window",) if self.basic is None and self.optional is None else ("basic", "optional", "window")
        for key in ("basic", "optional", "window"):
            value = getattr(self, key)
            if self.spacing is not None and value is not None:
                raise InputError("give either spacing or basic, optional and window, not both", (key,))
            if self.spacing is None and value is None and key in needed:
                raise InputError("is missing; a station needs basic, optional and window, or spacing", (key,))
            if value is not None:
                set_fields(self, **{key: checks.number(value, (key,), limits.SECONDS)})
        if self.window == 0:
            raise InputError("must be above 0", ("window",))
        if self.spacing is not None:
            set_fields(self, spacing="{}/{}".format(*parse_spacing(self.spacing)))

    def _check_cost(self) -> None:
        key = "violation_cost" if self.is_counted else "utility_cost"
        if self.is_counted and self.utility_cost is not None:
            raise InputError("give either utility_cost or violation_cost, not both", (key,))
        if self.is_counted and self.spacing is None:
            raise InputError("needs a spacing rule, whose violations it prices", (key,))
        if getattr(self, key) is None:
            raise InputError("is missing; a station needs utility_cost, or spacing and violation_cost", (key,))
        set_fields(self, **{key: checks.number(getattr(self, key), (key,), limits.COST)})

    @property
    def is_counted(self) -> bool:
        """Whether it counts violations of its rule, and not utility work."""
        return self.violation_cost is not None

    def exact_times(self, cycle: Fraction) -> tuple[Fraction, Fraction, Fraction]:
        """Basic time, optional time and window, in seconds. A counted station never lags and is never idle."""
        if self.is_counted:
            return cycle, cycle, cycle
        if self.spacing is None:
            assert self.window is not None
            return exact(self.basic or 0), exact(self.optional or 0), exact(self.window)
        most, span = parse_spacing(self.spacing)
        share = Fraction(min(most, span), span)
        return cycle * (1 - share), cycle * (2 - share), cycle * (1 + share * (span - min(most, span)))


def parse_spacing(rule: object) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", rule) if isinstance(rule, str) else None
    if not found or not 1 <= int(found[2]) <= limits.SPAN:
        cause = f'must be "H/N", at most H in any N, with N from 1 to {limits.SPAN:,}; not {brief(rule)}'
        raise InputError(cause, ("spacing",))
    return int(found[1]), int(found[2])


@dataclass(frozen=True)
class Carried:
    """The columns of a table of orders that were not read, which go back into the output. `cells` is by job id."""

    headings: tuple[str, ...] = ()
    cells: Mapping[str, tuple[object, ...]] = field(default_factory=FrozenMap)


@dataclass(frozen=True)
class Origin:
    """The public format that an instance was read from, whose users have their own terms and solution files."""

    format: Literal["CSPLib", "ROADEF"]
    high_priority: frozenset[str] = frozenset()
