"""Better prices for a network. Any prices give a bound, so nothing here needs a proof.

Give each walk the weight exp(-priced cost / heat). The prices under which a random walk uses each kind of job as often
as it is ordered make the weights' sum least, and so leave few walks within any limit. Newton's method finds them, with
slopes and curvatures from a sample of walks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.compiling import loose_kernel
from paceline.solving.search import Search

from .network import Network, backward
from .settings import SETTINGS

FAINT = 12.0  # in heats: an arc this much dearer than the best from its node is never drawn
RIDGE = 0.01  # keeps the step finite for a kind whose use never varies


class Sample(NamedTuple):
    """Random walks at some prices. `value` is the soft minimum of the priced costs, less what the jobs pay."""

    price: Floats
    value: float
    surplus: Floats  # [walk, kind]


@loose_kernel
def weigh(g: Network, price: Floats, to_go: Floats, cost_in_heats: float, low: int, high: int) -> None:
    """Give each walk the weight exp(-priced cost), in heats. to_go is minus the logarithm of a node's walks' weight."""
    for back in range(high - low):
        node = np.uint64(high - 1 - back)
        least, total = np.inf, 0.0
        for arc in range(g.first[node], g.first[node + np.uint64(1)]):
            through = g.cost[arc] * cost_in_heats + price[g.kind[arc]] + to_go[g.head[arc]]
            if through < least - FAINT:
                least, total = through, 1.0
            elif through < least + FAINT:
                total += np.exp(np.float32(least - through))
        to_go[node] = least - np.log(np.float32(total)) if total > 1 else least


@loose_kernel
def draw(g: Network, price: Floats, to_go: Floats, cost_in_heats: float, luck: Floats, at: Array, used: Floats) -> None:
    """A random walk by those weights for each column of `luck`. `used` gets its jobs of each kind."""
    for slot in range(len(luck)):
        for walk in range(len(at)):
            node, left = at[walk], luck[slot, walk]
            taken = g.first[node]
            for arc in range(g.first[node], g.first[node + np.uint32(1)]):
                excess = g.cost[arc] * cost_in_heats + price[g.kind[arc]] + to_go[g.head[arc]] - to_go[node]
                if excess < FAINT and left >= 0:
                    taken, left = arc, left - np.exp(np.float32(-excess))
            at[walk] = g.head[taken]
            used[walk, g.kind[taken]] += 1


def repriced(network: Network, count: Ints, price: Floats, heat: float, search: Search) -> Sample:
    luck = np.random.default_rng(len(network.head)).random((count.sum(), SETTINGS.walks))
    to_go = np.zeros(len(network.first) - 1)

    def sampled(price: Floats) -> Sample:
        for low, high in backward(network, search):
            weigh(network, price / heat, to_go, 1 / heat, low, high)
        used = np.zeros((SETTINGS.walks, len(count)))
        draw(network, price / heat, to_go, 1 / heat, luck, np.zeros(len(used), dtype=np.uint32), used)
        return Sample(price, float(heat * to_go[0] - price @ count), used - count)

    best, longest = sampled(price), SETTINGS.longest_step
    for _ in range(SETTINGS.newton_steps):
        slope = best.surplus.mean(axis=0)
        spread = best.surplus - slope
        # `einsum` keeps the product out of BLAS, whose threads would take the annealer's core.
        step = np.linalg.solve(np.einsum("wi,wj->ij", spread, spread) / len(spread) + RIDGE * np.eye(len(count)), slope)
        if slope @ step / 2 < SETTINGS.least_gain:
            break
        step *= min(1.0, longest / abs(step).max())
        new = sampled(best.price + heat * step)
        best, longest = (new, 1.5 * longest) if new.value > best.value else (best, abs(step).max() / 3)
    return best
