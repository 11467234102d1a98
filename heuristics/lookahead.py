"""What BYALG expects the rest of the day to cost. The report names no bound, so all three look-aheads are ours."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from paceline.problem import checks
from paceline.problem.arrays import Array, Floats, Ints
from paceline.problem.bounds import STEP_CELLS, reachable_lags, two_times
from paceline.problem.instance import Instance, line_of, twin_of
from paceline.problem.line import Line
from paceline.solving.search import Search

LOOKAHEADS = ("capacity", "station", "none")
DEFAULT_LOOKAHEAD = "capacity"

# The stations' tables share these equally.
MOST_CELLS = 1_000_000_000
MOST_LAGS = 50_000
STRIDE = 32  # a table keeps one layer in this many


def lookahead_of(instance: Instance, name: str, search: Search) -> Lookahead:
    line = line_of(twin_of(instance))
    name = checks.choice(name, "lookahead", LOOKAHEADS)
    if name == "station":
        return StationOptima(line, [station.name for station in instance.stations], search)
    return Capacity(line) if name == "capacity" else Lookahead(line)


class Lookahead:
    """`none`: the rest costs nothing. The others refine it.

    `load` has a row for each job: its time at each station, then whatever else the look-ahead needs added up.
    """

    def __init__(self, line: Line) -> None:
        self.line, self.load = line, line.work
        self.details: dict[str, Any] = {}

    def bound(self, lag: Ints, load: Ints, slots: int) -> Floats | float:
        """The utility cost of `slots` more jobs, for each row of lags and of the waiting jobs' total load."""
        return 0.0


class Capacity(Lookahead):
    """`capacity`: the work that cannot fit before the last job leaves each station."""

    def bound(self, lag: Ints, load: Ints, slots: int) -> Floats | float:
        if slots == 0:
            return 0.0
        cost: Floats = self.overrun(lag, load, slots) @ self.line.price
        return cost

    def overrun(self, lag: Ints, work: Ints, slots: int) -> Array:
        """Station by station. Work and room nearly cancel, so they meet as whole ticks."""
        line = self.line
        # From a pool, only the slots' share of the waiting work will come.
        coming = work if line.slots == line.jobs else work * (slots / (slots + line.jobs - line.slots))
        ticks: Array = np.maximum(lag + coming - ((slots - 1) * line.cycle + line.window), 0)
        return ticks


class StationOptima(Capacity):
    """`station`: each station's least utility work, if it alone could choose and order the jobs left.

    A table knows two times. Where the jobs have more, they are rounded down, and the capacity bound stands if it is
    higher. It also stands where a table would be too large.
    """

    def __init__(self, line: Line, names: list[str], search: Search) -> None:
        super().__init__(line)
        costly = line.costly.tolist()
        self._tables = {j: table for j in costly if (table := _table_of(line, j, search))}
        self._rounded = {j for j, table in self._tables.items() if not np.isin(line.work[:, j], table.times).all()}
        self.load = np.column_stack([line.work, *(table.is_heavy for table in self._tables.values())])
        rounded = [names[j] for j in sorted(self._rounded)]
        untabled = [names[j] for j in costly if j not in self._tables]
        self.details = {"lookahead_rounded": rounded, "lookahead_capacity": untabled}
        if (rounded or untabled) and not search.stop_reason():
            search.announce(
                f"At {len(rounded + untabled)} of {line.stations} stations the look-ahead is only a bound on the "
                f"station's own optimum: {len(rounded)} with over two times, {len(untabled)} with too large a table."
            )

    def overrun(self, lag: Ints, work: Ints, slots: int) -> Array:
        line = self.line
        ticks = super().overrun(lag, work[:, : line.stations], slots)
        # From a pool, a station would leave heavy jobs waiting.
        heavies = np.maximum(work[:, line.stations :].T - (line.jobs - line.slots), 0, order="C")
        for (j, table), left in zip(self._tables.items(), heavies, strict=True):
            least = table.least(slots, left, lag[:, j])
            ticks[:, j] = np.maximum(least, ticks[:, j]) if j in self._rounded else least
        return ticks


class Layer(NamedTuple):
    """The least utility ticks of `slots` jobs: a row for each lag, a column for each count of heavy jobs."""

    slots: int
    fewest: int  # heavy jobs, in the first column
    ticks: Array

    def covers(self, fewest: int, most: int) -> bool:
        return self.fewest <= fewest and most < self.fewest + self.ticks.shape[1]


class Table:
    """One station's optimum for (slots left, heavy jobs among them, lag).

    Whole, the tables of 1000 jobs at 14 stations would fill a gigabyte. So only every `STRIDE`th layer is kept, and
    those between are worked out again, for just the counts of heavy jobs that are asked about.
    """

    def __init__(self, line: Line, j: int, times: tuple[int, int], lags: Ints) -> None:
        self.times, self.is_heavy, self._lags = times, _is_heavy(line, j, times), lags
        whole = np.int32 if line.slots * times[1] < 2**31 else np.int64
        reach = lags + np.array(times)[:, None]
        overrun = np.maximum(reach - line.window[j], 0)
        self._next_row = self._row(np.maximum(reach - overrun - line.cycle[j], 0))
        self._overrun = overrun[:, :, None].astype(whole)
        self._kept = [Layer(0, 0, np.zeros((len(lags), 1), dtype=whole))]
        self._recent: dict[int, Layer] = {}

    def fill(self, slots: int, heavies: int, search: Search) -> bool:
        """Work through the whole day once. False if the search ended first."""
        for layer in self._layers(self._kept[0], slots, heavies, heavies):
            if search.stop_reason():
                return False
            if layer.slots and layer.slots % STRIDE == 0:
                self._kept.append(layer)
        return True

    def least(self, slots: int, heavies: Ints, lag: Ints) -> Array:
        fewest, most = int(heavies.min()), int(heavies.max())
        if slots not in self._recent or not self._recent[slots].covers(fewest, most):
            layers = self._layers(self._kept[slots // STRIDE], slots, fewest, most)
            self._recent = {layer.slots: layer for layer in layers}
        layer = self._recent[slots]
        ticks: Array = layer.ticks[self._row(lag), heavies - layer.fewest]
        return ticks

    def _row(self, lag: Ints) -> Ints:
        """A lag that only a rounded time can leave is rounded down too."""
        return self._lags.searchsorted(lag, side="right") - 1

    def _layers(self, layer: Layer, slots: int, fewest: int, most: int) -> Iterator[Layer]:
        """From `layer` up to `slots`, each cut to the columns that `fewest` to `most` heavy jobs there can lead to."""
        left, first, ticks = layer
        while True:
            low, high = max(fewest - (slots - left), 0), min(most, left)
            ticks = ticks[:, low - first : high - first + 1]
            yield Layer(left, low, ticks)
            if left == slots:
                return
            either = ticks[self._next_row]
            either += self._overrun
            light_next, heavy_next = either
            ticks = np.empty((len(ticks), high - low + 2), dtype=ticks.dtype)
            ticks[:, 0], ticks[:, -1] = light_next[:, 0], heavy_next[:, -1]
            np.minimum(light_next[:, 1:], heavy_next[:, :-1], out=ticks[:, 1:-1])
            left, first = left + 1, low


def _is_heavy(line: Line, j: int, times: tuple[int, int]) -> Array:
    is_heavy: Array = (line.work[:, j] >= times[1]) & (times[1] > times[0])
    return is_heavy


def _table_of(line: Line, j: int, search: Search) -> Table | None:
    """None if it would be too large, or the search has ended."""
    if search.stop_reason():
        return None
    times, sharing = two_times(line.work[:, j]), len(line.costly)
    heavies = max(int(_is_heavy(line, j, times).sum()) - (line.jobs - line.slots), 0)
    cells_a_lag = (heavies + 1) * (line.slots - heavies + 1)
    most_lags = min((MOST_CELLS // sharing - STEP_CELLS * line.slots) // cells_a_lag, MOST_LAGS // sharing)
    lags = reachable_lags(line, j, times, most_lags)
    if lags is None:
        return None
    table = Table(line, j, times, lags)
    return table if table.fill(line.slots, heavies, search) else None
