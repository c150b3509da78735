"""The formulas agree with the paper's on a larger array, and with the simulator."""

import numpy as np
import pytest
from carriers import awkward, ramps, reference
from scipy.io import savemat
from scipy.linalg import block_diag

import isacbook as ib
from isacbook import ofdm
from isacbook.presentation import gaussian, gram


def signals(c, rng):
    """Return pilots that leave some subcarriers dark, and precoders."""
    sc, N = c.narrowband, len(c.frequencies)
    X = gaussian(rng, N, sc.n_tx, sc.l_train)
    X[1::3] = 0
    return X, gaussian(rng, N, sc.n_tx, sc.n_streams)


@pytest.mark.parametrize("seed", range(10))
def test_the_estimate_is_the_papers_on_a_larger_array(seed):
    c, rng = awkward(seed), np.random.default_rng(seed)
    X, _ = signals(c, rng)
    Y = gaussian(rng, len(X), 3, X.shape[-1])
    turns = np.exp(-2j * np.pi * np.outer(c.frequencies, c.echo.delays))
    stacked = np.hstack([np.kron(t[:, None], X_n) for t, X_n in zip(turns, X, strict=True)])
    taps = ofdm.lmmse_estimate(Y, X, c.echo, c.frequencies, 0.7)
    assert np.allclose(
        np.hstack(taps), ib.lmmse_estimate(np.hstack(Y), stacked, block_diag(*c.echo.R), 0.7)
    )


def test_a_response_is_the_dft_of_taps_on_the_samples():
    taps = gaussian(np.random.default_rng(0), 3, 2, 4)
    profile = ofdm.Profile(np.arange(3) / (16 * 30e3), [np.eye(4)] * 3)
    assert np.allclose(
        profile.response(taps, 30e3 * np.arange(16)), np.fft.fft(taps, 16, axis=0)
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_formulas_agree_with_the_simulator(seed):
    c = awkward(seed)
    X, W = signals(c, np.random.default_rng(seed))
    link = ofdm.simulate_link(c, X, W, n_blocks=2000, rng=seed)
    for miss in (
        link.channel_error - ofdm.channel_mse(c, X),
        link.data_error - ofdm.data_mse(c, X, W, link.H_hat),
        link.radar_error - ofdm.radar_mse(c, X, W, link.S),
    ):
        assert np.all(abs(miss.mean(axis=0)) < 5 * miss.std(axis=0) / len(miss) ** 0.5)


def test_a_seed_fixes_all_but_the_signals_and_own_channels_are_used():
    c = reference(24, 4, 1)
    X, W = signals(c, np.random.default_rng(0))
    first = ofdm.simulate_link(c, X, W, n_blocks=20, rng=1)
    own = first.H[::-1].copy()
    second = ofdm.simulate_link(c, 1e4 * ramps(c), lambda H_hat: W, H=own, rng=1)
    assert np.array_equal(first.G, second.G) and np.array_equal(first.S, second.S)
    assert np.array_equal(second.H, first.H[::-1]) and np.array_equal(own, second.H)
    assert second.channel_error.mean() < 1e-3 * first.channel_error.mean()
    with pytest.warns(UserWarning, match="times the power"):
        ofdm.simulate_link(c, X, W, H=1e-4 * own)


@pytest.fixture(scope="module")
def survey():
    c = reference(64, 4, 1)
    return c, ofdm.simulate_link(c, ramps(c), np.ones((64, 4, 2)), n_blocks=1000, rng=0).H


def test_a_file_gives_back_its_profile(survey, tmp_path):
    c, H = survey
    kept = np.r_[40:60, 3:30]
    savemat(tmp_path / "survey.mat", {"H": 1e-5 * H[:, kept].transpose(2, 3, 1, 0)})
    loaded = ib.load_channels(tmp_path / "survey.mat", axes="rx tx subcarrier snapshot")
    fitted = ofdm.Profile.fit(loaded, 3.5e9 + c.frequencies[kept], c.link.delays)
    assert fitted.explained == pytest.approx(1)
    powers = c.link.R[:, :1, :1].real
    assert np.all(abs(1e10 * fitted.R - c.link.R) < 5 * powers / 2000**0.5)


def test_the_share_that_is_explained_counts_a_missing_tap():
    f, rng = 30e3 * np.arange(100), np.random.default_rng(0)
    profile = ofdm.Profile([0, 1e-6], [np.eye(2)] * 2)  # orthogonal on these frequencies
    taps = gaussian(rng, 50, 2, 2, 2)
    with pytest.warns(UserWarning, match="explain only"):
        fitted = ofdm.Profile.fit(profile.response(taps, f), f, [1e-6])
    assert fitted.explained == pytest.approx(
        (np.linalg.norm(taps[:, 1]) / np.linalg.norm(taps)) ** 2
    )


def test_a_fit_warns_of_samples_that_the_model_does_not_describe(survey):
    c, H = survey
    f, delays, rng = c.frequencies, c.link.delays, np.random.default_rng(0)
    offsets = np.exp(-2j * np.pi * rng.uniform(-1e-6, 1e-6, (len(H), 1)) * f)[..., None, None]
    for samples, tried, words in [
        (H * offsets, delays, "timing offset"),
        (H.conj(), delays, "conjugated"),
        (np.fft.fftshift(H, axes=1), delays, "order of frequencies"),
        (H, np.linspace(0, 0.9e-6, 5), "cancel each other"),
        (H[:2], delays, "too few rows"),
        (H * (np.arange(64) != 32)[:, None, None], delays, r"zeros for subcarriers \[32\]"),
    ]:
        with pytest.warns(UserWarning, match=words):
            ofdm.Profile.fit(samples, f, tried)


def test_a_tap_of_no_power_changes_nothing():
    c = reference(24, 4, 1)
    longer = ofdm.Profile([3e-6, *c.echo.delays], [np.zeros((4, 4)), *c.echo.R])
    errors = ofdm.radar_mse(c.replace(echo=longer), ramps(c))
    assert np.allclose(errors, [0, *ofdm.radar_mse(c, ramps(c))])


def test_the_mean_of_the_symbols_is_what_orthogonal_symbols_give():
    c = reference(24, 4, 1)
    X, W = signals(c, np.random.default_rng(0))
    S = np.tile(np.fft.fft(np.eye(2, 12)), (24, 1, 1))
    assert np.allclose(gram(S), 12 * np.eye(2))
    assert np.allclose(ofdm.radar_mse(c, X, W), ofdm.radar_mse(c, X, W, S))
