"""Chapter 2: estimation and its errors."""

import numpy as np

from ..model.linalg import Array, adjoint, gram, inner
from ..model.simulation import complex_normal
from .marking import Exercise, random_correlation


def _slot_inputs(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(3, 7))
    singular = gram(complex_normal(rng, n_tx, n_tx - 1))
    return singular, complex_normal(rng, n_tx), rng.uniform(0.2, 0.8)


def _after_slot(E: Array, x: Array, noise_var: float) -> Array:
    seen = E @ x
    return E - np.outer(seen, seen.conj()) / (np.vdot(x, seen).real + noise_var)


def _link_inputs(rng: np.random.Generator) -> tuple:
    n_tx, n_com = int(rng.integers(4, 7)), int(rng.integers(3, 5))
    V, H_hat, W = (complex_normal(rng, *s) for s in [(n_com, 2), (n_com, n_tx), (n_tx, 2)])
    return V, H_hat, W, random_correlation(rng, n_tx) / 4, rng.uniform(0.2, 0.8)


def _mse_with(V: Array, H_hat: Array, W: Array, R_delta: Array, noise_var: float) -> Array:
    missed = adjoint(V) @ H_hat @ W - np.eye(W.shape[1])
    return inner(missed, missed) + (inner(W, R_delta @ W) + noise_var) * inner(V, V)


EXERCISES = {
    "one_more_slot": Exercise(
        inputs=_slot_inputs,
        answer=_after_slot,
        slips={
            "this takes the noise variance to be 1.": lambda E, x, _: _after_slot(E, x, 1),
            "this leaves the noise out.": lambda E, x, _: _after_slot(E, x, 0),
            "the error has grown, and a measurement can only shrink it. Check the sign.": (
                lambda E, x, noise_var: 2 * E - _after_slot(E, x, noise_var)
            ),
            "this is the update for the conjugate of v.": (
                lambda E, x, noise_var: _after_slot(E, x.conj(), noise_var)
            ),
        },
    ),
    "mse_of_equaliser": Exercise(
        inputs=_link_inputs,
        answer=_mse_with,
        slips={
            "this trusts the estimate. The channel error adds to the noise.": (
                lambda V, H, W, R, noise_var: _mse_with(V, H, W, 0 * R, noise_var)
            ),
            "the receiver's own noise is missing.": (
                lambda V, H, W, R, _: _mse_with(V, H, W, R, 0)
            ),
            "the equaliser acts through its conjugate transpose, not its transpose.": (
                lambda V, H, W, R, noise_var: _mse_with(V.conj(), H, W, R, noise_var)
            ),
            "this is the mean over the streams. Return their sum.": (
                lambda V, H, W, R, noise_var: _mse_with(V, H, W, R, noise_var) / V.shape[1]
            ),
        },
    ),
}
