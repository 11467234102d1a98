"""Files as each format wrote them. Never regenerate these: every later release must open them whole."""

import shutil
from pathlib import Path

import pytest
from support import EVERY_KEY, counted, save

from paceline import read, verify
from paceline.formats.sequences import read_sequence
from paceline.studies.validation.journal import Journal

SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
def test_instances_and_sequences(here, suffix):
    instance = read(SAVED / f"instance.{suffix}", line=SAVED / "instance.line.json" if suffix == "csv" else None)
    assert instance == read(save("expected.json", EVERY_KEY))
    assert read_sequence(SAVED / f"sequence.{suffix}", instance) == ["A1", "A2-1"]


@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv", "runs2.jsonl", "runs2.csv"])
def test_results_files(here, name):
    (run,) = Journal(shutil.copy(SAVED / name, here)).recover()
    assert (run.instance, run.method, run.cost, run.optimum) == ("five-cars", "color-sort", 16.5, 13)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_format_2_instances(suffix):
    assert read(SAVED / f"format2.{suffix}") == counted("mixed")


def test_a_certificate():
    verdict = verify(read("five-cars"), SAVED / "certificate.json")
    assert verdict.valid and 4 < verdict.bound <= 13
