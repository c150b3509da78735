"""Blocks designed symbol by symbol: one multiplier, and then L-BFGS if need be (chapter 15)."""

import numpy as np

from ...model.linalg import Array, adjoint, with_power
from ...problems.waveform import WaveformProblem
from .. import lbfgs
from ..sets import sphere
from ..starts import FINE_JITTER, scattered

TOL = 1e-9
MAX_ITER = 20_000
FLOOR = 1e-12  # of a careless block's loss is added, since tol is relative and a loss can be 0
NUDGE = 1e-100
HALVINGS = 64  # of the logarithm of the multiplier, which starts from about that of NUDGE


def nearest(problem: WaveformProblem, reference: Array) -> Array:
    """Return the global optimum under the sum budget, for any reference.

    It solves (A + μI) Z = B, with A = weight HᴴH and the μ that spends the budget and leaves
    A + μI positive semidefinite. In the hard case B has no part along A's lowest eigenvector,
    and no such μ may spend enough. A nudge of B, far below rounding, gives it one.
    """
    H, w, (K, M) = problem.H_hat, problem.weight, problem.H_hat.shape[1:]
    # Unlike the eigenvalues of A, the SVD keeps the directions that no user hears exact.
    U, values, V_adjoint = np.linalg.svd(H, full_matrices=K < M)
    a, B = np.zeros((len(H), M)), (1 - w) * V_adjoint @ reference
    a[:, :K] = w * values**2
    B[:, :K] += w * values[..., None] * (adjoint(U) @ problem.S)
    size = np.linalg.norm(B, axis=(1, 2))[:, None] + NUDGE * (a[:, :1] + NUDGE)
    a, B = (a - a[:, -1:]) * problem.energy**0.5 / size, B / size[..., None]
    B[np.abs(B[:, -1]).max(axis=1) < NUDGE, -1] = NUDGE
    shares = np.vecdot(B, B).real
    low, high = np.sqrt(shares[:, -1:]), np.ones((len(H), 1))
    for _ in range(HALVINGS):
        mu = np.sqrt(low * high)
        over = np.vecdot(shares, (a + mu) ** -2)[:, None] > 1
        low, high = np.where(over, mu, low), np.where(over, high, mu)
    return with_power(adjoint(V_adjoint) @ (B / (a + high)[..., None]), problem.energy)


def solve(
    problem: WaveformProblem, n_starts: int, tol: float, max_iter: int
) -> tuple[Array, Array, Array]:
    """Return the blocks, their losses, and which of them converged."""
    n, M, L = len(problem.S), problem.H_hat.shape[2], problem.S.shape[2]
    noise = problem.energy**0.5 * scattered(n_starts, 1, M, L)
    Z = nearest(problem, noise[0] if problem.reference is None else problem.reference)
    if problem.reference is not None and problem.parts == 1:
        return Z, problem.evaluate(Z)[0], np.ones(n, bool)
    floor = FLOOR * problem.evaluate(np.broadcast_to(noise[0], Z.shape))[0]

    def evaluator(rows: Array) -> lbfgs.Evaluate:
        part = problem.select(rows)

        def raised(Z: Array) -> tuple[Array, Array]:
            loss, gradient = part.evaluate(Z)
            return loss + floor[rows], gradient

        return raised

    onto = sphere(problem.energy, problem.parts)
    starts = onto(np.concatenate([Z + FINE_JITTER * noise[0], *noise[1:].repeat(n, axis=1)]))[0]
    (Z,), _, _, converged = lbfgs.minimise(evaluator, [onto], [starts], tol, max_iter, n_starts)
    return Z, problem.evaluate(Z)[0], converged
