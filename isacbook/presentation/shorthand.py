"""Shorthand for the notebooks. The book writes each out once, and imports it after that."""

import numpy as np

from ..model import linalg
from ..model.linalg import Array


def db(ratio: Array | float) -> Array:
    """Return a ratio of powers in decibels."""
    return 10 * np.log10(ratio)


def gaussian(rng: np.random.Generator, *shape: int) -> Array:
    """Draw independent complex Gaussian numbers of unit variance."""
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def hermitian(A: Array) -> Array:
    """Return Aᴴ, the conjugate transpose."""
    return linalg.adjoint(A)


def gram(A: Array) -> Array:
    """Return A Aᴴ."""
    return linalg.gram(A)


def root(R: Array) -> Array:
    """Return the square root of a Hermitian R, with negative eigenvalues taken as zero."""
    return linalg.hermitian_sqrt(R)


def inner(A: Array, B: Array) -> Array:
    """Return Re Tr(Aᴴ B), the dot product of two matrices."""
    return np.sum(A.conj() * B, axis=(-2, -1)).real
