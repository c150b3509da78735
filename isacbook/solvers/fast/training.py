"""`method="auto"` for P1."""

from ...model.linalg import Array
from ...problems.training import TrainingProblem
from .. import lbfgs
from ..run import Run
from ..sets import sphere
from ..starts import within
from . import starts

TOL = 1e-11
MAX_ITER = 20_000


def solve(problem: TrainingProblem, X0: Array | None, tol: float, max_iter: int) -> Run:
    """Solve P1."""
    X = within(starts.several_pilots(problem), problem.parts) if X0 is None else X0[None]
    sets = [sphere(problem.scenario.p_train, problem.parts)]
    return lbfgs.best_of(problem.evaluate, sets, [X], tol, max_iter)
