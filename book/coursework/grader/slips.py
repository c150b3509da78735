"""Name a slip by the inputs that forgive it. `retry` runs in the student's kernel."""

from types import SimpleNamespace
from typing import Any

CONJUGATE = "a transpose where a conjugate transpose belongs, or a lost conjugate"
MIX_UP = "the wrong noise: noise_var is the link's, and noise_var_rad the radar's"
NO_NOISE = "a σ² that is missing, or has the wrong power"
SPECIAL = "a hard case: a singular matrix, too narrow a search, or too few steps"

# By what is changed in the test. The first that passes counts, so luck is ruled out first.
SLIPS = {
    "": "It passes after the last cell. Does it need a later cell, or luck?",
    "seed": f"It passes for other random inputs. A likely cause is {SPECIAL}.",
    "real": f"It passes for real inputs. A likely cause is {CONJUGATE}.",
    "equal": f"It passes if the two noise variances are equal. A likely cause is {MIX_UP}.",
    "unit": f"It passes if the noise variances are 1. A likely cause is {NO_NOISE}.",
    "real equal": f"Real inputs with equal noises pass. Suspect {CONJUGATE}; and {MIX_UP}.",
    "real unit": f"Real inputs with unit noise pass. Suspect {CONJUGATE}; and {NO_NOISE}.",
}


def retry(names: dict[str, Any], test: str, change: str) -> None:
    """Run a hidden test among a notebook's names, with its random inputs made kinder."""
    import numpy as np

    import isacbook as ib

    def scenario(*given: Any, **named: Any) -> ib.Scenario:
        sc = names["random_scenario"](*given, **named)
        if "equal" in change or "unit" in change:
            variance = 1 if "unit" in change else sc.noise_var
            sc = sc.replace(noise_var=variance, noise_var_rad=variance)
        return sc.replace(R_H=sc.R_H.real, R_G=sc.R_G.real) if "real" in change else sc

    def targets(*given: Any, **named: Any) -> Any:  # the real part would have twice the rank
        gains, U = np.linalg.eigh(ib.point_target_correlation(*given, **named))
        return (U.real * gains.clip(0)) @ U.real.T

    kinder: dict[str, Any] = {"random_scenario": scenario}
    if "real" in change:
        kinder["ib"] = SimpleNamespace(**vars(ib) | {"point_target_correlation": targets})
        kinder["random_matrix"] = lambda *given: names["random_matrix"](*given).real
    if change == "seed":
        test = test.replace("default_rng(", "default_rng(1 + ")
    exec(test, names | kinder)
