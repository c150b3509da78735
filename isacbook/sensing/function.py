"""An objective that a reader writes as a value and a slope (chapter 14)."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ..model import validate
from ..model.linalg import Array, adjoint, gram, hermitian_sqrt, inner, trace, with_power
from ..model.simulation import complex_normal
from .objective import Expansion

STEP = 1e-4  # of a difference of slopes, as a share of Q
FLAT = 1e-11  # a curvature that rounding could explain, beside the largest and the slope
SLOPE_ERROR = 1e-4  # the most that a slope may differ from the differences of the values
SAG = 1e-8  # how far, relatively, rounding may take a convex function below its tangent
DOMAIN = "It is tried on any positive definite Q, up to a little over the budget."


class Function:
    """An `Objective`, for the budget `power`. Differences of its slope give its Hessian."""

    F: Array | None = None
    falls, unit = False, 1.0

    def __init__(self, function: Callable[[Array], Any], M: int, power: float) -> None:
        self.function, self.power = function, power
        self.n_rows, self.sags = min(M * M, 1024), False
        # Broad and narrow covariances, loud and quiet, and the same on each call
        rng = np.random.default_rng(0)
        fading = np.resize([1, 0.6, 0.2], 18)[:, None, None] ** np.arange(M)
        roots = complex_normal(rng, 18, M, M) * fading
        probes = gram(with_power(roots, 1.0)) + 0.02 * np.eye(M) / M
        self.probes = probes * np.geomspace(0.98, 0.1, 18)[:, None, None]
        moves = complex_normal(rng, 6, M, M)
        self.turns = with_power(moves + adjoint(moves), 1.0)
        self.check_slope(self.probes[::3], self.turns)
        for Q in self.probes[::2]:
            self.test(Q, self.probes)

    def call(self, Q: Array) -> tuple | list:
        """Return the function's pair at one Q, in the caller's units."""
        try:
            with np.errstate(all="ignore"):
                result = self.function(Q)
        except np.linalg.LinAlgError as error:  # which the solver would take for its own
            raise ValueError(f"objective raised LinAlgError: {error}. {DOMAIN}") from error
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise TypeError(f"objective must return (value, slope), not {result!r:.60}.")
        if any(str(getattr(x, "dtype", "")).endswith(("float32", "complex64")) for x in result):
            raise TypeError(
                "objective must work in double precision: differences need the digits."
            )
        if isinstance(result[0], float) and not math.isfinite(result[0]):
            raise ValueError(
                f"The value of objective must be finite, not {result[0]}. {DOMAIN}"
            )
        return result

    def at(self, Q: Array) -> tuple[Array, Array]:
        """Return the value and the slope at each covariance of a stack."""
        values, slopes = np.empty(len(Q)), np.empty(Q.shape, complex)
        for i, each in enumerate(self.power / 2 * (Q + adjoint(Q))):
            result = self.call(each)
            value = validate.number("The value of objective", result[0], real=False)
            slopes[i] = validate.matrix(
                "The slope of objective", result[1], each.shape, "(M, M)"
            )
            if abs(value.imag) > 1e-6 * (abs(value) + self.power * np.abs(slopes[i]).max()):
                raise ValueError(f"The value of objective must be real, not {value:.4g}.")
            values[i] = value.real
        return values, self.power / 2 * (slopes + adjoint(slopes))

    def check_slope(self, Q: Array, moves: Array) -> None:
        """Refuse a slope that central differences contradict, with every size of step."""
        (values, S), root = self.at(Q), hermitian_sqrt(Q)
        moves, size = root @ moves @ root, np.linalg.norm(root @ S @ root, axis=(1, 2))
        steps = np.array([[1e-3], [1e-5], [1e-7]])
        seen = np.array(
            [self.at(Q + h * moves)[0] - self.at(Q - h * moves)[0] for h in steps[:, 0]]
        )
        seen, allowed = (
            seen / (2 * steps),
            SLOPE_ERROR * size / len(Q.T) + 1e-12 * np.abs(values),
        )

        def fits(slope: Array) -> bool:
            return bool((np.abs(inner(slope, moves) - seen) <= allowed).any(axis=0).all())

        if fits(S):
            return
        said = inner(S, moves)
        i = np.abs(said - seen[1]).argmax()
        ratio = seen[1, i] / (said[i] or np.inf)
        hints = {" Conjugate it.": S.conj(), f" Multiply it by {ratio:.4g}.": ratio * S}
        raise ValueError(
            f"The slope of objective is wrong. Along a test direction dQ, Tr(S dQ) is "
            f"{said[i]:.5g}, but the value changes by {seen[1, i]:.5g}."
            + next((hint for hint, slope in hints.items() if fits(slope)), "")
        )

    def test(self, Q: Array, others: Array) -> None:
        """Note if the function lies below its tangent at Q, at any of the other covariances."""
        values, S = self.at(np.array([Q, *others]))
        sag = values[0] + inner(S[0], others - Q) - values[1:]
        self.sags |= bool(sag.max() > SAG * (np.abs(values).max() + np.abs(S).max() * trace(Q)))

    def is_convex(self, W: Array) -> bool:
        """Test the tangents that the certificates rest on. Return whether all tests passed."""
        for Q, S in zip(gram(W), self.tangent(W)[1], strict=True):
            # A slope that is wrong only here shows on one side or the other of a short move.
            root = hermitian_sqrt(Q)
            steep = root @ S @ root
            turns = [np.eye(len(Q)), steep / (np.linalg.norm(steep) + 1e-300), *self.turns]
            moves = np.vstack([x * root @ turns @ root for x in (-1e-2, -1e-3, 1e-3, 1e-2)])
            self.test(
                Q, Q + np.vstack([moves, *(x * (self.probes - Q) for x in (1e-3, 0.1, 1))])
            )
        return not self.sags

    def tangent(self, W: Array) -> tuple[Array, Array]:
        return self.at(gram(W))

    def curvature(self, Q: Array, root: Array, flat: float) -> Array:
        """Return rows of the Hessian for the moves root Δ rootᴴ of one covariance.

        The Hessian is tried on twice as many directions as before, until it is flat along some.
        Its images of them then give it whole, by Nyström's formula.
        """
        M, images = len(Q), np.empty((0, Q.size))
        while True:
            tried = directions(M, min(2 * len(images) or 8, M * M))
            moves = STEP * root @ unpacked(tried[len(images) :]) @ adjoint(root)
            change = adjoint(root) @ (self.at(Q + moves)[1] - self.at(Q - moves)[1]) @ root
            images = np.vstack(
                [images, (change.real + change.imag).reshape(-1, M * M) / (2 * STEP)]
            )
            core = images @ tried.T
            values, V = np.linalg.eigh(core + core.T)
            curved = values > FLAT * (values[-1] + flat) + 2 * np.linalg.norm(
                core - core.T
            ) / len(V)
            if len(V) == M * M or curved.sum() <= len(V) - 2:
                break
        # The lowest curvature is where to look for a fault in convexity.
        move = root @ unpacked(V[:, :1].T @ tried)[0] @ adjoint(root) / 2
        self.test(Q, np.array([Q + move, Q - move]))
        return unpacked((V[:, curved] * np.sqrt(2 / values[curved])).T @ images)

    def expansion(self, R: Array, values: Array) -> Expansion:
        roots, scale = R * values[:, None] ** 0.5, (values[:, None] * values[..., None]) ** 0.5
        Q = gram(roots)
        slope = adjoint(R) @ self.at(Q)[1] @ R
        each = list(map(self.curvature, Q, roots, np.linalg.norm(slope * scale, axis=(1, 2))))
        most = max(map(len, each))
        rows = np.array([np.pad(B, ((0, most - len(B)), (0, 0), (0, 0))) for B in each])
        return Expansion.of(slope, rows / scale[:, None])

    def program(self, through: Callable[[Array], Any], weight: float) -> Any:
        raise ValueError(
            'method="sdp" cannot see inside a function. As objective it takes an AngleBound or '
            'a Beampattern, and method="auto" takes yours.'
        )


@lru_cache(maxsize=16)
def directions(M: int, n: int) -> Array:
    """Return the first n of some random orthonormal rows of M² numbers."""
    validate.entries("The Hessian of objective", n * M * M)
    return np.linalg.qr(np.random.default_rng(0).standard_normal((n, M * M)).T)[0].T


def unpacked(rows: Array) -> Array:
    """Return the Hermitian matrices Δ for which Re Δ + Im Δ holds the numbers of each row."""
    half = (0.5 + 0.5j) * rows.reshape(len(rows), *2 * [math.isqrt(rows.shape[1])])
    return half + adjoint(half)
