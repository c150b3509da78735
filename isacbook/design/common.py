"""The steps that the three design functions share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..model import validate
from ..model.estimators import ESTIMATORS, require_full_rank
from ..model.linalg import Array, with_power
from ..model.scenario import as_pilots, require
from ..problems.terms import CRITERIA, Problem
from ..solvers.run import Run
from .results import ConvergenceWarning

P = TypeVar("P", bound=Problem)


def pose(kind: type[P], scenario: Any, weight: Any, criterion: Any, estimator: Any) -> P:
    """Check the arguments that define a problem, and return it."""
    sc = require(scenario)
    problem = kind(
        sc,
        validate.weight("weight", weight),
        validate.choice("criterion", criterion, CRITERIA),
        validate.choice("estimator", estimator, ESTIMATORS),
    )
    if estimator == "ls" and criterion == "mi":
        raise ValueError(
            'estimator="ls" goes with criterion="mse" only: mutual information does not '
            'depend on the estimator. Use estimator="lmmse" with criterion="mi".'
        )
    if estimator == "ls" and sc.l_train < sc.n_tx:
        raise ValueError(
            f'estimator="ls" needs l_train >= M = {sc.n_tx}, not {sc.l_train}. '
            'estimator="lmmse" with method="auto" takes shorter training.'
        )
    return problem


def start(name: str, Z: Array, power: float) -> Array:
    """Return a starting point scaled to spend its budget."""
    peak = np.abs(Z).max(axis=(-2, -1), keepdims=True)
    if not peak.all():
        raise ValueError(f"{name} is all zeros, a stationary point that no method can leave.")
    return with_power(Z / peak, power)


def pilot_start(problem: Problem, X0: ArrayLike | None) -> Array | None:
    """Return starting pilots with the Gram matrix of X0 and at most M columns."""
    if X0 is None:
        return None
    sc = problem.scenario
    X = start("X0", as_pilots(sc, X0, "X0"), sc.p_train)
    if problem.estimator == "ls":
        require_full_rank("X0", X)
    if sc.l_train <= sc.n_tx:
        return X
    U, values, _ = np.linalg.svd(X, full_matrices=False)
    return U * values


def fill_slots(X: Array, l_train: int) -> Array:
    """Spread pilots over `l_train` slots with rows of the DFT matrix, which keeps X Xᴴ."""
    return X if X.shape[1] == l_train else np.fft.fft(X, l_train, axis=1, norm="ortho")


def restack(values: Array, stack: tuple[int, ...]) -> Any:
    """Give results the axes of the caller's stack. One number becomes one of Python's."""
    values = values.reshape(stack + values.shape[1:])
    return values if values.ndim else values.item()


def report(problem: Problem, method: str, run: Run) -> dict[str, Any]:
    """Return the fields that all results share, and warn if the run stopped short."""
    stopped = np.size(run.converged) - np.count_nonzero(run.converged)
    if stopped:
        where = f" on {stopped:,} channels" if np.size(run.converged) > 1 else ""
        reason = np.ravel(run.reason)[np.argmin(run.converged)]
        validate.warn(
            f'method="{method}" did not converge{where}: {reason}. '
            "The result is the best point that it found.",
            ConvergenceWarning,
        )
    return {
        "history": problem.sign * np.asarray(run.losses, float),
        "converged": run.converged if np.ndim(run.converged) else bool(run.converged),
        "reason": run.reason,
        "method": method,
        "criterion": problem.criterion,
    }
