"""What `auto` does once EBYALG has run. docs/internals/engine.md states the schedule."""

from __future__ import annotations

from dataclasses import dataclass, replace

from paceline.heuristics.annealing.annealer import annealing
from paceline.models.state_space.dp.keys import fits, subset_bits
from paceline.models.state_space.dp.passes import DP
from paceline.models.state_space.flow.loading import BOUND, FLOW, tying
from paceline.models.state_space.flow.relaxation import is_wide
from paceline.models.state_space.sublimation.attempts import SUBLIMATION
from paceline.problem.instance import Instance
from paceline.problem.line import Line
from paceline.problem.schedule import Schedule
from paceline.solving.loading import load
from paceline.solving.result import Answer
from paceline.solving.search import Search

from .dp import GB, default_gb
from .flow import flow_subsolvers
from .incumbent import Incumbent
from .portfolio.chains import Chains
from .portfolio.lexicographic import LexicographicSearch, is_lexicographic
from .portfolio.subsolvers import Subsolver, share_time
from .proving import SETTINGS as PROOF
from .proving import Proving, proving_kernels, sublimates


@dataclass(frozen=True)
class Settings:
    """Shares are of the time left. Bits are the base-2 logarithm of the number of subsets of the jobs."""

    proving_share: float = 0.9  # on a line of few bits, on both threads, or on a short day beside the annealer
    some_bits: int = 36
    wide_bits: int = 50  # up to here, a wide line's proof gets both threads
    doubtful_share: float = 0.6  # on both threads, up to `some_bits`
    brief_seconds: float = 30.0  # with less, sublimation goes first only on a day of up to so many slots:
    brief_slots: int = 50  # on a longer one it would take the time that the flow's bound needs
    stepping_share: float = 0.4  # the second thread then anneals, unless the flow's sequences are the best
    memory_share: float = 0.75  # for `dp`; the flow needs the rest


SETTINGS = Settings()


def run(instance: Instance, start: Schedule | None, search: Search) -> Answer:
    incumbent = Incumbent(instance, start)
    line, memory = incumbent.line, SETTINGS.memory_share * default_gb() * GB
    is_short, share = _is_short_day(line), _share_alone(line)
    if share and load(search, proving_kernels(incumbent)):
        Proving(incumbent, search, memory).run(search.share(share))
    proves_later = is_short or (fits(line) and not share)
    if incumbent.is_settled or search.stop_reason():
        pass
    elif is_lexicographic(line):
        if load(search, [*annealing(line), BOUND, *tying(line, search)]):
            LexicographicSearch(incumbent, search).run()
    elif _load_for_portfolio(line, proves_later, search):
        proving = Proving(incumbent, search, memory) if proves_later else None
        has_time = search.remaining() >= SETTINGS.brief_seconds or line.slots <= SETTINGS.brief_slots
        _run_portfolio(incumbent, search, proving, proves_first=is_short and (has_time or is_wide(line)))
    incumbent.details["used"] = incumbent.used
    return incumbent.answer(search.stop_reason(), certifies="moves" in incumbent.details)


def _load_for_portfolio(line: Line, proves: bool, search: Search) -> bool:
    """A compiler must not start once the threads have, since it would turn their clock back."""
    first = [FLOW, DP] if proves else [FLOW]
    later = [SUBLIMATION] if proves and sublimates(line) else []  # it is compiled on the flow's kernels
    return load(search, [*annealing(line), *first, *tying(line, search)]) and load(search, later)


def _is_short_day(line: Line) -> bool:
    """Too large for the passes of `dp` to finish, but within the reach of sublimation or of a tied flow."""
    is_tied = _is_short_and_wide(line) and subset_bits(line) > SETTINGS.wide_bits
    return is_tied or (sublimates(line) and not is_lexicographic(line))


def _is_short_and_wide(line: Line) -> bool:
    return is_wide(line) and fits(line) and line.slots <= PROOF.most_slots and not is_lexicographic(line)


def _share_alone(line: Line) -> float:
    bits = subset_bits(line)
    if _is_short_and_wide(line) and not _is_short_day(line):
        return SETTINGS.proving_share
    if not fits(line) or _is_short_day(line) or bits > SETTINGS.some_bits:
        return 0.0
    return SETTINGS.proving_share if bits <= PROOF.few_bits or line.placement else SETTINGS.doubtful_share


def _run_portfolio(incumbent: Incumbent, search: Search, proving: Proving | None, proves_first: bool) -> None:
    chains, flows = Chains(incumbent, search), flow_subsolvers(incumbent, search)
    subsolvers: list[Subsolver] = [*flows, proving] if proving and not proves_first else [*flows]

    def take_steps(search: Search) -> None:
        search = replace(search, threads=max(search.threads - 1, 1))
        if proving and proves_first:
            proving.run(replace(search.share(SETTINGS.proving_share), listener=None), chains.collect)
        turn = search.share(SETTINGS.stepping_share)

        def goes_on() -> bool:
            chains.collect()
            flow_leads = incumbent.used == "flow" or flows[1].cost <= incumbent.cost
            return (
                flow_leads or any(each.is_behind for each in flows) or proving in subsolvers or not turn.stop_reason()
            )

        share_time(incumbent, subsolvers, search, goes_on)

    chains.run(take_steps)
