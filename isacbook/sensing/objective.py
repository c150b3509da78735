"""All that a solver may ask of the radar's objective. Arrays are stacks of matrices."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ..model.linalg import Array


class Expansion(NamedTuple):
    """How the loss changes when Q moves by R Δ Rᴴ.

    The Hessian is Δ ↦ aΔb + bΔa + rest(Δ). The solver preconditions with a and b, which are
    positive semidefinite, so the more of the Hessian they hold, the faster it is.
    """

    slope: Array
    a: Array
    b: Array
    rest: Callable[[Array], Array] | None = None

    def times(self, weight: Array) -> "Expansion":
        """Return the expansion of weight × the loss."""
        slope, a, b, rest = self
        return Expansion(weight * slope, a, weight * b, rest and (lambda D: weight * rest(D)))


class Objective(Protocol):
    """A convex loss in Q, which falls as Q grows."""

    @property
    def unit(self) -> float:
        """The factor that turns the loss into the objective that users see."""

    def tangent(self, W: Array) -> tuple[Array, Array]:
        """Return the loss at Q = W Wᴴ, and its Hermitian slope S: d loss = Tr(S dQ)."""

    def expansion(self, R: Array, values: Array) -> Expansion:
        """Return the derivatives at Q = R diag(values) Rᴴ, in the basis R."""

    def program(self, through: Callable[[Array], Any], weight: float) -> Any:
        """Return weight × the loss for cvxpy. `through(B)` is the real form of B (M Q) Bᴴ."""
