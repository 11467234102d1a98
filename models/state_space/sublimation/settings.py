"""The settings of sublimation. None of them can make a bound wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    temperature: float = 0.04  # of the random walks, as a share of what a walk may cost above the cheapest
    walks: int = 300  # in a sample
    newton_steps: int = 3  # after each count
    longest_step: float = 2.0  # of a multiplier, in temperatures
    least_gain: float = 0.3  # in temperatures, that a Newton step must promise
    color_miss: float = 0.5  # a color is counted before any type, if this share of the walks get it wrong
    room: float = 8.0  # times the first network's arcs, that a later one may have
    retreat: float = 0.75  # what is kept of a limit's lead over the bound, where a network has no room
    growth: float = 4.0  # the first network's arcs grow as about this power of that lead


SETTINGS = Settings()
