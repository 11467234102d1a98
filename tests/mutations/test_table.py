"""The planted bugs run outside CI, so this keeps their table from going stale."""

import ast

import pytest
from mutations.table import MUTATIONS
from support import ROOT


@pytest.mark.parametrize("mutation", MUTATIONS, ids=lambda mutation: mutation.name)
def test_each_row_still_fits_the_code_and_names_real_tests(mutation):
    original = (ROOT / mutation.file).read_text("utf-8")
    assert ast.dump(ast.parse(mutation.planted(ROOT))) != ast.dump(ast.parse(original))
    assert mutation.tests
    for file, _, name in (test.partition("::") for test in mutation.tests):
        assert f"def {name or 'test_'}" in (ROOT / file).read_text("utf-8")


def test_names_differ():
    assert len({mutation.name for mutation in MUTATIONS}) == len(MUTATIONS)


def test_a_stale_row_is_refused():
    with pytest.raises(ValueError, match="0 times"):
        MUTATIONS[0]._replace(old="no such text").planted(ROOT)
