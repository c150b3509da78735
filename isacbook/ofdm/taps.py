"""Taps on antennas are the paper's model on a larger array, which B[n] X[n] probes.

B[n] stacks an identity for each tap, times its turn on subcarrier n. Nothing here forms it.
"""

import math

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array

from ..model import validate
from ..model.linalg import Array, adjoint, factor, gram

MAX_WORK = 2**24  # subcarriers × max(M², different lags between taps)


def phases(frequencies: Array, delays: Array) -> Array:
    """Return the turn of each tap on each subcarrier, with shape (N, taps)."""
    return np.exp(-2j * np.pi * np.outer(frequencies, delays))


def combine(weights: Array, matrices: Array) -> Array:
    """Return a weighted sum of the matrices (..., k, rows, M) for each row of weights."""
    *stack, count, rows, M = matrices.shape
    sums = weights @ matrices.reshape(*stack, count, rows * M)
    return sums.reshape(*stack, len(weights), rows, M)


class Taps:
    """The taps of one response, as a receiver hears them on some frequencies."""

    def __init__(self, frequencies: Array, delays: Array, R: Array, noise_var: float) -> None:
        N, (self.count, self.M, _) = len(frequencies), R.shape
        # Two taps couple through their lag alone, and an even grid has only 2 taps − 1 lags.
        lags = np.subtract.outer(delays, delays).ravel().round(18)
        _, first, self.lag = np.unique(lags, return_index=True, return_inverse=True)
        if max(len(first), self.M**2) > (room := MAX_WORK // N):
            raise ValueError(
                f"{self.M} antennas and {self.count} taps are too many for {N:,} subcarriers. "
                f"There is room for {math.isqrt(room)} of each, or for {room // 2:,} taps with "
                "evenly spaced delays. For more, split the band into several carriers."
            )
        self.phases, self.noise_var = phases(frequencies, delays), noise_var
        self.pairs = self.phases[:, first // len(R)] * self.phases[:, first % len(R)].conj()
        self.by_lag = csr_array((np.ones(len(lags)), (self.lag, np.arange(len(lags)))))
        self.F = block_diag(*map(factor, R))
        self.entries = N * self.M**2 + len(self.F) ** 2  # of the working arrays, for one signal

    def require_room(self, name: str, signals: Array) -> None:
        """Refuse a stack of signals (..., N, M, L) whose errors would not fit in memory."""
        validate.entries(name, math.prod(signals.shape[:-3]) * self.entries)

    def gather(self, Q: Array) -> Array:
        """Return Σ B[n] Q[n] B[n]ᴴ, for Q of shape (..., N, M, M)."""
        stack, T, M = Q.shape[:-3], self.count, self.M
        blocks = combine(self.pairs.T, Q)[..., self.lag, :, :].reshape(*stack, T, T, M, M)
        return blocks.swapaxes(-3, -2).reshape(*stack, T * M, T * M)

    def scatter(self, A: Array) -> Array:
        """Return B[n]ᴴ A B[n] for each n. This is the adjoint of `gather`."""
        stack, T, M = A.shape[:-2], self.count, self.M
        blocks = A.reshape(-1, T, M, T, M).transpose(1, 3, 0, 2, 4).reshape(T * T, -1)
        sums = (self.by_lag @ blocks).reshape(self.pairs.shape[1], *stack, M, M)
        return combine(self.pairs.conj(), np.moveaxis(sums, 0, -3))

    def error(self, Q: Array) -> Array:
        """Return the error covariance of all the taps, once subcarrier n has carried Q[n]."""
        F = self.F
        precision = adjoint(F) @ self.gather(Q) @ F / self.noise_var + np.eye(F.shape[1])
        return F @ np.linalg.solve(precision, adjoint(F))

    def estimate(self, Y: Array, X: Array) -> Array:
        """Return the LMMSE estimate of the taps: the matched filter, times the error."""
        matched = combine(adjoint(self.phases), Y @ adjoint(X)).swapaxes(-3, -2)
        rows = matched.reshape(*matched.shape[:-2], len(self.F)) @ self.error(gram(X))
        return rows.reshape(matched.shape).swapaxes(-3, -2) / self.noise_var
