"""Pilots and precoders with a budget for each antenna, or of constant modulus (chapter 15)."""

import cvxpy as cp
import numpy as np
import pytest
from cases import (
    CASES,
    CRITERIA,
    JOBS,
    Exp,
    design,
    fixed_pilots,
    gaussian,
    is_monotone,
    objective_from_metrics,
    random_scenario,
    shortfall,
)
from scenes import feedback, street
from scipy.linalg import hadamard

import isacbook as ib
from isacbook.solvers.starts import spread

SKEW = ib.Scenario(Exp(8, 0.9 * np.exp(0.7j)), Exp(8, 0.8 * np.exp(-1j)), p_train=16, p_data=3)
LIMITED = [(job, "per_antenna") for job in JOBS]
LIMITED += [("training", "constant_modulus"), ("joint", "constant_modulus")]


def peak_db(X):
    return 10 * np.log10(np.max(abs(X) ** 2) / np.mean(abs(X) ** 2))


def assert_within(sc, result, limit):
    for name, budget in (("X", sc.p_train), ("W", sc.p_data)):
        if hasattr(result, name):
            energy = abs(getattr(result, name)) ** 2
            np.testing.assert_allclose(energy.sum(axis=-1), budget / sc.n_tx, rtol=1e-9)
            if name == "X" and limit == "constant_modulus":
                np.testing.assert_allclose(energy, budget / sc.n_tx / sc.l_train, rtol=1e-9)


# From a separate implementation. Its last column is the best of several starts.
@pytest.mark.parametrize(
    ("sc", "free", "per_antenna", "modulus"),
    [
        (ib.paper_scenario(5, 5), 0.2277211, 0.2277463, 0.2277463),
        (SKEW, 0.1618760, 0.1630301, 0.1630821),
        (SKEW.replace(l_train=16), 0.1618760, 0.1630301, 0.1630386),
    ],
)
def test_reference_optima(sc, free, per_antenna, modulus):
    assert ib.design_training(sc).objective == pytest.approx(free, abs=1e-7)
    rows = ib.design_training(sc, per_antenna=True)
    assert rows.objective == pytest.approx(per_antenna, abs=1e-7) and rows.gap < 1e-5
    entries = ib.design_training(sc, constant_modulus=True)
    assert rows.objective <= entries.objective < modulus * (1 + 1e-4)  # local optima differ
    assert entries.gap == pytest.approx(entries.objective - per_antenna, abs=2e-6)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_gap_bounds_the_distance_from_a_semidefinite_program(criterion):
    sc, weight = CASES["E"]
    M, R = sc.n_tx, cp.Variable((sc.n_tx, sc.n_tx), hermitian=True)
    terms = []
    for prior, noise in (sc.R_H, sc.noise_var), (sc.R_G, sc.noise_var_rad):
        J = np.linalg.inv(prior) + R / noise
        J = cp.bmat([[cp.real(J), -cp.imag(J)], [cp.imag(J), cp.real(J)]])
        terms.append(cp.tr_inv(J) if criterion == "mse" else -cp.log_det(J))
    cost = cp.Minimize(weight * terms[0] + (1 - weight) * terms[1])
    cp.Problem(cost, [R >> 0, cp.real(cp.diag(R)) == sc.p_train / M]).solve("CLARABEL")
    values, U = np.linalg.eigh(R.value)
    witness = type("Witness", (), {"X": U * values.clip(0) ** 0.5})
    best = objective_from_metrics("training", sc, weight, criterion, witness)

    full = ib.design_training(sc, weight, criterion, per_antenna=True)
    assert full.objective == pytest.approx(best, rel=1e-6) and full.gap < 1e-5
    for limit in "per_antenna", "constant_modulus":
        for steps in 1, 3:
            with pytest.warns(ib.ConvergenceWarning):
                early = ib.design_training(
                    sc, weight, criterion, max_iter=steps, **{limit: True}
                )
            assert 0 < shortfall(early.objective, best, criterion) <= early.gap / best + 1e-6


@pytest.mark.parametrize(("job", "limit"), LIMITED)
@pytest.mark.parametrize("seed", range(12))
def test_random_scenarios(job, limit, seed):
    rng = np.random.default_rng([15, seed])
    sc, weight, criterion = (
        random_scenario(rng),
        (0, 1, 0.3, 0.6)[seed % 4],
        CRITERIA[seed // 6],
    )
    sc = sc.replace(l_train=sc.l_train + 5 * (seed % 3 == 0))
    result = design(job, sc, weight, criterion, **{limit: True})
    assert_within(sc, result, limit)
    assert result.converged and is_monotone(result)
    rebuilt = objective_from_metrics(job, sc, weight, criterion, result)
    assert result.objective == pytest.approx(rebuilt, rel=1e-9)
    free = design(job, sc, weight, criterion)
    assert shortfall(result.objective, free.objective, criterion) > -1e-6
    assert getattr(result, "residual", 0) < 2e-3


@pytest.mark.parametrize(("job", "limit"), [pair for pair in LIMITED if pair[0] != "precoder"])
@pytest.mark.parametrize("l_train", [8, 11])
def test_least_squares(job, limit, l_train):
    sc = SKEW.replace(l_train=l_train)
    result = design(job, sc, estimator="ls", **{limit: True})
    assert_within(sc, result, limit)
    if job == "training":  # orthogonal pilots are best, and the DFT's have constant modulus
        assert result.objective == pytest.approx(sc.n_tx / sc.p_train, rel=1e-6)
    else:
        com = ib.data_mse_bound(sc, result.X, result.W, estimator="ls") / sc.n_streams
        rad = ib.radar_mse(sc, result.X, result.W, estimator="ls") / sc.n_tx
        assert result.objective == pytest.approx((com + rad) / 2, rel=1e-6)


@pytest.mark.parametrize(("job", "limit"), LIMITED)
def test_one_antenna_loses_nothing(job, limit):
    sc = ib.Scenario(1, 1, p_train=3, p_data=2, n_com=1, n_streams=1, l_train=3)
    assert design(job, sc, **{limit: True}).objective == pytest.approx(
        design(job, sc).objective
    )


@pytest.mark.parametrize(("job", "limit"), LIMITED)
def test_a_result_serves_as_a_start_in_any_units_and_is_not_changed(job, limit):
    sc = SKEW.replace(l_train=10)
    first = design(job, sc, **{limit: True})
    sizes = np.logspace(-200, 200, 8)[:, None]
    starts = {f"{n}0": sizes * getattr(first, n) for n in "XW" if hasattr(first, n)}
    kept = {name: Z.copy() for name, Z in starts.items()}
    again = design(job, sc, **starts, **{limit: True})
    assert again.history[0] == pytest.approx(first.objective, rel=1e-12)
    np.testing.assert_equal(starts, kept)


@pytest.mark.parametrize("job", ["training", "joint"])
@pytest.mark.parametrize(
    ("limit", "l_train"), [("constant_modulus", 8), ("constant_modulus", 4), ("per_antenna", 2)]
)
def test_a_real_start_does_not_stay_on_its_saddle(job, limit, l_train):
    sc = SKEW.replace(R_H=Exp(8, 0.9), R_G=Exp(8, 0.5), l_train=l_train)
    real = design(job, sc, X0=hadamard(8)[:, :l_train], **{limit: True})
    assert real.objective < 1.005 * design(job, sc, **{limit: True}).objective


def test_the_structured_pilots_and_a_real_precoder_serve_as_starts():
    sc = ib.paper_scenario(5, 5)
    X = ib.design_training(sc, method="structured").X
    assert ib.design_training(sc, X0=X, constant_modulus=True).objective < 0.22775
    H, sc = gaussian(np.random.default_rng(0), 4, 8).real, sc.replace(n_streams=1)
    real = ib.design_precoder(sc, X, H, per_antenna=True, W0=np.ones((8, 1)))
    assert real.objective < 1.005 * ib.design_precoder(sc, X, H, per_antenna=True).objective


@pytest.mark.parametrize(("l_train", "rise"), [(3, 1.09), (4, 0.27)])
def test_short_pilots_of_constant_modulus_match_the_best_of_random_starts(l_train, rise):
    F = np.diag(np.logspace(0, -0.5, 8))
    sc = SKEW.replace(R_H=F @ SKEW.R_H @ F, R_G=F @ SKEW.R_G @ F, l_train=l_train)
    entries = ib.design_training(sc, constant_modulus=True).objective
    ratio = entries / ib.design_training(sc, per_antenna=True).objective
    assert 100 * (ratio - 1) == pytest.approx(rise, abs=0.01)


@pytest.mark.parametrize(
    ("M", "D", "l_train", "p_data", "weight"),
    [(8, 1, 2, 10, 0.9), (16, 1, 16, 1, 1), (16, 2, 4, 10, 0.5)],
)
def test_precoders_restart_where_the_gap_for_each_antenna_is_open(
    M, D, l_train, p_data, weight
):
    rng, R_G = np.random.default_rng(0), ib.point_target_correlation(M, [-20, 30])
    sc = ib.Scenario(
        Exp(M, 0.5), R_G, p_train=100, p_data=p_data, n_com=4, n_streams=D, l_train=l_train
    )
    X, H = ib.design_training(sc, per_antenna=True).X, gaussian(rng, 50, 4, M)
    ours = ib.design_precoder(sc, X, H, weight, per_antenna=True).objective
    W0 = gaussian(rng, 4, 50, M, D)
    rivals = ib.design_precoder(sc, X, [H] * 4, weight, per_antenna=True, W0=W0).objective
    assert np.all(ours < rivals * (1 + 1e-6))


def test_the_residual_is_the_slope_within_the_limit():
    sc, X, H_hat = feedback(street(8), 1)
    rng, options = np.random.default_rng(0), {"per_antenna": True, "max_iter": 1}
    with pytest.warns(ib.ConvergenceWarning):
        early = ib.design_precoder(sc, X, H_hat[0], W0=gaussian(rng, 8, 4), **options)

    def loss(W):
        W = W * np.sqrt(sc.p_data / 8) / np.linalg.norm(W, axis=1, keepdims=True)
        return (ib.data_mse(sc, X, W, H_hat[0]) / 4 + ib.radar_mse(sc, X, W) / 8) / 2

    moves = 1e-6 * np.eye(64).view(complex).reshape(64, 8, 4)
    slopes = [(loss(early.W + move) - loss(early.W - move)) / 2e-6 for move in moves]
    steepest = np.linalg.norm(slopes) * sc.p_data**0.5 / early.objective
    assert early.residual == pytest.approx(steepest, rel=1e-5)


def test_a_stack_matches_its_channels_and_random_starts():
    sc, X, H_hat = feedback(street(8), 12)
    stack = ib.design_precoder(sc, X, H_hat.reshape(3, 4, 4, 8), per_antenna=True)
    assert_within(sc, stack, "per_antenna")
    alone = [ib.design_precoder(sc, X, H, per_antenna=True).objective for H in H_hat]
    np.testing.assert_allclose(stack.objective.ravel(), alone, rtol=1e-6)
    W0 = gaussian(np.random.default_rng(0), 12, 8, 4)
    rival = ib.design_precoder(sc, X, H_hat, per_antenna=True, W0=W0)
    assert np.all(alone < rival.objective * (1 + 1e-4))
    assert ib.design_precoder(sc, X, H_hat[:0], per_antenna=True, W0=W0[:0]).W.shape == (
        0,
        8,
        4,
    )


@pytest.mark.parametrize(
    ("job", "options", "error", "message"),
    [
        ("training", {"method": "sdp"}, ValueError, 'per_antenna=True needs method="auto"'),
        ("precoder", {"method": "mm"}, ValueError, 'per_antenna=True needs method="auto"'),
        ("joint", {"method": "ao", "constant_modulus": True}, ValueError, "constant_modulus"),
        ("training", {"constant_modulus": "yes"}, TypeError, "constant_modulus must be True"),
        ("precoder", {"per_antenna": 1}, TypeError, "per_antenna must be True"),
        ("precoder", {"W0": np.eye(8, 4)}, ValueError, "W0 has a row of zeros"),
        ("joint", {"X0": np.zeros((8, 8))}, ValueError, "X0 is all zeros"),
        (
            "joint",
            {"X0": np.eye(8), "constant_modulus": True},
            ValueError,
            "X0 has a zero entry",
        ),
        (
            "training",
            {"X0": 1 + np.eye(8), "constant_modulus": True, "estimator": "ls"},
            ValueError,
            "X0 to excite all",
        ),
    ],
)
def test_bad_input(job, options, error, message):
    with pytest.raises(error, match=message):
        design(job, SKEW, **{"per_antenna": True} | options)


@pytest.mark.parametrize("shape", [(8, 8, 8), (8, 8, 13), (8, 3, 3), (1, 1, 4), (5, 1, 1)])
def test_spreading_keeps_the_covariance_and_never_raises_the_peak(shape):
    M, columns, l_train = shape
    rng = np.random.default_rng(0)
    for X in gaussian(rng, M, columns), np.eye(M, columns), np.ones((M, columns)):
        sent = spread(X, l_train)
        assert sent.shape == (M, l_train) and abs(sent).max() <= abs(X).max()
        np.testing.assert_allclose(sent @ sent.conj().T, X @ X.conj().T, atol=1e-12)


@pytest.mark.parametrize(
    ("job", "method"), [("training", "auto"), ("training", "sdp"), ("joint", "auto")]
)
def test_pilots_come_spread_and_stay_so(job, method):
    sc = ib.paper_scenario(5, 5)
    result = design(job, sc, method=method)
    assert peak_db(fixed_pilots(sc)) > 9 and peak_db(result.X) < 5
    assert peak_db(design(job, sc, X0=result.X).X) < 5


@pytest.mark.parametrize(("job", "method"), [("training", "structured"), ("joint", "gp")])
def test_the_structured_methods_keep_one_direction_in_each_slot(job, method):
    """Programs read the directions' energies from the columns, as chapter 6 does."""
    sc = ib.paper_scenario(5, 5)
    X = design(job, sc, method=method).X
    overlaps = X.conj().T @ sc.R_H @ X
    np.testing.assert_allclose(overlaps, np.diag(overlaps.diagonal()), atol=1e-9)
