"""Chapter 13: many users."""

import numpy as np

from ..model.correlation import steering_vectors
from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import Exercise, random_correlation


def _powers(gains: Array, floors: Array, noise_var: float, own: float = 0) -> Array:
    """Meet every floor exactly. With `own` = 1, a user's signal counts as interference too."""
    signal = np.diag(gains) * (1 - own + 1 / floors)
    return np.linalg.solve(np.diag(signal) - gains, np.full(len(floors), noise_var))


def _power_inputs(rng: np.random.Generator) -> tuple:
    n_users, n_tx = int(rng.integers(2, 5)), int(rng.integers(5, 8))
    H, U = complex_normal(rng, n_users, n_tx), complex_normal(rng, n_tx, n_users)
    U = np.linalg.pinv(H) + 0.1 * U
    U /= np.linalg.norm(U, axis=0)
    noise_var = rng.uniform(1.5, 3)
    # The SINRs of some positive powers are floors that can be met.
    heard = np.abs(H @ U) ** 2 * rng.uniform(1, 4, n_users)
    floors = np.diag(heard) / (heard.sum(axis=1) - np.diag(heard) + noise_var)
    return H, U, floors, noise_var


def _price(
    h: Array, floor: float, p_data: float, noise_var: float, *, rest: float = 1
) -> float:
    gain = np.vdot(h, h).real
    q = floor * noise_var / gain
    return float(floor / gain * ((len(h) - 1) ** 2 / (p_data - q) ** 2 - rest / q**2))


def _price_inputs(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(3, 8))
    h, p_data, noise_var = complex_normal(rng, n_tx), rng.uniform(5, 9), rng.uniform(1.5, 3)
    share = rng.uniform(0.2, 0.8) / n_tx if rng.random() < 0.5 else rng.uniform(0.4, 0.8)
    return h, share * p_data * np.vdot(h, h).real / noise_var, p_data, noise_var


def _mismatch(Q: Array, angles_deg: Array, wanted: Array, *, fitted: bool = True) -> float:
    A = steering_vectors(len(Q), angles_deg)
    pattern = np.sum(A.conj() * (Q @ A), axis=0).real
    scale = pattern @ wanted / (wanted @ wanted) if fitted else 1
    return float(np.mean((pattern - scale * wanted) ** 2))


def _mismatch_inputs(rng: np.random.Generator) -> tuple:
    n_angles = int(rng.integers(9, 15))
    Q = random_correlation(rng, rng.integers(3, 7))
    return Q, np.sort(rng.uniform(-80, 80, n_angles)), rng.uniform(0, 1, n_angles)


EXERCISES = {
    "least_powers": Exercise(
        inputs=_power_inputs,
        answer=lambda H, U, floors, noise_var: _powers(np.abs(H @ U) ** 2, floors, noise_var),
        slips={
            "those powers overcome the noise, but not the other users' beams.": (
                lambda H, U, floors, noise_var: floors * noise_var / np.abs(np.diag(H @ U)) ** 2
            ),
            "the gains are transposed: row k must hold what user k hears.": (
                lambda H, U, floors, noise_var: _powers(np.abs(H @ U).T ** 2, floors, noise_var)
            ),
            "a user's own beam is not interference.": (
                lambda H, U, floors, noise_var: _powers(
                    np.abs(H @ U) ** 2, floors, noise_var, own=1
                )
            ),
            "a gain in power is the squared magnitude of an amplitude.": (
                lambda H, U, floors, noise_var: _powers(np.abs(H @ U), floors, noise_var)
            ),
        },
    ),
    "one_user_price": Exercise(
        inputs=_price_inputs,
        answer=lambda *args: max(_price(*args), 0),
        slips={
            "a price is never negative: a floor that is free has the price zero.": _price,
            "the radar gains from the power in the user's direction too.": (
                lambda *args: _price(*args, rest=0) * (_price(*args) > 0)
            ),
            "that is the slope with respect to the floor, and not to the noise variance.": (
                lambda h, floor, p_data, noise_var: (
                    max(_price(h, floor, p_data, noise_var), 0) * noise_var / floor
                )
            ),
        },
    ),
    "pattern_mismatch": Exercise(
        inputs=_mismatch_inputs,
        answer=_mismatch,
        slips={
            "only the shape is wanted, so fit the scale c first.": (
                lambda Q, angles_deg, wanted: _mismatch(Q, angles_deg, wanted, fitted=False)
            ),
            "take the mean over the angles, and not the sum.": (
                lambda Q, angles_deg, wanted: len(wanted) * _mismatch(Q, angles_deg, wanted)
            ),
            "the pattern is mirrored: the conjugate belongs on the left of Q.": (
                lambda Q, angles_deg, wanted: _mismatch(Q, -angles_deg, wanted)
            ),
        },
    ),
}
