"""A link that really sends symbols. It measures errors and never uses the metrics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import chunks, validate
from .estimators import ESTIMATORS, lmmse_estimate, ls_estimate, mmse_equaliser
from .fit import check_against
from .linalg import Array, adjoint, hermitian_sqrt, inner
from .scenario import Scenario, as_pilots, as_precoders

Seed: TypeAlias = int | np.random.Generator | None


def complex_normal(rng: np.random.Generator, *shape: int) -> Array:
    """Draw independent circular Gaussian numbers of unit variance."""
    Z = rng.standard_normal((*shape, 2)).view(complex)[..., 0]
    return np.divide(Z, np.sqrt(2), out=Z)


def draw_channels(R: ArrayLike, n_rx: int, n_draws: int, *, rng: Seed = None) -> Array:
    r"""Draw Rayleigh channels :math:`H = Z R^{1/2}` with independent rows (chapter 1).

    Parameters
    ----------
    R : array_like, shape (M, M)
        The transmit correlation.
    n_rx : int
        Receive antennas.
    n_draws : int
        Channels to draw.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. Without it every call differs.

    Returns
    -------
    ndarray, shape (n_draws, n_rx, M)

    Examples
    --------
    >>> ib.draw_channels(np.eye(8), n_rx=4, n_draws=100, rng=0).shape
    (100, 4, 8)
    """
    R = validate.correlation("R", R)
    n_rx = validate.count("n_rx", n_rx, validate.MAX_ANTENNAS)
    n_draws = validate.count("n_draws", n_draws, validate.MAX_ENTRIES)
    validate.entries("n_draws", n_draws * n_rx * len(R))
    return complex_normal(validate.generator(rng), n_draws, n_rx, len(R)) @ hermitian_sqrt(R)


@dataclass(frozen=True, eq=False, repr=False)
class Link:
    """The signals and errors of simulated blocks. The first axis of each counts blocks.

    The errors are totals in the units of the metrics, so their means estimate
    :func:`channel_mse`, :func:`data_mse` and :func:`radar_mse`.

    Attributes
    ----------
    H, H_hat : ndarray, shape (n_blocks, n_com, M)
        The channel and its estimate.
    G, G_hat : ndarray, shape (n_blocks, n_rad, M)
        The target response and its estimate.
    W : ndarray, shape (n_blocks, M, n_streams)
        The precoder that was used.
    S, S_hat : ndarray, shape (n_blocks, n_streams, l_data)
        The QPSK symbols and the equaliser's output.
    Y_com : ndarray, shape (n_blocks, n_com, l_train + l_data)
        What the communication receiver heard, pilots first.
    Y_rad : ndarray, shape (n_blocks, n_rad, l_train + l_data)
        The echo.
    """

    H: Array
    H_hat: Array
    G: Array
    G_hat: Array
    W: Array
    S: Array
    S_hat: Array
    Y_com: Array
    Y_rad: Array

    @property
    def channel_error(self) -> Array:
        """The squared error of `H_hat` per receive antenna, in each block."""
        return _energy(self.H - self.H_hat) / self.H.shape[-2]

    @property
    def data_error(self) -> Array:
        """The squared error of `S_hat` per slot, in each block."""
        return _energy(self.S - self.S_hat) / self.S.shape[-1]

    @property
    def radar_error(self) -> Array:
        """The squared error of `G_hat` per radar antenna, in each block."""
        return _energy(self.G - self.G_hat) / self.G.shape[-2]

    @property
    def bit_error_rate(self) -> Array:
        """The fraction of wrong bits in each block, with Gray mapping and no coding."""
        wrong = [(part(self.S) > 0) != (part(self.S_hat) > 0) for part in (np.real, np.imag)]
        return np.mean(wrong, axis=(0, -2, -1))

    def __repr__(self) -> str:
        return (
            f"Simulated link, mean of {len(self.H):,} blocks\n"
            f"  channel error   {self.channel_error.mean():.4g}\n"
            f"  data error      {self.data_error.mean():.4g}\n"
            f"  radar error     {self.radar_error.mean():.4g}\n"
            f"  bit error rate  {self.bit_error_rate.mean():.4g}"
        )


def _energy(A: Array) -> Array:
    return inner(A, A)


def _own_channels(sc: Scenario, H: ArrayLike | None, G: ArrayLike | None) -> dict[str, Array]:
    """Return those of H and G that were given, each as a stack with one leading axis."""
    own = {}
    for name, value, field in (("H", H, "n_com"), ("G", G, "n_rad")):
        if value is not None:
            shape = (getattr(sc, field), sc.n_tx)
            stack = validate.matrix(name, value, shape, f"({field}, M)", stack=True)
            if not stack.size:
                raise ValueError(f"{name} is empty; give at least one snapshot.")
            own[name] = stack.reshape(-1, *shape)
    validate.same_stack(**own)
    return own


def _count_blocks(n_blocks: int | None, own: dict[str, Array]) -> int:
    if n_blocks is None:
        return max(map(len, own.values()), default=1000)
    n = validate.count("n_blocks", n_blocks, validate.MAX_ENTRIES)
    for name, stack in own.items():
        if len(stack) not in (1, n):
            raise ValueError(
                f"n_blocks = {n}, but {name} has {len(stack)} snapshots, and each makes one "
                "block. Leave n_blocks out."
            )
    return n


def simulate_link(
    scenario: Scenario,
    X: ArrayLike,
    W: ArrayLike | Callable[[Array], ArrayLike],
    *,
    H: ArrayLike | None = None,
    G: ArrayLike | None = None,
    n_blocks: int | None = None,
    estimator: str = "lmmse",
    rng: Seed = None,
) -> Link:
    """Send pilots and QPSK data through channels, and estimate everything (chapter 2).

    Each block draws H and G, sends X, estimates H, sends data through W, equalises it with
    :func:`mmse_equaliser`, and estimates G from the echo of the whole block. The same seed
    gives the same channels, symbols and noise whatever X and W are, so that designs can be
    compared draw by draw.

    Give `H` or `G` to measure the errors on your own channels (chapter 11). The receivers
    still estimate with the scenario's correlations, whether or not the channels follow them.

    Parameters
    ----------
    scenario : Scenario
    X : array_like, shape (M, l_train)
        The pilots.
    W : array_like or callable
        One precoder of shape (M, n_streams), one for each block, or a function that takes
        the stack of channel estimates and returns their precoders.
    H, G : array_like, shape (n_blocks, n_com, M) and (n_blocks, n_rad, M), optional
        The channel and the target response of each block, in place of random ones and in the
        units of the scenario's correlations. One matrix serves every block.
    n_blocks : int, optional
        Fading blocks. The default is one for each snapshot in `H` or `G`, or else 1,000.
    estimator : {"lmmse", "ls"}
        How both receivers estimate.
    rng : int or numpy.random.Generator, optional
        A seed or a generator. Without it every call differs.

    Returns
    -------
    Link

    Warns
    -----
    UserWarning
        If `H` or `G` has ten times more or less power than its correlation, or mirrors it.

    Examples
    --------
    >>> sc = ib.paper_scenario()
    >>> X = ib.design_training(sc).X
    >>> rule = lambda H_hat: ib.design_precoder(sc, X, H_hat).W
    >>> measured = ib.simulate_link(sc, X, rule, rng=0).channel_error.mean()
    >>> print(f"{measured:.1f} against {ib.channel_mse(sc, X):.1f}")
    1.7 against 1.7
    """
    sc, X = scenario, as_pilots(scenario, X)
    own = _own_channels(sc, H, G)
    n = _count_blocks(n_blocks, own)
    length, widest = sc.l_train + sc.l_data, max(sc.n_tx, sc.n_com, sc.n_rad)
    validate.entries("n_blocks × (l_train + l_data)", n * widest * max(length, sc.n_tx))
    validate.choice("estimator", estimator, ESTIMATORS)
    rng = validate.generator(rng)

    def estimate(Y: Array, sent: Array, R: Array, noise_var: float) -> Array:
        if estimator == "ls":
            return ls_estimate(Y, sent)
        return lmmse_estimate(Y, sent, R, noise_var)

    def channels(name: str, R: Array, n_rx: int) -> Array:
        stack = draw_channels(R, n_rx, n, rng=rng)  # always, so that a seed fixes the noise
        if name in own:
            check_against(name, own[name], R)
            stack[:] = own[name]
        return stack

    H, G = channels("H", sc.R_H, sc.n_com), channels("G", sc.R_G, sc.n_rad)
    Y_com, Y_rad = (complex_normal(rng, n, n_rx, length) for n_rx in (sc.n_com, sc.n_rad))
    Y_com *= np.sqrt(sc.noise_var)
    Y_rad *= np.sqrt(sc.noise_var_rad)
    S = rng.choice([-1.0, 1.0], (n, sc.n_streams, sc.l_data, 2)).view(complex)[..., 0] / 2**0.5

    Y_com[..., : sc.l_train] += H @ X
    H_hat = estimate(Y_com[..., : sc.l_train], X, sc.R_H, sc.noise_var)

    W = as_precoders(sc, W(H_hat.copy()) if callable(W) else W)
    if W.shape[:-2] not in ((), (1,), (n,)):
        raise ValueError(f"W has shape {W.shape}, but n_blocks = {n} needs 1 or {n} precoders.")
    W = np.broadcast_to(W, (n, sc.n_tx, sc.n_streams)).copy()
    V = mmse_equaliser(sc, X, W, H_hat, estimator=estimator)

    def send(rows: slice) -> tuple[Array, Array]:
        data = W[rows] @ S[rows]
        Y_com[rows, :, sc.l_train :] += H[rows] @ data
        sent = np.concatenate([np.broadcast_to(X, (len(data), *X.shape)), data], axis=-1)
        Y_rad[rows] += G[rows] @ sent
        G_hat = estimate(Y_rad[rows], sent, sc.R_G, sc.noise_var_rad)
        return adjoint(V[rows]) @ Y_com[rows, :, sc.l_train :], G_hat

    S_hat, G_hat = np.empty_like(S), np.empty_like(G)
    chunks.fill([S_hat, G_hat], send, widest * max(length, sc.n_tx))
    return Link(H, H_hat, G, G_hat, W, S, S_hat, Y_com, Y_rad)
