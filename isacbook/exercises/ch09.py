"""Chapter 9: testing the paper's claims."""

import numpy as np
from scipy.special import exp1

from ..model.linalg import Array, adjoint
from ..model.simulation import complex_normal
from .marking import exercise


def _signal_and_basis(rng: np.random.Generator) -> tuple[Array, Array]:
    n_tx = int(rng.integers(3, 6))
    U = np.linalg.qr(complex_normal(rng, n_tx, n_tx))[0]
    return complex_normal(rng, n_tx, int(rng.integers(1, 3))), U


@exercise(_signal_and_basis)
def without_cross_terms(A: Array, U: Array, power: int = 2) -> Array:
    return (U * np.linalg.norm(adjoint(U) @ A, axis=1) ** power) @ adjoint(U)


without_cross_terms.slips = {
    "this is still in the basis of U. Turn it back to the antennas.": (
        lambda A, U: adjoint(U) @ without_cross_terms(A, U) @ U
    ),
    "this drops the cross terms between antennas, not between the columns of U.": (
        {"U": lambda U: np.eye(len(U))}
    ),
    "these are amplitudes, and a covariance holds energies.": {"power": 1},
    "U and its conjugate transpose have changed places.": {"U": adjoint},
}


@exercise(lambda rng: (rng.uniform(0.3, 30),))
def fading_mean_mse(snr: float) -> float:
    return np.exp(1 / snr) * exp1(1 / snr) / snr


fading_mean_mse.slips = {
    "this is the Jensen bound: the MSE at the mean SNR.": lambda snr: 1 / (1 + snr),
    "this is the mean of log(1 + SNR). Did the change of variable leave a factor?": (
        lambda snr: snr * fading_mean_mse(snr)
    ),
    "the mean of the exponential distribution has been taken for its rate.": (
        {"snr": np.reciprocal}
    ),
}
