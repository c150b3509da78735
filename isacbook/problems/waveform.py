"""A block Z that is designed symbol by symbol (chapter 15)."""

from dataclasses import dataclass, replace

import numpy as np

from ..model.linalg import Array, adjoint, inner
from .terms import estimation_term


@dataclass(frozen=True, eq=False)
class WaveformProblem:
    """A stack of n blocks. Z has shape (n, M, L)."""

    H_hat: Array  # (n, K, M)
    S: Array  # (n, K, L)
    reference: Array | None  # (n, M, L); without one, the radar's MSE counts
    F: Array | None  # R_G = F Fᴴ; None if there is no prior
    noise_var_rad: float
    weight: float
    energy: float  # of a block
    parts: int  # that get equal shares of it

    def select(self, rows: Array | slice) -> "WaveformProblem":
        """Return the problem for some of the blocks."""
        reference = None if self.reference is None else self.reference[rows]
        return replace(self, H_hat=self.H_hat[rows], S=self.S[rows], reference=reference)

    def sizes(self) -> tuple[float, float]:
        """Return the mean unweighted terms, the users' and the radar's, of a careless block."""
        (K, L), M = self.S.shape[1:], self.H_hat.shape[2]
        users = inner(self.S, self.S) + self.energy / M * inner(self.H_hat, self.H_hat)
        if self.reference is not None:
            radar = (self.energy + inner(self.reference, self.reference).mean()) / (K * L)
        else:
            even = np.sqrt(self.energy / M / self.noise_var_rad) * np.eye(M)
            radar = estimation_term(self.F, even, "mse").loss / M
        return users.mean() / (K * L), float(radar)

    def evaluate(self, Z: Array) -> tuple[Array, Array]:
        """Return the loss of each block and its gradient."""
        (K, L), M = self.S.shape[1:], Z.shape[1]
        miss, a = self.H_hat @ Z - self.S, self.weight / (K * L)
        loss, gradient = a * inner(miss, miss), adjoint(self.H_hat) @ (a * miss)
        if self.reference is not None:
            away, b = Z - self.reference, (1 - self.weight) / (K * L)
            return loss + b * inner(away, away), gradient + b * away
        if self.weight == 1:  # Z may then be singular, and have no error without a prior
            return loss, gradient
        radar = estimation_term(self.F, Z / np.sqrt(self.noise_var_rad), "mse")
        b = (1 - self.weight) / M
        return loss + b * radar.loss, gradient - b / self.noise_var_rad * radar.gain @ Z
