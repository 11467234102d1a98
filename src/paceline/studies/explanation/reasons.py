"""What kind of choice lost, and what it cost: the best day after it, set beside the best day before it."""

from __future__ import annotations

from typing import Literal

import numpy as np

from paceline.problem.instance import line_of, twin_of
from paceline.problem.parts import SECONDS_IN
from paceline.problem.schedule import Schedule, station_costs

Kind = Literal["too soon", "too late", "wrong color", "wrong job"]
KINDS: dict[Kind, str] = {
    "too soon": "changed color too soon",
    "too late": "changed color too late",
    "wrong color": "went to the wrong color",
    "wrong job": "wrong job of the right color",
}
NAMED_STATIONS = 3


def kind_of(slot: int, better: Schedule, taken: Schedule) -> Kind:
    """The two sequences first differ at `slot`, counted from 0."""
    instance = taken.instance
    right, color = (instance.jobs[each.order[slot]].color for each in (better, taken))
    before = instance.jobs[taken.order[slot - 1]] if slot else next(iter(instance.previous[-1:]), None)
    last = before and before.color
    if color == right:
        return "wrong job"
    if right == last:
        return "too soon"
    return "too late" if color == last else "wrong color"


def reason_for(slot: int, better: Schedule, taken: Schedule) -> str:
    return f"{taken.sequence[slot]} {_choice(slot, better, taken)}; {_effects(better, taken)}"


def _choice(slot: int, better: Schedule, taken: Schedule) -> str:
    instance, kind = taken.instance, kind_of(slot, better, taken)
    job, other = taken.order[slot], better.order[slot]
    color, right = instance.jobs[job].color, instance.jobs[other].color
    if kind == "too soon":
        return f"left {right} too soon"
    if kind == "too late":
        return f"stayed with {color} too long"
    if kind == "wrong color":
        return f"began {color} when {right} was due"
    dearer = station_costs(taken) - station_costs(better)
    times, waiting = twin_of(instance).times, np.setdiff1d(np.arange(len(instance.jobs)), taken.order[: slot + 1])
    for j in np.argsort(-dearer)[: np.count_nonzero(dearer > 0)].tolist():
        name = instance.stations[j].name
        if taken.utility[slot, j] > better.utility[slot, j] or taken.excess[slot, j] > better.excess[slot, j]:
            return f"came too soon for {name}"
        if times[job, j] < times[other, j]:
            alike = waiting[instance.color_index[waiting] == instance.color_index[job]]
            light = f"{color} car that is light at {name}"
            return f"used {'the last' if times[alike, j].min() > times[job, j] else 'a'} {light}"
    return f"was the wrong {color} car"


def _effects(better: Schedule, taken: Schedule) -> str:
    """Over the whole day: what rises, dearest first, and then what falls."""
    instance, unit = taken.instance, taken.instance.time_unit
    changes = [(taken.setup_cost - better.setup_cost, _setups(taken.setups - better.setups, taken, better))]
    for j, cost in enumerate((station_costs(taken) - station_costs(better)).tolist()):
        station, work = instance.stations[j], (taken.utility[:, j], better.utility[:, j])
        if station.is_counted:
            text = _more(int(taken.excess[:, j].sum() - better.excess[:, j].sum()), "violation")
        else:
            seconds, overruns = work[0].sum() - work[1].sum(), np.count_nonzero(work[0]) - np.count_nonzero(work[1])
            text = f"{abs(seconds) / SECONDS_IN[unit]:.6g} {unit} {'more' if seconds > 0 else 'less'} undone"
            text += f" ({_more(int(overruns), 'overrun')})" if overruns * seconds > 0 else ""
        changes.append((cost, f"{text} at {station.name}"))
    noise = line_of(instance).grain.tolerance(taken.cost)
    changes.sort(key=lambda change: -abs(change[0]))
    rises, falls = ([text for cost, text in changes if sign * cost > noise] for sign in (1, -1))
    return _listed(rises) + (f", against {_listed(falls)}" if falls else "")


def _setups(more: int, taken: Schedule, better: Schedule) -> str:
    is_dearer = taken.setup_cost > better.setup_cost
    return (
        _more(more, "setup") if more and (more > 0) == is_dearer else f"{'dearer' if is_dearer else 'cheaper'} setups"
    )


def _more(number: int, thing: str) -> str:
    return f"{abs(number)} {'more' if number > 0 else 'fewer'} {thing}{'' if abs(number) == 1 else 's'}"


def _listed(texts: list[str]) -> str:
    others = len(texts) - NAMED_STATIONS
    return ", ".join(texts[:NAMED_STATIONS]) + (f" and {others} smaller" if others > 0 else "")
