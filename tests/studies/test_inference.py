"""The intervals by simulation, and the p-values by counting."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from paceline.studies.validation import inference
from paceline.studies.validation.inference import mean_interval, signed_rank_test

# How to draw gaps, their true mean, and the least coverage that the manual states.
GAPS = {
    "normal": (lambda rng, shape: rng.normal(20, 3, shape), 20, 0.95),
    "exponential": (lambda rng, shape: rng.exponential(5, shape), 5, 0.94),
    "lognormal": (lambda rng, shape: rng.lognormal(0, 1, shape), np.exp(0.5), 0.92),
    "half are 0": (lambda rng, shape: rng.exponential(5, shape) * (rng.random(shape) < 0.5), 2.5, 0.95),
    "0 or 10": (lambda rng, shape: 10.0 * (rng.random(shape) < 0.3), 3, 0.95),
    "differences": (lambda rng, shape: rng.exponential(2, shape) - rng.exponential(6, shape), -4, 0.93),
}


def coverage(kind, n, samples):
    draw, mean, _ = GAPS[kind]
    given = list(filter(None, map(mean_interval, draw(np.random.default_rng(n), (samples, n)).tolist())))
    return np.mean([low <= mean <= high for low, high in given])


@pytest.mark.parametrize("kind", GAPS)
def test_the_interval_covers_the_true_mean(kind):
    found = [coverage(kind, n, 600) for n in (10, 14, 30)]
    assert np.mean(found) > GAPS[kind][2] - 0.015 and min(found) > 0.89


def test_without_skew_the_interval_is_students():
    values = np.linspace(0, 100, 12)
    assert mean_interval(values) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval(0.95))


@pytest.mark.parametrize("values", [[], [1.0], range(9), [0] * 50, [0] * 47 + [1, 2, 3], [0.3, 0.1 + 0.2] * 9])
def test_too_little_gives_no_interval(values):
    assert mean_interval(values) is None


def test_an_interval_of_gaps_stops_at_zero():
    values = [0] * 6 + [1, 1, 2, 40]
    assert mean_interval(values)[0] < mean_interval(values, least=0)[0] == 0


def test_ties_and_zeros_by_hand():
    assert signed_rank_test([-2] * 11 + [2] * 3) == pytest.approx((-60, 2 * (1 + 14 + 91 + 364) / 2**14))
    assert signed_rank_test([-1, 2, 3, 4, 5, 6] + [0] * 20) == pytest.approx((19, 4 / 64))
    assert signed_rank_test([0, 0]) == signed_rank_test([-1, 1]) == (0, 1)


def test_against_every_choice_of_signs():
    rng = np.random.default_rng(0)
    for _ in range(60):
        differences = np.append(rng.integers(-3, 6, rng.integers(11)), 2)
        signed = differences[differences != 0]
        ranks = stats.rankdata(abs(signed))
        sums, ours = np.array(list(product((-1, 1), repeat=len(signed)))) @ ranks, np.sign(signed) @ ranks
        assert signed_rank_test(differences) == pytest.approx((ours, np.mean(abs(sums) >= abs(ours))))


@pytest.mark.parametrize(("wins", "losses"), [(60, 40), (1040, 960), (50_300, 49_700)])
def test_differences_of_one_size_are_a_sign_test(wins, losses):
    p_value = signed_rank_test([-1] * wins + [1] * losses)[1]
    assert p_value == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)


@pytest.mark.parametrize("differences", [np.arange(300) - 139.7, [-1] * 90 + [1] * 60 + list(range(-60, 61))])
def test_past_the_limit_of_counting_p_is_still_close(monkeypatch, differences):
    exact = signed_rank_test(differences)[1]
    monkeypatch.setattr(inference, "MOST_ADDITIONS", 0)
    assert signed_rank_test(differences)[1] == pytest.approx(exact, rel=0.02)
