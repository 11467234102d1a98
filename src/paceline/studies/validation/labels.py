"""Short names for the methods, for tables, figures and the headline."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from paceline.problem import checks
from paceline.problem.errors import InputError, brief, unknown

SHORT = 24  # characters

Labels = str | Iterable[str] | Mapping[str, str]


def labels_for(methods: Sequence[str], chosen: Labels | None = None) -> dict[str, str]:
    """`chosen` has a label for each method in order, or maps some of the methods to theirs."""
    if chosen is not None and not isinstance(chosen, Mapping):
        texts = list(chosen) if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
        if len(texts) != len(methods):
            cause = f"give one for each method, in the same order: {len(methods)}, not {len(texts)}"
            raise InputError(cause, "labels")
        chosen = dict(zip(methods, texts, strict=True))
    labels = _defaults(methods)
    for method, label in (chosen or {}).items():
        if method not in labels:
            raise InputError(unknown("method", method, methods), "labels")
        labels[method] = checks.text(label, "label").strip()
    for label, times in Counter(labels.values()).items():
        if times > 1:
            raise InputError(f"{brief(label)} would name {times} methods; give each its own", "labels")
    return labels


def _defaults(methods: Sequence[str]) -> dict[str, str]:
    """The fullest form that is short, or failing that the shortest, among those that fit no other method."""
    forms = {method: _forms(method) for method in methods}
    uses = Counter(form for each in forms.values() for form in set(each))
    own = {method: [form for form in each if uses[form] == 1] or [method] for method, each in forms.items()}
    return {method: next((f for f in each if len(f) <= SHORT), min(each, key=len)) for method, each in own.items()}


def _forms(method: str) -> list[str]:
    if method.startswith("cmd:"):
        words = [re.split(r"[/\\]", word.strip("'\""))[-1] for word in method[4:].split() if "{" not in word]
        scripts = [word for word in words[1:] if re.fullmatch(r"[\w-]+\.[A-Za-z]+", word)]
        return list(filter(None, [method, " ".join(words), *scripts[:1], *words[:1]]))
    name, comma, options = method.partition(",")
    file = re.split(r"[/\\]", name)[-1]
    function = file.rpartition(":")[2]
    return list(filter(None, [method, file + comma + options, function + comma + options, file, function]))
