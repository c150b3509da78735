"""What the design functions return."""

from dataclasses import dataclass

import numpy as np

from ..model.linalg import Array


class ConvergenceWarning(UserWarning):
    """A solver stopped short, and the result holds the best point that it reached."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Design:
    objective: float | Array
    history: Array
    converged: bool | Array
    method: str
    criterion: str
    reason: str | Array = "not recorded"  # what an older pickle shows

    @property
    def iterations(self) -> int:
        """The number of steps in `history`."""
        return max(len(self.history) - 1, 0)

    def _summary(self, title: str, label: str, quality: float | Array) -> str:
        n = np.size(self.objective)
        head = f'{title}, method "{self.method}"'
        if n == 0:
            return f"{head}: an empty stack"
        unit = "weighted MSE" if self.criterion == "mse" else "weighted MI in nats"
        state = "yes" if np.all(self.converged) else "no"
        if np.ndim(self.objective):
            unit += f", mean of {n:,} channels"
            state = f"{np.count_nonzero(self.converged):,} of {n:,}"
        return (
            f"{head}\n"
            f"  objective   {np.mean(self.objective):.7g} ({unit})\n"
            f"  iterations  {self.iterations}\n"
            f"  converged   {state}\n"
            f"  reason      {'; '.join(sorted(set(np.ravel(self.reason))))}\n"
            f"  {label:<10}  at most {np.max(quality):.1e}"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrainingDesign(_Design):
    """The result of :func:`design_training`.

    Attributes
    ----------
    X : ndarray, shape (M, l_train)
        The pilots. Multiplying them on the right by a unitary matrix changes only their peak.
        They come spread over their slots, but "structured" and "gp" give each direction a
        slot of its own if ``l_train == M``.
    objective : float
        The weighted MSE (smaller is better), or the weighted MI in nats (larger is better).
    history : ndarray, shape (iterations + 1,)
        The objective at the start and after each iteration.
    iterations : int
        How many there were.
    converged : bool
        Whether the method met its tolerance.
    reason : str
        Why it stopped, in words meant for people.
    gap : float
        A proven bound on the distance from `objective` to the global optimum (chapter 10).
        It vanishes at the optimum if ``l_train >= M``. With fewer pilot slots it still
        holds, but may stay large. Under a limit, the optimum is that within the limit. At
        constant modulus, the gap includes what that costs over `per_antenna`.
    method, criterion : str
        As passed.
    """

    X: Array
    gap: float

    def __repr__(self) -> str:
        return self._summary("Training design", "gap", self.gap)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PrecoderDesign(_Design):
    """The result of :func:`design_precoder`. The axes ``...`` are those of the stack.

    Attributes
    ----------
    W : ndarray, shape (..., M, n_streams)
        The precoders. Multiplying one on the right by a unitary matrix changes no metric.
    objective, converged, reason : ndarray, shape (...)
        As in :class:`TrainingDesign`, for each channel. One channel gives plain values.
    history, iterations, method, criterion
        Likewise. For a stack, `history` is the mean over the channels, so that one slow channel
        does not cost memory for all, and `iterations` is the count of the slowest.
    residual : float or ndarray, shape (...)
        The steepest slope of the objective at constant power, as a fraction of the
        objective per radian (chapter 10), within any limit. It is zero at a stationary point.
    """

    W: Array
    residual: float | Array

    def __repr__(self) -> str:
        return self._summary("Precoder design", "residual", self.residual)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointDesign(_Design):
    """The result of :func:`design_joint`.

    Attributes
    ----------
    X : ndarray, shape (M, l_train)
        The pilots.
    W : ndarray, shape (M, n_streams)
        The precoder, the same for every channel.
    objective, history, iterations, converged, reason, method, criterion
        As in :class:`TrainingDesign`. The data term of the objective is a Jensen bound.
    residual : float
        As in :class:`PrecoderDesign`, over X and W together.
    """

    X: Array
    W: Array
    residual: float

    def __repr__(self) -> str:
        return self._summary("Joint design", "residual", self.residual)


@dataclass(frozen=True, eq=False, repr=False)
class WaveformDesign:
    """The result of :func:`design_waveform`. The axes ``...`` are those of the stack.

    Attributes
    ----------
    Z : ndarray, shape (..., M, L)
        What each antenna sends in each slot.
    objective, converged : ndarray, shape (...)
        As in :class:`TrainingDesign`, for each block. One block gives plain values.
    globally_optimal : bool
        Whether the method proves that no block is better. If not, the search was local.
    """

    Z: Array
    objective: float | Array
    converged: bool | Array
    globally_optimal: bool

    def __repr__(self) -> str:
        if not (n := np.size(self.objective)):
            return "Waveform design: an empty stack"
        kind = "globally optimal" if self.globally_optimal else "by a local search"
        return (
            f"Waveform design, {kind}\n"
            f"  objective   {np.mean(self.objective):.7g}{' (mean)' * (n > 1)}\n"
            f"  converged   {np.count_nonzero(self.converged):,} of {n:,}"
        )
