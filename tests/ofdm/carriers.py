"""Carriers for the tests and the benchmark of `ofdm`."""

import numpy as np

import isacbook as ib
from isacbook import ofdm
from isacbook.presentation import gaussian, gram


def profile(delays_us, M, magnitude, turn):
    powers = 0.6 ** np.arange(len(delays_us))
    R = [
        p * ib.exponential_correlation(M, magnitude * np.exp(1j * turn * (k + 1)))
        for k, p in enumerate(powers / powers.sum())
    ]
    return ofdm.Profile(1e-6 * np.array(delays_us), R)


def reference(N, M, l_train, link=(0, 0.4, 1.3), echo=(0.5, 1, 1.5, 2.2)):
    """Return the carrier whose optima an independent prototype found."""
    return ofdm.Carrier(
        (np.arange(N) - N / 2) * 30e3,
        profile(link, M, 0.8, 0.7),
        profile(echo, M, 0.9, -1),
        p_train=2,
        p_data=3,
        n_com=2,
        n_streams=2,
        l_train=l_train,
        l_data=12,
    )


def ramps(c):
    """Return pilots of one slot, in which each antenna has its own phase ramp."""
    n, m = np.ogrid[: len(c.frequencies), : c.narrowband.n_tx]
    return (
        np.sqrt(c.narrowband.p_train / m.size) * np.exp(2j * np.pi * n * m / m.size)[..., None]
    )


def reference_estimate(c):
    n, r, m = np.ogrid[: len(c.frequencies), :2, : c.narrowband.n_tx]
    return np.exp(1j * (r + 1) * (m + 1) ** 2 / 3) * np.cos((r + 1) * n / 7 + m)


def awkward(seed):
    """Return a small carrier with holes, in no order, and with taps of any rank."""
    rng = np.random.default_rng(seed)
    M, n_com, N = rng.integers(1, 6), rng.integers(1, 4), rng.integers(1, 25)
    tones = np.r_[0, 1, rng.permutation(np.arange(2, 32))][:N]

    def taps():
        count = rng.integers(1, 5)
        R = np.array([gram(gaussian(rng, M, rng.integers(1, M + 1))) for _ in range(count)])
        return ofdm.Profile(rng.uniform(-0.2e-6, 2e-6, count), R * M / np.trace(R.sum(0)).real)

    return ofdm.Carrier(
        60e3 * rng.permutation(tones - 16),
        taps(),
        taps(),
        p_train=10 ** rng.uniform(-1, 1.5),
        p_data=10 ** rng.uniform(-1, 1.5),
        n_com=n_com,
        n_rad=rng.integers(1, 4),
        n_streams=rng.integers(1, min(M, n_com) + 1),
        l_train=rng.integers(1, M + 2),
        l_data=rng.integers(1, 9),
        noise_var=rng.uniform(0.3, 3),
        noise_var_rad=10 ** rng.uniform(0, 2),
    )


def street(N, M):
    """Return a carrier whose taps are narrow clusters, heard faintly."""

    def taps(delays_us, angles):
        R = [ib.local_scattering_correlation(M, angle, 5) / len(angles) for angle in angles]
        return ofdm.Profile(1e-6 * np.array(delays_us), R)

    link = taps([0, 0.4, 1.3, 1.9], [-30, -5, -50, 10])
    echo = taps([0.5, 1, 1.5, 2.2], [20, 50, 35, -15])
    return reference(N, M, 1).replace(link=link, echo=echo, p_train=30 / N, noise_var_rad=N)
