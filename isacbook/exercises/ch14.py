"""Chapter 14: angles and beams."""

import numpy as np

from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import exercise, random_correlation


def _directions(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(3, 7))
    return random_correlation(rng, n_tx), *complex_normal(rng, 2, n_tx)


@exercise(_directions)
def cross_slope(Q: Array, a_1: Array, a_2: Array, mirror: int = 1) -> Array:
    half = (a_1.conj() @ Q @ a_2) * np.outer(a_1, a_2.conj())
    return half + (half.conj().T if mirror else half)


cross_slope.slips = {
    "that changes the value rightly, but a slope must be Hermitian.": {"mirror": 0},
    "that is the transpose: the value changes by Tr(slope @ dQ).": (
        lambda *args: cross_slope(*args).T
    ),
}


def _user(rng: np.random.Generator) -> tuple:
    h, a = complex_normal(rng, 2, int(rng.integers(3, 8)))
    p_data, noise_var = rng.uniform(5, 9), rng.uniform(1.5, 3)
    free, most = abs(np.vdot(h, a)) ** 2 / np.vdot(a, a).real, np.vdot(h, h).real
    heard = rng.uniform(0, free) if rng.random() < 0.5 else rng.uniform(free, most)
    return h, a, heard * p_data / noise_var, p_data, noise_var


@exercise(_user)
def brightest(
    h: Array, a: Array, floor: float, p_data: float, noise_var: float, least: float = 0
) -> float:
    apart = np.arccos(abs(np.vdot(h, a)) / np.linalg.norm(h) / np.linalg.norm(a))
    allowed = np.arccos(np.sqrt(floor * noise_var / p_data) / np.linalg.norm(h))
    return p_data * np.vdot(a, a).real * np.cos(max(apart - allowed, least)) ** 2


brightest.slips = {
    "a low floor is free: the beam need not turn past the target.": {"least": -np.inf},
}
