"""What each mechanism of the engine is worth: the yardstick with that one switched off, beside its own noise."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from statistics import geometric_mean
from unittest.mock import patch

from paceline.heuristics.annealing import move_mixes as mixes
from paceline.heuristics.annealing.cooling import cooling_for
from paceline.heuristics.annealing.kernels import chain

from .common import Section, compile_kernels
from .yardstick import PARTS, SECONDS, measure

NOISE_RUNS = 3
FIVE, FOURTEEN, RENAULT, MARKS = "5 stations", "14 stations", "Renault, utility", "Renault, marks"
FLOW, STRATEGIES = "paceline.models.flow", "paceline.strategies"
MOVE_SECONDS = SECONDS / 5


def _one_cooling(line, adds_setups=True):
    return replace(cooling_for(line, adds_setups), sprint=0, warm_up=0)


def _by_turns(incumbent, subsolvers, search, goes_on=lambda: True):
    """The next step goes to whichever subsolver has had least time."""
    spent = dict.fromkeys(subsolvers, 0.0)
    while goes_on() and not (incumbent.is_settled or search.stop_reason()):
        if not (subsolver := min((each for each in spent if each.is_ready()), key=spent.get, default=None)):
            return
        began = search.clock.read()
        has_more = subsolver.step(search)
        spent[subsolver] += search.clock.read() - began
        if not has_more:
            del spent[subsolver]


# The names to replace, and the parts on which the mechanism is at work.
SWITCHES = {
    "sublimation": ({f"{STRATEGIES}.proving.MOST_SLOTS": 0}, ["small proofs"]),
    "accelerated pricing": ({f"{FLOW}.prices.fitting.PRICE_LEAP": 1e-9}, ["small proofs", FIVE, FOURTEEN]),
    "near steps": ({f"{FLOW}.prices.active_arcs.DEPTH": 40.0, f"{FLOW}.prices.continuation.NEAR_ARCS": 10**8}, [FIVE]),
    "sharpening": ({f"{FLOW}.relaxation.is_in_reach": lambda *_: False}, ["CSPLib", "mixed-model", FIVE]),
    "the beam's evenness": (
        {f"{STRATEGIES}.{m}.EVENNESS": (0.0, 0.0) for m in ("subsolvers", "replanning")},
        [FIVE, FOURTEEN],
    ),
    "replanning": ({f"{STRATEGIES}.replanning.Replanning.is_ready": lambda self: False}, [FIVE, FOURTEEN]),
    "polishing": (
        {
            f"{STRATEGIES}.subsolvers.MOVES_A_SECOND": 0,
            f"{STRATEGIES}.subsolvers.Polishing.is_ready": lambda self: False,
        },
        [FIVE, FOURTEEN],
    ),
    "outrunning": ({f"{STRATEGIES}.chains.OUTRUN_AFTER": 2}, [FIVE, FOURTEEN]),
    "sharing time by rate": (
        {f"{STRATEGIES}.mix.share_time": _by_turns},
        [FIVE, FOURTEEN, RENAULT, "CSPLib", "mixed-model"],
    ),
    "the sprint and the warm-up": ({f"{STRATEGIES}.chains.cooling_for": _one_cooling}, [FOURTEEN, RENAULT, "CSPLib"]),
}
MIXES = {"IN_BATCHES": RENAULT, "COLOR_BLIND": "CSPLib", "COUNTED_IN_BATCHES": MARKS}
MOVES = [
    "SWAP",
    "NEARBY",
    "WITHIN_COLOR",
    "BATCHES",
    "ANYWHERE",
    "ANY_SWAP",
    "TRADE",
    "MIRROR",
    "SHIFT",
    "JOIN",
    "BORDER",
    "ALIKE",
]


def changes(found: dict[str, float], runs: list[dict[str, float]]) -> list[str]:
    """Against the mean of the runs with everything on. In bold where that is more than those runs differ."""
    cells = []
    for key in ("seconds", "cost", "bound"):
        if key not in found:
            cells.append("")
            continue
        usual = [run[key] for run in runs]
        change = found[key] / geometric_mean(usual) - 1
        text = f"{change:+.0%}" if key == "seconds" else f"{change:+.2%}"
        cells.append(f"**{text}**" if abs(change) > max(usual) / min(usual) - 1 + 5e-5 else text)
    return cells


def spread(runs: list[dict[str, float]]) -> list[str]:
    ranges = {key: max(run[key] for run in runs) / min(run[key] for run in runs) - 1 for key in runs[0]}
    return [
        f"{ranges[key]:.{0 if key == 'seconds' else 2}%}" if key in ranges else ""
        for key in ("seconds", "cost", "bound")
    ]


def mechanisms(section: Section) -> None:
    usual: dict[str, list[dict[str, float]]] = {}

    def rows() -> Iterator[list[str]]:
        for part in (part for part in PARTS if part != MARKS):
            usual[part] = [measure(part, seed) for seed in range(NOISE_RUNS)]
            yield ["nothing: the noise", part, *spread(usual[part])]
        for name, (values, parts) in SWITCHES.items():
            with ExitStack() as switched:
                for target, value in values.items():
                    switched.enter_context(patch(target, value))
                yield from ([name, part, *changes(measure(part), usual[part])] for part in parts)

    section.table(["switched off", "part", "seconds", "cost", "bound"], rows())


def moves(section: Section) -> None:
    def rows() -> Iterator[list[str]]:
        for name, part in MIXES.items():
            mix, how = getattr(mixes, name), ("anneal,bound=false", MOVE_SECONDS)
            usual = [measure(part, seed, *how) for seed in range(NOISE_RUNS)]
            yield ["nothing: the noise", part, *spread(usual)[:2]]
            for move in (move for move in MOVES if getattr(chain, move) in mix.shares):
                fewer = {style: share for style, share in mix.shares.items() if style != getattr(chain, move)}
                with patch.object(mixes, name, mix._replace(shares=fewer)):
                    yield [f"`{move}`", part, *changes(measure(part, 0, *how), usual)[:2]]

    section.table(["move left out", "part", "seconds", "cost"], rows())


def main() -> bool:
    compile_kernels()
    section = Section(None, "ablations", "What each part of the engine is worth", "numba")
    section.say(
        f"`auto` on the parts of the yardstick, at {SECONDS:g} s an instance. The noise is the range of {NOISE_RUNS} "
        "runs with other seeds. Each other figure is one run against their mean, in bold if it exceeds the noise."
    )
    mechanisms(section)
    section.say(f"`anneal` with no bound, at {MOVE_SECONDS:g} s an instance.")
    moves(section)
    return section.save()
