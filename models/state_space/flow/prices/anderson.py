"""Anderson acceleration: from the last few steps of a fixed-point iteration, guess where it is going."""

from __future__ import annotations

import numpy as np

from paceline.problem.arrays import Floats

from .settings import SETTINGS

RIDGE = 1e-6
LEAST_WEIGHT = 3e-3  # lighter coordinates are carried along, and have no say


class Anderson:
    """`einsum` keeps the products out of BLAS, whose threads would take the annealer's core."""

    def __init__(self, weights: Floats) -> None:
        self._heard = np.flatnonzero(weights > LEAST_WEIGHT)
        self._weights = weights[self._heard]
        self._residuals, self._images = (
            np.zeros((SETTINGS.memory, len(self._heard))),
            np.zeros((SETTINGS.memory, len(weights))),
        )
        self._products = np.zeros((SETTINGS.memory, SETTINGS.memory))
        self._last: tuple[Floats, Floats] | None = None
        self._steps = 0
        self.residual = np.inf

    def forget(self) -> None:
        self._last, self._steps = None, 0

    def leap(self, point: Floats, image: Floats) -> Floats:
        """What to add to `image`, the iteration's answer at `point`."""
        residual = (image - point)[self._heard] * self._weights
        self.residual = float(np.sqrt(np.square(residual).sum()))
        last, self._last = self._last, (residual, image)
        if last is None:
            return np.zeros_like(image)
        row, kept = self._steps % SETTINGS.memory, min(self._steps + 1, SETTINGS.memory)
        self._steps += 1
        self._residuals[row], self._images[row] = residual - last[0], image - last[1]
        residuals = self._residuals[:kept]
        self._products[row, :kept] = self._products[:kept, row] = np.einsum("ij,j->i", residuals, residuals[row])
        products = self._products[:kept, :kept]
        mix = np.linalg.solve(
            products + np.diag(RIDGE * products.diagonal() + 1e-30), np.einsum("ij,j->i", residuals, residual)
        )
        return np.asarray(-np.einsum("i,ij->j", mix, self._images[:kept]))
