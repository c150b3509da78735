"""The constraints of the interior-point method in `interior.py`, and the system that they make.

Write H = G U, where U has r = min(K, M) orthonormal rows. The users hear only U W, so each
needs no more than an r × r matrix Y_k, and the constraints are

    Σ Y_k = U Q Uᴴ                                                        multiplier Θ
    Σ_j≠k g_k Y_j g_kᴴ − g_k Y_k g_kᴴ / γ_k + Tr(R_Δ,k Q) + slack = −1    multipliers λ
    power + slack = budget                                                multipliers ν

A budget that must be spent has no slack. Each of the Hessian's rows B_j joins them as
Tr(B_j Δ) = y_j, whose multiplier is y_j itself.

When the Hessian is diagonal, Newton's equations shrink to one system in these multipliers. A
Hermitian Θ is held as the r² real numbers Re Θ + Im Θ, which keeps inner products.
"""

from collections.abc import Callable

import numpy as np

from ..model.linalg import Array, adjoint, gram
from .point import Point, join
from .problem import DownlinkProblem

LARGE_SYSTEM = 100  # from this size on, it pays to keep the factors of the system


class Constraints:
    """The constraints on a step from a point, whose block for Q is written in the basis R."""

    def __init__(
        self, problem: DownlinkProblem, U: Array, point: Point, R: Array, rows: Array
    ) -> None:
        (n, K, M), r = problem.H.shape, U.shape[1]
        self.blocks, self.scales = point.layout(), point.scales
        self.theta, self.rest = slice(r * r), slice(r * r, None)
        self.slacks = slice(r * r, r * r + self.scales.shape[1])
        self.curved = slice(point.multipliers.shape[1], None)
        self.floors, self.signs = slice(r * r, r * r + K), problem.signs
        self.V, self.R = U @ R, point.R_Y
        self.heard = (problem.H @ adjoint(U))[:, None] @ self.R  # row k of [:, j] is g_k R_j
        self.Vh, self.Rh, self.heardh = adjoint(self.V), adjoint(self.R), adjoint(self.heard)

        # Q enters the budgets, and with R_Δ the floors, through full matrices.
        Rh = adjoint(R)[:, None]
        full = R.conj()[..., None] * R[..., None, :] if problem.per_antenna else Rh @ R[:, None]
        if problem.leaks is not None:
            leaks = np.broadcast_to(Rh @ problem.leaks @ R[:, None], (n, K, M, M))
            full = np.concatenate([leaks, full], axis=1)
        full = np.concatenate([full, rows], axis=1)
        self.full = full.reshape(n, -1, M * M).view(float)
        self.last = slice(-full.shape[1], None)

        root = point.R_Q * np.sqrt(point.values[:, None, :M])
        Theta = gram(U @ root)
        self.offset = join(  # what Q adds to each constraint, less the right-hand side
            -Theta.real - Theta.imag,
            np.ones((n, K)) + problem.leaked(root),
            problem.spent(np.vecdot(root, root).real) - 1 / problem.n_budgets,
            np.zeros(rows.shape[:2]),
        )

    def apply(self, x: Array) -> Array:
        """Return what a step adds to each constraint."""
        Q, Y, slacks = self.blocks.split(x)
        Theta = (self.R @ Y @ self.Rh).sum(axis=1) - self.V @ Q @ self.Vh
        result = np.zeros_like(self.offset)
        result[:, self.theta] = join(Theta.real + Theta.imag)
        result[:, self.slacks] = self.scales * slacks.real
        powers = np.vecdot(self.heard, self.heard @ Y).real
        result[:, self.floors] += (self.signs * powers).sum(axis=1)
        result[:, self.last] += np.vecdot(self.full, Q.reshape(len(Q), 1, -1).view(float))
        return result

    def price(self, y: Array) -> Array:
        """Return the transpose of `apply`."""
        n, r, M = self.V.shape
        half = (0.5 + 0.5j) * y[:, self.theta].reshape(n, r, r)
        Theta, prices = half + adjoint(half), self.signs * y[:, None, self.floors]
        Q = (y[:, None, self.last] @ self.full).view(complex).reshape(n, M, M)
        Y = self.Rh @ Theta[:, None] @ self.R + self.heardh @ (prices[..., None] * self.heard)
        x = join(Q - self.Vh @ Theta @ self.V, Y, self.scales * y[:, self.slacks])
        # Large terms cancel here, and rounding that is not Hermitian would mislead `apply`.
        return self.blocks.hermitian(x)

    def system(self, weights: Array) -> Array:
        """Return the matrix of y ↦ apply(price(y)), with Q's entries weighted in between."""
        (n, r, M), K, size = self.V.shape, len(self.signs), self.offset.shape[1]
        theta, floors, last, signs = self.theta, self.floors, self.last, self.signs[..., None]
        system = np.zeros((n, size, size))

        pairs = (self.V[:, :, None] * self.V.conj()[:, None]).reshape(n, r * r, M)
        squares = (self.R @ self.Rh).reshape(n, K, r * r).swapaxes(1, 2)
        left, right = (np.concatenate([A, squares], axis=2) for A in (pairs @ weights, pairs))
        N = (left @ adjoint(right)).reshape(n, r, r, r, r).swapaxes(2, 3)
        system[:, theta, theta] = (N.real + N.imag.swapaxes(3, 4)).reshape(n, r * r, r * r)

        weighted = self.full.view(complex).reshape(n, -1, M, M) * weights[:, None]
        mixed = self.V[:, None] @ weighted @ self.Vh[:, None]
        system[:, last, theta] = -(mixed.real + mixed.imag).reshape(n, -1, r * r)
        system[:, last, last] = weighted.view(float).reshape(self.full.shape) @ self.full.mT

        seen = (self.heard @ self.Rh).swapaxes(1, 2)
        mixed = adjoint(seen) @ (signs.swapaxes(0, 1) * seen)
        system[:, floors, theta] += (mixed.real + mixed.imag).reshape(n, K, r * r)
        overlaps = np.abs(self.heard @ self.heardh) ** 2
        system[:, floors, floors] += (signs * self.signs[:, None] * overlaps).sum(axis=1)

        system[:, theta, self.rest] = system[:, self.rest, theta].mT
        diagonal = system.reshape(n, -1)[:, :: size + 1]
        diagonal[:, self.slacks] += self.scales**2
        diagonal[:, self.curved] += 1
        return system


def factorised(system: Array) -> Callable[[Array], Array]:
    """Return a function that solves linear equations with these matrices, which it overwrites.

    They get a unit diagonal first. Otherwise the strong users' rows would win every pivot.
    """
    d = np.abs(system.diagonal(0, 1, 2)) ** -0.5
    system *= d[:, None]
    system *= d[..., None]
    if system.shape[-1] < LARGE_SYSTEM:
        return lambda b: d * np.linalg.solve(system, (d * b)[..., None])[..., 0]
    from scipy.linalg.lapack import dgetrf, dgetrs

    factors = [dgetrf(A)[:2] for A in system]
    return lambda b: d * [dgetrs(*lu, v)[0] for lu, v in zip(factors, d * b, strict=True)]
