"""The radar's estimate of G. Its error covariance is E = (R_G⁻¹ + snr Q)⁻¹ (chapter 13)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.linalg import EPS, Array, adjoint, real_form


class Estimate:
    """What the MSE and the MI share. R_G is F Fᴴ, and F is None if there is no prior."""

    falls, n_rows = True, 0

    def __init__(self, F: Array | None, snr: float, M: int) -> None:
        # The MSE's slope squares E, which could overflow or vanish in the caller's units.
        self.scale = 1.0 if F is None else np.abs(F).max() ** 2
        self.F = None if F is None else F / self.scale**0.5
        self.snr, self.M = snr * self.scale, M

    def error(self, W: Array) -> tuple[Array, Array]:
        """Return a square root of E at Q = W Wᴴ, and the nats learnt in each direction."""
        heard = W if self.F is None else adjoint(self.F) @ W
        U, values, _ = np.linalg.svd(heard, full_matrices=False)
        learnt = self.snr * values**2
        if self.F is None:
            learnt = learnt.clip(EPS**4 * self.snr)  # keeps a singular Q from overflowing
            return U / np.sqrt(learnt)[:, None], np.log(learnt)
        return self.F @ U / np.sqrt(1 + learnt)[:, None], np.log1p(learnt)

    def error_in(self, R: Array, values: Array) -> tuple[Array, Array]:
        """Return snr Rᴴ E R and √snr E R, at Q = R diag(values) Rᴴ."""
        values = values[:, None]
        if self.F is None:
            root = adjoint(np.linalg.inv(R)) / (self.snr**0.5 * values)
            return np.eye(self.M) / values + 0j, root
        heard = self.snr**0.5 * adjoint(self.F) @ R
        gain = np.linalg.solve(np.eye(heard.shape[1]) + heard * values @ adjoint(heard), heard)
        return adjoint(heard) @ gain, self.F @ gain

    def information(self, through: Callable[[Array], Any]) -> tuple[Any, Array]:
        """Return J for cvxpy, which is I at Q = I / M, and B such that E = B J⁻¹ Bᴴ."""
        F, prior = (np.eye(self.M), 0) if self.F is None else (self.F, 1)
        heard = (self.snr / self.M) ** 0.5 * adjoint(F)
        T = np.diag((prior + np.vecdot(heard, heard).real) ** -0.5)  # F has orthogonal columns
        return real_form(prior * T**2) + through(T @ heard), F @ T
