import pytest
from oracle import Oracle, optimum

import paceline
from paceline import hunt


@pytest.mark.long
def test_a_counterexample_is_real_plausible_and_repeatable(here):
    found = hunt("ebyalg,batch=auto", jobs=6, tries=300, time_limit=600, output="found.json")
    instance = paceline.read("found.json")
    cost = float(Oracle(instance).cost(paceline.solve(instance, "ebyalg,batch=auto").sequence))
    assert (found.exact.method, found.exact.status) == ("mtz", "optimal")
    assert found.gap == pytest.approx(100 * (cost / optimum(instance) - 1))
    assert found.gap >= max(20, 0.9 * found.gap_before_shrinking) and found.exact.cost >= 5
    assert all(s.basic < 60 < s.optional <= s.window for s in instance.stations)
    assert hunt("ebyalg,batch=auto", jobs=6, tries=300, time_limit=600).instance.jobs == instance.jobs


def test_a_crash_is_shrunk_to_its_cause():
    def fragile(instance):
        assert len(instance.colors) < 2
        return instance.ids

    found = hunt(fragile, tries=50, time_limit=600)
    assert "AssertionError" in found.failure
    assert (len(found.instance.jobs), len(found.instance.stations)) == (2, 1)


def test_an_exact_method_has_no_counterexample():
    assert hunt("enumerate", jobs=5, tries=40, time_limit=600).gap == 0


def test_the_bundled_counterexample():
    instance = paceline.read("ebyalg-trap")
    assert paceline.solve(instance, "ebyalg,batch=auto").cost >= 1.5 * optimum(instance)
