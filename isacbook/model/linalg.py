"""Matrix helpers. Each acts on the last two axes, so it takes a matrix or a stack."""

from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

EPS = np.finfo(float).eps
TINY = np.finfo(float).tiny


@lru_cache(maxsize=8)
def identity(n: int) -> Array:
    """Return a shared, read-only n × n identity, for loops in which making one would show."""
    eye = np.eye(n, dtype=complex)
    eye.flags.writeable = False
    return eye


def adjoint(A: Array) -> Array:
    """Return the conjugate transpose."""
    return A.conj().swapaxes(-1, -2)


def gram(A: Array) -> Array:
    """Return A Aᴴ."""
    return A @ adjoint(A)


def trace(A: Array) -> Array:
    """Return the real part of the trace."""
    return A.trace(0, -2, -1).real


def inner(A: Array, B: Array) -> Array:
    """Return Re Tr(Aᴴ B)."""
    size = A.shape[-2] * A.shape[-1]
    return np.vecdot(A.reshape(*A.shape[:-2], size), B.reshape(*B.shape[:-2], size)).real


def real_form(A: Array) -> Array:
    """Return the real matrix that acts on (Re z, Im z) as A acts on z."""
    return np.block([[A.real, -A.imag], [A.imag, A.real]])


def with_power(A: Array, power: float) -> Array:
    """Return the multiple of A for which Tr(A Aᴴ) equals `power`."""
    return A * np.sqrt(power / inner(A, A))[..., None, None]


def hermitian_sqrt(R: Array) -> Array:
    """Return the Hermitian square root, with negative eigenvalues taken as zero."""
    values, U = np.linalg.eigh(R)
    return (U * np.sqrt(values.clip(0))[..., None, :]) @ adjoint(U)


def factor(R: Array) -> Array:
    """Return F with R = F Fᴴ and as many columns as R has rank, the strongest first."""
    values, U = np.linalg.eigh(R)
    keep = values > len(values) * EPS * values[-1]
    return np.ascontiguousarray((U[:, keep] * np.sqrt(values[keep]))[:, ::-1])


def inverse_and_logdet(A: Array, need_logdet: bool) -> tuple[Array, Array | None]:
    """Invert positive definite matrices and, if asked, return their log determinants.

    LAPACK takes a stack one matrix at a time, and on tiny matrices the calls cost more
    than the arithmetic. Those go through one Gauss-Jordan elimination that runs across
    the stack instead. Positive definite matrices need no pivoting.
    """
    n = A.shape[-1]
    if A.ndim != 3 or n > 8 or len(A) < 48:
        return np.linalg.inv(A), np.linalg.slogdet(A)[1] if need_logdet else None
    work = A.transpose(1, 2, 0).copy()
    pivots = np.empty((n, len(A)))
    for k in range(n):
        pivots[k] = work[k, k].real
        column = work[:, k].copy()
        work[:, k], work[k, k] = 0, 1
        row = work[k] * (1 / pivots[k])
        work -= column[:, None] * row
        work[k] = row
    return work.transpose(2, 0, 1).copy(), np.log(pivots).sum(axis=0) if need_logdet else None
