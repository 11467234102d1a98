"""An instance laid out for the kernels of `dp`, with the tables behind its bounds."""

from __future__ import annotations

import numpy as np

from paceline.models.state_space.flow.guide import no_guide
from paceline.models.state_space.registers import first_cells, prepaid, width_of
from paceline.problem.arrays import Floats, Ints
from paceline.problem.bounds import StationTable, entry_prices, restart_prices, two_times
from paceline.problem.line import Line

from .automata import Automata
from .kernels.labels import LABEL, Layer, Problem, Scratch
from .keys import key_bits

TABLE_CELLS = 4_000_000
FINEST_GRID = 256


def lay_out(line: Line, batch: int = 0, max_setups: int = -1) -> Problem:
    first = [jobs[0] for jobs in line.types]
    count = np.array([len(jobs) for jobs in line.types])
    bits = np.array(key_bits(line))
    stations = line.costly
    gain, room = line.gain[:, stations], line.room[stations]
    light, heavy = np.array([two_times(column) for column in gain.T], dtype=np.int64).reshape(-1, 2).T
    is_heavy = (gain >= heavy) & (heavy > light)
    heavies = int(min(is_heavy.sum(axis=0).max(initial=0), line.slots))
    grid, table = _station_tables(line, light, heavy, heavies)

    pairs = [(j, each) for j, column in enumerate(gain[first].T.tolist()) for each in sorted(set(column))]
    number = {pair: index for index, pair in enumerate(pairs)}
    level = [[number[j, each] for j, each in enumerate(row)] for row in gain[first].tolist()]
    level_station, level_gain = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    widths = np.array([width_of(rule) for rule in line.counted], dtype=np.int64)
    in_units = line.grain.in_units
    price, setup = in_units(np.array(line.exact_price)[stations]), in_units(line.setup)
    violation_price = in_units(np.array([rule.price for rule in line.counted]))
    purge = float(in_units(np.array([line.purge]))[0])
    return Problem(
        slots=line.slots,
        spare=line.jobs - line.slots,
        exact=float(line.grain.exact_units),
        margin=0.0,
        jobs=count,
        shift=np.cumsum(bits) - bits,
        field=2**bits - 1,
        color=line.color[first],
        gain=np.ascontiguousarray(gain[first], dtype=np.float64),
        whole_gain=np.ascontiguousarray(gain[first]),
        room=room.astype(np.float64),
        price=price,
        has=np.array([[rule.has[job] for rule in line.counted] for job in first], dtype=np.bool_),
        first_cell=np.cumsum([len(stations), *widths]),
        top=np.array([rule.span - rule.most for rule in line.counted], dtype=np.float64),
        violation_price=violation_price,
        short_windows=any(rule.is_short for rule in line.counted),
        held_price=np.concatenate([price, violation_price.repeat(widths)]),
        setup=setup,
        purge=purge,
        max_run=line.max_run,
        can_purge=line.can_purge.copy(),
        starts_clean=line.starts_clean,
        entry=in_units(np.nan_to_num(entry_prices(line), posinf=0.0)),
        restart=in_units(restart_prices(line)),
        handicap=_handicaps(line, setup, purge),
        earliest=line.time_windows[first, 0],
        latest=line.time_windows[first, 1],
        by_deadline=np.argsort(line.time_windows[first if line.placement else [], 1]),
        batch=batch,
        max_setups=max_setups,
        level=np.array(level, dtype=np.uint32),
        level_station=level_station.astype(np.uint32),
        level_gain=level_gain.astype(np.float64),
        level_heavy=((level_gain >= heavy[level_station]) & (heavy > light)[level_station]).astype(np.int64),
        heavy=np.ascontiguousarray(is_heavy[first], dtype=np.int64),
        grid=grid,
        table=table,
        guide=no_guide(line, len(count)),
        rules=automata_of(line).table,
    )


def automata_of(line: Line) -> Automata:
    return Automata(line, [rule for rule in line.rules if rule.adds_state])


def _handicaps(line: Line, setup: Floats, purge: float) -> Floats:
    """The most that the setups to come can cost more after color a than after color b."""
    may_pay = setup[:-1] + np.diag(np.where(line.can_purge, purge, 0.0))
    handicap: Floats = (may_pay[:, None, :] - setup[None, :-1, :]).max(axis=2).clip(min=0)
    return handicap


def _station_tables(line: Line, light: Ints, heavy: Ints, heavies: int) -> tuple[Floats, Floats]:
    """Least utility ticks by (station, slots left, heavy jobs left, lag), and each station's cells per tick.

    A cell stands for the least lag in it. Cells are a power of two wide, so finding one involves no rounding.
    """
    most_lag = line.most_lag[line.costly]
    stations = len(most_lag)
    heavies = min(heavies, TABLE_CELLS // (max(stations, 1) * line.slots))
    cells = int(np.clip(TABLE_CELLS // (max(stations, 1) * line.slots * (heavies + 1)), 1, FINEST_GRID))
    width = np.array([2 ** (int(lag) // cells).bit_length() for lag in most_lag], dtype=np.int64)
    cells = int((most_lag // width).max(initial=0)) + 1
    table = np.full((stations, line.slots, heavies + 1, cells), np.inf)
    for k, (j, cycle) in enumerate(zip(line.costly, line.cycle[line.costly], strict=True)):
        alone = StationTable(line, j, (int(light[k] + cycle), int(heavy[k] + cycle)), np.arange(cells) * width[k])
        for left, _, ticks in alone.layers(alone.last, line.slots - 1, 0, heavies):
            table[k, left, : ticks.shape[1]] = ticks.T
    return 1.0 / width, table


def empty_layer(problem: Problem, size: int) -> Layer:
    return Layer(
        np.empty(size, dtype=LABEL),
        np.empty(size, dtype=np.int64),
        np.empty((size, len(problem.held_price))),
        np.empty((size, problem.rules.marks.shape[1]), dtype=np.int32),
        np.empty((size, len(problem.guide.start)), dtype=np.uint32),
    )


def label_bytes(problem: Problem) -> int:
    return sum(part.nbytes for part in empty_layer(problem, 1))


def root(problem: Problem, line: Line) -> Layer:
    layer = empty_layer(problem, 1)
    layer.labels[:] = np.zeros(1, dtype=LABEL)
    layer.labels["color"] = line.start_color
    layer.labels["run"] = line.start_run if line.start_run and line.can_purge[line.start_color] else 0
    layer.labels["cost"] = float(prepaid(line) / line.grain.unit)
    layer.lags[0] = np.concatenate([line.start_lag[line.costly], *map(first_cells, line.counted)])
    layer.states[0], layer.nodes[0] = np.arange(layer.states.shape[1]), problem.guide.start
    return layer


def scratch(problem: Problem, size: int) -> Scratch:
    types, colors, stations = len(problem.jobs), len(problem.entry), len(problem.price)
    return Scratch(
        cursor=np.empty(types, dtype=np.int64),
        head=np.empty(types, dtype=np.int64),
        left=np.empty(types, dtype=np.int64),
        open_types=np.empty(types + 1, dtype=np.uint32),
        color_left=np.empty(colors, dtype=np.int64),
        color_total=np.bincount(problem.color, problem.jobs).astype(np.int64),
        heavy_left=np.empty(stations, dtype=np.int64),
        gain_left=np.empty(stations, dtype=np.int64),
        level_cost=np.empty(len(problem.level_gain)),
        other_setups=np.empty(colors),
        color_cost=np.empty(colors),
        lagrangian=np.zeros(types),
        color_reward=np.empty(colors, dtype=np.int64),
        position=np.empty(colors, dtype=np.int64),
        load=np.empty(size),
        conceded=np.empty(size),
    )
