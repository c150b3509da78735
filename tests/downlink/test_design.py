"""`design_downlink` finds the optimum, proves it, and refuses only what cannot be done."""

import pickle
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import scs
from cases import gaussian
from downlink_cases import (
    REFERENCES,
    Referee,
    advice,
    certify,
    chirps,
    highest_floor,
    lowered,
    random_problem,
    settle,
    textbook_sdp,
)

import isacbook as ib
from isacbook.downlink import inputs, interior, newton, sdp
from isacbook.downlink.refusal import reach
from isacbook.solvers import progress

PLAIN, ROBUST = REFERENCES["four users"][0], REFERENCES["robust"][0]
TARGETS = ib.point_target_correlation(8, [-20, 30])
METHODS = ("auto", "sdp")

# The reference optima are for two data slots.
pytestmark = pytest.mark.filterwarnings("ignore:The design lights")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", REFERENCES)
def test_reference_optima(name, method):
    problem, optimum, accuracy = REFERENCES[name]
    design = ib.design_downlink(**problem, method=method)
    assert design.converged and Referee(**problem).violation(design.W) <= 1e-6
    assert design.objective == pytest.approx(optimum, rel=accuracy)


@pytest.mark.parametrize("share", [0.01, 0.2, 0.9, 0.9999])
def test_one_user_has_a_closed_form(share):
    M, P, h = 6, 5.0, gaussian(np.random.default_rng(0), 6)
    sinr = share * P * np.vdot(h, h).real / 0.3
    design = ib.design_downlink(h, sinr, p_data=P, noise_var=0.3, l_data=4, noise_var_rad=2)
    beam = max(1 / M, share) * P
    optimum = (1 / beam + (M - 1) ** 2 / (P - beam)) / (2 * M)
    assert design.objective == pytest.approx(optimum, rel=1e-5)
    assert design.objective - design.gap <= optimum * (1 + 1e-12)


def test_the_textbook_relaxation_agrees():
    problem = dict(H_hat=chirps(4, 3), sinr=2.0, p_data=30, l_data=2)
    optimum = textbook_sdp(**problem)
    assert ib.design_downlink(**problem).objective == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_auto_agrees_with_the_sdp(seed):
    problem = random_problem(np.random.default_rng(seed), 5, 4, wild=False)
    try:
        ours = ib.design_downlink(**problem)
    except ValueError as error:
        posed = inputs.pose(**problem)[0]  # the SDP, without auto's proof
        assert not sdp.solve(posed, sdp.TOL, 1)[0].feasible[0]
        problem = lowered(problem, advice(error) + 1)
        ours = ib.design_downlink(**problem)
    theirs = ib.design_downlink(**problem, method="sdp")
    assert Referee(**problem).violation(theirs.W) <= 1e-6
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-5)


# In the last five, the advised floors lie within 0.01 % of their limit.
@pytest.mark.parametrize("seed", [*range(80), 10236, 10666, 11900, 11944, 12803])
def test_a_random_problem_is_certified_or_refuted(seed):
    settle(random_problem(np.random.default_rng(seed)))


@pytest.mark.parametrize("seed", range(20))
def test_no_beams_and_prices_prove_too_much(seed):
    rng = np.random.default_rng(seed)
    problem = inputs.pose(**random_problem(rng, 6, 3, wild=False))[0]
    if reach(problem)[0] < 1:
        problem = replace(problem, floors=0.99 * problem.floors * reach(problem)[0])
    best = interior.solve(problem, 1e-7, 100)[0]
    assert best.feasible[0]
    many = problem.select(np.zeros(200, int))
    spread = np.logspace(-6, 0.5, 200)[:, None]
    W = best.W + spread[..., None] * gaussian(rng, 200, *best.W.shape[1:])
    prices = (p * np.exp(spread * rng.normal(size=(200, p.size))) for p in best[1:3])
    answer = many.judge(W, *prices)
    assert not answer.refuted.any()
    bound = np.where(answer.gap > 0, answer.loss - answer.gap, -np.inf)
    assert (bound <= best.loss + 1e-12 * best.size).all()


@pytest.mark.parametrize("name", ["four users", "MI", "per antenna"])
def test_a_run_cut_short_says_so_and_its_gap_still_holds(name):
    problem, optimum, _ = REFERENCES[name]
    with pytest.warns(ib.ConvergenceWarning, match="max_iter"):
        design = ib.design_downlink(**problem, max_iter=5)
    assert design.feasible and not design.converged and design.iterations == 5
    assert 1e-5 < abs(design.objective - optimum) <= design.gap


def test_beams_that_miss_a_floor_are_never_called_feasible():
    with pytest.warns(ib.ConvergenceWarning, match="misses a floor"):
        design = ib.design_downlink(**PLAIN, max_iter=1)
    assert not design.feasible and Referee(**PLAIN).violation(design.W) > 1e-6


@pytest.mark.parametrize("method", METHODS)
def test_prices_are_slopes_of_the_optimum(method):
    problem = ROBUST | {"noise_var": np.array([0.5, 0.8, 1, 1.2]), "noise_var_rad": 1}
    design = ib.design_downlink(**problem, method=method)

    def slope(name, change):
        up, down = (problem | {name: problem[name] + s * change} for s in (0.01, -0.01))
        return (
            ib.design_downlink(**up, tol=1e-8).objective
            - ib.design_downlink(**down, tol=1e-8).objective
        ) / 0.02

    k = design.prices.argmax()
    assert design.prices[k] == pytest.approx(slope("noise_var", np.eye(4)[k]), rel=0.01)
    assert design.power_prices == pytest.approx(-slope("p_data", 1), rel=0.01)


ODD = {
    "more users than antennas": dict(H_hat=chirps(3, 20), sinr=0.05, p_data=300),
    "two users in one place": dict(H_hat=chirps(8, 2)[[0, 0, 1]], sinr=0.5, R_G=TARGETS),
    "one antenna": dict(H_hat=[[1.0], [2.0]], sinr=0.5),
    "a target that no user hears": dict(H_hat=np.eye(3)[:2], R_G=np.diag([0, 0, 1.0])),
    "floors exactly at their limit": dict(H_hat=np.eye(4), sinr=7.5),
    "the same, per antenna": dict(H_hat=np.eye(4), sinr=7.5, per_antenna=True),
    "floors of 60 dB": dict(sinr=1e6, p_data=1e7, noise_var_rad=1e7, R_G=TARGETS),
    "floors of -100 dB": dict(sinr=1e-10),
    "an MI without a prior that is near zero": dict(criterion="mi", noise_var_rad=7.45),
    "a system large enough to keep its factors": dict(H_hat=chirps(24, 12), sinr=1.0),
}


@pytest.mark.parametrize("name", ODD)
def test_odd_problems(name):
    problem = PLAIN | ODD[name]
    certify(problem, ib.design_downlink(**problem))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("sinr", "noise_var"), [(0.9999, 1e-10), (0.9, 1e-13), (0.9999, 1e-13)]
)
def test_two_users_in_one_place_with_next_to_no_noise(sinr, noise_var, seed):
    H = gaussian(np.random.default_rng(seed), 3, 8)[[0, 1, 2, 0]]
    problem = dict(H_hat=H, sinr=sinr, p_data=1, noise_var=noise_var, noise_var_rad=1e3)
    problem |= dict(R_G=TARGETS, per_antenna=True)
    certify(problem, ib.design_downlink(**problem))


@pytest.mark.parametrize("method", METHODS)
def test_watts_and_path_losses_change_nothing(method):
    losses = np.array([1e-8, 1e-10, 1e-12, 1e-9])
    physical = ROBUST | dict(
        H_hat=ROBUST["H_hat"] * losses[:, None] ** 0.5,
        R_delta=ROBUST["R_delta"] * losses[:, None, None],
        noise_var=0.1 * losses,
        p_data=3.0,
        R_G=1e-14 * ROBUST["R_G"],
        noise_var_rad=1e-15,
    )
    design = ib.design_downlink(**physical, method=method)
    assert 1e14 * design.objective == pytest.approx(REFERENCES["robust"][1], rel=3e-6)
    assert Referee(**physical).violation(design.W) <= 1e-6


@pytest.mark.parametrize("unit", [1e-200, 1e200])
@pytest.mark.parametrize("name", ["robust", "MI"])
def test_the_unit_of_the_prior_scales_the_mse_and_its_proof(name, unit):
    problem = REFERENCES[name][0]
    plain = ib.design_downlink(**problem)
    scaled = ib.design_downlink(**problem | dict(R_G=unit * problem["R_G"], noise_var_rad=unit))
    for field in ("objective", "gap", "prices", "power_prices"):
        expected = getattr(plain, field) * (1 if name == "MI" else unit)
        np.testing.assert_allclose(getattr(scaled, field), expected, rtol=1e-4)


def test_sensing_beams_are_orthogonal_and_the_strongest_comes_first():
    beams = ib.design_downlink(**ROBUST).W[:, 4:]
    products = beams.conj().T @ beams
    np.testing.assert_allclose(products, np.diag(np.sort(products.diagonal())[::-1]), atol=1e-9)


@pytest.mark.filterwarnings("ignore::isacbook.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(8))
def test_a_tight_tolerance_is_not_met_by_breaking_a_limit(seed):
    H, R_G = gaussian(np.random.default_rng(seed), 2, 4), TARGETS[:4, :4]
    problem = dict(H_hat=H, sinr=2, p_data=10, R_G=R_G, per_antenna=seed > 4)
    design = ib.design_downlink(**problem, tol=1e-10)
    assert np.linalg.norm(design.W) ** 2 <= 10 * (1 + 1e-14)
    assert Referee(**problem).violation(design.W) <= design.gap / design.objective + 1e-14
    assert 0 < design.gap < 1e-6 * design.objective


@pytest.mark.filterwarnings("error")
def test_a_block_too_short_for_the_covariance():
    problem = PLAIN | {"l_data": 7}
    for prior, words in [(None, "bound is infinite"), (np.eye(8), "Raise l_data to 8")]:
        with pytest.warns(UserWarning, match=f"8 directions.*l_data = 7.*{words}"):
            ib.design_downlink(**problem, R_G=prior)
    ib.design_downlink(**problem, R_G=TARGETS)
    ib.design_downlink(**PLAIN | {"l_data": 8})


def test_the_metrics_score_a_downlink():
    sc = ib.paper_scenario(5, 10, R_G=ROBUST["R_G"])
    problem = dict(H_hat=chirps(8, 3), sinr=2, p_data=sc.p_data, R_G=sc.R_G)
    for criterion, metric in [("mse", ib.radar_mse), ("mi", ib.radar_mi)]:
        d = ib.design_downlink(**problem, criterion=criterion)
        for S in (None, np.fft.fft(np.eye(11), 32)):
            assert metric(sc, np.zeros((8, 8)), d.W, S) / 8 == pytest.approx(d.objective)


def test_a_panic_in_clarabel_is_a_failure_to_solve(monkeypatch):
    def panic(*arguments, **options):
        raise type("PanicException", (BaseException,), {})

    monkeypatch.setattr("clarabel.DefaultSolver", panic)
    assert ib.design_downlink(np.eye(2), 1, p_data=9, method="sdp").iterations == 2
    with pytest.warns(ib.ConvergenceWarning, match="Clarabel found no usable"):
        ib.design_training(ib.paper_scenario(), method="sdp")


def test_ctrl_c_in_scs_stops_the_design(monkeypatch):
    monkeypatch.setattr("scs.solve", lambda *_, **__: {"info": {"status_val": scs.SIGINT}})
    monkeypatch.setattr(sdp, "SOLVERS", sdp.SOLVERS[1:])
    with pytest.raises(KeyboardInterrupt):
        ib.design_downlink(np.eye(2), 1, p_data=9, method="sdp")


def test_a_breakdown_on_one_channel_spares_the_others(monkeypatch):
    def fragile(problem, *rest):
        if (problem.H[:, 0, 0].real < 0).any():
            raise np.linalg.LinAlgError
        return newton.step(problem, *rest)

    monkeypatch.setattr(interior, "step", fragile)
    H = PLAIN["H_hat"]
    with pytest.warns(ib.ConvergenceWarning, match="on 1 of 3 channels: rounding"):
        stack = ib.design_downlink(**PLAIN | {"H_hat": [H, -H, H]})
    assert stack.converged.tolist() == [True, False, True]


@pytest.mark.filterwarnings("ignore::isacbook.ConvergenceWarning")  # its gap may be loose
@pytest.mark.parametrize("seed", range(3))
def test_clarabel_solves_floors_close_to_their_limit(seed):
    H = gaussian(np.random.default_rng(seed), 4, 8)
    problem = lowered(dict(H_hat=H, sinr=highest_floor(H, 40), p_data=40), 0.1)
    design = ib.design_downlink(**problem, method="sdp", max_iter=1)
    assert Referee(**problem).violation(design.W) <= 1e-6
    assert design.objective == pytest.approx(ib.design_downlink(**problem).objective, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_sdp_keeps_its_budget_when_the_radar_gets_no_beam(seed):
    H = gaussian(np.random.default_rng(seed), 2, 2)
    problem = dict(H_hat=H, sinr=8, p_data=1e6)
    design = ib.design_downlink(**problem, method="sdp", max_iter=1)
    assert Referee(**problem).violation(design.W) <= 1e-6
    assert design.objective == pytest.approx(ib.design_downlink(**problem).objective, rel=1e-5)


def test_scs_stands_in_for_clarabel(monkeypatch):
    solvers = ({"solver": "not installed"}, sdp.SOLVERS[1])
    monkeypatch.setattr(sdp, "SOLVERS", solvers)
    problem, optimum, accuracy = REFERENCES["per antenna"]
    design = ib.design_downlink(**problem, method="sdp")
    assert design.iterations == 2 and design.objective == pytest.approx(optimum, rel=accuracy)
    with pytest.warns(ib.ConvergenceWarning, match='try method="auto"'):
        design = ib.design_downlink(**problem, method="sdp", max_iter=1)
    assert not design.feasible and np.isnan(design.W).all()


@pytest.mark.parametrize("method", METHODS)
def test_an_empty_stack(method):
    stack = ib.design_downlink(np.zeros((0, 2, 3)), 1, p_data=1, method=method)
    assert stack.W.shape == (0, 3, 5) and "empty" in repr(stack)


def test_the_result_reads_well_and_pickles():
    design = ib.design_downlink(**PLAIN)
    assert [type(x) for x in (design.objective, design.gap)] == [float, float]
    assert design.converged is True and design.feasible is True
    assert (design.method, design.criterion) == ("auto", "mse")
    for words in ("4 users", "0.13496", "8.00 to 8.00 dB", design.reason):
        assert words in repr(design)
    assert repr(pickle.loads(pickle.dumps(design))) == repr(design)


@pytest.mark.parametrize("method", METHODS)
def test_a_long_run_shows_progress(method, monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    ib.design_downlink(np.eye(2), 1, p_data=9, method=method)
    assert re.search(r"design_downlink: \d+ steps", capsys.readouterr().err)
    ib.design_downlink([np.eye(2)] * 3, 1, p_data=9, method=method)
    assert "3/3" in capsys.readouterr().err


def test_auto_does_without_cvxpy():
    code = "import sys, isacbook; isacbook.design_downlink([1, 2], 1, p_data=1)"
    code += "; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded and not {"cvxpy", "scipy.linalg"} & set(loaded)
