"""What is shown of all the optima."""

from __future__ import annotations

from paceline.problem.schedule import Schedule, evaluate
from paceline.solving.result import Result

from .view import ONE_BY_ONE, Cell, Table, blocks_of, counted

SHOWN = 200


def optima_lines(result: Result) -> list[str]:
    if result.optima_complete is None:
        return []
    if result.optima is None:
        return ["The optimum is unproved, so no optimal sequence was counted."]
    number = counted(result.optima, "optimal sequence") + " with that beginning" * bool(result.begins_with)
    number = f"There {'is' if result.optima == 1 else 'are'} {'at least ' * (not result.optima_complete)}{number}"
    stopped = f" Counting was stopped by {result.stop_cause}." if result.stop_cause else ""
    return [f"{number}; swapping identical jobs makes no new one.{stopped}"]


def optima_tables(result: Result, schedule: Schedule) -> list[Table]:
    if not result.sequences:
        return []
    rows: list[list[Cell]] = []
    for number, ids in enumerate(result.sequences[:SHOWN], 1):
        each = evaluate(schedule.instance, ids)
        rows.append([str(number), str(each.setups), blocks_of(each, True) if len(ids) <= ONE_BY_ONE else " ".join(ids)])
    note = f"The first {SHOWN} of the {len(result.sequences):,} that --json lists." * (len(result.sequences) > SHOWN)
    return [Table("Optimal sequences", ["", "setups", "order"], "rrl", rows, note)]
