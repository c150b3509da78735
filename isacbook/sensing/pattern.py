"""The mismatch between a beampattern and a wanted shape (chapter 14)."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import validate
from ..model.linalg import Array, adjoint, gram, inner
from .objective import Expansion, traces

# On a full grid, a line at half a wavelength sends at least 2/π of what even beams would.
HIDDEN = 1 / 3


class Beampattern:
    r"""The distance of a beampattern from a wanted shape, as a function of Q (chapter 14).

    .. math:: \min_c\ \operatorname{mean}_i (a_i^H Q a_i - c\,\mathrm{wanted}_i)^2
              \quad + \mathrm{cross} \cdot \operatorname{mean}_{s \ne t} |a_s^H Q a_t|^2

    ``pattern(Q)`` returns this value, in squared units of power, and its slope S, so that the
    value changes by :math:`\operatorname{Tr}(S\,dQ)`. Sending less always lowers it. So as the
    `objective` of :func:`design_downlink`, it has the budgets spent exactly.

    Parameters
    ----------
    A : array_like, shape (M, n)
        The grid's vectors :math:`a_i`, from :func:`steering_vectors` or :func:`array_steering`.
        The grid should cover every direction, or the design hides its power off the grid.
        A panel can also hide it in slopes of phase that point nowhere. So for a uniform panel,
        take ``np.kron`` of two lines' vectors, and want nothing where the squares of their two
        angles' sines add up to more than 1.
    wanted : array_like, shape (n,)
        The shape, as linear powers on any scale, or as True and False.
    targets : array_like, shape (M, two or more), optional
        The vectors :math:`a_t` of directions that should get uncorrelated signals.
    cross : float
        The weight on their correlation. With the default of 0, `targets` has no effect.

    Examples
    --------
    >>> grid = np.arange(-90, 91)
    >>> pattern = ib.Beampattern(ib.steering_vectors(8, grid), abs(grid) <= 20)
    >>> value, slope = pattern(np.eye(8) / 8)
    >>> round(value, 4), slope.shape
    (0.7735, (8, 8))
    """

    def __init__(
        self,
        A: ArrayLike,
        wanted: ArrayLike,
        *,
        targets: ArrayLike | None = None,
        cross: float = 0.0,
    ) -> None:
        A = validate.matrix("A", A, (None, None), "(M, n)")
        M, n = A.shape
        with suppress(ValueError):  # ragged rows, which get their message below
            wanted = np.multiply(wanted, 1) if np.asarray(wanted).dtype == bool else wanted
        shape = validate.array("wanted", wanted, real=True).ravel()
        if len(shape) != n or n < 2:
            raise ValueError(
                f"wanted has {len(shape)} entries, and A has {n} columns. It needs one for "
                "each, and at least two." + " A looks transposed." * (len(shape) == M != n)
            )
        if shape.min() < 0 or not shape.any():
            raise ValueError(
                "wanted must hold powers, none negative and not all zero. If they are in dB, "
                "convert them with 10 ** (wanted / 10)."
            )
        if not A.any():
            raise ValueError("A is all zeros, so every Q has the same pattern.")
        if (cross := validate.number("cross", cross)) < 0:
            raise ValueError(f"cross must not be negative, and is {cross:g}.")
        B = A[:, :0]
        if targets is not None:
            B = validate.matrix("targets", targets, (M, None), "(M, n): vectors, not angles")
        if cross and (pairs := B.shape[1] * (B.shape[1] - 1)) == 0:
            raise ValueError(f"cross needs two or more targets, and there are {B.shape[1]}.")
        B = B * (cross / pairs) ** 0.25 if cross else B[:, :0]
        self._A, self._wanted, self._B = A / n**0.25, shape / shape.max(), B

    def __call__(self, Q: ArrayLike) -> tuple[float, Array]:
        Q = validate.covariance(Q)
        value, S = self._loss(len(Q), "Q").at(Q)
        return float(value), S

    def _loss(self, M: int, source: str) -> "Mismatch":
        """Return the mismatch, if M, which is the size of the argument `source`, fits."""
        if (rows := len(self._A)) != M:
            raise ValueError(
                f"{source} has {M} antennas, but the Beampattern's A has {rows} rows."
            )
        return Mismatch(self._A, self._wanted, self._B)


class Mismatch:
    """An `Objective`: a sum of squares. A and the targets B carry the means' weights."""

    F, falls, unit = None, False, 1.0

    def __init__(self, A: Array, wanted: Array, B: Array) -> None:
        self.A, self.wanted, self.B = A, wanted / np.linalg.norm(wanted), B

    def at(self, Q: Array) -> tuple[Array, Array]:
        """Return the loss and its slope."""
        A, B = self.A, self.B
        misses = np.vecdot(A.T, (Q @ A).mT).real
        misses -= (misses @ self.wanted)[..., None] * self.wanted
        cross = adjoint(B) @ Q @ B * (1 - np.eye(B.shape[1]))
        half = (A * misses[..., None, :]) @ adjoint(A) + B @ cross @ adjoint(B)
        return np.vecdot(misses, misses) + inner(cross, cross), half + adjoint(half)

    @cached_property
    def rows(self) -> Array:
        """The B_j for which the loss is Σ Tr(B_j Q)².

        However fine the grid, a line's patterns span only 2M − 1 dimensions. A Cholesky
        factorisation with pivots finds them, from the patterns of the beams a_i.
        """
        A, M = self.A, len(self.A)
        span, left = np.empty((0, A.shape[1])), np.vecdot(A.T, A.T).real ** 2
        least = 1e-13 * left.max()
        while left[i := left.argmax()] > least:
            validate.entries("A", (len(span) + 1) * max(M * M, len(left)))
            new = (np.abs(A[:, i].conj() @ A) ** 2 - span[:, i] @ span) / left[i] ** 0.5
            span, left = np.vstack([span, new]), left - new**2
        shapes = np.linalg.qr(np.vstack([self.wanted, span]).T)[0].T[1:]
        s, t = np.triu_indices(self.B.shape[1], 1)
        pairs = self.B.T[s, :, None] * self.B.T[t, None].conj() / 2**0.5
        pairs = np.concatenate([pairs, 1j * pairs])
        return np.array(
            [*((A * shape) @ adjoint(A) for shape in shapes), *(pairs + adjoint(pairs))]
        )

    @property
    def n_rows(self) -> int:
        return len(self.rows)

    def warn_if_hidden(self, W: Array) -> None:
        """Warn of designs that match the pattern by sending little towards any of the grid."""
        shares = inner(W, gram(self.A) @ W) * len(self.A) / inner(self.A, self.A)
        if np.any(shares < HIDDEN):
            validate.warn(
                f"The Beampattern's grid gets only {shares.min():.2g} of the power that even "
                "beams would send there: a faint pattern has a low mismatch. Let A cover all "
                "that the array can send, and finely, as help(Beampattern) explains."
            )

    def tangent(self, W: Array) -> tuple[Array, Array]:
        return self.at(gram(W))

    def expansion(self, R: Array, values: Array) -> Expansion:
        S = self.tangent(R * values[:, None] ** 0.5)[1]
        rows = 2**0.5 * adjoint(R)[:, None] @ self.rows @ R[:, None]
        return Expansion.of(adjoint(R) @ S @ R, rows=rows)

    def program(self, through: Callable[[Array], Any], weight: float) -> Any:
        import cvxpy as cp

        return cp.sum_squares(traces(weight**0.5 * self.rows, through))
