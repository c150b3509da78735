"""Floors that cannot be met are refused with a proof, and with advice that works."""

import re
from dataclasses import replace

import numpy as np
import pytest
from cases import gaussian
from downlink_cases import (
    REFERENCES,
    Referee,
    advice,
    certify,
    chirps,
    highest_floor,
    lowered,
    refute,
)

import isacbook as ib
from isacbook.model import chunks

PLAIN, ROBUST = REFERENCES["four users"][0], REFERENCES["robust"][0]
TARGETS = ib.point_target_correlation(8, [-20, 30])
METHODS = ("auto", "sdp")

# The reference problems have two data slots.
pytestmark = pytest.mark.filterwarnings("ignore:The design lights")


@pytest.mark.parametrize("snr_db", [-40, -10, 20])
@pytest.mark.parametrize("spread", [1e-6, 1e-3, 1])
def test_floors_at_the_limit_that_the_uplink_gives(spread, snr_db):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        H = gaussian(rng, 3) + spread * gaussian(rng, 4, 3)
        problem = dict(H_hat=H, p_data=10 ** (snr_db / 10), criterion="mi")
        problem["sinr"] = highest_floor(H, problem["p_data"])
        certify(problem, ib.design_downlink(**problem))
        refute(lowered(problem, -0.001))


@pytest.mark.parametrize("method", METHODS)
def test_a_refusal_says_how_far_the_floors_must_fall(method):
    with pytest.raises(ValueError, match="sinr cannot be met") as error:
        ib.design_downlink([1, 1j], 40, p_data=2, method=method)
    assert 10 <= advice(error.value) <= 10.1
    assert "more of p_data" not in str(error.value)


def refusal(*arguments, **options):
    with pytest.raises(ib.InfeasibleError, match="sinr cannot be met") as error:
        ib.design_downlink(*arguments, **options)
    return str(error.value)


@pytest.mark.parametrize("limit", [1.009, 10.08, 0.1189, 1069])
def test_the_floor_that_a_refusal_names_can_be_met(limit):
    for sinr in limit * np.array([1.001, 1.01, 1.3]):
        message = refusal([1], sinr, p_data=limit)
        assert 0.98 * limit < float(re.search(r"to about (\S+)\.(?: |$)", message)[1]) <= limit


@pytest.mark.parametrize(
    ("hint", "H_hat", "sinr", "given"),
    [
        ("in dB", 2.5 * np.eye(2), 4, True),
        ("in dB", 3 * np.eye(2), [7.5, 3], True),
        ("in dB", np.eye(2), 4, False),  # 4 dB is out of reach too
        ("in dB", np.eye(2), 20, False),
        ("in dB", np.eye(2), 10**0.8, False),
        ("in dB", np.eye(2), 1000, False),
        ("H_hat.conj().mT", chirps(6, 2).T, 5, True),
        ("transpose", chirps(6, 2), 50, False),
        ("row 1 of H_hat has an SNR of only -120 dB", np.diag([1, 1e-6]), 2, True),
        ("units", np.eye(2), 2, False),
    ],
)
def test_a_refusal_gives_only_the_hints_that_fit(hint, H_hat, sinr, given):
    assert (hint in refusal(H_hat, sinr, p_data=1)) == given


@pytest.mark.parametrize(
    "change",
    [
        dict(H_hat=chirps(2, 4), sinr=2.0),
        dict(H_hat=chirps(2, 4), sinr=2.0, noise_var=1e-13),
        dict(R_delta=np.eye(8), per_antenna=True),
    ],
)
def test_some_floors_are_out_of_reach_at_any_power(change):
    with pytest.raises(ValueError, match="Even 40 dB more of p_data"):
        ib.design_downlink(**PLAIN | change)
    refute(PLAIN | change | {"noise_var": 1e-6})


@pytest.mark.parametrize("gain", [1e-9, 1, 1e5])
@pytest.mark.parametrize("per_antenna", [False, True])
def test_the_advice_for_two_users_in_one_place(gain, per_antenna):
    """Each hears the other's beam as loud as its own, and at best half of 2 × gain²."""
    message = refusal(gain * np.ones((2, 2)), 4, p_data=1, per_antenna=per_antenna)
    assert 0 <= advice(message) - 10 * np.log10(4 * (1 + gain**-2)) < 0.02


def test_a_typing_error_is_not_infeasible():
    with pytest.raises(ValueError) as error:
        ib.design_downlink(np.eye(2), -3, p_data=1)
    assert not isinstance(error.value, ib.InfeasibleError)


def test_a_user_without_a_channel_is_named():
    with pytest.raises(ValueError, match="sinr cannot be met: row 1 of H_hat is zero"):
        ib.design_downlink([[1, 2], [0, 0]], 1, p_data=1)


@pytest.mark.parametrize("method", METHODS)
def test_a_stack_flags_what_it_cannot_serve_and_solves_the_rest(method, monkeypatch):
    monkeypatch.setattr(chunks, "ENTRIES", 200)  # four channels at a time
    H = gaussian(np.random.default_rng(0), 2, 3, 2, 3)
    H[0, 1], H[1, 2] = 0, H[1, 2] / 100
    problem = dict(
        sinr=[2, 1], p_data=30, R_G=ib.exponential_correlation(3, 0.5j), method=method
    )
    with pytest.warns(UserWarning, match="sinr cannot be met on 2 of 6") as caught:
        stack = ib.design_downlink(H, **problem)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert stack.W.shape == (2, 3, 3, 5) and stack.sinr.shape == (2, 3, 2)
    assert stack.feasible.tolist() == [[True, False, True], [True, True, False]]
    assert "4 of 6" in repr(stack) and "nan" not in repr(stack)
    for i in np.ndindex(2, 3):
        assert stack.converged[i] == stack.feasible[i]
        if stack.feasible[i]:
            alone = ib.design_downlink(H[i], **problem)
            assert stack.objective[i] == pytest.approx(alone.objective, rel=1e-5)
            assert Referee(H[i], **problem).violation(stack.W[i]) <= 1e-6
        else:
            assert "out of reach" in stack.reason[i]
            assert np.isnan([stack.objective[i], stack.gap[i], *stack.W[i].ravel()]).all()


def test_a_stack_of_easy_tight_and_hopeless_channels():
    rng = np.random.default_rng(0)
    H = ROBUST["H_hat"] * 10 ** rng.uniform(-0.5, 0.2, (150, 1, 1))
    problem = ROBUST | {"R_G": TARGETS, "per_antenna": True}
    with pytest.warns(UserWarning, match="sinr cannot be met"):
        stack = ib.design_downlink(**problem | {"H_hat": H})
    assert 20 < stack.converged.sum() < 130
    for i, served in enumerate(stack.converged):
        referee = Referee(**problem | {"H_hat": H[i]})
        prices = stack.prices[i], stack.power_prices[i]
        if served:
            alone = replace(stack, W=stack.W[i], prices=prices[0], power_prices=prices[1])
            assert referee.violation(alone.W) <= 1e-6 and referee.gap(alone) < 1e-5
        else:
            assert referee.bound(0, *prices) > 0


def test_floors_beyond_double_precision_do_not_end_a_stack():
    H = chirps(4, 3)
    with pytest.warns(ib.ConvergenceWarning, match="misses a floor"):
        stack = ib.design_downlink([H[[0, 0, 1]], H], 1e18, p_data=1e17)
    assert not stack.feasible.any()
