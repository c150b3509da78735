"""All that a solver may ask of the radar's objective. Arrays are stacks of matrices."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..model.linalg import Array, real_form


class Expansion(NamedTuple):
    """How the loss changes when Q moves by R Δ Rᴴ.

    The Hessian is Δ ↦ aΔb + bΔa, with a and b positive semidefinite. Or, with Hermitian `rows`
    B_j and b = 0, it is Δ ↦ Σ_j B_j Tr(B_j Δ).
    """

    slope: Array
    a: Array
    b: Array
    rows: Array | None = None

    @classmethod
    def of(cls, slope: Array, rows: Array) -> "Expansion":
        """Return an expansion of the second kind."""
        eye = np.broadcast_to(np.eye(slope.shape[-1]), slope.shape)
        return cls(slope, eye, 0 * eye, rows)

    def times(self, weight: Array) -> "Expansion":
        """Return the expansion of weight × the loss."""
        rows = None if self.rows is None else weight[:, None] ** 0.5 * self.rows
        return Expansion(weight * self.slope, self.a, weight * self.b, rows)


class Objective(Protocol):
    """A convex loss in Q, whose budget is 1."""

    F: Array | None  # if there is one, the loss sees Q through Fᴴ Q F and in no other way
    falls: bool  # whether it always falls as Q grows
    n_rows: int  # in its expansion

    @property
    def unit(self) -> float:
        """The factor that turns the loss into the objective that users see."""

    def tangent(self, W: Array) -> tuple[Array, Array]:
        """Return the loss at Q = W Wᴴ, and its Hermitian slope S: d loss = Tr(S dQ)."""

    def expansion(self, R: Array, values: Array) -> Expansion:
        """Return the derivatives at Q = R diag(values) Rᴴ, in the basis R."""

    def program(self, through: Callable[[Array], Any], weight: float) -> Any:
        """Return weight × the loss for cvxpy. `through(B)` is the real form of B (M Q) Bᴴ."""


def traces(B: Array, through: Callable[[Array], Any]) -> Any:
    """Return Re Tr(B_j Q) for cvxpy, for each matrix of a stack."""
    M = B.shape[-1]
    return real_form(B).reshape(-1, 4 * M * M) @ through(np.eye(M)).flatten("C") / (2 * M)
