"""Chapter 2: estimation and its errors."""

import numpy as np

from ..model.linalg import Array, adjoint, gram, inner
from ..model.simulation import complex_normal
from .marking import exercise, random_correlation


def _slot(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(3, 7))
    singular = gram(complex_normal(rng, n_tx, n_tx - 1))
    return singular, complex_normal(rng, n_tx), rng.uniform(0.2, 0.8)


@exercise(_slot)
def one_more_slot(E: Array, x: Array, noise_var: float) -> Array:
    seen = E @ x
    return E - np.outer(seen, seen.conj()) / (np.vdot(x, seen).real + noise_var)


one_more_slot.slips = {
    "this takes the noise variance to be 1.": {"noise_var": 1},
    "this leaves the noise out.": {"noise_var": 0},
    "the error has grown, and a measurement can only shrink it. Check the sign.": (
        lambda E, *rest: 2 * E - one_more_slot(E, *rest)
    ),
    "this is the update for the conjugate of v.": {"x": np.conj},
}


def _link(rng: np.random.Generator) -> tuple:
    n_tx, n_com = int(rng.integers(4, 7)), int(rng.integers(3, 5))
    V, H_hat, W = (complex_normal(rng, *s) for s in [(n_com, 2), (n_com, n_tx), (n_tx, 2)])
    return V, H_hat, W, random_correlation(rng, n_tx) / 4, rng.uniform(0.2, 0.8)


@exercise(_link)
def mse_of_equaliser(V: Array, H: Array, W: Array, R_delta: Array, noise_var: float) -> Array:
    missed = adjoint(V) @ H @ W - np.eye(W.shape[1])
    return inner(missed, missed) + (inner(W, R_delta @ W) + noise_var) * inner(V, V)


mse_of_equaliser.slips = {
    "this trusts the estimate. The channel error adds to the noise.": {
        "R_delta": np.zeros_like
    },
    "the receiver's own noise is missing.": {"noise_var": 0},
    "the equaliser acts through its conjugate transpose, not its transpose.": {"V": np.conj},
    "this is the mean over the streams. Return their sum.": (
        lambda V, *rest: mse_of_equaliser(V, *rest) / V.shape[1]
    ),
}
