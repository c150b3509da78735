"""The common eigenvectors of R_H and R_G, and which of them carry data (chapter 6)."""

from typing import NamedTuple

import numpy as np

from ...model.linalg import Array, adjoint
from ...model.validate import ROUNDING
from ...problems.terms import Problem
from .. import lbfgs
from ..sets import sphere

NEGLIGIBLE = 1e-6  # an entry off the diagonal this small is not worth another turn
SCORE_TOL = 1e-7
SCORE_STEPS = 40

# Equal powers on identical directions are a stationary point, and at low SNR a poor one.
TILT = 0.05
FAINT = 0.01  # the first power of a faint stream, relative to the others


def _diagonalise(pair: Array) -> tuple[Array, float]:
    """Return the basis that nearly diagonalises two matrices, and the largest entry left.

    An eigenbasis of one matrix need not suit the other if eigenvalues repeat, so start from
    a mixture. Where the mixture's own eigenvalues happen to collide, turn the worst two
    directions to the eigenvectors of the mixture that separates those two best.
    """
    U = np.linalg.eigh(pair[0] + pair[1] / np.pi)[1]
    rotated = adjoint(U) @ pair @ U
    while True:
        rest = np.triu(np.hypot(*np.abs(rotated)), 1)
        worst, two = rest.max(), list(np.unravel_index(rest.argmax(), rest.shape))
        if worst < NEGLIGIBLE:
            return U, worst
        blocks = rotated[:, two][:, :, two]
        corner = 2 * blocks[:, 0, 1]
        spread = np.c_[(blocks[:, 0, 0] - blocks[:, 1, 1]).real, corner.real, corner.imag]
        V = np.linalg.eigh(np.tensordot(np.linalg.svd(spread)[0][:, 0], blocks, 1))[1]
        if np.linalg.norm((adjoint(V) @ blocks @ V)[:, 0, 1]) > 0.9 * worst:
            return U, worst
        U[:, two] = U[:, two] @ V
        rotated[:, :, two] = rotated[:, :, two] @ V
        rotated[:, two] = adjoint(V) @ rotated[:, two]


def common_eigenvectors(R_H: Array, R_G: Array, method: str) -> tuple[Array, Array, Array]:
    """Return U and the eigenvalues of R_H and R_G along it, the strongest of R_H first.

    The matrices need commute only up to the rounding of typed entries.
    """
    pair = np.stack([R / np.abs(R).max() for R in (R_H, R_G)])
    product = pair[0] @ pair[1]
    mismatch = np.linalg.norm(product - adjoint(product)) / np.linalg.norm(pair) / len(R_H)
    U, left = _diagonalise(pair) if mismatch <= 2 * ROUNDING else (R_H, np.inf)
    if left > ROUNDING:
        raise ValueError(
            f'method="{method}" needs common eigenvectors, but R_H and R_G do not commute. '
            'method="auto" takes any correlations.'
        )
    lam_H, lam_G = (np.vecdot(U.T, (R @ U).T).real.clip(0) for R in (R_H, R_G))
    order = np.lexsort((-lam_G, -(lam_H / lam_H.max()).round(12)))
    return U[:, order], lam_H[order], lam_G[order]


class State(NamedTuple):
    """What powers x and w achieve in each direction. Noise is in units of σ²."""

    known: Array  # the share of the pilots in the precision of the channel estimate
    leak: Array  # ξ, the noise that the estimate's error adds
    noise: Array  # t
    snr: Array  # κ_com − 1
    from_pilots: Array  # the share of the pilots in the radar's precision
    from_data: Array  # the share of the data in it
    com_slope: Array  # minus the derivative of the loss with respect to log κ_com
    rad_slope: Array  # the same for log κ_rad
    loss: Array


class Allocation:
    """P3 along the common eigenvectors, where only the powers are left to choose.

    The powers x and w are fractions of the budgets, of shape (..., M). A direction without
    data has w = 0.
    """

    def __init__(self, problem: Problem) -> None:
        sc = problem.scenario
        self.problem, self.lmmse = problem, problem.estimator == "lmmse"
        R_G = sc.R_G if self.lmmse else np.eye(sc.n_tx)  # least squares never uses R_G
        self.U, self.lam_H, self.lam_G = common_eigenvectors(sc.R_H, R_G, "gp")

    def state(self, x: Array, w: Array) -> State:
        """Evaluate the powers. No eigenvalue is inverted, so any may be zero."""
        problem, sc, prior = self.problem, self.problem.scenario, float(self.lmmse)
        gain = self.lam_H if self.lmmse else 1.0
        pilots = gain * sc.p_train / sc.noise_var * x
        known = pilots / (prior + pilots)
        leak = gain * sc.p_data / sc.noise_var * w / (prior + pilots)
        noise = 1 + leak.sum(axis=-1, keepdims=True)
        snr = sc.n_com * self.lam_H * sc.p_data / sc.noise_var * w * known / noise

        pilot_echo = self.lam_G * sc.p_train / sc.noise_var_rad * x
        data_echo = self.lam_G * sc.l_data * sc.p_data / sc.noise_var_rad * w
        precision = prior + pilot_echo + data_echo
        com, rad = problem.data_weight * (w > 0), np.full(x.shape, problem.radar_weight)
        if problem.criterion == "mse":
            com, rad = com / (1 + snr), rad * self.lam_G / precision
            loss = com + rad
        else:
            loss = -com * np.log1p(snr) - rad * np.log1p(pilot_echo + data_echo)
        shares = pilot_echo / precision, data_echo / precision
        return State(known, leak, noise, snr, *shares, com, rad, loss.sum(axis=-1))

    def score(self, x: Array, w: Array) -> lbfgs.Batch:
        """Take a few L-BFGS steps on √x and √w, from each start of a batch."""

        def evaluate(root_x: Array, root_w: Array) -> tuple[Array, Array, Array]:
            roots = root_x.real[..., 0], root_w.real[..., 0]
            x, w = (root**2 + 1e-30 for root in roots)
            s = self.state(x, w * (roots[1] != 0))
            signal = s.com_slope * s.snr / (1 + s.snr)
            harm = signal.sum(axis=-1, keepdims=True) * s.leak / s.noise
            by_log_x = signal * (1 - s.known) + harm * s.known + s.rad_slope * s.from_pilots
            by_log_w = signal - harm + s.rad_slope * s.from_data
            slopes = -(by_log_x / x)[..., None], -(by_log_w / w)[..., None]
            return s.loss, slopes[0] * root_x, slopes[1] * root_w

        start = [np.sqrt(p)[..., None] for p in (x, w)]
        return lbfgs.minimise(
            lambda _: evaluate, [sphere(1.0)] * 2, start, SCORE_TOL, SCORE_STEPS
        )

    def choose(self) -> tuple[Array, Array]:
        """Return first powers, with data in D directions.

        Begin with the D strongest of R_H. Score every exchange of a data direction for one
        without, make the best, and repeat until none helps. At low SNR it can pay to give up
        streams, so starting one faint, or the last few, counts as a move too. Of the winner's
        powers, only which faded is passed on: they start faint, and the rest start equal.
        """
        sc = self.problem.scenario
        level, one = 1.0 * (np.arange(sc.n_tx) < sc.n_streams), np.eye(sc.n_tx)
        while True:
            rest = level * (1 - one[level > 0])  # each row leaves out one stream
            exchanged = (rest[:, None] + one[level == 0]).reshape(-1, sc.n_tx)
            last = np.cumsum(level > 0) > np.arange(1, sc.n_streams)[:, None]
            fewer = np.where(last, np.minimum(level, FAINT), level)
            levels = np.vstack([level, exchanged, rest + FAINT * one[level > 0], fewer])
            roots, loss, *_ = self.score(even(np.where(levels > 0, levels, 1)), even(levels))
            if not loss.min() < loss[0] - 10 * SCORE_TOL * abs(loss[0]):
                break
            level = levels[loss.argmin()]
        faded_x, faded_w = (np.abs(root[0, :, 0]) ** 2 < FAINT / sc.n_tx for root in roots)
        data = level > 0
        x, w = np.where(faded_x & data, FAINT, 1), np.where(faded_w, FAINT, 1) * data
        return even(x), even(w)


def even(level: Array) -> Array:
    """Share a budget in proportion to `level`, with a slight tilt."""
    power = level * np.linspace(1 + TILT, 1, level.shape[-1])
    return power / power.sum(axis=-1, keepdims=True)
