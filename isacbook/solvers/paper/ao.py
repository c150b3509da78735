"""`method="ao"`: the paper's Algorithm 2 for P3 and P3′ (chapters 5, 7).

One iteration improves X by a sequence of semidefinite programs, and then W by Algorithm 1
with SQUAREM. A step is taken only if it lowers the true loss. Alternation can stand still
where a move of X and W together would gain, and such a run does not count as converged.
"""

import cvxpy as cp
import numpy as np

from ...model.linalg import Array, adjoint, gram, hermitian_sqrt, inner, real_form
from ...problems.joint import JointProblem
from ...problems.precoder import PrecoderProblem
from .. import lbfgs, starts
from ..run import LIMIT, SETTLED, Run
from ..sets import sphere
from . import conic, squarem

TOL = 1e-6
MAX_ITER = 500

# Neither step has to finish, since the next iteration carries on from where it stopped.
MAX_PILOT_STEPS = 50
MAX_PRECODER_STEPS = 1000
PRECODER_TOL = 1e-3  # as a fraction of tol: its steps are short, and cheap beside an SDP

# An exact step cannot raise the loss. A relative rise beyond this is a failed solve.
SOLVER_ERROR = 1e-5

# A run has stalled if this many joint steps from its end gain this multiple of tol.
PROBE_STEPS = 200
PROBE_TOL = 1e-11
STALL = 100


def _data_cost(program: conic.PilotProgram, W: Array, weight: float) -> cp.Expression:
    """Add the constraints of Proposition 2, and return weight × the data term's surrogate.

    Γ matters only through `leak` = Wᴴ Γ W, which is smaller. It and t are in units of the
    current t, and u is in units of the current u, so that ε = 1.
    """
    problem, sc = program.problem, program.problem.scenario
    channel, D = program.channel(), sc.n_streams
    V = adjoint(channel.root) @ W
    t_now = inner(V, V) + sc.noise_var
    V = V / t_now**0.5
    leak, t = conic.HermitianVariable(D), cp.Variable()
    corner = real_form(V)
    program.constraints += [
        cp.bmat([[channel.information, corner], [corner.T, leak.through(np.eye(D))]]) >> 0,
        t >= leak.trace(np.ones(D)) + sc.noise_var / t_now,
    ]
    signal = sc.n_com * adjoint(W) @ sc.R_H @ W / t_now
    lost = sc.n_com if problem.estimator == "lmmse" else 0  # least squares keeps all of R_H
    snr, U = np.linalg.eigh(signal - lost * gram(adjoint(V)))
    T = U / np.sqrt(1 + snr.clip(0))
    noise, heard = (real_form(adjoint(T) @ A @ T) for A in (np.eye(D), signal))
    streams = conic.Accuracy(t * noise + heard - lost * leak.through(adjoint(T)), T)
    if problem.criterion == "mi":
        # −log det(I + A/t) = −log det(tI + A) + D log t, and log t lies below its tangent.
        return streams.cost("mi", weight) + weight * D * t
    mse_now, u = float(inner(T, T)), cp.Variable()
    program.constraints.append(u >= streams.cost("mse", 1 / mse_now))
    return weight * mse_now * (t**2 + u**2) / 2


def _pilot_step(problem: JointProblem, X: Array, W: Array, loss: float) -> Array | None:
    """Minimise the convex surrogate that touches the loss at X."""
    program, unit, costs = conic.PilotProgram(problem, X), abs(loss) or 1.0, []
    if problem.weight > 0:
        costs.append(_data_cost(program, W, problem.data_weight / unit))
    if problem.weight < 1:
        costs.append(program.radar(W).cost(problem.criterion, problem.radar_weight / unit))
    return program.minimise(sum(costs[1:], costs[0]))


def _improve_pilots(
    problem: JointProblem, X: Array, W: Array, tol: float
) -> tuple[Array, bool]:
    """Return the best pilots found for W, and whether every solve was sound."""
    loss = float(problem.evaluate(X, W)[0])
    for _ in range(MAX_PILOT_STEPS):
        candidate = _pilot_step(problem, X, W, loss)
        if candidate is None:
            return X, False
        fall = loss - float(problem.evaluate(candidate, W)[0])
        if fall > 0:
            X, loss = candidate, loss - fall
        if not fall > tol * abs(loss):
            return X, fall >= -SOLVER_ERROR * abs(loss)
    return X, True


def _improve_precoder(problem: JointProblem, X: Array, W: Array, tol: float) -> Array:
    """Solve P2 for a channel whose Gram matrix is the mean of ĤᴴĤ."""
    sc = problem.scenario
    R_signal = sc.R_H
    if problem.estimator == "lmmse":
        R_signal = R_signal - problem.channel_term(X).error
    fixed_pilots = PrecoderProblem.after(problem, X, hermitian_sqrt(sc.n_com * R_signal)[None])
    run = squarem.solve(fixed_pilots, W[None], PRECODER_TOL * tol, MAX_PRECODER_STEPS)
    return run.point[0][0]


def _stall(problem: JointProblem, X: Array, W: Array, loss: float, tol: float) -> str:
    """Say how much a move of X and W together would still gain, or nothing if it is little."""
    sets, start = [*map(sphere, problem.free_powers)], [X[None], W[None]]
    probe = lbfgs.best_of(problem.evaluate_free, sets, start, PROBE_TOL, PROBE_STEPS)
    gain = loss - probe.losses[-1]
    if not gain > STALL * max(tol, TOL) * abs(loss):
        return ""
    return (
        f"it stalled where moving X and W together gains {gain / abs(loss):.2%}, "
        'so try method="auto"'
    )


def solve(
    problem: JointProblem, X0: Array | None, W0: Array | None, tol: float, max_iter: int
) -> Run:
    """Solve P3."""
    problem.require_size("ao", conic.MAX_ANTENNAS)
    X = starts.pilots(problem) if X0 is None else X0
    W = starts.statistical_precoder(problem.scenario, problem.weight) if W0 is None else W0
    losses = [float(problem.evaluate(X, W)[0])]
    for _ in range(max_iter):
        X, sound = _improve_pilots(problem, X, W, tol)
        points = [W, _improve_precoder(problem, X, W, tol)]
        scores = [float(problem.evaluate(X, point)[0]) for point in points]
        W = points[scores[1] <= scores[0]]
        losses.append(min(scores))
        if losses[-2] - losses[-1] <= tol * abs(losses[-1]):
            reason = _stall(problem, X, W, losses[-1], tol) if sound else conic.NO_ANSWER
            return Run((X, W), np.array(losses), not reason, reason or SETTLED)
    return Run((X, W), np.array(losses), False, LIMIT)
