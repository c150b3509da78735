"""The metrics of the paper's Table II.

Each is a total, as in the table: divide by M or by the number of streams for an average.
Mutual information is in nats.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import validate
from .estimators import ESTIMATORS, require_full_rank
from .linalg import Array, adjoint, factor, gram, inner, trace
from .scenario import Scenario, as_channels, as_pilots, as_precoders


def _mse(snr: Array) -> Array:
    """Return Tr (I + snr)⁻¹."""
    return np.sum(1 / (1 + np.linalg.eigvalsh(snr)), axis=-1)


def _mi(snr: Array) -> Array:
    """Return log det(I + snr)."""
    return np.sum(np.log1p(np.linalg.eigvalsh(snr)), axis=-1)


def _error(R: Array, signal: Array, noise_var: float, estimator: str, name: str) -> Array:
    """Return the error covariance of an estimate made from a known signal."""
    if validate.choice("estimator", estimator, ESTIMATORS) == "ls":
        require_full_rank(name, signal)
        return noise_var * gram(adjoint(np.linalg.pinv(signal)))
    F = factor(R)  # R = F Fᴴ stands in for R⁻¹, which need not exist
    snr = gram(adjoint(F) @ signal) / noise_var
    return F @ np.linalg.solve(np.eye(F.shape[1]) + snr, adjoint(F))


def _radar_signal(
    sc: Scenario, X: ArrayLike, W: ArrayLike | None, S: ArrayLike | None
) -> Array:
    """Return [X, W S], or a shorter signal with the same mean Gram matrix if S is None."""
    X = as_pilots(sc, X)
    if W is None:
        if S is not None:
            raise ValueError("S was given without W, the precoder that sends it.")
        return X
    W = validate.matrix("W", W, (sc.n_tx, None), "(M, beams)", stack=True)
    if S is None:
        data = np.sqrt(sc.l_data) * W
    else:
        S = validate.matrix("S", S, (W.shape[-1], sc.l_data), "(beams, l_data)", True)
        validate.same_stack(W=W, S=S)
        data = W @ S
    return np.concatenate([np.broadcast_to(X, data.shape[:-2] + X.shape), data], axis=-1)


def _stream_snr(sc: Scenario, X: ArrayLike, W: ArrayLike, H_hat: ArrayLike) -> Array:
    """Return Wᴴ ĤᴴĤ W / t."""
    R_delta, W, H_hat = error_covariance(sc, X), as_precoders(sc, W), as_channels(sc, H_hat)
    validate.same_stack(W=W, H_hat=H_hat)
    return gram(adjoint(H_hat @ W)) / (inner(W, R_delta @ W) + sc.noise_var)[..., None, None]


def _mean_snr(sc: Scenario, X: ArrayLike, W: ArrayLike, estimator: str) -> Array:
    """Return the same with the mean of ĤᴴĤ in its place."""
    R_delta, W = error_covariance(sc, X, estimator=estimator), as_precoders(sc, W)
    signal = sc.n_com * adjoint(W) @ (sc.R_H if estimator == "ls" else sc.R_H - R_delta) @ W
    return signal / (inner(W, R_delta @ W) + sc.noise_var)[..., None, None]


def error_covariance(scenario: Scenario, X: ArrayLike, *, estimator: str = "lmmse") -> Array:
    r"""Return the covariance :math:`R_\Delta` of the channel estimate's error (chapter 2).

    It is :math:`(R_H^{-1} + XX^H/\sigma^2)^{-1}` for LMMSE, evaluated so that :math:`R_H`
    may be singular, and :math:`\sigma^2 (XX^H)^{-1}` for least squares.

    Parameters
    ----------
    scenario : Scenario
    X : array_like, shape (M, l_train)
    estimator : {"lmmse", "ls"}

    Returns
    -------
    ndarray, shape (M, M)

    Examples
    --------
    >>> sc, X = ib.paper_scenario(), 2 * np.eye(8)
    >>> ib.error_covariance(sc, X, estimator="ls")[0, 0].real.item()
    0.25
    """
    X = as_pilots(scenario, X)
    return _error(scenario.R_H, X, scenario.noise_var, estimator, "X")


def channel_mse(scenario: Scenario, X: ArrayLike, *, estimator: str = "lmmse") -> float:
    r"""Return :math:`\operatorname{Tr} R_\Delta`, the MSE of a row of the estimate (chapter 2).

    The arguments are those of :func:`error_covariance`.

    Examples
    --------
    >>> round(ib.channel_mse(ib.paper_scenario(), np.eye(8)), 3)
    3.531
    """
    return float(trace(error_covariance(scenario, X, estimator=estimator)))


def channel_mi(scenario: Scenario, X: ArrayLike) -> float:
    r"""Return :math:`\log\det(I + R_H XX^H/\sigma^2)`, in nats (chapter 7).

    The arguments are those of :func:`error_covariance`.

    Examples
    --------
    >>> round(ib.channel_mi(ib.paper_scenario(), np.eye(8)), 3)
    5.065
    """
    X = as_pilots(scenario, X)
    return float(_mi(gram(adjoint(factor(scenario.R_H)) @ X) / scenario.noise_var))


def data_mse(scenario: Scenario, X: ArrayLike, W: ArrayLike, H_hat: ArrayLike) -> Array:
    r"""Return the MSE of the symbols, summed over streams, given an LMMSE estimate (chapter 2).

    .. math:: \operatorname{Tr}(I + W^H \hat H^H \hat H W / t)^{-1}, \qquad
              t = \operatorname{Tr}(W^H R_\Delta W) + \sigma^2

    Parameters
    ----------
    scenario : Scenario
    X : array_like, shape (M, l_train)
    W : array_like, shape (..., M, n_streams)
    H_hat : array_like, shape (..., n_com, M)

    Returns
    -------
    float or ndarray, shape (...)

    Examples
    --------
    >>> sc = ib.Scenario(1, 1, p_train=1, p_data=1, n_com=1, n_streams=1)
    >>> print(f"{ib.data_mse(sc, X=1, W=1, H_hat=1):.3f}")
    0.600
    """
    return _mse(_stream_snr(scenario, X, W, H_hat))


def data_mi(scenario: Scenario, X: ArrayLike, W: ArrayLike, H_hat: ArrayLike) -> Array:
    r"""Return :math:`\log\det(I + W^H \hat H^H \hat H W / t)`, in nats per slot (chapter 7).

    The arguments, the shapes and :math:`t` are those of :func:`data_mse`.

    Examples
    --------
    >>> sc = ib.Scenario(1, 1, p_train=1, p_data=1, n_com=1, n_streams=1)
    >>> print(f"{ib.data_mi(sc, X=1, W=1, H_hat=1):.3f}")
    0.511
    """
    return _mi(_stream_snr(scenario, X, W, H_hat))


def data_mse_bound(
    scenario: Scenario, X: ArrayLike, W: ArrayLike, *, estimator: str = "lmmse"
) -> Array:
    r"""Return Jensen's lower bound on the mean of :func:`data_mse` over channels (chapter 5).

    .. math:: \operatorname{Tr}(I + N_\mathrm{com} W^H (R_H - R_\Delta) W / t)^{-1}

    The bound is optimistic: chapter 9 measures by how much. The shapes are those of
    :func:`data_mse`. With ``estimator="ls"`` the value is the model of chapter 6 and not a
    proven bound: :math:`R_H` takes the place of :math:`R_H - R_\Delta`, and the error counts as
    added noise.

    Examples
    --------
    >>> sc = ib.Scenario(1, 1, p_train=1, p_data=1, n_com=1, n_streams=1)
    >>> print(f"{ib.data_mse_bound(sc, X=1, W=1):.3f}")
    0.750
    """
    return _mse(_mean_snr(scenario, X, W, estimator))


def data_mi_bound(scenario: Scenario, X: ArrayLike, W: ArrayLike) -> Array:
    r"""Return Jensen's upper bound on the mean of :func:`data_mi`, in nats (chapter 7).

    .. math:: \log\det(I + N_\mathrm{com} W^H (R_H - R_\Delta) W / t)

    The shapes are those of :func:`data_mse`.

    Examples
    --------
    >>> sc = ib.Scenario(1, 1, p_train=1, p_data=1, n_com=1, n_streams=1)
    >>> print(f"{ib.data_mi_bound(sc, X=1, W=1):.3f}")
    0.288
    """
    return _mi(_mean_snr(scenario, X, W, "lmmse"))


def radar_mse(
    scenario: Scenario,
    X: ArrayLike,
    W: ArrayLike | None = None,
    S: ArrayLike | None = None,
    *,
    estimator: str = "lmmse",
) -> Array:
    r"""Return the MSE of one row of the target response's estimate (chapter 2).

    .. math:: \operatorname{Tr}\big(R_G^{-1}
              + (XX^H + W S S^H W^H)/\sigma_\mathrm{rad}^2\big)^{-1}

    It is a total over the row's M entries. `Performance.radar_mse` and the objective of a
    downlink are per entry, which is this divided by M.

    Parameters
    ----------
    scenario : Scenario
    X : array_like, shape (M, l_train)
        The pilots. Pass zeros for a radar that listens to the data only.
    W : array_like, shape (..., M, beams), optional
        A precoder, or the beams of a downlink. Leave it out for a radar that listens to the
        pilots only.
    S : array_like, shape (..., beams, l_data), optional
        The symbols that were sent, for the exact MSE. Without them :math:`SS^H` is taken as
        :math:`L_\mathrm{DT} I`, as in the paper.
    estimator : {"lmmse", "ls"}
        Least squares drops the term :math:`R_G^{-1}`.

    Returns
    -------
    float or ndarray, shape (...)

    Examples
    --------
    >>> print(f"{ib.radar_mse(ib.paper_scenario(), np.eye(8)):.3f}")
    4.000
    """
    signal = _radar_signal(scenario, X, W, S)
    name = "X" if W is None else "[X, W S]"
    return trace(_error(scenario.R_G, signal, scenario.noise_var_rad, estimator, name))


def radar_mi(
    scenario: Scenario, X: ArrayLike, W: ArrayLike | None = None, S: ArrayLike | None = None
) -> Array:
    r"""Return the information in the echo about one row of G, in nats (chapter 7).

    .. math:: \log\det\big(I + R_G (XX^H + W S S^H W^H)/\sigma_\mathrm{rad}^2\big)

    The arguments and the shapes are those of :func:`radar_mse`.

    Examples
    --------
    >>> print(f"{ib.radar_mi(ib.paper_scenario(), np.eye(8)):.3f}")
    5.545
    """
    signal = _radar_signal(scenario, X, W, S)
    return _mi(gram(adjoint(factor(scenario.R_G)) @ signal) / scenario.noise_var_rad)
