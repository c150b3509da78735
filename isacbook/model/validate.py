"""Turn what users pass into clean values, or say which argument is wrong and why."""

import math
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any

import numpy as np

from .linalg import Array, adjoint

MAX_ANTENNAS = 2048
MAX_TRAINING = 16_384
MAX_DATA = 10**9
MAX_ENTRIES = 2**27  # in any one array: 2 GiB of complex numbers

# The departure from symmetry, relative to the largest entry, that still counts as
# rounding. A matrix typed to four decimals stays ten times below it.
ROUNDING = 1e-3

COLUMNS = (
    "If a column h is the channel of a receiver that hears hᴴx, as in most papers, pass "
    "{0}.conj().mT. Only if it hears hᵀx, transpose it with no conjugate."
)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, pointing at the first line of code outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("isacbook."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def flag(name: str, value: Any) -> bool:
    """Return True or False, and refuse what merely counts as one of them."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r:.60}.")
    return bool(value)


def entries(name: str, size: int) -> None:
    """Refuse an array that is too large, before it is allocated."""
    if size > MAX_ENTRIES:
        raise ValueError(
            f"{name} is too large: it needs an array of {size:,} entries, and the limit is "
            f"{MAX_ENTRIES:,}. Split the job into smaller ones."
        )


def _numeric(name: str, value: Any) -> Array:
    """View `value` as an array of numbers, without copying an array."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; fill them in or remove them.")
    if hasattr(value, "toarray"):  # loadmat returns MATLAB's sparse matrices as they are
        entries(name, math.prod(value.shape))
        value = value.toarray()
    try:
        result = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths.") from None
    if result.dtype.kind not in "iufc":
        found = f"an array of {result.dtype}" if result.ndim else type(value).__name__
        raise TypeError(f"{name} must be numeric, not {found}.")
    entries(name, result.size)
    return result


def array(name: str, value: Any, real: bool = False) -> Array:
    """Return a finite array in double precision. It may share memory with `value`."""
    result = _numeric(name, value)
    if not np.isfinite(result).all():
        raise ValueError(f"{name} must be finite, but it contains NaN or infinity.")
    if not real:
        return result.astype(complex, copy=False)
    if result.imag.any():
        raise ValueError(f"{name} must be real, but it has an imaginary part.")
    return result.real.astype(float, copy=False)


def number(name: str, value: Any, real: bool = True) -> Any:
    """Return a Python number from a number or an array with one entry."""
    result = array(name, value, real)
    if result.size != 1:
        raise ValueError(f"{name} must be one number, not an array of shape {result.shape}.")
    return result.item()


def positive(name: str, value: Any, hint: str = "") -> float:
    """Return a number above zero."""
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be positive, not {result:g}.{hint}")
    return result


def power(name: str, value: Any) -> float:
    """Return a power, an energy or a variance, in linear units."""
    return positive(name, value, " If it is in dB, convert it with 10 ** (value / 10).")


def count(name: str, value: Any, limit: int) -> int:
    """Return a whole number from 1 to `limit`."""
    huge = isinstance(value, int) and abs(value) > limit  # may not fit a numpy integer
    result = value if huge else number(name, value)
    if result != int(result):
        raise ValueError(f"{name} must be a whole number, not {result!r}.")
    if result < 1:
        raise ValueError(f"{name} must be at least 1, not {int(result)}.")
    if result > limit:
        raise ValueError(f"{name} is too large: {int(result):,}, and the limit is {limit:,}.")
    return int(result)


def weight(name: str, value: Any) -> float:
    """Return a weight in [0, 1]."""
    result = number(name, value)
    if not 0 <= result <= 1:
        raise ValueError(
            f"{name} must lie between 0 (sensing only) and 1 (communication only), "
            f"not {result:g}."
        )
    return result


def choice(name: str, value: Any, known: Iterable[str]) -> str:
    """Return one of the known names."""
    if not isinstance(value, str) or value not in known:
        options = ", ".join(map(repr, known))
        raise ValueError(f"Unknown {name} {value!r}. The known ones are {options}.")
    return value


def generator(rng: Any) -> np.random.Generator:
    """Return a random generator from a seed, a generator or None."""
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(rng)
    seed = rng if isinstance(rng, int | np.integer) else number("rng", rng)
    if seed < 0 or seed != int(seed):
        raise ValueError(f"rng must be a Generator or a whole number from 0 up, not {seed}.")
    return np.random.default_rng(int(seed))


def matrix(
    name: str,
    value: Any,
    shape: tuple[int | None, int | None],
    meaning: str,
    stack: bool = False,
) -> Array:
    """Return a complex matrix of a given shape, or a stack of them. None is any size."""
    result = _numeric(name, value)
    given, (rows, columns) = result.shape, shape
    if result.ndim < 2 and result.size and 1 in shape:  # a vector can be read only one way
        result = result.reshape((1, -1) if rows == 1 else (-1, 1))

    def fits(found: tuple[int, ...]) -> bool:
        pairs = zip(found, shape, strict=False)
        return len(found) == 2 and all(n > 0 and want in (None, n) for n, want in pairs)

    if fits(result.shape[-2:] if stack else result.shape):
        return array(name, result)
    wanted = f"({rows or 'any'}, {columns or 'any'})"
    message = f"{name} must have shape {meaning} = {wanted}"
    message += f"{', or be a stack of such matrices' if stack else ''}, not {given}."
    if stack and result.ndim == 3 and fits(given[:2]):
        message += f" The stack's axis goes first: use np.moveaxis({name}, -1, 0)."
    elif fits(given[-2:][::-1]):
        message += " It looks transposed."
        message += f" {COLUMNS.format(name)}" * (name in ("H", "H_hat", "G"))
    raise ValueError(message)


def same_stack(**stacks: Array) -> None:
    """Refuse stacks whose leading axes cannot be broadcast together."""
    try:
        np.broadcast_shapes(*(A.shape[:-2] for A in stacks.values()))
    except ValueError:
        found = " and ".join(f"{name} has shape {A.shape}" for name, A in stacks.items())
        raise ValueError(f"The stacks differ in length: {found}.") from None


def correlation(name: str, value: Any) -> Array:
    """Return a read-only Hermitian positive semidefinite copy, with rounding repaired."""
    R = _numeric(name, value)
    if R.size == 1:
        R = R.reshape(1, 1)
    if R.ndim != 2 or R.shape[0] != R.shape[1] or not R.size:
        raise ValueError(f"{name} must be a square matrix, not of shape {R.shape}.")
    count(f"The number of antennas in {name}", len(R), MAX_ANTENNAS)
    R = array(name, R)
    scale = np.abs(R).max()
    if scale == 0:
        raise ValueError(f"{name} is all zeros, so there is no channel to estimate.")
    mismatch = np.abs(R - adjoint(R))
    if mismatch.max() > ROUNDING * scale:
        i, j = np.unravel_index(mismatch.argmax(), R.shape)
        raise ValueError(
            f"{name} is not Hermitian: entry [{i}, {j}] is {R[i, j]:.4g}, but the conjugate "
            f"of entry [{j}, {i}] is {R[j, i].conjugate():.4g}."
        )
    R = (R + adjoint(R)) / 2
    values, U = np.linalg.eigh(R)
    if values[0] < -ROUNDING * np.sqrt(len(R)) * scale:
        raise ValueError(
            f"{name} is indefinite: it has the eigenvalue {values[0]:.4g}, and a correlation "
            "matrix must be positive semidefinite."
        )
    if values[0] < -1e-14 * values[-1]:
        R = (U * values.clip(0)) @ adjoint(U)
        R = (R + adjoint(R)) / 2
    R.flags.writeable = False
    return R


def covariance(value: Any) -> Array:
    """Return the transmit covariance Q, which may be zero."""
    Q = matrix("Q", value, (None, None), "(M, M)")
    if Q.shape[0] != Q.shape[1]:
        raise ValueError(f"Q must be square, not {Q.shape}. For beams W, pass W @ W.conj().T.")
    return correlation("Q", Q) if Q.any() else Q
