"""The annealer's settings. Those that are compiled in stand at the top of their kernel's file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # A leg is the moves made at one heat, between looks at the clock and the goal.
    least_legs: int = 200  # in a run of given iterations
    leg_seconds: float = 0.02

    # Heats, as shares of a price.
    setup_heat: float = 0.12  # of a typical setup: hot enough for a chain to add setups
    counted_hot: float = 0.16  # of a violation: counts are whole, so they freeze in a narrow range
    counted_cold: float = 0.07
    rank_hot: float = 0.6  # of the rank that is annealed
    paint_rank_hot: float = 0.22
    rank_cold: float = 0.08

    # A higher rank's weight, in the prices of a lower one.
    first_weight: float = 20.0
    firm_weight: float = 1000.0
    pace: float = 30.0  # the logarithm by which it can change in a run
    longest_step: float = 0.3  # and in a leg
    slack: float = 0.004  # a higher rank may at first be over by so many prices a slot
    slack_ends: float = 0.7  # and not after this share of the run
    lost: float = 0.15  # of a run: a chain that has been over for so long goes back to its best


SETTINGS = Settings()
