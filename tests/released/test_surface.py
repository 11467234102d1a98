"""No released name, class, parameter, field, flag, JSON key, model component or seed is lost. Additions are free."""

import pytest
from released import surface


@pytest.mark.parametrize("part", surface.PARTS)
@pytest.mark.long
def test_nothing_released_is_lost(part):
    assert surface.lost(part, surface.PARTS[part]()) == {}


def test_a_lost_or_changed_fact_is_noticed():
    facts = dict(surface.flags())
    del facts["solve --first"]
    facts["hunt --jobs"][-1] = 8
    del facts["audit --count"]
    del facts["solve --all"]
    since = {"solve --first": 0, "hunt --jobs": 0, "audit --count": 1, "solve --all": 2}
    releases = ("0.1.0", "b72ab95", "9ea6371", "0.3.0")
    expected = {f"{release}: {fact}" for fact, first in since.items() for release in releases[first:]}
    assert set(surface.lost("flags", facts.items())) == expected


def test_a_class_that_left_its_documented_module_is_noticed(monkeypatch):
    path = "paceline.studies.compare.Entry"
    monkeypatch.delattr(path)
    lost = surface.lost("classes", surface.classes())
    assert {f"9ea6371: {path}", f"9ea6371: {path}.gap"} <= set(lost)
    assert all(path in fact for fact in lost)
