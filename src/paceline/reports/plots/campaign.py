"""Plots of a campaign."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from paceline.studies.validation.scorecard import Validation

from .axes import axes_for, beside, legend, styles, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_profile(validation: Validation, *, ax: Axes | None = None) -> Axes:
    """The performance profile. A failure, or a miss of an optimum of 0, is within no gap."""
    ax = axes_for(ax)
    widest = 1.05 * max([1.0, *(run.gap or 0.0 for run in validation.runs)])
    handles, labels = [], []
    for score, style in zip(validation.methods, styles(), strict=False):
        proved = [run for run in validation.runs_of(score.method) if run.optimum is not None]
        gaps = np.sort([run.gap for run in proved if run.gap is not None])
        edges = np.unique([0.0, *gaps, widest])
        shares = 100 * np.searchsorted(gaps, edges, side="right") / max(len(proved), 1)
        handles += ax.plot(
            edges, shares, drawstyle="steps-post", markevery=max(1, len(edges) // 6), clip_on=False, **style
        )
        labels.append(score.method)
    if widest > 200:
        ax.set_xscale("symlog", linthresh=10, linscale=0.5)
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(0, widest), ylim=(0, 102), xlabel="gap to the optimum, %", ylabel="instances within that gap, %")
    legend(ax, handles, labels, **beside(ax))
    return ax


def plot_gap_by_size(validation: Validation, *, ax: Axes | None = None) -> Axes:
    """The mean gap at each number of jobs, with bars from the lower to the upper quartile."""
    ax = axes_for(ax)
    handles, labels = [], []
    for number, (score, style) in enumerate(zip(validation.methods, styles(), strict=False)):
        by_jobs = defaultdict(list)
        for run in validation.runs_of(score.method):
            if run.optimum and run.gap is not None:
                by_jobs[run.jobs].append(run.gap)
        sizes = sorted(by_jobs)
        shifted = np.array(sizes) + 0.4 * (number - (len(validation.methods) - 1) / 2) / len(validation.methods)
        handles += ax.plot(shifted, [np.mean(by_jobs[size]) for size in sizes], **style)
        low, high = np.array([np.percentile(by_jobs[size], [25, 75]) for size in sizes]).reshape(-1, 2).T
        ax.vlines(shifted, low, high, color=style["color"], alpha=0.4)
        labels.append(score.method)
    jobs = [run.jobs for run in validation.runs] or [1]
    whole_ticks(ax)
    ax.set(
        xlim=(min(jobs) - 0.9, max(jobs) + 0.9), ylim=(0, None), xlabel="jobs", ylabel="mean gap, % (bars: quartiles)"
    )
    legend(ax, handles, labels, **beside(ax))
    return ax
