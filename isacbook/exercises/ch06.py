"""Chapter 6: structured solutions."""

from collections.abc import Callable

import numpy as np

from ..model.linalg import Array, adjoint
from ..model.simulation import complex_normal
from ..solvers.paper.directions import common_eigenvectors
from .marking import Exercise


def _awkward_pair(rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw commuting matrices whose eigenvalues repeat in each, in the sum and in a mixture."""
    gains = rng.uniform(0.5, 2) * np.array([[2, 2, 1, 1, 1], [1, 3, 3, 2, 1 + np.pi]])
    U = np.linalg.qr(complex_normal(rng, 5, 5)).Q
    R_H, R_G = (U * gains[:, None]) @ adjoint(U)
    return R_H, R_G


def _along(mixture: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    """Return an answer that trusts the eigenvectors of one mixture."""

    def gains(R_H: Array, R_G: Array) -> Array:
        U = np.linalg.eigh(mixture(R_H, R_G)).eigenvectors
        return np.array([np.diag(adjoint(U) @ R @ U).real for R in (R_H, R_G)])

    return gains


def _in_order(gains: Array) -> Array:
    return gains[:, np.argsort(gains[0].real + gains[1].real / 10)]


def _in_proportion(shares: Array, p_train: float) -> Array:
    return p_train * shares / shares.sum()


EXERCISES = {
    "paired_gains": Exercise(
        inputs=_awkward_pair,
        answer=lambda R_H, R_G: np.array(common_eigenvectors(R_H, R_G, "structured")[1:]),
        slips={
            "each row is right, but the columns do not pair up. Use one basis for both.": (
                lambda *pair: np.linalg.eigvalsh(pair)
            ),
            "where eigenvalues of R_H repeat, its eigenvectors need not suit R_G.": (
                _along(lambda R_H, R_G: R_H)
            ),
            "where eigenvalues of R_G repeat, its eigenvectors need not suit R_H.": (
                _along(lambda R_H, R_G: R_G)
            ),
            "two different pairs of gains can have the same sum.": (
                _along(lambda R_H, R_G: R_H + R_G)
            ),
            "these matrices were built to fool the chapter's mixture.": (
                _along(lambda R_H, R_G: R_H + R_G / np.pi)
            ),
        },
        invariant=_in_order,
    ),
    "quietest_pilots": Exercise(
        inputs=lambda rng: (rng.uniform(0.2, 3, rng.integers(2, 6)), rng.uniform(2, 9)),
        answer=lambda p, p_train: _in_proportion(np.sqrt(p), p_train),
        slips={
            "this makes the leaks equal. It is their slopes that must be equal.": (
                _in_proportion
            ),
            "equal energies are best only if the streams have equal powers.": (
                lambda p, p_train: _in_proportion(np.ones_like(p), p_train)
            ),
            "a louder stream leaks more, so it needs more pilot energy and not less.": (
                lambda p, p_train: _in_proportion(1 / np.sqrt(p), p_train)
            ),
        },
    ),
}
