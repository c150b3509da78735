"""Random downlink problems: each must end certified, or be refused with a proof."""

import warnings
from functools import partial

import numpy as np
from downlink_cases import random_problem, settle
from objective_cases import random_design
from report import header, require, row

KINDS = {
    "MSE or MI": (random_problem, 2000),
    "Angles": (partial(random_design, name="angle"), 1000),
    "Pattern": (partial(random_design, name="pattern"), 1000),
    "Your own": (partial(random_design, name="function"), 1000),
}


def table():
    """Print how the problems ended."""
    counts = ["Certified", "Refused, then certified", "Neither"]
    header(["Objective"], [*counts, "Largest gap", "Largest miss"])
    for name, (draw, n) in KINDS.items():
        outcomes, failed = [], []
        for seed in range(n):
            with warnings.catch_warnings(action="error"):
                warnings.filterwarnings("ignore", "The Beampattern's grid")  # a random one
                try:
                    outcomes.append(settle(draw(np.random.default_rng(seed))))
                except (AssertionError, TypeError, ValueError, Warning):
                    failed.append(seed)
        refused, gap, miss = np.array(outcomes).T
        counts = np.sum(refused == 0), np.sum(refused == 1), len(failed)
        row(name, *counts, f"{gap.max():.0e}", f"{max(miss.max(), 0):.0e}")
        require(not failed, f"Downlink, {name}: not certified on the seeds {failed}")
