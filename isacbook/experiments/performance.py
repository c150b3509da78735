"""What an experiment returns, and how far its means can be trusted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..model import validate
from ..model.linalg import Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Performance:
    r"""The result of :func:`sweep` or :func:`trade_off`: plain arrays, draw by draw.

    The axis ``...`` counts the points, and is absent if there is only one scenario and one
    weight. Unlike the metrics of the same names, the values are *averages*, as in the paper's
    objectives: data metrics are per stream, and the others are divided by M. Mutual
    information is in nats. Pass an array, or the difference of two, to
    :func:`mean_and_margin`.

    Attributes
    ----------
    data_mse, data_mi : ndarray, shape (..., n_draws)
        The link's metrics, given the channel estimate of each draw.
    radar_mse, radar_mi : ndarray, shape (..., n_draws)
        The radar's metrics, with :math:`SS^H` taken as :math:`L_\mathrm{DT} I`. They are
        :func:`radar_mse` and :func:`radar_mi` divided by M, and vary only if the precoder does.
    data_mse_bound, data_mi_bound : float or ndarray, shape (...)
        Jensen's optimistic bounds on the means of `data_mse` and `data_mi`. They are NaN for
        a scheme whose precoder follows the channel, to which they do not apply.
    channel_mse : float or ndarray, shape (...)
        The MSE of the link's channel estimate.
    """

    data_mse: Array
    data_mi: Array
    radar_mse: Array
    radar_mi: Array
    data_mse_bound: Array
    data_mi_bound: Array
    channel_mse: Array

    def __repr__(self) -> str:
        metrics = np.array([self.data_mse, self.radar_mse, self.data_mi, self.radar_mi])
        n_draws = metrics.shape[-1]
        means, margins = mean_and_margin(metrics.reshape(4, -1, n_draws))
        margins[margins < 1e-12 * means] = 0  # a constant, but for rounding
        rows = [["data MSE", "radar MSE", "data MI", "radar MI"]]
        for point in zip(means.T, margins.T, strict=True):
            rows.append([f"{m:#.4g} ± {e:.2g}" for m, e in zip(*point, strict=True)])
        lines = ["  " + "".join(f"{cell:<21}" for cell in row).rstrip() for row in rows]
        return "\n".join([f"Means of {n_draws:,} draws, with 95% confidence margins", *lines])


def mean_and_margin(samples: ArrayLike, level: float = 0.95) -> tuple[Array, Array]:
    r"""Return the mean of independent draws and its confidence margin (chapter 8).

    The confidence interval is the mean plus or minus the margin :math:`q\,s/\sqrt n`, where
    :math:`s` is the sample standard deviation and :math:`q` is Student's quantile. To compare
    two schemes that ran on the same draws, pass the difference of their samples.

    Parameters
    ----------
    samples : array_like, shape (..., n_draws)
        Real numbers, with at least two draws along the last axis.
    level : float
        The probability that the interval covers the true mean, between 0 and 1.

    Returns
    -------
    mean, margin : float or ndarray, shape (...)
        In the units of the samples.

    Examples
    --------
    >>> print("{:.2f} ± {:.2f}".format(*ib.mean_and_margin([1, 2, 3, 4, 5])))
    3.00 ± 1.96
    """
    from scipy.special import stdtrit  # slow to import, and needed nowhere else

    values = validate.array("samples", samples, real=True)
    level = validate.number("level", level)
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level:g}.")
    if values.ndim == 0 or values.shape[-1] < 2:
        raise ValueError(
            f"samples has shape {values.shape}, but a margin needs at least two draws along "
            "the last axis."
        )
    n = values.shape[-1]
    standard_error = values.std(axis=-1, ddof=1) / np.sqrt(n)
    return values.mean(axis=-1), stdtrit(n - 1, (1 + level) / 2) * standard_error
