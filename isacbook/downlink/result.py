"""What `design_downlink` returns."""

from dataclasses import dataclass

import numpy as np

from ..model.linalg import Array

UNITS = {"mse": "radar MSE", "mi": "radar MI in nats", "angle": "angle bound in rad²"}
UNITS |= {"pattern": "mismatch of the pattern", "function": "your function"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DownlinkDesign:
    r"""The result of :func:`design_downlink`. The axes ``...`` are those of the stack.

    Where the floors cannot be met, `W`, `sinr`, `objective` and `gap` hold NaN.

    Attributes
    ----------
    W : ndarray, shape (..., M, K + M)
        A beam for each user, in order, and then M orthogonal sensing beams, the strongest
        first. Those that the radar does not need are close to zero.
    sinr : ndarray, shape (..., K)
        Each user's SINR with these beams, linear.
    objective : float or ndarray, shape (...)
        The radar's MSE (smaller is better) or its MI in nats (larger is better), divided by M;
        or the value of the `objective` that was passed.
    gap : float or ndarray, shape (...)
        A proven bound on how much better than `objective` any design can be (chapter 13).
    prices : ndarray, shape (..., K)
        The multipliers :math:`\zeta_k` behind the proof: how much the objective worsens for
        each unit of noise added at user k. Where the floors cannot be met, they prove that,
        and only their ratios matter.
    power_prices : ndarray, shape (..., M)
        The multipliers :math:`\mu_m` of the budgets: how much the objective gains for each
        unit of power allowed to antenna m. With a sum budget they are all equal. With
        `full_power` they may be negative.
    feasible : bool or ndarray, shape (...)
        Whether `W` meets every floor and budget, to one part in a million.
    converged : bool or ndarray, shape (...)
        Whether `W` is feasible and `gap` is within the tolerance.
    reason : str or ndarray, shape (...)
        Why the solver stopped.
    iterations : int or ndarray, shape (...)
        The Newton steps of "auto", or the programs that "sdp" solved.
    method, criterion : str
        As passed. With an `objective`, the criterion is "angle", "pattern" or "function".
    """

    W: Array
    sinr: Array
    objective: float | Array
    gap: float | Array
    prices: Array
    power_prices: Array
    feasible: bool | Array
    converged: bool | Array
    reason: str | Array
    iterations: int | Array
    method: str
    criterion: str

    def __repr__(self) -> str:
        n, K = np.size(self.objective), self.sinr.shape[-1]
        head = f'Downlink design for {K} user{"s" * (K > 1)}, method "{self.method}"'
        if n == 0:
            return f"{head}: an empty stack"
        stack, met = np.ndim(self.objective) > 0, np.ravel(self.feasible)
        lines = {}
        if met.any():
            unit = UNITS[self.criterion]
            unit += f", mean of {met.sum():,} channels" if stack else ""
            db = 10 * np.log10(self.sinr.reshape(n, K)[met])
            lines["objective"] = f"{np.ravel(self.objective)[met].mean():.7g} ({unit})"
            lines["SINR"] = f"{db.min():.2f} to {db.max():.2f} dB"
            lines["gap"] = f"at most {np.ravel(self.gap)[met].max():.1e}"
        for name in ("feasible", "converged"):
            count = np.count_nonzero(getattr(self, name))
            lines[name] = f"{count:,} of {n:,}" if stack else "yes" if count else "no"
        lines["reason"] = "; ".join(sorted(set(np.ravel(self.reason))))
        return "\n".join([head, *(f"  {name:<10}  {text}" for name, text in lines.items())])
