"""The formulas agree with the paper's on a larger array, and with the simulator."""

import re
import tracemalloc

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
    with pytest.warns(UserWarning, match="times the power that link.R gives"):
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


@pytest.mark.parametrize(
    ("f", "longest"),
    [
        (312.5e3 * np.r_[-26:0, 1:27], 0.29e-6),
        (30e3 * np.arange(24), 1.3e-6),
        (30e3 * np.arange(612), 2.3e-6),
        (3.5e9 + 30e3 * np.arange(3276), 1e-6),
    ],
)
def test_the_advised_grid_explains_paths_at_any_delays_and_makes_a_carrier(f, longest):
    rng, B = np.random.default_rng(0), np.ptp(f)
    paths = ofdm.Profile(rng.uniform(0, longest, 20), [np.eye(2) / 20] * 20)
    H = paths.response(gaussian(rng, 50, 20, 2, 2) / 20**0.5, f)
    grid = np.linspace(-3 / B, longest + 3 / B, int(B * longest) + 10)
    fitted = ofdm.Profile.fit(H, f, grid)
    c = ofdm.Carrier(f, fitted, paths, p_train=10, p_data=1, n_com=2, l_train=1, l_data=1)
    link = ofdm.simulate_link(c, ramps(c), np.ones((len(f), 2, 2)), H=H, rng=0)
    assert fitted.explained > 0.999
    assert link.channel_error.mean() < 1.1 * ofdm.channel_mse(c, ramps(c)).mean()


def test_a_grid_that_fails_across_a_hole_is_told_so():
    f, link = 30e3 * np.r_[:64, 128:192], reference(24, 4, 1).link
    H = link.response(gaussian(np.random.default_rng(0), 50, 3, 2, 4), f)
    with pytest.warns(UserWarning, match="cancel each other.*hole"):
        ofdm.Profile.fit(H, f, np.arange(-2, 12) / np.ptp(f))


def test_a_full_carrier_takes_a_tap_for_each_range_cell():
    f, taps = 30e3 * np.arange(3276), gaussian(np.random.default_rng(0), 230, 1, 1)
    cells = ofdm.Profile(np.arange(230) / (3276 * 30e3), np.ones((230, 1, 1)))
    found = ofdm.lmmse_estimate(cells.response(taps, f), np.ones((3276, 1, 1)), cells, f, 1)
    assert np.allclose(found, taps * 3276 / 3277)


def test_taps_that_share_their_lags_have_the_errors_of_the_larger_array():
    c = reference(24, 2, 1, link=[0.9, 0, 0.3, 0.6, 1.5, 1.5001])
    X, _ = signals(c, np.random.default_rng(0))
    turns = np.exp(-2j * np.pi * np.outer(c.frequencies, c.link.delays))
    B = np.kron(turns[:, :, None], np.eye(2))
    E = np.linalg.inv(np.linalg.inv(block_diag(*c.link.R)) + gram(B @ X).sum(axis=0))
    assert np.allclose(
        ofdm.channel_mse(c, X), np.einsum("nam,ab,nbm->n", B.conj(), E, B), 1e-10
    )


@pytest.mark.parametrize(
    ("N", "M", "taps", "sizes"),
    [
        (100, 8, 4, {"n_com": 4, "n_streams": 4, "l_train": 8, "l_data": 32}),
        (100, 16, 2, {"n_com": 1, "n_streams": 1, "n_rad": 1, "l_data": 1}),
        (100, 2, 2, {"n_com": 16, "n_rad": 1, "l_data": 50}),
        (100, 4, 2, {"n_com": 4, "n_streams": 4, "n_rad": 1, "l_data": 100}),
        (10, 8, 20, {"l_data": 1}),
    ],
)
def test_the_most_blocks_that_are_allowed_fit_in_the_limit(monkeypatch, N, M, taps, sizes):
    monkeypatch.setattr("isacbook.model.validate.MAX_ENTRIES", 2**21)
    c = reference(N, M, 1, echo=np.linspace(0, 2, taps)).replace(**sizes)
    X, W = signals(c, np.random.default_rng(0))
    with pytest.raises(ValueError, match="Run at most") as refusal:
        ofdm.simulate_link(c, X, W, n_blocks=10**6)
    tracemalloc.start()
    ofdm.simulate_link(c, X, W, n_blocks=int(re.findall(r"most (\d+)", str(refusal.value))[0]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 0.4 < peak / (16 * 2**21) < 1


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
