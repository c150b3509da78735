"""A block of data, designed symbol by symbol, for one channel or a stack."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import chunks, validate
from ..model.linalg import Array, factor
from ..problems.waveform import WaveformProblem
from ..solvers import progress
from ..solvers.run import LIMIT
from . import common, methods
from .results import ConvergenceWarning, WaveformDesign

LIMIT_DB = 200  # on every power. Beyond it the units are surely wrong.
MISMATCH_DB = 30  # between powers that should be alike, beyond which we warn


def design_waveform(
    H_hat: ArrayLike,
    S: ArrayLike,
    *,
    p_data: float,
    weight: float = 0.5,
    reference: ArrayLike | None = None,
    R_G: ArrayLike | None = None,
    noise_var_rad: float = 1.0,
    per_antenna: bool = False,
    constant_modulus: bool = False,
    n_starts: int = 1,
    tol: float | None = None,
    max_iter: int | None = None,
) -> WaveformDesign:
    r"""Design the block Z that is sent, so that K users hear their symbols (chapter 15).

    .. math:: \min_Z\ \frac{\omega_1}{KL}\,\|\hat HZ - S\|^2 + (1 - \omega_1)\,f_\mathrm{rad}
              \quad\text{subject to}\quad \|Z\|^2 = L\,P_\mathrm{DT}

    The radar's term is ``‖Z − reference‖² / (K L)``, or with no reference its MSE for each
    entry of G. With a reference and neither limit, the result is the global optimum.
    Otherwise the search is local. The terms have different units, so what `weight` does depends
    on them. To remove a path loss, divide `H_hat` and `S` by the size of the symbols.

    Parameters
    ----------
    H_hat : array_like, shape (..., K, M)
        The users' channels, taken as exact. Its stack is broadcast with those of `S` and
        `reference`.
    S : array_like, shape (..., K, L)
        What each user should hear in each slot, at the size that it should arrive.
    p_data : float
        The mean energy of a slot. All of it is spent.
    weight, per_antenna, constant_modulus, tol, max_iter
        As in :func:`design_training`.
    reference : array_like, shape (..., M, L), optional
        The block that the radar would like. It is not scaled to the budget.
    R_G : array_like, shape (M, M), optional
        The target's correlation, for the MSE. Without it the radar uses least squares, which
        needs ``L >= M``.
    noise_var_rad : float
        The radar's noise variance, for the MSE.
    n_starts : int
        How many starts a local search races.

    Returns
    -------
    WaveformDesign

    Warns
    -----
    ConvergenceWarning
        If the search stops short on any block.
    UserWarning
        If `S` is far louder or fainter than what the users can hear, or if the units make one
        term swamp the other.

    Examples
    --------
    >>> H = ib.steering_vectors(4, [-30, 20]).conj().T
    >>> S = [[1, 1j, -1, 1, -1j], [1j, 1, 1, -1, 1]]
    >>> design = ib.design_waveform(H, S, p_data=1, constant_modulus=True)
    >>> design.Z.shape, np.allclose(abs(design.Z), 0.5), design.globally_optimal
    ((4, 5), True, False)
    """
    solve, *stop = methods.solver("waveform", "auto", tol, max_iter)
    n_starts = validate.count("n_starts", n_starts, 1000)
    weight = validate.weight("weight", weight)
    per_antenna, constant_modulus = common.limits(per_antenna, constant_modulus)
    stack, given = _stacks(H_hat, S, reference)
    (n, K, M), L = given["H_hat"].shape, given["S"].shape[2]
    P, noise = validate.power("p_data", p_data), validate.power("noise_var_rad", noise_var_rad)
    if reference is not None and (R_G is not None or noise != 1):
        raise ValueError(
            "reference replaces the radar's MSE, so R_G and noise_var_rad would be ignored. "
            "Pass it or them, but not both."
        )
    if reference is None and R_G is None and L < M and weight < 1:
        raise ValueError(
            f"S has {L} slots (its columns), and with no prior the radar needs at least "
            f"M = {M}. Pass R_G, a reference, or a longer block."
        )
    F = None
    if R_G is not None:
        F = factor(validate.correlation("R_G", validate.matrix("R_G", R_G, (M, M), "(M, M)")))
    parts = M * L if constant_modulus else M if per_antenna else 1
    problem = WaveformProblem(
        given["H_hat"], given["S"], given.get("reference"), F, noise, weight, L * P, parts
    )
    _check_units(problem, **given, p_data=P**0.5, noise_var_rad=noise**0.5, R_G=F)

    def work(rows: slice) -> tuple[Array, ...]:
        found = solve(problem.select(rows), n_starts, *stop)
        progress.advance(len(found[0]))
        return found

    results = [np.empty((n, M, L), complex), np.empty(n), np.empty(n, bool)]
    with progress.reporting("Waveform design", *((n, "blocks") if stack else ())):
        chunks.fill(results, work, n_starts * max(M, K) * max(M, L))
    if stopped := n - np.count_nonzero(results[2]):
        validate.warn(
            f"The search did not converge on {stopped:,} of {n:,} blocks: {LIMIT}. The result "
            "is the best point that it found.",
            ConvergenceWarning,
        )
    Z, objective, converged = (common.restack(values, stack) for values in results)
    return WaveformDesign(Z, objective, converged, reference is not None and parts == 1)


def _stacks(H_hat: Any, S: Any, reference: Any) -> tuple[tuple[int, ...], dict[str, Array]]:
    """Return the shape of the common stack, and the matrices with one axis for it."""
    H = validate.array("H_hat", H_hat)
    H = validate.matrix("H_hat", H[None] if H.ndim == 1 else H, (None, None), "(K, M)", True)
    K, M = H.shape[-2], validate.count("M, in H_hat,", H.shape[-1], validate.MAX_ANTENNAS)
    given = {"H_hat": H, "S": validate.matrix("S", S, (K, None), "(K, L)", True)}
    L = given["S"].shape[-1]
    if reference is not None:
        given["reference"] = validate.matrix("reference", reference, (M, L), "(M, L)", True)
    validate.same_stack(**given)
    stack = np.broadcast_shapes(*(A.shape[:-2] for A in given.values()))
    validate.entries("The stack of blocks", int(np.prod(stack)) * max(K, M) * max(K, L))
    return stack, {
        name: np.broadcast_to(A, stack + A.shape[-2:]).reshape(-1, *A.shape[-2:])
        for name, A in given.items()
    }


def _check_units(problem: WaveformProblem, **amplitudes: Any) -> None:
    """Refuse powers that double precision cannot work with, and warn of unlike units."""
    peaks = {name: np.abs(A).max(initial=0) for name, A in amplitudes.items() if A is not None}
    db = {name: 20 * np.log10(peak) for name, peak in peaks.items() if peak}
    for name in db:
        if abs(db[name]) > LIMIT_DB:
            raise ValueError(
                f"The power of {name} is {db[name]:.0f} dB, and must lie within ±{LIMIT_DB} "
                "dB. Check the units: all are linear."
            )
    over = db["S"] - db["H_hat"] - db["p_data"] if "S" in db and "H_hat" in db else 0
    if abs(over) > MISMATCH_DB:
        validate.warn(
            f"S is {over:+.0f} dB from p_data |H_hat|², but the users are to hear H_hat Z ≈ S. "
            f"If H_hat includes a path loss or a gain, multiply it by {10 ** (over / 20):.0e}."
        )
    elif "S" in db and 0 < (w := problem.weight) < 1:
        apart = 10 * np.log10(np.divide(*problem.sizes()))
        # A weight may make up for the units, and one that is extreme in itself is meant.
        if min(abs(apart), abs(apart + 10 * np.log10(w / (1 - w)))) > MISMATCH_DB:
            validate.warn(
                f"The users' term is {apart:+.0f} dB from the radar's in these units, so at "
                f"weight={w:g} one swamps the other. To level them, multiply both H_hat and S "
                f"by {10 ** (-apart / 20):.0e}."
            )
