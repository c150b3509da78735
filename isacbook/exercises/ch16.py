"""Chapter 16: across subcarriers."""

import numpy as np

from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import exercise


def _constellation(rng: np.random.Generator) -> tuple:
    return 3 * complex_normal(rng, int(rng.integers(4, 9))), int(rng.integers(8, 30))


@exercise(_constellation)
def sidelobe_level(points: Array, n_sub: int, scaled: bool = True, steady: int = 0) -> float:
    powers = np.abs(points) ** 2
    excess = np.mean((powers / (powers.mean() if scaled else 1)) ** 2) - 1
    return excess / (n_sub + (1 - steady) * excess)


sidelobe_level.slips = {
    "scale the points to a mean power of 1 first.": {"scaled": False},
    "the peak is random too, so its mean square exceeds the square of its mean.": {"steady": 1},
}


def _comb(rng: np.random.Generator) -> tuple:
    n_sub = int(rng.integers(5, 12))
    return (
        rng.uniform(0.2, 3, n_sub),
        30e3 * rng.permutation(24)[:n_sub],
        rng.uniform(1, 2) / 1e6,
    )


@exercise(_comb)
def tap_overlap(energies: Array, frequencies: Array, lag: float, power: int = 2) -> float:
    return abs(energies @ np.exp(-2j * np.pi * frequencies * lag) / energies.sum()) ** power


tap_overlap.slips = {
    "an overlap is a squared magnitude.": {"power": 1},
    "a turn is 2π times the frequency times the delay.": {"lag": lambda lag: lag / (2 * np.pi)},
    "each subcarrier counts with its energy, and not with its amplitude.": {
        "energies": np.sqrt
    },
    "each subcarrier counts with its own energy.": {"energies": np.ones_like},
}
