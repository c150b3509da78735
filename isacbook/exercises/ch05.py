"""Chapter 5: joint design by alternating optimisation."""

import numpy as np

from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import any_phase, exercise, random_correlation


@exercise(lambda rng: tuple(rng.uniform(0.5, 3, (2, rng.integers(3, 6)))))
def product_bound(a: Array, a0: Array) -> float:
    return float(np.prod(a0) * np.mean((a / a0) ** len(a)))


product_bound.slips = {
    "at a = a0 the bound must equal the product, and yours is 1.": (
        lambda a, a0: product_bound(a, a0) / np.prod(a0)
    ),
    "at a = a0 yours is n times the product.": lambda a, a0: len(a) * product_bound(a, a0),
    "squares serve for two factors only.": lambda a, a0: np.prod(a0) * np.mean((a / a0) ** 2),
    "that lies above the product, but does not touch it at a0.": {"a0": 1},
}


def _beam(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(3, 6))
    R_H, w = random_correlation(rng, n_tx), complex_normal(rng, n_tx)
    return R_H, w, rng.uniform(1.5, 3), rng.uniform(0.3, 0.7)


@exercise(_beam, invariant=any_phase)
def pilot_for_beam(R_H: Array, w: Array, energy: float, noise_var: float) -> Array:
    x = np.linalg.solve(R_H + noise_var / energy * np.eye(len(w)), R_H @ w)
    return energy**0.5 * x / np.linalg.norm(x)


pilot_for_beam.slips = {
    "the beam itself is the answer only in the limit of high SNR.": {"noise_var": 0},
    "that is the answer only in the limit of low SNR.": {"noise_var": 1e20},
    "the direction depends on the noise variance through its ratio to the energy.": (
        lambda R_H, w, energy, noise_var: pilot_for_beam(R_H, w, energy, noise_var * energy)
    ),
    "the direction is right, but the pilot must spend the energy.": (
        lambda R_H, w, energy, noise_var: pilot_for_beam(R_H, w, 1, noise_var / energy)
    ),
}
