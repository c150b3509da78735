"""The solver behind each `method`."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from ..model import validate
from ..solvers.fast import joint, precoder, training, waveform
from ..solvers.paper import mm, squarem, structured


def _conic(name: str) -> ModuleType:
    from ..solvers.paper import ao, gp, sdp  # cvxpy is slow to load, so it waits for its use

    return {"ao": ao, "gp": gp, "sdp": sdp}[name]


# Each module has a function `solve`, and the defaults TOL and MAX_ITER. A topic above this
# layer, such as the downlink, adds its own row.
METHODS: dict[str, dict[str, ModuleType | Callable[[str], ModuleType]]] = {
    "training": {"auto": training, "sdp": _conic, "structured": structured},
    "precoder": {"auto": precoder, "mm": mm, "squarem": squarem},
    "joint": {"auto": joint, "ao": _conic, "gp": _conic},
    "waveform": {"auto": waveform},
}


def solver(job: str, method: Any, tol: Any, max_iter: Any) -> tuple[Callable, float, int]:
    """Return the method's `solve` for a job, with the tolerance and the limit to give it."""
    entry = METHODS[job][validate.choice("method", method, METHODS[job])]
    tol = None if tol is None else validate.positive("tol", tol)
    max_iter = None if max_iter is None else validate.count("max_iter", max_iter, 10**9)
    module = entry if isinstance(entry, ModuleType) else entry(method)
    return module.solve, tol or module.TOL, max_iter or module.MAX_ITER
