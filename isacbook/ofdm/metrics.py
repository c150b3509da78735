"""The errors of any signals, by formula. Each is a total over a row, or over the streams."""

from numpy.typing import ArrayLike

from ..model import validate
from ..model.linalg import Array, gram, trace
from . import inputs
from .carrier import Carrier, as_channels, as_pilots, as_precoders
from .problems import channel_error, streams


def channel_mse(carrier: Carrier, X: ArrayLike) -> Array:
    r"""Return :math:`\operatorname{Tr}R_\Delta[n]` for each subcarrier (chapter 16).

    X has shape (N, M, l_train), and the result (N,). The designs score its *mean*, over M.

    Examples
    --------
    >>> from isacbook import ofdm
    >>> flat = ofdm.Profile([0], [[[1]]])
    >>> c = ofdm.Carrier([0, 30e3], flat, flat, p_train=1, p_data=1)
    >>> ofdm.channel_mse(c, [[[1]], [[0]]]).tolist()  # one lit, both known
    [0.5, 0.5]
    """
    return trace(channel_error(carrier, as_pilots(carrier, X)))


def data_mse(carrier: Carrier, X: ArrayLike, W: ArrayLike, H_hat: ArrayLike) -> Array:
    """Return the MSE of the equalised streams on each subcarrier (chapter 16).

    X has shape (N, M, l_train), W (..., N, M, n_streams), the LMMSE estimate H_hat
    (..., N, n_com, M), and the result (..., N). The designs score its *mean*, over n_streams.

    Examples
    --------
    >>> from isacbook import ofdm
    >>> flat, ones = ofdm.Profile([0], [[[1]]]), np.ones((3, 1, 1))
    >>> f = [0, 30e3, 60e3]
    >>> c = ofdm.Carrier(f, flat, flat, p_train=1, p_data=1, n_com=1)
    >>> ofdm.data_mse(c, X=ones, W=ones, H_hat=ones).round(3).tolist()
    [0.556, 0.556, 0.556]
    """
    X, W, H_hat = as_pilots(carrier, X), as_precoders(carrier, W), as_channels(carrier, H_hat)
    validate.same_stack(W=W, H_hat=H_hat)
    return trace(streams(carrier, channel_error(carrier, X), H_hat, W)[0])


def radar_mse(
    carrier: Carrier, X: ArrayLike, W: ArrayLike | None = None, S: ArrayLike | None = None
) -> Array:
    r"""Return the MSE of one row of each tap of the echo (chapter 16).

    X has shape (N, M, l_train), W (..., N, M, n_streams), and the result (..., taps). The
    designs score its *sum*, over M. Without W the radar hears only the pilots. Without the
    symbols S, of shape (..., N, n_streams, l_data), each :math:`SS^H` is taken as its mean.

    Examples
    --------
    >>> from isacbook import ofdm
    >>> taps = ofdm.Profile([0, 1e-6], [[[0.5]], [[0.5]]])
    >>> c = ofdm.Carrier([0, 500e3], taps, taps, p_train=1, p_data=1)
    >>> ofdm.radar_mse(c, np.ones((2, 1, 1))).round(3).tolist()
    [0.25, 0.25]
    """
    Q = gram(as_pilots(carrier, X))
    sc, echo = carrier.narrowband, carrier._echo
    if W is not None:
        data = as_precoders(carrier, W)
        if S is not None:
            S = inputs.stack(
                "S", S, "..., N, n_streams, l_data", len(Q), sc.n_streams, sc.l_data
            )
            validate.same_stack(W=data, S=S)
        data = sc.l_data**0.5 * data if S is None else data @ S
        echo.require_room("W", data)
        Q = Q + gram(data)
    elif S is not None:
        raise ValueError("S is given without W, the precoders that sent it.")
    errors = echo.error(Q).diagonal(0, -2, -1).real
    return errors.reshape(*Q.shape[:-3], echo.count, echo.M).sum(axis=-1)
