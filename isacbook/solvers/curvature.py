"""Estimates of the inverse Hessian, one for each real vector of a batch (chapter 10)."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..model.linalg import TINY, Array

Map: TypeAlias = Callable[[Array], Array]

MEMORY = 5  # pairs of a step and its change of the gradient


class Limited:
    """L-BFGS: a preconditioner times a factor, corrected by the latest few steps."""

    def __init__(self, scale: Array, size: int, first: Map) -> None:
        self.scale, self.first = scale, first
        self.pairs = np.zeros((MEMORY, 2, len(scale), size))
        self.rates = np.zeros((MEMORY, len(scale)))
        self.order: list[int] = []  # the slots in use, the newest first

    def times(self, gradient: Array) -> Array:
        """Multiply each gradient by its estimate, with the two-loop recursion."""
        q, terms = gradient.copy(), []
        for slot in self.order:
            s, y, rate = self.pairs[slot, 0], self.pairs[slot, 1], self.rates[slot]
            alpha = rate * np.vecdot(s, q)
            q -= alpha[:, None] * y
            terms.append((s, y, rate, alpha))
        q = self.first(q)
        q *= self.scale[:, None]
        for s, y, rate, alpha in reversed(terms):
            q += (alpha - rate * np.vecdot(y, q))[:, None] * s
        return q

    def learn(self, s: Array, y: Array, taken: Array) -> Array:
        """Record that steps s changed the gradients by y, and return which curved upwards."""
        sy, yy = np.vecdot(s, y), np.vecdot(y, self.first(y))
        useful = taken & (sy > 1e-10 * np.sqrt(np.vecdot(s, s) * yy) + TINY)
        slot = self.order.pop() if len(self.order) == len(self.rates) else len(self.order)
        self.order.insert(0, slot)
        self.pairs[slot, 0], self.pairs[slot, 1] = s, y
        self.rates[slot] = useful / np.where(useful, sy, 1)
        np.divide(sy, yy + TINY, out=self.scale, where=useful)
        return useful

    def keep(self, rows: Array) -> None:
        """Forget all rows but these. The caller renews the preconditioner."""
        self.pairs, self.rates = self.pairs.compress(rows, axis=2), self.rates[:, rows]
        self.scale = self.scale[rows]


class Dense:
    """BFGS: the whole matrix, which forgets no step.

    It costs the square of the number of unknowns, and does not care how unequally they curve.
    """

    def __init__(self, scale: Array, size: int) -> None:
        self.T = scale[:, None, None] * np.eye(size)

    def times(self, gradient: Array) -> Array:
        """Multiply each gradient by its estimate."""
        return (self.T @ gradient[..., None])[..., 0]

    def learn(self, s: Array, y: Array, taken: Array) -> Array:
        """Record that steps s changed the gradients by y, and return which curved upwards."""
        sy, Ty = np.vecdot(s, y), self.times(y)
        useful = taken & (sy > 1e-10 * np.sqrt(np.vecdot(s, s) * np.vecdot(y, y)) + TINY)
        rate = (useful / np.where(useful, sy, 1))[:, None]
        u = rate * ((1 + rate * np.vecdot(y, Ty)[:, None]) / 2 * s - Ty)
        self.T += np.stack([u, s], axis=2) @ np.stack([s, u], axis=1)
        return useful

    def keep(self, rows: Array) -> None:
        """Forget all rows but these."""
        self.T = self.T[rows]
