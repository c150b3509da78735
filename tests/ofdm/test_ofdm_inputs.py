"""Bad input gets an error that names the argument and the cause."""

import re

import numpy as np
import pytest
from carriers import ramps, reference, reference_estimate

from isacbook import ofdm
from isacbook.ofdm import Profile

c = reference(24, 4, 1)
f, X, H, W = c.frequencies, ramps(c), reference_estimate(c), np.ones((24, 4, 2))
EYES = [np.eye(4)] * 2

REFUSED = {
    "delays must be in seconds.*microseconds": lambda: Profile([0, 0.4], EYES),
    "delays holds 1e-06 more than once": lambda: Profile([1e-6, 1e-6], EYES),
    "delays must be a list": lambda: Profile([], EYES),
    "delays must be finite": lambda: Profile([0, np.nan], EYES),
    r"R must have shape \(taps, M, M\) = \(2, any": lambda: Profile([0, 1e-6], np.eye(4)),
    r"R\[1\] is indefinite": lambda: Profile([0, 1e-6], [np.eye(4), -np.eye(4)]),
    r"R\[0\] must be a square": lambda: Profile([0, 1e-6], np.ones((2, 3, 4))),
    "R is all zeros": lambda: Profile([0], [[[0]]]),
    "taps × M of R is too large": lambda: Profile(1e-9 * np.arange(600), EYES * 300),
    "frequencies must be in hertz.*MHz": lambda: c.replace(frequencies=3500 + f / 1e6),
    "nanoseconds by 1e-9": lambda: Profile([0, 30], EYES),
    "kHz by 1e3": lambda: c.replace(frequencies=f / 1e3),
    "indices of subcarriers": lambda: c.replace(frequencies=range(24)),
    "frequencies holds 0 more than once": lambda: c.replace(frequencies=[0, 3e4, 0]),
    "frequencies must be a list": lambda: c.replace(frequencies=f.reshape(2, 12)),
    "32 antennas.*room for 31 of each": lambda: reference(17_000, 32, 1),
    "80 taps.*room for 71.*evenly": lambda: reference(3276, 2, 1, np.geomspace(0.1, 2, 80)),
    "100 may take over 2 GiB. Run at most": lambda: ofdm.simulate_link(
        reference(3276, 8, 8).replace(l_data=32), np.ones((3276, 8, 8)), np.ones((3276, 8, 2))
    ),
    "Lower l_data": lambda: ofdm.simulate_link(c.replace(l_data=10**7), X, W, n_blocks=1),
    "link must be an ofdm.Profile": lambda: c.replace(link=np.eye(4)),
    "but echo has 1": lambda: c.replace(echo=Profile([0], [[[1]]])),
    "p_train must be positive": lambda: c.replace(p_train=-3),
    "unexpected keyword argument 'p_pilot'": lambda: c.replace(p_pilot=3),
    "carrier must be an ofdm.Carrier, not Scenario": lambda: ofdm.design_training(c.narrowband),
    "weight must lie between": lambda: ofdm.design_training(c, 2),
    "per_subcarrier must be True or": lambda: ofdm.design_training(c, per_subcarrier="no"),
    "tol must be positive": lambda: ofdm.design_precoder(c, X, H, tol=0),
    r"X must have shape \(N, M, l_train\) = \(24, 4, 1\)": lambda: ofdm.channel_mse(c, X[0]),
    r"H_hat must have shape \(..., N, n_com, M\)": lambda: ofdm.design_precoder(c, X, H.mT),
    "W must have shape": lambda: ofdm.data_mse(c, X, W[:1], H),
    "stacks differ": lambda: ofdm.data_mse(c, X, [W] * 2, [H] * 3),
    "S is given without W": lambda: ofdm.radar_mse(c, X, S=np.ones((24, 2, 12))),
    "Y must have shape": lambda: ofdm.lmmse_estimate(H, X, c.link, f, 1),
    "taps must have shape": lambda: c.link.response(H, f),
    "H is empty": lambda: ofdm.simulate_link(c, X, W, H=H[None][:0]),
    "H has shape.*5 blocks": lambda: ofdm.simulate_link(c, X, W, H=[H] * 2, n_blocks=5),
    "W has shape.*100 blocks": lambda: ofdm.simulate_link(c, X, [W] * 2),
    "n_blocks is too large": lambda: ofdm.simulate_link(c, X, W, n_blocks=10**6),
    r"H must have shape \(snapshots, N": lambda: Profile.fit(H[:, None], f, [0]),
    "H is all zeros": lambda: Profile.fit(0 * H[None], f, [0]),
    "only 1 of the 2 delays": lambda: Profile.fit(H[None], f, [0, 1 / 30e3]),
    "only 24 of the 25 delays": lambda: Profile.fit(H[None], f, np.arange(25) / 750e3),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusal(words):
    with pytest.raises((ValueError, TypeError), match=words):
        REFUSED[words]()


def test_delays_that_the_spacing_confuses_get_a_warning():
    with pytest.warns(UserWarning, match="delays of echo span 33.3 µs.*30000 Hz"):
        c.replace(echo=Profile([1e-6, 1e-6 + 1 / 30e3], np.divide(EYES, 2)))


def test_a_path_gain_left_in_the_profile_gets_a_warning():
    with pytest.warns(UserWarning, match="link.R and noise_var by 1e-10, and echo.R") as caught:
        c.replace(link=Profile(0, [1e-10 * EYES[0]]), echo=Profile(0, [1e-13 * EYES[0]]))
    (warning,) = caught
    assert not re.search("R_H|R_G|joint|mutual|criterion", str(warning.message))
    assert warning.filename == __file__


def test_inputs_are_copied_and_never_changed():
    given = [np.array(A) for A in (f, c.link.delays, c.link.R, X, W, H)]
    own = c.replace(frequencies=given[0], link=Profile(*given[1:3]))
    ofdm.design_precoder(own, given[3], given[5])
    ofdm.simulate_link(own, *given[3:5], H=given[5])
    for A, before in zip(given, (f, c.link.delays, c.link.R, X, W, H), strict=True):
        assert np.array_equal(A, before)
        A *= 2
    assert np.array_equal(ofdm.channel_mse(own.replace(), X), ofdm.channel_mse(c, X))
