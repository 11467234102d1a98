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

from paceline.problem.errors import InputError, Refusal, brief, listing, unknown
from paceline.problem.instance import Instance, line_of
from paceline.problem.rules import RULES
from paceline.problem.rules.placement import PLANT_RULES
from paceline.runtime.machine import check_room_for_numba

if TYPE_CHECKING:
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
        supports: The features of an instance that it honours, beyond those that every method does.
        refuses: All the other features.
    """

    name: str
    target: str = field(repr=False)
    kind: str
    summary: str
    options: tuple[str, ...] = ()
    supports: tuple[str, ...] = ()
    refuses: tuple[str, ...] = ()


# The features that each method honours, and the scorer. One that is not listed is refused.
_FORMAT_3 = ("body_rules", "slots", "violation_cost", "run_limit", *PLANT_RULES)
SUPPORTS: dict[str, tuple[str, ...]] = {
    "auto": _FORMAT_3,
    "mtz": PLANT_RULES,
    "mtz-paper": (),
    "slots": _FORMAT_3,
    "dp": _FORMAT_3,
    "enumerate": _FORMAT_3,
    "byalg": _FORMAT_3,
    "ebyalg": _FORMAT_3,
    "anneal": _FORMAT_3,
    "flow": _FORMAT_3,
    "baseline": _FORMAT_3,
    "scorer": _FORMAT_3,
}


def _method(name: str, target: str, kind: str, summary: str, options: str = "") -> MethodInfo:
    supports = SUPPORTS[kind if kind == "baseline" else name]
    refuses = tuple(each for each in (*(sort.feature for sort in RULES), "violation_cost") if each not in supports)
    return MethodInfo(name, target, kind, summary, tuple(options.split()), supports, refuses)


def _model(name: str, function: str, summary: str, more: str = "") -> MethodInfo:
    return _method(name, f"strategies.pyomo_models:{function}", "exact", summary, f"solver relax {more}")


def _heuristic(name: str, module: str, summary: str, options: str = "") -> MethodInfo:
    return _method(name, f"{module}:run", "heuristic", summary, options)


def _baseline(name: str, function: str, summary: str) -> MethodInfo:
    return _method(name, f"heuristics.baselines:{function}", "baseline", summary)


_BUILT_IN = {
    info.name: info
    for info in [
        _method("auto", "strategies.auto:run", "auto", "proves where it can, otherwise the best sequence and bound"),
        _model("mtz", "run_mtz", "the report's model, tightened", "tour_row"),
        _model("mtz-paper", "run_mtz_paper", "the report's model as printed"),
        _model("slots", "run_slots", "job types assigned to slots, with no big-M"),
        _method("dp", "strategies.dp:run", "exact", "dynamic program, a few dozen jobs", "memory batch max_setups"),
        _method("enumerate", "models.state_space.enumeration:run", "exact", "tries every order of up to 12 jobs"),
        _heuristic("byalg", "heuristics.byalg", "the report's greedy with look-ahead, blind to color", "lookahead"),
        _heuristic("ebyalg", "heuristics.ebyalg", "BYALG in equal color batches", "rule batch lookahead"),
        _heuristic("anneal", "strategies.anneal", "local search from EBYALG's sequence", "iterations bound"),
        _heuristic("flow", "strategies.flow", "a bound at any size, and sequences built along it"),
        _baseline("random", "random_order", "a random order"),
        _baseline("color-sort", "color_sort", "Burns and Daganzo: group by setup"),
        _baseline("greedy", "greedy", "Thomopoulos: least immediate penalty"),
        _baseline("goal-chasing", "goal_chasing", "Monden: level use of each option"),
        _baseline("spacing", "spacing", "Coffman et al.: fewest spacing violations"),
        _baseline("fixed-rate", "fixed_rate", "Wester and Kilbridge: work level with the clock"),
        _baseline("min-reach", "min_reach", "Okamura and Yamashina: least reach downstream"),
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
        """A user's method is given any instance, since its sequence is checked."""
        return _unsupported(self.info.supports, instance) if self.info else []

    def check_takes(self, instance: Instance) -> None:
        if self.info:
            check_features(self.info.name, instance)

    def run(self, instance: Instance, search: Search) -> Answer:
        self.check_takes(instance)
        if self.source in ("anneal", "flow"):
            check_room_for_numba()
        target, options = (self.info.target, self.options) if self.info else ("plugins.calling:run", {"method": self})
        module, function = target.split(":")
        answer: Answer = getattr(import_module(f"paceline.{module}"), function)(instance, search, **options)
        return answer


def _unsupported(supports: tuple[str, ...], instance: Instance) -> list[str]:
    return [feature for feature in line_of(instance).features if feature not in supports]


def check_features(name: str, instance: Instance) -> None:
    """Refuse an instance with a feature that the scorer, or the built-in method of this name, does not support."""
    if refused := _unsupported(_BUILT_IN[name].supports if name in _BUILT_IN else SUPPORTS[name], instance):
        able = [each for each in ("dp", "slots", "anneal", "enumerate") if not _unsupported(SUPPORTS[each], instance)]
        advice = f"; use {listing(able[:3], 'or')}" if able else ""
        raise Refusal(f"{name} cannot honour {' or '.join(refused)}{advice}")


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
