"""No released name, parameter, field, flag, JSON key, model component or seed is lost. Additions are free."""

import pytest
from released import surface


@pytest.mark.parametrize("part", surface.PARTS)
def test_nothing_released_is_lost(part):
    assert surface.lost(part, surface.PARTS[part]()) == {}


def test_a_lost_or_changed_fact_is_noticed():
    facts = dict(surface.flags())
    del facts["solve --first"]
    facts["hunt --jobs"][-1] = 8
    assert set(surface.lost("flags", facts.items())) == {"0.1.0: solve --first", "0.1.0: hunt --jobs"}
