from dataclasses import replace

import pytest

import paceline
from paceline.reports.views.result import method_line, savings


@pytest.fixture(scope="module")
def result():
    return replace(paceline.solve(paceline.read("five-cars")), seconds=2.0)


@pytest.mark.parametrize(
    ("status", "details", "sentence"),
    [
        (
            "optimal",
            {"used": "start", "ebyalg_cost": 13.0},
            "EBYALG's sequence (rule=best, batch=auto) already met the lower bound.",
        ),
        ("optimal", {"used": "start", "ebyalg_cost": 14.0}, "The starting sequence already met the lower bound."),
        ("feasible", {"used": "start", "file_order_cost": 13.0}, "It found nothing cheaper than the file's order."),
        ("optimal", {"used": "dp"}, "The exact search, dp, gave the proof."),
        ("feasible", {"used": "dp"}, "The exact search, dp, found the sequence."),
        ("optimal", {"used": "anneal"}, "Simulated annealing found the sequence."),
    ],
)
def test_where_a_sequence_came_from(result, status, details, sentence):
    assert method_line(replace(result, status=status, details=details)) == f"Method auto took 2.0 s. {sentence}"


def test_savings(result):
    assert savings(result) == [
        "Saves 3.50 (21.2%) against the file's order, at 16.50.",
        "Costs the same as EBYALG's sequence (rule=best, batch=auto).",
    ]
