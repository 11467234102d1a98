"""What each mechanism of the engine is worth: the yardstick with that one switched off, beside its own noise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from statistics import geometric_mean
from unittest.mock import patch

from paceline.heuristics.annealing.cooling import cooling_for
from paceline.heuristics.annealing.kernels import moves as mixes
from paceline.models.state_space.flow.settings import DUAL
from paceline.models.state_space.flow.settings import SETTINGS as FLOW
from paceline.strategies import auto_schedule
from paceline.strategies.portfolio import chains
from paceline.strategies.portfolio.replanning import Replanning
from paceline.strategies.portfolio.settings import SETTINGS as PORTFOLIO
from paceline.strategies.proving import SETTINGS as PROOF

from .common import Section, compile_kernels
from .yardstick import PARTS, SECONDS, measure

NOISE_RUNS = 3
FIVE, FOURTEEN, RENAULT, MARKS = "5 stations", "14 stations", "Renault, utility", "Renault, marks"
BETWEEN = "6 and 8 stations"
MOVE_SECONDS = SECONDS / 5


def _tuned(settings: object, **values: object):
    assert set(values) <= set(vars(settings))
    return patch.dict(vars(settings), values)


def _one_cooling(line, adds_setups=True):
    return replace(cooling_for(line, adds_setups), quench=0, warm_up=0)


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


# How to switch each mechanism off, and the parts on which it is at work.
SWITCHES = {
    "sublimation": (_tuned(PROOF, most_slots=0), ["small proofs", "40 jobs"]),
    "tying the stations": (_tuned(FLOW, fewest_tied_stations=10**6), ["small proofs", FOURTEEN]),
    "Anderson acceleration": (_tuned(DUAL, multiplier_leap=1e-9), ["small proofs", FIVE, FOURTEEN]),
    "active arcs": (_tuned(DUAL, depth=1e4, deepest=1e4, most_active=10**8), [FIVE, BETWEEN, FOURTEEN]),
    "levelling the colors": (_tuned(DUAL, color_gains=(0.0, 0.0, 0.0)), [FOURTEEN, RENAULT]),
    "tilting the stations": (_tuned(DUAL, tilt=0.0), [FIVE, FOURTEEN]),
    "the second cooling": (_tuned(DUAL, cool=0.0), [FIVE, BETWEEN]),
    "subgradient steps": (_tuned(DUAL, most_types=0), ["CSPLib", "mixed-model", FIVE]),
    "replanning": (patch.object(Replanning, "is_ready", lambda self: False), [FIVE, BETWEEN]),
    "polishing": (_tuned(PORTFOLIO, moves_a_second=0), [FIVE, FOURTEEN]),
    "giving up a beaten chain": (_tuned(PORTFOLIO, beaten_after=2), [FIVE, FOURTEEN]),
    "sharing time by rate": (
        patch.object(auto_schedule, "share_time", _by_turns),
        [FIVE, FOURTEEN, RENAULT, "CSPLib", "mixed-model"],
    ),
    "the quench and the warm-up": (patch.object(chains, "cooling_for", _one_cooling), [FOURTEEN, RENAULT, "CSPLib"]),
}
MIXES = {"IN_BATCHES": RENAULT, "COLOR_BLIND": "CSPLib", "COUNTED_IN_BATCHES": MARKS}
MOVES = ("SWAP", "NEARBY", "WITHIN_COLOR", "BATCHES", "ANYWHERE", "ANY_SWAP", "MIRROR", "JOIN", "BORDER")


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
        for name, (switched_off, parts) in SWITCHES.items():
            with switched_off:
                yield from ([name, part, *changes(measure(part), usual[part])] for part in parts)

    section.table(["switched off", "part", "seconds", "cost", "bound"], rows())


def moves(section: Section) -> None:
    def rows() -> Iterator[list[str]]:
        for name, part in MIXES.items():
            mix, how = getattr(mixes, name), ("anneal,bound=false", MOVE_SECONDS)
            usual = [measure(part, seed, *how) for seed in range(NOISE_RUNS)]
            yield ["nothing: the noise", part, *spread(usual)[:2]]
            for move in (move for move in MOVES if getattr(mixes, move) in mix.shares):
                fewer = {each: share for each, share in mix.shares.items() if each != getattr(mixes, move)}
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
