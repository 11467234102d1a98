"""The view for each kind of answer."""

from __future__ import annotations

from typing import Any

from paceline.problem.errors import InputError, brief
from paceline.problem.schedule import Schedule
from paceline.solving.registry import load
from paceline.solving.result import as_result

from .view import View

# By name, so that showing a result imports none of the studies.
_VIEWS = {
    "Instance": "views.result:instance_view",
    "Result": "views.result:result_view",
    "Comparison": "views.compare:comparison_view",
    "Counterexample": "views.compare:counterexample_view",
    "Validation": "views.validation:validation_view",
    "Sweep": "views.sweep:sweep_view",
    "Study": "paper:study_view",
}


def view_of(answer: Any) -> View:
    answer = as_result(answer) if isinstance(answer, Schedule) else answer
    if type(answer).__name__ not in _VIEWS:
        raise InputError(f"there is no view of {brief(answer)}")
    view: View = load(f"reports.{_VIEWS[type(answer).__name__]}")(answer)
    return view
