"""Chapter 9: testing the paper's claims."""

import numpy as np
from scipy.special import exp1

from ..model.linalg import Array, adjoint, gram
from ..model.simulation import complex_normal
from .marking import Exercise


def _signal_and_basis(rng: np.random.Generator) -> tuple[Array, Array]:
    n_tx = int(rng.integers(3, 6))
    U = np.linalg.qr(complex_normal(rng, n_tx, n_tx))[0]
    return complex_normal(rng, n_tx, int(rng.integers(1, 3))), U


def _energies(A: Array, U: Array) -> Array:
    return np.linalg.norm(adjoint(U) @ A, axis=1) ** 2


def _along(U: Array, energies: Array) -> Array:
    return (U * energies) @ adjoint(U)


EXERCISES = {
    "without_cross_terms": Exercise(
        inputs=_signal_and_basis,
        answer=lambda A, U: _along(U, _energies(A, U)),
        slips={
            "this is still in the basis of U. Turn it back to the antennas.": (
                lambda A, U: np.diag(_energies(A, U))
            ),
            "this drops the cross terms between antennas, not between the columns of U.": (
                lambda A, U: np.diag(np.diag(gram(A)))
            ),
            "these are amplitudes, and a covariance holds energies.": (
                lambda A, U: _along(U, np.sqrt(_energies(A, U)))
            ),
            "U and its conjugate transpose have changed places.": (
                lambda A, U: _along(adjoint(U), _energies(A, adjoint(U)))
            ),
        },
    ),
    "fading_mean_mse": Exercise(
        inputs=lambda rng: (rng.uniform(0.3, 30),),
        answer=lambda snr: np.exp(1 / snr) * exp1(1 / snr) / snr,
        slips={
            "this is the Jensen bound: the MSE at the mean SNR.": lambda snr: 1 / (1 + snr),
            "this is the mean of log(1 + SNR). Did the change of variable leave a factor?": (
                lambda snr: np.exp(1 / snr) * exp1(1 / snr)
            ),
            "the mean of the exponential distribution has been taken for its rate.": (
                lambda snr: np.exp(snr) * exp1(snr) * snr
            ),
        },
    ),
}
