"""A results file that an editor, a spreadsheet or pandas has saved again."""

import csv
import io
import re
from dataclasses import replace
from pathlib import Path

import pandas
import pytest
from support import save

import paceline
from paceline.studies.validation.journal import Journal

pytestmark = pytest.mark.usefixtures("here")

NAMES = ["1.1", "1.10", "007"]
DAYS = [replace(paceline.generate("tight", jobs=5, seed=seed), name=name) for seed, name in enumerate(NAMES)]


def scored(results, days=DAYS):
    return paceline.validate(["greedy", "enumerate"], days, exact="enumerate", workers=1, results=results)


def scores(validation):
    return [replace(score, mean_seconds=0) for score in validation.methods], validation.pairs


@pytest.fixture(scope="module")
def first():
    return scored(None)


def written(name, runs):
    journal = Journal(name)
    for run in runs:
        journal.append(run)
    return Path(name).read_text("utf-8")


def with_cells(text, change, separator=","):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(map(change, row) for row in csv.reader(text.splitlines()))
    return out.getvalue()


def numbers(change):
    return lambda cell: change(cell) if re.fullmatch(r"\d+\.\d+", cell) and cell not in NAMES else cell


@pytest.mark.parametrize("name", ["r.jsonl", "r.csv"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("end", "last"), [("\r", "\r"), ("\r\n", "\r\n"), ("\r", ""), ("\n", "")])
@pytest.mark.filterwarnings("ignore:.*not UTF-8")
def test_every_row_is_kept(first, name, encoding, end, last):
    *old, new = (replace(run, instance="café, 1") for run in first.runs)
    data = (end.join(written(name, old).splitlines()) + last).encode(encoding)
    journal = Journal(save(name, data))
    assert journal.recover() == old and Path(name).read_bytes() == data
    journal.append(new)
    assert Journal(name).recover() == [*old, new]


@pytest.mark.parametrize("separator", ";\t,")
def test_decimal_commas(first, separator):
    *old, new = first.runs
    text = with_cells(written("r.csv", old), numbers(lambda cell: cell.replace(".", ",")), separator)
    journal = Journal(save("r.csv", text.encode()))
    assert journal.recover() == old
    journal.append(new)
    assert Journal("r.csv").recover() == [*old, new]


@pytest.mark.parametrize("name", ["r.jsonl", "r.csv"])
@pytest.mark.filterwarnings("ignore:.*cut short")
def test_a_kill_at_any_byte_loses_that_row_alone(first, name):
    runs = [replace(run, instance='é"}') for run in first.runs[:2]]
    written(name, runs)
    data = Path(name).read_bytes()
    ends = [found.start() for found in re.finditer(rb'"?\r?\n', data)][-2:]
    within_a_letter = data.rfind(b"\xa9") % len(data)
    for size in {*range(0, len(data), 5), *range(len(data) - 40, len(data)), within_a_letter}:
        assert Journal(save(name, data[:size])).recover() == runs[: sum(size >= end for end in ends)]


@pytest.mark.parametrize(("digits", "reused"), [(".15g", 6), (".11g", 6), (".6g", 0), (".2f", 0)])
@pytest.mark.long
def test_fewer_digits_give_the_same_scorecard(first, recwarn, digits, reused):
    text = written("r.csv", first.runs)
    rounded = with_cells(text, numbers(lambda cell: format(float(cell), digits)))
    assert any(float(format(run.optimum, digits)) != run.optimum for run in first.runs)
    again = scored(save("r.csv", rounded.encode()))
    assert (scores(again), again.reused) == (scores(first), reused)
    assert any("rounded" in str(each.message) for each in recwarn) == (not reused)
    assert scored("r.csv").reused == 6


def test_an_edited_cost_is_not_believed(first):
    written("r.csv", [replace(first.runs[0], cost=first.runs[0].cost + 1), *first.runs[1:]])
    with pytest.warns(UserWarning, match="1 of the results file's runs"):
        assert scores(scored("r.csv")) == scores(first)


@pytest.mark.parametrize("name", ["r.jsonl", "r.csv"])
@pytest.mark.parametrize("column", ["cost", "bound", "seconds", "jobs"])
@pytest.mark.parametrize("value", ["nan", "inf", "-inf"])
def test_what_is_no_number_is_refused_even_in_a_last_row_with_no_line_end(first, name, column, value):
    text = written(name, [first.runs[0], replace(first.runs[1], **{column: float(value)})]).strip()
    with pytest.raises(paceline.InputError, match=rf"line [23]: {column} cannot be {value}"):
        Journal(save(name, text)).recover()


@pytest.mark.filterwarnings("ignore:.*float_precision")
def test_the_manuals_pandas_calls_keep_names_and_digits(first):
    manual = (Path(__file__).parents[2] / "docs/reference/validate.md").read_text("utf-8")
    for name in ("runs.jsonl", "runs.csv"):
        written(name, first.runs)
    scope, frames = {"pandas": pandas}, []
    for line in re.findall(r"^(?:runs|text) = .*", manual, re.MULTILINE):
        exec(line, scope)
        frames.append(scope["runs"])
    for frame in (frames[0], frames[-1]):
        for column in ("instance", "cost", "seconds"):
            assert frame[column].tolist() == [getattr(run, column) for run in first.runs]
