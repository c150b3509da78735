"""P3 and P3′: pilots and precoder together."""

from functools import cached_property

import numpy as np

from ..model.linalg import (
    Array,
    adjoint,
    factor,
    gram,
    hermitian_sqrt,
    identity,
    inner,
    inverse_and_logdet,
    trace,
)
from .terms import Problem, data_term

# Under least squares, P3 can prefer to leave a direction untrained, and the estimator then
# does not exist. This share of the pilot energy goes to all directions alike.
LS_RESERVE = 1e-7


class JointProblem(Problem):
    """P3 and P3′. X and W may be stacks of the same length."""

    def _error_times(self, X: Array, W: Array) -> Array:
        """Return R_Δ W. Forming R_Δ first would round away the small errors that W seeks."""
        if self.estimator == "ls":
            return self.scenario.noise_var * np.linalg.solve(gram(X), W)
        F, F_adjoint, heard = self._link
        information = gram(heard @ X)
        information += identity(F.shape[1])
        return F @ np.linalg.solve(information, F_adjoint @ W)

    @cached_property
    def _link(self) -> tuple[Array, Array, Array]:
        """The factor F of R_H, its adjoint, and that over σ."""
        F = factor(self.scenario.R_H)
        return F, adjoint(F), adjoint(F) / self.scenario.noise_var**0.5

    @cached_property
    def _radar(self) -> tuple[Array, Array, Array]:
        """The eigenvalues of R_G = F Fᴴ, and Fᴴ and F over σ_rad."""
        F, sigma = factor(self.scenario.R_G), self.scenario.noise_var_rad**0.5
        return np.vecdot(F.T, F.T).real, adjoint(F) / sigma, F / sigma

    def _radar_part(self, sent: Array) -> tuple[Array, Array]:
        """Return the radar's weighted loss and its gradient, forming no M × M error."""
        b = self.radar_weight
        if self.estimator == "ls":
            term = self.radar_term(sent)
            return b * term.loss, -b / self.scenario.noise_var_rad * term.gain @ sent
        values, hear, back = self._radar
        echo = hear @ sent
        information = gram(echo)
        information += identity(len(values))
        inverse, logdet = inverse_and_logdet(information, self.criterion == "mi")
        if logdet is not None:
            return -b * logdet, back @ (-b * inverse @ echo)
        weighted = inverse * (-b * values)  # the factor's columns are orthogonal
        return -trace(weighted), back @ (weighted @ (inverse @ echo))

    def evaluate(self, X: Array, W: Array) -> tuple[Array, Array, Array]:
        """Return the loss and its gradients with respect to X and W."""
        sc, slots = self.scenario, X.shape[-1]
        loss, gradient = self._radar_part(np.concatenate([X, sc.l_data**0.5 * W], axis=-1))
        grad_X, grad_W = gradient[..., :slots], sc.l_data**0.5 * gradient[..., slots:]
        if self.weight == 0:  # X may then be singular, and least squares has no R_delta
            return loss, grad_X, grad_W

        lmmse = self.estimator == "lmmse"
        RW = self._error_times(X, W)
        signal = sc.n_com * (sc.R_H @ W - RW if lmmse else sc.R_H @ W)
        per_noise = 1 / (inner(W, RW) + sc.noise_var)[..., None, None]
        snr = adjoint(W) @ signal * per_noise
        com = data_term(snr, self.criterion)
        leak = inner(com.gain, snr)[..., None, None]
        scale = self.data_weight * per_noise
        grad_W += scale * (leak * RW - signal @ com.gain)
        # Better pilots shrink the leak and, under LMMSE, strengthen the estimate as well.
        pull = leak * RW + sc.n_com * RW @ com.gain if lmmse else leak * RW
        grad_X -= (scale / sc.noise_var * pull) @ (adjoint(RW) @ X)
        return loss + self.data_weight * com.loss, grad_X, grad_W

    def leak(self, X: Array, W: Array) -> tuple[Array, Array]:
        """Return V = Xᴴ R_Δ W / σ², and K such that the loss changes by Tr(Kᴴ d(Wᴴ R_Δ W) K).

        This is for LMMSE, whose error both adds to the noise and takes from the signal.
        """
        sc, RW = self.scenario, self._error_times(X, W)
        per_noise = 1 / (inner(W, RW) + sc.noise_var)[..., None, None]
        snr = sc.n_com * adjoint(W) @ (sc.R_H @ W - RW) * per_noise
        gain = data_term(snr, self.criterion).gain
        rates = inner(gain, snr)[..., None, None] * identity(sc.n_streams) + sc.n_com * gain
        K = hermitian_sqrt(self.data_weight * per_noise * rates)
        return adjoint(X) @ RW / sc.noise_var, K

    @property
    def _reserves(self) -> bool:
        return self.estimator == "ls" and not self.constant_modulus

    @property
    def free_powers(self) -> list[float]:
        """The budgets of X and W, less the pilots' reserve under least squares."""
        sc = self.scenario
        return [(1 - LS_RESERVE * self._reserves) * sc.p_train, sc.p_data]

    @property
    def _reserve(self) -> Array:
        sc = self.scenario
        return np.sqrt(LS_RESERVE * sc.p_train / sc.n_tx) * np.eye(sc.n_tx)

    def evaluate_free(self, X: Array, W: Array) -> tuple[Array, Array, Array]:
        """Evaluate as if any reserve were sent after X."""
        if not self._reserves:
            return self.evaluate(X, W)
        sent = np.concatenate([X, np.broadcast_to(self._reserve, X.shape)], axis=-1)
        loss, grad_X, grad_W = self.evaluate(sent, W)
        return loss, grad_X[..., : X.shape[-1]], grad_W

    def with_reserve(self, X: Array) -> Array:
        """Return the pilots that carry the energy of X and of any reserve."""
        return hermitian_sqrt(gram(X) + gram(self._reserve)) if self._reserves else X
