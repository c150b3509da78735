"""Each metric agrees with sent symbols or a closed form, and the simulator stands alone."""

import sys
import tracemalloc
from functools import cache

import numpy as np
import pytest
from cases import Exp, gaussian
from numpy.linalg import inv, slogdet
from scipy.special import exp1

import isacbook as ib
from isacbook.model import metrics
from isacbook.model.linalg import adjoint, gram, with_power

N_BLOCKS = 10_000
STANDARD_ERRORS = 4  # a right formula strays this far once in 16,000 runs

# Complex correlations and unequal noises: no conjugate or σ² can be dropped unnoticed.
REGULAR = ib.Scenario(
    Exp(4, 0.8 * np.exp(0.9j)),
    Exp(4, 0.6 * np.exp(-1.4j)),
    p_train=9,
    p_data=4,
    n_com=3,
    n_rad=5,
    n_streams=2,
    l_train=6,
    l_data=4,
    noise_var=0.6,
    noise_var_rad=2.5,
)
SCENARIOS = {
    "regular": REGULAR,
    "singular, short pilots": REGULAR.replace(
        R_H=ib.point_target_correlation(4, [-50, -20, 5]),
        R_G=ib.point_target_correlation(4, [20, 45]),
        l_train=2,
    ),
    "watts": REGULAR.replace(p_train=9e-12, p_data=4e-12, noise_var=1e-13, noise_var_rad=7e-13),
    "one antenna": REGULAR.replace(R_H=1.5, R_G=0.7, n_streams=1),
}
each_scenario = pytest.mark.parametrize("name", SCENARIOS)
each_estimator = pytest.mark.parametrize(
    ("name", "estimator"),
    [(name, "lmmse") for name in SCENARIOS]
    + [(name, "ls") for name, sc in SCENARIOS.items() if sc.l_train >= sc.n_tx],
)


def signals(sc):
    """Return pilots and a precoder that line up with nothing."""
    rng = np.random.default_rng(0)
    X = with_power(gaussian(rng, sc.n_tx, sc.l_train), sc.p_train)
    return X, with_power(gaussian(rng, sc.n_tx, sc.n_streams), sc.p_data)


@cache
def simulated(name, estimator="lmmse"):
    sc = SCENARIOS[name]
    X, W = signals(sc)
    return sc, X, W, ib.simulate_link(sc, X, W, n_blocks=N_BLOCKS, estimator=estimator, rng=1)


def misfit(measured, formula):
    """Return how many standard errors the blocks lie above the formula, entry by entry."""
    miss = measured - formula
    return miss.mean(axis=0) / miss.std(axis=0, ddof=1) * np.sqrt(len(miss))


def agrees(measured, formula):
    return np.abs(misfit(measured, formula)).max() < STANDARD_ERRORS


@each_estimator
def test_channel_mse_and_its_covariance(name, estimator):
    sc, X, _, link = simulated(name, estimator)
    assert agrees(link.channel_error, ib.channel_mse(sc, X, estimator=estimator))
    measured = gram(adjoint(link.H - link.H_hat)) / sc.n_com
    assert agrees(measured, ib.error_covariance(sc, X, estimator=estimator))


@each_scenario
def test_data_mse(name):
    sc, X, W, link = simulated(name)
    formula = ib.data_mse(sc, X, W, link.H_hat)
    # The formula is conditional on the estimate, so it holds for good and bad ones apart.
    for half in np.split(np.argsort(formula), 2):
        assert agrees(link.data_error[half], formula[half])


def test_data_mse_with_a_precoder_that_follows_the_estimate():
    sc, (X, _) = REGULAR, signals(REGULAR)

    def matched(H_hat):
        return with_power(adjoint(H_hat)[..., : sc.n_streams], sc.p_data)

    link = ib.simulate_link(sc, X, matched, n_blocks=N_BLOCKS, rng=2)
    assert np.array_equal(link.W, matched(link.H_hat))
    assert agrees(link.data_error, ib.data_mse(sc, X, link.W, link.H_hat))
    assert agrees(link.radar_error, ib.radar_mse(sc, X, link.W, link.S))


@each_estimator
def test_exact_radar_mse(name, estimator):
    sc, X, W, link = simulated(name, estimator)
    assert agrees(link.radar_error, ib.radar_mse(sc, X, W, link.S, estimator=estimator))


@each_estimator
def test_radar_mse_from_the_pilots_alone(name, estimator):
    sc, X, _, link = simulated(name, estimator)
    echo = link.Y_rad[..., : sc.l_train]
    if estimator == "ls":
        G_hat = ib.ls_estimate(echo, X)
    else:
        G_hat = ib.lmmse_estimate(echo, X, sc.R_G, sc.noise_var_rad)
    error = np.sum(np.abs(link.G - G_hat) ** 2, axis=(1, 2)) / sc.n_rad
    assert agrees(error, ib.radar_mse(sc, X, estimator=estimator))


@pytest.mark.parametrize("estimator", ["lmmse", "ls"])
def test_approximate_radar_mse_is_low_in_short_blocks_and_right_in_long_ones(estimator):
    sc, X, W, link = simulated("regular", estimator)
    low = ib.radar_mse(sc, X, W, estimator=estimator)
    assert misfit(ib.radar_mse(sc, X, W, link.S, estimator=estimator), low) > STANDARD_ERRORS
    long = sc.replace(l_data=64)
    link = ib.simulate_link(long, X, W, n_blocks=3000, estimator=estimator, rng=3)
    assert agrees(link.radar_error, ib.radar_mse(long, X, W, estimator=estimator))


@each_scenario
def test_jensen_bounds_put_the_simulated_mean_inside_the_metric(name):
    sc, X, W, link = simulated(name)
    assert misfit(link.data_error, ib.data_mse_bound(sc, X, W)) > STANDARD_ERRORS
    information = ib.data_mi(sc, X, W, link.H_hat)
    assert misfit(information, ib.data_mi_bound(sc, X, W)) < -STANDARD_ERRORS
    # With one stream, each bound can be solved for the mean SNR that it assumes.
    one, w = sc.replace(n_streams=1), W[:, :1]
    snr = 1 / ib.data_mse(one, X, w, link.H_hat) - 1
    assert agrees(snr, 1 / ib.data_mse_bound(one, X, w) - 1)
    assert agrees(snr, np.expm1(ib.data_mi_bound(one, X, w)))


def test_least_squares_bound_is_its_stated_model():
    sc, (X, W) = REGULAR, signals(REGULAR)
    t = sc.noise_var * (1 + np.trace(adjoint(W) @ inv(gram(X)) @ W))
    model = np.trace(inv(np.eye(2) + sc.n_com * adjoint(W) @ sc.R_H @ W / t))
    assert np.isclose(ib.data_mse_bound(sc, X, W, estimator="ls"), model)


@pytest.mark.parametrize(
    "slip",
    [
        {"R_H": REGULAR.R_H.conj(), "R_G": REGULAR.R_G.conj()},
        {"noise_var": 1, "noise_var_rad": 1},
        {"noise_var": 1.1 * REGULAR.noise_var, "noise_var_rad": 1.1 * REGULAR.noise_var_rad},
    ],
    ids=["conjugate", "unit noise", "noise 10% off"],
)
def test_the_tolerance_rejects_a_wrong_model(slip):
    sc, X, W, link = simulated("regular")
    wrong = sc.replace(**slip)
    assert not agrees(link.channel_error, ib.channel_mse(wrong, X))
    assert not agrees(link.data_error, ib.data_mse(wrong, X, W, link.H_hat))
    assert not agrees(link.radar_error, ib.radar_mse(wrong, X, W, link.S))


def information(signal, R, noise_var):
    """Return h(y) - h(noise) for a Gaussian row of covariance R heard through a signal."""
    heard = adjoint(signal) @ R @ signal / noise_var
    return slogdet(np.eye(signal.shape[-1]) + heard)[1]


@each_scenario
def test_mutual_information_is_a_difference_of_entropies(name):
    sc, X, W, link = simulated(name)
    S, H_hat = link.S[0], link.H_hat[:5]
    assert np.isclose(ib.channel_mi(sc, X), information(X, sc.R_H, sc.noise_var))
    for given, data in [((), W[:, :0]), ((W,), np.sqrt(sc.l_data) * W), ((W, S), W @ S)]:
        expected = information(np.hstack([X, data]), sc.R_G, sc.noise_var_rad)
        assert np.isclose(ib.radar_mi(sc, X, *given), expected)
    heard = adjoint(X) @ sc.R_H @ X + sc.noise_var * np.eye(sc.l_train)
    R_hat = sc.R_H @ X @ inv(heard) @ adjoint(X) @ sc.R_H
    t = np.trace(adjoint(W) @ (sc.R_H - R_hat) @ W).real + sc.noise_var
    expected = information(adjoint(H_hat @ W), np.eye(sc.n_streams), t)
    assert np.allclose(ib.data_mi(sc, X, W, H_hat), expected)
    assert np.isclose(ib.data_mi_bound(sc, X, W), information(W, sc.n_com * R_hat, t))


def test_channel_mi_is_the_fall_in_entropy_of_the_channel():
    sc, (X, _) = REGULAR, signals(REGULAR)
    fall = slogdet(sc.R_H)[1] - slogdet(ib.error_covariance(sc, X))[1]
    assert np.isclose(ib.channel_mi(sc, X), fall)


def test_a_scalar_link_matches_the_closed_forms_for_rayleigh_fading():
    sc = ib.Scenario(1, 1, p_train=4, p_data=3, n_com=1, n_streams=1, l_data=8, noise_var=0.6)
    X, W = 2j, np.sqrt(3)
    unknown = 1 / (1 + sc.p_train / sc.noise_var)
    snr = sc.p_data * (1 - unknown) / (sc.p_data * unknown + sc.noise_var)
    capacity = np.exp(1 / snr) * exp1(1 / snr)  # the mean of log(1 + an exponential SNR)
    link = ib.simulate_link(sc, X, W, n_blocks=N_BLOCKS, rng=4)
    assert agrees(ib.data_mi(sc, X, W, link.H_hat), capacity)
    assert agrees(link.data_error, capacity / snr)
    assert agrees(link.bit_error_rate, (1 - np.sqrt(snr / (2 + snr))) / 2)


@pytest.mark.parametrize("estimator", ["lmmse", "ls"])
def test_the_simulator_never_calls_the_metrics(estimator):
    files, previous = set(), sys.getprofile()
    sys.setprofile(lambda frame, *_: files.add(frame.f_code.co_filename))
    try:
        # Printing a link evaluates each of its errors.
        repr(ib.simulate_link(REGULAR, *signals(REGULAR), n_blocks=2, estimator=estimator))
    finally:
        sys.setprofile(previous)
    assert ib.mmse_equaliser.__code__.co_filename in files
    assert metrics.__file__ not in files


def test_a_seed_fixes_the_draws_whatever_is_sent():
    X, W = signals(REGULAR)
    links = [ib.simulate_link(REGULAR, c * X, c * W, n_blocks=3, rng=5) for c in (1, 2j)]
    for name in ("H", "G", "S"):
        assert np.array_equal(getattr(links[0], name), getattr(links[1], name))
    noise = [link.Y_com[..., REGULAR.l_train :] - link.H @ link.W @ link.S for link in links]
    assert np.allclose(*noise)
    assert not np.allclose(links[0].H, ib.simulate_link(REGULAR, X, W, n_blocks=3, rng=6).H)


def test_a_long_simulation_needs_little_more_memory_than_its_result():
    tracemalloc.start()
    link = ib.simulate_link(ib.paper_scenario(), np.eye(8), np.eye(8, 4), n_blocks=5000, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.25 * sum(array.nbytes for array in vars(link).values())
