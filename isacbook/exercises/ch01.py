"""Chapter 1: one signal, two jobs."""

import numpy as np

from ..model.correlation import steering_vectors
from ..model.linalg import Array, adjoint, hermitian_sqrt
from ..model.simulation import complex_normal
from .marking import exercise, random_correlation


@exercise(lambda rng: (random_correlation(rng, rng.integers(3, 8)), rng.uniform(-80, 80, 9)))
def beampattern(R: Array, angles_deg: Array) -> Array:
    A = steering_vectors(len(R), angles_deg)
    return np.sum(A.conj() * (R @ A), axis=0).real


beampattern.slips = {
    "the pattern is mirrored about broadside. Which factor is conjugated?": {"R": np.conj},
    "the angles are in degrees, and np.sin expects radians.": {"angles_deg": np.rad2deg},
}


@exercise(lambda rng: (complex_normal(rng, 3, 5), random_correlation(rng, 5)))
def whiten(H: Array, R: Array) -> Array:
    return H @ np.linalg.inv(hermitian_sqrt(R))


whiten.slips = {
    "this adds the correlation a second time.": {"R": np.linalg.inv},
    "this overshoots: R is a power, and H an amplitude.": {"R": lambda R: R @ R},
    "this whitens, but use the Hermitian root and not a Cholesky factor.": (
        lambda H, R: H @ np.linalg.inv(adjoint(np.linalg.cholesky(R)))
    ),
}
