"""The settings of the portfolio. None of them can make a bound wrong. A share is of the time left."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # The chains.
    alone_share: float = 0.6  # the most that other work takes from a chain, where there is one thread
    outrun_after: float = 0.1  # of its run: from then on a chain gives up, if the flow's sequence is cheaper
    outrun_by: float = 0.025  # by this part of its cost

    # Sharing time.
    idle_gain: float = 0.002  # a step that gains nothing is taken to have closed this part of the gap

    # The bound.
    bound_share: float = 0.55  # the most that one plan is sized for
    overrun: float = 1.4  # a plan is cut short at this many times its share
    least_bound_share: float = 0.07  # of the time so far
    near_grains: int = 10  # a proof that lacks no more is near
    near_turns: int = 6  # of sharpening, that a near proof gets before any other step

    # The beam.
    beam_share: float = 0.4
    first_seconds: float = 0.05  # of a beam, and of a polish
    beam_growth: float = 2.0

    # Polishing.
    polish_heats: tuple[float, ...] = (0.02, 0.05, 0.1)  # a heat much above these melts what the flow has built
    polish_share: float = 0.5
    polish_growth: float = 1.5
    moves_a_second: float = 1e7


SETTINGS = Settings()
