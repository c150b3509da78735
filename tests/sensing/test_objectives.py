"""An objective's derivatives are right, and the downlink's solvers need nothing else of it."""

from dataclasses import replace

import numpy as np
import pytest
from cases import gaussian
from downlink_cases import chirps

import isacbook as ib
from isacbook.downlink import interior, sdp
from isacbook.downlink.problem import DownlinkProblem
from isacbook.model.linalg import adjoint, factor, hermitian_sqrt, inner
from isacbook.sensing.mi import MI
from isacbook.sensing.mse import MSE
from isacbook.sensing.objective import Expansion

M = 4
F = factor(3 * ib.point_target_correlation(M, [-20, 35]))


class Sum:
    """Two radars at once. The second's Hessian is not in the preconditioner's pair."""

    unit = 1.0

    def __init__(self, *parts):
        self.parts = parts

    def tangent(self, W):
        return tuple(map(sum, zip(*(part.tangent(W) for part in self.parts), strict=True)))

    def expansion(self, R, values):
        one, (slope, a, b, _) = (part.expansion(R, values) for part in self.parts)
        return Expansion(one.slope + slope, one.a, one.b, lambda D: a @ D @ b + b @ D @ a)

    def program(self, through, weight):
        return sum(part.program(through, weight) for part in self.parts)


BOTH = Sum(
    MSE(None, 7, M),
    MSE(F, 0.5, M),
)


@pytest.mark.parametrize(
    "objective", [kind(prior, 7, M) for kind in (MSE, MI) for prior in (None, F)] + [BOTH]
)
def test_the_derivatives_match_differences(objective):
    rng, h = np.random.default_rng(0), 1e-4
    R, values, D = gaussian(rng, 1, M, M), rng.uniform(1, 2, (1, M)), gaussian(rng, 1, M, M)
    D = D + adjoint(D)
    (down, _), (loss, S), (up, _) = (
        objective.tangent(R @ hermitian_sqrt(np.diag(values[0]) + t * D)) for t in (-h, 0, h)
    )
    slope, a, b, rest = objective.expansion(R, values)
    hessian = a @ D @ b + b @ D @ a + (rest(D) if rest else 0)
    np.testing.assert_allclose(slope, adjoint(R) @ S @ R, atol=1e-10)
    assert inner(slope, D) == pytest.approx((up - down) / (2 * h), rel=1e-5)
    assert inner(hessian, D) == pytest.approx((up - 2 * loss + down) / h**2, rel=1e-4)


@pytest.mark.parametrize("per_antenna", [False, True])
def test_both_solvers_take_a_new_objective(per_antenna):
    problem = DownlinkProblem(4 * chirps(M, 2)[None], np.full(2, 3.0), None, BOTH, per_antenna)
    ours, theirs = (m.solve(problem, m.TOL, m.MAX_ITER)[0] for m in (interior, sdp))
    assert ours.settled(interior.TOL) and ours.loss == pytest.approx(theirs.loss, rel=1e-5)
    first = interior.solve(replace(problem, objective=BOTH.parts[0]), interior.TOL, 100)[0]
    assert BOTH.tangent(first.W)[0] > 1.0001 * ours.loss
