"""Chapter 7: mutual information."""

import numpy as np

from ..model.linalg import Array, adjoint, gram, with_power
from ..model.simulation import complex_normal
from .marking import exercise, random_correlation


def _echo(rng: np.random.Generator) -> tuple:
    M = int(rng.integers(4, 7))
    return complex_normal(rng, M, 2), random_correlation(rng, M), rng.uniform(2, 9)


@exercise(_echo)
def radar_mi_gained(W: Array, C: Array, rho: float, base: float = np.e) -> float:
    return np.log1p(rho * np.linalg.eigvalsh(adjoint(W) @ C @ W)).sum() / np.log(base)


radar_mi_gained.slips = {
    "this is in bits. Use the natural logarithm.": {"base": 2},
    "C is a covariance, and it has been used as a precision.": {"C": np.linalg.inv},
    "rho has gone missing.": {"rho": 1},
    "this counts each beam alone, but beams that overlap share information.": (
        lambda W, C, rho: sum(radar_mi_gained(w[:, None], C, rho) for w in W.T)
    ),
}


def _link(rng: np.random.Generator) -> tuple:
    M = int(rng.integers(4, 7))
    H_hat, R_delta = complex_normal(rng, 3, M), 0.3 * random_correlation(rng, M)
    return H_hat, R_delta, rng.uniform(0.3, 0.8), rng.uniform(2, 6), int(rng.integers(2, 4))


@exercise(_link, invariant=gram)
def best_rate_precoder(
    H_hat: Array, R_delta: Array, noise_var: float, power: float, D: int, order: int = 1
) -> Array:
    """Water-fill until gain × error^order is level: order 1 is the MI, and 2 the MSE."""
    cost = R_delta + noise_var / power * np.eye(len(R_delta))
    whiten = adjoint(np.linalg.inv(np.linalg.cholesky(cost)))
    _, values, rows = np.linalg.svd(H_hat @ whiten)
    floors = values[:D] ** -2
    widths = floors ** (1 - 1 / order)
    level = np.min((1 + np.cumsum(floors)) / np.cumsum(widths))
    W = whiten @ adjoint(rows[:D]) * np.sqrt(np.maximum(level * widths - floors, 0))
    return with_power(W, power)


best_rate_precoder.slips = {
    "these powers minimise the MSE. The MI has another rule.": {"order": 2},
    "this treats the estimate as exact. Where does R_delta enter?": {"R_delta": np.zeros_like},
    "the effective noise t should contain noise_var.": {"noise_var": 1},
}
