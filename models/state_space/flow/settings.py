"""How the flow's plans are chosen and sized. None of these settings can make a bound wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Plans are sized by counting work, not by the clock, so that a run of given iterations repeats exactly."""

    work_a_second: float = 3e8
    walk_work: float = 0.3  # of one arc for one job, in the exact pass
    walk_reserve: float = 1.5  # time is kept for so many exact passes
    round_work: float = 30.0  # and for a round that cannot stop, at this much an arc
    grouped_work: float = 2500.0  # expected for each arc of a plan, unless the last one took less
    joint_work: float = 350.0

    first_arcs: int = 80_000
    first_share: float = 0.99  # of the utility cost, in a large first plan: other stations only unsettle its pricing
    most_arcs: int = 30_000_000
    memory_share: float = 0.25  # that a plan may fill, in a small container
    growth: float = 4.0  # from one plan to the next
    least_growth: float = 1.6
    fewest_joint_nodes: int = 150
    most_positions: int = 30  # the longest `max_run` whose jobs are counted
    cold: float = 3e-4  # the last heat of the pricing

    # A whole plan has all the joint states.
    first_whole_arcs: int = 1_000_000  # it goes first if it has no more
    first_whole_part: int = 8  # and takes no more than this part of its time
    nearly: int = 8  # a plan with one in so many of the states is nearly whole
    nearly_whole_arcs: int = 14_000_000
    long_day: int = 400  # on a longer day groups go first, as they cost less
    long_day_arcs: int = 4_000_000

    # Shares of a bound.
    grouped_gain: float = 0.02  # what a second plan may add to the first
    joint_gain: float = 0.15
    stalled: float = 1e-4  # a gain that is not worth another plan
    whole_allowance: float = 0.02  # a whole plan guides better than groups, even at a bound this much lower

    sharpening_walks: int = 50  # in one turn
    sharpening_turns: int = 3  # that there must be time for


SETTINGS = Settings()
