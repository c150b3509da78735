"""Sweeps, baselines and regions, against the simulated link and a separate implementation."""

from dataclasses import fields

import numpy as np
import pytest
from cases import CASES, CRITERIA, fixed_pilots
from scipy import stats

import isacbook as ib
from isacbook.experiments.schemes import SCHEMES
from isacbook.model import chunks
from isacbook.solvers import fast

# Complex correlations, σ² ≠ 1, and a radar with a noise level of its own.
SC = CASES["E"][0].replace(noise_var_rad=1.9)
PER_DRAW = ["data_mse", "data_mi", "radar_mse", "radar_mi"]


def plain(sc, weight, criterion):
    """A scheme that designs nothing."""
    return fixed_pilots(sc), np.sqrt(sc.p_data / sc.n_streams) * np.eye(sc.n_tx, sc.n_streams)


def standard_error(samples):
    return samples.std(ddof=1) / np.sqrt(len(samples))


def assert_same_mean(a, b):
    """Two independent samples agree within four standard errors."""
    assert abs(a.mean() - b.mean()) < 4 * np.hypot(standard_error(a), standard_error(b))


def assert_same_draws(a, b, rtol=1e-9):
    for name in PER_DRAW:
        np.testing.assert_allclose(getattr(a, name), getattr(b, name), rtol=rtol)


def by_hand(scheme, sc, weight, criterion):
    """The pilots and precoder of a scheme, from the public design functions."""
    if scheme in ("joint", "sensing"):
        design = ib.design_joint(sc, weight if scheme == "joint" else 0, criterion)
        return design.X, design.W
    X = ib.design_training(sc, weight if scheme == "sequential" else 1, criterion).X
    weight = 1 if scheme == "communication" else weight
    return X, lambda H_hat: ib.design_precoder(sc, X, H_hat, weight, criterion).W


@pytest.mark.parametrize("scheme", sorted(set(SCHEMES) - {"data_only"}))
def test_schemes_agree_with_the_simulated_link(scheme):
    sc = SC.replace(l_data=200, noise_var_rad=19)  # long enough for S Sᴴ ≈ L I
    result = ib.sweep(sc, scheme, 0.4, n_draws=1500, rng=1)
    link = ib.simulate_link(sc, *by_hand(scheme, sc, 0.4, "mse"), n_blocks=1500, rng=2)
    assert_same_mean(result.data_mse, link.data_error / sc.n_streams)
    assert_same_mean(result.radar_mse, link.radar_error / sc.n_tx)
    assert_same_mean(np.full(2, result.channel_mse), link.channel_error / sc.n_tx)


@pytest.mark.parametrize("l_train", [3, 6, 11])
def test_estimates_have_the_right_distribution_for_any_training_length(l_train):
    sc = SC.replace(l_train=l_train)
    design = ib.design_joint(sc)
    result = ib.sweep(sc, lambda *_: (design.X, design.W), n_draws=8000, rng=1)
    link = ib.simulate_link(sc, design.X, design.W, n_blocks=8000, rng=2)
    assert_same_mean(result.data_mse, link.data_error / 2)
    assert_same_mean(result.data_mi, ib.data_mi(sc, design.X, design.W, link.H_hat) / 2)


def test_data_only_radar_agrees_with_an_estimate_from_the_data_slots():
    sc = SC.replace(l_data=200, noise_var_rad=19)
    result = ib.sweep(sc, "data_only", 0.4, n_draws=1500, rng=1)
    X, W, _ = SCHEMES["data_only"](sc, 0.4, "mse")
    link = ib.simulate_link(sc, X, W, n_blocks=1500, rng=2)
    echo = link.Y_rad[..., sc.l_train :]
    G_hat = ib.lmmse_estimate(echo, link.W @ link.S, sc.R_G, sc.noise_var_rad)
    assert_same_mean(result.radar_mse, np.mean(abs(link.G - G_hat) ** 2, axis=(1, 2)))
    assert_same_mean(result.data_mse, link.data_error / sc.n_streams)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_data_only_precoder_is_designed_for_a_radar_without_pilots(criterion):
    X, rule, _ = SCHEMES["data_only"](SC, 0.4, criterion)
    H_hat = ib.draw_channels(SC.R_H - ib.error_covariance(SC, X), SC.n_com, 20, rng=0)
    data, radar = getattr(ib, f"data_{criterion}"), getattr(ib, f"radar_{criterion}")

    def loss(W):
        value = 0.4 * data(SC, X, W, H_hat) / 2 + 0.6 * radar(SC, 0 * X, W) / 6
        return value if criterion == "mse" else -value

    W = rule(H_hat)
    assert np.all(loss(W) < loss(ib.design_precoder(SC, X, H_hat, 0.4, criterion).W))
    for nudge in 1e-3 * ib.draw_channels(np.eye(2), 6, 10, rng=1):
        nearby = (W + nudge) * SC.p_data**0.5
        nearby /= np.linalg.norm(W + nudge, axis=(1, 2), keepdims=True)
        assert np.all(loss(W) < loss(nearby))


@pytest.mark.parametrize(
    ("scheme", "data", "radar"),
    [("sequential", 0.433, 0.258), ("existing", 0.436, 0.289), ("communication", 0.430, 0.361)],
)
def test_figure_5_matches_a_separate_implementation(scheme, data, radar):
    result = ib.sweep(ib.paper_scenario(1, 10), scheme, 0.8)
    for samples, reference in [(result.data_mse, data), (result.radar_mse, radar)]:
        error = samples.std() * np.sqrt(1 / 400 + 1 / 1000)  # the reference has 400 draws
        assert abs(samples.mean() - reference) < 4 * error


@pytest.mark.parametrize(("criterion", "sign"), [("mse", 1), ("mi", -1)])
def test_existing_scheme_is_not_left_in_poor_local_optima(criterion, sign):
    sc = ib.paper_scenario(1, 20)

    def from_a_random_start(sc, weight, criterion):
        X, W0 = ib.design_training(sc, 1, criterion).X, ib.draw_channels(np.eye(4), 8, 1, rng=0)
        return X, lambda H_hat: ib.design_precoder(sc, X, H_hat, weight, criterion, W0=W0[0]).W

    def loss(scheme):
        result = ib.sweep(sc, scheme, 0.8, criterion, n_draws=100)
        data, radar = (getattr(result, f"{job}_{criterion}") for job in ("data", "radar"))
        return sign * np.mean(0.8 * data + 0.2 * radar)

    assert loss("existing") < loss(from_a_random_start) + 1e-4


def test_sensing_and_jensen_figures_match_a_separate_implementation():
    sensing = ib.sweep(ib.paper_scenario(1, 10), "sensing", n_draws=2)
    assert sensing.radar_mse == pytest.approx(0.1483, abs=5e-5)
    joint = ib.sweep([ib.paper_scenario(snr, snr) for snr in (0, 10, 20)], "joint")
    assert joint.data_mse_bound == pytest.approx([0.644, 0.127, 0.0139], rel=5e-3)
    assert joint.data_mse.mean(axis=1) == pytest.approx([0.706, 0.309, 0.097], abs=0.01)
    assert np.all(joint.data_mi_bound > joint.data_mi.mean(axis=1))


@pytest.mark.parametrize("criterion", CRITERIA)
def test_bounds_and_radar_metrics_rebuild_the_joint_objective(criterion):
    result = ib.sweep(SC, "joint", 0.4, criterion, n_draws=2)
    data, radar = (getattr(result, n % criterion) for n in ("data_%s_bound", "radar_%s"))
    objective = ib.design_joint(SC, 0.4, criterion).objective
    assert 0.4 * data + 0.6 * radar == pytest.approx(objective)


@pytest.mark.parametrize("scheme", ["sequential", "communication", "joint"])
def test_own_scheme_gets_the_draws_of_the_named_one(scheme):
    own = ib.sweep(SC, lambda *given: by_hand(scheme, *given), 0.3, "mi", n_draws=20)
    assert_same_draws(own, ib.sweep(SC, scheme, 0.3, "mi", n_draws=20))


def test_points_calls_and_batches_share_their_draws(monkeypatch):
    alone = ib.sweep(SC, plain, n_draws=50, rng=3)
    monkeypatch.setattr(chunks, "ENTRIES", 7 * 36)
    among = ib.sweep([SC.replace(p_data=1), SC, SC], plain, n_draws=50, rng=3)
    along = ib.trade_off(SC, plain, [0.2, 0.9], n_draws=50, rng=3)
    for row in (*among.data_mse[1:], *along.data_mse):
        np.testing.assert_allclose(row, alone.data_mse)
    assert np.all(among.data_mse[0] > alone.data_mse)
    assert not np.allclose(ib.sweep(SC, plain, n_draws=50, rng=4).data_mse, alone.data_mse)


def test_draws_stay_paired_across_sizes():
    result = ib.sweep([SC.replace(n_com=n) for n in (2, 3, 5)], plain, n_draws=200)
    assert np.all(np.diff(result.data_mse, axis=0) < 0)  # one more antenna never hurts


def test_unitary_factor_in_the_pilots_changes_no_draw():
    X, W = plain(SC, 0.5, "mse")
    turned = ib.sweep(SC, lambda *_: (np.fft.fft(X, norm="ortho"), W), n_draws=50)
    assert_same_draws(turned, ib.sweep(SC, plain, n_draws=50))


def test_scaling_powers_and_noise_together_changes_no_draw():
    names = ("p_train", "p_data", "noise_var", "noise_var_rad")
    watts = SC.replace(**{name: 1e-13 * getattr(SC, name) for name in names})
    assert_same_draws(*(ib.sweep(sc, plain, n_draws=50) for sc in (SC, watts)))


def test_trade_off_gives_up_sensing_for_communication():
    edge = ib.trade_off(SC, "sequential", [0.1, 0.5, 0.9, 1], n_draws=100)
    assert np.all(np.diff(edge.data_mse.mean(axis=1)) < 0)
    assert np.all(np.diff(edge.radar_mse.mean(axis=1)) > 0)
    assert np.isnan(edge.data_mse_bound).all() and np.isnan(edge.data_mi_bound).all()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_every_scheme_takes_awkward_scenarios(scheme, criterion):
    scalar = ib.Scenario(1, 1, p_train=1, p_data=1, n_com=1, n_streams=1)
    points = [scalar, CASES["F"][0], CASES["G"][0], SC.replace(n_com=9, l_train=8)]
    result = ib.sweep(iter(points), scheme, 0.5, criterion, n_draws=4)
    for name in PER_DRAW:
        values = getattr(result, name)
        assert values.shape == (4, 4) and np.all(values >= 0) and np.isfinite(values).all()


def test_shapes_and_summary():
    one, many = ib.sweep(SC, plain, n_draws=5), ib.trade_off(SC, plain, n_draws=5)
    for field in fields(ib.Performance):
        draws = (5,) if field.name in PER_DRAW else ()
        assert np.shape(getattr(one, field.name)) == draws
        assert getattr(many, field.name).shape == (11, *draws)
    assert ib.trade_off(SC, plain, 0.5, n_draws=5).data_mse.shape == (5,)
    assert ib.trade_off(SC, plain, [[0, 1]], n_draws=5).data_mse.shape == (2, 5)  # loadmat
    assert f"{one.data_mse.mean():#.4g} ± " in repr(one)
    assert len(repr(many).splitlines()) == 2 + 11


def test_summary_keeps_the_digits_of_small_errors():
    result = ib.sweep(SC.replace(p_train=1e7, p_data=1e7), plain, n_draws=7)
    assert result.radar_mse[0] < 1e-5
    assert f"{result.radar_mse[0]:.3e} ± 0 " in repr(result)


@pytest.mark.parametrize("scheme", ["sequential", "data_only"])
def test_a_precoder_that_stops_short_warns(scheme, monkeypatch):
    monkeypatch.setattr(fast.precoder, "MAX_ITER", 2)
    with pytest.warns(ib.ConvergenceWarning) as caught:
        ib.sweep(SC, scheme, n_draws=5)
    assert any("channels" in str(warning.message) for warning in caught)


def test_margin_is_students():
    samples = np.random.default_rng(0).exponential(size=(3, 7))
    mean, margin = ib.mean_and_margin(samples, level=0.9)
    expected = stats.ttest_1samp(samples, 0, axis=1).confidence_interval(0.9)
    np.testing.assert_allclose([mean - margin, mean + margin], expected)


def test_intervals_cover_the_mean_as_often_as_they_promise():
    draws = ib.sweep(SC, plain, n_draws=50_000).data_mse
    means, margins = ib.mean_and_margin(draws.reshape(500, 100))
    covered = np.mean(abs(means - draws.mean()) < margins)
    assert abs(covered - 0.95) < 4 * np.sqrt(0.95 * 0.05 / 500)


X, W = plain(SC, 0.5, "mse")


@pytest.mark.parametrize(
    ("changes", "error", "said"),
    [
        ({"scenarios": []}, ValueError, "scenarios is empty"),
        ({"scenarios": None}, TypeError, "scenarios must be a Scenario.*NoneType"),
        ({"scenarios": [0, 5, 10]}, TypeError, "scenarios.*int.*replace"),
        ({"scheme": "proposed"}, ValueError, "Unknown scheme.*'sequential'.*'data_only'"),
        ({"scheme": ["joint"]}, ValueError, "Unknown scheme"),
        ({"weight": 1.2, "scheme": "sensing"}, ValueError, "weight must lie"),
        ({"weight": [0.2, 0.8]}, ValueError, "weight must be one number"),
        ({"criterion": "rate", "scheme": plain}, ValueError, "Unknown criterion"),
        ({"n_draws": 1}, ValueError, "n_draws must be at least 2"),
        ({"n_draws": 10.5}, ValueError, "n_draws must be a whole number"),
        ({"n_draws": 10**8}, ValueError, "n_draws is too large"),
        ({"rng": -1}, ValueError, "rng"),
        ({"progress": "no"}, TypeError, "progress"),
        ({"scheme": lambda *_: X}, TypeError, r"scheme must return the pair \(X, W\)"),
        ({"scheme": lambda *_: (W, X)}, ValueError, "scheme's X must have shape"),
        ({"scheme": lambda *_: (X, W.T)}, ValueError, "scheme's W.*transposed"),
        ({"scheme": lambda *_: (X, lambda H: np.nan * W)}, ValueError, "scheme's W.*NaN"),
        ({"scheme": lambda *_: (X, lambda H: [W, W])}, ValueError, "a precoder for each"),
    ],
)
def test_sweep_refuses_bad_input(changes, error, said):
    with pytest.raises(error, match=said):
        ib.sweep(**{"scenarios": SC, "n_draws": 3} | changes)


@pytest.mark.parametrize("weights", [[], [0.5, 2], [np.nan], np.eye(2), [0.5j]])
def test_trade_off_refuses_bad_weights(weights):
    with pytest.raises(ValueError, match="weights"):
        ib.trade_off(SC, weights=weights)


def test_trade_off_takes_one_scenario():
    with pytest.raises(TypeError, match="scenario must be a Scenario, not list"):
        ib.trade_off([SC, SC])


@pytest.mark.parametrize(
    ("samples", "level", "said"),
    [
        (1.0, 0.95, "two draws"),
        ([[1], [2]], 0.95, "two draws"),
        ([1, np.nan], 0.95, "samples must be finite"),
        ([1, 1j], 0.95, "samples must be real"),
        ([1, 2], 95, "level.*0.95"),
    ],
)
def test_margin_refuses_bad_input(samples, level, said):
    with pytest.raises(ValueError, match=said):
        ib.mean_and_margin(samples, level)


@pytest.mark.parametrize(
    ("X_gain", "rule", "message"),
    [
        (2, lambda W: W, "4 times p_train, 6 dB"),
        (1, lambda W: 1.1 * W, "1.21 times p_data"),
        (0.5, lambda W: lambda H: W * (1 + (H[:, :1, :1].real > 0)), "4 times p_data"),
    ],
)
def test_a_scheme_that_overspends_is_told_by_how_much(X_gain, rule, message):
    sc = ib.paper_scenario()
    d = ib.design_joint(sc)
    with pytest.warns(UserWarning, match=message) as caught:
        ib.sweep([sc, sc], lambda *_: (X_gain * d.X, rule(d.W)), n_draws=20)
    assert len(caught) == 1
