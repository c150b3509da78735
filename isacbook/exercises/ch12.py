"""Chapter 12: from echoes to targets."""

import numpy as np
from scipy.special import chndtr

from ..model.linalg import Array, adjoint
from ..model.simulation import complex_normal
from .marking import exercise


@exercise(lambda rng: (rng.uniform(4, 12), 10 ** rng.uniform(-5, -2)))
def steady_detection(snr: float, rate: float) -> float:
    return 1 - chndtr(-2 * np.log(rate), 2, 2 * snr)


steady_detection.slips = {
    "this is the answer for a fading target.": lambda snr, rate: rate ** (1 / (1 + snr)),
    "the real and imaginary parts of y each have the variance 1/2, not 1.": (
        lambda snr, rate: steady_detection(snr / 2, rate**0.5)
    ),
    "scaling y scales its mean as well as the threshold.": {"snr": lambda snr: snr / 2},
    "scaling y scales the threshold as well as its mean.": {"rate": np.sqrt},
    "this is the probability of a miss.": lambda *args: 1 - steady_detection(*args),
}


def _line(rng: np.random.Generator) -> tuple[Array, float, float]:
    positions = np.sort(rng.uniform(0, 4, int(rng.integers(3, 9))))
    return positions, rng.uniform(20, 60), rng.uniform(20, 200)


@exercise(_line)
def line_bound(positions: Array, angle_deg: float, snr: float, centred: bool = True) -> float:
    offsets = positions - centred * positions.mean()
    fisher = 2 * snr * np.mean((2 * np.pi * np.cos(np.deg2rad(angle_deg)) * offsets) ** 2)
    return np.rad2deg(fisher**-0.5)


line_bound.slips = {
    "this needs a known amplitude. Moving the whole line should change nothing.": (
        {"centred": False}
    ),
    "the result is in radians.": lambda *args: np.deg2rad(line_bound(*args)),
    "the cosine of the angle is missing.": {"angle_deg": 0},
    "the cosine takes radians.": {"angle_deg": np.rad2deg},
    "the factor 2 of the Fisher information is missing.": {"snr": lambda snr: snr / 2},
    "snr is already summed over the antennas.": (
        lambda positions, angle, snr: line_bound(positions, angle, snr * len(positions))
    ),
}


def _reflectors(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    size, count = int(rng.integers(5, 9)), int(rng.integers(2, 5))
    templates = complex_normal(rng, size, count)
    return complex_normal(rng, size), templates, rng.uniform(2, 6, count)


@exercise(_reflectors)
def clutter_snr(v: Array, clutter: Array, powers: Array, whiten: bool = True) -> float:
    R = np.eye(len(v)) + (clutter * powers) @ adjoint(clutter)
    u = np.linalg.solve(R, v) if whiten else v
    return abs(np.vdot(u, v)) ** 2 / np.vdot(u, R @ u).real


clutter_snr.slips = {
    "this is the ratio for the old matched filter, which does not whiten.": {"whiten": False},
    "the reflectors' powers are missing.": {"powers": 1},
    "the powers are variances already, and need no squaring.": {"powers": np.square},
    "the reflectors fade independently, so add covariances and not templates.": (
        lambda v, clutter, powers: clutter_snr(v, clutter @ np.sqrt(powers)[:, None], 1)
    ),
}
