"""The registry of methods. Each is reached by name and imported on first use, as a user's own is.

This is the only file that names code in a string.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from paceline.problem.errors import InputError, Refusal, brief, unknown

from .machine import check_room_for_numba

if TYPE_CHECKING:
    from paceline.problem.instance import Instance

    from .result import Answer
    from .search import Search


@dataclass(frozen=True)
class MethodInfo:
    """A built-in method.

    Attributes:
        name: What to call it in `solve`.
        target: Where its code is.
        kind: "auto", "exact", "heuristic" or "baseline".
        summary: A line about it.
        options: The names of its options.
        refuses: The features of an instance that it cannot honour.
    """

    name: str
    target: str = field(repr=False)
    kind: str
    summary: str
    options: tuple[str, ...] = ()
    refuses: tuple[str, ...] = ()


_MIP = ("solver", "relax")
_NOT_IN_A_TOUR = ("body_rules", "slots", "violation_cost", "run_limit")

_BUILT_IN = {
    info.name: info
    for info in [
        MethodInfo("auto", "strategies.auto:run", "auto", "proves where it can, otherwise the best sequence and bound"),
        MethodInfo(
            "mtz", "strategies.pyomo_models:run_mtz", "exact", "the report's model, tightened", _MIP, _NOT_IN_A_TOUR
        ),
        MethodInfo(
            "mtz-paper",
            "strategies.pyomo_models:run_mtz_paper",
            "exact",
            "the report's model as printed",
            _MIP,
            _NOT_IN_A_TOUR,
        ),
        MethodInfo(
            "slots", "strategies.pyomo_models:run_slots", "exact", "job types assigned to slots, with no big-M", _MIP
        ),
        MethodInfo(
            "dp",
            "strategies.dp:run",
            "exact",
            "dynamic program, to about 50 jobs",
            ("memory", "batch", "max_setups"),
        ),
        MethodInfo("enumerate", "models.enumeration:run", "exact", "tries every order, to about 10 jobs"),
        MethodInfo(
            "byalg",
            "heuristics.byalg:run",
            "heuristic",
            "the report's greedy with look-ahead, blind to color",
            ("lookahead",),
        ),
        MethodInfo(
            "ebyalg",
            "heuristics.ebyalg:run",
            "heuristic",
            "BYALG in equal color batches",
            ("rule", "batch", "lookahead"),
        ),
        MethodInfo(
            "anneal",
            "strategies.anneal:run",
            "heuristic",
            "local search from EBYALG's sequence",
            ("iterations", "bound"),
        ),
        MethodInfo("flow", "strategies.flow:run", "heuristic", "a bound at any size, and sequences built along it"),
        MethodInfo("random", "heuristics.baselines.random_order:run", "baseline", "a random order"),
        MethodInfo(
            "color-sort", "heuristics.baselines.color_sort:run", "baseline", "Burns and Daganzo: group by setup"
        ),
        MethodInfo("greedy", "heuristics.baselines.greedy:run", "baseline", "Thomopoulos: least immediate penalty"),
        MethodInfo(
            "goal-chasing", "heuristics.baselines.goal_chasing:run", "baseline", "Monden: level use of each option"
        ),
        MethodInfo(
            "spacing", "heuristics.baselines.spacing:run", "baseline", "Coffman et al.: fewest spacing violations"
        ),
        MethodInfo(
            "fixed-rate",
            "heuristics.baselines.fixed_rate:run",
            "baseline",
            "Wester and Kilbridge: work level with the clock",
        ),
        MethodInfo(
            "min-reach",
            "heuristics.baselines.min_reach:run",
            "baseline",
            "Okamura and Yamashina: least reach downstream",
        ),
    ]
}


def methods() -> tuple[MethodInfo, ...]:
    """List the built-in methods.

    Returns:
        The name, kind and options of each.
    """
    return tuple(_BUILT_IN.values())


@dataclass(frozen=True)
class Method:
    """A method with its options. `source` is a built-in name, a user's "FILE.py:F" or the like, or a callable."""

    source: str | Callable[..., Any]
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def info(self) -> MethodInfo | None:
        return _BUILT_IN.get(self.source) if isinstance(self.source, str) else None

    @property
    def label(self) -> str:
        source = self.source
        name = source if isinstance(source, str) else getattr(source, "__name__", type(source).__name__)
        return ",".join([name, *(f"{key}={_option_text(value)}" for key, value in self.options.items())])

    @property
    def can_prove(self) -> bool:
        """Whether it sets out to prove the optimum of the whole problem."""
        is_partial = self.is_restricted or self.options.get("relax")
        return bool(self.info and self.info.kind in ("exact", "auto") and not is_partial)

    @property
    def is_restricted(self) -> bool:
        return self.source == "dp" and any(self.options.get(key) is not None for key in ("batch", "max_setups"))

    @property
    def takes_start(self) -> bool:
        return bool(self.info and self.info.kind in ("exact", "auto")) or self.source in ("anneal", "flow")

    def refused_features(self, instance: Instance) -> list[str]:
        present = {
            "body_rules": bool(instance.body_rules),
            "slots": instance.slots not in (None, len(instance.jobs)),
            "violation_cost": any(station.is_counted for station in instance.stations),
            "run_limit": instance.run_limit is not None,
        }
        return [feature for feature in (self.info.refuses if self.info else ()) if present[feature]]

    def check_takes(self, instance: Instance) -> None:
        if refused := self.refused_features(instance):
            raise Refusal(f"{self.source} cannot honour {' or '.join(refused)}; use dp, slots or anneal")

    def run(self, instance: Instance, search: Search) -> Answer:
        self.check_takes(instance)
        if self.source in ("anneal", "flow"):
            check_room_for_numba()
        target, options = (self.info.target, self.options) if self.info else ("plugins.calling:run", {"method": self})
        module, function = target.split(":")
        answer: Answer = getattr(import_module(f"paceline.{module}"), function)(instance, search, **options)
        return answer


def check_features(name: str, instance: Instance) -> None:
    """Refuse an instance with a feature that the built-in method of this name cannot honour."""
    Method(name).check_takes(instance)


MethodLike = str | Callable[..., Any] | Method


def parse(method: MethodLike, **options: Any) -> Method:
    """Read "NAME[,key=value...]". Keyword options win over those in the text."""
    if isinstance(method, Method):
        source, written = method.source, dict(method.options)
    elif isinstance(method, str):
        source, written = _split(method.strip())
    elif callable(method):
        source, written = method, {}
    else:
        raise InputError(f"a method is a name or a function, not {brief(method)}")
    parsed = Method(source, written | options)
    if parsed.info:
        for key in parsed.options:
            if not parsed.info.options:
                raise InputError(f"unknown option {brief(key)}; {source} takes none")
            if key not in parsed.info.options:
                raise InputError(unknown(f"{source} option", key, parsed.info.options))
    elif isinstance(source, str) and ":" not in source:
        hint = "; write FILE.py:FUNCTION" if source.endswith(".py") else ""
        raise InputError(unknown("method", source, [] if hint else _BUILT_IN) + hint)
    return parsed


def _split(text: str) -> tuple[str, dict[str, Any]]:
    if text.startswith("cmd:"):
        return text, {}  # commas belong to the command
    in_file = re.fullmatch(r"(.+?\.py:[\w.]+)(?:,(.*))?", text)
    name, rest = (in_file[1], in_file[2] or "") if in_file else text.partition(",")[::2]
    options: dict[str, Any] = {}
    for item in filter(str.strip, rest.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals and value):
            raise InputError(f"write an option as key=value, not {brief(item)}", f"method {brief(text)}")
        if key in options:
            raise InputError(f"option {brief(key)} is given twice", f"method {brief(text)}")
        options[key] = _option_value(value)
    return name.strip(), options


def _option_value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[+-]?\d{1,30}", text):
        return int(text)
    try:
        return float(text) if math.isfinite(float(text)) else text
    except ValueError:
        return text


def _option_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
