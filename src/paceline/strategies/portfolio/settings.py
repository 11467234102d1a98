"""The settings of the portfolio. None of them can make a bound wrong. A share is of the time left."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # The chains.
    alone_share: float = 0.6  # the most that other work takes from a chain, where there is one thread
    beaten_after: float = 0.1  # of its run: from then on a chain gives up, if the flow's sequence is cheaper
    beaten_by: float = 0.025  # by this part of its cost

    # Sharing time.
    idle_gain: float = 0.002  # a step that gains nothing is taken to have closed this part of the gap

    # The bound.
    bound_share: float = 0.55  # the most that one plan is sized for
    overrun: float = 1.4  # a plan is cut short at this many times its share
    least_bound_share: float = 0.07  # of the time so far
    tied_bound_share: float = 0.85  # the same where a tied flow leads, since each larger one gains much
    near_grains: int = 10  # a proof that lacks no more is near
    near_turns: int = 6  # of subgradient steps, that a near proof gets before any other step

    # The beam.
    beam_share: float = 0.4  # also for a tail's dual
    first_seconds: float = 0.05  # of a beam, and of a polish
    beam_growth: float = 1.5

    # Polishing.
    polish_temperatures: tuple[float, ...] = (0.02, 0.05, 0.1)  # much hotter melts what the flow has built
    polish_share: float = 0.5
    polish_growth: float = 1.5
    moves_a_second: float = 1e7

    # Replanning the tail of a sequence.
    first_tails: tuple[float, ...] = (0.8, 0.55, 0.9, 0.7, 0.4)  # of the slots: where one step after another begins
    shrinking: float = 0.72
    shortest_tail: int = 25
    polished_tail: int = 200  # a sequence is polished once its tail is shorter
    tail_cold: float = 0.003
    tail_effort: float = 0.5
    tail_beam_seconds: float = 0.4
    tail_beam_share: float = 0.04
    tail_polish_seconds: float = 0.15
    grouped_arcs: tuple[int, ...] = (100_000, 400_000, 1_600_000)  # step by step, where the joint states are too many
    grouped_cold: float = 0.02  # colder multipliers of groups tie too many steps that the whole line tells apart
    grouped_near: float = 0.03  # groups are not tried while the flow's sequences cost this part more than the best

    # Lexicographic objectives, rank by rank.
    quench_share: float = 0.025  # for each rank at first, so that an early Ctrl-C has a good answer
    rank_share: float = 0.6  # for a rank that is not the last
    run_shares: tuple[float, ...] = (0.1, 0.25, 1.0)  # of what is left of a rank's time; each run begins hot again


SETTINGS = Settings()
