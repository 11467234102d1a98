"""Label extension: lag' = clip(lag + gain, 0, room), and cost' = cost + setup + price (lag + gain - room)+."""

from __future__ import annotations

from paceline.runtime.compiling import step

from .labels import Layer, Problem


@step
def pass_job(lag: float, gain: float, room: float) -> tuple[float, float]:
    """The cost rule's step at one station: the lag that a job leaves, and its utility work."""
    kept = min(lag + gain, room)
    return max(kept, 0.0), lag + gain - kept


@step
def paint(p: Problem, last: int, run: int, color: int) -> tuple[float, int]:
    """The setup cost of painting `color` next, and the run count after it."""
    if color != last:
        return p.setup[last, color], 1 if p.can_purge[color] else 0
    if not p.can_purge[color]:
        return 0.0, 0
    return (p.purge, 1) if run == p.max_run else (0.0, run + 1)


@step
def _is_setup(p: Problem, last: int, run: int, color: int, slot: int) -> bool:
    return (color != last or run == p.max_run) and not (slot == 0 and p.starts_clean)


@step
def violation_cost(p: Problem, layer: Layer, at: int, t: int) -> float:
    cost = 0.0
    for r in range(len(p.top)):
        end = p.first_cell[r + 1]
        due = layer.lags[at, end - 1] if end > p.first_cell[r] else p.top[r]
        cost += p.violation_price[r] * (due if p.has[t, r] else 0.0 if p.short_windows else max(due - 1, 0.0))
    return cost


@step
def _shift_cells(p: Problem, old: Layer, parent: int, t: int, new: Layer, at: int) -> float:
    """Returns the price of the new cells."""
    load = 0.0
    for r in range(len(p.top)):
        entering, shifts = p.top[r], p.has[t, r] or not p.short_windows
        for k in range(p.first_cell[r], p.first_cell[r + 1]):
            new.lags[at, k] = max((entering if shifts else old.lags[parent, k]) - (not p.has[t, r]), 0.0)
            entering = old.lags[parent, k]
            load += p.held_price[k] * new.lags[at, k]
    return load


@step
def extend_label(p: Problem, old: Layer, parent: int, t: int, slot: int, new: Layer, at: int) -> float:
    """Write the label that puts a job of type t in `slot`. Returns the price of all its lags."""
    before, after = old.labels[parent], new.labels[at]
    cost, run = paint(p, before["color"], before["run"], p.color[t])
    cost, load = cost + violation_cost(p, old, parent, t), _shift_cells(p, old, parent, t, new, at)
    for j in range(len(p.price)):
        lag, undone = pass_job(old.lags[parent, j], p.gain[t, j], p.room[j])
        new.lags[at, j] = lag
        cost += p.price[j] * undone
        load += p.price[j] * lag
    for r in range(new.states.shape[1]):
        new.states[at, r] = p.rules.following[old.states[parent, r], p.rules.marks[t, r]]
    for group in range(len(p.guide.start)):
        new.nodes[at, group] = p.guide.following[
            p.guide.first_arc[old.nodes[parent, group]] + p.guide.pattern[t, group]
        ]
    after["key"] = before["key"] + (1 << p.shift[t])
    after["cost"] = before["cost"] + cost
    after["parent"], after["type"], after["color"], after["run"] = parent, t, p.color[t], run
    after["setups"] = before["setups"] + _is_setup(p, before["color"], before["run"], p.color[t], slot)
    return load


@step
def is_within_setups(p: Problem, layer: Layer, at: int, t: int, slot: int) -> bool:
    label = layer.labels[at]
    return bool(label["setups"] + _is_setup(p, label["color"], label["run"], p.color[t], slot) <= p.max_setups)
