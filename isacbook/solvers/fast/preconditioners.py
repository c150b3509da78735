"""What L-BFGS is told about the curvature before it has measured any (chapter 10).

A preconditioner changes the number of steps, and not the stationary points. The costly parts
wait until a run is late, since most runs end before they could pay.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...model.linalg import (
    TINY,
    Array,
    adjoint,
    identity,
    inner,
    inverse_and_logdet,
    with_power,
)
from ...problems.joint import JointProblem
from ...problems.precoder import PrecoderProblem
from ..lbfgs import Preconditioner

# P2 curves about this much more steeply where the beams trade power than where they turn.
STIFFNESS = {"mse": 4, "mi": 2}
FLATTEST = 1e-3  # the curvature of a turn that neither receiver notices, over that of others


def precoder(problem: PrecoderProblem, U: Array) -> Preconditioner:
    """Shorten the moves within the span of W, and lengthen its turns among dark directions.

    Such a turn costs the radar little if both directions are about as dark as the darkest, and
    the link little if it hears neither. The factors on those costs are fitted to examples.
    """
    sc, D = problem.scenario, problem.scenario.n_streams
    errors = problem.R_radar.diagonal()
    count = np.count_nonzero(errors > errors[0] / 2)
    dark, U = errors[:count] / errors[0], U[:, :count]
    heard = np.vecdot(U.T, (sc.R_H @ U).T).real.clip(0) / sc.R_H.diagonal().real.mean()
    own = 3 * (1 - dark) + np.sqrt(heard) / 2
    curvature = FLATTEST + 3 * np.abs(dark[:, None] - dark) + own[:, None] + own
    shrink = 1 - 1 / STIFFNESS[problem.criterion]

    def at(late: bool, W: Array) -> Callable:
        inverse = inverse_and_logdet(adjoint(W) @ W + 0.02 / D * identity(D), False)[0]
        within = shrink * inverse @ adjoint(W)
        if not late:
            return lambda G: [G - W @ (within @ G)]
        lit = W[:, :count]
        lit = lit * np.sqrt(D / (inner(lit, lit) + 1e-6))[:, None, None]
        lit_adjoint = adjoint(lit)

        def apply(G: Array) -> Sequence[Array]:
            move, torque = G - W @ (within @ G), G[:, :count] @ lit_adjoint
            move[:, :count] += (torque - adjoint(torque)) / curvature @ lit
            return [move]

        return apply

    return at


def joint(problem: JointProblem) -> Preconditioner | None:
    """Shorten the moves that send data where the pilots leave the channel unknown.

    This is a Gauss-Newton model. Moves δX and δW change R_Δ W by about R_Δ (δW − δX V), with
    V = Xᴴ R_Δ W / σ², so the leak adds ‖R_Δ^½ (δW − δX V) K‖² to the loss, for a matrix K of
    rates. Let every move also cost its power, at the price of its budget. Woodbury's identity
    inverts the sum of the two.
    """
    powers = problem.free_powers
    if problem.estimator == "ls" or problem.weight == 0:
        return None

    def at(late: bool, *unit: Array) -> Callable | None:
        if not late:
            return None
        X, W = (with_power(Z, power) for Z, power in zip(unit, powers, strict=True))
        _, grad_X, grad_W = problem.evaluate(X, W)
        prices = -np.array([inner(X, grad_X), inner(W, grad_W)])[..., None, None]
        prices = prices.clip(0) + 1e-3 * np.abs(prices).sum(axis=0) + TINY
        V, K = problem.leak(X, W)
        sides = [-(powers[0] ** 0.5) * V @ K, powers[1] ** 0.5 * K]
        coupling = sum(adjoint(S) @ S / price for S, price in zip(sides, prices, strict=True))
        strengths, Q = np.linalg.eigh(coupling)
        errors, U = np.linalg.eigh(problem.channel_term(X).error)
        errors, U_adjoint = errors.clip(0)[..., None], adjoint(U)
        unit_price = prices.mean(axis=0)
        relief = unit_price * errors / (1 + (1 + 1e-9) * errors * strengths.clip(0)[:, None])
        A, B = (S @ Q / price for S, price in zip(sides, prices, strict=True))
        A_adjoint, B_adjoint, (by_X, by_W) = adjoint(A), adjoint(B), unit_price / prices

        def apply(grad_X: Array, grad_W: Array) -> Sequence[Array]:
            Y = U @ (relief * (U_adjoint @ (grad_X @ A + grad_W @ B)))
            return by_X * grad_X - Y @ A_adjoint, by_W * grad_W - Y @ B_adjoint

        return apply

    return at
