"""The view for each kind of answer."""

from __future__ import annotations

from typing import Any

from ..errors import InputError, brief
from ..methods import load
from ..result import as_result
from ..schedule import Schedule
from .view import View

# By name, so that showing a result imports none of the studies.
_VIEWS = {
    "Instance": "view_result:instance_view",
    "Result": "view_result:result_view",
    "Comparison": "view_compare:comparison_view",
    "Counterexample": "view_compare:counterexample_view",
    "Validation": "view_validation:validation_view",
    "Sweep": "view_sweep:sweep_view",
    "Study": "paper:study_view",
}


def view_of(answer: Any) -> View:
    answer = as_result(answer) if isinstance(answer, Schedule) else answer
    if type(answer).__name__ not in _VIEWS:
        raise InputError(f"there is no view of {brief(answer)}")
    view: View = load(f"reports.{_VIEWS[type(answer).__name__]}")(answer)
    return view
