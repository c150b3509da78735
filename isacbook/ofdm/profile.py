"""The statistics of a response with several delays."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..model import validate
from ..model.fit import check_padding, check_samples
from ..model.linalg import Array, adjoint, gram
from . import inputs
from .taps import combine, phases

EXPLAINED = 0.9  # the least share of the power that passes without a warning
CANCELLING = 1.5  # the most power that fitted taps may have, over that of their sum
GRID = (
    "Close delays look alike, so try the grid in help(ofdm.Profile.fit). If the band has a "
    "wide hole, a grid may fail too: then treat each side as a carrier of its own."
)


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    r"""A response made of independent taps (chapter 16).

    At the frequency f it is :math:`\sum_k e^{-j2\pi f\tau_k} H_k`.

    Parameters
    ----------
    delays : array_like, shape (taps,)
        In seconds, all different, in any order.
    R : array_like, shape (taps, M, M)
        Each tap's transmit correlation, which includes its power. It may be singular or zero.
        taps × M is at most 2,048.

    Attributes
    ----------
    explained : float or None
        After :meth:`fit`, the share of the samples' power that the taps explain.

    Examples
    --------
    >>> from isacbook import ofdm
    >>> ofdm.Profile([0, 400e-9], [0.7 * np.eye(8), 0.3 * np.eye(8)])
    Profile of 2 taps on 8 antennas, from 0 to 0.4 µs
    """

    delays: Array
    R: Array
    explained: float | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        delays = inputs.delays(self.delays)
        R = inputs.stack("R", self.R, "taps, M, M", len(delays), None, None)
        validate.count("taps × M of R", len(R) * max(R.shape[1:]), validate.MAX_ANTENNAS)
        if not R.any():
            raise ValueError("R is all zeros, so there is no response to estimate.")
        taps = [validate.correlation(f"R[{k}]", A) if A.any() else A for k, A in enumerate(R)]
        R = np.array(taps)
        R.flags.writeable = False
        object.__setattr__(self, "delays", delays)
        object.__setattr__(self, "R", R)

    @classmethod
    def fit(cls, H: ArrayLike, frequencies: ArrayLike, delays: ArrayLike) -> "Profile":
        """Fit taps to each snapshot by least squares, and average their correlations.

        Parameters
        ----------
        H : array_like, shape (snapshots, N, rows, M)
            As from :func:`isacbook.load_channels`. The result is in its units, squared.
        frequencies : array_like, shape (N,)
            In hertz, in the order of `H`.
        delays : array_like, shape (taps,)
            In seconds. If you know only that they lie from 0 to T, and B is the bandwidth, try
            ``np.linspace(-3 / B, T + 3 / B, int(B * T) + 10)``. A path between two taps spills
            into those on both sides, so this grid has margins, and three taps more than steps
            of 1 / B give. With fewer it misses power, and with many more the taps cancel.

        Warns
        -----
        UserWarning
            If the taps explain under 90% of the power, if they cancel each other, or if the
            strongest fails the checks of :func:`isacbook.sample_correlation`.

        Examples
        --------
        >>> from isacbook import ofdm
        >>> f = 30e3 * np.arange(50)
        >>> taps = ib.draw_channels(np.eye(4), 2, 100, rng=0)
        >>> H = np.exp(-2j * np.pi * f * 1e-6)[:, None, None] * taps[:, None]
        >>> round(ofdm.Profile.fit(H, f, [0, 1e-6]).explained, 6)
        1.0
        """
        f, delays = inputs.frequencies(frequencies), inputs.delays(delays)
        H = inputs.stack("H", H, "snapshots, N, rows, M", None, len(f), None, None)
        validate.count("taps × M of H", len(delays) * H.shape[-1], validate.MAX_ANTENNAS)
        if not H.any():
            raise ValueError("H is all zeros, so there is no response to fit.")
        turns = phases(f, delays)
        if (rank := np.linalg.matrix_rank(turns, rtol=1e-6)) < len(delays):
            raise ValueError(
                f"frequencies can tell only {rank} of the {len(delays)} delays apart. Take at "
                f"most N = {len(f)}, all within 1 / spacing. {GRID}"
            )
        check_padding("H", H)
        taps = combine(np.linalg.pinv(turns), H)
        rows = taps.swapaxes(0, 1).reshape(len(delays), -1, H.shape[-1])
        profile = cls(delays, gram(adjoint(rows)) / rows.shape[1])
        powers, fitted = np.linalg.norm(rows, axis=(1, 2)) ** 2, combine(turns, taps)
        explained = float(np.linalg.norm(fitted) / np.linalg.norm(H)) ** 2
        object.__setattr__(profile, "explained", explained)
        if explained < EXPLAINED:
            validate.warn(
                f"Taps at these delays explain only {explained:.0%} of the power in H, so the "
                "predicted errors will be too small. Paths may lie at other delays, or at "
                "negative ones if H is conjugated. Each packet may have its own timing offset, "
                "H may be noisy, or its subcarriers may not be in the order of frequencies."
            )
        elif (excess := len(f) * powers.sum() / np.linalg.norm(fitted) ** 2) > CANCELLING:
            validate.warn(
                f"The fitted taps cancel each other: taken as independent, they have "
                f"{excess:.3g} times the power of their sum. {GRID}"
            )
        else:
            check_samples(taps[:, powers.argmax()])
        return profile

    def response(self, taps: ArrayLike, frequencies: ArrayLike) -> Array:
        """Turn taps (..., taps, rows, M) into the response (..., N, rows, M) at N frequencies.

        Examples
        --------
        >>> from isacbook import ofdm
        >>> late = ofdm.Profile([1e-6], [[[1]]])
        >>> late.response([[[1]]], [0, 250e3]).imag.ravel().tolist()
        [0.0, -1.0]
        """
        count, M, _ = self.R.shape
        taps = inputs.stack("taps", taps, "..., taps, rows, M", count, None, M)
        return combine(phases(inputs.frequencies(frequencies), self.delays), taps)

    def __repr__(self) -> str:
        fit = (
            "" if self.explained is None else f"; explains {self.explained:.1%} of the samples"
        )
        return (
            f"Profile of {len(self.R)} taps on {self.R.shape[-1]} antennas, from "
            f"{1e6 * self.delays.min():.3g} to {1e6 * self.delays.max():.3g} µs{fit}"
        )
