"""The view of an explanation, and of the losses that a campaign has added up."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from paceline.problem.display import figure
from paceline.reports.plots.line import plot_losses, strip_height
from paceline.reports.wording import counted, duration, money, money_down, money_range, percent
from paceline.studies.explanation.explain import Explanation, Step
from paceline.studies.explanation.reasons import KINDS
from paceline.studies.validation.losses import PARTS
from paceline.studies.validation.scorecard import Validation

from .result import size_of
from .view import Picture, Table, View, blocks_of, legend_of


def explanation_view(explanation: Explanation) -> View:
    losing = [
        [str(s.slot), s.job, money_range(*s.loss_range), s.instead or "-", _why(s) or "-"]
        for s in explanation.steps
        if s.loss_range[0]
    ]
    stretches = [
        [f"{each.first} to {each.last}" if each.first < each.last else str(each.first), money_range(*each.loss_range)]
        for each in explanation.stretches
    ]
    best, given = explanation.best, explanation.schedule
    names = {explanation.method or "given": given, "best found" if explanation.optimum is None else "optimal": best}
    sequences = [[name, money(each.cost), blocks_of(each, ids=True)] for name, each in names.items()]
    caption = "The loss at each slot" if explanation.is_proved else "The least cost that can still be reached"
    note = "A job in the column 'instead' would have lost nothing there. Changes are over the whole day."
    tables = [
        Table("Slots that lose", ["slot", "job", "loss", "instead", "why"], "rlrll", losing, note),
        Table("Unproved stretches", ["slots", "they lose in all"], "rr", stretches),
        Table("Sequences", ["", "cost", "order"], "lrl", sequences, legend_of(given)),
    ]
    draw, height = partial(plot_losses, explanation), 2 + strip_height(given)
    picture = Picture(f"{caption}, above the sequence.", draw, height, in_notebook=True)
    return View(size_of(given.instance), _answer(explanation), tables, [picture])


def _answer(explanation: Explanation) -> list[str]:
    cost, optimum = explanation.cost, explanation.optimum
    whose = f"{explanation.method}'s sequence" if explanation.method else "The sequence"
    if not set(explanation.settings) <= set((explanation.method or "").split(",")):
        whose += f" ({', '.join(explanation.settings)})"
    losing = [step for step in explanation.steps if step.loss]
    if optimum is None:
        standing = f". The optimum is unproved: it is {money_range(*explanation.reachable[0])}."
    elif explanation.is_proved and not losing:
        standing = ", which is proved optimal. No slot loses anything."
    else:
        share = f" ({percent(100 * (cost - optimum) / optimum)})" if optimum else ""
        standing = f", which is {money(cost - optimum)}{share} above the optimum, {money(optimum)}."
    lines = [f"{whose} costs {money(cost)}{standing}"]
    if explanation.is_proved and losing:
        lines.append(f"It loses at {len(losing)} of {counted(len(explanation.steps), 'slot')}.")
    elif not explanation.is_proved:
        unproved = sum(step.loss is None for step in explanation.steps)
        cause = "Ctrl-C" if explanation.interrupted else "The time limit"
        lines.append(f"{cause} left the losses of {counted(unproved, 'slot')} unproved, so those are proved ranges.")
    return [*lines, *_worst(explanation), f"Explained in {duration(explanation.seconds)}."]


def _why(step: Step) -> str | None:
    return step.why or (step.kind and KINDS[step.kind])


def _worst(explanation: Explanation) -> list[str]:
    """A slot is called the worst only if no other can lose more."""
    worst = max(explanation.steps, key=lambda step: step.loss_range[0])
    if least := worst.loss_range[0]:
        slot = f"slot {worst.slot}: {_why(worst) or worst.job}."
        if all(step.loss_range[1] <= least for step in explanation.steps if step is not worst):
            return [f"The worst is {slot}"]
        return [f"The worst proved loss, {money_range(*worst.loss_range)}, is at {slot} Another slot may lose more."]
    stretch = max(explanation.stretches, key=lambda each: each.loss_range[0], default=None)
    if stretch and (least := stretch.loss_range[0]):
        return [f"The worst proved loss is over slots {stretch.first} to {stretch.last}: at least {money_down(least)}."]
    return ["No slot is proved to lose anything."] if stretch else []


def loss_tables(validation: Validation) -> list[Table]:
    def shares(costs: Mapping[str, float], total: float) -> list[str]:
        return [percent(100 * cost / total) if total else "-" for cost in costs.values()]

    by_part = [
        [
            validation.label(each.method),
            f"{each.runs}/{each.runs + each.left_out}",
            "-" if each.losing_slots is None else figure(each.losing_slots, ".1f"),
            money(each.total),
            *shares(each.by_part, each.total),
        ]
        for each in validation.losses
    ]
    by_kind = [[validation.label(each.method), *shares(each.by_kind, each.total)] for each in validation.losses]
    left_out = "Left out: runs that failed, have a loss that is unproved, or were saved without their sequence."
    header = ["method", "runs explained", "slots that lose, a run", "cost lost", *PARTS]
    note = left_out if any(each.left_out for each in validation.losses) else ""
    return [
        Table("Where in the day the cost is lost", header, "lrrrrrr", by_part, note),
        Table("By which kind of choice", ["method", *KINDS.values()], "lrrrr", by_kind),
    ]
