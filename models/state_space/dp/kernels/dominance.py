"""Dominance: of two labels with one key, a displaces b if the hard rules allow it all that they allow b, and

cost_a + handicap[color_a, color_b] + sum over stations of price (lag_a - lag_b)+  <=  cost_b.
"""

from __future__ import annotations

from paceline.problem import limits
from paceline.problem.tolerance import EPSILON
from paceline.runtime.compiling import step

from .labels import Layer, Problem, Scratch, copy_label

ROUNDED_UP = 1 + (limits.STATIONS + 4) * EPSILON  # lifts a sum over the stations above its true value


@step
def _displaces(p: Problem, s: Scratch, layer: Layer, a: int, b: int, slack: float) -> bool:
    """Whether label a, however b goes on, can go the same way for no more. If so, a now stands for b.

    Where costs are not exact, `slack` is the share of b's cost that may be conceded. What b had conceded counts too,
    or slack would add up along a chain of labels.
    """
    one, other = layer.labels[a], layer.labels[b]
    lead, is_exact = other["cost"] - one["cost"], other["cost"] <= p.exact
    allowed = (0.0 if is_exact else slack * other["cost"] - s.conceded[b]) - p.margin
    may_pay_more = one["color"] != other["color"] or one["run"] > other["run"]
    extra = p.handicap[one["color"], other["color"]] if may_pay_more else 0.0
    if extra - lead > allowed or (p.max_setups >= 0 and one["setups"] + may_pay_more > other["setups"]):
        return False
    for j in range(len(p.held_price)):
        extra += p.held_price[j] * max(layer.lags[a, j] - layer.lags[b, j], 0.0)
    behind = (extra if is_exact else extra * ROUNDED_UP) - lead
    if behind > allowed:
        return False
    for r in range(layer.states.shape[1]):
        bits, other_bits = p.rules.bits[layer.states[a, r]], p.rules.bits[layer.states[b, r]]
        is_subset = other_bits >= 0 and not bits & ~other_bits
        if layer.states[a, r] != layer.states[b, r] and not is_subset:
            return False
    s.conceded[a] = max(s.conceded[a], s.conceded[b] + behind)
    return True


@step
def admit(p: Problem, s: Scratch, layer: Layer, first: int, end: int, slack: float) -> int:
    """Offer label `end` to the undominated labels first..end-1 of its key. Returns their new end."""
    cost, loaded = layer.labels[end]["cost"], s.load[end]
    near = slack * cost
    s.conceded[end] = 0.0
    # A dominant label leads both on cost and on cost plus lags, which settles most pairs at once.
    for k in range(end - 1, first - 1, -1):
        ahead = (s.load[k] <= loaded + near) & (layer.labels[k]["cost"] <= cost + near)
        if ahead and _displaces(p, s, layer, k, end, slack):
            return end
    kept = first
    for k in range(first, end + 1):
        behind = (loaded <= s.load[k] + near) & (cost <= layer.labels[k]["cost"] + near) & (k < end)
        if not (behind and _displaces(p, s, layer, end, k, slack)):
            if kept < k:
                copy_label(layer, k, kept)
                s.load[kept], s.conceded[kept] = s.load[k], s.conceded[k]
            kept += 1
    return kept
