"""Showing a model's indices as the names of jobs, stations and colors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from paceline.problem.errors import InputError
from paceline.problem.instance import Instance, line_of

from .arcs import as_tuple, axes_of, instance_of, network_of

# What the indices of our own components are: i a job, j a station, t a type, c a color. A dot stays a number.
_TOUR = {
    "ii": "Y B arrival no_subtours run_length twins_in_order",
    "i": "A alpha R P one_predecessor one_successor arrival_not_first arrival_not_last",
    "ij": "S F U utility start_arrived finish_done finish_window forced_lag forced_finish forced_utility",
    "iij": "W lag_on_arc",
    "j": "station_floor",
    "c": "color_batches color_entered",
}
_AXES = {
    "mtz-paper": _TOUR | {"iij": "start_free"},
    "mtz": _TOUR | {"ij": _TOUR["ij"] + " start_free"},
    "slots": {
        "t": "X demand",
        ".j": "Z U finish_window start_free forced_lag",
        "cc": "W",
        "c": "P change_from change_to color_entered run_length",
        "j": "V violations",
    },
}


def full_name(part: Any, names: Callable[[Any], list[str]]) -> str:
    index = names(part)
    return str(part.parent_component().name) + (f"[{','.join(index)}]" if index else "")


def namer(model: Any, instance: Instance | None) -> Callable[[Any], list[str]]:
    """A function from a variable or a row to the name of each of its indices."""
    known: dict[str, list[Mapping[Any, str]]] = {}
    own, jobs = instance_of(model, None), dict[Any, str]()
    with suppress(InputError):
        network = network_of(model, instance)
        jobs = {node: network.name(node) for node in network.number}
    if isinstance(own, Instance) and model.name in _AXES:
        by_letter: dict[str, Mapping[Any, str]] = {
            "i": jobs,
            "j": {number: station.name for number, station in enumerate(own.stations, 1)},
            "t": {t: "/".join(own.ids[job] for job in twins) for t, twins in enumerate(line_of(own).types, 1)},
            "c": dict(enumerate(own.colors)),
        }
        for letters, components in _AXES[model.name].items():
            known |= {name: [by_letter.get(letter, {}) for letter in letters] for name in components.split()}
    elif instance and jobs:
        known[network.variable] = [jobs, jobs]
    # Any other index is taken for a job if it runs over all of them, and could not be a station.
    real = {node for node in jobs if instance and 1 <= network.number[node] <= len(instance.jobs)}
    is_clear = bool(instance and real and len(instance.stations) not in (len(real), len(jobs)))

    def names(part: Any) -> list[str]:
        component = part.parent_component()
        if component.name not in known:
            known[component.name] = [
                jobs if is_clear and real <= axis <= jobs.keys() else {} for axis in axes_of(component)
            ]
        axes = [*known[component.name], *[dict[Any, str]()] * len(as_tuple(part.index()))]
        return [axis.get(value, str(value)) for axis, value in zip(axes, as_tuple(part.index()), strict=False)]

    return names
