"""`method="auto"` for P3: a race between several starts."""

import numpy as np

from ...model.linalg import Array
from ...problems.joint import JointProblem
from .. import lbfgs
from ..run import Run
from ..sets import sphere
from ..starts import pilots, shaken, spread, statistical_precoder, within
from . import preconditioners, starts

TOL = 1e-11
MAX_ITER = 20_000

# With more antennas than SMALL, the last digits of every start would take most of the time. So
# the race ends at the tolerance COARSE, which ranks them to about 1e-4, and the winner goes on.
SMALL = 12
COARSE = 1e-6


def solve(
    problem: JointProblem, X0: Array | None, W0: Array | None, tol: float, max_iter: int
) -> Run:
    """Solve P3."""
    sc = problem.scenario
    sets = [*map(sphere, problem.free_powers, (problem.parts, problem.rows))]
    preconditioner = preconditioners.joint(problem)

    def descend(start: list[Array], tol: float, steps: int) -> Run:
        return lbfgs.best_of(problem.evaluate_free, sets, start, tol, steps, preconditioner)

    if X0 is None and W0 is None:
        X, W = starts.several_pairs(problem)
    else:
        X, W = pilots(problem)[None], statistical_precoder(sc, problem.weight)[None]
    if problem.constant_modulus:
        X = np.array([spread(A, sc.l_train) for A in X])
    X = within(X, problem.parts) if X0 is None else X0[None]
    W = within(W, problem.rows) if W0 is None else W0[None]
    if len(X) == 1:  # the caller's start
        X = np.concatenate(shaken(X, problem.parts))
        W = np.resize(shaken(W, problem.rows), (len(X), *W.shape[1:]))
    coarse = len(X) > 1 and sc.n_tx > SMALL and tol < COARSE
    run = descend([X, W], COARSE if coarse else tol, max_iter)
    if coarse:
        rest = descend([Z[None] for Z in run.point], tol, max_iter + 1 - len(run.losses))
        run = rest._replace(losses=np.concatenate([run.losses, rest.losses[1:]]))
    X, W = run.point
    return run._replace(point=(problem.with_reserve(X), W))
