"""The kinds of scenario on which a gradient method stalls, crawls or stops in a wrong place."""

from types import SimpleNamespace

import numpy as np
import pytest
from cases import CRITERIA, gaussian, is_monotone, objective_from_metrics, shortfall
from scenes import estimates, extreme_case, feedback, random_clouds, street

import isacbook as ib
from isacbook.solvers import lbfgs
from isacbook.solvers.fast import joint


def behind_random_starts(sc, X, H_hat, weight, criterion):
    W0 = gaussian(np.random.default_rng(0), 8, len(H_hat), sc.n_tx, sc.n_streams)
    others = ib.design_precoder(sc, X, [H_hat] * 8, weight, criterion, W0=W0).objective
    default = ib.design_precoder(sc, X, H_hat, weight, criterion)
    assert default.converged.all() and is_monotone(default)
    return shortfall(default.objective, others, criterion).max()


# The optima are those of plain L-BFGS, after more than 2,000 steps.
@pytest.mark.parametrize(
    ("n_com", "n_streams", "angles", "optimum"),
    [(6, 4, [-20, 35], 2.47435184e-7), (2, 2, [10, 40], 2.18884460e-7)],
)
def test_a_joint_design_of_low_rank_at_60_db_is_quick(n_com, n_streams, angles, optimum):
    R_H, R_G = (ib.point_target_correlation(10, a) for a in (np.linspace(-50, 45, 7), angles))
    sizes = {"n_com": n_com, "n_streams": n_streams}
    sc = ib.Scenario(R_H, R_G, p_train=3e6, p_data=1e6, noise_var_rad=0.4, **sizes)
    design = ib.design_joint(sc, 0.25, max_iter=1000)
    assert design.converged and design.objective == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("seed", [2281, 3544, 4156, 6757, 9895])
def test_loud_data_and_a_direction_that_the_pilots_missed(seed):
    sc, weight, criterion = extreme_case(seed)
    for pilot_weight in (weight, 1):
        X = ib.design_training(sc, pilot_weight, criterion).X
        assert behind_random_starts(sc, X, estimates(sc, X, 6), weight, criterion) < 1e-6


def test_optima_that_light_different_dark_directions_are_told_apart():
    rng = np.random.default_rng([7, 44])
    sc = ib.paper_scenario(rng.uniform(-5, 5), rng.uniform(5, 20))
    X = ib.design_training(sc, weight=1).X
    H_hat = estimates(sc, X, 5, rng)
    assert behind_random_starts(sc, X, H_hat, rng.uniform(0.5, 0.95), "mse") < 1e-6


@pytest.mark.parametrize("rho", [0.915, 0.91 + 0.087j])
def test_a_start_stays_in_the_basin_that_it_was_chosen_for(rho):
    """The optimum sends everything towards the targets. Most starts end 0.5% above it."""
    R_G = ib.exponential_correlation(2, rho)
    sizes = {"n_com": 2, "n_streams": 2, "n_rad": 8, "l_data": 32}
    sc = ib.Scenario(np.eye(2), R_G, p_train=2.21, p_data=0.92, noise_var_rad=3.71, **sizes)
    beam = np.linalg.eigh(R_G)[1] * [0, 1]
    best = SimpleNamespace(X=2.21**0.5 * beam, W=0.92**0.5 * beam)
    optimum = objective_from_metrics("joint", sc, 0.785, "mse", best)
    assert ib.design_joint(sc, 0.785).objective == pytest.approx(optimum, rel=1e-9)


def test_a_stream_lights_what_short_pilots_leave_dark():
    """The optimum is the best of eight random starts. Most end at 7.04363e-5."""
    assert ib.design_joint(*extreme_case(6614)).objective == pytest.approx(7.037661e-5, 1e-6)


@pytest.mark.parametrize("weight", [0.9, 0.92, 0.93, 0.933, 0.94])
def test_a_dark_direction_that_is_barely_worth_lighting(weight):
    """The user does not hear antenna 0, so the optimum has one unknown: its share of power."""
    sc = ib.Scenario(np.diag([0, 2]), np.eye(2), p_train=20, p_data=10, n_com=1, n_streams=1)
    share = np.linspace(0, 0.05, 50_001)
    link = np.log1p(90 * (1 - share) / (1 + 20 / 41 * (1 - share)))
    radar = np.log(21) + np.log1p(320 * (share + (1 - share) / 21))
    best = np.max(weight * link + (1 - weight) / 2 * radar)
    design = ib.design_precoder(sc, np.diag([0, 20**0.5]), [[0, 3]], weight, "mi")
    assert design.objective == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("weight", [0.2, 0.55, 0.9])
def test_a_precoder_at_minus_30_db_matches_a_search_over_all_beams(weight):
    R_H = ib.exponential_correlation(2, 0.27j)
    sc = ib.Scenario(R_H, np.eye(2), p_train=8e-3, p_data=1e-3, n_com=1, n_streams=1, l_data=55)
    sc, X, H_hat = feedback(sc, 3, weight)
    turn, phase = np.meshgrid(np.linspace(0, np.pi / 2, 91), np.linspace(0, 2 * np.pi, 91))
    beams = 1e-3**0.5 * np.stack([np.cos(turn), np.sin(turn) * np.exp(1j * phase)], axis=-1)
    beams = beams.reshape(-1, 2, 1)
    for H, ours in zip(H_hat, ib.design_precoder(sc, X, H_hat, weight).objective, strict=True):
        com, rad = ib.data_mse(sc, X, beams, H), ib.radar_mse(sc, X, beams)
        assert ours <= np.min(weight * com + (1 - weight) / 2 * rad) + 1e-10


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", range(3))
def test_precoders_among_clouds(seed, criterion):
    given = feedback(random_clouds(np.random.default_rng(seed), 12), 3, 0.6, criterion)
    assert behind_random_starts(*given, 0.6, criterion) < 1e-6


def test_the_street_takes_few_steps():
    sc, X, H_hat = feedback(street(16), 9)
    steps = [len(ib.design_precoder(sc, X, H).history) for H in H_hat]
    assert np.median(steps) < 120


@pytest.mark.parametrize(
    ("changes", "criterion", "estimator"),
    [
        ({}, "mse", "lmmse"),
        ({"l_train": 5}, "mi", "lmmse"),
        ({"l_train": 20, "R_G": ib.exponential_correlation(14, 0.5j)}, "mse", "lmmse"),
        ({"R_G": ib.point_target_correlation(14, [10, 40])}, "mi", "lmmse"),
        ({"p_train": 300}, "mse", "ls"),
    ],
)
def test_a_short_race_ends_where_a_full_one_does(monkeypatch, changes, criterion, estimator):
    sc = street(14).replace(**changes)
    short = ib.design_joint(sc, 0.5, criterion, estimator=estimator)
    assert short.converged and is_monotone(short) and short.X.shape == (14, sc.l_train)
    assert np.linalg.norm(short.X) ** 2 == pytest.approx(sc.p_train)
    if estimator == "lmmse":
        value = objective_from_metrics("joint", sc, 0.5, criterion, short)
        assert short.objective == pytest.approx(value, rel=1e-9)
    monkeypatch.setattr(joint, "SMALL", 14)
    full = ib.design_joint(sc, 0.5, criterion, estimator=estimator)
    assert shortfall(short.objective, full.objective, criterion) < 1e-6


@pytest.mark.parametrize("max_iter", [1, 20, 45, 70])
def test_a_large_design_that_is_cut_short_says_so(max_iter):
    with pytest.warns(ib.ConvergenceWarning, match="reached max_iter"):
        design = ib.design_joint(street(16), max_iter=max_iter)
    assert len(design.history) == max_iter + 1 and "max_iter" in design.reason
    value = objective_from_metrics("joint", street(16), 0.5, "mse", design)
    assert design.objective == pytest.approx(value, rel=1e-9)


def test_a_large_design_that_stagnates_loses_little(monkeypatch):
    design = ib.design_joint(street(32))
    monkeypatch.setattr(lbfgs, "STAGNANT", 0)
    further = ib.design_joint(street(32))
    assert design.converged and design.iterations < further.iterations
    assert shortfall(design.objective, further.objective, "mse") < 1e-6
