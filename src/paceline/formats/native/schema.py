"""The shape of an instance file, from which both the input checks and the JSON Schema come."""

from __future__ import annotations

from dataclasses import MISSING, fields
from types import GenericAlias
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model

from paceline.problem import limits
from paceline.problem.errors import InputError, brief, unknown
from paceline.problem.parts import SECONDS_IN
from paceline.problem.rules import KEYED, RULES
from paceline.problem.rules.rule import field_types


def _whole_float(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _within(low: float, high: float) -> Any:
    """A range for editors alone: the core checks it for every source, in one wording."""
    return Field(json_schema_extra={"minimum": low, "maximum": high})


Whole = Annotated[int, BeforeValidator(_whole_float)]
Text = Annotated[str, Field(json_schema_extra={"minLength": 1, "maxLength": limits.TEXT})]
Seconds = Annotated[float, _within(0, limits.SECONDS)]
Window = Annotated[float, Field(json_schema_extra={"exclusiveMinimum": 0, "maximum": limits.SECONDS})]
Cost = Annotated[float, _within(0, limits.COST)]
Span = Annotated[Whole, _within(1, limits.SPAN)]
Slot = Annotated[Whole, _within(1, limits.SLOT)]
Spacing = Annotated[str, Field(json_schema_extra={"pattern": r"^\s*\d+\s*/\s*0*[1-9]\d*\s*$"})]
_STATION_KEYS = ("basic", "optional", "window", "spacing", "utility_cost", "violation_cost")


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)


def _only(*keys: str) -> dict[str, Any]:
    """A station with exactly these of its optional keys."""
    types = {key: {"type": "string" if key == "spacing" else "number"} for key in keys}
    return {"required": list(keys), "properties": {key: types.get(key, {"type": "null"}) for key in _STATION_KEYS}}


class StationEntry(_Entry):
    """A trim station: give basic, optional and window, or a spacing rule."""

    model_config = ConfigDict(
        json_schema_extra={
            "oneOf": [
                _only("basic", "optional", "window", "utility_cost"),
                _only("window", "utility_cost"),
                _only("spacing", "utility_cost"),
                _only("spacing", "violation_cost"),
            ]
        }
    )
    name: Text
    basic: Seconds | None = None
    """The time for a job without this station's option. Leave out both times if every job has its own."""
    optional: Seconds | None = None
    """The time for a job with the option."""
    window: Window | None = None
    """The time for which a job stays within reach."""
    spacing: Spacing | None = None
    """H/N: at most H jobs with the option in any N."""
    utility_cost: Cost | None = None
    """The cost of an hour of work left undone."""
    violation_cost: Cost | None = None
    """With spacing, in place of utility_cost: the cost of each job too many in a window."""


class JobEntry(_Entry):
    """A car, or `count` identical cars."""

    id: Text
    color: Text | None = None
    """Give every job a color, or none."""
    options: list[Text] = []
    """The stations at which it takes the optional time."""
    times: dict[str, Seconds] = {}
    """Its own time at any station."""
    body: Text | None = None
    earliest: Slot | None = None
    """The first slot that it may take. Slots count from 1."""
    latest: Slot | None = None
    """The last slot that it may take. It must then run, even from a pool."""
    count: Annotated[Whole, _within(0, limits.JOBS)] = 1
    """Above 1, it stands for the jobs ID-1, ID-2 and so on."""


class SetupEntry(_Entry):
    """The cost of one color change, in place of setup_cost."""

    source: Text = Field(alias="from")
    to: Text
    cost: Cost


class InstanceFile(_Entry):
    """A paceline instance, without the keys of its hard rules."""

    model_config = ConfigDict(title="paceline instance")
    schema_address: str | None = Field(default=None, alias="$schema")
    format: Annotated[Whole, _within(1, max(sort.format for sort in RULES))] = 1
    name: Text | None = None
    time_unit: Literal["s", "min", "h"] = "s"
    """The unit of every time in the file. utility_cost is per hour all the same, and the limits hold in seconds."""
    cycle_time: Annotated[float, _within(limits.LEAST_CYCLE / SECONDS_IN["h"], limits.SECONDS)]
    """The time between one job and the next."""
    setup_cost: Cost
    """The cost of a color change or a purge."""
    max_run: Span | None = None
    """The most jobs of one color between setups."""
    short_windows: bool = False
    """Whether the spacing windows that an end of the sequence cuts short count too."""
    stations: list[StationEntry] = Field(json_schema_extra={"maxItems": limits.STATIONS})
    jobs: list[JobEntry] = Field(json_schema_extra={"minItems": 1, "maxItems": limits.JOBS})
    previous: list[JobEntry] = []
    """Jobs already on the line, oldest first. They cost nothing."""
    setup_costs: list[SetupEntry] = []


def _summary(thing: type) -> str:
    return (thing.__doc__ or "").partition("\n")[0]


def _rule_entry(entry: type) -> type[_Entry]:
    keys: dict[str, Any] = {}
    for each in fields(entry):
        whole = Annotated[Whole, _within(each.metadata.get("least", 1), limits.SPAN)]
        kind: Any = {str: Text, bool: bool, int: whole}[field_types(entry)[each.name]]
        default = ... if each.default is MISSING else each.default
        keys[each.name] = kind | None if default is None else kind, default
    return create_model(f"{entry.__name__}Entry", __base__=_Entry, __doc__=_summary(entry), **keys)


_ENTRIES: dict[str | int, Any] = {
    "stations": StationEntry,
    "jobs": JobEntry,
    "previous": JobEntry,
    "setup_costs": SetupEntry,
    **{sort.feature: _rule_entry(sort.entry) for sort in KEYED if sort.entry},
}
_RULE_KEYS: dict[str, Any] = {
    sort.feature: (GenericAlias(list, _ENTRIES[sort.feature]), [])
    if sort.entry
    else (Span | None, Field(default=None, description=_summary(sort)))
    for sort in KEYED
}
_RuledFile = create_model("InstanceFile", __base__=InstanceFile, __doc__="A paceline instance.", **_RULE_KEYS)
_KINDS = {
    "string_type": "text in quotes",
    "string_unicode": "valid Unicode text",
    "float_type": "a number",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "list_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
}


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **_RuledFile.model_json_schema()}


def check_shape(document: object) -> InstanceFile:
    try:
        return _RuledFile.model_validate(document)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    # A misspelt key also shows as a missing one, and the misspelling is the better news.
    error = next((each for each in errors if each["type"] == "extra_forbidden"), errors[0])
    place = tuple(error["loc"])
    if error["type"] == "extra_forbidden":
        entry = _ENTRIES[place[0]] if len(place) > 1 else _RuledFile
        keys = [field.alias or name for name, field in entry.model_fields.items()]
        raise InputError(unknown("key", place[-1], keys), place[:-1])
    if error["type"] == "missing":
        raise InputError(f"{place[-1]!r} is missing", place[:-1])
    if error["type"] in _KINDS:
        raise InputError(f"must be {_KINDS[error['type']]}, not {brief(error['input'])}", place)
    raise InputError(error["msg"], place)
