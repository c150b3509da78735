"""P1: the pilots."""

from numpy.typing import ArrayLike

from ..model.scenario import Scenario
from ..problems.training import TrainingProblem
from ..solvers import progress
from . import common, methods
from .results import TrainingDesign


def design_training(
    scenario: Scenario,
    weight: float = 0.5,
    criterion: str = "mse",
    method: str = "auto",
    *,
    estimator: str = "lmmse",
    tol: float | None = None,
    max_iter: int | None = None,
    X0: ArrayLike | None = None,
) -> TrainingDesign:
    r"""Design pilots for estimating both H and G: problems P1 and P1′ (chapters 3, 6, 7).

    .. math:: \min_X\ \frac{\omega_1}{M}\,\mathrm{MSE}_\mathrm{CE}
              + \frac{1 - \omega_1}{M}\,\mathrm{MSE}_\mathrm{rad}
              \quad\text{subject to}\quad \operatorname{Tr}(XX^H) \le P_\mathrm{CE}

    Parameters
    ----------
    scenario : Scenario
    weight : float
        :math:`\omega_1`, from 0 (sensing only) to 1 (communication only).
    criterion : {"mse", "mi"}
        Minimise the weighted MSE, or maximise the weighted mutual information.
    method : {"auto", "sdp", "structured"}
        "auto" is the fast solver and takes any scenario. "sdp" is the paper's semidefinite
        program. "structured" is its Proposition 3, for correlations that commute.
    estimator : {"lmmse", "ls"}
        How the receivers estimate. "ls" needs ``l_train >= M`` and the MSE criterion.
    tol : float, optional
        The relative change of the objective at which to stop. Each method has its default.
    max_iter : int, optional
        The most iterations to take. Each method has its default.
    X0 : array_like, shape (M, l_train), optional
        Where "auto" starts, after scaling to the budget. Its rank cannot grow. The other
        methods need no start.

    Returns
    -------
    TrainingDesign

    Warns
    -----
    ConvergenceWarning
        If the method stops short.

    Examples
    --------
    >>> design = ib.design_training(ib.paper_scenario(), weight=0.5)
    >>> design.X.shape, round(design.objective, 6), design.gap < 1e-6
    ((8, 8), 0.227721, True)
    """
    problem = common.pose(TrainingProblem, scenario, weight, criterion, estimator)
    solve, *stop = methods.solver("training", method, tol, max_iter)
    with progress.reporting(f'Training design, method "{method}"'):
        run = solve(problem, common.pilot_start(problem, X0), *stop)
    (X,) = run.point
    return TrainingDesign(
        X=common.fill_slots(X.astype(complex), scenario.l_train),
        objective=problem.sign * float(run.losses[-1]),
        gap=problem.gap(X),
        **common.report(problem, method, run),
    )
