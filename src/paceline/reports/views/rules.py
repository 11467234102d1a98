"""Slot rules, pair rules and moves from an old plan, as parts of a result's view."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from paceline.problem.instance import Instance
from paceline.problem.tolerance import percent_above
from paceline.reports.wording import counted, money, percent
from paceline.solving.result import Result

from .view import Table

LISTED_MOVES = 60  # in a terminal


def rules_by_job(instance: Instance) -> dict[str, str]:
    """For each job that a slot rule or a pair rule names, those rules in a few words."""
    words = defaultdict(list)
    for job in instance.jobs:
        if job.earliest and job.latest:
            is_fixed = job.earliest == job.latest
            words[job.id].append(f"in slot {job.latest}" if is_fixed else f"in slots {job.earliest} to {job.latest}")
        elif job.earliest or job.latest:
            words[job.id].append(f"by slot {job.latest}" if job.latest else f"from slot {job.earliest}")
    for pair in instance.pair_rules:
        words[pair.first].append(str(pair))
        words[pair.second].append(str(pair))
    return {job: "; ".join(each) for job, each in words.items()}


def with_rules(table: Table, instance: Instance) -> Table:
    """A table of jobs, with a last column for their plant rules if there are any."""
    if not (rules := rules_by_job(instance)):
        return table
    rows = [[*row, rules.get(str(row[table.header.index("job")]), "")] for row in table.rows]
    return replace(table, header=[*table.header, "plant rules"], align=table.align + "l", rows=rows)


def restriction(result: Result, singular: bool = False) -> str:
    """The sequences among which the status and the bound hold, as a clause. Empty if that is all of them."""
    ending, clauses = "s" if singular else "", []
    if result.begins_with:
        clauses.append(f"begin{ending} so")
    if result.max_shift is not None:
        clauses.append(f"move{ending} no job by more than {counted(result.max_shift, 'slot')}")
    return f" that {' and '.join(clauses)}" if clauses else ""


def rules_cost(result: Result) -> list[str]:
    free = result.details.get("cost_without_rules")
    if free is None or result.schedule is None:
        return []
    limits = ["the slot and pair rules"] if rules_by_job(result.schedule.instance) else []
    limits += ["the limit on moves"] if result.max_shift is not None else []
    without, cost = f"Without {' and '.join(limits)}", result.schedule.cost
    if cost == free:
        return [f"{without}, the optimum would be the same."]
    share = f" ({percent(percent_above(cost, free))})" if free else ""
    return [f"{without}, the optimum is {money(free)}, so the rules cost {money(cost - free)}{share}."]


def moves_line(result: Result) -> list[str]:
    if result.moved is None:
        return []
    return [f"{counted(len(result.moved), 'job')} moved from the start." if result.moved else "No job moved."]


def moves_tables(result: Result) -> list[Table]:
    rows = [
        [job, str(old), str(new or "waits"), f"{new - old:+}" if new else ""] for job, old, new in result.moved or ()
    ]
    header, note = ["job", "old slot", "new slot", "shift"], "Old slots count only the jobs that are still there."
    return [Table("Moved", header, "lrrr", rows, note, page_only=len(rows) > LISTED_MOVES)] if rows else []
