"""The tree of a branch and bound."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from paceline.models.laboratory.tree import Node, Tree
from paceline.problem.errors import InputError, brief
from paceline.reports.wording import counted, number

from .axes import INK, MUTED, axes_for, is_narrow, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEAVES, MOST_LEVELS = 8, 8  # of boxes whose words can still be read
_FILLS = {"branched": "#ffffff", "whole": "#bbe5c8", "pruned": "#fde3b8", "infeasible": "#f6c6c0", "open": "#dbe7f6"}


def endings(tree: Tree) -> str:
    counts = Counter[str](node.closed for node in (*tree.nodes, *tree.open))
    return ", ".join(f"{counts[ending]:,} {ending}" for ending in _FILLS if counts[ending])


def plot_tree(tree: Tree, *, ax: Axes | None = None) -> Axes:
    """Draw a branch and bound: each node's branch, its bound and why it was closed.

    Of a large tree it draws the top. A dashed box then says how many nodes lie below it, and if the best is there.

    Args:
        tree: What `paceline.models.branch_and_bound` returned.
        ax: The matplotlib axes to draw on. By default a new figure is made.

    Returns:
        The axes.
    """
    if not isinstance(tree, Tree):
        raise InputError(f"expected what branch_and_bound returns, not {brief(tree)}")
    ax, nodes = axes_for(ax, 5.5), (*tree.nodes, *tree.open)
    best = max((node.number for node in nodes if node.closed == "whole"), default=None)
    children: list[list[int]] = [[] for _ in nodes]
    below, leads_to_best = [0] * len(nodes), {best}
    for node in nodes[:0:-1]:
        assert node.parent is not None
        children[node.parent].insert(0, node.number)
        below[node.parent] += below[node.number] + 1
        leads_to_best |= {node.parent} if node.number in leads_to_best else set()

    level, leaves = {0: 0}, [0]
    while len(leaves) < (MOST_LEAVES // 2 + 1 if is_narrow(ax) else MOST_LEAVES):
        if not (folded := [n for n in leaves if children[n] and level[n] + 1 < MOST_LEVELS]):
            break
        at = leaves.index(opened := max(folded, key=below.__getitem__))
        leaves[at : at + 1] = children[opened]
        level |= dict.fromkeys(children[opened], level[opened] + 1)
    across = {leaf: float(place) for place, leaf in enumerate(leaves)}
    for n in sorted(level.keys() - across.keys(), reverse=True):
        across[n] = sum(across[child] for child in children[n]) / 2

    for n, depth in level.items():
        hidden = below[n] if n in leaves else 0
        if (parent := nodes[n].parent) is not None:
            color, width = (INK, 2) if n in leads_to_best else (MUTED, 1)
            ax.plot([across[parent], across[n]], [1 - depth, -depth], color=color, linewidth=width)
        box = {"boxstyle": "round", "facecolor": _FILLS[nodes[n].closed], "linestyle": "--" if hidden else "-"}
        words = _words(nodes[n], hidden, n in leads_to_best)
        ax.text(across[n], -depth, words, bbox=box | {"edgecolor": INK}, ha="center", va="center", fontsize=7.5)
    ax.set(xlim=(-0.55, len(leaves) - 0.45), ylim=(-max(level.values()) - 0.5, 0.5))
    title = f"{counted(len(tree.nodes), 'node')}: {endings(tree)}"
    ax.set_title(title.replace(": ", ":\n") if is_narrow(ax) else title, loc="left", fontsize=10)
    ax.set_axis_off()
    return ax


def _words(node: Node, hidden: int, leads_to_best: bool) -> str:
    lines = [plain(node.branch, 20), *([] if node.bound is None else [f"bound {number(node.bound)}"])]
    if hidden:
        lines.append(f"{hidden:,} more" + (",\nwith the best" if leads_to_best else ""))
    elif node.closed != "branched":
        lines.append("whole: the best" if leads_to_best else node.closed)
    return "\n".join(lines)
