"""`method="sdp"` for the downlink: the field's semidefinite relaxation (chapter 13).

Clarabel solves the program. SCS has a try if that leaves no certified design.
"""

import cvxpy as cp
import numpy as np

from ..model.linalg import Array, hermitian_sqrt, inner
from ..solvers import progress
from ..solvers.paper import conic
from . import interior
from .problem import SLACK, Answer, DownlinkProblem, with_sensing_beams

# The gap is of first order in the error of W, and the loss of second order. So a loss that is
# right to seven digits can come with a gap of 1e-4.
TOL = 1e-3
MAX_ITER = 2  # programs solved
SOLVERS = (
    # With its default of 1e-8, Clarabel breaks down on floors close to their limit.
    {"solver": cp.CLARABEL, "static_regularization_constant": 1e-7},
    {"solver": conic.InterruptibleSCS(), "eps": 1e-8, "max_iters": 20_000},
)


class Relaxation:
    """The program for one channel, in Q and one Q_k for each user, all times M.

    The cost and each constraint are scaled to be near one when the power is spread evenly.
    """

    def __init__(self, problem: DownlinkProblem) -> None:
        self.problem, H = problem, problem.H[0]
        K, M = H.shape
        self.Q, *self.users = (conic.HermitianVariable(M) for _ in range(K + 1))
        eye = np.eye(M)

        def trace(A: Array, X: conic.HermitianVariable) -> cp.Expression:
            return inner(A, X.basis) @ X.coordinates / M

        self.units = 1 + np.vecdot(H, H).real / (M * np.sqrt(1 + problem.floors))
        self.floors = []
        for k, Q_k in enumerate(self.users):
            A = np.outer(H[k].conj(), H[k])
            heard = A if problem.leaks is None else A + problem.leaks[k]
            surplus = (1 + 1 / problem.floors[k]) * trace(A, Q_k) - trace(heard, self.Q) - 1
            self.floors.append(surplus / self.units[k] >= 0)
        shares = eye if problem.per_antenna else np.full((1, M), 1 / M)
        spent = map(self.Q.trace, shares)
        self.budgets = [each == 1 if problem.full_power else each <= 1 for each in spent]
        parts = [Q_k.through(eye) for Q_k in self.users]
        cones = [part >> 0 for part in (*parts, self.Q.through(eye) - sum(parts))]

        even = eye[None] / M**0.5
        self.worth = problem.worth(
            even, inner(even, problem.objective.tangent(even)[1] @ even)
        )[0]
        cost = problem.objective.program(self.Q.through, 1 / self.worth)
        self.program = cp.Problem(cp.Minimize(cost), [*self.floors, *self.budgets, *cones])

    def solve(self, options: dict) -> Answer | None:
        """Return the judged answer of one solver, or None if it has none."""
        if not conic.solve(self.program, **options):
            return None
        prices, power_prices = (
            self.worth * np.hstack([c.dual_value for c in constraints])[None]
            for constraints in (self.floors, self.budgets)
        )
        beams = self.beams()
        W = mend(self.problem, beams)
        if self.problem.load(W)[0] > 1 + SLACK:  # the sensing beams had too little to give
            W = beams[None]
        return self.problem.judge(W, prices / self.units, power_prices * len(self.budgets))

    def beams(self) -> Array:
        """Return W, with the beam Q_k h_kᴴ / √(h_k Q_k h_kᴴ) for each user."""
        H = self.problem.H[0]
        K, M = H.shape
        parts = np.array([Q_k.value() for Q_k in self.users])
        roots = hermitian_sqrt(np.array([*parts, self.Q.value() - parts.sum(axis=0)]) / M)
        heard = (H[:, None] @ roots[:K])[:, 0].conj()
        heard /= np.linalg.norm(heard, axis=-1, keepdims=True) + 1e-300
        U, values, V = np.linalg.svd(np.hstack(list(roots)), full_matrices=False)
        shares = (V.reshape(M, K + 1, M)[:, :K] * heard).sum(axis=-1)
        return with_sensing_beams((U * values)[None], shares[None])[0]


def mend(problem: DownlinkProblem, W: Array) -> Array:
    """Lift the users that rounding left below their floors, at the sensing beams' cost."""
    K, H = len(problem.floors), problem.H[0]
    wanted = np.maximum(problem.sinr(W[None])[0], problem.floors)
    heard = np.abs(H @ W) ** 2
    own = heard.diagonal().copy()
    np.fill_diagonal(heard, 0)
    if problem.leaks is not None:
        heard += (W.conj() * (problem.leaks @ W)).real.sum(axis=1)
    # With the sensing beams' power scaled by t, the users' is scaled by fixed + t × extra.
    load = np.stack([np.ones(K), heard[:, K:].sum(axis=-1)], axis=-1)
    fixed, extra = np.linalg.lstsq(np.diag(own / wanted) - heard[:, :K], load, rcond=0)[0].T
    spent = problem.spent(np.abs(W.T) ** 2)
    left = 1 / problem.n_budgets - fixed @ spent[:K]
    t = (left / (extra @ spent[:K] + spent[K:].sum(axis=0) + 1e-300)).min().clip(0, 1)
    return (W * np.sqrt(np.append(fixed + t * extra, np.full(len(W), t)).clip(0)))[None]


def solve(problem: DownlinkProblem, tol: float, max_iter: int) -> tuple[Answer, Array]:
    """Return the best answer for each channel, and how many programs it took."""
    M = problem.H.shape[-1]
    if M > conic.MAX_ANTENNAS:
        raise ValueError(
            f'method="sdp" takes at most {conic.MAX_ANTENNAS} antennas, and H_hat has {M}. '
            'Use method="auto".'
        )
    best, solves = problem.blank(), np.zeros(len(problem.H), int)
    for row in np.arange(len(solves))[:, None]:
        relaxation = Relaxation(problem.select(row))
        for options in SOLVERS[:max_iter]:
            solves[row] += 1
            if (answer := relaxation.solve(options)) is not None:
                best.improve(row, answer)
            if best.settled(tol)[row] or relaxation.program.status == cp.INFEASIBLE:
                break
        if not best.feasible[row]:  # "infeasible" needs a proof too, which any tolerance gives
            proof = interior.run(relaxation.problem, 1e3, interior.MAX_ITER)[0]
            if proof.refuted[0]:
                best.improve(row, proof)
        progress.advance(1)
    return best, solves
