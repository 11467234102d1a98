from statistics import NormalDist

import numpy as np
import pytest

from paceline.studies.validation.units import bootstrap_interval


def test_the_interval_is_one_of_95_percent():
    """The mean of many values is nearly normal: 1.96 standard errors each way, where 90% has 1.64 and 99% has 2.58."""
    values = np.linspace(0, 100, 400)
    error, reach = values.std() / np.sqrt(len(values)), NormalDist().inv_cdf(0.975)
    errors = [(end - values.mean()) / error for end in bootstrap_interval(values)]
    assert errors == pytest.approx([-reach, reach], abs=0.15)
