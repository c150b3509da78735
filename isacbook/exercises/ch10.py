"""Chapter 10: making it fast."""

import numpy as np

from ..model.linalg import Array, gram, inner
from ..model.simulation import complex_normal
from .marking import exercise


@exercise(lambda rng: tuple(complex_normal(rng, 2, int(rng.integers(3, 6)), 2)))
def price_of_power(W: Array, gradient: Array) -> float:
    return -float(inner(W, gradient) / inner(W, W))


price_of_power.slips = {
    "the sign is reversed: the gradient is minus μ times W.": {"gradient": np.negative},
    "that is right only for a W of unit power.": lambda W, gradient: inner(W, -gradient),
    "μ is real, and so is the dot product of two matrices.": (
        lambda W, gradient: -np.sum(W.conj() * gradient) / inner(W, W)
    ),
    "the ratio of the norms is right only at a stationary point.": (
        lambda W, gradient: np.linalg.norm(gradient) / np.linalg.norm(W)
    ),
}


def _radar(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(4, 7))
    C = gram(complex_normal(rng, n_tx, n_tx - 1)) / n_tx
    return C, complex_normal(rng, n_tx, 2), rng.uniform(3, 6)


@exercise(_radar)
def radar_gradient(C: Array, W: Array, rho: float, power: int = 2) -> Array:
    E = np.linalg.solve(np.eye(len(C)) + rho * C @ gram(W), C)
    return -rho * np.linalg.matrix_power(E, power) @ W


radar_gradient.slips = {
    "that is the gradient of log det E, and not of its trace.": {"power": 1},
    "more power lowers the error, so the gradient points against W.": {"W": np.negative},
    "the chain rule brings a factor from ρWWᴴ.": (
        lambda C, W, rho: radar_gradient(C, W, rho) / rho
    ),
}
