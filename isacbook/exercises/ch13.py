"""Chapter 13: many users."""

import numpy as np

from ..model.correlation import steering_vectors
from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import exercise, random_correlation


def _beams(rng: np.random.Generator) -> tuple:
    n_users, n_tx = int(rng.integers(2, 5)), int(rng.integers(5, 8))
    H, U = complex_normal(rng, n_users, n_tx), complex_normal(rng, n_tx, n_users)
    U = np.linalg.pinv(H) + 0.1 * U
    U /= np.linalg.norm(U, axis=0)
    noise_var = rng.uniform(1.5, 3)
    # The SINRs of some positive powers are floors that can be met.
    heard = np.abs(H @ U) ** 2 * rng.uniform(1, 4, n_users)
    floors = np.diag(heard) / (heard.sum(axis=1) - np.diag(heard) + noise_var)
    return H, U, floors, noise_var


@exercise(_beams)
def least_powers(H: Array, U: Array, floors: Array, noise_var: float, power: int = 2) -> Array:
    gains = np.abs(H @ U) ** power
    signal = np.diag(gains) * (1 + 1 / floors)
    return np.linalg.solve(np.diag(signal) - gains, np.full(len(floors), noise_var))


least_powers.slips = {
    "those powers overcome the noise, but not the other users' beams.": (
        lambda H, U, floors, noise_var: floors * noise_var / np.abs(np.diag(H @ U)) ** 2
    ),
    "the gains are transposed: row k must hold what user k hears.": (
        lambda H, U, *rest: least_powers(U.T, H.T, *rest)
    ),
    "a user's own beam is not interference.": {"floors": lambda floors: 1 / (1 / floors - 1)},
    "a gain in power is the squared magnitude of an amplitude.": {"power": 1},
}


def _user(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(3, 8))
    h, p_data, noise_var = complex_normal(rng, n_tx), rng.uniform(5, 9), rng.uniform(1.5, 3)
    share = rng.uniform(0.2, 0.8) / n_tx if rng.random() < 0.5 else rng.uniform(0.4, 0.8)
    return h, share * p_data * np.vdot(h, h).real / noise_var, p_data, noise_var


def _slope(h: Array, floor: float, p_data: float, noise_var: float, *, rest: int = 1) -> float:
    gain = np.vdot(h, h).real
    q = floor * noise_var / gain
    return floor / gain * ((len(h) - 1) ** 2 / (p_data - q) ** 2 - rest / q**2)


@exercise(_user)
def one_user_price(h: Array, floor: float, p_data: float, noise_var: float) -> float:
    return max(_slope(h, floor, p_data, noise_var), 0)


one_user_price.slips = {
    "a price is never negative: a floor that is free has the price zero.": _slope,
    "the radar gains from the power in the user's direction too.": (
        lambda *args: _slope(*args, rest=0) * (_slope(*args) > 0)
    ),
    "that is the slope with respect to the floor, and not to the noise variance.": (
        lambda h, floor, p_data, noise: one_user_price(h, floor, p_data, noise) * noise / floor
    ),
}


def _pattern(rng: np.random.Generator) -> tuple:
    n_angles = int(rng.integers(9, 15))
    Q = random_correlation(rng, rng.integers(3, 7))
    return Q, np.sort(rng.uniform(-80, 80, n_angles)), rng.uniform(0, 1, n_angles)


@exercise(_pattern)
def pattern_mismatch(Q: Array, angles_deg: Array, wanted: Array, fitted: bool = True) -> float:
    A = steering_vectors(len(Q), angles_deg)
    pattern = np.sum(A.conj() * (Q @ A), axis=0).real
    scale = pattern @ wanted / (wanted @ wanted) if fitted else 1
    return np.mean((pattern - scale * wanted) ** 2)


pattern_mismatch.slips = {
    "only the shape is wanted, so fit the scale first.": {"fitted": False},
    "take the mean over the angles, and not the sum.": (
        lambda Q, angles_deg, wanted: len(wanted) * pattern_mismatch(Q, angles_deg, wanted)
    ),
    "the pattern is mirrored: the conjugate belongs on the left of Q.": {"Q": np.conj},
}
