"""Name a slip by the inputs that forgive it. `retry` runs in the student's kernel."""

from types import SimpleNamespace
from typing import Any

CONJUGATE = "look for a transpose where a conjugate transpose belongs, or a lost conjugate"
MIX_UP = "check whose noise each term has: noise_var is the link's, noise_var_rad the radar's"
NO_NOISE = "look for a missing σ², or for σ in its place"

# By whether the inputs are real, and by their noise variances. The first that passes counts.
SLIPS = {
    (False, ""): "It passes after the last cell. Does it need a later cell, or luck?",
    (True, ""): f"It passes if the inputs are real, so {CONJUGATE}.",
    (False, "equal"): f"It passes if the two noise variances are equal, so {MIX_UP}.",
    (False, "unit"): f"It passes if the noise variances are 1, so {NO_NOISE}.",
    (True, "equal"): f"It passes for real inputs and equal noises: {CONJUGATE}, and {MIX_UP}.",
    (True, "unit"): f"It passes for real inputs and unit noise: {CONJUGATE}, and {NO_NOISE}.",
}


def retry(names: dict[str, Any], test: str, real: bool, noise: str) -> None:
    """Run a hidden test among a notebook's names, with its random inputs made kinder."""
    import isacbook as ib

    def kinder(make: Any) -> Any:
        return (lambda *given, **named: make(*given, **named).real) if real else make

    def scenario(*given: Any, **named: Any) -> ib.Scenario:
        sc = names["random_scenario"](*given, **named)
        if noise:
            variance = 1 if noise == "unit" else sc.noise_var
            sc = sc.replace(noise_var=variance, noise_var_rad=variance)
        return sc.replace(R_H=sc.R_H.real, R_G=sc.R_G.real) if real else sc

    package = SimpleNamespace(**vars(ib))
    package.point_target_correlation = kinder(ib.point_target_correlation)
    matrix = kinder(names["random_matrix"])
    exec(test, names | {"ib": package, "random_matrix": matrix, "random_scenario": scenario})
