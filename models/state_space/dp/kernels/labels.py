"""Labels, and the problem as the kernels see it.

A label is a partial sequence. Its key counts the jobs used of each type, in bit fields, and a layer is sorted by key.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.models.state_space.dp.automata import Transitions
from paceline.models.state_space.flow.guide import Guide
from paceline.problem.arrays import Array, Bools, Floats, Ints
from paceline.runtime.compiling import step, whole

NO_KEY = 2**63 - 1
ZERO = whole(0)

LABEL = np.dtype(
    [
        ("key", np.int64),
        ("cost", np.float64),
        ("estimate", np.float64),  # no completion costs less
        ("parent", np.int32),
        ("run", np.int32),
        ("setups", np.int16),
        ("color", np.int8),
        ("type", np.int8),
    ]
)


class Layer(NamedTuple):
    labels: Array
    moves: Ints  # a bit for each type worth placing next
    lags: Floats  # and after them the cells of the counted stations
    states: Array  # of each hard rule; see automata.py
    nodes: Array  # in each group of the guide


class Problem(NamedTuple):
    slots: int
    spare: int  # jobs that will be left waiting
    exact: float  # costs are in grains, and their sums are exact up to this many
    margin: float  # by which a label must beat another to displace it; above 0, ties are kept
    # Job types. `gain` is time minus cycle, and `room` is window minus cycle.
    jobs: Ints  # of each type
    shift: Ints
    field: Ints
    color: Ints
    gain: Floats
    whole_gain: Ints  # the same, for sums over many jobs, which a float would round
    room: Floats
    price: Floats
    # Counted stations, whose cells models/state_space/registers.py explains.
    has: Bools
    first_cell: Ints  # of each, and then the number of lags and cells
    top: Floats  # what a new cell holds
    violation_price: Floats
    short_windows: bool
    held_price: Floats  # of a unit of each lag and cell
    # Paint.
    setup: Floats
    purge: float
    max_run: int
    can_purge: Bools
    starts_clean: bool
    entry: Floats
    restart: Floats
    handicap: Floats
    # Time windows: each type's first and last slot.
    earliest: Ints
    latest: Ints
    by_deadline: Ints  # the types, or none where no window is narrower than the day
    # Restrictions, each 0 or -1 when not in force.
    batch: int
    max_setups: int
    # One-station bounds. A level is one of the different times at one station.
    level: Array
    level_station: Array
    level_gain: Floats
    level_heavy: Ints
    heavy: Ints
    grid: Floats
    table: Floats
    guide: Guide
    rules: Transitions


class Scratch(NamedTuple):
    cursor: Ints
    head: Ints
    left: Ints
    open_types: Array
    color_left: Ints
    color_total: Ints
    heavy_left: Ints
    gain_left: Ints
    level_cost: Floats
    other_setups: Floats
    color_cost: Floats
    lagrangian: Floats  # of each type: its cost next, plus the Lagrangian bound after it
    color_reward: Ints
    position: Ints
    load: Floats  # of each label: its cost plus the price of its lags
    conceded: Floats  # of each label: the most by which one that it has displaced may be better


@step
def copy_label(layer: Layer, source: int, target: int) -> None:
    layer.labels[target] = layer.labels[source]
    for j in range(layer.lags.shape[1]):
        layer.lags[target, j] = layer.lags[source, j]
    for r in range(layer.states.shape[1]):
        layer.states[target, r] = layer.states[source, r]
    for group in range(layer.nodes.shape[1]):
        layer.nodes[target, group] = layer.nodes[source, group]
