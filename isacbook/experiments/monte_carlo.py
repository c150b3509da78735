"""Run a scheme over scenarios or weights, on one set of channel draws (chapter 8)."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..model import chunks, metrics, validate
from ..model.estimators import lmmse_estimate
from ..model.linalg import Array, gram, hermitian_sqrt, inner
from ..model.scenario import Scenario, require
from ..model.simulation import Seed, complex_normal
from ..problems.terms import CRITERIA
from ..solvers.progress import advance, reporting
from .performance import Performance
from .schemes import SCHEMES, Plan, own_plan

Scheme: TypeAlias = str | Callable[[Scenario, float, str], tuple[Any, Any]]


def sweep(
    scenarios: Scenario | Iterable[Scenario],
    scheme: Scheme = "sequential",
    weight: float = 0.5,
    criterion: str = "mse",
    *,
    n_draws: int = 1000,
    rng: Seed = 0,
    progress: bool = True,
) -> Performance:
    r"""Measure a design or a baseline in each scenario, by Monte Carlo (chapter 8).

    Each draw is a channel H and the noise on its pilots. The scheme sees the LMMSE estimate
    that results, and is scored by :func:`data_mse`, :func:`radar_mse` and their MI
    counterparts. Every point uses the same draws, and so does every call with the same seed
    and sizes, so two results can be subtracted draw by draw.

    Parameters
    ----------
    scenarios : Scenario or iterable of Scenario
        The points of the sweep. They may differ in anything, sizes included.
    scheme : str or callable
        - "sequential": P1, then P2 for each estimate.
        - "joint": P3, with no feedback.
        - "existing": pilots for the link alone, then P2 for each estimate.
        - "data_only": the same pilots, and P2 for a radar that ignores their echo. This
          baseline is the book's own.
        - "communication": "sequential" with weight 1, whatever `weight` is.
        - "sensing": "joint" with weight 0, whatever `weight` is.
        - Your own: ``scheme(scenario, weight, criterion)`` returns ``(X, W)``, where W is
          one precoder or a function from a stack of channel estimates to their precoders.
          It is measured even if it overspends.
    weight : float
        :math:`\omega_1`, from 0 (sensing only) to 1 (communication only). At 0 the designs
        ignore the link, so its metrics depend on which of several optima the solver finds.
    criterion : {"mse", "mi"}
        What the scheme optimises. Both are measured either way.
    n_draws : int
        Channels at each point, at least 2.
    rng : int or numpy.random.Generator, optional
        A seed. With a generator or None each call has new draws, and results are not paired.
    progress : bool
        Whether a run that lasts more than three seconds shows a progress bar.

    Returns
    -------
    Performance
        With one row for each scenario, or no such axis if given a single Scenario.

    Warns
    -----
    ConvergenceWarning
        If a design stops short.
    UserWarning
        If your scheme exceeds a budget. It says by how much.

    Examples
    --------
    >>> points = [ib.paper_scenario(1, snr) for snr in (0, 10)]
    >>> ours = ib.sweep(points, "sequential", n_draws=50)
    >>> theirs = ib.sweep(points, "data_only", n_draws=50)
    >>> ours.radar_mse.shape
    (2, 50)
    >>> gain, margin = ib.mean_and_margin(theirs.radar_mse - ours.radar_mse)
    >>> (gain > margin).tolist()
    [True, True]
    """
    single = not isinstance(scenarios, Iterable)
    points = list(scenarios) if isinstance(scenarios, Iterable) else [scenarios]
    if not points:
        raise ValueError("scenarios is empty; give at least one Scenario.")
    for sc in points:
        if not isinstance(sc, Scenario):
            raise TypeError(
                f"scenarios must be a Scenario or a list of them, but it holds a "
                f"{type(sc).__name__}. To sweep a field, use scenario.replace on each value."
            )
    weights = [validate.weight("weight", weight)] * len(points)
    return _run(points, weights, single, scheme, criterion, n_draws, rng, progress)


def trade_off(
    scenario: Scenario,
    scheme: Scheme = "sequential",
    weights: ArrayLike = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1),
    criterion: str = "mse",
    *,
    n_draws: int = 1000,
    rng: Seed = 0,
    progress: bool = True,
) -> Performance:
    r"""Trace the edge of a scheme's communication-sensing region (chapter 8).

    This is :func:`sweep` along the weight. Plot the mean of `radar_mse` against that of
    `data_mse` for the MSE region, and likewise for the MI region.

    Parameters
    ----------
    scenario : Scenario
    weights : array_like, shape (n_weights,)
        The values of :math:`\omega_1`, each from 0 to 1. The default is 0, 0.1, ..., 1.
    scheme, criterion, n_draws, rng, progress
        As in :func:`sweep`, whose draws it shares.

    Returns
    -------
    Performance
        With one row for each weight.

    Examples
    --------
    >>> edge = ib.trade_off(ib.paper_scenario(), "joint", [0.5, 1], n_draws=100)
    >>> print(edge.data_mse_bound.round(2), edge.radar_mse.mean(axis=1).round(2))
    [0.33 0.27] [0.15 0.52]
    """
    values = validate.array("weights", weights, real=True)
    if not values.size or np.squeeze(values).ndim > 1:
        raise ValueError(f"weights must be a list of numbers, not of shape {values.shape}.")
    checked = [validate.weight("weights", value) for value in values.ravel()]
    points = [require(scenario)] * len(checked)
    return _run(points, checked, values.ndim == 0, scheme, criterion, n_draws, rng, progress)


def _run(
    points: list[Scenario],
    weights: list[float],
    single: bool,
    scheme: Scheme,
    criterion: str,
    n_draws: int,
    rng: Seed,
    progress: bool,
) -> Performance:
    """Measure each pair of scenario and weight."""
    if callable(scheme):
        label, plan = "Your scheme", partial(own_plan, scheme)
    else:
        label = f'Scheme "{validate.choice("scheme", scheme, SCHEMES)}"'
        plan = partial(SCHEMES[scheme])
    validate.choice("criterion", criterion, CRITERIA)
    n_draws = validate.count("n_draws", n_draws, validate.MAX_ENTRIES)
    if n_draws < 2:
        raise ValueError("n_draws must be at least 2, or there is no confidence interval.")
    validate.flag("progress", progress)

    # Smaller scenarios take a corner of the largest one's draws, so they stay paired.
    size = max(sc.n_com for sc in points), max(sc.n_tx for sc in points)
    validate.entries("n_draws", n_draws * max(2 * size[0] * size[1], 4 * len(points)))
    white = complex_normal(validate.generator(rng), n_draws, 2, *size)
    with reporting(label, len(points) * n_draws, "draws", progress):
        rows = [
            _measure(sc, plan(sc, weight, criterion), white)
            for sc, weight in zip(points, weights, strict=True)
        ]
    loads = np.max([row.pop("loads") for row in rows], axis=0)
    for budget, load in zip(("p_train", "p_data"), loads, strict=True):
        if load > 1 + validate.ROUNDING:
            validate.warn(
                f"scheme spends up to {load:.4g} times {budget}, {10 * np.log10(load):.2g} dB "
                "over the budget, so it cannot be compared with schemes that keep to it."
            )
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Performance(**{name: v[0] if single else v for name, v in columns.items()})


def _estimates(sc: Scenario, X: Array, white: Array) -> Array:
    """Turn white draws into channels and pilot noise, and return the channel estimates.

    Pilots matter only through X Xᴴ, so its Hermitian root is sent in their place. The same
    noise then meets the same direction, whichever unitary factor a solver left in X.
    """
    fading, noise = white[:, :, : sc.n_com, : sc.n_tx].swapaxes(0, 1)
    root = hermitian_sqrt(gram(X))
    Y = fading @ (hermitian_sqrt(sc.R_H) @ root) + sc.noise_var**0.5 * noise
    return lmmse_estimate(Y, root, sc.R_H, sc.noise_var)


def _measure(sc: Scenario, plan: Plan, white: Array) -> dict[str, Any]:
    """Return the fields of a Performance for one point, and the shares of the budgets spent."""
    X, M, D = plan.X, sc.n_tx, sc.n_streams
    heard = X if plan.radar_hears_pilots else np.zeros_like(X)

    def work(rows: slice) -> tuple[Array, ...]:
        H_hat = _estimates(sc, X, white[rows])
        W = plan.W(H_hat) if callable(plan.W) else plan.W
        link = [metric(sc, X, W, H_hat) / D for metric in (metrics.data_mse, metrics.data_mi)]
        radar = [metric(sc, heard, W) / M for metric in (metrics.radar_mse, metrics.radar_mi)]
        advance(len(H_hat))
        return *link, *radar, inner(W, W)

    *draws, spent = np.empty((5, len(white)))
    chunks.fill([*draws, spent], work, M * max(M, sc.n_com, sc.l_train))
    W = None if callable(plan.W) else plan.W
    return dict(zip(("data_mse", "data_mi", "radar_mse", "radar_mi"), draws, strict=True)) | {
        "data_mse_bound": np.nan if W is None else metrics.data_mse_bound(sc, X, W) / D,
        "data_mi_bound": np.nan if W is None else metrics.data_mi_bound(sc, X, W) / D,
        "channel_mse": metrics.channel_mse(sc, X) / M,
        "loads": (inner(X, X) / sc.p_train, spent.max() / sc.p_data),
    }
