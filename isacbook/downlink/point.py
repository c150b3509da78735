"""An iterate of the interior-point method in `interior.py`, and how it moves inside its cones.

The unknowns are positive definite blocks: Q, one Y_k for each user, and slacks of size 1 × 1.
Each is kept as R Λ Rᴴ and its multiplier as R⁻ᴴ Λ R⁻¹, where Λ is diagonal (the scaling of
Nesterov and Todd). In the basis R both are Λ, and on the central path Λ² = μ I. A step is
written in that basis, with all its blocks flattened into one row for each channel.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.linalg import Array, adjoint


class Layout:
    """Where the blocks lie in a flat row."""

    def __init__(self, M: int, K: int, r: int, n_slacks: int) -> None:
        self.M, self.K, self.r = M, K, r
        sizes = [M] + [r] * K + [1] * n_slacks
        firsts = np.cumsum([0, *sizes[:-1]])
        places = [
            i + np.indices((d, d)).reshape(2, -1) for i, d in zip(firsts, sizes, strict=True)
        ]
        # For each entry, the two values of Λ that belong to its row and its column.
        self.rows, self.columns = np.hstack(places)
        self.identity = 1.0 * (self.rows == self.columns)
        self.transposed = np.lexsort((self.rows, self.columns))

    def hermitian(self, x: Array) -> Array:
        """Return the Hermitian part of each block."""
        return 0.5 * (x + x.take(self.transposed, axis=1).conj())

    def split(self, x: Array) -> tuple[Array, Array, Array]:
        """Return views of the blocks: (n, M, M), (n, K, r, r) and (n, slacks)."""
        M, K, r = self.M, self.K, self.r
        Q, Y, slacks = x[:, : M * M], x[:, M * M : M * M + K * r * r], x[:, M * M + K * r * r :]
        return Q.reshape(-1, M, M), Y.reshape(-1, K, r, r), slacks


layout = lru_cache(maxsize=8)(Layout)


def join(*blocks: Array) -> Array:
    """Flatten blocks into one row for each channel."""
    return np.concatenate(
        [block.reshape(len(block), block[0].size) for block in blocks], axis=1
    )


class Point(NamedTuple):
    """An iterate. It is strictly inside its cones, but need not meet the constraints."""

    R_Q: Array  # (n, M, M)
    R_Y: Array  # (n, K, r, r)
    scales: Array  # (n, K + budgets): R² for each slack
    values: Array  # (n, M + K r + K + budgets): the diagonals of every Λ
    multipliers: Array  # (n, r² + K + budgets): those of the constraints, Θ, λ and ν

    def select(self, rows: Array) -> "Point":
        """Return the iterates of some of the channels."""
        return Point._make(part[rows] for part in self)

    def layout(self) -> Layout:
        """Return the layout of its steps."""
        return layout(self.R_Q.shape[-1], *self.R_Y.shape[1:3], self.scales.shape[-1])

    def roots(self) -> tuple[Array, Array]:
        """Return square roots of Q and of each Y_k."""
        (n, K, r, _), M, roots = self.R_Y.shape, self.R_Q.shape[-1], np.sqrt(self.values)
        Y = self.R_Y * roots[:, M : M + K * r].reshape(n, K, 1, r)
        return self.R_Q * roots[:, None, :M], Y

    def gap(self) -> Array:
        """Return the sum of each block's inner product with its multiplier."""
        return np.vecdot(self.values, self.values)


def shrinkage(blocks: Layout, steps: Array) -> Array:
    """Return the largest share of the way to a cone's edge that steps from I would go."""
    Q, Y, slacks = blocks.split(steps)
    return -join(np.linalg.eigvalsh(Q), np.linalg.eigvalsh(Y), slacks.real).min(axis=1)


def rescaled(point: Point, X: Array, Z: Array, multipliers: Array) -> Point:
    """Return the iterate whose blocks, in the old point's basis, are X with multipliers Z."""
    blocks = point.layout()
    (*X_blocks, x), (*Z_blocks, z) = blocks.split(X), blocks.split(Z)
    bases, squares = [], []
    for R, X_block, Z_block in zip(point[:2], X_blocks, Z_blocks, strict=True):
        L = np.linalg.cholesky(X_block)
        values, V = np.linalg.eigh(adjoint(L) @ Z_block @ L)
        bases.append(R @ (L @ V * values[..., None, :] ** -0.25))
        squares.append(values)
    scales = point.scales * np.sqrt(x.real / z.real)
    return Point(
        bases[0], bases[1], scales, np.sqrt(join(*squares, x.real * z.real)), multipliers
    )
