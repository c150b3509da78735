"""P1: the pilots."""

import math

from numpy.typing import ArrayLike

from ..model.scenario import Scenario
from ..problems.training import TrainingProblem
from ..solvers import progress
from ..solvers.fast.starts import several_pilots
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
    per_antenna: bool = False,
    constant_modulus: bool = False,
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
        Where "auto" starts, after scaling to the budget. Its rank cannot grow, but under a
        limit a disturbed copy races it. The other methods need no start.
    per_antenna : bool
        Whether each antenna must spend exactly 1/M of the budget (chapter 15). Only "auto"
        takes this limit, or the next.
    constant_modulus : bool
        Whether all entries of X must have one magnitude, which implies `per_antenna`. The
        search is then local, and its default `tol` is 1e-8.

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
    limits = common.limits(per_antenna, constant_modulus, method)
    problem = common.pose(TrainingProblem, scenario, weight, criterion, estimator, *limits)
    solve, *stop = methods.solver("training", method, common.tolerance(problem, tol), max_iter)
    start, floor = common.pilot_start(problem, X0), -math.inf
    with progress.reporting(f'Training design, method "{method}"'):
        if problem.constant_modulus:  # the wider set gives a start, and a bound on the loss
            wider = design_training(
                scenario, weight, criterion, estimator=estimator, per_antenna=True
            )
            floor = problem.sign * wider.objective - wider.gap
            start = several_pilots(problem, wider.X) if start is None else start
        run = solve(problem, start, *stop)
    (X,) = run.point
    return TrainingDesign(
        X=common.fill_slots(problem, method, X.astype(complex)),
        objective=problem.sign * float(run.losses[-1]),
        gap=min(problem.gap(X), max(float(run.losses[-1]) - floor, 0.0)),
        **common.report(problem, method, run),
    )
