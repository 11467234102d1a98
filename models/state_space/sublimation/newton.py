"""A network's Lagrangian dual, smoothed and solved by Newton's method. Any multipliers give a bound.

Give each walk the weight exp(-Lagrangian cost / T), at a temperature T. The smoothed dual's gradient is a random walk's
mean surplus of each type, and its Hessian is minus their covariance over T. Both come from a sample of walks. Its
maximum makes the weights' sum least, and so leaves few walks within any limit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Floats, Ints
from paceline.runtime.compiling import loose_kernel
from paceline.solving.search import Search

from .network import Network, backward
from .settings import SETTINGS

FAINT = 12.0  # in temperatures: an arc this much dearer than the best from its node is never drawn
RIDGE = 0.01  # keeps the step finite for a type whose use never varies


class Sample(NamedTuple):
    """Random walks at some multipliers. `value` is the soft minimum of the Lagrangian costs, less what the jobs pay."""

    multiplier: Floats
    value: float
    surplus: Floats  # [walk, type]


@loose_kernel
def weigh(g: Network, multiplier: Floats, to_go: Floats, beta: float, low: int, high: int) -> None:
    """Set to_go to minus the logarithm of each node's walks' weight. `beta` is 1 / T; multipliers are in units of T."""
    for back in range(high - low):
        node = np.uint64(high - 1 - back)
        least, total = np.inf, 0.0
        for arc in range(g.first[node], g.first[node + np.uint64(1)]):
            through = g.cost[arc] * beta + multiplier[g.job_type[arc]] + to_go[g.head[arc]]
            if through < least - FAINT:
                least, total = through, 1.0
            elif through < least + FAINT:
                total += np.exp(np.float32(least - through))
        to_go[node] = least - np.log(np.float32(total)) if total > 1 else least


@loose_kernel
def draw(g: Network, multiplier: Floats, to_go: Floats, beta: float, luck: Floats, at: Array, used: Floats) -> None:
    """A random walk by those weights for each column of `luck`. `used` gets its jobs of each type."""
    for slot in range(len(luck)):
        for walk in range(len(at)):
            node, left = at[walk], luck[slot, walk]
            taken = g.first[node]
            for arc in range(g.first[node], g.first[node + np.uint32(1)]):
                excess = g.cost[arc] * beta + multiplier[g.job_type[arc]] + to_go[g.head[arc]] - to_go[node]
                if excess < FAINT and left >= 0:
                    taken, left = arc, left - np.exp(np.float32(-excess))
            at[walk] = g.head[taken]
            used[walk, g.job_type[taken]] += 1


def newton_ascent(network: Network, count: Ints, multiplier: Floats, temperature: float, search: Search) -> Sample:
    luck = np.random.default_rng(len(network.head)).random((count.sum(), SETTINGS.walks))
    to_go = np.zeros(len(network.first) - 1)

    def sampled(multiplier: Floats) -> Sample:
        scaled, beta = multiplier / temperature, 1 / temperature
        for low, high in backward(network, search):
            weigh(network, scaled, to_go, beta, low, high)
        used = np.zeros((SETTINGS.walks, len(count)))
        draw(network, scaled, to_go, beta, luck, np.zeros(len(used), dtype=np.uint32), used)
        return Sample(multiplier, float(temperature * to_go[0] - multiplier @ count), used - count)

    best, longest = sampled(multiplier), SETTINGS.longest_step
    for _ in range(SETTINGS.newton_steps):
        slope = best.surplus.mean(axis=0)
        spread = best.surplus - slope
        # `einsum` keeps the product out of BLAS, whose threads would take the annealer's core.
        step = np.linalg.solve(np.einsum("wi,wj->ij", spread, spread) / len(spread) + RIDGE * np.eye(len(count)), slope)
        if slope @ step / 2 < SETTINGS.least_gain:
            break
        step *= min(1.0, longest / abs(step).max())
        new = sampled(best.multiplier + temperature * step)
        best, longest = (new, 1.5 * longest) if new.value > best.value else (best, abs(step).max() / 3)
    return best
