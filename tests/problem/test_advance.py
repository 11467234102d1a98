"""`advance` is the cost rule's step, for one job or for arrays of them."""

import numpy as np
import pytest
from oracle import Oracle, counted_instance, random_instance

from paceline import InputError, Instance, Job, Station, advance, evaluate

LINE = Instance(
    cycle_time=60,
    setup_cost=1,
    stations=[Station("roof", 40, 90, 100, utility_cost=60), Station("tow", 55, 70, 200, utility_cost=60)],
    jobs=[Job("heavy", "red", ["roof", "tow"]), Job("light", "red"), Job("own", "red", times={"roof": 130.5})],
)


def test_by_hand():
    lags, undone = advance(LINE, [30, 2.25], 0)
    assert (lags.tolist(), undone.tolist()) == ([40, 12.25], [20, 0])


def test_every_job_after_every_row_of_a_beam():
    lags, undone = advance(LINE, np.array([[0, 0], [30, 10]])[:, None], [0, 1, 2])
    assert lags.tolist() == [[[30, 10], [0, 0], [40, 0]], [[40, 20], [10, 5], [40, 5]]]
    assert undone[..., 0].tolist() == [[0, 0, 30.5], [20, 0, 60.5]]
    assert advance(LINE, LINE.start_lags, [])[0].shape == (0, 2)


@pytest.mark.parametrize("seed", range(60))
def test_a_whole_day_has_the_oracles_lags_and_no_rounding(seed):
    instance = (counted_instance if seed % 3 == 0 else random_instance)(seed, most_jobs=30)
    oracle, lags, schedule = Oracle(instance), instance.start_lags, evaluate(instance, strict=False)
    state, is_timed = oracle.start, [not station.is_counted for station in instance.stations]
    for row, job in enumerate(instance.jobs):
        lags, undone = advance(instance, lags, row)
        state, _, _, utility = oracle.step(state, job)
        assert lags[is_timed] == pytest.approx(np.array(state[2], dtype=float)[is_timed], rel=1e-12, abs=0)
        assert undone @ instance.utility_costs / 3600 == pytest.approx(float(utility), rel=1e-12, abs=0)
        assert (undone == schedule.utility[row]).all()


@pytest.mark.parametrize(
    ("lags", "jobs", "message"),
    [
        ([0, 0, 0], 0, "lags: .* 2 on the last axis"),
        (0, 0, "lags: "),
        ([-1, 0], 0, "from 0 up"),
        ([np.nan, 0], 0, "from 0 up"),
        ([0, 0], -1, "jobs: .* from 0 to 2"),
        ([0, 0], [0, 3], "from 0 to 2"),
        ([0, 0], "heavy", "rows of instance.times"),
        ([0, 0], [True, False, True], "rows of instance.times"),
        (np.zeros((2, 2)), [0, 1, 2], r"lags\[:, None\]"),
        ("ab", 0, "must be numbers"),
    ],
)
def test_bad_input(lags, jobs, message):
    with pytest.raises(InputError, match=message):
        advance(LINE, lags, jobs)
