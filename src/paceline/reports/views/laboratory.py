"""Views of what the laboratory finds in a model."""

from __future__ import annotations

from functools import partial

from paceline.models.laboratory.cuts import CutRounds, Round
from paceline.models.laboratory.ladder import IDEAS, LAGS, Ladder
from paceline.models.laboratory.rows import Row, Rows
from paceline.models.laboratory.tree import Tree
from paceline.reports.plots.tour import draw_round
from paceline.reports.plots.tree import endings, plot_tree
from paceline.reports.wording import counted, duration, number

from .view import Picture, Table, View

MOST_ROWS, MOST_NODES, MOST_PICTURES = 60, 30, 6


def _some(title: str, header: list[str], align: str, rows: list[list[str]], most: int, note: str = "") -> Table:
    return Table(
        title, header, align, rows[:most], (f"The first {most} of {len(rows):,}. " if rows[most:] else "") + note
    )


def _state(row: Row) -> str:
    if row.slack is None or row.slack <= 0:
        return "" if row.slack is None else "binds" if row.binds else "broken"
    return "switched off" if row.is_off else "loosened" if row.loosened else "slack"


def rows_view(found: Rows) -> View:
    rows = [[row.name, row.text, number(row.loosened), number(row.slack), _state(row)] for row in found]
    is_solved, has_switch = (any(getattr(row, key) is not None for row in found) for key in ("slack", "loosened"))
    note = "A binary loosens its row by up to M, and by all of M switches it off." * has_switch
    table = _some("", ["row", "says", "loosened by", "slack", "state"], "llrrl", rows, MOST_ROWS, note)
    hidden = ([] if has_switch else ["loosened by"]) + ([] if is_solved else ["slack", "state"])
    said = (
        f"Rows that bind in the solution: {sum(row.binds for row in found):,}."
        if is_solved
        else "It has not been solved."
    )
    return View(f"{found.family}: {counted(len(found), 'row')}", [said], [table.without(hidden)])


def _sets(solved: Round) -> str:
    return "; ".join("{" + ", ".join(map(solved.network.name, inside)) + "}" for inside in solved.cuts) or "none"


def _picture(solved: Round, name: str) -> Picture:
    return Picture(name, partial(draw_round, solved, name), 3.6, in_notebook=True)


def round_view(solved: Round) -> View:
    said = [f"The LP bound is {number(solved.bound)}. Sets that are entered less than once: {_sets(solved)}."]
    return View("A round of cuts", said, pictures=[_picture(solved, "This round")])


def cut_rounds_view(found: CutRounds) -> View:
    numbered, first, last = list(enumerate(found.rounds, 1)), found.rounds[0], found.rounds[-1]
    rows = [[str(n), number(each.bound), _sets(each)] for n, each in numbered]
    cuts = counted(sum(len(each.cuts) for each in found.rounds[:-1]), "cut")
    said = f"With {cuts}, the LP bound goes from {number(first.bound)} to {number(last.bound)}."
    ending = "It stopped at the limit on rounds." if last.cuts else "Its last solution breaks no subtour cut."
    drawn = numbered[: MOST_PICTURES - 1] + numbered[MOST_PICTURES - 1 :][-1:]
    table = Table("", ["round", "LP bound", "sets that are entered less than once"], "rrl", rows)
    return View("Subtour cuts", [said, ending], [table], [_picture(each, f"Round {n}") for n, each in drawn])


def tree_view(tree: Tree) -> View:
    best = "no whole solution" if tree.objective is None else f"a whole solution of {number(tree.objective)}"
    said = {
        "optimal": f"The optimum is {number(tree.objective)}.",
        "infeasible": "There is no whole solution.",
        "stopped": f"Stopped at the limit, with {best} and a bound of {number(tree.bound)}.",
    }
    rows = [[str(n.number), number(n.parent), n.branch, number(n.bound), n.closed] for n in tree.nodes]
    table = _some("", ["node", "parent", "branch", "bound", "closed"], "rrlrl", rows, MOST_NODES)
    size = f"{counted(len(tree.nodes), 'node')} solved in {duration(tree.seconds)}: {endings(tree)}."
    picture = Picture("The top of the tree.", partial(plot_tree, tree), 4.5, in_notebook=True)
    return View("Branch and bound", [said[tree.status], size], [table], [picture])


def ladder_view(ladder: Ladder) -> View:
    rows = [
        [
            "+ " * bool(height) + rung.name,
            *map(number, (rung.bound, rung.alone)),
            "over " * (rung.optimum is None) + f"{rung.nodes:,}",
            "over " * (rung.optimum is None) + duration(rung.seconds),
        ]
        for height, rung in enumerate(ladder.rungs)
    ]
    first, last, lags = ladder.rungs[0], ladder.rungs[-1], ladder.rungs[1 + IDEAS.index(LAGS)].alone
    optimum = "" if last.optimum is None else f", where the optimum is {number(last.optimum)}"
    lead = round(lags - ladder.with_all_cuts, 6)
    verdict = (
        "they matter alike" if not lead else "the lags' big-M matters more" if lead > 0 else "subtours matter more"
    )
    said = [
        f"The LP bound goes from {number(first.bound)} to {number(last.bound)}{optimum}.",
        f"Every subtour cut gives the report's model a bound of {number(ladder.with_all_cuts)}, and lags without a "
        f"big-M give it {number(lags)}. So here {verdict}.",
    ]
    note = "Alone is the bound of the report's model with that one idea. Nodes and times are all from solve_model."
    table = Table("", ["model", "LP bound", "alone", "nodes", "time"], "lrrrr", rows, note)
    return View(f"From the report's model to mtz, on {ladder.instance}", said, [table])
