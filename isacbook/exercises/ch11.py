"""Chapter 11: your own scenario."""

import numpy as np

from ..model.estimators import lmmse_estimate
from ..model.linalg import Array, adjoint, inner, trace
from ..model.simulation import complex_normal
from .marking import exercise, random_correlation


@exercise(lambda rng: (1e-5 * complex_normal(rng, rng.integers(2, 4), rng.integers(4, 7), 9),))
def matlab_correlation(H: Array, normalised: bool = True) -> Array:
    rows = np.moveaxis(H, -1, 0).reshape(-1, H.shape[1])
    R = adjoint(rows) @ rows / len(rows)
    return R * len(R) / trace(R) if normalised else R


matlab_correlation.slips = {
    "the path gain is still in it. The mean of the diagonal should be 1.": {
        "normalised": False
    },
    "a reshape keeps the entries in their order, and cannot move an axis.": (
        {"H": lambda H: H.reshape(-1, H.shape[1], 1)}
    ),
    "this would mirror every beam. Which factor is conjugated?": {"H": np.conj},
}


def _beliefs(rng: np.random.Generator) -> tuple[Array, Array, Array, float]:
    n_tx = int(rng.integers(3, 6))
    X = complex_normal(rng, n_tx, int(rng.integers(2, 8)))
    return X, random_correlation(rng, n_tx), random_correlation(rng, n_tx), rng.uniform(2, 4)


@exercise(_beliefs)
def mismatched_mse(X: Array, R: Array, assumed: Array, noise: float, heard: int = 1) -> Array:
    A = lmmse_estimate(np.eye(X.shape[1]), X, assumed, noise)
    missed = np.eye(len(X)) - X @ A
    return inner(missed, R @ missed) + heard * noise * inner(A, A)


mismatched_mse.slips = {
    "this is the error that the receiver believes it makes.": (
        lambda X, R, assumed, noise: mismatched_mse(X, assumed, assumed, noise)
    ),
    "this is the error of a receiver that knows the true correlation.": (
        lambda X, R, assumed, noise: mismatched_mse(X, R, R, noise)
    ),
    "the true and the assumed correlation have changed places.": (
        lambda X, R, assumed, noise: mismatched_mse(X, assumed, R, noise)
    ),
    "the noise that passes through the filter is missing.": {"heard": 0},
}
