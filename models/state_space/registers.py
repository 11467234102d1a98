"""What the line remembers at a counted station: a few cells that shift, in place of a lag.

With short windows, a job with the option pays at once for all the windows that hold both it and the H-th such job
before it. Cell k is what the k-th last option would cost if only options came until then. Otherwise each window is
paid as it ends, and has a cell for what it would cost if only options came until then.

A cell is paid at most once, so one that is higher by 1 costs at most one violation more; see docs/internals/dp.md.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from paceline.problem.arrays import Ints
from paceline.problem.line import Line
from paceline.problem.spacing import Spacing


def width_of(rule: Spacing) -> int:
    return rule.most if rule.is_short else rule.span - 1


def stepped(rule: Spacing, cells: Ints, has: bool) -> tuple[Ints, Ints]:
    """For each row of cells, the violations that a job pays and the cells that it leaves."""
    shifted = np.insert(cells, 0, rule.span - rule.most, axis=1)
    if rule.is_short and not has:
        return 0 * shifted[:, 0], (cells - 1).clip(min=0)
    shifted = (shifted - (not has)).clip(min=0)
    return shifted[:, -1], shifted[:, :-1]


def first_cells(rule: Spacing) -> Ints:
    """Those that `previous` leaves."""
    cells = np.zeros((1, width_of(rule)), dtype=np.int64)
    for has in rule.before.tolist():
        cells = stepped(rule, cells, has)[1]
    return cells.ravel()


def prepaid(line: Line) -> Fraction:
    """The cost of the violations that no job of the day pays for, since `previous` has them on its own."""
    return sum((rule.price * int((-rule.room).clip(min=0).sum()) for rule in line.counted if rule.is_short), Fraction())
