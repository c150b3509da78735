"""The sets that L-BFGS can search (chapter 10).

A set maps a stack of free matrices Z onto itself. It returns the points, and the function that
pulls gradients at those points back to the real and imaginary parts of Z.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..model.linalg import Array, inner

Set: TypeAlias = Callable[[Array], tuple[Array, Callable[[Array], Array]]]


def sphere(power: float) -> Set:
    """Return the matrices that spend a budget, each written as √power Z / ‖Z‖."""

    def onto(Z: Array) -> tuple[Array, Callable[[Array], Array]]:
        factor = np.sqrt(power / inner(Z, Z))[:, None, None]
        X = factor * Z
        return X, lambda G: 2 * factor * (G - inner(X, G)[:, None, None] / power * X)

    return onto
