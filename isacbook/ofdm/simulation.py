"""The estimator across subcarriers, and a link that really sends symbols."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..model import validate
from ..model.fit import check_against
from ..model.linalg import Array, adjoint, hermitian_sqrt
from ..model.simulation import Link, Seed, complex_normal
from . import inputs
from .carrier import Carrier, as_channels, as_pilots, as_precoders
from .problems import channel_error, streams
from .profile import Profile
from .taps import Taps, combine


def lmmse_estimate(
    Y: ArrayLike, X: ArrayLike, profile: Profile, frequencies: ArrayLike, noise_var: float
) -> Array:
    """Estimate a response's taps from :math:`Y[n] = H[n] X[n] + Z[n]` (chapter 16).

    Y has shape (..., N, rows, L), X (..., N, M, L), and the result (..., taps, rows, M), which
    :meth:`Profile.response` turns into the estimate on any subcarriers. For the radar, X is the
    pilots and the data side by side. `frequencies` is in hertz, and `noise_var` is linear.

    Examples
    --------
    >>> from isacbook import ofdm
    >>> flat = ofdm.Profile([0], [[[1]]])
    >>> Y, X = [[[2]], [[4]]], [[[1]], [[1]]]
    >>> ofdm.lmmse_estimate(Y, X, flat, [0, 30e3], 1).real.tolist()
    [[[2.0]]]
    """
    inputs.instance("profile", profile, Profile)
    f, noise_var = inputs.frequencies(frequencies), validate.power("noise_var", noise_var)
    X = inputs.stack("X", X, "..., N, M, L", len(f), profile.R.shape[-1], None)
    Y = inputs.stack("Y", Y, "..., N, rows, L", len(f), None, X.shape[-1])
    validate.same_stack(Y=Y, X=X)
    taps = Taps(f, profile.delays, profile.R, noise_var)
    taps.require_room("X", X)
    return taps.estimate(Y, X)


def simulate_link(
    carrier: Carrier,
    X: ArrayLike,
    W: ArrayLike | Callable[[Array], ArrayLike],
    *,
    H: ArrayLike | None = None,
    n_blocks: int | None = None,
    rng: Seed = None,
) -> Link:
    """Send pilots and QPSK data on every subcarrier, and estimate everything (chapter 16).

    Parameters
    ----------
    carrier : Carrier
    X : array_like, shape (N, M, l_train)
    W : array_like or callable
        Precoders of shape (N, M, n_streams), a stack with those of each block, or a function
        that takes the stack of channel estimates and returns their precoders.
    H : array_like, shape (n_blocks, N, n_com, M), optional
        Your own channels, in the units of the link's profile, which they need not follow.
    n_blocks : int, optional
        The default is one for each snapshot in `H`, or else 100. All must fit in 2 GiB.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same channels, symbols and noise whatever X and W are.

    Returns
    -------
    isacbook.Link
        Each array has a second axis. In `G`, `G_hat` and `radar_error` it counts the echo's
        taps, and elsewhere the subcarriers. So the errors' means over the blocks estimate
        :func:`channel_mse`, :func:`data_mse` and :func:`radar_mse`.

    Examples
    --------
    >>> from isacbook import ofdm
    >>> taps = ofdm.Profile([0, 1e-6], [np.eye(4) / 2] * 2)
    >>> f = 30e3 * np.arange(24)
    >>> c = ofdm.Carrier(f, taps, taps, p_train=2, p_data=3, n_streams=2)
    >>> X = ofdm.design_training(c).X
    >>> link = ofdm.simulate_link(c, X, np.tile(np.eye(4, 2), (24, 1, 1)), rng=0)
    >>> measured, formula = link.channel_error, ofdm.channel_mse(c, X)
    >>> print(f"{measured.mean():.1f} against {formula.mean():.1f}")
    0.6 against 0.6
    """
    X = as_pilots(carrier, X)
    sc, link, echo, N = carrier.narrowband, carrier._link, carrier._echo, len(X)
    own = None if H is None else as_channels(carrier, H, "H").reshape(-1, N, sc.n_com, sc.n_tx)
    if own is not None and not len(own):
        raise ValueError("H is empty; give at least one snapshot.")
    default = 100 if own is None else len(own)
    n = validate.count("n_blocks", default if n_blocks is None else n_blocks, 10**9)
    length, widest = sc.l_train + sc.l_data, max(sc.n_tx, sc.n_com, sc.n_rad)
    rows = sc.n_tx + sc.n_com + sc.n_rad + 3 * sc.n_streams + widest  # the last is workspace
    most = validate.MAX_ENTRIES // (N * rows * (length + sc.n_tx) + 4 * len(echo.F) ** 2)
    if n > most:
        cure = f"Run at most {most:,} at a time" if most else "Lower l_data, or split the band"
        raise ValueError(f"n_blocks is too large: {n:,} may take over 2 GiB. {cure}.")
    rng = validate.generator(rng)

    def each_block(name: str, A: Array) -> Array:
        if A.shape[:-3] not in ((), (1,), (n,)):
            raise ValueError(f"{name} has shape {A.shape}, but there are {n} blocks.")
        return np.broadcast_to(A, (n, *A.shape[-3:])).copy()

    def draw(R: Array, rows: int) -> Array:
        return complex_normal(rng, n, len(R), rows, sc.n_tx) @ hermitian_sqrt(R)

    H, G = combine(link.phases, draw(carrier.link.R, sc.n_com)), draw(carrier.echo.R, sc.n_rad)
    if own is not None:
        inputs.reworded(check_against, "H", own.reshape(len(own), -1, sc.n_tx), sc.R_H)
        H = each_block("H", own)
    Y_com = sc.noise_var**0.5 * complex_normal(rng, n, N, sc.n_com, length)
    Y_rad = sc.noise_var_rad**0.5 * complex_normal(rng, n, N, sc.n_rad, length)
    signs = rng.choice([-1.0, 1.0], (n, N, sc.n_streams, sc.l_data, 2))
    S = signs.view(complex)[..., 0] / 2**0.5

    Y_ce, Y_dt = np.split(Y_com, [sc.l_train], axis=-1)  # views
    Y_ce += H @ X
    H_hat = combine(link.phases, link.estimate(Y_ce, X))
    W = each_block("W", as_precoders(carrier, W(H_hat.copy()) if callable(W) else W))
    sent = np.concatenate([each_block("X", X), W @ S], axis=-1)
    Y_dt += H @ sent[..., sc.l_train :]
    Y_rad += combine(echo.phases, G) @ sent
    E, per_noise, HW, _ = streams(carrier, channel_error(carrier, X), H_hat, W)
    S_hat = per_noise * E @ adjoint(HW) @ Y_dt
    return Link(H, H_hat, G, echo.estimate(Y_rad, sent), W, S, S_hat, Y_com, Y_rad)
