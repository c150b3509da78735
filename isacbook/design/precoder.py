"""P2: the precoder, for one channel estimate or a stack."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import chunks, validate
from ..model.scenario import Scenario, as_channels, as_pilots, as_precoders
from ..problems.precoder import PrecoderProblem
from ..problems.terms import Problem, stationarity
from ..solvers import progress
from ..solvers.run import Run, mean_history
from . import common, methods
from .results import PrecoderDesign


def design_precoder(
    scenario: Scenario,
    X: ArrayLike,
    H_hat: ArrayLike,
    weight: float = 0.5,
    criterion: str = "mse",
    method: str = "auto",
    *,
    tol: float | None = None,
    max_iter: int | None = None,
    W0: ArrayLike | None = None,
    pilot_echo: bool = True,
    per_antenna: bool = False,
) -> PrecoderDesign:
    r"""Design a robust precoder from a channel estimate: problems P2 and P2′ (chapters 4, 7).

    .. math:: \min_W\ \frac{\omega_1}{D}\,\mathrm{MSE}_\mathrm{com}
              + \frac{1 - \omega_1}{M}\,\mathrm{MSE}_\mathrm{rad}
              \quad\text{subject to}\quad \operatorname{Tr}(WW^H) \le P_\mathrm{DT}

    Parameters
    ----------
    scenario, weight, criterion, tol, max_iter
        As in :func:`design_training`.
    X : array_like, shape (M, l_train)
        The pilots that were sent. They set the error of `H_hat` and what the radar knows.
    H_hat : array_like, shape (..., n_com, M)
        The LMMSE channel estimate, or a stack of them, which is solved as one batch.
    method : {"auto", "mm", "squarem"}
        "auto" is the fast solver. "mm" is the paper's Algorithm 1, and "squarem" is the
        same with acceleration. All three take any scenario.
    W0 : array_like, shape (M, n_streams) or (..., M, n_streams), optional
        Where to start, after scaling to the budget. A zero column stays zero. Without it,
        "auto" tries several starts if the problem may have local optima.
    pilot_echo : bool
        Whether the radar uses the echo of the pilots. If not, it starts from R_G, as in the
        "data_only" baseline of :func:`sweep`.
    per_antenna : bool
        As in :func:`design_training`.

    Returns
    -------
    PrecoderDesign

    Warns
    -----
    ConvergenceWarning
        If the method stops short on any channel.

    Examples
    --------
    >>> sc = ib.paper_scenario()
    >>> X = ib.design_training(sc).X
    >>> R_hat = sc.R_H - ib.error_covariance(sc, X)
    >>> H_hat = ib.draw_channels(R_hat, sc.n_com, 100, rng=0)
    >>> design = ib.design_precoder(sc, X, H_hat)
    >>> design.W.shape, design.objective.shape
    ((100, 8, 4), (100,))
    """
    limits = common.limits(per_antenna, False, method)
    training = common.pose(Problem, scenario, weight, criterion, "lmmse", *limits)
    solve, *stop = methods.solver("precoder", method, tol, max_iter)
    sc, X, H_hat = scenario, as_pilots(scenario, X), as_channels(scenario, H_hat)
    stack, shape = H_hat.shape[:-2], (sc.n_tx, sc.n_streams)
    if W0 is not None:
        W0 = common.start("W0", as_precoders(sc, W0, "W0"), sc.p_data, training.rows)
        if W0.shape[:-2] not in ((), stack):
            raise ValueError(
                f"W0 has shape {W0.shape}, but H_hat needs {shape} or {stack + shape}."
            )
        W0 = np.broadcast_to(W0, stack + shape).reshape(-1, *shape)
    problem = PrecoderProblem.after(training, X, H_hat.reshape(-1, sc.n_com, sc.n_tx))
    if not validate.flag("pilot_echo", pilot_echo):
        problem = replace(problem, R_radar=sc.R_G, pilot_mi=0.0)
    n, histories, sizes = len(problem.H_hat), [], []

    def work(rows: slice) -> tuple[Any, ...]:
        chunk = problem.select(rows)
        run = solve(chunk, None if W0 is None else W0[rows], *stop)
        histories.append(run.losses)
        sizes.append(len(chunk.H_hat))
        loss, gradient = chunk.evaluate(*run.point)
        residual = stationarity(loss, run.point, [gradient], [problem.rows])
        return *run.point, problem.sign * loss, residual, run.converged, run.reason

    results = [
        np.empty((n, *shape), complex),
        *(np.empty(n, t) for t in (float, float, bool, object)),
    ]
    count = (n, "channels") if stack else ()
    with progress.reporting(f'Precoder design, method "{method}"', *count):
        chunks.fill(results, work, sc.n_tx * max(sc.n_tx, sc.n_com))
    W, objective, residual, converged, reason = (common.restack(v, stack) for v in results)
    run = Run((W,), mean_history(histories, sizes), converged, reason)
    shared = common.report(problem, method, run)
    return PrecoderDesign(W=W, objective=objective, residual=residual, **shared)
