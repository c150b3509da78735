"""The downlink's other objectives: against the SDP, and on large arrays."""

import warnings
from functools import partial

import numpy as np
from cases import gaussian
from report import header, require, row
from timing import duration, timed, two_digits

import isacbook as ib

TARGETS = [-30, 5, 20]


def angles(M, n=3):
    return {"objective": ib.AngleBound(TARGETS[:n], n_rad=M)}


def pattern(M):
    grid = np.linspace(-90, 90, 1 + max(180, 4 * M))
    A, targets = ib.steering_vectors(M, grid), ib.steering_vectors(M, TARGETS)
    wanted = np.any(abs(grid[:, None] - TARGETS) <= 5, axis=1)
    return {"objective": ib.Beampattern(A, wanted, targets=targets, cross=1)}


def inverse(Q):
    E = np.linalg.inv(Q)
    return np.trace(E).real, -E @ E


def design(H, wish, **options):
    """The time includes making the objective."""
    with warnings.catch_warnings(action="ignore"):
        return ib.design_downlink(H, 10, p_data=40, **wish() | options)


def against_the_sdp():
    H = gaussian(np.random.default_rng(0), 4, 16)
    header(["Objective"], ["Auto", "SDP", "Lead"])
    for name, wish, each in [
        ("Angle, one target", partial(angles, 16, 1), False),
        ("Angles, three targets", partial(angles, 16), False),
        ("The same, per antenna", partial(angles, 16), True),
        ("Pattern", partial(pattern, 16), False),
        ("The same, per antenna", partial(pattern, 16), True),
    ]:
        job = partial(design, H, wish, per_antenna=each)
        (fast, ours), (slow, theirs) = timed(job), timed(partial(job, method="sdp", max_iter=1))
        same = abs(ours.objective / theirs.objective - 1) < 1e-5
        require(ours.converged and same, f"{name}: differs from the SDP")
        row(name, duration(fast), duration(slow), f"{two_digits(slow / fast)}×")


def large_arrays():
    panel = [(0, y / 2, z / 2) for y in range(32) for z in range(32)]
    R_G = ib.array_correlation(panel, TARGETS, [0, 10, -5])
    where = dict(n_rad=1024, positions=panel, elevation_deg=[0, 10, -5])
    leak = ib.exponential_correlation(128, 0.5) / 100
    header(["Objective", "In a span"], ["Antennas", "Time"])
    for name, in_span, M, wish in [
        (
            "Angles, a panel",
            "yes",
            1024,
            lambda: {"objective": ib.AngleBound(TARGETS, **where)},
        ),
        ("MSE, a prior of rank 3", "yes", 1024, lambda: {"R_G": R_G}),
        ("Angles, per antenna", "no", 128, lambda: angles(128) | {"per_antenna": True}),
        ("Angles, correlated errors", "no", 128, lambda: angles(128) | {"R_delta": leak}),
        ("Pattern", "no", 64, partial(pattern, 64)),
        ("Pattern", "no", 128, partial(pattern, 128)),
        (
            "Your own, Tr Q",
            "no",
            128,
            lambda: {"objective": lambda Q: (Q.trace(), np.eye(128))},
        ),
        ("Your own, Tr Q⁻¹", "no", 16, lambda: {"objective": inverse}),
        ("Your own, Tr Q⁻¹", "no", 32, lambda: {"objective": inverse}),
    ]:
        time, found = timed(partial(design, gaussian(np.random.default_rng(0), 8, M), wish))
        require(found.converged, f"{name}, {M} antennas: not converged")
        row(name, in_span, M, duration(time))


def tables():
    against_the_sdp()
    print()
    large_arrays()
