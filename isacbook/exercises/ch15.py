"""Chapter 15: real amplifiers."""

import numpy as np

from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import exercise, random_correlation


@exercise(lambda rng: (complex_normal(rng, int(rng.integers(3, 9))),))
def phase_only_share(h: Array) -> float:
    return np.abs(h).sum() ** 2 / (len(h) * np.vdot(h, h).real)


phase_only_share.slips = {
    "that is the ratio of the amplitudes; square it.": lambda h: phase_only_share(h) ** 0.5,
    "both beams must have the same energy.": lambda h: len(h) * phase_only_share(h),
    "those phases are not matched to the channel.": (
        lambda h: abs(h.sum()) ** 2 / (len(h) * np.vdot(h, h).real)
    ),
}


def _pilots(rng: np.random.Generator) -> tuple:
    n_tx = int(rng.integers(3, 7))
    X = complex_normal(rng, n_tx, n_tx + 2)
    X *= rng.uniform(1.5, 3) / np.linalg.norm(X, axis=1, keepdims=True)
    return random_correlation(rng, n_tx), X


@exercise(_pilots)
def gap_per_antenna(Theta: Array, X: Array, shared: bool = False) -> float:
    energies = np.vecdot(X, X).real
    mu = np.vecdot(X, Theta @ X).real / energies
    prices = mu.mean() * np.eye(len(X)) if shared else np.diag(mu)
    return energies.sum() * np.linalg.eigvalsh(Theta - prices)[-1]


gap_per_antenna.slips = {
    "that is the gap under the sum budget: give each antenna its own price.": {"shared": True},
    "the eigenvalue is a rate, and the whole budget could earn it.": (
        lambda Theta, X: gap_per_antenna(Theta, X) / len(X)
    ),
}
