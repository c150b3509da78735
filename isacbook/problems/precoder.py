"""P2 and P2′: the precoder, once the pilots have been sent."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..model.linalg import (
    Array,
    adjoint,
    factor,
    gram,
    identity,
    inner,
    inverse_and_logdet,
    trace,
)
from .terms import Problem, Term, data_term, estimation_term

# Woodbury's form of the radar MSE is a difference, which loses as many digits as the data
# improve on the pilots. Past this gain, P2 inverts the M × M matrix instead.
WOODBURY_LIMIT = 1e4

LOUD_LEAK = 30  # over the noise


@dataclass(frozen=True, eq=False, kw_only=True)
class PrecoderProblem(Problem):
    """P2 and P2′ for a stack of n channels. W has shape (n, M, D)."""

    H_hat: Array  # (n, N, M)
    R_delta: Array  # the covariance of the channel estimate's error
    R_radar: Array  # the same for the radar after the pilots: the paper's inverse of R_G′
    pilot_mi: float  # the radar MI that the pilots have already earned

    @classmethod
    def after(cls, training: Problem, X: Array, H_hat: Array) -> "PrecoderProblem":
        """Return the problem that remains once X has been sent."""
        radar = training.radar_term(X)
        return cls(
            training.scenario,
            training.weight,
            training.criterion,
            per_antenna=training.per_antenna,
            H_hat=H_hat,
            R_delta=training.channel_term(X).error,
            R_radar=radar.error,
            pilot_mi=-float(radar.loss) if training.criterion == "mi" else 0.0,
        )

    def select(self, channels: Array | slice) -> "PrecoderProblem":
        """Return the problem for some of the channels."""
        return replace(self, H_hat=self.H_hat[channels])

    def darkest_first(self) -> tuple["PrecoderProblem", Array]:
        """Return the problem for Uᴴ W, and the eigenvectors U of R_radar, the largest first.

        R_radar is then diagonal, which spares two products with it.
        """
        errors, U = np.linalg.eigh(self.R_radar)
        errors, U = errors[::-1].clip(np.finfo(float).tiny), U[:, ::-1].copy()
        turned = adjoint(U) @ self.R_delta @ U
        return replace(self, H_hat=self.H_hat @ U, R_delta=turned, R_radar=np.diag(errors)), U

    @property
    def rate(self) -> float:
        """ρ, the radar's SNR for each unit of the data's power."""
        return self.scenario.l_data / self.scenario.noise_var_rad

    @property
    def loud(self) -> bool:
        """Whether a careless beam's leak would drown the noise."""
        sc = self.scenario
        return bool(np.linalg.norm(self.R_delta) * sc.p_data > LOUD_LEAK * sc.noise_var)

    @cached_property
    def _channel_times(self) -> Callable[[Array], Array]:
        """W ↦ ĤᴴĤ W, by the cheaper route."""
        H, H_adjoint = self.H_hat, adjoint(self.H_hat)
        if H.shape[-1] > 2 * H.shape[-2]:
            return lambda W: H_adjoint @ (H @ W)
        return partial(np.matmul, H_adjoint @ H)

    @cached_property
    def _error_times(self) -> Callable[[Array], Array]:
        """W ↦ R_radar W, by the cheaper route."""
        C, D = self.R_radar, self.scenario.n_streams
        if np.count_nonzero(C) > np.count_nonzero(C.diagonal()):
            return partial(np.matmul, C)
        return partial(np.multiply, np.outer(C.diagonal(), np.ones(D, complex)))

    @cached_property
    def _total_error(self) -> float:
        return float(trace(self.R_radar))

    def evaluate(self, W: Array) -> tuple[Array, Array]:
        """Return the loss of each channel and its gradient."""
        sc, mse, a = self.scenario, self.criterion == "mse", self.data_weight
        W_adjoint, AW, RW = adjoint(W), self._channel_times(W), self.R_delta @ W
        CW = self._error_times(W)
        per_noise = 1 / (inner(W, RW) + sc.noise_var)[:, None, None]
        # The streams' SNR and the radar's are both D × D, and are inverted as one stack.
        snr = W_adjoint @ AW * per_noise
        both = np.concatenate([snr, self.rate * (W_adjoint @ CW)])
        both += identity(sc.n_streams)
        inverse, logdet = inverse_and_logdet(both, not mse)
        error, F = inverse[: len(W)], CW @ (self.rate * inverse[len(W) :])

        # F is the radar's filter, and its error is C − F (CW)ᴴ, which is never formed.
        if self.rate * sc.p_data * self._total_error > WOODBURY_LIMIT * sc.n_tx:
            term = self._radar_term(W)
            radar, ascent = term.loss, term.gain @ (self.rate * W)
        elif logdet is None:
            learnt = adjoint(CW) @ F
            radar, ascent = self._total_error - trace(learnt), self._error_times(F)
            ascent -= F @ learnt
        else:
            radar, ascent = -logdet[len(W) :], F

        com = trace(error) if logdet is None else -logdet[: len(W)]
        gain = a * per_noise * (error @ error if mse else error)
        RW *= inner(gain, snr)[:, None, None]
        RW -= AW @ gain
        RW -= self.radar_weight * ascent
        return a * com + self.radar_weight * (radar - self.pilot_mi), RW

    @cached_property
    def _radar_factor(self) -> Array:
        return factor(self.R_radar)

    def _radar_term(self, W: Array) -> Term:
        return estimation_term(self._radar_factor, self.rate**0.5 * W, self.criterion)

    def relative_gap(self, W: Array, U: Array | None = None) -> Array:
        """Return the Frank-Wolfe gap in W Wᴴ, over what the power earns now.

        Where it is zero, W meets the optimality conditions of any number of streams. Given
        the U of `darkest_first`, each antenna has a budget, and a price of its own.
        """
        sc, H = self.scenario, self.H_hat
        per_noise = 1 / (inner(W, self.R_delta @ W) + sc.noise_var)[:, None, None]
        snr = gram(H @ W) * per_noise
        com = data_term(snr, self.criterion).gain * self.data_weight * per_noise
        K = adjoint(H) @ com @ H - inner(com, snr)[:, None, None] * self.R_delta
        K += self.radar_weight * self.rate * self._radar_term(W).gain
        earned = inner(W, K @ W)
        if U is not None:
            prices = np.vecdot(U @ W, U @ K @ W).real * sc.n_tx / sc.p_data
            K -= adjoint(U) * (prices - prices.mean(axis=1, keepdims=True))[:, None] @ U
        best = sc.p_data * np.linalg.eigvalsh(K)[:, -1]
        return (best - earned) / (np.abs(earned) + np.finfo(float).tiny)
