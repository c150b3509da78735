"""What every solver returns."""

from typing import NamedTuple

import numpy as np

from ..model.linalg import Array

LIMIT = "it reached max_iter, so raise max_iter or tol"
SETTLED = "an iteration gained less than tol"
LEVEL = "the next step promised less than tol, or the last few gained little more"


class Run(NamedTuple):
    """The outcome of a solver. For a stack, each channel has its own flag and reason."""

    point: tuple[Array, ...]  # (X,), (W,) or (X, W)
    losses: Array  # at the start and after each iteration; for a stack, their mean
    converged: bool | Array
    reason: str | Array  # why it stopped


def reasons(converged: Array, success: str) -> Array:
    """Return `success` for each problem that converged, and LIMIT for the others."""
    return np.array([LIMIT, success], object)[converged.astype(int)]


def mean_history(histories: list[Array], sizes: list[int] | None = None) -> Array:
    """Average histories of different lengths, each held at its last value once it ends."""
    if not histories:
        return np.empty(0)
    longest = max(map(len, histories))
    padded = [np.pad(h, (0, longest - len(h)), mode="edge") for h in histories]
    return np.average(padded, axis=0, weights=sizes)
