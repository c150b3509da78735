"""The estimates of the inverse Hessian, and the preconditioners that they start from."""

import numpy as np
import pytest
from cases import CRITERIA, gaussian
from scenes import feedback, street

from isacbook.model.linalg import with_power
from isacbook.problems.joint import JointProblem
from isacbook.problems.precoder import PrecoderProblem
from isacbook.problems.terms import Problem
from isacbook.solvers.curvature import MEMORY, Dense, Limited
from isacbook.solvers.fast import preconditioners
from isacbook.solvers.lbfgs import flat

N = MEMORY


@pytest.mark.parametrize("whole", [False, True])
def test_conjugate_steps_teach_the_whole_inverse(whole):
    rng, scale, taken = np.random.default_rng(0), np.ones(2), np.array([True, False])
    root = rng.standard_normal((N, N))
    hessian = root @ root.T + np.eye(N)
    estimate = Dense(scale, N) if whole else Limited(scale, N, lambda v: v)
    for s in np.linalg.eigh(hessian)[1].T:
        learnt = estimate.learn(np.array([s, s]), np.array([hessian @ s] * 2), taken)
        assert learnt.tolist() == [True, False]
    gradient = rng.standard_normal(N)
    newton, untaught = estimate.times(np.array([gradient] * 2))
    np.testing.assert_allclose(newton, np.linalg.solve(hessian, gradient))
    np.testing.assert_allclose(untaught, gradient)


def spectrum(guess, *shapes):
    """Return the eigenvalues of a preconditioner at a random point, if it is symmetric."""
    rng = np.random.default_rng(0)
    point = [with_power(gaussian(rng, 1, *shape), 1) for shape in shapes]
    apply, cuts = guess(True, *point), np.cumsum([Z.size for Z in point])[:-1]
    units = np.split(np.eye(flat(*point).size).view(complex), cuts, axis=1)
    T = flat(*apply(*(U.reshape(-1, *shape) for U, shape in zip(units, shapes, strict=True))))
    np.testing.assert_allclose(T, T.T, atol=1e-9 * np.abs(T).max())
    return np.linalg.eigvalsh(T)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("n_tx", [8, 16])
def test_the_preconditioner_for_the_precoder_is_positive_definite(n_tx, criterion):
    sc, X, H_hat = feedback(street(n_tx), 1)
    posed = PrecoderProblem.after(Problem(sc, 0.5, criterion), X, H_hat).darkest_first()
    values = spectrum(preconditioners.precoder(*posed), (n_tx, 4))
    assert 0 < values[0] < 0.6 and values[-1] >= 1 - 1e-9


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_preconditioner_for_the_joint_design_is_positive_definite(criterion):
    sc = street(8).replace(p_train=1e5, p_data=1e4, l_train=3)
    values = spectrum(preconditioners.joint(JointProblem(sc, 0.5, criterion)), (8, 3), (8, 4))
    assert 0 < values[0] < values[-1] / 10
