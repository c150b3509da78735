"""Models of the transmit correlation, and its estimate from samples."""

import numpy as np
from numpy.typing import ArrayLike

from . import validate
from .fit import check_samples
from .linalg import Array, adjoint, gram


def _toeplitz(column: Array) -> Array:
    """Return the Hermitian Toeplitz matrix with this first column."""
    lag = np.arange(len(column))[:, None] - np.arange(len(column))
    return np.where(lag >= 0, column[abs(lag)], column[abs(lag)].conj())


def gaussian_nodes(name: str, spread_deg: float, aperture: float) -> tuple[Array, Array]:
    """Return offsets in degrees and weights that average over a Gaussian angle.

    The trapezoidal rule is exact to rounding once it resolves the fastest oscillation, which
    the array's `aperture` in wavelengths sets.
    """
    spread = validate.number(name, spread_deg)
    if not 0 <= spread <= 180:
        raise ValueError(f"{name} must lie between 0 and 180, not {spread:g}.")
    if not spread:
        return np.zeros(1), np.ones(1)
    n_nodes = 65 + int(4 * (2 * np.pi * aperture + 10) * np.deg2rad(spread))
    validate.entries(f"{name} × the array's aperture", n_nodes)
    z = np.linspace(-8, 8, n_nodes)
    density = np.exp(-(z**2) / 2)
    return spread * z, density / density.sum()


def power_shares(powers: ArrayLike | None, n_targets: int, angles: str) -> Array:
    """Return a power for each of the directions in the argument `angles`. They sum to 1."""
    if not n_targets:
        raise ValueError(f"{angles} is empty; give at least one target.")
    p = np.ones(n_targets) if powers is None else validate.array("powers", powers, real=True)
    if p.size != n_targets:
        raise ValueError(f"powers has {p.size} entries, but {angles} has {n_targets}.")
    if p.min() < 0 or p.max() == 0:
        raise ValueError(
            "powers must be non-negative and not all zero. "
            "If they are in dB, convert them with 10 ** (value / 10)."
        )
    return p.ravel() / p.sum()


def steering_vectors(n_tx: int, angles_deg: ArrayLike, spacing: float = 0.5) -> Array:
    r"""Return steering vectors of a uniform linear array (chapter 1).

    Entry :math:`m` of :math:`a(\theta)` is :math:`e^{j 2\pi d\, m \sin\theta}`. A signal
    :math:`x` reaches the direction :math:`\theta` with the amplitude :math:`a(\theta)^H x`.
    So positive angles lie on the side of antenna 0. Ray tracers often count the other way:
    :func:`array_steering` for a line numbered along :math:`+y` is the mirror image of this.

    Parameters
    ----------
    n_tx : int
        Antennas, M.
    angles_deg : float or array_like of n floats
        Directions from broadside, in degrees.
    spacing : float
        Distance :math:`d` between neighbouring antennas, in wavelengths.

    Returns
    -------
    ndarray, shape (M, n)

    Examples
    --------
    >>> np.angle(ib.steering_vectors(3, [0, 10]), deg=True).round().tolist()
    [[0.0, 0.0], [0.0, 31.0], [0.0, 63.0]]
    """
    n_tx = validate.count("n_tx", n_tx, validate.MAX_ANTENNAS)
    angles = np.deg2rad(validate.array("angles_deg", angles_deg, real=True)).ravel()
    validate.entries("angles_deg", n_tx * angles.size)
    spacing = validate.positive("spacing", spacing)
    return np.exp(2j * np.pi * spacing * np.outer(np.arange(n_tx), np.sin(angles)))


def exponential_correlation(n_tx: int, coefficient: complex) -> Array:
    r"""Return the correlation with entries :math:`r^{i-j}` for :math:`i \ge j` (chapter 1).

    Parameters
    ----------
    n_tx : int
        Antennas, M.
    coefficient : complex
        The correlation :math:`r` of neighbouring antennas, with :math:`|r| \le 1`. Its phase
        steers the strong directions away from broadside.

    Returns
    -------
    ndarray, shape (M, M)
        Real if the coefficient is.

    Examples
    --------
    >>> ib.exponential_correlation(3, 0.5)[0].tolist()
    [1.0, 0.5, 0.25]
    """
    n_tx = validate.count("n_tx", n_tx, validate.MAX_ANTENNAS)
    r = validate.number("coefficient", coefficient, real=False)
    if abs(r) > 1 + 1e-7:
        raise ValueError(f"coefficient must have magnitude at most 1, not {abs(r):g}.")
    return _toeplitz((r if r.imag else r.real) ** np.arange(n_tx))


def local_scattering_correlation(
    n_tx: int, angle_deg: float, spread_deg: float, spacing: float = 0.5
) -> Array:
    r"""Return the correlation of many paths scattered around one direction (chapter 1).

    It is :math:`\mathrm{E}\{a(\theta) a(\theta)^H\}` for a Gaussian :math:`\theta`,
    integrated numerically, with no small-angle approximation.

    Parameters
    ----------
    n_tx, spacing
        As in :func:`steering_vectors`.
    angle_deg, spread_deg : float
        Mean and standard deviation of :math:`\theta`, in degrees. The spread is at most 180.

    Returns
    -------
    ndarray, shape (M, M)
        With unit diagonal.

    Examples
    --------
    >>> R = ib.local_scattering_correlation(4, angle_deg=20, spread_deg=10)
    >>> abs(R[0]).round(2).tolist()
    [1.0, 0.88, 0.59, 0.31]
    """
    n_tx = validate.count("n_tx", n_tx, validate.MAX_ANTENNAS)
    angle = validate.number("angle_deg", angle_deg)
    spacing = validate.positive("spacing", spacing)
    offsets, weights = gaussian_nodes("spread_deg", spread_deg, spacing * n_tx)
    validate.entries("spacing", len(offsets) * n_tx)
    return _toeplitz(steering_vectors(n_tx, angle + offsets, spacing) @ weights)


def point_target_correlation(
    n_tx: int, angles_deg: ArrayLike, powers: ArrayLike | None = None, spacing: float = 0.5
) -> Array:
    r"""Return :math:`\sum_k p_k a(\theta_k) a(\theta_k)^H` for n targets (chapter 1).

    Parameters
    ----------
    n_tx, angles_deg, spacing
        As in :func:`steering_vectors`.
    powers : array_like of n floats, optional
        Relative echo powers, linear; they are scaled to sum to 1. The default is equal.

    Returns
    -------
    ndarray, shape (M, M)
        With unit diagonal, and of rank at most n.

    Examples
    --------
    >>> int(np.linalg.matrix_rank(ib.point_target_correlation(8, [-40, 10, 35])))
    3
    """
    A = steering_vectors(n_tx, angles_deg, spacing)
    return gram(A * np.sqrt(power_shares(powers, A.shape[1], "angles_deg")))


def sample_correlation(samples: ArrayLike) -> Array:
    r"""Estimate :math:`\mathrm{E}\{H^H H\}/N` from channel matrices (chapters 1 and 11).

    Parameters
    ----------
    samples : array_like, shape (..., N, M)
        Channels in the convention :math:`y = Hx`: the last axis counts transmit antennas.
        Every row counts as one sample. The mean is taken to be zero.

    Returns
    -------
    ndarray, shape (M, M)
        In the units of the samples squared. It is not normalised.

    Warns
    -----
    UserWarning
        If there are fewer than 2M distinct rows; if the samples are real, like magnitudes, or
        padded with zeros; if their mean holds over 15% of the power, or less on a large array;
        or if the rows of a snapshot are much alike. The last two take some tens of snapshots to
        show. Samples that pass can still misfit: subcarriers can look just like antennas, and a
        wrong sign of the angles leaves no trace.

    Examples
    --------
    >>> ib.sample_correlation([[1, 2], [1, -2], [-1, 2], [-1, -2]]).real.tolist()
    [[1.0, 0.0], [0.0, 4.0]]
    """
    H = validate.matrix("samples", samples, (None, None), "(N, M)", stack=True)
    if not H.size:
        raise ValueError("samples is empty; give at least one channel.")
    name = "The last axis of samples, which counts transmit antennas,"
    rows = H.reshape(-1, validate.count(name, H.shape[-1], validate.MAX_ANTENNAS))
    check_samples(H)
    return adjoint(rows) @ rows / len(rows)
