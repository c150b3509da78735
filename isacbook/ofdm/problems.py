"""P1 and P2 across subcarriers, each as a loss and its gradient for a stack of points."""

import numpy as np

from ..model.linalg import Array, adjoint, gram, identity, inner, inverse_and_logdet, trace
from .carrier import Carrier


def radar_term(c: Carrier, weight: float, Q: Array) -> tuple[Array, Array]:
    """Return the radar's part of a loss, and minus its derivative with respect to each Q[n]."""
    C, share = c._echo.error(Q), (1 - weight) / c.narrowband.n_tx
    return share * trace(C), c._echo.scatter(share / c._echo.noise_var * C @ C)


def training_rates(c: Carrier, weight: float, X: Array) -> tuple[Array, Array]:
    """Return the loss of P1, and minus its derivative with respect to each X[n] X[n]ᴴ."""
    link, Q = c._link, gram(X)
    overlaps = link.pairs.mean(axis=0)[link.lag].reshape(link.count, link.count)
    E = link.error(Q)
    scored = np.kron(weight / link.M * overlaps, identity(link.M)) @ E
    radar, rates = radar_term(c, weight, Q)
    rates += link.scatter(E @ scored / link.noise_var)
    return trace(scored) + radar, rates


def training(c: Carrier, weight: float, X: Array) -> tuple[Array, Array]:
    """Return the loss of P1 and its gradient."""
    loss, rates = training_rates(c, weight, X)
    return loss, -(rates @ X)


def training_gap(c: Carrier, weight: float, X: Array, per_subcarrier: bool) -> float:
    """Bound the distance from the minimum: what the budget could earn, less what it does."""
    rates = training_rates(c, weight, X)[1]
    best = np.linalg.eigvalsh(rates)[:, -1]
    most = c.narrowband.p_train * (best.sum() if per_subcarrier else len(best) * best.max())
    return max(float(most - inner(X, rates @ X).sum()), 0.0)


def channel_error(c: Carrier, X: Array) -> Array:
    """Return R_Δ[n] for each subcarrier."""
    return c._link.scatter(c._link.error(gram(X)))


def streams(c: Carrier, R_delta: Array, H_hat: Array, W: Array) -> tuple[Array, ...]:
    """Return the streams' error covariance E, with 1 / t, Ĥ W and R_Δ W."""
    HW, RW, D = H_hat @ W, R_delta @ W, W.shape[-1]
    per_noise = 1 / (inner(W, RW) + c.narrowband.noise_var)[..., None, None]
    precision = adjoint(HW) @ HW * per_noise + identity(D)
    E = inverse_and_logdet(precision.reshape(-1, D, D), False)[0]
    return E.reshape(precision.shape), per_noise, HW, RW


class Precoder:
    """P2, once the pilots X have been sent."""

    def __init__(self, c: Carrier, weight: float, X: Array) -> None:
        self.c, self.weight, self.pilots, self.R_delta = c, weight, gram(X), channel_error(c, X)

    def evaluate(self, H_hat: Array, W: Array) -> tuple[Array, Array]:
        """Return the loss for each estimate, and its gradient."""
        sc = self.c.narrowband
        E, per_noise, HW, RW = streams(self.c, self.R_delta, H_hat, W)
        share = self.weight / (sc.n_streams * W.shape[-3])
        leak = (trace(E) - inner(E, E))[..., None, None] * RW
        link = share * per_noise * (leak - adjoint(H_hat) @ (HW @ (E @ E)))
        radar, rates = radar_term(self.c, self.weight, self.pilots + sc.l_data * gram(W))
        return share * trace(E).sum(axis=-1) + radar, link - sc.l_data * (rates @ W)
