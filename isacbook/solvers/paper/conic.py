"""What the methods that call cvxpy share."""

import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.scs_conif import SCS

from ...model.linalg import Array, adjoint, factor, gram, hermitian_sqrt, real_form, with_power
from ...problems.terms import Problem
from .. import progress

MAX_ANTENNAS = 24  # for a semidefinite program, whose time grows as M⁶ and memory as M⁴

# The unit of energy in a direction that the pilots leave dark, over the mean of all directions.
DARK = 1e-3

# The least energy in any direction under least squares, on the same scale. Without it the
# solver's rounding decides how dark a direction is, and that can pin the precoder.
LS_FLOOR = 1e-5

NO_ANSWER = 'Clarabel found no usable solution of a convex program, so try method="auto"'


class InterruptibleSCS(SCS):
    """SCS catches Ctrl-C itself, and cvxpy would report that as a failure to solve."""

    def name(self) -> str:
        return "INTERRUPTIBLE_SCS"

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        if solution["info"]["status_val"] == -5:  # SCS_SIGINT
            raise KeyboardInterrupt
        return super().invert(solution, inverse_data)


def solve(problem: cp.Problem, solver: Any = cp.CLARABEL, **options: Any) -> bool:
    """Solve a program, and return whether every variable has a finite value.

    The status is not consulted: "optimal" can be far from it and "inaccurate" can be good.
    The caller judges the values by the true objective.
    """
    with warnings.catch_warnings(), np.errstate(all="ignore"), progress.waiting():
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver=solver, **options)
        except BaseException as error:  # Clarabel's panic has no class that can be imported
            if isinstance(error, cp.SolverError) or type(error).__name__ == "PanicException":
                return False
            raise
    return all(v.value is not None and np.isfinite(v.value).all() for v in problem.variables())


def whitener(A: Array) -> Array:
    """Return T for which Tᴴ A Aᴴ T = I, without squaring the condition number of A."""
    U, values, _ = np.linalg.svd(A, full_matrices=False)
    return U / values


class HermitianVariable:
    """An n × n Hermitian unknown R, held as n² real numbers.

    cvxpy takes complex variables too, but expanding their products into real ones costs it
    several times as long as the solve. Here numpy does that part.
    """

    def __init__(self, n: int) -> None:
        units = np.eye(n * n).reshape(-1, n, n)
        halves = np.triu(units) + 1j * np.tril(units, -1)
        self.basis = halves + adjoint(halves - np.eye(n) * halves)
        self.coordinates = cp.Variable(n * n)

    def through(self, B: Array) -> cp.Expression:
        """Return the real form of B R Bᴴ."""
        images = real_form(B @ self.basis @ adjoint(B))
        entries = images.reshape(len(images), -1).T @ self.coordinates
        return cp.reshape(entries, images.shape[1:], order="C")

    def trace(self, weights: Array) -> cp.Expression:
        """Return the weighted sum of the diagonal of R."""
        return (self.basis.diagonal(axis1=1, axis2=2).real @ weights) @ self.coordinates

    def value(self) -> Array:
        """Return the R that the solver found."""
        return np.tensordot(np.asarray(self.coordinates.value), self.basis, 1)


class Accuracy(NamedTuple):
    """An error covariance, written as root × information⁻¹ × rootᴴ."""

    information: cp.Expression  # a real form, affine, and I at the current point
    root: Array

    def cost(self, criterion: str, weight: float) -> cp.Expression:
        """Return weight × the trace of the error, or × its log det up to a constant."""
        if criterion == "mi":
            return -weight / 2 * cp.log_det(self.information)  # each eigenvalue comes twice
        Z = weight**0.5 * adjoint(self.root)
        return cp.matrix_frac(np.vstack([Z.real, Z.imag]), self.information)


class PilotProgram:
    """A convex program in R_X, scaled about the pilots X.

    Clarabel's tolerances suit numbers near one. So R_X = S R Sᴴ, where the variable R is
    near I in the directions that X lights, and each information matrix is whitened by its
    value at X. Neither the SNR nor the unit of power then reaches the solver.
    """

    def __init__(self, problem: Problem, X: Array) -> None:
        sc = problem.scenario
        self.problem, self.X = problem, X
        shares, U = np.linalg.eigh(gram(X) / sc.p_train)
        shares = shares.clip(DARK / sc.n_tx)
        self.S = U * np.sqrt(sc.p_train * shares)
        self.R = HermitianVariable(sc.n_tx)
        floor = (problem.estimator == "ls") * LS_FLOOR / (sc.n_tx * shares)
        self.constraints = [
            self.R.through(np.eye(sc.n_tx)) >> real_form(np.diag(floor)),
            self.R.trace(shares) <= 1,
        ]

    def channel(self) -> Accuracy:
        """Return R_Δ."""
        sc = self.problem.scenario
        return self._accuracy(sc.R_H, sc.noise_var, np.empty((sc.n_tx, 0)))

    def radar(self, W: Array | None = None) -> Accuracy:
        """Return the radar's error covariance after the pilots and any data sent through W."""
        sc = self.problem.scenario
        data = np.empty((sc.n_tx, 0)) if W is None else sc.l_data**0.5 * W
        return self._accuracy(sc.R_G, sc.noise_var_rad, data)

    def _accuracy(self, correlation: Array, noise_var: float, data: Array) -> Accuracy:
        # With correlation = F Fᴴ the error is F (I + Fᴴ R_X F / σ²)⁻¹ Fᴴ, whatever its rank.
        sc, lmmse = self.problem.scenario, self.problem.estimator == "lmmse"
        F = factor(correlation) if lmmse else np.eye(sc.n_tx)
        heard = adjoint(F) / noise_var**0.5
        fixed = np.hstack([lmmse * np.eye(len(heard)), heard @ data])
        T = whitener(np.hstack([fixed, heard @ self.X]))
        B = adjoint(T) @ heard @ self.S
        return Accuracy(real_form(gram(adjoint(T) @ fixed)) + self.R.through(B), F @ T)

    def minimise(self, cost: cp.Expression) -> Array | None:
        """Return M × M pilots that spend the budget, or None if the solver has no answer."""
        if not solve(cp.Problem(cp.Minimize(cost), self.constraints)):
            return None
        X = self.S @ hermitian_sqrt(self.R.value())
        return with_power(X, self.problem.scenario.p_train) if X.any() else None
