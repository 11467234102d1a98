"""The view for each kind of answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from paceline.models.laboratory.cuts import CutRounds, Round
from paceline.models.laboratory.ladder import Ladder
from paceline.models.laboratory.rows import Rows
from paceline.models.laboratory.tree import Tree
from paceline.problem.errors import InputError, brief
from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule
from paceline.solving.result import Result, as_result
from paceline.studies.audit.findings import Audit
from paceline.studies.audit.marks import Marks, Unloaded
from paceline.studies.certify import Verification
from paceline.studies.compare import Comparison
from paceline.studies.explanation.explain import Explanation
from paceline.studies.hunt.hunt import Counterexample
from paceline.studies.paper.study import Study
from paceline.studies.sweep.sweep import Sweep
from paceline.studies.sweep.what_if import WhatIf
from paceline.studies.validation.scorecard import Validation

from .audit import audit_view, marks_view, unloaded_view
from .compare import comparison_view, counterexample_view
from .explanation import explanation_view
from .laboratory import cut_rounds_view, ladder_view, round_view, rows_view, tree_view
from .paper import study_view
from .result import instance_view, result_view, verification_view
from .sweep import sweep_view, what_if_view
from .validation import validation_view
from .view import View

_VIEWS: dict[type, Callable[[Any], View]] = {
    Instance: instance_view,
    Schedule: lambda schedule: result_view(as_result(schedule)),
    Result: result_view,
    Comparison: comparison_view,
    Counterexample: counterexample_view,
    Validation: validation_view,
    Sweep: sweep_view,
    WhatIf: what_if_view,
    Explanation: explanation_view,
    Study: study_view,
    Unloaded: unloaded_view,
    Audit: audit_view,
    Marks: marks_view,
    Verification: verification_view,
    Rows: rows_view,
    Round: round_view,
    CutRounds: cut_rounds_view,
    Tree: tree_view,
    Ladder: ladder_view,
}


def view_of(answer: object) -> View:
    for kind, view in _VIEWS.items():
        if isinstance(answer, kind):
            return replace(view(answer), note=getattr(answer, "note", None))
    raise InputError(f"there is no view of {brief(answer)}")
