"""The designs reach optima that were found in other ways."""

import pickle
import tracemalloc
from functools import partial

import cvxpy as cp
import numpy as np
import pytest
from carriers import awkward, ramps, reference, reference_estimate, street
from scipy.linalg import block_diag

import isacbook as ib
from isacbook import ofdm
from isacbook.ofdm import problems
from isacbook.presentation import gaussian, gram
from isacbook.solvers import progress


def p1(c, weight, X):
    link, radar = ofdm.channel_mse(c, X).mean(), ofdm.radar_mse(c, X).sum()
    return (weight * link + (1 - weight) * radar) / X.shape[1]


def p2(c, weight, X, W, H_hat):
    link = ofdm.data_mse(c, X, W, H_hat).mean(axis=-1) / W.shape[-1]
    return weight * link + (1 - weight) * ofdm.radar_mse(c, X, W).sum(axis=-1) / X.shape[1]


def energies(Z):
    return np.linalg.norm(Z, axis=(-2, -1)) ** 2


def signals(c, seed):
    rng, sc, N = np.random.default_rng(seed), c.narrowband, len(c.frequencies)
    shapes = (sc.n_tx, sc.l_train), (sc.n_tx, sc.n_streams), (sc.n_com, sc.n_tx)
    return [gaussian(rng, N, *shape) for shape in shapes]


@pytest.mark.parametrize(
    ("sizes", "per_subcarrier", "optimum"),
    [
        ((24, 4, 4), False, 0.1496229),
        ((24, 4, 4), True, 0.1600676),
        ((72, 8, 8), False, 0.1019502),
        ((300, 8, 1), False, 0.0354917),
        ((300, 8, 1), True, 0.0355556),
    ],
)
def test_reference_pilots(sizes, per_subcarrier, optimum):
    job = partial(ofdm.design_training, reference(*sizes), per_subcarrier=per_subcarrier)
    assert job().objective == pytest.approx(optimum, abs=1e-6)
    design = job(tol=1e-11)
    assert design.objective == pytest.approx(optimum, abs=1e-7)  # they have seven decimals
    assert design.converged and design.gap < 1e-4 * optimum


@pytest.mark.parametrize(
    ("N", "M", "plain", "optimum"),
    [(24, 4, 0.1694527, 0.2143979), (300, 8, 0.0357489, 0.0906339)],
)
def test_reference_precoders(N, M, plain, optimum):
    c = reference(N, M, 1)
    assert p1(c, 0.5, ramps(c)) == pytest.approx(plain, abs=1e-7)
    job = partial(ofdm.design_precoder, c, ramps(c), reference_estimate(c))
    assert job().objective == pytest.approx(optimum, abs=1e-6)
    assert job(tol=1e-11).objective == pytest.approx(optimum, abs=1e-7)


def test_many_taps_take_few_steps_by_default():
    link = np.random.default_rng(0).uniform(0, 1, 16)
    c = reference(400, 4, 1, link=link).replace(p_train=10)
    usual, tight = ofdm.design_training(c), ofdm.design_training(c, tol=1e-11)
    assert usual.objective == pytest.approx(tight.objective, abs=1e-6)
    assert usual.iterations < tight.iterations


def test_the_gap_of_short_training_is_measured_against_m_slots():
    c = street(24, 8).replace(p_train=200, noise_var_rad=4)
    short, full = ofdm.design_training(c), ofdm.design_training(c.replace(l_train=8))
    assert (
        short.converged and short.gap > short.objective - full.objective > 0.01 * full.objective
    )


@pytest.mark.parametrize("seed", range(10))
def test_gradients_match_differences_of_the_metrics(seed):
    c, step = awkward(seed), 1e-6
    (X, W, H_hat), (dX, dW, _) = signals(c, seed), signals(c, seed + 100)
    slope = (p1(c, 0.3, X + step * dX) - p1(c, 0.3, X - step * dX)) / (2 * step)
    gradient = problems.training(c, 0.3, X)[1]
    assert 2 * np.vdot(gradient, dX).real == pytest.approx(slope, rel=1e-5, abs=1e-9)
    ahead, behind = (p2(c, 0.3, X, W + sign * step * dW, H_hat) for sign in (1, -1))
    gradient = problems.Precoder(c, 0.3, X).evaluate(H_hat, W)[1]
    slope = (ahead - behind) / (2 * step)
    assert 2 * np.vdot(gradient, dW).real == pytest.approx(slope, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("per_subcarrier", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_designs_keep_their_budgets_and_report_their_scores(seed, per_subcarrier):
    c, weight, options = (
        awkward(seed),
        [0, 0.4, 1][seed % 3],
        {"per_subcarrier": per_subcarrier},
    )
    sc, H_hat = c.narrowband, signals(c, seed)[2]
    training = ofdm.design_training(c, weight, **options)
    precoder = ofdm.design_precoder(c, training.X, H_hat, weight, **options)
    for Z, budget in (training.X, sc.p_train), (precoder.W, sc.p_data):
        assert np.allclose(energies(Z) if per_subcarrier else energies(Z).mean(), budget, 1e-12)
    assert training.objective == pytest.approx(p1(c, weight, training.X), rel=1e-10)
    assert precoder.objective == pytest.approx(
        p2(c, weight, training.X, precoder.W, H_hat), 1e-10
    )
    assert precoder.residual < 1e-3
    assert sc.l_train < sc.n_tx or training.gap < 1e-3 * training.objective


@pytest.mark.parametrize("per_subcarrier", [False, True])
def test_the_optimum_is_that_of_an_sdp_and_the_gap_bounds_an_early_stop(per_subcarrier):
    c = reference(24, 2, 2).replace(frequencies=[-4e5, -3e5, 0, 1e5, 5e5], noise_var_rad=3)
    Q, cost, cones = [cp.Variable((2, 2), hermitian=True) for _ in range(5)], 0, []
    for profile, noise in (c.link, 1), (c.echo, 3):
        turns = np.exp(-2j * np.pi * np.outer(c.frequencies, profile.delays))
        eye, pairs = np.eye(2 * len(profile.R)), gram(turns[..., None])
        heard = sum(cp.kron(pair, Q_n) for pair, Q_n in zip(pairs, Q, strict=True))
        T = cp.Variable(eye.shape, hermitian=True)
        precision = np.linalg.inv(block_diag(*profile.R)) + heard / noise
        cones.append(cp.bmat([[T, eye], [eye, precision]]) >> 0)
        scored = np.kron(pairs.mean(axis=0), np.eye(2)) if profile is c.link else eye
        cost += cp.real(cp.trace(scored @ T)) / 4
    spent = cp.hstack([cp.real(cp.trace(Q_n)) for Q_n in Q])
    budget = spent <= 2 if per_subcarrier else cp.sum(spent) <= 10
    sdp = cp.Problem(cp.Minimize(cost), [budget, *cones, *(Q_n >> 0 for Q_n in Q)])
    optimum = sdp.solve(solver="SCS", eps=1e-9)
    design = ofdm.design_training(c, per_subcarrier=per_subcarrier)
    assert design.objective == pytest.approx(optimum, rel=1e-6)
    with pytest.warns(ib.ConvergenceWarning, match="^The search did not.*max_iter"):
        early = ofdm.design_training(c, per_subcarrier=per_subcarrier, max_iter=3)
    assert not early.converged and early.objective - early.gap < optimum < early.objective


@pytest.mark.parametrize("l_train", [3, 8, 11])
def test_one_tap_on_one_subcarrier_is_the_paper(l_train):
    settings = {"p_train": 20, "p_data": 3, "l_train": l_train, "noise_var_rad": 4}
    R_H, R_G = (ib.exponential_correlation(8, r) for r in (0.5, 0.7j))
    sc = ib.Scenario(R_H, R_G, **settings)
    c = ofdm.Carrier(3.5e9, ofdm.Profile(0, [R_H]), ofdm.Profile(1e-6, [R_G]), **settings)
    narrow = ib.design_training(sc, 0.7)
    assert ofdm.design_training(c, 0.7).objective == pytest.approx(narrow.objective, rel=1e-8)
    H_hat = ib.draw_channels(R_H, 4, 5, rng=0)
    wide = ofdm.design_precoder(c, narrow.X[None], H_hat[:, None], 0.7)
    assert np.allclose(
        wide.objective, ib.design_precoder(sc, narrow.X, H_hat, 0.7).objective, 1e-7
    )


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_units_of_power_the_origin_and_the_order_of_frequencies_change_nothing(unit):
    c = reference(24, 4, 1)
    X, H_hat, order = ramps(c), reference_estimate(c), np.random.default_rng(0).permutation(24)
    powers = {"p_train": 2 * unit, "p_data": 3 * unit, "noise_var": unit}
    other = c.replace(frequencies=28e9 + c.frequencies[order], **powers)
    assert ofdm.design_training(other.replace(l_train=4)).objective == pytest.approx(
        0.1496229, 1e-6
    )
    design = ofdm.design_precoder(other, unit**0.5 * X[order], H_hat[order])
    assert design.objective == pytest.approx(0.2143979, 1e-6)


def test_a_stack_is_solved_as_each_estimate_alone(monkeypatch):
    monkeypatch.setattr("isacbook.model.chunks.ENTRIES", 2600)  # four estimates to a chunk
    c = reference(24, 4, 1)
    X, H_hat = ramps(c), gaussian(np.random.default_rng(0), 2, 3, 24, 2, 4)
    design = ofdm.design_precoder(c, X, H_hat)
    alone = [[ofdm.design_precoder(c, X, H).objective for H in row] for row in H_hat]
    assert design.W.shape == (2, 3, 24, 4, 2) and design.converged.all()
    assert np.allclose(design.objective, alone, rtol=1e-7)
    assert np.allclose(design.objective, p2(c, 0.5, X, design.W, H_hat))
    empty = ofdm.design_precoder(c, X, H_hat[:0])
    assert empty.W.shape == (0, 3, 24, 4, 2) and "empty" in repr(empty)
    assert p2(c, 0.5, X, empty.W, H_hat[:0]).shape == (0, 3)


@pytest.mark.parametrize("weight", [0.5, 1])
def test_no_pilots_and_no_estimate_leave_the_link_knowing_nothing(weight):
    c = reference(24, 4, 1)
    X, H_hat = np.zeros((24, 4, 1)), np.zeros((24, 2, 4))
    W = ofdm.design_precoder(c, X, H_hat, weight).W
    assert np.allclose(ofdm.channel_mse(c, X), 4) and np.allclose(
        ofdm.data_mse(c, X, W, H_hat), 2
    )


def test_memory_grows_in_proportion_to_the_subcarriers():
    peaks = []
    for N in (500, 2000):
        tracemalloc.start()
        c = reference(N, 8, 1)
        ofdm.design_precoder(
            c, ofdm.design_training(c, tol=1e-3).X, reference_estimate(c), tol=1e-3
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 4.5 * peaks[0]


def test_a_long_run_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    c = reference(24, 4, 1)
    ofdm.design_precoder(c, ofdm.design_training(c).X, [reference_estimate(c)] * 2)
    shown = capsys.readouterr().err
    assert "Training design across subcarriers" in shown and "2/2 channels" in shown


def test_a_carrier_and_its_design_pickle():
    c = reference(24, 4, 1)
    copy, design = pickle.loads(pickle.dumps((c, ofdm.design_training(c))))
    assert repr(copy) == repr(c) and p1(copy.replace(), 0.5, design.X) == p1(c, 0.5, design.X)
