"""`design_downlink` takes ordinary input as it comes, and names what is wrong with the rest."""

import copy

import numpy as np
import pytest
from downlink_cases import chirps

import isacbook as ib

H, EYE = chirps(4, 3), np.eye(4)
GOOD = dict(H_hat=H, sinr=2, p_data=30)

BAD = [
    (dict(H_hat="H"), TypeError, "H_hat must be numeric"),
    (dict(H_hat=1.0), ValueError, r"H_hat must have shape \(K, M\)"),
    (dict(H_hat=[]), ValueError, "H_hat must have shape"),
    (dict(H_hat=[[1, 2], [1]]), ValueError, "H_hat has rows of different lengths"),
    (dict(H_hat=H * np.nan), ValueError, "H_hat must be finite"),
    (dict(H_hat=H * 1e200), ValueError, "H_hat.* Check the units"),
    (dict(H_hat=np.ones((100, 100))), ValueError, "H_hat is too large, with 100 users"),
    (dict(H_hat=np.ones((5000, 2))), ValueError, "H_hat is too large, with 5,000 users"),
    (dict(H_hat=np.ones((2, 30)), method="sdp"), ValueError, "at most 24 antennas"),
    (dict(sinr=0), ValueError, "sinr must be positive.* in dB"),
    (dict(sinr=[2, 0, 2]), ValueError, "a user who needs no floor, pass 1e-9"),
    (dict(sinr=[5, -3, 5]), ValueError, "sinr must be positive, not -3.* in dB"),
    (dict(sinr=None), TypeError, "sinr must be numeric"),
    (dict(sinr=2j), ValueError, "sinr must be real"),
    (dict(sinr=np.inf), ValueError, "sinr must be finite"),
    (dict(sinr=1e30), ValueError, "sinr is 300 dB"),
    (dict(sinr=[]), ValueError, "sinr must be one number, or one for each of the 3 users"),
    (dict(sinr=[1, 2]), ValueError, "sinr must be one number, or one for each of the 3 users"),
    (dict(H_hat=H.T, sinr=[1, 2, 3]), ValueError, r"sinr .* H_hat.conj\(\).mT"),
    (dict(H_hat=[H, H], sinr=np.ones((2, 3))), ValueError, "sinr .* make several calls.$"),
    (dict(noise_var=1e-18), ValueError, "noise_var_rad took its default"),
    (dict(noise_var=1e-18, R_G=100 * EYE), ValueError, "R_G .* noise_var_rad took its default"),
    (dict(p_data=-10), ValueError, "p_data must be positive.* in dB"),
    (dict(p_data=[1, 1, 1, 1]), ValueError, "p_data must be one number"),
    (dict(noise_var=-90), ValueError, "noise_var must be positive.* in dB"),
    (dict(noise_var=[1, 2, 3]), ValueError, "noise_var_rad is needed"),
    (dict(noise_var_rad=0), ValueError, "noise_var_rad must be positive"),
    (dict(noise_var_rad=1e-300), ValueError, "noise_var_rad .* Check the units"),
    (dict(l_data=2.5), ValueError, "l_data must be a whole number"),
    (dict(R_delta=0.01), ValueError, r"R_delta has shape .* np.eye\(4\)"),
    (dict(R_delta=[0.1, 0.1, 0.1]), ValueError, "R_delta must be a square matrix"),
    (dict(R_delta=np.zeros((3, 3))), ValueError, "R_delta has shape .* 4 antennas"),
    (dict(R_delta=[EYE, EYE]), ValueError, "R_delta must be one matrix .* one for each user"),
    (dict(R_delta=np.ones((4, 4, 3))), ValueError, "R_delta .* users' axis goes first"),
    (dict(R_delta=[EYE, -EYE, EYE]), ValueError, r"R_delta\[1\] is indefinite"),
    (dict(R_delta=1e300 * EYE), ValueError, "R_delta .* Check the units"),
    (dict(R_G=np.eye(3)), ValueError, "R_G has shape .* 4 antennas"),
    (dict(R_G=0 * EYE), ValueError, "R_G is all zeros"),
    (dict(R_G=np.triu(EYE + 1)), ValueError, "R_G is not Hermitian"),
    (dict(R_G=1e-300 * EYE), ValueError, "R_G .* Check the units"),
    (dict(criterion="crb"), ValueError, "Unknown criterion 'crb'"),
    (dict(method="mm"), ValueError, "Unknown method 'mm'.*'auto', 'sdp'"),
    (dict(per_antenna="no"), TypeError, "per_antenna must be True or False"),
    (dict(per_antenna=[1, 2, 3, 4]), TypeError, "per_antenna must be True or False"),
    (dict(tol=0), ValueError, "tol must be positive"),
    (dict(max_iter=0), ValueError, "max_iter must be at least 1"),
]


@pytest.mark.parametrize(("change", "kind", "message"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_is_named(change, kind, message):
    with pytest.raises(kind, match=message):
        ib.design_downlink(**GOOD | change)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({}, dict(H_hat=H.tolist(), sinr=[2, 2, 2], noise_var=(1, 1, 1))),
        ({}, dict(H_hat=np.asfortranarray(H), sinr=np.full((3, 1), 2), p_data=[[30]])),
        ({}, dict(H_hat=H.astype(np.complex64), l_data=32.0, per_antenna=np.False_)),
        ({}, dict(R_delta=0)),
        ({}, dict(R_delta=np.zeros((3, 4, 4)))),
        (dict(H_hat=H[:1]), dict(H_hat=H[0])),
        (dict(H_hat=np.eye(3, 4)), dict(H_hat=np.eye(3, 4, dtype=int))),
        (dict(R_delta=0.01 * EYE), dict(R_delta=[0.01 * EYE] * 3)),
        (
            dict(R_delta=[0 * EYE, EYE / 99, 0 * EYE]),
            dict(R_delta=[EYE / 1e12, EYE / 99, 0 * EYE]),
        ),
        (dict(noise_var=0.5), dict(noise_var=0.5, noise_var_rad=0.5)),
    ],
)
def test_two_ways_to_say_the_same(one, other):
    designs = [ib.design_downlink(**GOOD | change) for change in (one, other)]
    assert designs[0].objective == pytest.approx(designs[1].objective, rel=1e-5)
    assert designs[0].W.shape == designs[1].W.shape


@pytest.mark.parametrize("method", ["auto", "sdp"])
def test_inputs_are_not_changed(method):
    arrays = dict(
        H_hat=np.array([H, 2 * H]),
        sinr=np.array([1.0, 2, 1]),
        noise_var=np.array([1.0, 2, 3]),
        R_delta=np.array([0.01 * EYE + 0j] * 3),
        R_G=ib.exponential_correlation(4, 0.5j).copy(),
    )
    before = copy.deepcopy(arrays)
    ib.design_downlink(**arrays, p_data=30, noise_var_rad=1, method=method)
    for name, value in arrays.items():
        np.testing.assert_array_equal(value, before[name])
        assert value.flags.writeable
