"""L-BFGS searches whatever set it is given."""

import numpy as np
import pytest
from cases import gaussian

from isacbook.solvers import lbfgs
from isacbook.solvers.sets import sphere


def unit_modulus(Z):
    X = Z / abs(Z)
    return X, lambda G: 2 * (G - (X.conj() * G).real * X) / abs(Z)


@pytest.mark.parametrize("n_starts", [1, 3])
def test_the_nearest_point_of_each_set(n_starts):
    rng = np.random.default_rng(0)
    A, B = gaussian(rng, 7, 3, 2), gaussian(rng, 7, 4, 1)

    def evaluator(rows):
        def evaluate(X, Y):
            errors = X - A[rows], Y - B[rows]
            return sum(np.linalg.norm(E, axis=(1, 2)) ** 2 for E in errors), *errors

        return evaluate

    start = [gaussian(rng, 7 * n_starts, *Z.shape[1:]) for Z in (A, B)]
    found = lbfgs.minimise(evaluator, [unit_modulus, sphere(9)], start, 1e-13, 500, n_starts)
    assert found.converged.all()
    np.testing.assert_allclose(found.point[0], A / abs(A), atol=1e-4)
    np.testing.assert_allclose(
        found.point[1], 3 * B / np.linalg.norm(B, axis=1)[:, None], atol=1e-4
    )


def test_a_start_that_passes_the_leader_on_its_way_to_a_better_optimum_stays_in_the_race():
    """Each axis is an optimum, and the second is better by 3e-7."""

    def evaluate(W):
        first, second = np.abs(W[:, :, 0].T) ** 2
        slopes = np.stack([second, first - 3e-7], axis=1)[..., None]
        return 1 + (first - 3e-7) * second, slopes * W

    start = np.array([[[1], [0]], [[6e-4], [1]]], complex)
    run = lbfgs.best_of(evaluate, [sphere(1)], [start], 1e-11, 100)
    assert run.losses[-1] == pytest.approx(1 - 3e-7, abs=1e-10)
