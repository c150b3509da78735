"""Random downlink problems: each must end certified, or be refused with a proof."""

import warnings

import numpy as np
from downlink_cases import random_problem, settle
from report import header, require, row

N_PROBLEMS = 2000


def table():
    """Print how the problems ended."""
    outcomes, failed = [], []
    for seed in range(N_PROBLEMS):
        with warnings.catch_warnings(action="error"):
            try:
                outcomes.append(settle(random_problem(np.random.default_rng(seed))))
            except (AssertionError, ValueError, Warning):
                failed.append(seed)
    refused, gaps, misses = np.array(outcomes).T
    header(["Outcome"], ["Problems", "Largest gap", "Largest miss of a floor or budget"])
    for name, rows in (("Certified", refused == 0), ("Refused, then certified", refused == 1)):
        miss = misses[rows].max()
        row(name, rows.sum(), f"{gaps[rows].max():.0e}", f"{miss:.0e}" if miss > 0 else "none")
    row("Neither", len(failed), "", "")
    require(not failed, f"Downlink: not certified on the seeds {failed}")
