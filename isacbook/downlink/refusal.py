"""What `design_downlink` says when the floors cannot be met."""

from dataclasses import replace

import numpy as np

from ..model.linalg import adjoint
from ..model.validate import COLUMNS
from . import interior
from .problem import DownlinkProblem

FAINT_DB = -30  # an SNR below this suggests that the units do not match
ROUNDS = 1000


class InfeasibleError(ValueError):
    """The SINR floors of :func:`design_downlink` are proven to be out of reach."""


def reach(problem: DownlinkProblem, enough: float = np.inf) -> tuple[float, float]:
    """Bracket the largest factor on all floors that one channel can meet, up to `enough`.

    This is SINR balancing by uplink-downlink duality. The users send with the prices as their
    powers, and the antennas' prices are the noise. The best filters for that uplink bound the
    factor from above, and sent as beams they bound it from below. Each round moves prices and
    powers towards the users who lag, and raises the prices of the busiest antennas.
    """
    H, (_, K, M) = problem.H[0], problem.H.shape
    leaks = np.zeros((K, 1, 1)) if problem.leaks is None else problem.leaks
    prices, powers, noise, low, high = np.ones(K) / K, np.ones(K), np.ones(M), 0.0, np.inf
    for _ in range(ROUNDS):
        background = np.diag(noise) + np.tensordot(prices, leaks, 1)
        root = np.linalg.cholesky(np.linalg.inv(background))
        U, values, V = np.linalg.svd(prices[:, None] ** 0.5 * H @ root, full_matrices=False)
        filters = root @ adjoint(V) * (values / (1 + values**2)) @ adjoint(U)
        filters /= np.linalg.norm(filters, axis=0)
        heard = prices[:, None] * np.abs(H @ filters) ** 2
        others = heard.sum(axis=0, where=~np.eye(K, dtype=bool))
        others += np.vecdot(filters.T, (background @ filters).T).real
        up = heard.diagonal() / others / problem.floors
        W = (filters * powers**0.5)[None]
        W /= problem.load(W) ** 0.5
        down = problem.sinr(W)[0] / problem.floors
        low, high = max(low, down.min()), min(high, up.max())
        if high < 1.001 * low or low >= enough or high < enough < np.inf:
            break
        prices, powers = prices / up**0.5, powers / down**0.5
        noise = noise * problem.spent(np.vecdot(W, W).real)[0] ** 0.25
        prices, powers = prices / prices.sum(), powers / powers.sum()
        noise = (noise / noise.mean()).clip(1e-6)
    return (
        bisected(problem, high) if problem.per_antenna and problem.full_power else (low, high)
    )


def bisected(problem: DownlinkProblem, high: float) -> tuple[float, float]:
    """Bracket that factor by trial, where antennas must send power that no user wants."""
    low, stride = 0.0, 1.001
    while high > 1.001 * low and stride < 1e100:
        trial, stride = (low * high) ** 0.5 or high / stride, stride if low else stride**3
        eased = replace(problem, floors=trial * problem.floors)
        met = interior.run(eased, 1e3, interior.EXACT_STEPS)[0].feasible[0]
        low, high = (trial, high) if met else (low, trial)
    return low, high


def refusal(problem: DownlinkProblem) -> str:
    """Say why one channel's floors cannot be met, and what would help."""
    H, floors = problem.H[0], problem.floors
    (K, M), snrs = H.shape, np.vecdot(H, H).real
    weakest, top = snrs.argmin(), floors.max()
    if snrs[weakest] < 1e-60:
        return f"sinr cannot be met: row {weakest} of H_hat is zero, or next to it."
    excess = np.ceil(-1000 * np.log10(reach(problem)[0])) / 100
    snr_db = 10 * np.log10(snrs[weakest])
    sentences = [
        f"sinr cannot be met: the floors must all fall by about {excess:.2f} dB, which takes "
        f"the highest from {top:.4g} ({10 * np.log10(top):.1f} dB) to about "
        f"{rounded_down(top * 10 ** (-excess / 10)):.3g}."
    ]
    leaks = None if problem.leaks is None else 1e4 * problem.leaks
    if snr_db < FAINT_DB:
        sentences.append(
            f"With all the power, row {weakest} of H_hat has an SNR of only {snr_db:.0f} dB, "
            "so check the units of H_hat, p_data and noise_var."
        )
    elif reach(replace(problem, H=100 * problem.H, leaks=leaks), 1)[1] < 1:
        sentences.append("Even 40 dB more of p_data would not meet them.")
    if problem.per_antenna and problem.full_power:
        sentences.append(
            "Every antenna must spend its whole budget here, which can disturb users."
        )
    if K > M:
        sentences.append(f"H_hat has more users ({K} rows) than antennas.")
        sentences.append(COLUMNS.format("H_hat"))
    typed = top <= 60 and np.allclose(floors, floors.round(1))  # as one types dB
    if typed and reach(replace(problem, floors=10 ** (floors / 10)), 1)[0] >= 1:
        sentences.append("If sinr is in dB, convert it with 10 ** (sinr / 10).")
    return " ".join(sentences)


def rounded_down(value: float) -> float:
    """Keep three digits. Rounded up, the advised floor could lie beyond the limit."""
    unit = 10 ** (np.floor(np.log10(value)) - 2)
    return unit * np.floor(value / unit)
