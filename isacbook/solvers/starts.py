"""Default starting points."""

import numpy as np

from ..model.linalg import Array, adjoint, trace, with_power
from ..model.scenario import Scenario
from ..model.simulation import complex_normal
from ..problems.precoder import PrecoderProblem
from ..problems.terms import Problem
from .sets import sphere

# A start that shares a symmetry of the problem keeps it for ever: real stays real, and a
# column along an eigenvector stays there. A small fixed disturbance breaks the symmetry.
JITTER = 0.05
FINE_JITTER = 0.005  # for a start that is expected to be close


def scattered(*shape: int) -> Array:
    """Return matrices of unit power that point nowhere in particular, the same on each call."""
    return with_power(complex_normal(np.random.default_rng(0), *shape), 1.0)


def strongest(A: Array, n: int, jitter: float = JITTER) -> Array:
    """Return the n leading eigenvectors of A, slightly disturbed, with unit power in all."""
    U = np.linalg.eigh(A)[1][..., : -n - 1 : -1]
    return with_power(U / n**0.5 + jitter * scattered(*U.shape[-2:]), 1.0)


def spread(X: Array, l_train: int) -> Array:
    """Return pilots of `l_train` slots with the same X Xᴴ, and a low peak (chapter 15).

    A DFT spreads each column over all the slots. It can also gather what was spread, so it is
    tried on the eigenvectors of X Xᴴ and on its root, and X itself is a candidate.
    """
    U, values, _ = np.linalg.svd(X, full_matrices=False)
    factors = [U * values] + ([U * values @ adjoint(U)] if l_train >= len(X) else [])
    found = [np.fft.fft(A, l_train, norm="ortho") for A in factors]
    found.append(np.pad(X, ((0, 0), (0, l_train - X.shape[1]))))
    return min(found, key=lambda A: np.abs(A).max())


def within(Z: Array, parts: int, jitter: float = FINE_JITTER) -> Array:
    """Return a stack of starts with equal power in each part, even one that was zero."""
    if parts == 1:
        return Z
    return sphere(1.0, parts)(with_power(Z, 1.0) + jitter * scattered(*Z.shape[1:]))[0]


def shaken(Z: Array, parts: int) -> list[Array]:
    """Return a stack of the caller's starts, and under a limit a disturbed copy to race it.

    A real point can be a saddle there, since the only real points of a circle are isolated.
    """
    return [Z] if parts == 1 else [Z, within(Z, parts, JITTER)]


def _blend(weight: float, com: Array, rad: Array) -> Array:
    """Weigh two positive semidefinite matrices after scaling each to unit trace."""
    com = com / np.maximum(trace(com), np.finfo(float).tiny)[..., None, None]
    return weight * com + (1 - weight) * rad / trace(rad)


def pilots(problem: Problem) -> Array:
    """Return pilots with equal energy in as many strong directions as there are slots."""
    sc = problem.scenario
    if sc.l_train >= sc.n_tx:
        return with_power(np.eye(sc.n_tx, dtype=complex), sc.p_train)
    return sc.p_train**0.5 * strongest(_blend(problem.weight, sc.R_H, sc.R_G), sc.l_train)


def precoders(problem: PrecoderProblem) -> Array:
    """Return, for each channel, equal power in directions that serve both receivers."""
    A = _blend(problem.weight, adjoint(problem.H_hat) @ problem.H_hat, problem.R_radar)
    return problem.scenario.p_data**0.5 * strongest(A, problem.scenario.n_streams)


def statistical_precoder(sc: Scenario, weight: float) -> Array:
    """Return equal power in the directions that serve both receivers on average."""
    return sc.p_data**0.5 * strongest(_blend(weight, sc.R_H, sc.R_G), sc.n_streams)
