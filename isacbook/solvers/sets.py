"""The sets that L-BFGS can search (chapter 10).

A set maps a stack of free matrices Z onto itself. It returns the points, and the function that
pulls gradients at those points back to the real and imaginary parts of Z.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..model.linalg import Array, adjoint

Set: TypeAlias = Callable[[Array], tuple[Array, Callable[[Array], Array]]]


@dataclass(frozen=True, eq=False)
class sphere:
    """The matrices that spend a budget, each written as √power Z / ‖Z‖.

    The entries, read row by row, may be cut into equal `parts` that get equal shares of it: one
    for each row is a budget for each antenna, and one for each entry a constant modulus.
    """

    power: float
    parts: int = 1

    def __call__(self, Z: Array) -> tuple[Array, Callable[[Array], Array]]:
        cut, share = Z.reshape(len(Z), self.parts, -1), self.power / self.parts
        factor = np.sqrt(share / np.vecdot(cut, cut).real)[..., None]
        X = factor * cut

        def back(G: Array) -> Array:
            G = G.reshape(X.shape)
            return (2 * factor * (G - np.vecdot(X, G).real[..., None] / share * X)).reshape(
                Z.shape
            )

        return X.reshape(Z.shape), back


def turned(onto: Set, U: Array) -> Set:
    """Return the matrices Uᴴ X, for the X of a set and a unitary U."""

    def onto_turned(Z: Array) -> tuple[Array, Callable[[Array], Array]]:
        X, back = onto(U @ Z)
        return adjoint(U) @ X, lambda G: adjoint(U) @ back(U @ G)

    return onto_turned
