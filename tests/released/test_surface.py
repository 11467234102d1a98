"""No released name, parameter, field, flag, JSON key, model component or seed is lost. Additions are free."""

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
    in_both = {f"{release}: {fact}" for release in ("0.1.0", "b72ab95") for fact in ("solve --first", "hunt --jobs")}
    assert set(surface.lost("flags", facts.items())) == in_both | {"b72ab95: audit --count"}
