"""Samples that misfit the model are noticed, and errors can be measured on them."""

import warnings

import numpy as np
import pytest
from cases import CRITERIA, JOBS

import isacbook as ib
from isacbook.model.linalg import hermitian_sqrt

CLOUD = ib.local_scattering_correlation(8, -30, 6)
H = ib.draw_channels(CLOUD, 4, 500, rng=0)
HIGH = hermitian_sqrt(0.9 ** (np.subtract.outer(range(4), range(4)) ** 2 / 9))
SC = ib.paper_scenario(10, 10, R_H=CLOUD, n_streams=2)
D = ib.design_joint(SC)


def rays(n_rx, n_tx, spread):
    """One ray in each snapshot, with a random phase, that arrives from any side."""
    rng = np.random.default_rng(1)
    a = ib.steering_vectors(n_tx, rng.normal(-30, spread, 300)).T.conj()
    b = ib.steering_vectors(n_rx, rng.uniform(-90, 90, 300)) * np.exp(
        2j * np.pi * rng.random(300)
    )
    return b.T[:, :, None] * a[:, None]


def on_subcarriers(H):
    """Each snapshot on 64 subcarriers, with one delay and a little noise."""
    wide = H[:, None] * np.exp(0.3j * np.arange(64))[:, None, None]
    return wide + 0.05 * np.random.default_rng(0).standard_normal(wide.shape)


MISFITS = {
    "two snapshots": (ib.draw_channels(np.eye(32), 4, 2, rng=0), "too few rows: 8 for 32"),
    "two snapshots on many subcarriers": (
        on_subcarriers(ib.draw_channels(np.eye(32), 4, 2, rng=0)),
        "too few rows: 8 for 32",
    ),
    "small offset on a large array": (
        ib.draw_channels(ib.local_scattering_correlation(64, -30, 6), 4, 500, rng=1) + 0.3j,
        "mean of samples",
    ),
    "parts kept apart": (np.array([H.real, H.imag]), "imaginary parts"),
    "snapshots last": (np.moveaxis(H, 0, -1), "Are the 500 of the last axis transmit antennas"),
    "a dead antenna": (H * (np.arange(8) != 5), r"zeros for transmit antennas \[5\]"),
    "offset": (H + 0.5 + 0.5j, "mean of samples holds 3.%"),
    "offset in a table, in volts": (1e-7 * (H.reshape(-1, 8) - 0.7), "mean of samples"),
    "steady path": (
        H + ib.steering_vectors(4, 30) @ ib.steering_vectors(8, 9).T,
        "steady path",
    ),
    "magnitudes": (abs(H), "magnitudes"),
    "decibels": (20 * np.log10(1e-5 * abs(H)), "decibels"),
    "correlated receive antennas": (HIGH @ H, "rows of each snapshot.*alike"),
    "line of sight": (rays(4, 8, 6), "line of sight"),
    "line of sight, other sizes": (rays(9, 3, 40), "line of sight"),
    "zeros": (0 * H, "too few rows: 0"),
}


@pytest.mark.parametrize("case", MISFITS)
def test_misfit_is_named_and_the_estimate_is_unchanged(case):
    samples, message = MISFITS[case]
    with pytest.warns(UserWarning, match=message):
        R = ib.sample_correlation(samples)
    rows = samples.reshape(-1, samples.shape[-1])
    assert np.allclose(R, np.einsum("ki,km->im", rows.conj(), rows) / len(rows), atol=0)


@pytest.mark.filterwarnings("error")
def test_repeated_snapshots_are_not_taken_for_a_mean():
    for start in range(0, 100, 5):
        five = H[start : start + 5]
        assert np.allclose(
            ib.sample_correlation(five.repeat(64, 0)), ib.sample_correlation(five)
        )


@pytest.mark.parametrize("M", [4, 32])
def test_subcarriers_as_load_channels_arranges_them_are_quiet(M):
    taps = ib.draw_channels(ib.local_scattering_correlation(M, 10, 20), 2, 40 * 6, rng=0)
    ib.sample_correlation(np.fft.fft(taps.reshape(40, 6, 2, M), 32, axis=1))


def test_clean_samples_are_quiet():
    rng = np.random.default_rng(3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(400):
            M, N = rng.choice([1, 2, 3, 8, 32]), rng.choice([1, 2, 4, 16])
            R = ib.local_scattering_correlation(M, rng.uniform(-60, 60), rng.choice([0, 2, 30]))
            K = 2 * (M // N + rng.choice([1, 5, 20, 100]))
            samples = 10.0 ** rng.integers(-9, 4) * ib.draw_channels(R, N, K, rng=rng)
            shapes = [(K, N, M), (K * N, M), (2, K // 2, N, M)]
            ib.sample_correlation(samples.reshape(shapes[rng.integers(3)]))
    assert [str(w.message) for w in caught] == []


@pytest.mark.parametrize(("gain_H", "gain_G"), [(1, 1 / 64), (10, 1), (0.1, 0.1), (1, 10)])
def test_the_scale_warning_names_just_the_designs_that_move(gain_H, gain_G):
    with pytest.warns(UserWarning, match="mutual information are not affected") as caught:
        raw = SC.replace(
            R_H=gain_H * SC.R_H, R_G=gain_G * SC.R_G, noise_var=gain_H, noise_var_rad=gain_G
        )

    def score(job, criterion, sc, gain):
        """Design in the scenario `sc`, and weigh the link against the radar in SC."""
        if job == "training":
            X = ib.design_training(sc, criterion=criterion).X
            return ib.channel_mse(SC, X) / ib.radar_mse(SC, X)
        if job == "precoder":
            W = ib.design_precoder(sc, D.X, gain**0.5 * H[0], criterion=criterion).W
            return ib.data_mse(SC, D.X, W, H[0]) / ib.radar_mse(SC, D.X, W)
        d = ib.design_joint(sc, criterion=criterion)
        return ib.data_mse_bound(SC, d.X, d.W) / ib.radar_mse(SC, d.X, d.W)

    for job in JOBS:
        for criterion in CRITERIA:
            ratio = score(job, criterion, raw, gain_H) / score(job, criterion, SC, 1)
            named = criterion == "mse" and f"design_{job}" in str(caught[0].message)
            assert abs(ratio - 1) > 0.1 if named else abs(ratio - 1) < 1e-3


def test_a_seed_gives_the_link_of_the_first_release():
    link = ib.simulate_link(ib.paper_scenario(), np.eye(8), np.eye(8, 4), rng=7)
    errors = [link.channel_error.mean(), link.data_error.mean(), link.radar_error.mean()]
    assert errors == pytest.approx([3.49858580381, 2.80513753695, 2.11498127686], rel=1e-9)


@pytest.mark.parametrize("names", ["H", "G", "HG"])
def test_a_links_own_channels_give_the_same_link(names):
    first = ib.simulate_link(SC, D.X, D.W, n_blocks=40, rng=1)
    own = {name: getattr(first, name) for name in names}
    again = ib.simulate_link(SC, D.X, D.W, **own, rng=1)
    assert np.array_equal(again.S_hat, first.S_hat) and np.array_equal(again.G_hat, first.G_hat)
    assert not any(np.shares_memory(getattr(again, name), own[name]) for name in names)


def test_one_matrix_serves_every_block():
    """With X = I, the estimate of a fixed channel shrinks it by a half and adds noise."""
    sc = ib.Scenario(np.eye(8), np.eye(8), p_train=8, p_data=1, n_streams=2)
    link = ib.simulate_link(sc, np.eye(8), D.W, H=H[0], n_blocks=4000, rng=0)
    expected = (np.linalg.norm(H[0]) ** 2 / 4 + 8) / 4
    assert abs(link.channel_error.mean() - expected) < 5 * link.channel_error.std() / 4000**0.5
    assert len(ib.simulate_link(sc, np.eye(8), D.W, H=H[0]).H) == 1


@pytest.mark.parametrize("samples", [HIGH @ H, rays(4, 8, 6)])
def test_channels_of_one_stream_show_in_the_bit_errors(samples):
    promised = ib.simulate_link(SC, D.X, D.W, rng=0).bit_error_rate.mean()
    link = ib.simulate_link(SC, D.X, D.W, H=samples, rng=0)
    assert np.array_equal(link.H, samples) and link.bit_error_rate.mean() > 5 * promised


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"H": 1e-6 * H}, "H has .*e-1. times the power.*square root"),
        ({"G": np.full((20, 8, 8), 5)}, "G has 25 times the power"),
        ({"H": H.conj()}, r"mirror image.*R_H.conj\(\)"),
    ],
)
def test_channels_that_are_not_the_scenarios(own, message):
    with pytest.warns(UserWarning, match=message):
        ib.simulate_link(SC, D.X, D.W, **own, rng=0)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"H": H.mT}, r"H must have shape \(n_com, M\).*transposed.*H.conj\(\).mT"),
        ({"H": np.moveaxis(H, 0, -1)}, "H must.*moveaxis"),
        ({"G": H}, r"G must have shape \(n_rad, M\)"),
        ({"H": H[:0]}, "H is empty"),
        ({"H": H * np.nan}, "H.*NaN"),
        ({"H": H, "n_blocks": 1000}, "n_blocks = 1000, but H has 500"),
        ({"H": H, "G": np.ones((7, 8, 8))}, "H has shape.*G has shape"),
    ],
)
def test_bad_channels(own, message):
    with pytest.raises(ValueError, match=message):
        ib.simulate_link(SC, D.X, D.W, **own)
