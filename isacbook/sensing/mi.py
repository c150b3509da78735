"""The radar's MI for each entry of G. The loss is log det E / M, less a constant."""

from collections.abc import Callable
from typing import Any

from ..model.linalg import Array, gram
from .estimate import Estimate
from .objective import Expansion


class MI(Estimate):
    """An `Objective`, in nats."""

    unit = -1.0

    def tangent(self, W: Array) -> tuple[Array, Array]:
        root, nats = self.error(W)
        return -nats.sum(axis=-1) / self.M, -self.snr / self.M * gram(root)

    def expansion(self, R: Array, values: Array) -> Expansion:
        a, _ = self.error_in(R, values)
        return Expansion(-a / self.M, a / 2, a / self.M)

    def program(self, through: Callable[[Array], Any], weight: float) -> Any:
        import cvxpy as cp

        # In the real form each eigenvalue comes twice.
        return -weight / (2 * self.M) * cp.log_det(self.information(through)[0])
