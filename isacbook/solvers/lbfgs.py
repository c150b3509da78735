"""L-BFGS on any set, for a whole batch of problems and starts at once (chapter 10).

All runs take their steps together, one evaluation to a step. A run whose step fails stays where
it is and tries a shorter one next, and one that has ended leaves the batch.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..model.linalg import EPS, TINY, Array, with_power
from . import progress
from .curvature import Dense, Limited, Map
from .run import LEVEL, Run, reasons
from .sets import Set, sphere

# From stacks of the variables to their losses and gradients.
Evaluate: TypeAlias = Callable[..., tuple[Array, ...]]
# From whether the run is late, and its variables of about unit power, to None or to a positive
# definite map that acts on their gradients as the inverse Hessian would, up to a factor.
Preconditioner: TypeAlias = Callable[..., Callable[..., Sequence[Array]] | None]

ARMIJO = 1e-4  # the share of its promise that a step must gain
FIRST_STEP = 0.3  # at most; in radians, roughly
MAX_STEP = 0.7  # a longer one can carry a start out of the basin that it was chosen for
REFRESH = 25  # steps between updates of the preconditioner. After the first, a run is late.
PACE = 10  # steps over which a run's progress is measured
COMPACT = 0.8  # dropping runs copies all of the others, so it waits until this share is left

# Racing. A start drops out if it would need more steps than this to catch up with the leader,
# or if it has merged with it: it is within MERGED × √tol, and promises no more.
PATIENCE = 1000
MERGED = 0.03  # distinct optima can lie just 1e-6 apart

# Stagnation. The last digits of a large problem would take most of its time, so it also ends
# once PACE steps together gain less than STAGNANT × tol.
LARGE = 500  # real unknowns
STAGNANT = 300

# A narrow, curved valley defeats a short memory. A run that takes this many steps more than it
# has unknowns changes to dense BFGS, if the matrices of the batch have few enough entries.
DENSE_AFTER = 200
DENSE_ENTRIES = 2**23


class Batch(NamedTuple):
    """The outcome for each problem of a batch."""

    point: list[Array]
    loss: Array
    history: Array  # the mean loss, at the start and after each step
    converged: Array


def flat(*stacks: Array) -> Array:
    """Return the complex matrices in each row of some stacks as one real vector."""
    parts = [Z.reshape(len(Z), -1) for Z in stacks]
    whole = np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]
    return np.ascontiguousarray(whole, complex).view(float)


class _Runs:
    """The runs that are still in the batch. Each is one row of real unknowns, z."""

    def __init__(
        self,
        evaluator: Callable[[Array], Evaluate],
        sets: Sequence[Set],
        start: Sequence[Array],
        preconditioner: Preconditioner | None,
    ) -> None:
        self.evaluator, self.sets, self.preconditioner = evaluator, sets, preconditioner
        ends = np.cumsum([2 * Z[0].size for Z in start])
        self.parts = [
            (slice(b - 2 * Z[0].size, b), Z.shape[1:]) for b, Z in zip(ends, start, strict=True)
        ]
        self.drifts = not all(isinstance(onto, sphere) and onto.parts == 1 for onto in sets)
        self.z = flat(*(with_power(Z, 1.0) for Z in start))
        if self.drifts:
            self.z = self.settle(self.z)
        self.rows: Array = np.arange(len(self.z))
        self.evaluate, self.length = evaluator(self.rows), np.ones(len(self.z))
        self.loss, self.gradient = self.at(self.z)
        self.mark = self.loss  # the loss when its pace was last measured
        # Until it is measured, take the curvature to be about the loss.
        first = self.precondition(late=False)
        slope = np.sqrt(np.vecdot(self.gradient, first(self.gradient)))
        scale = 1 / (np.abs(self.loss) + slope / FIRST_STEP + TINY)
        self.inverse: Limited | Dense = Limited(scale, ends[-1], first)

    def split(self, z: Array) -> list[Array]:
        """Undo `flat`."""
        return [z[:, part].view(complex).reshape(-1, *shape) for part, shape in self.parts]

    def settle(self, z: Array) -> Array:
        """Put z back on the sets, at unit power.

        The loss ignores the size of each part of z, but the part's slope is inverse to it. Left
        to drift apart, large parts would freeze, and small ones stall the rest.
        """
        pairs = zip(self.sets, self.split(z), strict=True)
        return flat(*(with_power(onto(Z)[0], 1.0) for onto, Z in pairs))

    def at(self, z: Array) -> tuple[Array, Array]:
        """Return the losses and their gradients with respect to z."""
        point, backs = zip(
            *(onto(Z) for onto, Z in zip(self.sets, self.split(z), strict=True)), strict=True
        )
        loss, *gradients = self.evaluate(*point)
        return loss, flat(*(back(G) for back, G in zip(backs, gradients, strict=True)))

    def precondition(self, late: bool) -> Map:
        """Return the preconditioner at z."""
        apply = self.preconditioner and self.preconditioner(late, *self.split(self.z))
        if apply is None:
            return lambda v: v
        return lambda v: flat(*apply(*self.split(v)))

    def propose(self) -> None:
        """Choose the next steps, and note what each promises."""
        direction = self.inverse.times(self.gradient)
        longest = MAX_STEP / (np.sqrt(np.vecdot(direction, direction)) + TINY)
        self.length = np.minimum(self.length, longest)
        self.step = self.length[:, None] * direction
        self.promise = np.vecdot(self.gradient, self.step)

    def converged(self, tol: float) -> Array:
        """Return where the ground is level and the step promises little, or only rounding."""
        size = np.abs(self.loss)
        level = np.vecdot(self.gradient, self.gradient) <= tol * size**2
        curved = self.length <= 1  # a longer step is on its way off a saddle
        return self.promise <= np.where(level & curved, tol, EPS) * size

    def merged(self, behind: Array, tol: float) -> Array:
        """Return the starts that have joined their leader."""
        near = MERGED * tol**0.5 * np.abs(self.loss)
        return (behind > 0) & (np.maximum(behind, self.promise) <= near)

    def too_slow(self, behind: Array, tol: float) -> Array:
        """Measure the pace. Return the runs that cannot catch up, or that stagnate."""
        gain, self.mark = self.mark - self.loss, self.loss
        stagnant = (gain <= STAGNANT * tol * np.abs(self.loss)) & (self.z.shape[1] > LARGE)
        return stagnant | (behind > gain * PATIENCE / PACE)

    def keep(self, live: Array) -> None:
        """Drop the runs that have ended."""
        for name in ("rows", "z", "loss", "mark", "gradient", "length", "step", "promise"):
            setattr(self, name, getattr(self, name)[live])
        self.inverse.keep(live)
        self.evaluate = self.evaluator(self.rows)

    def refresh(self, n_steps: int) -> None:
        """Update the preconditioner, or change to dense BFGS."""
        if isinstance(self.inverse, Dense):
            return
        n, unknowns = self.z.shape
        fits = unknowns <= LARGE and n * unknowns**2 <= DENSE_ENTRIES
        if fits and n_steps >= DENSE_AFTER + unknowns:
            self.inverse = Dense(self.inverse.scale, unknowns)
        else:
            self.inverse.first = self.precondition(late=n_steps >= REFRESH)

    def advance(self, live: Array) -> None:
        """Try the steps, keep those that pass Armijo's test, and learn from them."""
        z = self.z - self.step
        if self.drifts:
            z = self.settle(z)
            self.step = self.z - z
        loss, gradient = self.at(z)
        good = live & (loss <= self.loss - ARMIJO * np.abs(self.promise))
        curved = self.inverse.learn(self.step, self.gradient - gradient, good)
        # Backtrack after a failure, and expand where the loss curves downwards.
        self.length = np.where(curved, 1, self.length * np.where(good, 4, 0.25))
        if len(stay := np.flatnonzero(~good)):
            for new, old in (z, self.z), (loss, self.loss), (gradient, self.gradient):
                new[stay] = old[stay]
        self.z, self.loss, self.gradient = z, loss, gradient


def minimise(
    evaluator: Callable[[Array], Evaluate],
    sets: Sequence[Set],
    start: Sequence[Array],
    tol: float,
    max_iter: int,
    n_starts: int = 1,
    preconditioner: Preconditioner | None = None,
) -> Batch:
    """Minimise a batch of losses, with a set and a stack of starts for each variable.

    The rows of a stack are the first start of every problem, then the second, and so on.
    `evaluator(problems)` returns the function that evaluates a row for each of those problems.
    """
    n = len(start[0]) // n_starts
    runs = _Runs(lambda rows: evaluator(rows % n), sets, start, preconditioner)
    z, losses = runs.z.copy(), runs.loss.copy()
    by_start, ended = losses.reshape(n_starts, n), np.zeros(len(z), bool)
    leaders = by_start.min(axis=0)
    history = [leaders.sum()]
    for k in range(1, max_iter + 1):
        runs.propose()
        behind = runs.loss - leaders[runs.rows % n]
        # The first promise rests on a guess at the curvature, and so ends no run.
        done = ended[runs.rows] | runs.converged(tol if k > 1 else 0)
        if n_starts > 1:
            done |= runs.merged(behind, tol)
        if k % PACE == 0:
            done |= runs.too_slow(behind, tol)
        ended[runs.rows] = done
        if not (left := len(done) - np.count_nonzero(done)):
            break
        if compact := left <= COMPACT * len(done):
            z[runs.rows] = runs.z
            runs.keep(~done)
        if compact or k % REFRESH == 0:
            runs.refresh(k)
        progress.tick()
        runs.advance(~ended[runs.rows])
        losses[runs.rows] = runs.loss
        leaders = by_start.min(axis=0)
        history.append(leaders.sum())

    z[runs.rows], best = runs.z, by_start.argmin(axis=0) * n + np.arange(n)
    point = [onto(Z)[0] for onto, Z in zip(sets, runs.split(z[best]), strict=True)]
    return Batch(point, losses[best], np.array(history) / n, ended[best])


def best_of(
    evaluate: Evaluate,
    sets: Sequence[Set],
    start: Sequence[Array],
    tol: float,
    max_iter: int,
    preconditioner: Preconditioner | None = None,
) -> Run:
    """Race a stack of starts for one problem, and return the winner."""
    batch = minimise(
        lambda _: evaluate, sets, start, tol, max_iter, len(start[0]), preconditioner
    )
    point, converged = tuple(Z[0] for Z in batch.point), batch.converged[0]
    return Run(point, batch.history, converged, reasons(converged, LEVEL))
