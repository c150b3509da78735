"""One step of the interior-point method in `interior.py`: Mehrotra's predictor and corrector.

The Hessian in Q has M⁴ entries, but a change of basis makes it diagonal, or nearly so.
Conjugate gradients restore what the diagonal leaves out, when that matters.
"""

from collections.abc import Callable

import numpy as np

from ..model.linalg import Array, adjoint, inner, trace
from ..sensing.objective import Expansion
from .constraints import Constraints, factorised
from .point import Point, join, rescaled, shrinkage
from .problem import DownlinkProblem

REACH = 0.98  # the share of the way to the edge of a cone that a step may go
# The error that a step may keep, in units of √μ: on the way, and once μ has stopped falling.
LOOSE, TIGHT = 0.5, 1e-3
CG_STEPS = 30
HALVINGS = 12


def diagonalising(a: Array, b: Array) -> Array:
    """Return a basis in which the barrier's Hessian, I, plus the loss's is nearly diagonal.

    Two matrices can be made diagonal together, but not three. Where the loss outweighs the
    barrier, this basis suits a and b, and elsewhere I and b.
    """
    balance = np.sqrt(trace(b) / trace(a))[:, None, None]
    L = np.linalg.inv(np.linalg.cholesky(np.eye(a.shape[-1]) + balance * a))
    return adjoint(L) @ np.linalg.eigh(L @ b @ adjoint(L))[1]


class Newton:
    """Newton's equations at a point, and their solution for the pulls added so far.

    The step x solves Hessian(x) + price(y) = pull and meets the constraints. Until `result`,
    its block for Q is in the diagonalising basis T.
    """

    def __init__(
        self, problem: DownlinkProblem, U: Array, point: Point, loss: Expansion | None
    ) -> None:
        self.blocks, (n, _, M) = point.layout(), U.shape
        self.loss = loss
        self.Lambda = self.blocks.identity * point.values[:, self.blocks.rows] + 0j
        self.weights, self.radar = np.ones(self.Lambda.shape), slice(M * M)
        self.T = np.eye(M) if loss is None else diagonalising(loss.a, loss.b)
        self.Th, slope = adjoint(self.T), np.zeros(1)
        if loss is not None:
            matrices = np.array([self.Th, self.Th @ loss.a, self.Th @ loss.b]) @ self.T
            self.left, self.right = np.array([matrices[0] / 2, matrices[1]]), matrices[::2]
            slope = join(self.Th @ loss.slope @ self.T)
            i, a, b = matrices.diagonal(0, 2, 3).real[..., None]
            self.diagonal = i * i.mT / 2 + a * b.mT  # the Hessian's is this plus its transpose
            self.weights[:, self.radar] = 1 / join(self.diagonal + self.diagonal.mT)
        rows = np.zeros((n, 0, M, M)) if loss is None or loss.rows is None else loss.rows
        self.constraints = Constraints(problem, U, point, point.R_Q @ self.T, rows)
        self.solve = factorised(self.constraints.system(self.blocks.split(self.weights)[0]))

        self.others = self.Lambda.copy()  # the point's other blocks, which `offset` lacks
        self.others[:, self.radar] = 0
        self.y = join(point.multipliers, np.zeros(rows.shape[:2]))
        self.correction = np.zeros((n, M * M), complex)
        self.x = -self.constraints.price(self.y)
        self.x[:, self.radar] -= slope
        self.x *= self.weights

    def project(self) -> None:
        """Change the multipliers so that the step meets the constraints."""
        miss = self.constraints.apply(self.others + self.x) + self.constraints.offset
        miss[:, self.constraints.curved] -= self.y[:, self.constraints.curved]
        change = self.solve(miss)
        self.x, self.y = self.x - self.weights * self.constraints.price(change), self.y + change

    def bend(self) -> Array:
        """Return the step's second-order term that comes from the Hessian's rows."""
        return np.sum(self.y[:, self.constraints.curved] ** 2, axis=1) / 2

    def omitted(self, x: Array) -> Array:
        """Apply the part of the Hessian in Q that its diagonal leaves out."""
        X = x.reshape(self.T.shape)
        half = (self.left @ X @ self.right).sum(axis=0) - self.diagonal * X
        return join(half + adjoint(half))  # exactly Hermitian, or its rounding would grow

    def respond(self, pull: Array) -> Array:
        """Return how the step in Q answers a pull on Q, if the Hessian were its diagonal."""
        x, constraints = np.zeros_like(self.x), self.constraints
        x[:, self.radar] = self.weights[:, self.radar] * pull
        x -= self.weights * constraints.price(self.solve(constraints.apply(x)))
        return x[:, self.radar]

    def refine(self, tol: Array) -> None:
        """Make up for the omitted part by a further pull, found by conjugate gradients."""
        residual = -self.correction - self.omitted(self.x[:, self.radar])
        if (np.vecdot(residual, self.weights[:, self.radar] * residual).real <= tol).all():
            return
        extra, pull, move = np.zeros((3, *residual.shape), complex)
        before = np.ones(len(tol))
        for _ in range(CG_STEPS):
            answer = self.respond(residual)
            size = np.vecdot(residual, answer).real
            if not (going := size > tol).any():
                break
            turn, before = (going * size / before)[:, None], np.where(going, size, 1)
            pull, move = residual + turn * pull, answer + turn * move
            image = pull + self.omitted(move)
            length = (going * size / np.where(going, np.vecdot(move, image).real, 1))[:, None]
            extra, residual = extra + length * pull, residual - length * image
        if extra.any():
            self.correction += extra
            self.x[:, self.radar] += self.weights[:, self.radar] * extra
            self.project()

    def result(self, tol: Array, pull: Array | None = None) -> Array:
        """Add a pull, and return the step. Both are in the point's own basis."""
        if pull is not None:
            Q, *others = self.blocks.split(pull)
            self.x += self.weights * join(self.Th @ Q @ self.T, *others)
        self.project()
        if self.loss and self.loss.rows is None:
            self.refine(tol)
        Q, *others = self.blocks.split(self.x)
        return join(self.T @ Q @ self.Th, *others)


def trusted(rise: Callable[[Array], Array], promised: Array, mu: Array, length: Array) -> Array:
    """Halve each step until the loss's `rise` above its tangent is about the one `promised`."""
    for _ in range(HALVINGS):
        if not (rash := rise(length) > 2 * length**2 * promised + length * mu).any():
            break
        length = np.where(rash, length / 2, length)
    return length


def step(
    problem: DownlinkProblem,
    U: Array,
    point: Point,
    loss: Expansion | None,
    weight: Array,
    least: Array,
) -> tuple[Point, Array]:
    """Return the next point and the step's length. It aims to keep the share `least` of μ."""
    newton = Newton(problem, U, point, loss)
    blocks, Lambda = newton.blocks, newton.Lambda
    rows, columns = point.values[:, blocks.rows], point.values[:, blocks.columns]
    scale, mu = (rows * columns) ** -0.5, point.gap() / point.values.shape[1]
    falling = least < 0.5
    tol = mu * np.where(falling, LOOSE**2, TIGHT**2)

    # The predictor aims at μ = 0. The product of its two steps is what linearising missed.
    dX = newton.result(tol)
    (Q, Y, slacks), (Z_Q, Z_Y, z) = blocks.split(dX), blocks.split(-Lambda - dX)
    product = blocks.hermitian(join(Q @ Z_Q, Y @ Z_Y, slacks * z)) * (2 / (rows + columns))
    # A step of length t keeps 1 − t of each product, and misses by t² times that. Where the two
    # are equal is about as far as the predictor could go, and saves finding its eigenvalues.
    reach = 2 / (1 + np.sqrt(1 + 4 * np.abs(product * scale).max(axis=1)))
    target = mu * np.maximum((1 - reach) ** 2, least)
    damping = falling * np.minimum(3 * reach, 1)
    if loss is not None:  # Nor may μ fall far below the loss's own second-order term.
        second = np.vecdot(join(Q @ loss.a), join(loss.b @ Q)).real
        second += newton.bend()
        target = np.maximum(target, np.minimum(mu, 0.3 * second / point.values.shape[1]))
    pull = target[:, None] * blocks.identity / rows - damping[:, None] * product
    dX = newton.result(tol, pull)
    dZ = pull - Lambda - dX

    shares = shrinkage(blocks, np.concatenate([dX * scale, dZ * scale])).reshape(2, -1)
    length = REACH / shares.max(axis=0, initial=REACH)
    if (
        loss is not None and not problem.objective.falls
    ):  # it may bend sharply, far from an edge
        Q, move = blocks.split(Lambda)[0], blocks.split(dX)[0]

        def along(t: Array) -> Array:
            W = point.R_Q @ np.linalg.cholesky(Q + t[:, None, None] * move)
            return weight * problem.objective.tangent(W)[0] - t * inner(loss.slope, move)

        start = along(0 * length)
        length = trusted(lambda t: along(t) - start, newton.bend(), mu, length)
    t, y = length[:, None], point.multipliers
    y = y + t * (newton.y[:, : y.shape[1]] - y)
    return rescaled(point, Lambda + t * dX, Lambda + t * dZ, y), length
