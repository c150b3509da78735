"""The paper's two designs, its three benchmarks, and our own "data_only" (chapter 8)."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..design.joint import design_joint
from ..design.precoder import design_precoder
from ..design.training import design_training
from ..model.linalg import Array
from ..model.scenario import Scenario, as_pilots, as_precoders


class Plan(NamedTuple):
    """What a scheme settles before it sees a channel."""

    X: Array
    W: Array | Callable[[Array], Any]  # one precoder, or a rule that maps estimates to theirs
    radar_hears_pilots: bool = True


def _sequential(
    sc: Scenario, weight: float, criterion: str, *, shared: bool = True, echo: bool = True
) -> Plan:
    """Design pilots for both receivers if `shared`, else for the link, then each precoder."""
    X = design_training(sc, weight if shared else 1, criterion).X
    return Plan(
        X,
        lambda H_hat: design_precoder(sc, X, H_hat, weight, criterion, pilot_echo=echo).W,
        echo,
    )


def _joint(sc: Scenario, weight: float, criterion: str) -> Plan:
    design = design_joint(sc, weight, criterion)
    return Plan(design.X, design.W)


SCHEMES: dict[str, Callable[[Scenario, float, str], Plan]] = {
    "sequential": _sequential,
    "joint": _joint,
    "existing": partial(_sequential, shared=False),
    "data_only": partial(_sequential, shared=False, echo=False),
    "communication": lambda sc, weight, criterion: _sequential(sc, 1, criterion),
    "sensing": lambda sc, weight, criterion: _joint(sc, 0, criterion),
}


def own_plan(scheme: Callable[..., Any], sc: Scenario, weight: float, criterion: str) -> Plan:
    """Call a user's scheme, and check what it returns."""
    returned = scheme(sc, weight, criterion)
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise TypeError(f"scheme must return the pair (X, W), not {type(returned).__name__}.")
    X, W = returned
    X = as_pilots(sc, X, "The scheme's X")
    if callable(W):
        return Plan(X, partial(_own_precoders, W, sc))
    return Plan(X, as_precoders(sc, W, "The scheme's W", stack=False))


def _own_precoders(rule: Callable[[Array], Any], sc: Scenario, H_hat: Array) -> Array:
    W = as_precoders(sc, rule(H_hat.copy()), "The scheme's W")
    if W.shape[:-2] not in ((), (len(H_hat),)):
        raise ValueError(
            f"The scheme's W has shape {W.shape}, but it was given {len(H_hat)} channel "
            "estimates and must return a precoder for each."
        )
    return W
