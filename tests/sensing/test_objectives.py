"""Each objective's derivatives are right, and the public ones are what the book defines."""

import pickle

import numpy as np
import pytest
from cases import gaussian
from objective_cases import random_angles, random_function, random_pattern

import isacbook as ib
from isacbook.model.linalg import adjoint, factor, gram, hermitian_sqrt, inner
from isacbook.sensing.function import Function
from isacbook.sensing.mi import MI
from isacbook.sensing.mse import MSE

M = 4
F = factor(3 * ib.point_target_correlation(M, [-20, 35]))
GRID = np.arange(-90, 91, 5)
A = ib.steering_vectors(M, GRID)
PANEL = np.array([(0, y / 2, z / 2) for y in range(3) for z in range(2)])


@pytest.mark.parametrize(
    "objective",
    [
        *(kind(prior, 7, M) for kind in (MSE, MI) for prior in (None, F)),
        ib.AngleBound([-20, 35], [1, 2j], n_rad=3)._loss(M, "Q"),
        ib.Beampattern(A, abs(GRID) < 30, targets=A[:, 10:30:7], cross=2)._loss(M, "Q"),
        *(
            Function(random_function(np.random.default_rng(1), M, 3, kind), M, 3)
            for kind in ("mse", "reciprocal")
        ),
    ],
    ids=lambda objective: type(objective).__name__,
)
def test_the_derivatives_match_differences(objective):
    rng, h = np.random.default_rng(0), 1e-4
    R, values, D = gaussian(rng, 1, M, M), rng.uniform(1, 2, (1, M)), gaussian(rng, 1, M, M)
    D = D + adjoint(D)
    (down, _), (loss, S), (up, _) = (
        objective.tangent(R @ hermitian_sqrt(np.diag(values[0]) + t * D)) for t in (-h, 0, h)
    )
    slope, a, b, rows = objective.expansion(R, values)
    curvature = inner(a @ D @ b + b @ D @ a, D) if rows is None else np.sum(inner(rows, D) ** 2)
    np.testing.assert_allclose(slope, adjoint(R) @ S @ R, atol=1e-10 * np.abs(slope).max())
    assert inner(slope, D) == pytest.approx((up - down) / (2 * h), rel=1e-5, abs=0)
    assert curvature == pytest.approx((up - 2 * loss + down) / h**2, rel=1e-4, abs=0)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("draw", [random_angles, random_pattern])
def test_a_score_is_its_definition(draw, seed):
    rng = np.random.default_rng(seed)
    objective, W = draw(rng, 7, 1.0), gaussian(rng, 7, rng.integers(4, 9))
    (value, S), (wanted, slope) = objective(gram(W)), objective.definition(W)
    assert value == pytest.approx(wanted, rel=1e-8, abs=0)
    np.testing.assert_allclose(S, slope, atol=1e-7 * np.abs(slope).max())


@pytest.mark.parametrize("elevations", [None, [10, -25]])
def test_a_panel_has_the_bound_of_its_echoes_path_lengths(elevations):
    rng, amplitudes = np.random.default_rng(0), np.array([1, 0.3 - 0.4j])
    receive, W = rng.uniform(-1, 1, (5, 3)), gaussian(rng, 6, 4)

    def echo(azimuth, elevation, real, imag):
        towards = [np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth)]
        nearer = (receive[:, None] + PANEL) @ [*towards, np.sin(elevation)]
        return (np.exp(2j * np.pi * nearer) @ (real + 1j * imag) @ W).ravel()

    at = np.array(
        [*np.deg2rad([[20, -40], elevations or [0, 0]]), amplitudes.real, amplitudes.imag]
    )
    steps = 1e-6 * np.eye(8).reshape(8, 4, 2)[np.r_[: 4 if elevations else 2, 4:8]]
    changes = np.array([echo(*at + step) - echo(*at - step) for step in steps]) / 2e-6
    bounds = np.linalg.inv(2 * 32 / 0.5 * gram(changes).real).diagonal()[:-4]
    arrays = dict(positions=PANEL, positions_rad=receive, elevation_deg=elevations)
    bound = ib.AngleBound([20, -40], amplitudes, n_rad=5, noise_var_rad=0.5, **arrays)
    assert bound(gram(W))[0] == pytest.approx(bounds.mean(), rel=1e-6, abs=0)


def test_a_signal_that_misses_the_target_has_no_bound():
    bound, beam = ib.AngleBound(20, n_rad=6), gram(ib.steering_vectors(M, 20))
    assert bound(0 * beam)[0] == bound(np.eye(M) - beam / M)[0] == np.inf
    tone = 6 / (35 * 32 * 6 * M**2 * (np.pi * np.cos(np.deg2rad(20))) ** 2)
    assert bound(1e-30 * beam)[0] == pytest.approx(1e30 * tone)
    assert ib.AngleBound(20, n_rad=1)(beam)[0] == np.inf


def test_objectives_keep_no_argument_and_pickle_no_internal_class():
    positions, wanted, Q = PANEL.copy(), 1.0 * (abs(GRID) < 30), np.diag(np.arange(1.0, 7))
    vectors = ib.array_steering(PANEL, GRID)
    both = ib.AngleBound(5, n_rad=6, positions=positions), ib.Beampattern(vectors, wanted)
    stored = pickle.dumps([(each(Q)[0], each) for each in both])
    positions[:], wanted[:], vectors[:] = 0, 0, 0
    assert b"Fisher" not in stored and b"Mismatch" not in stored
    for each, (value, copy) in zip(both, pickle.loads(stored), strict=True):
        assert each(Q)[0] == copy(Q)[0] == value


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(angles_deg=[10, 40, 10]), "10° and 10°.* one angle"),
        (dict(angles_deg=[30, 150]), "30° and 150°.* one angle"),
        (dict(angles_deg=[0, -90]), "angles_deg has a target at -90°"),
        (dict(angles_deg=90, positions=PANEL), "angles_deg has a target at 90°"),
        (dict(angles_deg=np.linspace(-60, 60, 8)), "6 transmit and 6 receive .* too many"),
        (dict(angles_deg=[10, 10.01]), "too close"),
        (dict(angles_deg=[]), "targets in angles_deg must be at least 1"),
        (dict(angles_deg=np.nan), "angles_deg must be finite"),
        (dict(amplitudes=[1, 2]), "amplitudes must be one number"),
        (dict(amplitudes=0), "amplitudes must not be zero"),
        (dict(noise_var_rad=-90), "noise_var_rad must be positive.* dB"),
        (dict(elevation_deg=10), "elevation_deg need the transmitter's positions"),
        (
            dict(positions=PANEL[::2], positions_rad=PANEL),
            "Q has 6 antennas, but positions has 3",
        ),
        (dict(positions=PANEL, n_rad=4), "n_rad is 4, but positions has 6"),
        (dict(positions=np.outer(range(6), [0, 0.5, 0]), elevation_deg=9), "leave out elev"),
    ],
)
def test_a_bound_that_no_signal_can_make_finite_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        ib.AngleBound(**dict(angles_deg=20, n_rad=6) | changes)(np.eye(6))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(A=A.T), "A looks transposed"),
        (dict(A=GRID), "A must have shape"),
        (dict(A=A[:3]), "Q has 4 antennas, but .* 3 rows"),
        (dict(wanted=-abs(GRID)), "wanted must hold powers.* dB"),
        (dict(wanted=GRID > 90), "not all zero"),
        (dict(wanted=[[1, 2], [3]]), "wanted has rows of different lengths"),
        (dict(cross=1), "cross needs two or more targets"),
        (dict(cross=-1, targets=A), "cross must not be negative"),
        (dict(cross=1, targets=[-40, 0, 20, 40]), "targets .* vectors, not angles"),
    ],
)
def test_a_bad_pattern_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        ib.Beampattern(**dict(A=A, wanted=GRID > 0) | changes)(np.eye(M))


@pytest.mark.parametrize(("Q", "message"), [(A, "For beams W"), (-np.eye(M), "indefinite")])
def test_only_a_covariance_is_scored(Q, message):
    for objective in ib.AngleBound(0, n_rad=4), ib.Beampattern(A, GRID > 0):
        with pytest.raises(ValueError, match=message):
            objective(Q)
