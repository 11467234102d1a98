"""The stages of a proof. None of their settings can make a bound wrong."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from paceline.models.state_space.dp.keys import subset_bits
from paceline.models.state_space.sublimation.attempts import can_sublimate
from paceline.problem.line import Line


class Stage(NamedTuple):
    width: float  # labels a layer
    arcs: float = 0  # of the flow
    cold: float = 0  # the heat to which it is priced
    effort: float = 1  # of that pricing
    moves: int = 0  # of the annealer
    networks: tuple[float, ...] = ()  # the arcs of each attempt by sublimation, after the pass
    most_bits: float = math.inf  # it is skipped on a line with more


@dataclass(frozen=True)
class Settings:
    """Bits are the base-2 logarithm of the number of different subsets of the jobs."""

    tiny_bits: int = 12
    tiny_stages: tuple[Stage, ...] = (Stage(4), Stage(128), Stage(math.inf))
    few_bits: int = 28  # up to here, the passes alone are quickest
    stages: tuple[Stage, ...] = (
        Stage(64),
        Stage(2**14, 2_000, 0.25, 0.15, most_bits=17),
        Stage(2**12, 30_000, 0.02, 0.3, 100_000),
        Stage(2**15, 300_000, 0.006, 0.5, 1_000_000),
        Stage(2**18, 8_000_000, 0.002, 1, 10_000_000),
        Stage(math.inf),
    )
    sublimating_stages: tuple[Stage, ...] = (
        Stage(64),
        Stage(2**11, 150_000, 0.015, 0.3, 600_000, (5e5, 2e6)),
        Stage(2**13, 10_000_000, 0.002, 1, 2_000_000, (1e6, 4e6, 1.6e7, 1e8)),
        Stage(2**18),
        Stage(math.inf),
    )
    most_slots: int = 80  # on a longer day sublimation gains too little
    most_stations: int = 8  # and on a wider line its flow is weak
    subsets_an_arc: int = 128  # a pass is quicker than a network unless the jobs have so many for each of its arcs
    stretch: float = 3  # an attempt grows up to this many times, if that promises the whole proof
    preparing_share: float = 0.4  # of the time left, for the flow and again for the annealer
    arcs_a_second: float = 1e6


SETTINGS = Settings()


def stages_for(line: Line) -> list[Stage]:
    """Those of passes alone."""
    bits = subset_bits(line)
    stages = SETTINGS.tiny_stages if bits <= SETTINGS.tiny_bits else SETTINGS.stages
    return [stage for stage in stages if bits <= stage.most_bits]


def sublimates(line: Line) -> bool:
    is_in_reach = line.slots <= SETTINGS.most_slots and line.stations <= SETTINGS.most_stations and can_sublimate(line)
    return is_in_reach and subset_bits(line) > SETTINGS.few_bits
