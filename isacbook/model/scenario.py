"""The description of one ISAC system."""

from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import validate
from .correlation import exponential_correlation
from .linalg import Array, trace

# A ratio of about ten between two terms of an objective turns a weight of 0.5 into 0.1 or 0.9.
SCALE_LIMIT = 9.5


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    r"""The correlations, budgets and sizes of an ISAC system (chapter 1).

    A scenario is frozen and holds its own copies of the matrices. All units are linear.

    Parameters
    ----------
    R_H, R_G : array_like, shape (M, M)
        Transmit correlations :math:`\mathrm{E}\{H^H H\}/N_\mathrm{com}` of the channel and
        :math:`\mathrm{E}\{G^H G\}/N_\mathrm{rad}` of the target response. They may be
        singular, and rounding errors in them are repaired. Give both a mean diagonal of 1,
        and put the path gains into the noise variances. M is at most 2,048.
    p_train : float
        Budget on :math:`\operatorname{Tr}(XX^H)`: the energy of all pilot slots together.
    p_data : float
        Budget on :math:`\operatorname{Tr}(WW^H)`: the energy of one data slot.
    n_com, n_rad : int
        Antennas at the communication receiver and at the radar receiver, at most 2,048.
    n_streams : int, optional
        Data streams D, at most ``min(M, n_com)``. The default is 4, or that many if fewer.
    l_train : int, optional
        Pilot slots, at most 16,384. The default is M; fewer or more are allowed.
    l_data : int
        Data slots, at most :math:`10^9`.
    noise_var : float
        Noise variance per antenna at the communication receiver, in the unit of `p_data`.
    noise_var_rad : float, optional
        The same at the radar receiver. The default is `noise_var`, as in the paper.

    Warns
    -----
    UserWarning
        If the scale of the correlations tilts a weighted MSE by about ten times or more.

    Examples
    --------
    >>> sc = ib.Scenario(np.eye(6), np.eye(6), p_train=12, p_data=2, n_streams=2)
    >>> sc.n_tx, sc.l_train, sc.noise_var_rad
    (6, 6, 1.0)
    """

    R_H: Array
    R_G: Array
    _: KW_ONLY
    p_train: float
    p_data: float
    n_com: int = 4
    n_rad: int = 8
    if TYPE_CHECKING:  # None is accepted, but __post_init__ leaves a number in its place
        n_streams: int = 0
        l_train: int = 0
        noise_var_rad: float = 0
    else:
        n_streams: int | None = None
        l_train: int | None = None
        noise_var_rad: float | None = None
    l_data: int = 32
    noise_var: float = 1.0
    _unset: tuple[str, ...] = field(init=False, default=())

    def __post_init__(self) -> None:
        def store(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        for name in ("R_H", "R_G"):
            store(name, validate.correlation(name, getattr(self, name)))
        if self.R_H.shape != self.R_G.shape:
            raise ValueError(
                f"R_H has shape {self.R_H.shape} and R_G has shape {self.R_G.shape}, but both "
                "must be M × M for the same M transmit antennas."
            )
        most = min(self.n_tx, validate.count("n_com", self.n_com, validate.MAX_ANTENNAS))
        defaults = dict(n_streams=min(4, most), l_train=self.n_tx, noise_var_rad=self.noise_var)
        store("_unset", tuple(name for name in defaults if getattr(self, name) is None))
        for name in self._unset:
            store(name, defaults[name])
        for name in ("p_train", "p_data", "noise_var", "noise_var_rad"):
            store(name, validate.power(name, getattr(self, name)))
        limits = dict.fromkeys(("n_com", "n_rad", "n_streams"), validate.MAX_ANTENNAS)
        limits.update(l_train=validate.MAX_TRAINING, l_data=validate.MAX_DATA)
        for name, limit in limits.items():
            store(name, validate.count(name, getattr(self, name), limit))
        if self.n_streams > most:
            raise ValueError(
                f"n_streams = {self.n_streams} is too many: {self.n_tx} transmit antennas and "
                f"n_com = {self.n_com} carry at most {most} streams."
            )
        self._warn_about_scale()

    def _warn_about_scale(self) -> None:
        gain_H, gain_G = trace(self.R_H) / self.n_tx, trace(self.R_G) / self.n_tx
        # The radar MSE is weighed against the channel MSE, and against a data MSE in [0, 1].
        tilts = {"design_training": gain_G / gain_H, "design_precoder and design_joint": gain_G}
        effects = [
            f"in {designs} the radar counts {max(tilt, 1 / tilt):.3g} times "
            f"{'more' if tilt > 1 else 'less'} than the weight says"
            for designs, tilt in tilts.items()
            if not 1 / SCALE_LIMIT < tilt < SCALE_LIMIT
        ]
        gains = {"R_H and noise_var": gain_H, "R_G and noise_var_rad": gain_G}
        cures = [f"{names} by {g:.3g}" for names, g in gains.items() if f"{g:.3g}" != "1"]
        if effects:
            validate.warn(
                f"R_H has mean diagonal {gain_H:.3g} and R_G has {gain_G:.3g}. So with "
                f'criterion="mse", {", and ".join(effects)}. Designs for mutual information '
                f"are not affected. To normalise, divide {', and '.join(cures)}: the SNRs "
                "stay the same."
            )

    @property
    def n_tx(self) -> int:
        """The number of transmit antennas, M."""
        return len(self.R_H)

    def replace(self, **changes: Any) -> "Scenario":
        """Return a copy with some fields changed.

        An `n_streams`, `l_train` or `noise_var_rad` that was left to its default goes on
        following the other fields. The budgets stay as they are unless you change them.

        Examples
        --------
        >>> ib.paper_scenario().replace(noise_var=0.5).noise_var_rad
        0.5
        """
        names = [f.name for f in fields(self) if f.init and f.name not in self._unset]
        return Scenario(**{name: getattr(self, name) for name in names} | changes)

    def __repr__(self) -> str:
        return (
            f"Scenario with {self.n_tx} transmit antennas\n"
            f"  pilots  {self.l_train} slots, energy {self.p_train:.4g} in all\n"
            f"  data    {self.l_data} slots, energy {self.p_data:.4g} in each, "
            f"{self.n_streams} streams\n"
            f"  link    {self.n_com} antennas, noise variance {self.noise_var:.4g}\n"
            f"  radar   {self.n_rad} antennas, noise variance {self.noise_var_rad:.4g}"
        )


def paper_scenario(
    snr_train_db: ArrayLike = 5, snr_data_db: ArrayLike = 5, **overrides: Any
) -> Scenario:
    r"""Return the scenario of the paper's Section VII (chapter 1).

    It has 8 transmit antennas, an exponential `R_H` with coefficient 0.5, an identity
    `R_G`, and the defaults of :class:`Scenario`.

    Parameters
    ----------
    snr_train_db : float
        :math:`P_\mathrm{CE} / (L_\mathrm{CE}\sigma^2)` in dB, the SNR of one pilot slot.
    snr_data_db : float
        :math:`P_\mathrm{DT} / \sigma^2` in dB, the SNR of one data slot.
    **overrides
        Any field of :class:`Scenario`. The budgets follow a new `l_train` or `noise_var`,
        so that the SNRs hold, unless you give `p_train` or `p_data` too. If you give one
        correlation, the other takes its size.

    Examples
    --------
    >>> ib.paper_scenario(snr_train_db=10, snr_data_db=0, l_train=4).p_train
    40.0
    """
    snrs = {"snr_train_db": snr_train_db, "snr_data_db": snr_data_db}
    linear = []
    for name, value in snrs.items():
        db = validate.number(name, value)
        if abs(db) > 300:
            raise ValueError(f"{name} is in dB and must lie within ±300, not {db:g}.")
        linear.append(10 ** (db / 10))
    sizes = [
        len(validate.correlation(n, overrides[n])) for n in ("R_H", "R_G") if n in overrides
    ]
    n_tx = sizes[0] if sizes else 8
    l_train = n_tx if overrides.get("l_train") is None else overrides["l_train"]
    l_train = validate.count("l_train", l_train, validate.MAX_TRAINING)
    noise_var = validate.power("noise_var", overrides.get("noise_var", 1.0))
    settings: dict[str, Any] = {
        "R_H": exponential_correlation(n_tx, 0.5),
        "R_G": np.eye(n_tx),
        "p_train": linear[0] * l_train * noise_var,
        "p_data": linear[1] * noise_var,
    }
    return Scenario(**settings | overrides)


def require(scenario: Any) -> Scenario:
    """Return `scenario` if it is one."""
    if not isinstance(scenario, Scenario):
        raise TypeError(f"scenario must be a Scenario, not {type(scenario).__name__}.")
    return scenario


def as_pilots(scenario: Scenario, X: ArrayLike, name: str = "X") -> Array:
    """Return X as a matrix of pilots for the scenario."""
    sc = require(scenario)
    return validate.matrix(name, X, (sc.n_tx, sc.l_train), "(M, l_train)")


def as_precoders(sc: Scenario, W: ArrayLike, name: str = "W", stack: bool = True) -> Array:
    """Return W as a precoder for the scenario, or a stack of them."""
    return validate.matrix(name, W, (sc.n_tx, sc.n_streams), "(M, n_streams)", stack)


def as_channels(sc: Scenario, H_hat: ArrayLike) -> Array:
    """Return H_hat as a channel estimate for the scenario, or a stack of them."""
    if isinstance(H_hat, list | tuple) and not H_hat:
        return np.zeros((0, sc.n_com, sc.n_tx), complex)
    return validate.matrix("H_hat", H_hat, (sc.n_com, sc.n_tx), "(n_com, M)", stack=True)
