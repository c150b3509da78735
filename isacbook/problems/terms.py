"""The terms that make up a loss, and the settings that P1, P2 and P3 share."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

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
from ..model.scenario import Scenario

CRITERIA = ("mse", "mi")


class Term(NamedTuple):
    """One term of a loss, as a function of a matrix that measures signal to noise."""

    loss: Array
    error: Array  # the error covariance E
    gain: Array  # E Ω E: minus the derivative of the loss with respect to that matrix


def estimation_term(F: Array | None, signal: Array, criterion: str) -> Term:
    """Score the estimate of a matrix with correlation F Fᴴ from a signal in unit noise.

    F is None for least squares, which uses no correlation.
    """
    if F is None:
        return _term(np.linalg.inv(gram(signal)), None)
    information = gram(adjoint(F) @ signal) + np.eye(F.shape[1])
    inverse, logdet = inverse_and_logdet(information, criterion == "mi")
    return _term(F @ inverse @ adjoint(F), logdet)


def data_term(snr: Array, criterion: str) -> Term:
    """Score streams whose error covariance is (I + snr)⁻¹."""
    return _term(*inverse_and_logdet(snr + identity(snr.shape[-1]), criterion == "mi"))


def _term(error: Array, logdet: Array | None) -> Term:
    if logdet is None:
        return Term(trace(error), error, error @ error)
    return Term(-logdet, error, error)


@dataclass(frozen=True, eq=False)
class Problem:
    """What the three problems share."""

    scenario: Scenario
    weight: float
    criterion: str = "mse"
    estimator: str = "lmmse"
    per_antenna: bool = False
    constant_modulus: bool = False  # of the pilots; it comes with per_antenna

    @property
    def rows(self) -> int:
        """The number of parts of W that get equal shares of its budget (chapter 15)."""
        return self.scenario.n_tx if self.per_antenna else 1

    @property
    def parts(self) -> int:
        """The same for X."""
        return self.rows * (self.scenario.l_train if self.constant_modulus else 1)

    @property
    def sign(self) -> int:
        """The factor that turns the loss into the paper's objective."""
        return 1 if self.criterion == "mse" else -1

    @property
    def radar_weight(self) -> float:
        """ω₂ / M."""
        return (1 - self.weight) / self.scenario.n_tx

    @property
    def data_weight(self) -> float:
        """ω₁ / D."""
        return self.weight / self.scenario.n_streams

    def require_size(self, method: str, max_antennas: float = np.inf) -> None:
        """Refuse what a method that designs X Xᴴ, and cannot limit its rank, cannot take."""
        sc = self.scenario
        if sc.l_train < sc.n_tx:
            raise ValueError(
                f'method="{method}" needs l_train >= M = {sc.n_tx}, not {sc.l_train}. '
                'method="auto" takes shorter training.'
            )
        if sc.n_tx > max_antennas:
            raise ValueError(
                f'method="{method}" takes at most {max_antennas} transmit antennas, not '
                f'{sc.n_tx}, or it would be too slow. method="auto" takes large arrays.'
            )

    @cached_property
    def _factors(self) -> tuple[Array | None, Array | None]:
        if self.estimator == "ls":
            return None, None
        return factor(self.scenario.R_H), factor(self.scenario.R_G)

    def channel_term(self, X: Array) -> Term:
        """Score the channel estimate; its `error` is R_Δ."""
        signal = X / self.scenario.noise_var**0.5
        return estimation_term(self._factors[0], signal, self.criterion)

    def radar_term(self, signal: Array) -> Term:
        """Score the radar's estimate from the echo of `signal`."""
        signal = signal / self.scenario.noise_var_rad**0.5
        return estimation_term(self._factors[1], signal, self.criterion)


def stationarity(
    loss: Array, point: tuple[Array, ...], gradients: list[Array], parts: list[int]
) -> Array:
    """Return the steepest relative slope of the loss along the spheres of constant power.

    Turning the variables by a small angle δ changes the loss by at most this × δ × |loss|.
    """
    total = np.zeros(np.shape(loss))
    for whole, gradient, n in zip(point, gradients, parts, strict=True):
        Z, G = (A.reshape(*A.shape[:-2], n, -1) for A in (whole, gradient))
        power = np.maximum(np.vecdot(Z, Z).real, np.finfo(float).tiny)
        tangent = G - (np.vecdot(Z, G).real / power)[..., None] * Z
        total += power.sum(axis=-1) * inner(tangent, tangent)
    return 2 * np.sqrt(total) / np.maximum(np.abs(loss), np.finfo(float).tiny)
