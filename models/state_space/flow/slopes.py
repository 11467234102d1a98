"""Lag potentials, which make a walk pay for the lags that its nodes forget.

A node knows each station's lag z only to lie between `low` and `high`. Give it a *slope* for each station, and let the
*potential* be slope * (z - high). An arc then costs the least, over the lags that its tail allows, of

    the utility cost + the potential after - the potential before.

Along a sequence the potentials cancel. The first is 0 and the last is at most 0, so any slopes give a bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.compiling import kernel, step
from paceline.runtime.simd import WIDTH, add, blocks_of, higher, load, lower, multiply, positive, subtract, wide_dot

from .machines import Machine

DEAREST_ARC = 2**31 - 1
ROOM, LONGEST, NOTHING = range(3)  # rows of `Lags.stations`


class Lags(NamedTuple):
    """Each is [block, row, lane], as simd.py lays stations out."""

    stations: Array
    gain: Array  # of each pattern, and then of the day's end
    low: Array  # of each node
    high: Array
    slope: Array


@step
def extremes(s: Lags, block: int, node: int, pattern: int) -> tuple[Any, Any, Any, Any]:
    """The longest lag that the job would wipe out and the longest that it can meet without overrun, as far as the node
    allows them, and then the lags that it leaves after each.

    A slope is between 0 and the station's price, so an arc's cost falls up to the first and rises after the second.
    Between them it is concave, and the utility cost is that at `low`.
    """
    low, high, gain = load(s.low, block, node), load(s.high, block, node), load(s.gain, block, pattern)
    first = lower(higher(subtract(load(s.stations, block, NOTHING), gain), low), high)
    second = lower(higher(subtract(load(s.stations, block, ROOM), gain), low), high)
    longest = load(s.stations, block, LONGEST)
    return first, second, lower(positive(add(first, gain)), longest), lower(positive(add(second, gain)), longest)


@kernel
def price_arcs(s: Lags, ones: Array, following: Array, utility: Array, cost: Array) -> None:
    """Set cost[node, pattern]. In double precision every number is whole and far below 2^53, so none is rounded."""
    for node in range(len(cost)):
        for pattern in range(cost.shape[1]):
            head, total = following[node, pattern], float(utility[node, pattern])
            for block in range(len(s.stations)):
                first, second, after_first, after_second = extremes(s, block, node, pattern)
                slope, next_slope = load(s.slope, block, node), load(s.slope, block, head)
                at_first = add(
                    multiply(next_slope, subtract(after_first, load(s.high, block, head))),
                    multiply(slope, subtract(load(s.high, block, node), first)),
                )
                gain = subtract(
                    multiply(slope, subtract(second, first)), multiply(next_slope, subtract(after_second, after_first))
                )
                total += wide_dot(subtract(at_first, positive(gain)), load(ones, 0, 0))
            cost[node, pattern] = min(total, DEAREST_ARC)


def priced(lags: Lags, following: Array, utility: Array) -> Array:
    cost = np.empty_like(utility)
    price_arcs(lags, np.ones((1, 1, WIDTH)), following, utility, cost)
    return cost


class Ties:
    """The tied stations of a graph, in steps of their grids. `example` has a job of each pattern."""

    def __init__(self, machines: Sequence[Machine], example: Ints, low: Array, high: Array) -> None:
        self.machines, self.low, self.high = machines, np.empty(low.shape), np.empty(high.shape)
        self.price, self._stations = np.empty(len(machines)), np.zeros((3, len(machines)))
        self._gain = np.empty((len(example) + 1, len(machines)))
        for j, machine in enumerate(machines):
            assert machine.lag
            lags, (gains, room, self.price[j]) = machine.labels[:, 0], machine.lag
            self.low[:, j], self.high[:, j] = lags[low[:, j]], lags[high[:, j]]
            self._stations[ROOM, j], self._stations[LONGEST, j] = room, lags[-1]
            self._gain[:, j] = np.append(gains[machine.level[example]], min(room, 0) - lags[-1])

    @property
    def steepest(self) -> Floats:
        """Each station's price, or less where an arc's cost could leave 32 bits."""
        widest = float(self.price @ self._stations[LONGEST])
        return np.floor(self.price * min(1, (DEAREST_ARC - 1) / max(widest, 1)))

    def priced(self, slope: Floats, following: Array, utility: Array) -> Array:
        """Each arc's cost. The slopes are whole numbers from 0 to `steepest`."""
        rows = self._stations, self._gain, self.low, self.high, slope
        return priced(Lags._make(blocks_of(each, np.float64) for each in rows), following, utility)

    def as_costs(self, shares: Array) -> Lags:
        """In single precision, with each lag at its station's price, and so each slope a share of that."""
        rows = self._stations, self._gain, self.low, self.high
        return Lags._make([*(blocks_of(each * self.price) for each in rows), shares])
