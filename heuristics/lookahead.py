"""What BYALG expects the rest of the day to cost. The report names no bound, so all three look-aheads are ours."""

from __future__ import annotations

from typing import Any

import numpy as np

from paceline.problem import checks
from paceline.problem.arrays import Array, Floats, Ints
from paceline.problem.bounds import STEP_CELLS, Layer, StationTable, reachable_lags, two_times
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


class Table(StationTable):
    """One station's optimum for (slots left, heavy jobs among them, lag).

    Whole, the tables of 1000 jobs at 14 stations would fill a gigabyte. So only every `STRIDE`th layer is kept, and
    those between are worked out again, for just the counts of heavy jobs that are asked about.
    """

    def __init__(self, line: Line, j: int, times: tuple[int, int], lags: Ints) -> None:
        super().__init__(line, j, times, lags)
        self.is_heavy, self._kept = _is_heavy(line, j, times), [self.last]
        self._recent: dict[int, Layer] = {}

    def fill(self, slots: int, heavies: int, search: Search) -> bool:
        """Work through the whole day once. False if the search ended first."""
        for layer in self.layers(self._kept[0], slots, heavies, heavies):
            if search.stop_reason():
                return False
            if layer.slots and layer.slots % STRIDE == 0:
                self._kept.append(layer)
        return True

    def least(self, slots: int, heavies: Ints, lag: Ints) -> Array:
        fewest, most = int(heavies.min()), int(heavies.max())
        known = self._recent.get(slots)
        if not (known and known.fewest <= fewest and most < known.fewest + known.ticks.shape[1]):
            layers = self.layers(self._kept[slots // STRIDE], slots, fewest, most)
            self._recent = {layer.slots: layer for layer in layers}
        layer = self._recent[slots]
        ticks: Array = layer.ticks[self.row(lag), heavies - layer.fewest]
        return ticks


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
