"""Lower bounds that need no search. Setups and the stations are bounded apart, so the bounds add up."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from .arrays import Array, Floats, Ints
from .line import Line
from .parts import BodyRule

# Table cells to spend on the one-station optima: when asked for them, and as a courtesy to every result.
THOROUGH = 2_000_000_000
QUICK = 10_000_000
STEP_CELLS = 2_000  # what numpy's overhead on one step of a table is worth


def quick_bound(line: Line) -> float:
    return simple_bound(line, QUICK)


def station_floors(line: Line) -> Floats:
    """Each station's least utility cost, as far as it is quickly known."""
    floors: Floats = np.fmax(*station_bounds(line, QUICK))
    return floors


def simple_bound(line: Line, cells: int) -> float:
    return line.round_up(setup_bound(line) + float(np.fmax(*station_bounds(line, cells)).sum()))


def entry_prices(line: Line) -> Floats:
    """The cheapest change into each color from another of the jobs' colors; infinite if there is no other."""
    between = line.setup[:-1] + np.diag(np.full(line.colors, np.inf))
    cheapest: Floats = between.min(axis=0)
    return cheapest


def restart_prices(line: Line) -> Floats:
    """The cheapest way to begin another batch of each color: a change into it or a purge."""
    return np.minimum(entry_prices(line), line.purge)


def batches_needed(line: Line, jobs: Array) -> Ints:
    needed: Ints = -(-np.maximum(jobs, 0) // line.max_run)
    return needed


def setup_bound(line: Line) -> float:
    """Each color is entered once and restarted as `max_run` demands; only the first may be entered for less."""
    must_run = np.maximum(line.color_count - (line.jobs - line.slots), 0)
    entry, restart = entry_prices(line), restart_prices(line)
    later = np.where(must_run > 0, entry + (batches_needed(line, must_run) - 1) * restart, 0.0)
    first = line.setup[-1] + np.maximum(batches_needed(line, must_run + line.carried) - 1, 0) * restart
    by_color = min(first[color] + np.delete(later, color).sum() for color in range(line.colors))
    # In a pool no one color may be needed, yet filling the slots still takes a number of batches.
    full, rest = np.divmod(line.color_count, line.max_run)
    sizes = np.sort(np.concatenate([np.full(full.sum(), line.max_run), rest]))[::-1]
    by_count = int(np.searchsorted(np.cumsum(sizes), line.slots)) * restart.min()
    return float(max(by_color, by_count))


@lru_cache(maxsize=8)
def station_bounds(line: Line, cells: int) -> tuple[Floats, Floats]:
    lightest = np.sort(line.work, axis=0)[: line.slots]
    room = (line.slots - 1) * line.cycle.astype(object) + line.window
    overload = np.maximum(line.start_lag + lightest.sum(axis=0) - room, 0).astype(np.float64)
    # A time longer than the window overruns wherever the job stands.
    overload = np.maximum(overload, line.utility(np.zeros_like(lightest), lightest).sum(axis=0))
    alone = np.zeros(line.stations)
    for j in line.costly:
        alone[j] = _one_station_optimum(line, int(j), lightest[:, j], cells // len(line.costly))
    return overload * line.price, alone * line.price


def two_times(times: Ints) -> tuple[int, int]:
    """A light and a heavy time that lose the least work when every time is rounded down to one of them."""
    ordered = np.sort(times)
    kept = (ordered - ordered[0]) * np.arange(len(ordered), 0, -1)
    return int(ordered[0]), int(ordered[np.argmax(kept)])


def reachable_lags(line: Line, j: int, times: tuple[int, ...], most: int) -> Ints | None:
    """Every lag that jobs of these times can leave at station j, in order; None if there are over `most`."""
    cycle, window = int(line.cycle[j]), int(line.window[j])
    lags = fresh = {int(line.start_lag[j])}
    for _ in range(line.slots):
        fresh = {max(0, min(lag + time, window) - cycle) for lag in fresh for time in times} - lags
        lags = lags | fresh
        if len(lags) > most:
            return None
        if not fresh:
            break
    return np.array(sorted(lags | {0}), dtype=np.int64)


def _one_station_optimum(line: Line, j: int, times: Ints, cells: int) -> float:
    """Least utility ticks at station j alone, from a table over (jobs left, heavy jobs left, lag)."""
    light, heavy = two_times(times)
    heavies = int((times >= heavy).sum()) if heavy > light else 0
    lags = reachable_lags(line, j, (light, heavy), (cells // len(times) - STEP_CELLS) // (heavies + 1))
    if lags is None:
        return float("nan")
    reach = lags + np.array([[light], [heavy]])
    overrun = np.maximum(reach - line.window[j], 0)
    following = np.searchsorted(lags, np.maximum(reach - overrun - line.cycle[j], 0), side="right") - 1
    least = np.full((len(lags), heavies + 1), np.inf)
    least[:, 0] = 0.0
    for _ in times:
        heavy_next = least[following[1], :-1] + overrun[1, :, None]
        least = least[following[0]] + overrun[0, :, None]
        np.minimum(least[:, 1:], heavy_next, out=least[:, 1:])
    return float(least[np.searchsorted(lags, line.start_lag[j]), heavies])


def impossible_rule(line: Line) -> tuple[BodyRule, int, int] | None:
    """A body rule that cannot be kept even alone, the jobs of its body that must run, and how many fit."""
    for r, rule in enumerate(line.rules):
        must_run = int(line.ruled[:, r].sum()) - (line.jobs - line.slots)
        # Taking every slot as early as the rule allows fits the most.
        placed = [0]
        for slot, allowed in enumerate(line.allowance[r].tolist()):
            in_window = placed[-1] - placed[max(0, slot + 1 - rule.in_every)]
            placed.append(placed[-1] + (in_window < allowed))
        if must_run > placed[-1]:
            return rule, must_run, placed[-1]
    return None
