"""`method="auto"` for P2: a local search on each channel, and restarts where they may pay."""

import numpy as np

from ...model.linalg import Array, adjoint, gram, inner
from ...problems.precoder import PrecoderProblem
from .. import lbfgs, progress
from ..run import LEVEL, Run, reasons
from ..sets import sphere, turned
from ..starts import shaken
from . import preconditioners, starts

TOL = 1e-11
MAX_ITER = 20_000

# Restarts cost several times the first search, so they are screened. A channel passes if the
# radar could gain this share of what the weakest stream is worth to the link, or the darkest
# direction has less than this share of the power; and if the optimality gap is this large.
SWAP_GAIN = 0.15
UNLIT = 1e-6
GAP = 1e-3


def solve(problem: PrecoderProblem, W0: Array | None, tol: float, max_iter: int) -> Run:
    """Solve P2 for every channel of the stack."""
    problem, U = problem.darkest_first()
    onto, n = sphere(problem.scenario.p_data, problem.rows), len(problem.H_hat)
    sets = [turned(onto, U) if problem.per_antenna else onto]
    preconditioner = None if problem.per_antenna else preconditioners.precoder(problem, U)

    def descend(part: PrecoderProblem, stacks: list[Array], steps: int) -> lbfgs.Batch:
        def evaluator(rows: Array) -> lbfgs.Evaluate:
            return part.select(rows).evaluate

        start = [np.concatenate(stacks)]
        return lbfgs.minimise(evaluator, sets, start, tol, steps, len(stacks), preconditioner)

    given = [] if W0 is None else [adjoint(U) @ Z for Z in shaken(W0, problem.rows)]
    first = given or [starts.first_precoders(problem)]
    (W,), _, history, converged = descend(problem, first, max_iter)
    left = max_iter - (len(history) - 1)
    if W0 is None and left and len(rows := _worth_restarting(problem, W, U)):
        part = problem.select(rows)
        again = descend(part, [W[rows], *starts.other_precoders(part, W[rows])], left)
        W[rows], converged[rows] = again.point[0], again.converged
        gain = (again.history[1:] - again.history[0]) * len(rows) / n
        history = np.concatenate([history, history[-1] + gain])
    progress.advance(n)
    return Run((U @ W,), history, converged, reasons(converged, LEVEL))


def _worth_restarting(problem: PrecoderProblem, W: Array, U: Array) -> Array:
    """Return the channels on which the stationary point W may not be the global optimum.

    A loud leak confines the beams, and then even a phase can have two optima. A design that
    leaves the darkest direction unlit may be a saddle, too gentle to slide off. These
    signs are those of the sum budget. With one for each antenna, only the gap can tell.
    """
    if problem.per_antenna:
        return np.flatnonzero(problem.relative_gap(W, U) > GAP)
    unlit = np.vecdot(W[:, 0], W[:, 0]).real < UNLIT * inner(W, W)
    rows = np.flatnonzero(problem.loud | unlit | _swap_may_pay(problem, W))
    return rows[problem.select(rows).relative_gap(W[rows]) > GAP] if len(rows) else rows


def _swap_may_pay(problem: PrecoderProblem, W: Array) -> Array:
    """Return where a stream might do better if it left the link to serve the radar."""
    sc, errors, mse = problem.scenario, problem.R_radar.diagonal(), problem.criterion == "mse"
    noise = inner(W, problem.R_delta @ W) + sc.noise_var
    weakest = np.linalg.eigvalsh(gram(adjoint(problem.H_hat @ W)))[:, 0].clip(0) / noise
    stake = SWAP_GAIN * problem.data_weight * weakest / (1 + weakest) ** (2 if mse else 1)
    worth = problem.radar_weight / (1 if mse else errors[0])
    pays = worth * (errors[0] - errors[-1]) > stake  # a cheap bound on what follows
    # How much more error a beam would remove, on average, in the darkest directions
    CW = errors[:, None] * W[pays]
    lit, V = np.linalg.eigh(problem.rate * adjoint(W[pays]) @ CW)
    lit, removed = lit.clip(0), problem.rate * np.linalg.norm(CW @ V, axis=1) ** 2
    more = ((errors[sc.n_streams - 1 :: -1] * lit - removed) / (1 + lit)).mean(axis=1)
    pays[pays] = worth * more > stake[pays]
    return pays
