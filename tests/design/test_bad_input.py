"""Bad input gets an error that names the argument and the cause."""

import tracemalloc

import numpy as np
import pytest
from cases import CASES, JOBS, design, fixed_channel, fixed_pilots

import isacbook as ib

SC = CASES["E"][0]
X, H_HAT, W = fixed_pilots(SC), fixed_channel(SC), np.ones((6, 2))
REFUSED = (ValueError, TypeError)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("R_H", np.full((6, 6), np.nan), "NaN"),
        ("R_G", np.diag([np.inf] * 6), "infinity"),
        ("R_H", np.triu(np.ones((6, 6))), "not Hermitian"),
        ("R_H", 1e-12 * np.triu(np.ones((6, 6))), "not Hermitian"),
        ("R_G", np.eye(6) + 0.1j * np.ones((6, 6)), "not Hermitian"),
        ("R_G", np.diag([1, 1, 1, 1, 1, -0.05]), "indefinite"),
        ("R_G", np.eye(5), "same M"),
        ("R_H", np.ones((6, 5)), "square"),
        ("R_H", np.ones(6), "square"),
        ("R_H", np.zeros((6, 6)), "all zeros"),
        ("R_H", [[1, 0], [0]], "different lengths"),
        ("R_H", "channel.mat", "numeric"),
        ("R_H", np.ma.masked_equal(np.eye(6), 0), "masked"),
        ("n_streams", 4, "at most 3"),
        ("n_com", 2.5, "whole number"),
        ("n_rad", 0, "at least 1"),
        ("n_rad", True, "numeric"),
        ("l_data", np.nan, "NaN"),
        ("l_data", 10**30, "limit"),
        ("l_train", 10**6, "limit"),
        ("p_train", -10, "dB"),
        ("p_data", 0, "dB"),
        ("p_data", [1, 2], "one number"),
        ("p_data", 1j, "real"),
        ("p_data", None, "numeric"),
        ("noise_var", -94, "dB"),
        ("noise_var_rad", np.inf, "infinity"),
    ],
)
def test_scenario(name, value, cause):
    with pytest.raises(REFUSED, match=f"{name}.*{cause}"):
        SC.replace(**{name: value})


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("weight", 1.01, "between 0"),
        ("weight", -0.1, "between 0"),
        ("weight", np.nan, "NaN"),
        ("weight", "mse", "numeric"),
        ("criterion", "rate", "'mse', 'mi'"),
        ("method", "cvx", "'auto', '"),
        ("method", None, "'auto', '"),
        ("tol", -1, "positive"),
        ("max_iter", 2.5, "whole number"),
    ],
)
def test_design_options(job, name, value, cause):
    with pytest.raises(REFUSED, match=f"{name}.*{cause}"):
        design(job, SC, **{name: value})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ib.design_precoder(SC, X, H_HAT.T), "H_hat.*transposed"),
        (lambda: ib.design_precoder(SC, X, np.ones((9, 6, 3))), "H_hat.*transposed"),
        (lambda: ib.design_precoder(SC, X, np.ones((3, 6, 50))), "H_hat.*moveaxis"),
        (lambda: ib.design_precoder(SC, X, H_HAT * np.nan), "H_hat.*NaN"),
        (lambda: ib.design_precoder(SC, X[:, :4], H_HAT), r"X.*\(6, 6\).*\(6, 4\)"),
        (lambda: ib.design_precoder(SC, ib.design_training(SC), H_HAT), "X.*TrainingDesign"),
        (lambda: ib.design_precoder(SC, X, H_HAT, W0=0 * W), "W0.*zeros"),
        (lambda: ib.design_precoder(SC, X, [H_HAT] * 3, W0=[W] * 2), "W0.*H_hat"),
        (lambda: ib.design_joint(SC, W0=W.T), "W0.*transposed"),
        (lambda: ib.design_joint(SC.R_H), "scenario must be a Scenario"),
        (lambda: ib.design_joint(SC, estimator="ml"), "estimator.*'lmmse', 'ls'"),
        (lambda: ib.design_joint(SC, criterion="mi", estimator="ls"), "estimator.*criterion"),
        (lambda: ib.design_training(SC.replace(l_train=3), estimator="ls"), "l_train.*lmmse"),
        (lambda: ib.design_training(SC, estimator="ls", X0=np.ones((6, 6))), "X0.*rank is 1"),
        (lambda: ib.data_mse(SC, X, [W] * 2, [H_HAT] * 3), "W has shape.*H_hat has shape"),
        (lambda: ib.data_mse(SC, X, W, None), "H_hat.*None"),
        (lambda: ib.radar_mse(SC, X, S=np.ones((2, 20))), "S.*without W"),
        (lambda: ib.simulate_link(SC, X, [W] * 3, n_blocks=5), "W.*n_blocks"),
        (lambda: ib.simulate_link(SC, X, W, rng=-1), "rng"),
        (lambda: ib.exponential_correlation(4, 1.2), "coefficient.*at most 1"),
        (lambda: ib.point_target_correlation(4, [0, 9], [-3, 0]), "powers.*dB"),
        (lambda: ib.local_scattering_correlation(4, 0, -1), "spread_deg"),
        (lambda: ib.paper_scenario(np.inf), "snr_train_db.*infinity"),
        (lambda: ib.paper_scenario(antennas=4), "antennas"),
    ],
)
def test_other_arguments(call, message):
    with pytest.raises(REFUSED, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: SC.replace(R_H=np.broadcast_to(1.0, (10**5, 10**5))),
        lambda: SC.replace(R_H=np.broadcast_to(1.0, (5000, 5000))),
        lambda: ib.exponential_correlation(10**6, 0.5),
        lambda: ib.local_scattering_correlation(8, 0, 30, spacing=1e9),
        lambda: ib.draw_channels(SC.R_H, 4, 10**8),
        lambda: ib.simulate_link(SC, X, W, n_blocks=10**7),
        lambda: ib.simulate_link(SC.replace(l_data=10**9), X, W, n_blocks=1),
        lambda: ib.design_precoder(SC, X, np.broadcast_to(H_HAT, (10**9, 3, 6))),
    ],
)
def test_huge_sizes_are_refused_before_they_are_allocated(call):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="too large.*limit"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("gain_H", "gain_G"), [(1, 1e-9), (1e-9, 1), (1e-9, 1e-9), (1, 1e5)])
def test_lopsided_correlations_get_advice_that_works(gain_H, gain_G):
    with pytest.warns(UserWarning, match="To normalise, divide") as caught:
        raw = SC.replace(
            R_H=gain_H * SC.R_H,
            R_G=gain_G * SC.R_G,
            noise_var=gain_H * SC.noise_var,
            noise_var_rad=gain_G * SC.noise_var,
        )
    for name, gain in [("noise_var", gain_H), ("noise_var_rad", gain_G)]:
        assert (f"{name} by {gain:.3g}" in str(caught[0].message)) == (gain != 1)
    # The information does not depend on the scale, so the advice keeps the SNRs.
    mi = ib.design_joint(SC, criterion="mi").objective
    assert ib.design_joint(raw, criterion="mi").objective == pytest.approx(mi, rel=1e-8)
