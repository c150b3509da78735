"""Chapter 4: robust beamforming by MM."""

import numpy as np
from scipy.linalg import solve_sylvester

from ..model.linalg import Array, adjoint, gram, inner
from ..model.simulation import complex_normal
from .marking import exercise, random_correlation


def _link(rng: np.random.Generator) -> tuple:
    M = int(rng.integers(4, 7))
    W, H_hat = complex_normal(rng, M, 2), complex_normal(rng, 3, M)
    return W, H_hat, 0.2 * random_correlation(rng, M), rng.uniform(0.3, 0.8)


@exercise(_link)
def data_mse_slope(W: Array, H: Array, R_delta: Array, noise: float, leak: int = 1) -> Array:
    t = inner(W, R_delta @ W) + noise
    V = np.linalg.solve(gram(H @ W) + t * np.eye(len(H)), H @ W)
    pull = adjoint(H) @ V
    return (gram(pull) + leak * inner(V, V) * R_delta) @ W - pull


data_mse_slope.slips = {
    "the equaliser allows for the channel error, but Ψ has a second term too.": {"leak": 0},
    "this treats the estimate as exact. Where does R_delta enter?": {"R_delta": np.zeros_like},
    "the effective noise t should contain noise_var.": {"noise": 1},
    "this points downhill, and a gradient points uphill.": lambda *args: -data_mse_slope(*args),
}


def _quadratic(rng: np.random.Generator) -> tuple:
    M, D = int(rng.integers(4, 7)), int(rng.integers(2, 4))
    A, C, Phi = (random_correlation(rng, n) for n in (M, M, D))
    return A, C, Phi, complex_normal(rng, M, D)


@exercise(_quadratic)
def solve_two_sided(A: Array, C: Array, Phi: Array, Pi: Array) -> Array:
    return solve_sylvester(np.linalg.solve(C, A), Phi, np.linalg.solve(C, Pi))


solve_two_sided.slips = {
    "this solves the equation with the transpose of Phi.": {"Phi": np.transpose},
    "the entries of Phi off the diagonal couple the columns of W.": (
        {"Phi": lambda Phi: np.diag(np.diag(Phi))}
    ),
    "C has gone missing from the second term.": {"C": lambda C: np.eye(len(C))},
}
