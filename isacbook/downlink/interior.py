"""`method="auto"` for the downlink: a primal-dual interior-point method.

It works in two phases, with the same Newton step. The first ignores the radar, and ends inside
the feasible set or with prices that prove it empty. The second follows the central path until
the certificate shows that the loss is within `tol` of the optimum. The book's appendix on the
solver derives it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.linalg import Array, adjoint, gram
from ..model.validate import MAX_ENTRIES
from ..solvers import progress
from .newton import step
from .point import Point
from .problem import SHAKES, SLACK, Answer, DownlinkProblem, with_sensing_beams

TOL = 5e-6
MAX_ITER = 200
MAX_RANK = 80  # of H: the time grows as its sixth power, and the memory as its fourth

CENTRING = 0.2  # the least share of μ that a step of the first phase aims to keep
FIRST_GAP = 3.0  # where the second phase starts, relative to what the power is worth
# Where it ends, relative to `tol`. A smaller μ would only make Newton's equations harder.
LAST_GAP = 0.2
FEASIBLE = 1e-13  # the share of the start's error in the constraints that counts as none
EXACT_STEPS = 100  # after which the floors are taken to be at their limit


class State(NamedTuple):
    """What the method knows of the channels that it is still working on."""

    rows: Array  # their places in the stack
    U: Array
    point: Point
    weight: Array  # of the loss: zero in the first phase
    residual: Array  # the share of the start's error in the constraints that is left

    def select(self, keep: Array) -> "State":
        """Return the state of some of the channels."""
        return State._make(x.select(keep) if isinstance(x, Point) else x[keep] for x in self)

    def prices(self) -> tuple[Array, Array]:
        """Return λ and ν."""
        K, r = self.point.R_Y.shape[1:3]
        y = self.point.multipliers[:, r * r :]
        y = y / np.where(self.weight > 0, self.weight, np.abs(y).sum(axis=-1) + 1e-300)[:, None]
        return y[:, :K], y[:, K:]


def entries(problem: DownlinkProblem) -> int:
    """Return the size of the largest array that one channel needs, if that is within reach."""
    _, K, M = problem.H.shape
    rest = K + problem.n_budgets + problem.objective.n_rows
    size = max((min(K, M) ** 2 + rest) ** 2, K**3, rest * M**2)
    if min(K, M) > MAX_RANK or size > MAX_ENTRIES:
        raise ValueError(
            f"H_hat is too large, with {K:,} users (rows) and {M:,} antennas (columns). The "
            f"smaller number may be at most {MAX_RANK}, and the largest working array would "
            f"have {size:,} entries, of at most {MAX_ENTRIES:,}. Serve fewer users at a time."
        )
    return size


def start(problem: DownlinkProblem) -> State:
    """Return a point with μ = 1, in which each Y_k keeps away from the other users.

    Any start would do. The numbers in this one were tuned to save steps.
    """
    H, budgets = problem.H, problem.n_budgets
    n, K, M = H.shape
    U = adjoint(np.linalg.qr(adjoint(H))[0])
    G, r = H @ adjoint(U), U.shape[1]
    power, spread = 3 * r / (M * K), (0.5 / M) ** 0.5
    floors = problem.floors.clip(max=1e12)  # or the identity below would drown in rounding
    loading = 8 / (np.vecdot(G, G).real / floors + 1e-3 / power)
    others = (loading[:, None] * (1 - np.eye(K)))[..., None] * G[:, None]
    L = np.linalg.cholesky(np.eye(r) + adjoint(G)[:, None] @ others)
    R_Y = power**0.5 * adjoint(np.linalg.inv(L))
    L = np.linalg.cholesky(gram(R_Y).sum(axis=1))
    R_Q = adjoint(U) @ (L - spread * np.eye(r)) @ U + spread * np.eye(M)
    unspent = np.full((n, 0 if problem.full_power else budgets), 0.2 / budgets)
    slacks = np.hstack([1 + power / loading, unspent])
    values = np.ones((n, M + K * r + slacks.shape[1]))
    point = Point(R_Q, R_Y, slacks, values, np.zeros((n, r * r + K + budgets)))
    return State(np.arange(n), U, point, np.zeros(n), np.ones(n))


def advance(problem: DownlinkProblem, state: State, tol: float) -> tuple[State, Array, Array]:
    """Take one step. Return the new state, where to ask for a certificate, and where to go on.

    A loss near zero is certified on a lenient scale. It goes on while it gains digits fast.
    """
    rows, U, point, weight, residual = state
    gap, inside = point.gap(), residual < FEASIBLE
    loss, enough, aim, least = None, np.zeros(1), np.zeros(1), np.where(inside, 0, CENTRING)
    if inside.any():
        values = point.values[:, : U.shape[-1]]
        loss = problem.objective.expansion(point.R_Q, values)
        slopes = loss.slope.diagonal(0, 1, 2).real * values
        W = point.R_Q * values[:, None] ** 0.5
        worth, strict = (problem.worth(W, slopes.sum(axis=1), shake) for shake in SHAKES)
        stake = np.maximum(strict, np.abs(slopes).sum(axis=1))
        first = gap / (FIRST_GAP * np.where(stake, stake, 1))
        weight = np.where(inside & (weight == 0), first, weight)
        loss = loss.times(weight[:, None, None])
        # With no slope at all, any point inside is optimal.
        enough, aim = np.where(inside & (stake == 0), gap, tol * weight * [worth, strict])
        least = np.minimum(np.maximum(least, LAST_GAP * aim / gap), 1)
    point, length = step(problem.select(rows), U, point, loss, weight, least)
    # With a tight tol, the last certificate before rounding takes over may be the best.
    near_optimal = point.gap() <= np.maximum(enough, aim) * max(1, TOL / tol)
    gaining = near_optimal & (aim < enough) & (aim < point.gap()) & (point.gap() < 0.7 * gap)
    return State(rows, U, point, weight, residual * (1 - length)), near_optimal, gaining


def beams(problem: DownlinkProblem, state: State) -> Array:
    """Return W, with the beam Y_k g_kᴴ / √(g_k Y_k g_kᴴ) for each user.

    Rounding leaves Σ Y_k a little off U Q Uᴴ. The floors would feel that and the budgets do
    not, so it is Q that gives way.
    """
    U, (root, roots) = state.U, state.point.roots()
    n, K, r, _ = roots.shape
    heard = ((problem.H @ adjoint(U))[:, :, None] @ roots)[:, :, 0].conj()
    heard /= np.linalg.norm(heard, axis=-1, keepdims=True) + 1e-300
    side_by_side = roots.swapaxes(1, 2).reshape(n, r, K * r)
    users = polar(side_by_side)  # Σ Y_k = S², and the roots are S × users
    turn = polar(U @ root)
    root = root + adjoint(U) @ (side_by_side @ adjoint(users) @ turn - U @ root)
    shares = (users.reshape(n, r, K, r) * heard[:, None]).sum(axis=-1)
    return with_sensing_beams(root, adjoint(turn) @ shares)


def polar(A: Array) -> Array:
    """Return the matrix with orthonormal rows that is nearest to A."""
    left, _, right = np.linalg.svd(A, full_matrices=False)
    return left @ right


def attempt(
    problem: DownlinkProblem, state: State, tol: float
) -> tuple[State, Array, Array] | None:
    """Return what `advance` does, or None if rounding defeats it on any channel."""
    try:
        with np.errstate(all="raise", under="ignore"):
            return advance(problem, state, tol)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None


def run(
    problem: DownlinkProblem, tol: float, max_iter: int, ease: float = 0.0
) -> tuple[Answer, Array]:
    """Solve with the floors lowered by the share `ease`, but judge by the true ones."""
    eased = replace(problem, floors=(1 - ease) * problem.floors)
    best, steps = problem.blank(), np.zeros(len(problem.H), int)
    unaimed = np.eye(best.W.shape[1], best.W.shape[2], len(problem.floors), complex)

    def record(state: State, prices_only: bool = False) -> None:
        part = problem.select(state.rows)
        W = (
            np.broadcast_to(unaimed, best.W[state.rows].shape)
            if prices_only
            else beams(part, state)
        )
        best.improve(state.rows, part.judge(W, *state.prices()))

    state = start(eased)
    for _ in range(max_iter):
        outcome = attempt(eased, state, tol)
        if outcome is None:  # Set the channels at fault aside, and go on with the others.
            singles = np.arange(len(state.rows))[:, None]
            stuck = np.array([attempt(eased, state.select(i), tol) is None for i in singles])
            stuck |= not stuck.any()
            record(state.select(stuck))
            state = state.select(~stuck)
        else:
            state, near_optimal, gaining = outcome
            steps[state.rows] += 1
            progress.tick()
            prices, power_prices = state.prices()
            farkas = (state.weight == 0) & (prices.sum(axis=-1) > power_prices.mean(axis=-1))
            if farkas.any():
                record(state.select(farkas), prices_only=True)
            if near_optimal.any():
                record(state.select(near_optimal))
            if (near_optimal | farkas).any():
                state = state.select(gaining | ~best.settled(tol)[state.rows])
        if not len(state.rows):
            return best, steps
    record(state)
    return best, steps


def solve(problem: DownlinkProblem, tol: float, max_iter: int) -> tuple[Answer, Array]:
    """Return the best answer for each channel, and how many steps it took."""
    best, steps = run(problem, tol, min(max_iter, EXACT_STEPS))
    # Floors right at their limit leave no room to move in, but some of their slack does.
    rows = np.flatnonzero(~best.settled(tol) & (steps < max_iter))
    if rows.size:
        again, more = run(problem.select(rows), tol, max_iter - steps[rows].max(), 0.9 * SLACK)
        best.improve(rows, again)
        steps[rows] += more
    progress.advance(len(steps))
    return best, steps
