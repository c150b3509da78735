"""The description of an ISAC system on many subcarriers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import validate
from ..model.linalg import Array
from ..model.scenario import Scenario
from . import inputs
from .profile import Profile
from .taps import Taps


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Carrier:
    """Subcarriers, and the taps of the channel and of the echo (chapter 16).

    The prefix is taken to cover every delay, and nothing moves during a block.

    Parameters
    ----------
    frequencies : array_like, shape (N,)
        In hertz, from any origin and in any order. Leave out guard bands and holes.
        N × M² is at most :math:`2^{24}`, and so is N × taps², or 2N × taps on an even grid.
    link, echo : Profile
        The taps of the channel, and those of the target response, which are range cells.
    p_train, p_data : float
        The budgets of :class:`isacbook.Scenario`, for one subcarrier on average.
    **settings
        Its other keywords. `l_train` and `l_data` count OFDM symbols.

    Attributes
    ----------
    narrowband : isacbook.Scenario
        One subcarrier on its own, with all the settings. Its `R_H` and `R_G` are the sums of
        the taps' correlations, and should have a mean diagonal of 1.

    Warns
    -----
    UserWarning
        If a profile spans 1 / spacing or more, or the scale of its `R` tilts the weight.

    Examples
    --------
    >>> from isacbook import ofdm
    >>> taps = ofdm.Profile([0, 1e-6], [np.eye(4) / 2] * 2)
    >>> f = 30e3 * np.arange(100)
    >>> c = ofdm.Carrier(f, taps, taps, p_train=2, p_data=3, l_train=1)
    >>> c.narrowband.n_tx, c.replace(p_data=5).narrowband.p_data
    (4, 5.0)
    """

    frequencies: Array
    link: Profile
    echo: Profile
    narrowband: Scenario
    _link: Taps
    _echo: Taps
    _given: dict[str, Any]

    def __init__(
        self,
        frequencies: ArrayLike,
        link: Profile,
        echo: Profile,
        *,
        p_train: float,
        p_data: float,
        **settings: Any,
    ) -> None:
        f = inputs.frequencies(frequencies)
        spacing = np.diff(np.sort(f)).min() if len(f) > 1 else 0
        for name, profile in (("link", link), ("echo", echo)):
            inputs.instance(name, profile, Profile)
            if spacing * (span := np.ptp(profile.delays)) > 1 - 1e-6:
                validate.warn(
                    f"The delays of {name} span {1e6 * span:.3g} µs, but frequencies with a "
                    f"spacing of {spacing:g} Hz cannot tell a delay from one that is "
                    f"{1e6 / spacing:.3g} µs longer."
                )
        if (M := link.R.shape[-1]) != echo.R.shape[-1]:
            raise ValueError(
                f"link has {M} transmit antennas, but echo has {echo.R.shape[-1]}."
            )
        settings |= {"p_train": p_train, "p_data": p_data}
        sc = inputs.reworded(Scenario, link.R.sum(axis=0), echo.R.sum(axis=0), **settings)
        validate.entries("N × M × l_train", len(f) * M * sc.l_train)
        given = {"frequencies": f, "link": link, "echo": echo}
        fields = given | {
            "narrowband": sc,
            "_link": Taps(f, link.delays, link.R, sc.noise_var),
            "_echo": Taps(f, echo.delays, echo.R, sc.noise_var_rad),
            "_given": given | settings,
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def replace(self, **changes: Any) -> "Carrier":
        """Return a copy with some arguments changed."""
        return Carrier(**self._given | changes)

    def __getstate__(self) -> dict[str, Any]:
        return self._given  # so that a pickle holds no internal class

    def __setstate__(self, given: dict[str, Any]) -> None:
        Carrier.__init__(self, **given)

    def __repr__(self) -> str:
        return (
            f"Carrier of {len(self.frequencies):,} subcarriers, with {len(self.link.R)} taps "
            f"in the link and {len(self.echo.R)} in the echo\nOn each: {self.narrowband}"
        )


def as_pilots(carrier: Carrier, X: ArrayLike) -> Array:
    """Return X as pilots for the carrier."""
    inputs.instance("carrier", carrier, Carrier)
    sc, N = carrier.narrowband, len(carrier.frequencies)
    return inputs.stack("X", X, "N, M, l_train", N, sc.n_tx, sc.l_train)


def as_precoders(carrier: Carrier, W: ArrayLike) -> Array:
    """Return W as the precoders of all subcarriers, or a stack of such."""
    sc, N = carrier.narrowband, len(carrier.frequencies)
    return inputs.stack("W", W, "..., N, M, n_streams", N, sc.n_tx, sc.n_streams)


def as_channels(carrier: Carrier, H: ArrayLike, name: str = "H_hat") -> Array:
    """Return H as the channels of all subcarriers, or a stack of such."""
    sc, N = carrier.narrowband, len(carrier.frequencies)
    return inputs.stack(name, H, "..., N, n_com, M", N, sc.n_com, sc.n_tx)
