"""The radar's MSE for each entry of G: Tr E / M."""

from collections.abc import Callable
from typing import Any

from ..model.linalg import Array, adjoint, gram, inner, real_form
from .estimate import Estimate
from .objective import Expansion


class MSE(Estimate):
    """An `Objective`. Without a prior it is the Cramér-Rao bound of an extended target."""

    @property
    def unit(self) -> float:
        return self.scale

    def tangent(self, W: Array) -> tuple[Array, Array]:
        root, _ = self.error(W)
        E = gram(root)
        return inner(root, root) / self.M, -self.snr / self.M * (E @ E)

    def expansion(self, R: Array, values: Array) -> Expansion:
        a, root = self.error_in(R, values)
        b = adjoint(root) @ root / self.M
        return Expansion(-b, a, b)

    def program(self, through: Callable[[Array], Any], weight: float) -> Any:
        import cvxpy as cp

        J, B = self.information(through)
        return cp.matrix_frac(real_form((weight / self.M) ** 0.5 * adjoint(B))[:, : self.M], J)
