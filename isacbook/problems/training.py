"""P1 and P1′: the pilots, with a certificate of optimality."""

import numpy as np

from ..model.linalg import Array, inner
from .terms import Problem


class TrainingProblem(Problem):
    """P1 and P1′. X may have any number of columns, and may be a stack."""

    def loss_and_gain(self, X: Array) -> tuple[Array, Array]:
        """Return the loss, and minus its derivative with respect to R_X = X Xᴴ."""
        sc = self.scenario
        com, rad = self.channel_term(X), self.radar_term(X)
        a, b = self.weight / sc.n_tx, self.radar_weight
        gain = a / sc.noise_var * com.gain + b / sc.noise_var_rad * rad.gain
        return a * com.loss + b * rad.loss, gain

    def evaluate(self, X: Array) -> tuple[Array, Array]:
        """Return the loss and its gradient."""
        loss, gain = self.loss_and_gain(X)
        return loss, -(gain @ X)

    def gap(self, X: Array) -> float:
        """Bound the distance from the loss at X to the global minimum.

        The loss is convex in R_X, so it lies above its tangent plane, and the tangent is
        lowest when the whole budget goes along the top eigenvector of the gain. If the
        diagonal of R_X is fixed, we may first charge each antenna the rate that it earns now.
        """
        gain = self.loss_and_gain(X)[1]
        if self.per_antenna:
            gain = gain - np.diag(np.vecdot(X, gain @ X).real / np.vecdot(X, X).real)
        best = self.scenario.p_train * np.linalg.eigvalsh(gain)[-1]
        return max(float(best - inner(X, gain @ X)), 0.0)
