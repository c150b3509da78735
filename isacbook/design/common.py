"""The steps that the design functions share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..model import validate
from ..model.estimators import ESTIMATORS, require_full_rank
from ..model.linalg import Array, with_power
from ..model.scenario import as_pilots, require
from ..problems.terms import CRITERIA, Problem
from ..solvers.run import Run
from ..solvers.starts import spread
from .results import ConvergenceWarning

P = TypeVar("P", bound=Problem)

# At constant modulus, local optima lie about 1e-4 apart, and the last digits come slowly.
MODULUS_TOL = 1e-8


def limits(per_antenna: Any, constant_modulus: Any, method: Any = "auto") -> tuple[bool, bool]:
    """Check the amplifiers' limits, and return them. The second implies the first."""
    rows = validate.flag("per_antenna", per_antenna)
    entries = validate.flag("constant_modulus", constant_modulus)
    if (rows or entries) and method != "auto":
        raise ValueError(
            f'{"constant_modulus" if entries else "per_antenna"}=True needs method="auto", not '
            f"{method!r}. The paper's methods have one budget for all the antennas."
        )
    return rows or entries, entries


def pose(
    kind: type[P], scenario: Any, weight: Any, criterion: Any, estimator: Any, *limits: bool
) -> P:
    """Check the arguments that define a problem, and return it."""
    sc = require(scenario)
    problem = kind(
        sc,
        validate.weight("weight", weight),
        validate.choice("criterion", criterion, CRITERIA),
        validate.choice("estimator", estimator, ESTIMATORS),
        *limits,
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


def tolerance(problem: Problem, tol: Any) -> Any:
    """Return the caller's tolerance, or the problem's own default if it has one."""
    return MODULUS_TOL if tol is None and problem.constant_modulus else tol


def start(name: str, Z: Array, power: float, parts: int = 1) -> Array:
    """Return a starting point with each of its parts scaled to spend its share of a budget."""
    cut = Z.reshape(*Z.shape[:-2], parts, 1, Z.shape[-2] * Z.shape[-1] // parts)
    peak = np.abs(cut).max(axis=-1, keepdims=True)
    if not Z.any(axis=(-2, -1)).all():
        raise ValueError(f"{name} is all zeros, a stationary point that no method can leave.")
    if not peak.all():
        raise ValueError(
            f"{name} has {'a row of zeros' if parts == Z.shape[-2] else 'a zero entry'}, which "
            f"cannot be scaled to its share of the budget. Add a little noise, or omit {name}."
        )
    return with_power(cut / peak, power / parts).reshape(Z.shape)


def pilot_start(problem: Problem, X0: ArrayLike | None) -> Array | None:
    """Return starting pilots like X0, with at most M columns if only X Xᴴ matters."""
    if X0 is None:
        return None
    sc = problem.scenario
    X = start("X0", as_pilots(sc, X0, "X0"), sc.p_train, problem.parts)
    if problem.estimator == "ls":
        require_full_rank("X0", X)
    if sc.l_train <= sc.n_tx or problem.constant_modulus:
        return X
    U, values, _ = np.linalg.svd(X, full_matrices=False)
    return U * values


def fill_slots(problem: Problem, method: str, X: Array) -> Array:
    """Spread a solver's pilots over the slots, unless their own form has a meaning."""
    slots = problem.scenario.l_train
    structured = method in ("structured", "gp") and X.shape[1] == slots
    return X if problem.constant_modulus or structured else spread(X, slots)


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
