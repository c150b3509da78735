"""Chapter 5: joint design by alternating optimisation."""

import numpy as np

from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import Exercise, random_correlation


def _product_bound(a: Array, a0: Array) -> float:
    return float(np.prod(a0) * np.mean((a / a0) ** len(a)))


def _beam(x: Array, energy: float) -> Array:
    return energy**0.5 * x / np.linalg.norm(x)


def _pilot_for_beam(R_H: Array, w: Array, energy: float, noise_var: float) -> Array:
    loaded = R_H + noise_var / energy * np.eye(len(w))
    return _beam(np.linalg.solve(loaded, R_H @ w), energy)


def _pilot_loaded_with_noise(R_H: Array, w: Array, energy: float, noise_var: float) -> Array:
    return _pilot_for_beam(R_H, w, energy, noise_var * energy)


def _pilot_inputs(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(3, 6))
    R_H, w = random_correlation(rng, n_tx), complex_normal(rng, n_tx)
    return R_H, w, rng.uniform(1.5, 3), rng.uniform(0.3, 0.7)


EXERCISES = {
    "product_bound": Exercise(
        inputs=lambda rng: tuple(rng.uniform(0.5, 3, (2, rng.integers(3, 6)))),
        answer=_product_bound,
        slips={
            "at a = a0 the bound must equal the product, and yours is 1.": (
                lambda a, a0: np.mean((a / a0) ** len(a))
            ),
            "at a = a0 yours is n times the product.": (
                lambda a, a0: len(a) * _product_bound(a, a0)
            ),
            "squares serve for two factors only.": (
                lambda a, a0: np.prod(a0) * np.mean((a / a0) ** 2)
            ),
            "that lies above the product, but does not touch it at a0.": (
                lambda a, a0: np.mean(a ** len(a))
            ),
        },
    ),
    "pilot_for_beam": Exercise(
        inputs=_pilot_inputs,
        answer=_pilot_for_beam,
        slips={
            "the beam itself is the answer only in the limit of high SNR.": (
                lambda R_H, w, energy, *_: _beam(w, energy)
            ),
            "that is the answer only in the limit of low SNR.": (
                lambda R_H, w, energy, *_: _beam(R_H @ w, energy)
            ),
            "the direction depends on the noise variance through its ratio to the energy.": (
                _pilot_loaded_with_noise
            ),
            "the direction is right, but the pilot must spend the energy.": (
                lambda *args: _beam(_pilot_for_beam(*args), 1)
            ),
        },
        invariant=lambda x: np.outer(x, x.conj()),
    ),
}
