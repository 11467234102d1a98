"""One number of an instance and the values to try for it, read from what a user wrote."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from paceline.problem import checks, limits
from paceline.problem.errors import InputError, brief, unknown
from paceline.problem.instance import Instance
from paceline.problem.parts import SECONDS_IN, Station, exact, in_seconds, in_unit

MOST_VALUES = 100
LINE_FIELDS = ("cycle_time", "setup_cost")
TIME_FIELDS = ("window", "basic", "optional")
STATION_FIELDS = (*TIME_FIELDS, "utility_cost", "violation_cost")
_KEYS = f"{', '.join(LINE_FIELDS)}, or STATION.{', .'.join(STATION_FIELDS)}"

Vary = str | Mapping[str, Iterable[float]] | tuple[str, Iterable[float]]


@dataclass(frozen=True)
class Quantity:
    """A field of one of the instance's stations or, with no `station`, of the instance itself."""

    instance: Instance
    field: str
    station: Station | None = None

    @property
    def key(self) -> str:
        return f"{self.station.name}.{self.field}" if self.station else self.field

    @property
    def own_value(self) -> float:
        value = float(getattr(self.station or self.instance, self.field))
        return in_unit(value, self.unit) if self.unit in SECONDS_IN else value

    @property
    def unit(self) -> str:
        prices = {"setup_cost": "a setup", "utility_cost": "an hour", "violation_cost": "a violation"}
        return prices.get(self.field, self.instance.time_unit)

    def set_to(self, value: Any) -> Instance:
        """The instance with this one number changed, and checked as if its file said so."""
        try:
            if value is None:  # a station would take it for a field that is left out
                raise InputError("must be a number, not None")
            if (size := SECONDS_IN.get(self.unit, 1)) > 1:
                least = 0 if self.station else limits.LEAST_CYCLE
                value = in_seconds(checks.number(value, "", limits.SECONDS / size, least / size), self.unit)
            change = {self.field: value}
            if self.station:
                stations = [replace(s, **change) if s is self.station else s for s in self.instance.stations]
                return replace(self.instance, stations=stations)
            return replace(self.instance, **change)
        except InputError as error:
            raise InputError(error.cause, f"vary {self.key}") from None

    def remarks(self) -> list[str]:
        """What a user might expect to follow this number and does not, or to stay and does not."""
        instance = self.instance
        if self.field == "setup_cost" and instance.setup_costs:
            return ["The color changes in setup_costs keep their prices; only other changes and purges follow."]
        if self.field == "cycle_time":
            remarks = []
            if any(s.spacing and not s.is_counted for s in instance.stations):
                remarks.append("A station given by a spacing rule has its times and window scaled with the cycle.")
            if any(s.is_counted for s in instance.stations):
                remarks.append("The violations at a counted station do not depend on the cycle.")
            return remarks
        if self.station and self.field in ("basic", "optional"):
            name, is_optional = self.station.name, self.field == "optional"
            jobs = [job for job in (*instance.previous, *instance.jobs) if (name in job.options) == is_optional]
            own = sum(name in job.times for job in jobs)
            which = f"jobs {'with' if is_optional else 'without'} the option"
            if own == len(jobs):
                why = f"all {which} have their own" if jobs else f"there are no {which}"
                return [f"No job takes the {self.field} time at {name}, since {why}. So it changes nothing."]
            if own:
                return [f"A job's own time at {name} stays as it is: {own:,} of the {len(jobs):,} {which}."]
        return []


def read_variation(instance: Instance, vary: Vary) -> tuple[Quantity, list[Any]]:
    """The quantity and its values, which `Quantity.set_to` checks."""
    key, values = _split(vary)
    quantity = _quantity(instance, key)
    return quantity, _values(values, f"vary {quantity.key}")


def _split(vary: object) -> tuple[str, object]:
    if isinstance(vary, str) and "=" in vary:
        return vary.rpartition("=")[::2]  # a station's name may hold "=", and a number cannot
    if isinstance(vary, Mapping):
        if len(vary) != 1:
            raise InputError(f"give one key, not {len(vary):,}", "vary")
        vary = next(iter(vary.items()))
    if isinstance(vary, tuple | list) and len(vary) == 2 and isinstance(vary[0], str):
        return vary[0], vary[1]
    raise InputError(f"write KEY=V1,V2,..., as in cycle_time=55,60,65, not {brief(vary)}", "vary")


def _values(given: object, place: str) -> list[Any]:
    if isinstance(given, str):
        given = (_number(part, place) for part in given.split(",")) if given.strip() else ()
    is_many = isinstance(given, Iterable) and not isinstance(given, bytes)
    values = list(islice(given, MOST_VALUES + 1)) if is_many else [given]  # type: ignore[call-overload]
    if not values:
        raise InputError("give at least one value", place)
    if len(values) > MOST_VALUES:
        raise InputError(f"there are too many values; the limit is {MOST_VALUES}", place)
    return values


def _number(text: str, place: str) -> float:
    try:
        return float(text)
    except ValueError:
        found = brief(text.strip()) if text.strip() else "an empty value"
        raise InputError(f"expected numbers such as 5,10,20, not {found}", place) from None


def _quantity(instance: Instance, key: str) -> Quantity:
    name, dot, field = key.rpartition(".")
    field, stations = field.strip(), {station.name: station for station in instance.stations}
    if not dot and field in LINE_FIELDS:
        return Quantity(instance, field)
    if not dot or key.strip() in stations:
        raise InputError(_unknown_key(key.strip(), list(stations)), "vary")
    station = stations.get(name) or stations.get(name.strip())
    if station is None:
        cause = unknown("station", name.strip(), stations)
        raise InputError(cause if stations else f"{cause}; the instance has none", "vary")
    if field not in STATION_FIELDS:
        raise InputError(unknown("station key", field, STATION_FIELDS), "vary")
    quantity = Quantity(instance, field, station)
    if getattr(station, field) is None:
        raise InputError(_why_absent(instance, station, field), f"vary {quantity.key}")
    return quantity


def _unknown_key(key: str, stations: Sequence[str]) -> str:
    if key in stations:
        return f"{brief(key)} is a station; say what to vary there, as in {key}.window"
    if key in STATION_FIELDS and stations:
        return f"{key} belongs to a station; name one, as in {stations[0]}.{key}"
    message = unknown("key", key, [*LINE_FIELDS, *(f"{name}.{each}" for name in stations for each in STATION_FIELDS)])
    return message if message.endswith("?") else f"unknown key {brief(key)}; known: {_KEYS}"


def _why_absent(instance: Instance, station: Station, field: str) -> str:
    if station.is_counted:
        return (
            f"the station counts violations, so it has no times and no utility cost; vary {station.name}.violation_cost"
        )
    if field == "violation_cost":
        return f"the station does not count violations; vary {station.name}.utility_cost"
    if station.spacing is None:
        return "the station has no basic and optional times, since every job has its own"
    times = station.exact_times(exact(instance.cycle_time))
    basic, optional, window = (in_unit(float(time), instance.time_unit) for time in times)
    return (
        f"the station's times follow from its spacing rule {station.spacing}; to vary one, give it "
        f"basic {basic:g}, optional {optional:g} and window {window:g} in place of the rule"
    )
