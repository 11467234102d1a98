"""Draw the manual's two diagrams beside this file."""

from itertools import pairwise
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import paceline

HERE = Path(__file__).parent
PAINTS = {"red": "#c8453b", "blue": "#3a6fc4"}
WINDOW, WORK, UNDONE, INK = "#e4e7eb", "#56616e", "#f0a020", "#1d232a"


def measure(ax: Axes, left: float, right: float, y: float, text: str, above: bool = True) -> None:
    ax.annotate("", (left, y), (right, y), arrowprops={"arrowstyle": "<->", "color": INK, "shrinkA": 0, "shrinkB": 0})
    side = {"xytext": (0, 3), "va": "bottom"} if above else {"xytext": (0, -4), "va": "top"}
    ax.annotate(text, ((left + right) / 2, y), textcoords="offset points", ha="center", color=INK, **side)


def line() -> Figure:
    instance = paceline.read("five-cars")
    schedule = paceline.evaluate(instance, list("ABDEC"))
    jobs, cycle, window = [instance.jobs[i] for i in schedule.order], instance.cycle_time, instance.windows[0]
    figure = Figure(figsize=(8.4, 3.9), layout="constrained")
    ax = figure.subplots()
    for slot, job in enumerate(jobs):
        start, finish, undone = (each[slot, 0] for each in (schedule.start, schedule.finish, schedule.utility))
        ax.barh(slot, window, 0.5, slot * cycle, color=WINDOW)
        ax.barh(slot, finish - start, 0.5, start, color=WORK)
        ax.text((start + finish) / 2, slot, "work", color="white", ha="center", va="center")
        paint = {"boxstyle": "round,pad=0.3", "color": PAINTS[job.color]}
        ax.text(
            -78,
            slot,
            f"{job.id}: {job.color}" + ", sunroof" * bool(job.options),
            color="white",
            va="center",
            bbox=paint,
        )
        if undone:
            ax.barh(slot, undone, 0.5, finish, color=UNDONE)
            ax.text(finish + undone + 4, slot, f"utility work: {undone:g} s left undone", va="center", color=INK)
            measure(ax, slot * cycle, start, slot + 0.36, f"lag {start - slot * cycle:g} s", above=False)
    for slot, (before, job) in enumerate(pairwise(jobs)):
        if before.color != job.color:
            ax.text(-78, slot + 0.5, "↓ setup", va="center", color=INK, style="italic")
    measure(ax, 0, window, -0.38, f"window {window:g} s")
    measure(ax, 2 * cycle, 3 * cycle, 3.62, f"cycle {cycle:g} s", above=False)
    arrivals = [slot * cycle for slot in range(len(jobs))]
    ax.vlines(arrivals, [slot + 0.25 for slot in range(len(jobs))], 4.5, color="#9aa3ad", linestyle=":", linewidth=1)
    ax.set(xlim=(-82, 345), ylim=(4.5, -0.85), yticks=[], xticks=arrivals)
    ax.set_xlabel("seconds; a car reaches the sunroof station at each tick")
    ax.spines[["left", "top", "right"]].set_visible(False)
    return figure


def gaps() -> Figure:
    figure = Figure(figsize=(8.4, 2.3), layout="constrained")
    ax = figure.subplots()
    ax.barh(0, 10, 0.3, 100, color="#cfe3d2")
    ax.text(105, 0, "the optimum is in here", ha="center", va="center", color=INK)
    for cost, name in ((100, "bound"), (110, "best cost found"), (121, "a heuristic's cost")):
        ax.vlines(cost, -0.25, 1.2 if cost != 110 else 0.55, color=INK, linewidth=1)
        ax.text(cost, -0.3, f"{name}\n{cost}", ha="center", va="top", color=INK)
    measure(ax, 100, 110, 0.42, "proved gap 9.1%")
    measure(ax, 110, 121, 0.42, "the heuristic's gap is at least 10%")
    measure(ax, 100, 121, 1.05, "the heuristic's gap is at most 21%")
    ax.set(xlim=(97, 124), ylim=(-0.85, 1.4))
    ax.axis("off")
    return figure


if __name__ == "__main__":
    for draw in (line, gaps):
        draw().savefig(HERE / f"{draw.__name__}.png", dpi=120)
