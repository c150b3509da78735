"""Chapter 12: from echoes to targets."""

import numpy as np
from scipy.special import chndtr

from ..model.linalg import Array, adjoint
from ..model.simulation import complex_normal
from .marking import Exercise


def _target(rng: np.random.Generator) -> tuple[float, float]:
    return rng.uniform(4, 12), 10 ** rng.uniform(-5, -2)


def _exceeds(threshold: float, squared_means: float) -> float:
    """Return the chance that the squares of two real unit Gaussians pass a threshold."""
    return float(1 - chndtr(threshold, 2, squared_means))


def _line(rng: np.random.Generator) -> tuple[Array, float, float]:
    positions = np.sort(rng.uniform(0, 4, int(rng.integers(3, 9))))
    return positions, rng.uniform(20, 60), rng.uniform(20, 200)


def _degrees(offsets: Array, theta: float, s: float) -> float:
    """Return the root of the bound, for antennas at `offsets` from a point of known phase."""
    J = 2 * s * np.mean((2 * np.pi * np.cos(theta) * offsets) ** 2)
    return float(np.rad2deg(J**-0.5))


def _line_bound(positions: Array, angle_deg: float, s: float) -> float:
    return _degrees(positions - positions.mean(), np.deg2rad(angle_deg), s)


def _reflectors(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    size, count = int(rng.integers(5, 9)), int(rng.integers(2, 5))
    templates = complex_normal(rng, size, count)
    return complex_normal(rng, size), templates, rng.uniform(2, 6, count)


def _whitened(v: Array, V_c: Array, powers: Array) -> float:
    Sigma = np.eye(len(v)) + (V_c * powers) @ adjoint(V_c)
    return float(np.vdot(v, np.linalg.solve(Sigma, v)).real)


def _unwhitened(v: Array, V_c: Array, powers: Array) -> float:
    s = np.vdot(v, v).real
    return float(s**2 / (s + powers @ np.abs(v.conj() @ V_c) ** 2))


EXERCISES = {
    "steady_detection": Exercise(
        inputs=_target,
        answer=lambda s, rate: _exceeds(-2 * np.log(rate), 2 * s),
        slips={
            "this is the answer for a fading target.": lambda s, rate: rate ** (1 / (1 + s)),
            "the real and imaginary parts of y each have the variance 1/2, not 1.": (
                lambda s, rate: _exceeds(-np.log(rate), s)
            ),
            "scaling y scales its mean as well as the threshold.": (
                lambda s, rate: _exceeds(-2 * np.log(rate), s)
            ),
            "scaling y scales the threshold as well as its mean.": (
                lambda s, rate: _exceeds(-np.log(rate), 2 * s)
            ),
            "this is the probability of a miss.": (
                lambda s, rate: 1 - _exceeds(-2 * np.log(rate), 2 * s)
            ),
        },
    ),
    "line_bound": Exercise(
        inputs=_line,
        answer=_line_bound,
        slips={
            "this needs a known amplitude. Moving the whole line should change nothing.": (
                lambda p, angle, s: _degrees(p, np.deg2rad(angle), s)
            ),
            "the result is in radians.": lambda p, angle, s: np.deg2rad(
                _line_bound(p, angle, s)
            ),
            "the cosine of the angle is missing.": lambda p, angle, s: _line_bound(p, 0, s),
            "the cosine takes radians.": (lambda p, angle, s: _degrees(p - p.mean(), angle, s)),
            "the factor 2 of the Fisher information is missing.": (
                lambda p, angle, s: _line_bound(p, angle, s / 2)
            ),
            "snr is already summed over the antennas.": (
                lambda p, angle, s: _line_bound(p, angle, s * len(p))
            ),
        },
    ),
    "clutter_snr": Exercise(
        inputs=_reflectors,
        answer=_whitened,
        slips={
            "this is the ratio for the old matched filter, which does not whiten.": _unwhitened,
            "the reflectors' powers are missing.": (
                lambda v, V_c, powers: _whitened(v, V_c, np.ones_like(powers))
            ),
            "the powers are variances already, and need no squaring.": (
                lambda v, V_c, powers: _whitened(v, V_c, powers**2)
            ),
            "the reflectors fade independently, so add covariances and not templates.": (
                lambda v, V_c, powers: _whitened(v, V_c @ np.sqrt(powers)[:, None], np.ones(1))
            ),
        },
    ),
}
