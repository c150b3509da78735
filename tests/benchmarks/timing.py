"""How the benchmarks take a time, and how they write it."""

import time
from unittest.mock import patch

import cvxpy as cp


def timed(job, budget=1.0):
    """Return the median processor time of the runs that fit in `budget`, and the result."""
    times = []
    while sum(times) < budget and len(times) < 25:
        began = time.process_time()
        result = job()
        times.append(time.process_time() - began)
    return sorted(times)[(len(times) - 1) // 2], result


def with_clarabel_share(job):
    """Return a job's result, and the share of its time that cvxpy's solver took."""
    solve, parts = cp.Problem.solve, []

    def recorded(problem, **options):
        value = solve(problem, **options)
        parts.append(problem.solver_stats.solve_time)
        return value

    with patch.object(cp.Problem, "solve", recorded):
        began = time.perf_counter()
        return job(), sum(parts) / (time.perf_counter() - began)


def two_digits(number):
    return f"{float(f'{number:.2g}'):,g}"


def duration(seconds):
    return f"{two_digits(seconds)} s" if seconds >= 0.995 else f"{two_digits(1e3 * seconds)} ms"
