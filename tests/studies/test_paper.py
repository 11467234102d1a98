import csv
from dataclasses import replace

import numpy as np
import pytest
from released import surface
from support import run_json

import paceline
from paceline.studies.paper import measurements as study
from paceline.studies.paper.study import judge_claims


def from_the_report():
    """The report's own tables, where a size that they lack takes the figure of the next larger."""
    by_size = {
        data: dict(zip(study.SIZES, np.array(row)[np.searchsorted(study.TABLE_3_SIZES, study.SIZES)], strict=True))
        for data, row in study.REPORT_TABLE_3.items()
    }
    by_rule = {data: dict(zip(study.RULES, row, strict=True)) for data, row in study.REPORT_TABLE_1.items()}
    return study.Measurements(by_rule, by_size, 5, 20, paceline.generate("correlated"))


def test_the_criteria_accept_the_reports_own_figures():
    assert [claim.claim for claim in judge_claims(from_the_report()) if not claim.holds] == []


def test_every_claim_can_fail():
    real = from_the_report()
    steep = {
        data: {size: (1 + size**2) / 1000 * data[1] * (data[0] == "random") for size in study.SIZES}
        for data in real.by_size
    }
    steep["random", 1000] = dict.fromkeys(study.SIZES, 0.1)
    by_rule = {data: dict(zip(study.RULES, (1, 2, 3, 4), strict=True)) for data in real.by_rule}
    assert [claim.claim for claim in judge_claims(replace(real, by_size=steep, by_rule=by_rule)) if claim.holds] == []


def test_the_evidence_rounds_a_half_up():
    """BEST is 5/8 of the best fixed rule, and the fixed rules' range is 1/8 of their mean."""
    by_rule = {("random", 1000): dict(zip(study.RULES, (15, 16, 17, 9.375), strict=True))}
    claims = judge_claims(replace(from_the_report(), by_rule=by_rule))
    assert [claim.evidence for claim in claims[:2]] == ["random 1000: 0.63", "random 1000: 13% (fails)"]


@pytest.mark.slow
def test_the_quick_study_writes_its_folder(here):
    (here / "days").mkdir()
    day = paceline.generate("random", jobs=200, seed=9)
    paceline.write(day, "days/monday.json")
    printed = run_json("paper", "--quick", "--real", "days", "--output", "out")
    expected = "claims.csv figure1.png figure2.png figure3.png index.html table1.csv table2.csv table3.csv"
    assert sorted(path.name for path in (here / "out").iterdir()) == expected.split()
    rows = {row["data"]: row for row in csv.DictReader((here / "out/table3.csv").read_text().splitlines())}
    assert float(rows["real 1000"]["b=4"]) == round(paceline.solve(day, "ebyalg,batch=4").utility_seconds / 60 / 200, 4)
    assert (rows["real 5000"]["b=4"], rows["real 5000"]["report b=4"]) == ("", "0.642")
    assert len(printed["claims"]) == 10


def test_nothing_released_of_the_study_is_lost(monkeypatch):
    """The rest of the surface is in tests/released. The report's figures stand in for the slow measuring."""
    monkeypatch.setattr(study, "measure", lambda *arguments: from_the_report())
    assert surface.lost("paper", surface.paper(paceline.paper())) == {}
