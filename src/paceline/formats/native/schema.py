"""The shape of an instance file, from which both the input checks and the JSON Schema come."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from paceline.problem import limits
from paceline.problem.errors import InputError, brief, unknown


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
Count = Annotated[Whole, _within(1, limits.JOBS)]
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
    """Seconds of work on a job without this station's option. Leave out both times if every job has its own."""
    optional: Seconds | None = None
    """Seconds of work on a job with the option."""
    window: Window | None = None
    """Seconds for which a job stays within reach."""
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
    """Its own time in seconds at any station."""
    body: Text | None = None
    count: Annotated[Whole, _within(0, limits.JOBS)] = 1
    """Above 1, it stands for the jobs ID-1, ID-2 and so on."""


class SetupEntry(_Entry):
    """The cost of one color change, in place of setup_cost."""

    source: Text = Field(alias="from")
    to: Text
    cost: Cost


class BodyRuleEntry(_Entry):
    """At most `at_most` jobs of this body in any `in_every` in a row."""

    body: Text
    at_most: Annotated[Whole, _within(0, limits.SPAN)]
    in_every: Span


class InstanceFile(_Entry):
    """A paceline instance, format 1 or 2. Times are seconds."""

    model_config = ConfigDict(title="paceline instance")
    schema_address: str | None = Field(default=None, alias="$schema")
    format: Literal[1, 2] = 1
    name: Text | None = None
    cycle_time: Annotated[float, _within(limits.LEAST_CYCLE, limits.SECONDS)]
    """Seconds between one job and the next."""
    setup_cost: Cost
    """The cost of a color change or a purge."""
    max_run: Span | None = None
    """The most jobs of one color between setups."""
    run_limit: Span | None = None
    """The most jobs of one color in a row. No purge lifts it, and it cannot go with max_run."""
    short_windows: bool = False
    """Whether the spacing windows that an end of the sequence cuts short count too."""
    stations: list[StationEntry] = Field(json_schema_extra={"maxItems": limits.STATIONS})
    jobs: list[JobEntry] = Field(json_schema_extra={"minItems": 1, "maxItems": limits.JOBS})
    previous: list[JobEntry] = []
    """Jobs already on the line, oldest first. They cost nothing."""
    setup_costs: list[SetupEntry] = []
    body_rules: list[BodyRuleEntry] = []
    slots: Count | None = None
    """How many of the jobs to sequence; the rest wait."""


_ENTRIES: dict[str | int, type[_Entry]] = {
    "stations": StationEntry,
    "jobs": JobEntry,
    "previous": JobEntry,
    "setup_costs": SetupEntry,
    "body_rules": BodyRuleEntry,
}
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
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **InstanceFile.model_json_schema()}


def check_shape(document: object) -> InstanceFile:
    try:
        return InstanceFile.model_validate(document)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    # A misspelt key also shows as a missing one, and the misspelling is the better news.
    error = next((each for each in errors if each["type"] == "extra_forbidden"), errors[0])
    place = tuple(error["loc"])
    if error["type"] == "extra_forbidden":
        entry = _ENTRIES[place[0]] if len(place) > 1 else InstanceFile
        keys = [field.alias or name for name, field in entry.model_fields.items()]
        raise InputError(unknown("key", place[-1], keys), place[:-1])
    if error["type"] == "missing":
        raise InputError(f"{place[-1]!r} is missing", place[:-1])
    if error["type"] in _KINDS:
        raise InputError(f"must be {_KINDS[error['type']]}, not {brief(error['input'])}", place)
    raise InputError(error["msg"], place)
