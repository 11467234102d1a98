"""Views that set sequences side by side: a comparison, and a counterexample."""

from __future__ import annotations

from functools import partial

from paceline.problem.tolerance import percent_above
from paceline.reports.plots.line import plot_utility
from paceline.reports.wording import counted, duration, money, money_down, percent, percent_range, work_time
from paceline.solving.result import Result
from paceline.studies.compare import Comparison, Entry
from paceline.studies.hunt.hunt import Counterexample

from .result import instance_view, proved_gaps, size_of, strip_picture, verdict, violations_picture
from .view import Cell, Picture, Table, View, blocks_of, legend_of, meaningless

_HEADER = ["method", "cost", "setups", "utility", "violations", "gap", "time", "sequence"]
_SPLIT_NOTE = "b is the batch size. The second column is the cheapest of all sequences made of such batches."


def short_name(result: Result) -> str:
    if result.method.split(",")[0] == "ebyalg" and "batch" in result.details:
        lookahead = "".join(f" {option}" for option in result.method.split(",") if option.startswith("lookahead="))
        return f"ebyalg {result.details['rule'].upper()} b={result.details['batch']}{lookahead}"
    return result.method


def _row(result: Result, gap: str) -> list[Cell]:
    figures = [
        money(result.cost),
        "-" if result.setups is None else str(result.setups),
        work_time(result.utility_seconds, result.schedule.instance.time_unit) if result.schedule else "-",
        "-" if result.violations is None else str(result.violations),
    ]
    return [short_name(result), *figures, gap, duration(result.seconds), blocks_of(result.schedule)]


def _gap(entry: Entry, optimum: float | None) -> str:
    if entry.result.cost is None:
        return "none found"
    if entry.gap_range:
        return percent_range(entry.gap_range)
    return percent(entry.gap) if entry.gap is not None else f"+{money(entry.result.cost - (optimum or 0))}"


def _reference_gap(proof: Result, best: Result) -> str:
    if proof.status != "feasible":
        return proof.status
    return percent_range((percent_above(proof.cost, best.cost), percent_above(proof.cost, best.bound)))


def _strips(results: list[Result]) -> list[Picture]:
    return [strip_picture(f"{short_name(r)}: cost {money(r.cost)}.", r.schedule) for r in results if r.schedule]


def _what_is_known(comparison: Comparison) -> list[str]:
    exact, best = comparison.exact, comparison.best
    if exact.status == "optimal":
        provers = " and ".join(proof.method for proof in (exact, *comparison.cross_checks) if proof.status == "optimal")
        return [f"The optimum is {money(exact.cost)}, proved by {provers}."]
    if best.status == "optimal":
        return [f"The optimum is {money(best.cost)}: the sequence of {short_name(best)} meets a proved bound."]
    if best.cost is None:
        return [verdict(exact)]
    why = f"was stopped by {exact.stop_cause}" if exact.stop_cause else "fell short"
    return [
        f"The optimum is between {money_down(best.bound)} and {money(best.cost)}, so gaps are ranges.",
        f"The best known sequence is from {short_name(best)}, with {proved_gaps(best)}.",
        f"The proof did not finish: {exact.method} {why}.",
    ]


def comparison_view(comparison: Comparison) -> View:
    exact, entries, optimum = comparison.exact, comparison.heuristics, comparison.best.cost
    proofs, answer = [exact, *comparison.cross_checks], _what_is_known(comparison)
    if scored := [entry for entry in entries if entry.result.cost is not None]:
        first = min(scored, key=lambda entry: entry.result.cost or 0.0)
        answer.insert(1, f"The best heuristic is {short_name(first.result)}, with a gap of {_gap(first, optimum)}.")
    rows = [_row(proof, _reference_gap(proof, comparison.best)) for proof in proofs]
    rows += [_row(entry.result, _gap(entry, optimum)) for entry in entries]
    tables = [Table("", _HEADER, "lrrrrrrl", rows, legend_of(exact.schedule)).without(meaningless(comparison.instance))]
    split = [
        [short_name(entry.result), money(entry.policy_cost), percent(entry.policy_gap), percent(entry.greedy_gap)]
        for entry in entries
        if entry.policy_cost is not None
    ]
    if split:
        header = ["method", "best with its batches", "gap from equal batches", "from greedy choices"]
        tables.append(Table("Where EBYALG's gap comes from", header, "lrrr", split, _SPLIT_NOTE))
    pictures, best = _strips([exact, *(entry.result for entry in entries)]), comparison.best
    if best.schedule and best.violations:
        pictures.append(violations_picture(f"Where {short_name(best)} breaks the spacing rules.", best.schedule))
    return View(size_of(comparison.instance), [*answer, *comparison.failures], tables, pictures)


def counterexample_view(found: Counterexample) -> View:
    exact, heuristic, tried = found.exact, found.heuristic, counted(found.tried, "instance")
    if found.failure:
        answer = [f"{heuristic.method} fails outright on this instance.", found.failure]
    elif found.gap:
        answer = [
            f"{heuristic.method} is {percent(found.gap)} above the optimum: "
            f"{money(heuristic.cost)} against {money(exact.cost)}.",
            f"Tried {tried}; before shrinking, the gap was {percent(found.gap_before_shrinking)}.",
        ]
    else:
        answer = [f"No counterexample to {heuristic.method} among {tried}."]
    if exact.method == "mtz" and exact.status == "optimal":
        answer.append("The optimum was proved by dp and confirmed by mtz.")
    else:
        answer.append("The optimum is dp's: mtz did not finish confirming it.")
    rows: list[list[Cell]] = [
        [name, money(result.cost), blocks_of(result.schedule, ids=True)]
        for name, result in (("optimum", exact), (short_name(heuristic), heuristic))
    ]
    about = instance_view(found.instance)
    tables = [Table("", ["", "cost", "sequence"], "lrl", rows, legend_of(exact.schedule)), *about.tables]
    pictures = _strips([exact, heuristic])
    if heuristic.schedule:
        caption = f"Where {short_name(heuristic)} leaves work undone."
        pictures.append(Picture(caption, partial(plot_utility, heuristic), 2.2))
    return View(about.title, [*answer, *about.answer], tables, pictures)
