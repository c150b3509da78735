"""The multi-user downlink: the users' SINRs, the budgets, and two proofs (chapter 13).

The units are those in which the budget and every user's noise variance are 1. The first axis of
each array counts the channels of a stack.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..model.linalg import EPS, Array, adjoint, gram, inner
from ..sensing.objective import Objective
from ..solvers.starts import scattered

SLACK = 1e-6  # by how much, relatively, a design may miss a floor
SHAKES = 0.1, 0.01  # for `worth`: in the certificate, and in what "auto" aims for


class Answer(NamedTuple):
    """Beams and prices, with what they prove. Only `DownlinkProblem.judge` makes one."""

    W: Array  # (n, M, K + M)
    prices: Array  # (n, K), λ
    power_prices: Array  # (n, number of budgets), ν
    loss: Array
    sinr: Array
    gap: Array
    size: Array  # what the gap is relative to
    feasible: Array  # W meets the floors and the budgets
    refuted: Array  # the prices prove that no W does

    def settled(self, tol: float) -> Array:
        """Return where nothing is left to do."""
        return self.refuted | (self.feasible & (self.gap <= tol * self.size))

    def improve(self, rows: Array, other: "Answer") -> None:
        """Take over another answer for some channels, unless the present one proves more."""
        keep = self.feasible[rows] & ~(other.feasible & (other.gap < self.gap[rows]))
        for mine, theirs in zip(self, other, strict=True):
            mine[rows[~keep]] = theirs[~keep]


@dataclass(frozen=True)
class DownlinkProblem:
    """Minimise the radar's loss over W, subject to SINR floors and power budgets."""

    H: Array  # (n, K, M)
    floors: Array  # (K,)
    leaks: Array | None  # (K, M, M), the correlation of each user's estimation error
    objective: Objective
    per_antenna: bool
    full_power: bool = (
        False  # the budgets are to be spent exactly, so their prices have any sign
    )

    @property
    def n_budgets(self) -> int:
        """The number of budgets, which share the power equally."""
        return self.H.shape[-1] if self.per_antenna else 1

    @property
    def signs(self) -> Array:
        """The factor [j, k] on beam j's power in user k's floor: −1/γ_k for its own, else 1."""
        return np.where(np.eye(len(self.floors)), -1 / self.floors, 1)

    def select(self, rows: Array | slice) -> "DownlinkProblem":
        """Return the problem for some of the channels."""
        return replace(self, H=self.H[rows])

    def spent(self, powers: Array) -> Array:
        """Return what the antennas' powers, along the last axis, take from each budget."""
        return powers if self.per_antenna else powers.sum(axis=-1, keepdims=True)

    def load(self, W: Array) -> Array:
        """Return the largest share of a budget that W spends."""
        return self.n_budgets * self.spent(np.vecdot(W, W).real).max(axis=-1)

    def within_budget(self, W: Array) -> Array:
        """Return W scaled to keep to the budgets."""
        if self.full_power:
            load = self.n_budgets * self.spent(np.vecdot(W, W).real)
            return W / np.sqrt(load + 1e-300)[..., None]
        return W / np.sqrt(self.load(W).clip(1))[:, None, None]

    def worth(self, W: Array, slope: Array, shake: float = SHAKES[0]) -> Array:
        """Return a scale for the loss at W, which may itself be zero.

        That is how fast it falls as all power grows, −`slope`, or else its value when W has the
        relative error `shake`.
        """
        if self.objective.falls:
            return -slope
        M = W.shape[1]
        return np.abs(self.objective.tangent(W + shake * M**0.5 * scattered(M, M) @ W)[0])

    def leaked(self, W: Array) -> Array | float:
        """Return the power that reaches each user through the error of its estimate."""
        return 0.0 if self.leaks is None else inner(self.leaks, gram(W)[:, None])

    def sinr(self, W: Array) -> Array:
        """Return each user's SINR."""
        gains = np.abs(self.H @ W) ** 2
        own = np.eye(gains.shape[1], gains.shape[2], dtype=bool)
        return gains[:, own] / (gains.sum(axis=-1, where=~own) + self.leaked(W) + 1)

    def least_cost(self, S: Array | float, prices: Array, power_prices: Array) -> Array:
        """Return a lower bound on Tr(S Q) over all designs, from any prices that are ≥ 0.

        With S = 0, a bound above zero proves that there is no design. The bound is lowered by
        what rounding may have added.
        """
        H, M = self.H, self.H.shape[-1]
        # What all antennas pay alike is better left to the lowest eigenvalue.
        extra = power_prices - power_prices.min(axis=-1, keepdims=True)
        T = S + adjoint(H) @ (prices[..., None] * H) + extra[..., None] * np.eye(M)
        if self.leaks is not None:
            T = T + np.tensordot(prices, self.leaks, 1)
        own = H * np.sqrt(prices * (1 + 1 / self.floors))[..., None]
        values = np.linalg.eigvalsh(T[:, None] - own.conj()[..., None] * own[..., None, :])
        rounding = 8 * EPS * (np.abs(values).max(axis=(1, 2)) + np.abs(T).max(axis=(1, 2)))
        lowest = values.min(axis=(1, 2)) - rounding
        lowest = lowest if self.full_power else np.minimum(lowest, 0)
        return (1 - 8 * EPS) * prices.sum(axis=-1) - extra.mean(axis=-1) + lowest

    def judge(self, W: Array, prices: Array, power_prices: Array) -> Answer:
        """Evaluate a solver's beams and prices, without trusting anything else that it says."""
        W, prices = self.within_budget(W), prices.clip(0)
        power_prices = power_prices if self.full_power else power_prices.clip(0)
        loss, S = self.objective.tangent(W)
        sinr = self.sinr(W)
        miss = 1 - (sinr / self.floors).min(axis=-1)
        feasible = miss <= SLACK
        refuted = ~feasible
        if refuted.any():
            proof = self.select(refuted).least_cost(0, prices[refuted], power_prices[refuted])
            refuted[~feasible] = proof > 0
        # The loss is convex in Q, so it lies above its tangent.
        slope = inner(W, S @ W)
        steep = (S.any(axis=(1, 2)) | ~feasible)[:, None]  # a level one needs no prices
        prices, power_prices = steep * prices, steep * power_prices
        gap = slope - self.least_cost(S, prices, power_prices)
        size = np.abs(loss).clip(self.worth(W, slope))
        # Missing a floor buys a lower loss, so no gap is credited that is finer than the miss.
        gap = np.maximum(gap, miss.clip(0) * size)
        return Answer(W, prices, power_prices, loss, sinr, gap, size, feasible, refuted)

    def blank(self) -> Answer:
        """Return an answer that proves nothing, to be filled in."""
        n, K, M = self.H.shape
        shapes = [(n, K), (n, self.n_budgets), n, (n, K), n, n]
        numbers = [np.full(shape, np.nan) for shape in shapes]
        W = np.full((n, M, K + M), np.nan, complex)
        return Answer._make([W, *numbers, np.zeros(n, bool), np.zeros(n, bool)])


def with_sensing_beams(root: Array, shares: Array) -> Array:
    """Return W with W Wᴴ = root rootᴴ, whose first K beams are root × shares.

    The singular values of `shares` (M × K) must not exceed 1. The other M beams are orthogonal,
    and the strongest comes first.
    """
    values, U = np.linalg.eigh(gram(shares))
    U, values, _ = np.linalg.svd(root @ U * np.sqrt((1 - values).clip(0))[:, None])
    return np.concatenate([root @ shares, U * values[:, None]], axis=-1)
