"""An instance file as plain dicts and lists. Every reader builds such a document, and every writer starts from one."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from hashlib import sha256
from itertools import islice, permutations, product
from typing import TYPE_CHECKING, Any

from paceline.problem import checks, limits
from paceline.problem.errors import InputError, KeyPath, brief, note
from paceline.problem.instance import Instance
from paceline.problem.parts import PLAIN, SECONDS_IN, Job, Origin, Station, in_seconds, in_unit
from paceline.problem.rules import KEYED, RULES
from paceline.problem.statement import checked_unit

if TYPE_CHECKING:
    from .schema import InstanceFile, JobEntry

FORMAT = max(sort.format for sort in RULES)
UNIT_FORMAT = 3  # the first with time_unit
Document = dict[str, Any]
MOST_ORDERS = 720  # of a table's rows, that are all tried to match an older hash

_LIST_LIMITS = {
    "jobs": limits.JOBS,
    "previous": limits.JOBS,
    "stations": limits.STATIONS,
    **{sort.feature: sort.most_entries for sort in KEYED if sort.entry},
}


def check_format(number: object, place: KeyPath | str = ("format",), newest: int = FORMAT) -> None:
    if checks.whole(number, place, 10**9) > newest:
        raise InputError(f"format {number} is newer than this paceline reads ({newest}); upgrade paceline", place)


def _with_times(document: Document, change: Callable[[float, KeyPath], float]) -> Document:
    """A copy with each time changed. Whatever has the wrong shape is left for the schema to name."""

    def changed(value: Any, place: KeyPath) -> Any:
        match place, value:
            case ((() | ("stations" | "jobs" | "previous", _) | (_, _, "times")), dict()):
                return {key: changed(each, (*place, key)) for key, each in value.items()}
            case ("stations" | "jobs" | "previous",), list():
                return [changed(each, (*place, index)) for index, each in enumerate(value)]
            case ((("cycle_time",) | (_, _, "basic" | "optional" | "window") | (_, _, "times", _)), int() | float()):
                return value if isinstance(value, bool) else _plain(change(value, place))
        return value

    return dict(changed(document, ()))


def times_in_seconds(document: Document, given_in: str | None = None) -> Document:
    """Its times are in its `time_unit`, unless `given_in` another. One past a limit is named in `time_unit`."""
    unit = checked_unit(document.get("time_unit", "s"))

    def checked(time: float, place: KeyPath) -> float:
        seconds, size = in_seconds(time, given_in or unit), SECONDS_IN[unit]
        least = limits.LEAST_CYCLE if place == ("cycle_time",) else 0
        if not least <= seconds <= limits.SECONDS:
            shown = brief(_plain(time / size if given_in else time))
            raise InputError(f"must be from {least / size:g} to {limits.SECONDS / size:g} {unit}, not {shown}", place)
        return seconds

    return document if unit == "s" else _with_times(document, checked)


def from_document(document: object, name: str, origin: Origin | None = None, given_in: str | None = None) -> Instance:
    """Check a document and build its instance. `name` serves where it gives none. A table's are `given_in` "s"."""
    from .schema import check_shape

    if not isinstance(document, dict):
        raise InputError(f"an instance is a JSON object, not {brief(document)}")
    check_format(document.get("format", FORMAT))
    if "sequence" in document and "jobs" not in document:
        raise InputError("this is a result, not an instance")
    for key, limit in _LIST_LIMITS.items():
        if isinstance(document.get(key), list):
            checks.at_most(len(document[key]), limit, key.replace("_", " "), (key,))
    file = check_shape(times_in_seconds(document, given_in))

    setup_costs = {}
    for index, entry in enumerate(file.setup_costs):
        if (entry.source, entry.to) in setup_costs:
            raise InputError(f"{brief(entry.source)} to {brief(entry.to)} is listed twice", ("setup_costs", index))
        setup_costs[entry.source, entry.to] = entry.cost
    _check_colors(file)
    jobs, previous = _jobs(file.jobs, "jobs"), _jobs(file.previous, "previous")
    try:
        return Instance(
            name=checks.printable(name).strip() or "instance" if file.name is None else file.name,
            cycle_time=file.cycle_time,
            setup_cost=file.setup_cost,
            max_run=file.max_run,
            stations=_built(Station, file.stations, "stations"),
            jobs=[job for _, job in jobs],
            previous=[job for _, job in previous],
            setup_costs=setup_costs,
            short_windows=file.short_windows,
            time_unit=file.time_unit,
            _origin=origin,
            **_rules_read(file),
        )
    except InputError as error:
        raise InputError(error.cause, _before_expansion(error.place, jobs, previous)) from None


def _rules_read(file: InstanceFile) -> dict[str, Any]:
    stated = {sort: getattr(file, sort.feature) for sort in KEYED}
    return {s.feature: _built(s.entry, value, s.feature) if s.entry else value for s, value in stated.items()}


def _rules_written(instance: Instance) -> Document:
    stated = {sort: getattr(instance, sort.feature) for sort in KEYED}
    return {
        sort.feature: [_entry(asdict(each)) for each in value] if sort.entry else value
        for sort, value in stated.items()
        if value
    }


def _check_colors(file: InstanceFile) -> None:
    entries = {(key, index): each for key in ("jobs", "previous") for index, each in enumerate(getattr(file, key))}
    colorless = [place for place, entry in entries.items() if entry.color is None]
    if 0 < len(colorless) < len(entries):
        raise InputError("'color' is missing; give every job a color, or none", colorless[0])


def _before_expansion(
    place: KeyPath | str, jobs: list[tuple[int, Job]], previous: list[tuple[int, Job]]
) -> KeyPath | str:
    """Point at the entry in the file, not at the job that its `count` became."""
    if isinstance(place, tuple) and len(place) > 1 and place[0] in ("jobs", "previous"):
        return (place[0], (jobs if place[0] == "jobs" else previous)[int(place[1])][0], *place[2:])
    return place


@contextmanager
def _under(*path: str | int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, (*path, *error.place)) from None


def _built(kind: type, entries: Sequence[Any], key: str) -> list[Any]:
    parts = []
    for index, entry in enumerate(entries):
        with _under(key, index):
            parts.append(kind(**dict(entry)))
    return parts


def _jobs(entries: list[JobEntry], key: str) -> list[tuple[int, Job]]:
    """Each job with the index of its entry."""
    total = 0
    for index, entry in enumerate(entries):
        total += checks.whole(entry.count, (key, index, "count"), limits.JOBS, low=0)
        checks.at_most(total, limits.JOBS, "jobs", (key, index, "count"))
    jobs = []
    for index, entry in enumerate(entries):
        with _under(key, index):
            color = PLAIN if entry.color is None else entry.color
            job = Job(
                entry.id, color, entry.options, entry.times, entry.body, earliest=entry.earliest, latest=entry.latest
            )
            copies = (replace(job, id=f"{job.id}-{k}") for k in range(1, entry.count + 1))
            jobs += [(index, each) for each in ([job] if entry.count == 1 else copies)]
    return jobs


def format_of(instance: Instance) -> int:
    """The oldest format that holds the instance, so that older programs read all that they can."""
    is_new = any(s.is_counted or (s.basic is None and not s.spacing) for s in instance.stations)
    return max([2 if is_new or instance.short_windows else 1, *(sort.format for sort in RULES if sort.of(instance))])


def to_document(instance: Instance) -> Document:
    """In the instance's unit, unless a time would then not come back the same."""
    document, unit = seconds_document(instance), instance.time_unit
    if unit == "s":
        return document
    written = _with_times(document, lambda seconds, _: in_unit(seconds, unit))
    if _with_times(written, lambda time, _: in_seconds(time, unit)) != document:
        note(f"the times are written in seconds, since some have too many digits to be exact in {unit}")
        return document
    return {"format": 0, "name": "", "time_unit": unit} | written | {"format": max(written["format"], UNIT_FORMAT)}


def seconds_document(instance: Instance) -> Document:
    place = {station.name: number for number, station in enumerate(instance.stations)}

    def job_entry(job: Job) -> Document:
        times = {name: _plain(job.times[name]) for name in sorted(job.times, key=place.__getitem__)}
        options = sorted(job.options, key=place.__getitem__)
        entry = {"id": job.id, "color": job.color, "options": options, "times": times or None, "body": job.body}
        return _entry(entry | {"earliest": job.earliest, "latest": job.latest})

    setup_costs = [{"from": a, "to": b, "cost": _plain(cost)} for (a, b), cost in instance.setup_costs.items()]
    return _entry(
        {
            "format": format_of(instance),
            "name": instance.name,
            "cycle_time": instance.cycle_time,
            "setup_cost": instance.setup_cost,
            "max_run": instance.max_run,
            "run_limit": None,  # a rule's key comes last unless it has a place here, on which saved hashes depend
            "short_windows": instance.short_windows or None,
            "slots": None,
            "stations": [_entry(asdict(station)) for station in instance.stations],
            "jobs": [job_entry(job) for job in instance.jobs],
            "previous": [job_entry(job) for job in instance.previous] or None,
            "setup_costs": setup_costs or None,
        }
        | _rules_written(instance)
    )


def _entry(values: Document) -> Document:
    return {key: _plain(value) for key, value in values.items() if value is not None}


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def content_hash(instance: Instance) -> str:
    """Equal for two instances that differ at most in name, time unit, and the order of setup costs and of rules."""
    document: Document = seconds_document(instance) | {"name": ""}
    tables = {
        "setup_costs": _by_color(document.get("setup_costs", []), ("from", "to"), instance.colors),
        "body_rules": sorted(document.get("body_rules", []), key=lambda rule: tuple(rule.values())),
        "pair_rules": sorted(document.get("pair_rules", []), key=json.dumps),
    }
    document |= {key: rows for key, rows in tables.items() if rows}
    return sha256(json.dumps(document).encode()).hexdigest()[:24]


def former_hashes(instance: Instance) -> Iterator[str]:
    """What versions that kept the order of those rows may have made of it: any order of a few, the likely of many."""
    document: Document = seconds_document(instance) | {"name": ""}
    tables = {key: document.pop(key) for key in ("setup_costs", "body_rules") if key in document}  # they come last
    head = sha256(json.dumps(document)[:-1].encode())
    texts = [[f', "{key}": {json.dumps(each)}' for each in _orders(rows, instance)] for key, rows in tables.items()]
    for chosen in islice(product(*texts), 20 * MOST_ORDERS):
        whole = head.copy()
        whole.update(("".join(chosen) + "}").encode())
        yield whole.hexdigest()[:24]


def has_untried_orders(instance: Instance) -> bool:
    """Whether `former_hashes` leaves any out."""
    orders = [math.factorial(min(len(rows), 10)) for rows in (instance.setup_costs, instance.body_rules)]
    return max(orders) > MOST_ORDERS or math.prod(orders) > 20 * MOST_ORDERS


def _orders(rows: list[Document], instance: Instance) -> Iterator[Sequence[Document]]:
    if math.factorial(min(len(rows), 10)) <= MOST_ORDERS:
        yield from permutations(rows)
        return
    yield from (rows, rows[::-1])
    for keys in (("from", "to"), ("to", "from")) if "to" in rows[0] else ():
        yield from (_by_color(rows, keys, ()), _by_color(rows, keys, instance.colors))


def _by_color(rows: list[Document], keys: tuple[str, str], colors: Sequence[str]) -> list[Document]:
    """Setup costs in the order of `colors`, and any other color after those by its name."""
    place = {color: number for number, color in enumerate(colors)}
    return sorted(rows, key=lambda row: [(place.get(row[key], len(place)), row[key]) for key in keys])
