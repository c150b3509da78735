"""Arrays of any shape, seen in azimuth and elevation."""

import numpy as np
from numpy.typing import ArrayLike

from . import validate
from .correlation import gaussian_nodes, power_shares
from .linalg import Array, gram


def places(positions: ArrayLike, name: str = "positions") -> Array:
    """Return the checked positions of some antennas."""
    P = validate.array(name, validate.matrix(name, positions, (None, 3), "(M, 3)"), real=True)
    validate.count(f"The number of {name}", len(P), validate.MAX_ANTENNAS)
    gaps = np.linalg.norm(P[:, None] - P, axis=-1)
    nearest = gaps.min(axis=1, where=gaps > 0, initial=np.inf).max()
    if nearest < 0.1:
        validate.warn(
            f"Every antenna in {name} is within {nearest:.2g} wavelengths of another. If "
            "the positions are in metres, divide them by the wavelength."
        )
    return P


def directions(
    azimuth_deg: ArrayLike, elevation_deg: ArrayLike, name: str = "azimuth_deg"
) -> tuple[Array, Array]:
    """Return checked azimuths, and an elevation for each."""
    azimuth = validate.array(name, azimuth_deg, real=True)
    elevation = validate.array("elevation_deg", elevation_deg, real=True)
    if (abs(elevation) > 90).any():
        raise ValueError(
            "elevation_deg must lie between −90 and 90, with 0 at the horizon. For an angle "
            "from the zenith, pass 90 minus that angle."
        )
    try:
        azimuth, elevation = np.broadcast_arrays(azimuth, elevation)
    except ValueError:
        raise ValueError(
            f"{name} has shape {azimuth.shape} and elevation_deg has {elevation.shape}. "
            "Give one elevation, or one for each azimuth."
        ) from None
    validate.entries(f"{name} × elevation_deg", azimuth.size)
    return azimuth.ravel(), elevation.ravel()


def _steering(P: Array, azimuth_deg: Array, elevation_deg: Array) -> Array:
    az, el = np.deg2rad(np.broadcast_arrays(azimuth_deg, elevation_deg))
    towards = np.array([np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el)])
    return np.exp(-2j * np.pi * P @ towards)


def steering_with_slopes(P: Array, azimuth_deg: Array, elevation_deg: Array) -> Array:
    """Return steering vectors, and their slopes in azimuth and in elevation, per radian."""
    az, el = np.deg2rad([azimuth_deg, elevation_deg])
    sideways = np.cos(el) * np.array([-np.sin(az), np.cos(az), 0 * az])
    upwards = np.array([-np.sin(el) * np.cos(az), -np.sin(el) * np.sin(az), np.cos(el)])
    a = _steering(P, azimuth_deg, elevation_deg)
    return np.array([a, *(-2j * np.pi * (P @ turn) * a for turn in (sideways, upwards))])


def array_steering(
    positions: ArrayLike, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0
) -> Array:
    r"""Return steering vectors of antennas at any positions (chapter 11).

    The azimuth :math:`\theta` turns from the x axis towards the y axis, and the elevation
    :math:`\psi` rises towards the z axis. A signal :math:`x` reaches the direction
    :math:`u = (\cos\psi\cos\theta, \cos\psi\sin\theta, \sin\psi)` with the amplitude
    :math:`a^H x`, where

    .. math:: a_m = e^{-j 2\pi\, \ell_m \cdot u} .

    So in a row :math:`a^H` of a channel, an antenna that is nearer to the receiver leads in
    phase, as it does when a delay :math:`\tau` gives :math:`e^{-j 2\pi f \tau}`. The array of
    :func:`steering_vectors` has its antennas at :math:`\ell_m = (0, -md, 0)`, so a line
    numbered along :math:`+y` mirrors it: the same beam has the opposite angle.

    Parameters
    ----------
    positions : array_like, shape (M, 3)
        The x, y and z of each antenna, in wavelengths. Row m is the antenna of column m of
        the channel; nothing is reordered. A panel in the y–z plane faces azimuth 0.
    azimuth_deg, elevation_deg : float or array_like
        The n directions, in degrees. They are broadcast together and flattened.

    Returns
    -------
    ndarray, shape (M, n)
        For isotropic antennas of one polarisation, in the far field.

    Examples
    --------
    >>> panel = [(0, y / 2, z / 2) for y in range(2) for z in range(2)]
    >>> row = ib.array_steering(panel, azimuth_deg=0, elevation_deg=30).conj().T
    >>> np.angle(row, deg=True).round().astype(int).tolist()
    [[0, 90, 0, 90]]
    """
    P = places(positions)
    azimuth, elevation = directions(azimuth_deg, elevation_deg)
    validate.entries("azimuth_deg", len(P) * len(azimuth))
    return _steering(P, azimuth, elevation)


def array_correlation(
    positions: ArrayLike,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike = 0,
    *,
    azimuth_spread_deg: float = 0,
    elevation_spread_deg: float = 0,
    powers: ArrayLike | None = None,
) -> Array:
    r"""Return the correlation of n targets or clouds, for any array (chapter 11).

    It is :math:`\sum_k p_k \mathrm{E}\{a a^H\}`, with the vectors :math:`a` of
    :func:`array_steering` and independent Gaussian angles around each direction.

    Parameters
    ----------
    positions, azimuth_deg, elevation_deg
        As in :func:`array_steering`. The n directions are the means.
    azimuth_spread_deg, elevation_spread_deg : float
        The standard deviations, from 0 for points to 180.
    powers : array_like of n floats, optional
        Relative powers, linear; they are scaled to sum to 1. The default is equal.

    Returns
    -------
    ndarray, shape (M, M)
        With unit diagonal.

    Examples
    --------
    >>> line = [(0, -m / 2, 0) for m in range(4)]
    >>> R = ib.array_correlation(line, 20, azimuth_spread_deg=10)
    >>> np.allclose(R, ib.local_scattering_correlation(4, 20, spread_deg=10))
    True
    """
    P = places(positions)
    azimuth, elevation = directions(azimuth_deg, elevation_deg)
    shares = power_shares(powers, len(azimuth), "azimuth_deg")
    aperture = float(np.linalg.norm(np.ptp(P, axis=0)))
    across, across_weights = gaussian_nodes("azimuth_spread_deg", azimuth_spread_deg, aperture)
    up, up_weights = gaussian_nodes("elevation_spread_deg", elevation_spread_deg, aperture)
    validate.entries(
        "positions × the spreads", len(P) * len(across) * max(len(up), len(shares))
    )

    R = np.zeros((len(P), len(P)), complex)
    amplitudes = np.sqrt(np.outer(shares, across_weights)).ravel()
    for offset, weight in zip(up, up_weights, strict=True):
        elevations = np.repeat(elevation + offset, len(across))
        A = _steering(P, np.add.outer(azimuth, across).ravel(), elevations)
        R += weight * gram(A * amplitudes)
    return R
