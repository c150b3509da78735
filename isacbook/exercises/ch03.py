"""Chapter 3: designing the training."""

import numpy as np
from scipy.linalg import dft

from ..model.linalg import Array, factor, gram, hermitian_sqrt
from .marking import any_phase, exercise, random_correlation


def _spread(root: Array, n_slots: int) -> Array:
    return root @ dft(n_slots, scale="sqrtn")[: len(root)]


@exercise(
    lambda rng: (random_correlation(rng, rng.integers(3, 6)), int(rng.integers(6, 10))),
    invariant=lambda X: np.append(gram(X), np.sum(np.abs(X) ** 2, axis=0)),
)
def steady_pilots(R_X: Array, n_slots: int) -> Array:
    return _spread(factor(R_X), n_slots)


steady_pilots.slips = {
    "the covariance is right, but the slots differ. Spread orthogonal beams.": (
        lambda R_X, n: _spread(hermitian_sqrt(R_X), n)
    ),
    "the covariance is right, but the extra slots are silent.": (
        lambda R_X, n: steady_pilots(R_X, len(R_X)) @ np.eye(len(R_X), n)
    ),
    "the eigenvalues are energies, and X holds amplitudes.": {"R_X": gram},
}


def _receivers(rng: np.random.Generator) -> tuple:
    R_H, R_G = random_correlation(rng, 5), random_correlation(rng, 5)
    return R_H, R_G, rng.uniform(0.2, 0.4), rng.uniform(0.3, 0.7), rng.uniform(1.2, 2)


@exercise(_receivers, invariant=any_phase)
def first_beam(R_H: Array, R_G: Array, weight: float, noise: float, noise_rad: float) -> Array:
    rates = weight * R_H @ R_H / noise + (1 - weight) * R_G @ R_G / noise_rad
    return np.linalg.eigh(rates).eigenvectors[:, -1]


first_beam.slips = {
    "the rate of improvement is not linear in the error covariance.": (
        dict.fromkeys(("R_H", "R_G"), hermitian_sqrt)
    ),
    "R**2 squares each entry, which is not the matrix product.": (
        dict.fromkeys(("R_H", "R_G"), lambda R: hermitian_sqrt(R**2))
    ),
    "each receiver has its own noise variance.": {"noise": 1, "noise_rad": 1},
    "the weight belongs to the link.": {"weight": lambda weight: 1 - weight},
}
