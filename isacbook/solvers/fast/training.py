"""`method="auto"` for P1."""

import numpy as np

from ...model.linalg import Array
from ...problems.training import TrainingProblem
from .. import lbfgs
from ..run import Run
from ..sets import sphere
from ..starts import shaken
from . import starts

TOL = 1e-11
MAX_ITER = 20_000


def solve(problem: TrainingProblem, X0: Array | None, tol: float, max_iter: int) -> Run:
    """Solve P1, from the caller's start or from a stack of ours."""
    X = starts.several_pilots(problem) if X0 is None else X0
    if X.ndim == 2:
        X = np.concatenate(shaken(X[None], problem.parts))
    sets = [sphere(problem.scenario.p_train, problem.parts)]
    return lbfgs.best_of(problem.evaluate, sets, [X], tol, max_iter)
