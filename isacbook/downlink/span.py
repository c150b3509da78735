"""A large array's problem, in the few directions that matter (chapter 14).

Projecting the beams onto the span of the channels and of what the radar sees changes nothing
that anyone hears, and saves power. So the optimum lies in that span, and a certificate found
there holds everywhere.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from ..model.linalg import Array, adjoint
from .problem import DownlinkProblem


def narrowed(problem: DownlinkProblem) -> tuple[DownlinkProblem, Array | None]:
    """Return the problem for Uᴴ W, with each channel's orthonormal U, or else None."""
    (n, K, M), F, leaks = problem.H.shape, problem.objective.F, problem.leaks
    if F is None or problem.per_antenna or problem.full_power or (size := F.shape[1] + K) >= M:
        return problem, None
    if leaks is not None:  # Only an error that is the same in all directions must fall too.
        level = leaks[:, :1, :1].real
        if np.any(np.abs(leaks - level * np.eye(M)) > 1e-12 * level):
            return problem, None
        leaks = leaks[:, :size, :size]
    # The radar's directions come first, so that they are the same for the whole stack.
    both = np.concatenate([np.broadcast_to(F, (n, *F.shape)), adjoint(problem.H)], axis=-1)
    U, parts = np.linalg.qr(both)
    objective = copy(problem.objective)
    objective.F = np.pad(np.linalg.qr(F).R, ((0, K), (0, 0)))
    return replace(problem, H=adjoint(parts[..., -K:]), leaks=leaks, objective=objective), U


def widened(W: Array, U: Array | None) -> Array:
    """Return the beams at the antennas. The sensing beams that the span lacks are zero."""
    return W if U is None else np.pad(U @ W, ((0, 0), (0, 0), (0, U.shape[1] - U.shape[2])))
