"""Chapter 6: structured solutions."""

from collections.abc import Callable

import numpy as np

from ..model.linalg import Array, adjoint
from ..model.simulation import complex_normal
from ..solvers.paper.directions import common_eigenvectors
from .marking import exercise


def _awkward_pair(rng: np.random.Generator) -> tuple:
    """Draw commuting matrices whose eigenvalues repeat in each, in the sum and in a mixture."""
    gains = rng.uniform(0.5, 2) * np.array([[2, 2, 1, 1, 1], [1, 3, 3, 2, 1 + np.pi]])
    U = np.linalg.qr(complex_normal(rng, 5, 5)).Q
    return tuple((U * gains[:, None]) @ adjoint(U))


def _along(U: Array, *pair: Array) -> Array:
    return np.array([np.diag(adjoint(U) @ R @ U).real for R in pair])


def _trusting(mixture: Callable) -> Callable:
    """Return an answer that trusts the eigenvectors of one mixture."""
    return lambda *pair: _along(np.linalg.eigh(mixture(*pair)).eigenvectors, *pair)


@exercise(_awkward_pair, invariant=lambda gains: gains[:, np.argsort([10, 1] @ gains.real)])
def paired_gains(R_H: Array, R_G: Array) -> Array:
    return np.array(common_eigenvectors(R_H, R_G, "structured")[1:])


paired_gains.slips = {
    "each row is right, but the columns do not pair up. Use one basis for both.": (
        lambda *pair: np.linalg.eigvalsh(pair)
    ),
    "where eigenvalues of R_H repeat, its eigenvectors need not suit R_G.": (
        _trusting(lambda R_H, R_G: R_H)
    ),
    "where eigenvalues of R_G repeat, its eigenvectors need not suit R_H.": (
        _trusting(lambda R_H, R_G: R_G)
    ),
    "two different pairs of gains can have the same sum.": _trusting(np.add),
    "these matrices were built to fool the chapter's mixture.": (
        _trusting(lambda R_H, R_G: R_H + R_G / np.pi)
    ),
}


@exercise(lambda rng: (rng.uniform(0.2, 3, rng.integers(2, 6)), rng.uniform(2, 9)))
def quietest_pilots(p: Array, p_train: float) -> Array:
    return p_train * np.sqrt(p) / np.sqrt(p).sum()


quietest_pilots.slips = {
    "this makes the leaks equal. It is their slopes that must be equal.": {"p": np.square},
    "equal energies are best only if the streams have equal powers.": {"p": np.ones_like},
    "a louder stream leaks more, so it needs more pilot energy and not less.": (
        {"p": np.reciprocal}
    ),
}
