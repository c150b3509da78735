"""Chapter 8: the paper's experiments."""

import numpy as np

from ..model.linalg import Array
from .marking import exercise


def _paired_errors(rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw the errors of two schemes that meet the same channels."""
    n = rng.integers(800, 1200)
    channel = rng.uniform(0.1, 0.6, n)
    return 0.5 * channel + rng.uniform(0, 0.15, n), channel + rng.uniform(0, 0.1, n)


@exercise(_paired_errors, rtol=5e-3)  # admits n for n − 1, and Student's quantile for 1.96
def ratio_margin(a: Array, b: Array, quantile: float = 1.96, paired: bool = True) -> float:
    scaled = a.mean() / b.mean() * b
    variance = np.var(a - scaled, ddof=1) if paired else a.var(ddof=1) + scaled.var(ddof=1)
    return quantile * np.sqrt(variance / len(a)) / b.mean()


ratio_margin.slips = {
    "this treats the two samples as independent, but they are paired.": {"paired": False},
    "this takes the mean of b as exact, but it is an estimate too.": {"b": np.mean},
    "this is the margin of the mean of a / b, and not of the ratio of the means.": (
        lambda a, b: ratio_margin(a / b, np.ones(1))
    ),
    "this is one standard error, and a 95% margin is wider.": {"quantile": 1},
}


def _designs(rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw pairs of errors near a trade-off curve, rounded so that some of them tie."""
    data = rng.uniform(0.2, 0.9, rng.integers(40, 60))
    return data.round(2), (0.1 / data + rng.uniform(0, 0.1, len(data))).round(2)


@exercise(_designs)
def unbeaten(data: Array, radar: Array) -> Array:
    no_worse = (data <= data[:, None]) & (radar <= radar[:, None])
    better = (data < data[:, None]) | (radar < radar[:, None])
    return ~np.any(no_worse & better, axis=1)


unbeaten.slips = {
    "these are errors, so smaller is better.": lambda data, radar: unbeaten(-data, -radar),
    "this marks the designs that are beaten.": lambda data, radar: ~unbeaten(data, radar),
    "a design that ties on one error and loses on the other is beaten too.": (
        lambda data, radar: ~np.any((data < data[:, None]) & (radar < radar[:, None]), 1)
    ),
}
