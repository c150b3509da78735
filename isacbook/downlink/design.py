"""The downlink to many users: a floor on each one's SINR, and the rest for the radar."""

from collections.abc import Callable
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from ..design import methods
from ..design.common import restack
from ..design.results import ConvergenceWarning
from ..model import chunks, validate
from ..model.linalg import Array
from ..sensing.function import Function
from ..sensing.pattern import Mismatch
from ..solvers import progress
from ..solvers.run import LIMIT
from . import interior
from .inputs import pose
from .problem import Answer
from .refusal import InfeasibleError, refusal
from .result import DownlinkDesign
from .span import narrowed, widened


def _sdp(_: str) -> ModuleType:
    from . import sdp  # here, because cvxpy is slow to load

    return sdp


methods.METHODS["downlink"] = {"auto": interior, "sdp": _sdp}

CERTIFIED = "the gap is proven to be below tol"
REFUTED = "the floors are proven to be out of reach"
NOT_CONVEX = (
    "objective was seen below one of its tangents, so it is not convex or its slope is wrong, "
    "and no gap is proven"
)
KINKED = ", or smooth any sharp corner of objective"
STUCK = {
    "auto": "rounding errors stopped it, so raise tol, or move sinr away from its limit",
    "sdp": 'the conic solvers found no certified design, so try method="auto"',
}


def design_downlink(
    H_hat: ArrayLike,
    sinr: ArrayLike,
    *,
    p_data: float,
    noise_var: ArrayLike = 1.0,
    R_delta: ArrayLike | None = None,
    R_G: ArrayLike | None = None,
    l_data: int | None = None,
    noise_var_rad: float | None = None,
    criterion: str | None = None,
    objective: Callable[[Array], tuple[float, ArrayLike]] | None = None,
    per_antenna: bool = False,
    full_power: bool | None = None,
    method: str = "auto",
    tol: float | None = None,
    max_iter: int | None = None,
) -> DownlinkDesign:
    r"""Guarantee each of K users an SINR, and give the radar the rest (chapter 13).

    With :math:`Q = WW^H` and :math:`\rho = L_\mathrm{DT} / \sigma_\mathrm{rad}^2`, it finds the
    global optimum of

    .. math:: \min_W\ \frac1M \operatorname{Tr}(R_G^{-1} + \rho Q)^{-1}
              \quad\text{subject to}\quad \operatorname{Tr} Q \le P_\mathrm{DT},\quad
              \frac{|h_k w_k|^2}{h_k Q h_k^H - |h_k w_k|^2
              + \operatorname{Tr}(R_{\Delta,k} Q) + \sigma_k^2} \ge \gamma_k .

    The first K columns of W carry the users' data. The others serve the radar alone, and the
    users cannot cancel them. All units are linear.

    Parameters
    ----------
    H_hat : array_like, shape (..., K, M)
        Row k is the estimate :math:`h_k` of the channel to user k, who has one antenna and
        hears :math:`h_k x`. For columns, and users who hear :math:`h^H x`, pass
        ``H.conj().mT``. A stack is solved as one batch. K may exceed M.
    sinr : float or array_like, shape (K,)
        The floors :math:`\gamma_k`, positive and linear: 10 dB is 10, and 20 dB is 100.
    p_data : float
        Budget on :math:`\operatorname{Tr}(WW^H)`: the energy of one data slot.
    noise_var : float or array_like, shape (K,)
        The noise variances :math:`\sigma_k^2` of the users, in the unit of `p_data`.
    R_delta : array_like, shape (M, M) or (K, M, M), optional
        The correlation :math:`\mathrm{E}\{e_k^H e_k\}` of the error of row k, for all users or
        for each, and the same throughout a stack. The default is exact knowledge. The SINR
        counts the error's mean power as noise, so a floor is no guarantee for each block.
    R_G : array_like, shape (M, M), optional
        What the radar does not yet know: its prior, or its error covariance after the pilots.
        It may be singular. Without it :math:`R_G^{-1} = 0`, and the MSE is the Cramér-Rao bound
        of an extended target.
    l_data : int, optional
        Data slots, :math:`L_\mathrm{DT}`. The default is 32.
    noise_var_rad : float, optional
        The radar's noise variance. The default is `noise_var`, if all users share one.
    criterion : {"mse", "mi"}, optional
        The default is "mse". "mi" maximises :math:`\log\det(I + \rho R_G Q) / M` instead,
        or without a prior :math:`\log\det(\rho Q) / M`.
    objective : callable, optional
        What to minimise instead (chapter 14): an :class:`AngleBound`, a :class:`Beampattern`,
        or your own function. That takes a positive definite Q, and returns its value and its
        Hermitian slope S, so that the value changes by :math:`\operatorname{Tr}(S\,dQ)`. It
        must be smooth and finite for every such Q, and the time may grow as :math:`M^6`.
        **The gap rests on the slope and on convexity**, which can only be spot-checked. A wrong
        slope is refused, and the gap is infinite if the function is seen below a tangent.
        `R_G`, `noise_var_rad` and `criterion` are then refused, and so is `l_data` beside an
        :class:`AngleBound`, which has its own.
    per_antenna : bool
        Hold each antenna to ``p_data / M``.
    full_power : bool, optional
        Spend the budgets exactly. By default only a :class:`Beampattern` does, so ask for it if
        your function includes one.
    method : {"auto", "sdp"}
        "auto" is an interior-point method. Its time grows as :math:`M^3` (:math:`M^4` with
        `per_antenna`) and as :math:`\min(K, M)^6`. An :class:`AngleBound` or an `R_G` of low
        rank makes M hardly matter, except with `per_antenna`, `full_power`, or an `R_delta`
        that is no multiple of I.
        "sdp" is the semidefinite relaxation in cvxpy, for at most 24 antennas, and for any
        objective but your own.
    tol : float, optional
        The largest `gap` to accept, as a share of the objective: 5e-6 for "auto" and 1e-3 for
        "sdp". An MI without a prior may be zero, so it counts here as at least 1. A pattern or
        a function counts as at least its value with an error of 10% in W.
    max_iter : int, optional
        The most iterations to take. Each method has its default.

    Returns
    -------
    DownlinkDesign

    Raises
    ------
    InfeasibleError
        If the floors cannot be met on a single channel. It says how far they must fall.

    Warns
    -----
    UserWarning
        Once, if they cannot be met on some channels of a stack. Those are marked in `feasible`
        and hold NaN, and the rest are solved. Also if the design has more beams than there are
        data slots, so that no block can have its covariance, or if it hides its power from a
        :class:`Beampattern`'s grid.
    ConvergenceWarning
        If the method stops short on any channel. Rounding can make "auto" do so with floors
        above about 80 dB, or within about 0.001 dB of their limit, mostly at high SNRs.

    Examples
    --------
    >>> H_hat = ib.draw_channels(np.eye(8), 3, 1, rng=0)[0]
    >>> design = ib.design_downlink(H_hat, sinr=10, p_data=10)
    >>> design.W.shape, design.sinr.round(2)
    ((8, 11), array([10., 10., 10.]))
    >>> design.gap < 1e-5 * design.objective
    True
    """
    users = H_hat, sinr, p_data, noise_var, R_delta, per_antenna, l_data, full_power, objective
    problem, stack, P, noise, slots, criterion = pose(
        *users, R_G=R_G, noise_var_rad=noise_var_rad, criterion=criterion
    )
    solve, tol, max_iter = methods.solver("downlink", method, tol, max_iter)
    (n, K, M), loss = problem.H.shape, problem.objective
    validate.entries("H_hat", n * M * (K + M))
    problem, span = narrowed(problem) if method == "auto" else (problem, None)
    entries = interior.entries(problem)

    def work(rows: slice) -> tuple[Array, ...]:
        part, steps = solve(problem.select(rows), tol, max_iter)
        return *part, steps

    answer, steps = problem.blank(), np.zeros(n, int)
    with progress.reporting("design_downlink", *((n, "channels") if n > 1 else ())):
        chunks.fill([*answer, steps], work, entries)
    if answer.refuted.any() and not stack:
        raise InfeasibleError(refusal(problem))

    cure = KINKED * isinstance(loss, Function)
    reasons = np.array(
        [STUCK[method] + cure, LIMIT + cure, NOT_CONVEX, CERTIFIED, REFUTED], object
    )
    if sags := isinstance(loss, Function) and not loss.is_convex(answer.W[answer.feasible]):
        answer.gap[:] = np.inf
    ran_out = (steps >= max_iter) & (method == "auto")
    codes = np.select([answer.refuted, sags, answer.settled(tol), ran_out], [4, 2, 3, 1])
    warn(answer, codes < 3, reasons[codes], method)
    warn_if_short(answer.W[answer.feasible], slots, R_G is None and objective is None)
    if isinstance(loss, Mismatch):
        loss.warn_if_hidden(answer.W[answer.feasible])
    answer = answer._replace(W=widened(answer.W, span))
    for values in (answer.W, answer.sinr, answer.loss, answer.gap):
        values[answer.refuted] = np.nan
    unit = loss.unit
    fields = {
        "W": answer.W * P**0.5,
        "sinr": answer.sinr,
        "objective": unit * answer.loss,
        "gap": abs(unit) * answer.gap,
        "prices": answer.prices * (abs(unit) / noise),
        "power_prices": answer.power_prices * np.full(M, abs(unit) / P),
        "feasible": answer.feasible,
        "converged": codes == 3,
        "reason": reasons[codes],
        "iterations": steps,
    }
    stacked = {name: restack(values, stack) for name, values in fields.items()}
    return DownlinkDesign(**stacked, method=method, criterion=criterion)


def warn(answer: Answer, stopped: Array, reasons: Array, method: str) -> None:
    """Warn once of floors that are out of reach, and once of runs that stopped short."""
    n = len(stopped)
    if answer.refuted.any():
        validate.warn(
            f"sinr cannot be met on {answer.refuted.sum():,} of {n:,} channels. They are False "
            "in `feasible`, and their designs are NaN. Pass one of them alone to learn how far "
            "its floors must fall."
        )
    if stopped.any():
        where = f" on {stopped.sum():,} of {n:,} channels" if n > 1 else ""
        state = "The result is the best point that it found."
        if not answer.feasible[stopped].all():
            state = "Where `feasible` is False, W misses a floor or a budget."
        message = f'method="{method}" did not converge{where}: {reasons[stopped][0]}. {state}'
        validate.warn(message, ConvergenceWarning)


def warn_if_short(W: Array, l_data: int, full_rank: bool) -> None:
    """Warn if a block has fewer slots than the designed covariance has directions."""
    if len(W) and l_data < (rank := W.shape[1]):
        if not full_rank:
            powers = np.linalg.svd(W, compute_uv=False) ** 2
            rank = np.count_nonzero(powers > validate.ROUNDING * powers[:, :1], axis=1).max()
        if l_data < rank:
            validate.warn(
                f"The design lights {rank} directions, and no block of l_data = {l_data} slots "
                "has that covariance. The objective is out of one block's reach"
                + (": without R_G, its Cramér-Rao bound is infinite. " if full_rank else ". ")
                + f"Raise l_data to {rank} or more."
            )
