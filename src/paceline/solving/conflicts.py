"""Why a day has no sequence: a set of its rules that cannot be kept together, and from which none can be spared.

It is found by Junker's QuickXplain, which halves the rules and asks of parts whether they still conflict.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from paceline.problem.instance import Instance, keeping, line_of, within
from paceline.problem.parts import PLAIN, Job
from paceline.problem.rules import RULES
from paceline.problem.rules.placement import PLANT_RULES
from paceline.problem.rules.rule import Rule
from paceline.problem.rules.slot import Window

from .result import Status

Stated = tuple[type[Rule], int] | Window
Imposed = Mapping[Window, str]  # slot rules beside the instance's own, each with its words
NAMED_RULES = 60


def conflict_in(
    instance: Instance, fixed: Sequence[Window], imposed: Imposed, decide: Callable[[Instance], Status]
) -> tuple[list[str], bool]:
    """The rules in the user's words, and whether each is proved to be needed.

    Under the `fixed` windows, the instance's own rules and those `imposed` must conflict. `decide` may say "unknown".
    """
    words: dict[Stated, str] = {(sort, key): text for sort in RULES for key, text in sort.apart(instance).items()}
    words.update(imposed.items())
    bare, statuses = _without_costs(instance), set[Status]()

    def conflicts(rules: list[Stated]) -> bool:
        if "unknown" in statuses:  # the time is up
            return False
        day = keeping(bare, [each for each in rules if not isinstance(each, Window)])
        statuses.add(status := decide(within(day, [*fixed, *(each for each in rules if isinstance(each, Window))])))
        return status == "infeasible"

    def needed(kept: list[Stated], candidates: list[Stated], has_grown: bool) -> list[Stated]:
        """Those of the candidates without which they and the kept would not conflict."""
        if has_grown and conflicts(kept):
            return []
        if len(candidates) <= 1:
            return candidates
        early, late = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_late = needed(kept + early, late, True)
        return needed(kept + of_late, early, bool(of_late)) + of_late

    found = [words[each] for each in needed([], list(words), False)]
    return found, "unknown" not in statuses


def conflict_text(conflict: Sequence[str], is_minimal: bool) -> str:
    if len(conflict) == 1:
        return f"this cannot be kept: {conflict[0]}"
    more = f"; and {len(conflict) - NAMED_RULES:,} more, which --json lists" if len(conflict) > NAMED_RULES else ""
    if is_minimal:
        ending = "Dropping any one ends this conflict, though there may be others"
    else:
        ending = "There was no time to see if fewer of them conflict"
    return f"these rules cannot be kept together: {'; '.join(conflict[:NAMED_RULES])}{more}. {ending}"


def _without_costs(instance: Instance) -> Instance:
    """Most of its jobs are alike, and any sequence is optimal."""
    features = set(line_of(instance).features)
    if not features <= {"violation_cost", "body_rules", "slots", "run_limit", *PLANT_RULES}:
        return instance  # another rule may read what would go
    sees_colors = "run_limit" in features

    def bare(jobs: Sequence[Job]) -> list[Job]:
        return [replace(job, color=job.color if sees_colors else PLAIN, options=(), times={}) for job in jobs]

    jobs, previous = bare(instance.jobs), bare(instance.previous)
    return replace(instance, stations=[], jobs=jobs, previous=previous, setup_cost=0, setup_costs={}, max_run=None)
