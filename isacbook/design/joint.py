"""P3: pilots and precoder together, from the correlations alone."""

from numpy.typing import ArrayLike

from ..model.scenario import Scenario, as_precoders
from ..problems.joint import JointProblem
from ..problems.terms import stationarity
from ..solvers import progress
from . import common, methods
from .results import JointDesign


def design_joint(
    scenario: Scenario,
    weight: float = 0.5,
    criterion: str = "mse",
    method: str = "auto",
    *,
    estimator: str = "lmmse",
    tol: float | None = None,
    max_iter: int | None = None,
    X0: ArrayLike | None = None,
    W0: ArrayLike | None = None,
    per_antenna: bool = False,
    constant_modulus: bool = False,
) -> JointDesign:
    r"""Design pilots and precoder with no feedback: problems P3 and P3′ (chapters 5, 6, 7).

    .. math:: \min_{X, W}\ \frac{\omega_1}{D}\,\overline{\mathrm{MSE}}_\mathrm{com}
              + \frac{1 - \omega_1}{M}\,\mathrm{MSE}_\mathrm{rad}
              \quad\text{subject to both budgets}

    The data term is :func:`data_mse_bound`, which is optimistic. Use :func:`simulate_link`
    for what the design really achieves.

    Parameters
    ----------
    scenario, weight, criterion, estimator, tol, max_iter
        As in :func:`design_training`.
    method : {"auto", "ao", "gp"}
        "auto" is the fast solver and takes any scenario. "ao" is the paper's Algorithm 2.
        "gp" is its Algorithm 3, which searches only along the common eigenvectors of
        correlations that commute; "auto" can beat it.
    X0 : array_like, shape (M, l_train), optional
        Where to start, after scaling to the budget.
    W0 : array_like, shape (M, n_streams), optional
        Likewise. With neither, "auto" tries several starts and keeps the best.
    per_antenna, constant_modulus : bool
        As in :func:`design_training`. Either also gives each antenna 1/M of the data's budget.

    Returns
    -------
    JointDesign

    Warns
    -----
    ConvergenceWarning
        If the method stops short.

    Examples
    --------
    >>> design = ib.design_joint(ib.paper_scenario(), weight=0.5)
    >>> design.X.shape, design.W.shape, round(design.objective, 5)
    ((8, 8), (8, 4), 0.23751)
    """
    limits = common.limits(per_antenna, constant_modulus, method)
    problem = common.pose(JointProblem, scenario, weight, criterion, estimator, *limits)
    solve, *stop = methods.solver("joint", method, common.tolerance(problem, tol), max_iter)
    if W0 is not None:
        W0 = as_precoders(scenario, W0, "W0", False)
        W0 = common.start("W0", W0, scenario.p_data, problem.rows)
    with progress.reporting(f'Joint design, method "{method}"'):
        run = solve(problem, common.pilot_start(problem, X0), W0, *stop)
    X, W = (Z.astype(complex) for Z in run.point)
    loss, *gradients = problem.evaluate(X, W)
    return JointDesign(
        X=common.fill_slots(problem, method, X),
        W=W,
        objective=problem.sign * float(run.losses[-1]),
        residual=float(stationarity(loss, (X, W), gradients, [problem.parts, problem.rows])),
        **common.report(problem, method, run),
    )
