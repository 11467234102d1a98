"""How plans are chosen and sized, and how their duals are solved. No setting can make a bound wrong."""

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
    tied_work: float = 1200.0

    first_arcs: int = 80_000
    first_share: float = 0.99  # of the utility cost, in a large first plan: other stations only unsettle its dual
    most_arcs: int = 30_000_000
    memory_share: float = 0.25  # that a plan may fill, in a small container
    growth: float = 4.0  # from one plan to the next
    least_growth: float = 1.6
    fewest_joint_nodes: int = 150
    fewest_tied_stations: int = 7  # on a narrower line, the joint states alone do better
    fewest_tied_nodes: int = 5  # for each pattern
    most_positions: int = 30  # the longest `max_run` whose jobs are counted
    cold: float = 3e-4  # the last temperature of the smoothing
    last_effort: float = 3.0  # of one more solve on a long counted day, which is colder by its square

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

    ascent_steps: int = 50  # in one turn
    ascent_turns: int = 3  # that there must be time for


SETTINGS = Settings()


@dataclass(frozen=True)
class DualSettings:
    # Temperatures, in typical overruns. The graphs grow when warm and when cool: hot, the flow would fill them.
    hot: float = 0.6
    warm: float = 0.035
    cool: float = 0.01
    cooling: float = 0.55  # from one temperature to the next
    hasty_cooling: float = 0.35

    # The growth of a graph.
    first_nodes: int = 200
    growth: float = 0.7  # new nodes wanted in one round, for each old one
    few: float = 0.1  # a share of those that ends the growth
    listed_from: int = 3000  # nodes that a graph gets where the flow needs them, before it is listed whole
    listed_share: float = 0.85  # the rest of its room is kept for the late rounds
    late_rounds: int = 6

    # Rounds. An error is the share of the jobs that the walks get wrong.
    first_rounds: int = 12
    rounds_a_temperature: int = 3
    sweeps: int = 120
    growing_sweeps: int = 48
    settled_error: float = 0.004
    rough_error: float = 0.01
    astray_error: float = 0.02
    lost_error: float = 0.2
    most_setbacks: int = 4
    caution: float = 0.5  # after each further setback

    # The active arcs.
    most_active: int = 400_000
    few_active: int = 20_000  # a round with fewer looks further from the flow
    first_look: int = 12  # jobs by which the first round renews the whole graph's cost to go
    look_ahead: int = 6  # and each later one
    depth: float = 14.0  # in temperatures: the longest detour that a round considers
    deepest: float = 40.0  # and that where arcs are few
    shallower: float = 0.85  # how the depth yields to the limit on arcs
    deeper: float = 1.1  # and recovers
    slack: float = 2.0  # in temperatures: a detour need be known no better

    # Sinkhorn scaling.
    block: int = 6  # sweeps between two leaps
    stride: float = 0.2  # the share of a count's error, as a logarithm, that one sweep corrects
    color_gains: tuple[float, ...] = (0.15, 0.2, 0.4)  # the same for a color's ways in and out, its share, its growth
    tilt: float = 0.5  # and, once a block, for a station's work
    multiplier_leap: float = 2.0  # in temperatures: how far a leap may move a multiplier
    vertex_leap: float = 1.5  # or a vertex
    far: float = 4.0  # and a round the average multiplier
    furthest: float = 8.0  # or any one
    setback: float = 4.0  # a residual this many times the least so far undoes the leaps since
    kept: float = 1.5  # and at the round's end, so does this
    settled_residual: float = 2e-4
    memory: int = 15  # steps that Anderson's acceleration looks back

    # Subgradient steps.
    most_types: int = 150
    first_step: float = 0.02  # in typical overruns
    last_step: float = 1e-6
    dilation: float = 3.5  # of the space, across a ridge
    slowing: float = 0.95
    hastening: float = 1.2


DUAL = DualSettings()


@dataclass(frozen=True)
class TyingSettings:
    # Temperatures, in typical overruns, with a round at each.
    first_temperatures: tuple[float, ...] = (1, 0.5, 0.25, 0.15, 0.1)
    hot: float = 0.07  # from here on the graph grows
    cold: float = 0.002  # the coldest that gains
    rounds: int = 40

    # The growth of the graph.
    first_nodes: int = 100
    growing_share: float = 0.75  # of the rounds
    growth: float = 0.6  # the logarithm of its size rises as this power of the rounds

    # Reduced costs, in temperatures.
    depth: float = 12.0  # an arc below it is active
    idle: float = 9.0  # a vertex is off the flow if all its ways in, or all its ways out, are above it
    astray: float = 3.0  # or if one is so far below 0
    furthest: float = 30.0  # the most that the cheapest way out of a vertex is given

    # A round.
    levellings: int = 2
    most_levellings: int = 20
    active_a_node: int = 30
    few_active: int = 200_000
    steps: int = 8
    sweeps: int = 3  # of the scaling, in a step
    softness: float = 3.0  # for each unit of temperature: the range of slopes over which an arc changes its lags


TYING = TyingSettings()
