"""Lower bounds that need no search. Setups and the stations are bounded apart, so the bounds add up.

They are exact, in whole ticks and fractions, and become floats only as a cost does: once, at the end.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .arrays import Array, Floats, Ints
from .line import Line, pass_job
from .parts import exact
from .spacing import Spacing

# Table cells to spend on the one-station optima: when asked for them, and as a courtesy to every result.
THOROUGH = 2_000_000_000
QUICK = 10_000_000
STEP_CELLS = 2_000  # what numpy's overhead on one step of a table is worth


@dataclass(frozen=True)
class StationBound:
    """Two bounds on a station's cost. `alone` is None where its table would be too large."""

    capacity: Fraction
    alone: Fraction | None

    @property
    def best(self) -> Fraction:
        return max(self.capacity, self.alone or Fraction())


def quick_bound(line: Line) -> float:
    return simple_bound(line, QUICK)


@lru_cache(maxsize=8)
def simple_bound(line: Line, cells: int) -> float:
    return float(setup_bound(line) + sum(each.best for each in station_bounds(line, cells)))


def station_floors(line: Line) -> Floats:
    """Each station's least utility cost, as far as it is quickly known."""
    return np.array([each.best for each in station_bounds(line, QUICK)], dtype=np.float64)


def entry_prices(line: Line) -> Floats:
    """The cheapest change into each color from another of the jobs' colors; infinite if there is no other."""
    between = line.setup[:-1] + np.diag(np.full(line.colors, np.inf))
    cheapest: Floats = between.min(axis=0)
    return cheapest


def restart_prices(line: Line) -> Floats:
    """The cheapest way to begin another batch of each color: a change into it or a purge. 0 if there is none."""
    return np.nan_to_num(np.minimum(entry_prices(line), line.purge), posinf=0.0)


def batches_needed(line: Line, jobs: Array) -> Ints:
    needed: Ints = -(-np.maximum(jobs, 0) // line.max_run)
    return needed


def setup_bound(line: Line) -> Fraction:
    """Each color is entered once and restarted as `max_run` demands; only the first may be entered for less."""
    must_run = np.maximum(line.color_count - (line.jobs - line.slots), 0)
    # A lone color comes first, so its entry, which is infinite, is never paid.
    entry, restart = _exactly(np.nan_to_num(entry_prices(line), posinf=0.0)), _exactly(restart_prices(line))
    later = np.where(must_run > 0, entry + (batches_needed(line, must_run) - 1).astype(object) * restart, 0)
    first_restarts = np.maximum(batches_needed(line, must_run + line.carried) - 1, 0)
    first = _exactly(line.setup[-1]) + first_restarts.astype(object) * restart
    by_color = later.sum() + (first - later).min()
    # In a pool no one color may be needed, yet filling the slots still takes a number of batches.
    full, rest = np.divmod(line.color_count, line.max_run)
    sizes = np.sort(np.concatenate([np.full(full.sum(), line.max_run), rest]))[::-1]
    by_count = int(np.searchsorted(np.cumsum(sizes), line.slots)) * restart.min()
    return Fraction(max(by_color, by_count, _parting_bound(line, must_run, restart.min())))


def _parting_bound(line: Line, must_run: Ints, cheapest: Fraction) -> Fraction:
    """With no purge to be had, another color must part each two batches of the commonest."""
    if not line.run_limit:
        return Fraction()
    is_later = np.arange(line.colors) != must_run.argmax()
    changes = (2 * batches_needed(line, must_run).max() - 2 + is_later).clip(min=0)
    return Fraction((_exactly(line.setup[-1]) + changes.astype(object) * cheapest).min())


def _exactly(costs: Floats) -> Array:
    return np.array([exact(cost) for cost in costs.tolist()], dtype=object)


@lru_cache(maxsize=8)
def station_bounds(line: Line, cells: int) -> tuple[StationBound, ...]:
    lightest = np.sort(line.work, axis=0)[: line.slots]
    room = (line.slots - 1) * line.cycle + line.window
    # A time longer than the window overruns wherever the job stands.
    too_long = (lightest - line.window).clip(min=0).sum(axis=0)
    overload = np.maximum(line.start_lag + lightest.sum(axis=0) - room, too_long).tolist()
    alone: list[int | None] = [0] * line.stations
    for j in line.costly.tolist():
        alone[j] = _one_station_optimum(line, j, lightest[:, j], cells // len(line.costly))
    bounds = [
        StationBound(price * ticks, None if least is None else price * least)
        for price, ticks, least in zip(line.exact_price, overload, alone, strict=True)
    ]
    for rule in line.counted:
        cost = rule.price * fewest_violations(rule)
        bounds[rule.station] = StationBound(cost, cost)
    return tuple(bounds)


def fewest_violations(rule: Spacing) -> int:
    """Windows whose ends lie whole spans apart share no job, so each such set must take in the options on its own."""
    must_run = int(rule.has.sum()) - (len(rule.has) - rule.slots)
    size, sets = rule.held(np.ones(rule.slots, dtype=np.bool_)), np.array(rule.ends, dtype=np.int64) % rule.span
    barred = np.zeros(rule.span, dtype=np.int64)  # slots in which an option would be one too many
    np.add.at(barred, sets, size - rule.room.clip(0, size))
    return int((-rule.room).clip(min=0).sum() + (must_run - (rule.slots - barred)).clip(min=0).sum())


def two_times(times: Ints) -> tuple[int, int]:
    """A light and a heavy time that lose the least work when every time is rounded down to one of them."""
    ordered = np.sort(times)
    kept = (ordered - ordered[0]) * np.arange(len(ordered), 0, -1)
    return int(ordered[0]), int(ordered[np.argmax(kept)])


def reachable_lags(line: Line, j: int, times: tuple[int, ...], most: int) -> Ints | None:
    """Every lag that jobs of these times can leave at station j, in order; None if there are over `most`."""
    gains = np.array(times)[:, None] - line.cycle[j]
    lags = fresh = {int(line.start_lag[j])}
    for _ in range(line.slots):
        fresh = set(pass_job(np.array(list(fresh)), gains, line.room[j])[0].ravel().tolist()) - lags
        lags |= fresh
        if len(lags) > most:
            return None
        if not fresh:
            break
    return np.array(sorted(lags | {0}), dtype=np.int64)


class Layer(NamedTuple):
    """The least utility ticks of `slots` jobs: a row for each lag, a column for each count of heavy jobs."""

    slots: int
    fewest: int  # heavy jobs, in the first column
    ticks: Array


class StationTable:
    """A dynamic program for station j alone, over (slots left, heavy jobs among them, lag).

    It knows a light and a heavy time, and the given lags in order. Any other lag is rounded down to one of those.
    """

    def __init__(self, line: Line, j: int, times: tuple[int, int], lags: Ints) -> None:
        self.times, self._lags = times, lags
        whole = np.int32 if line.slots * times[1] + lags[-1] < 2**31 else np.int64
        following, undone = pass_job(lags, np.array(times)[:, None] - line.cycle[j], line.room[j])
        self._next_row, self._undone = self.row(following), undone[:, :, None].astype(whole)
        self.last = Layer(0, 0, np.zeros((len(lags), 1), dtype=whole))

    def row(self, lag: Ints) -> Ints:
        return self._lags.searchsorted(lag, side="right") - 1

    def layers(self, layer: Layer, slots: int, fewest: int, most: int) -> Iterator[Layer]:
        """From `layer` up to `slots`, each cut to the columns that `fewest` to `most` heavy jobs there can lead to."""
        left, first, ticks = layer
        while True:
            low, high = max(fewest - (slots - left), 0), min(most, left)
            ticks = ticks[:, low - first : high - first + 1]
            yield Layer(left, low, ticks)
            if left == slots:
                return
            either = ticks[self._next_row]
            either += self._undone
            light_next, heavy_next = either
            ticks = np.empty((len(ticks), high - low + 2), dtype=ticks.dtype)
            ticks[:, 0], ticks[:, -1] = light_next[:, 0], heavy_next[:, -1]
            np.minimum(light_next[:, 1:], heavy_next[:, :-1], out=ticks[:, 1:-1])
            left, first = left + 1, low


def _one_station_optimum(line: Line, j: int, times: Ints, cells: int) -> int | None:
    """Least utility ticks at station j alone. None where that would take over so many cells."""
    light, heavy = two_times(times)
    heavies = int((times >= heavy).sum()) if heavy > light else 0
    lags = reachable_lags(line, j, (light, heavy), (cells // len(times) - STEP_CELLS) // (heavies + 1))
    if lags is None:
        return None
    table = StationTable(line, j, (light, heavy), lags)
    [whole_day] = deque(table.layers(table.last, len(times), heavies, heavies), maxlen=1)
    return int(whole_day.ticks[table.row(line.start_lag[j]), 0])
