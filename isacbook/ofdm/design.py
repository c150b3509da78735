"""The pilots and the precoders of all subcarriers, by chapter 10's L-BFGS."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..design import common
from ..design.results import PrecoderDesign, TrainingDesign
from ..model import chunks, validate
from ..model.linalg import Array, adjoint, gram
from ..problems.terms import Problem, stationarity
from ..solvers import lbfgs, progress
from ..solvers.run import LEVEL, Run, mean_history, reasons
from ..solvers.sets import sphere
from ..solvers.starts import JITTER, scattered, strongest
from . import inputs, problems
from .carrier import Carrier, as_channels, as_pilots

TOL = 1e-9
MAX_ITER = 20_000


def _pose(carrier: Any, weight: Any, per_subcarrier: Any, tol: Any, max_iter: Any) -> tuple:
    """Check what both designs take. Return the problem, and the search for a budget."""
    inputs.instance("carrier", carrier, Carrier)
    problem = Problem(carrier.narrowband, validate.weight("weight", weight))
    N = len(carrier.frequencies)
    parts = N if validate.flag("per_subcarrier", per_subcarrier) else 1
    stop = validate.positive("tol", tol), validate.count("max_iter", max_iter, 10**9)

    def search(evaluate: Callable, budget: float, start: Array) -> lbfgs.Batch:
        """Descend from a stack of starts, by `evaluate(rows of the stack, their points)`."""

        def as_matrices(rows: Array, Z: Array) -> tuple[Array, Array]:
            loss, gradient = evaluate(rows, Z.reshape(-1, *start.shape[1:]))
            return loss, gradient.reshape(Z.shape)

        sets, Z = [sphere(N * budget, parts)], start.reshape(len(start), N, -1)
        return lbfgs.minimise(lambda rows: partial(as_matrices, rows), sets, [Z], *stop)

    return problem, search


def precoder_start(H_hat: Array, D: int) -> Array:
    """Return each subcarrier's strongest directions, each disturbed in a way of its own."""
    link = strongest(gram(adjoint(H_hat)), D, jitter=0)
    return link + JITTER * scattered(*link.shape[-3:])


def design_training(
    carrier: Carrier,
    weight: float = 0.5,
    *,
    per_subcarrier: bool = False,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
) -> TrainingDesign:
    """Design the pilots of all subcarriers together: problem P1 (chapter 16).

    It weighs the mean of :func:`channel_mse` against the sum of :func:`radar_mse`, both over M.

    Parameters
    ----------
    carrier : Carrier
    weight : float
        From 0 (sensing only) to 1 (communication only).
    per_subcarrier : bool
        Whether each subcarrier spends `p_train`. If not, they share N times that.
    tol, max_iter
        As in :func:`isacbook.design_training`. A step costs (taps × M)³, plus N M² for each
        lag between two taps, and many taps take many steps. With 3,276 subcarriers, 23 taps
        on 8 antennas take about 20 s, or 5 s at ``tol=1e-7``, which ends 0.01% higher. With
        137 taps one step takes 2 s. A comb is a shallow optimum: 1e-11 makes it sharper.

    Returns
    -------
    isacbook.TrainingDesign
        `X` has shape (N, M, l_train). `gap` is measured against the best pilots of M slots.
        With fewer it need not close, however well the search has converged.

    Examples
    --------
    >>> from isacbook import ofdm
    >>> taps = ofdm.Profile([0, 1e-6], [np.eye(4) / 2] * 2)
    >>> f = 30e3 * np.arange(100)
    >>> c = ofdm.Carrier(f, taps, taps, p_train=2, p_data=3, l_train=1)
    >>> design = ofdm.design_training(c)
    >>> design.X.shape, round(design.objective, 6), design.gap < 1e-6
    ((100, 4, 1), 0.038462, True)
    """
    problem, search = _pose(carrier, weight, per_subcarrier, tol, max_iter)
    sc, N = carrier.narrowband, len(carrier.frequencies)

    shape = N, sc.n_tx, min(sc.l_train, sc.n_tx)  # more than M slots add nothing
    with progress.reporting("Training design across subcarriers"):
        (X,), loss, history, (converged,) = search(
            lambda _, X: problems.training(carrier, problem.weight, X),
            sc.p_train,
            scattered(1, *shape),
        )
    X = X.reshape(shape)
    gap = problems.training_gap(carrier, problem.weight, X, per_subcarrier)
    run = Run((X,), history, converged, reasons(converged, LEVEL))
    shared = inputs.reworded(common.report, problem, "auto", run)
    X = np.fft.fft(X, sc.l_train, norm="ortho")
    return TrainingDesign(X=X, objective=loss.item(), gap=gap, **shared)


def design_precoder(
    carrier: Carrier,
    X: ArrayLike,
    H_hat: ArrayLike,
    weight: float = 0.5,
    *,
    per_subcarrier: bool = False,
    tol: float = TOL,
    max_iter: int = MAX_ITER,
) -> PrecoderDesign:
    """Design the precoders of all subcarriers together: problem P2 (chapter 16).

    It weighs the mean of :func:`data_mse`, over n_streams, against the sum of
    :func:`radar_mse`, over M. The result is a local optimum.

    Parameters
    ----------
    carrier, weight, per_subcarrier, tol, max_iter
        As in :func:`design_training`, with the budget `p_data`. On 3,300 subcarriers, 12 taps
        on 32 antennas take two minutes, or about 6 s at ``tol=1e-7``.
    X : array_like, shape (N, M, l_train)
        The pilots that were sent.
    H_hat : array_like, shape (..., N, n_com, M)
        The LMMSE estimate on each subcarrier, or a stack of such.

    Returns
    -------
    isacbook.PrecoderDesign
        `W` has shape (..., N, M, n_streams).

    Examples
    --------
    >>> from isacbook import ofdm
    >>> taps = ofdm.Profile([0, 1e-6], [np.eye(4) / 2] * 2)
    >>> f = 30e3 * np.arange(24)
    >>> c = ofdm.Carrier(f, taps, taps, p_train=2, p_data=3, n_streams=2)
    >>> X = ofdm.design_training(c).X
    >>> rule = lambda H_hat: ofdm.design_precoder(c, X, H_hat).W
    >>> ofdm.simulate_link(c, X, rule, n_blocks=5, rng=0).W.shape
    (5, 24, 4, 2)
    """
    problem, search = _pose(carrier, weight, per_subcarrier, tol, max_iter)
    precoder = problems.Precoder(carrier, problem.weight, as_pilots(carrier, X))
    sc, H = carrier.narrowband, as_channels(carrier, H_hat)
    stack, shape = H.shape[:-3], (H.shape[-3], sc.n_tx, sc.n_streams)
    H, histories, sizes = H.reshape(-1, *H.shape[-3:]), [], []

    def work(chunk: slice) -> tuple[Array, ...]:
        part = H[chunk]
        start = precoder_start(part, sc.n_streams)
        found = search(lambda rows, W: precoder.evaluate(part[rows], W), sc.p_data, start)
        W = found.point[0].reshape(-1, *shape)
        histories.append(found.history)
        sizes.append(len(W))
        gradient = precoder.evaluate(part, W)[1].reshape(found.point[0].shape)
        parts = [shape[0] if per_subcarrier else 1]
        residual = stationarity(found.loss, tuple(found.point), [gradient], parts)
        progress.advance(len(W))
        return W, found.loss, residual, found.converged

    n = len(H)
    results = [np.empty((n, *shape), complex), *(np.empty(n, t) for t in (float, float, bool))]
    count = (n, "channels") if stack else ()
    with progress.reporting("Precoder design across subcarriers", *count):
        chunks.fill(results, work, carrier._echo.entries)
    results.append(reasons(results[-1], LEVEL))
    W, objective, residual, converged, reason = (common.restack(v, stack) for v in results)
    run = Run((W,), mean_history(histories, sizes), converged, reason)
    shared = inputs.reworded(common.report, problem, "auto", run)
    return PrecoderDesign(W=W, objective=objective, residual=residual, **shared)
