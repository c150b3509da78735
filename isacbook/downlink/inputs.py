"""Check the arguments of `design_downlink`, and put them in the units of its problem."""

from collections.abc import Callable
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from ..model import validate
from ..model.linalg import Array, factor
from ..sensing.angles import AngleBound
from ..sensing.function import Function
from ..sensing.mi import MI
from ..sensing.mse import MSE
from ..sensing.objective import Objective
from ..sensing.pattern import Beampattern
from .problem import DownlinkProblem

OBJECTIVES: dict[str, Callable[..., Objective]] = {"mse": MSE, "mi": MI}
# Each one's name in a result, and the power of the budget that its value is proportional to
BUILT_IN = {AngleBound: ("angle", -1), Beampattern: ("pattern", 2)}
LIMIT_DB = 200  # on every ratio of powers. Beyond it the units are surely wrong.
UNITS = "Check the units: all are linear."
ECHO = "noise_var_rad took its default, noise_var. Give the noise over the echo's path gain."


def channels(H_hat: Any) -> Array:
    """Return a K × M matrix, or a stack of them. A vector is one user's channel."""
    H = validate.array("H_hat", H_hat)
    H = validate.matrix("H_hat", H[None] if H.ndim == 1 else H, (None, None), "(K, M)", True)
    validate.count("The number of antennas in H_hat", H.shape[-1], validate.MAX_ANTENNAS)
    return H


def for_each_user(name: str, value: Any, H: Array) -> Array:
    """Return K positive numbers from one, or from one for each user."""
    values, (K, M) = validate.array(name, value, real=True), H.shape[-2:]
    if values.size not in (1, K) or values.squeeze().ndim > 1:
        hint = f" {validate.COLUMNS.format('H_hat')}" * (values.squeeze().shape == (M,))
        if H.ndim > 2 and values.shape == H.shape[:-1]:
            hint = (
                " The channels of a stack share it: for different values, make several calls."
            )
        raise ValueError(
            f"{name} must be one number, or one for each of the {K} users (the rows of H_hat), "
            f"not an array of shape {values.shape}.{hint}"
        )
    if name == "sinr" and values.min() == 0:
        raise ValueError(
            "sinr must be positive, not 0. If it is in dB, convert it with 10 ** (sinr / 10). "
            "For a user who needs no floor, pass 1e-9 or drop its row of H_hat."
        )
    validate.power(name, values.min())
    return np.full(K, values.ravel())


def square(name: str, value: Any, M: int) -> Array:
    """Return an M × M correlation matrix."""
    R = validate.array(name, value)
    if R.size == 1 < M or (R.ndim == 2 and R.shape != (M, M)):
        hint = f" For a multiple of the identity, multiply by np.eye({M})." * (R.size == 1)
        raise ValueError(
            f"{name} has shape {R.shape}, but H_hat has {M} antennas (its columns), so it must "
            f"be {M} × {M}.{hint}"
        )
    return validate.correlation(name, R)


def errors(R_delta: Any, K: int, M: int) -> Array | None:
    """Return one error correlation, or K of them. None stands for exact knowledge."""
    if R_delta is None:
        return None
    R = validate.array("R_delta", R_delta)
    if R.ndim > 2 and R.shape != (K, M, M):
        hint = " The users' axis goes first." * (R.shape == (M, M, K))
        raise ValueError(
            f"R_delta must be one matrix of shape (M, M) = {(M, M)}, or one for each user, "
            f"{(K, M, M)}, not of shape {R.shape}.{hint}"
        )
    named = {f"R_delta[{k}]": R[k] for k in range(K)} if R.ndim == 3 else {"R_delta": R}
    exact = {name for name, A in named.items() if A.shape in ((), (M, M)) and not A.any()}
    if len(exact) == len(named):
        return None
    return np.array(
        [np.zeros((M, M)) if name in exact else square(name, A, M) for name, A in named.items()]
    )


def within_limits(
    what: str, amplitudes: Any, gains_db: Any = 0, floor: bool = True, cure: str = UNITS
) -> None:
    """Refuse a ratio of powers that double precision cannot work with."""
    with np.errstate(divide="ignore"):
        db = np.ravel(20 * np.log10(amplitudes) + gains_db)
    wild = db[np.isfinite(db) & ((np.abs(db) if floor else db) > LIMIT_DB)]
    if wild.size:
        raise ValueError(
            f"{what} is {wild[0]:.0f} dB, and must lie within ±{LIMIT_DB} dB. {cure}"
        )


def estimation(
    M: int, P: float, noise: Array, slots: int, R_G: Any, noise_var_rad: Any, criterion: Any
) -> Objective:
    """Return the objective of a radar that estimates all of G."""
    if noise_var_rad is None and np.ptp(noise):
        raise ValueError(
            "noise_var_rad is needed: it follows noise_var, but that differs between the users."
        )
    echo_noise = validate.power(
        "noise_var_rad", noise[0] if noise_var_rad is None else noise_var_rad
    )
    validate.choice("criterion", criterion, OBJECTIVES)
    F = None if R_G is None else factor(square("R_G", R_G, M))
    echo_db = 10 * (np.log10(P) + np.log10(slots) - np.log10(echo_noise))
    echo, peak = ("", 1) if F is None else (" R_G", np.abs(F).max())
    cure = ECHO if noise_var_rad is None and abs(echo_db) > LIMIT_DB / 2 else UNITS
    within_limits(f"The SNR l_data p_data{echo} / noise_var_rad", peak, echo_db, cure=cure)
    return OBJECTIVES[criterion](F, slots * (P / echo_noise), M)


def chosen(objective: Any, M: int, P: float, **others: Any) -> tuple[Objective, str]:
    """Return the caller's objective and its name. Refuse the `others` that it overrides."""
    if not callable(objective) or isinstance(objective, type):
        hint = f' Did you mean criterion="{objective}"?' * (str(objective) in OBJECTIVES)
        raise TypeError(
            "objective must be an AngleBound(...), a Beampattern(...) or a function of Q, not "
            f"{objective!r:.60}.{hint}"
        )
    angles = isinstance(objective, AngleBound)
    for name, value in others.items():
        if value is not None and (angles or name != "l_data"):
            hint = " Give it to AngleBound." * (angles and name in ("l_data", "noise_var_rad"))
            raise ValueError(f"{name} cannot be used with objective, which overrides it.{hint}")
    if type(objective) not in BUILT_IN:  # a subclass may score in another way
        return Function(objective, M, P), "function"
    name, degree = BUILT_IN[type(objective)]
    loss = copy(objective._loss(M, "H_hat"))
    loss.unit = P**degree
    return loss, name


class Posed(NamedTuple):
    """A problem, and what it takes to report on it in the caller's terms."""

    problem: DownlinkProblem
    stack: tuple[int, ...]
    p_data: float
    noise_var: Array
    l_data: int
    criterion: str


def pose(
    H_hat: Any,
    sinr: Any,
    p_data: Any,
    noise_var: Any,
    R_delta: Any,
    per_antenna: Any,
    l_data: Any,
    full_power: Any = None,
    objective: Any = None,
    **radar: Any,
) -> Posed:
    """Check the arguments. `radar` holds those of `estimation`."""
    H = channels(H_hat)
    stack, (K, M) = H.shape[:-2], H.shape[-2:]
    floors, noise = for_each_user("sinr", sinr, H), for_each_user("noise_var", noise_var, H)
    P = validate.power("p_data", p_data)
    slots = getattr(objective, "_l_data", 32) if l_data is None else l_data
    slots = validate.count("l_data", slots, validate.MAX_DATA)
    per_antenna = validate.flag("per_antenna", per_antenna)
    pattern = isinstance(objective, Beampattern)
    full_power = pattern if full_power is None else validate.flag("full_power", full_power)
    if pattern and not full_power:
        raise ValueError(
            "full_power cannot be False for a Beampattern, which sending less would win."
        )
    leaks = errors(R_delta, K, M)

    gains_db = 10 * (np.log10(P) - np.log10(noise))
    within_limits("sinr", floors**0.5)
    within_limits(
        "The SNR p_data |H_hat|² / noise_var", np.abs(H).max(-1), gains_db, floor=False
    )
    if leaks is not None:
        peaks = np.abs(leaks).max(axis=(1, 2)) ** 0.5
        within_limits("p_data R_delta / noise_var", peaks, gains_db, floor=False)
        leaks = leaks / noise[:, None, None] * P
    if objective is None:
        name = radar["criterion"] = "mse" if radar["criterion"] is None else radar["criterion"]
        loss = estimation(M, P, noise, slots, **radar)
    else:
        loss, name = chosen(objective, M, P, l_data=l_data, **radar)
    H = (H * (P**0.5 / noise**0.5)[:, None]).reshape(-1, K, M)
    problem = DownlinkProblem(H, floors, leaks, loss, per_antenna, full_power)
    return Posed(problem, stack, P, noise, slots, name)
