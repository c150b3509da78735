"""Seeded scenarios from −30 to 60 dB: each design must converge, and to a good optimum."""

import time
import warnings
from multiprocessing import Pool

import numpy as np
from cases import JOBS, shortfall
from report import HAIR, header, require, row
from scenes import extreme_design
from timing import duration

N_SCENARIOS = 3000
N_STARTS = 2
MARGIN = 1e-5


def trial(seed):
    """Return the job, and its design's time, steps, convergence and shortfall."""
    job, design, starts = extreme_design(seed, N_STARTS)
    began = time.process_time()
    default = design()
    seconds = time.process_time() - began
    others = np.array([design(**start).objective for start in starts])
    behind = shortfall(default.objective, others, default.criterion).max()
    return job, seconds, len(default.history) - 1, default.converged, behind


def table(seeds=range(N_SCENARIOS)):
    """Print the counts."""
    with Pool(initializer=warnings.simplefilter, initargs=["ignore"]) as pool:
        trials = dict(zip(seeds, pool.map(trial, seeds, chunksize=30), strict=True))
    columns = ["Scenarios", "Not converged", "Median time", "Longest", "Most steps", "Beaten"]
    header(["Design"], columns)
    for number, job in enumerate(JOBS, 1):
        rows = [(seed, *rest) for seed, (its_job, *rest) in trials.items() if its_job == job]
        seed, seconds, steps, converged, behind = map(np.array, zip(*rows, strict=True))
        times, beaten = map(duration, (np.median(seconds), seconds.max())), behind > MARGIN
        row(f"P{number}", len(rows), np.sum(~converged), *times, steps.max(), beaten.sum())
        require(converged, f"P{number}: not converged on the seeds {seed[~converged]}")
        require(behind <= HAIR, f"P{number}: beaten on the seeds {seed[behind > HAIR]}")
