"""What the receivers compute from the signals that they hear."""

import numpy as np
from numpy.typing import ArrayLike

from . import validate
from .linalg import Array, adjoint, factor, gram, inner
from .scenario import Scenario, as_channels, as_pilots, as_precoders

ESTIMATORS = ("lmmse", "ls")


def require_full_rank(name: str, X: Array) -> None:
    """Refuse a signal from which least squares cannot find a channel."""
    rank = np.min(np.linalg.matrix_rank(X), initial=X.shape[-2])
    if rank < X.shape[-2]:
        raise ValueError(
            f"Least squares needs {name} to excite all {X.shape[-2]} transmit directions, but "
            f"its rank is {rank}. The LMMSE estimator has no such limit."
        )


def _signals(Y: ArrayLike, X: ArrayLike) -> tuple[Array, Array]:
    X = validate.matrix("X", X, (None, None), "(M, L)", stack=True)
    Y = validate.matrix("Y", Y, (None, X.shape[-1]), "(N, L)", stack=True)
    validate.same_stack(Y=Y, X=X)
    return Y, X


def _lmmse_filter(X: Array, R: Array, noise_var: float) -> Array:
    """Return (XᴴRX + σ²I)⁻¹XᴴR, in a form that does not grow with the length of X."""
    F = factor(R)
    B = adjoint(X) @ F
    return B @ np.linalg.solve(adjoint(B) @ B + noise_var * np.eye(F.shape[1]), adjoint(F))


def lmmse_estimate(Y: ArrayLike, X: ArrayLike, R: ArrayLike, noise_var: float) -> Array:
    r"""Estimate H from :math:`Y = HX + Z` by LMMSE (chapter 2).

    .. math:: \hat H = Y (X^H R X + \sigma^2 I)^{-1} X^H R

    Parameters
    ----------
    Y : array_like, shape (..., N, L)
        The received signal.
    X : array_like, shape (..., M, L)
        The known signal that was sent. For the radar it is pilots and data side by side.
    R : array_like, shape (M, M)
        The transmit correlation of the matrix to be estimated. It may be singular.
    noise_var : float
        The variance :math:`\sigma^2` of each entry of Z, linear.

    Returns
    -------
    ndarray, shape (..., N, M)

    Examples
    --------
    >>> ib.lmmse_estimate(Y=[[3]], X=[[1]], R=[[1]], noise_var=1).real.tolist()
    [[1.5]]
    """
    Y, X = _signals(Y, X)
    R = validate.correlation("R", R)
    if len(R) != X.shape[-2]:
        raise ValueError(f"R has shape {R.shape}, but X has {X.shape[-2]} rows (antennas).")
    return Y @ _lmmse_filter(X, R, validate.power("noise_var", noise_var))


def ls_estimate(Y: ArrayLike, X: ArrayLike) -> Array:
    r"""Estimate H from :math:`Y = HX + Z` by least squares (chapter 2).

    .. math:: \hat H = Y X^H (X X^H)^{-1}

    The shapes are those of :func:`lmmse_estimate`, and X must have rank M.

    Examples
    --------
    >>> ib.ls_estimate(Y=[[3]], X=[[2]]).real.tolist()
    [[1.5]]
    """
    Y, X = _signals(Y, X)
    require_full_rank("X", X)
    return Y @ np.linalg.pinv(X)


def mmse_equaliser(
    scenario: Scenario,
    X: ArrayLike,
    W: ArrayLike,
    H_hat: ArrayLike,
    *,
    estimator: str = "lmmse",
) -> Array:
    r"""Return the robust MMSE equaliser V, for which :math:`\hat s = V^H y` (chapter 2).

    .. math:: V = (\hat H W W^H \hat H^H + t I)^{-1} \hat H W, \qquad
              t = \operatorname{Tr}(W^H R_\Delta W) + \sigma^2

    Parameters
    ----------
    scenario : Scenario
    X : array_like, shape (M, l_train)
        The pilots from which `H_hat` was estimated. They set :math:`R_\Delta`.
    W : array_like, shape (..., M, n_streams)
        The precoder.
    H_hat : array_like, shape (..., n_com, M)
        The channel estimate.
    estimator : {"lmmse", "ls"}
        How `H_hat` was estimated. With "ls" the formula is no longer optimal, because the
        error is then correlated with the estimate.

    Returns
    -------
    ndarray, shape (..., n_com, n_streams)

    Examples
    --------
    >>> sc = ib.Scenario(1, 1, p_train=1, p_data=1, n_com=1, n_streams=1)
    >>> ib.mmse_equaliser(sc, X=1, W=1, H_hat=1).real.round(3).tolist()
    [[0.4]]
    """
    sc, X = scenario, as_pilots(scenario, X)
    W, H_hat = as_precoders(sc, W), as_channels(sc, H_hat)
    validate.same_stack(W=W, H_hat=H_hat)
    # R_delta comes from the estimator's own filter A and not from the metrics, so that the
    # simulator stays an independent check on them. The error is H (I - X A) - Z A.
    if validate.choice("estimator", estimator, ESTIMATORS) == "ls":
        require_full_rank("X", X)
        A = np.linalg.pinv(X)
    else:
        A = _lmmse_filter(X, sc.R_H, sc.noise_var)
    missed = np.eye(sc.n_tx) - X @ A
    R_delta = adjoint(missed) @ sc.R_H @ missed + sc.noise_var * gram(adjoint(A))
    t = inner(W, R_delta @ W) + sc.noise_var
    B = H_hat @ W
    return B @ np.linalg.inv(adjoint(B) @ B + t[..., None, None] * np.eye(sc.n_streams))
