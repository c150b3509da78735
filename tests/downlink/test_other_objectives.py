"""`design_downlink` with an angle bound, a beampattern or a reader's function."""

import warnings

import numpy as np
import pytest
from cases import gaussian
from downlink_cases import certify, chirps, random_problem, settle
from objective_cases import OBJECTIVES, angle_bound, beampattern, own, random_design

import isacbook as ib

short = pytest.mark.filterwarnings("ignore:The design lights")
# Random grids may be coarse, and random antennas close together.
hidden = pytest.mark.filterwarnings("ignore:The Beampattern's grid")

GRID, TARGETS = np.arange(-90, 91), [-40, 0, 40]
WANTED = np.any(abs(GRID[:, None] - TARGETS) <= 5, axis=1)
ONE = angle_bound(20, n_rad=10, l_data=2)
THREE = angle_bound([-30, 0, 10], [1, 0.5j, -1], n_rad=10, l_data=2)
PLAIN, CROSS = (
    beampattern(ib.steering_vectors(10, GRID), WANTED, ib.steering_vectors(10, TARGETS), cross)
    for cross in (0, 1)
)
# Antennas, users, floor in dB, error, objective, per antenna, and a separate program's optimum
REFERENCES = [
    (8, 1, 22, 0, ONE, False, 2.660516e-6),
    (8, 4, 8, 0, ONE, False, 1.950561e-6),
    (8, 4, 6, 0.01, THREE, False, 6.20970e-6),
    (8, 4, 6, 0.01, THREE, True, 7.03461e-6),
    (16, 6, 7, 0, angle_bound(0, n_rad=20, l_data=2), False, 1.290397e-7),
    (10, 2, 12, 0, PLAIN, False, 227.7648),
    (10, 2, 12, 0, CROSS, False, 240.6106),
    (10, 2, 12, 0, CROSS, True, 251.1142),
    (10, 4, 6, 0.01, CROSS, True, 244.8445),
]
SMALL = dict(H_hat=chirps(8, 3), sinr=4, p_data=30)
BEAM = ib.point_target_correlation(8, 25)


def trace(A):
    return np.trace(A).real


@short
@pytest.mark.parametrize(
    ("M", "K", "floor_db", "error", "objective", "per_antenna", "optimum"), REFERENCES
)
def test_reference_optima(M, K, floor_db, error, objective, per_antenna, optimum):
    problem = dict(H_hat=chirps(M, K), sinr=10 ** (floor_db / 10), p_data=30)
    problem |= dict(R_delta=error * np.eye(M), per_antenna=per_antenna, objective=objective)
    designs = [ib.design_downlink(**problem)]
    certify(problem, designs[0])
    assert designs[0].gap < 1e-5 * optimum
    wrapped = dict(objective=lambda Q: objective(Q), full_power=True)
    designs.append(ib.design_downlink(**problem | wrapped))
    if M <= 10:
        designs.append(ib.design_downlink(**problem, method="sdp"))
    for design in designs:
        assert design.objective == pytest.approx(optimum, rel=1e-5, abs=0)


@hidden
@pytest.mark.parametrize("name", OBJECTIVES)
@pytest.mark.parametrize("seed", [*range(25), 136, 178])  # the last two once stalled
def test_a_random_problem_is_certified_or_refuted(name, seed):
    settle(random_design(np.random.default_rng(seed), name))


@hidden
@pytest.mark.filterwarnings("ignore:sinr cannot be met")
@pytest.mark.parametrize("name", ["angle", "pattern"])
@pytest.mark.parametrize("seed", range(12))
def test_the_sdp_agrees(name, seed):
    problem = random_design(np.random.default_rng(seed), name, 5, 3, wild=False)
    problem["H_hat"] = problem["H_hat"][None]
    ours, theirs = (ib.design_downlink(**problem, method=m) for m in ("auto", "sdp"))
    assert ours.feasible == theirs.feasible == theirs.converged
    assert (
        not abs(ours.objective - theirs.objective)
        > 1e-5 * ours.objective + ours.gap + theirs.gap
    )


def test_an_antenna_that_must_send_can_put_the_floors_out_of_reach():
    problem = dict(H_hat=[[1, 0]], sinr=4, p_data=20, R_delta=np.diag([0, 1]), per_antenna=True)
    assert ib.design_downlink(**problem).feasible
    with pytest.raises(
        ib.InfeasibleError, match=r"to about 0\.90\d.* Every antenna must spend"
    ):
        ib.design_downlink(**problem, full_power=True)  # at best 10 / (10 + 1)


@pytest.mark.parametrize("p_data", [30, 1e12])
def test_the_least_power_is_that_of_the_dual_uplink(p_data):
    H, powers = SMALL["H_hat"], np.ones(3)
    for _ in range(500):
        heard = np.eye(8) + H.conj().T @ (powers[:, None] * H)
        powers = 1 / ((1 + 1 / 4) * np.diag(H @ np.linalg.solve(heard, H.conj().T)).real)
    design = ib.design_downlink(H, 4, p_data=p_data, objective=lambda Q: (trace(Q), np.eye(8)))
    assert design.objective == pytest.approx(powers.sum(), rel=1e-5)


@pytest.mark.parametrize("objective", [ONE, PLAIN, own(lambda Q: (trace(Q @ Q), 2 * Q))])
def test_a_stack_is_its_channels_one_by_one(objective):
    H = gaussian(np.random.default_rng(0), 2, 2, 3, 10) * [[[1]], [[0.01]]]
    options = dict(sinr=4, p_data=30, objective=objective, l_data=None)
    with pytest.warns(UserWarning, match="cannot be met on 2 of 4|The design lights"):
        stack = ib.design_downlink(H, **options)
        alone = ib.design_downlink(H[1, 0], **options)
    assert stack.W.shape == (2, 2, 10, 13) and stack.feasible.tolist() == 2 * [[True, False]]
    assert stack.objective[1, 0] == pytest.approx(alone.objective, rel=1e-5, abs=0)
    assert ib.design_downlink(H[:0], **options).W.shape == (0, 2, 10, 13)
    assert "2 channels" in repr(stack)


@pytest.mark.parametrize("error", [0, 0.002])
@pytest.mark.parametrize(
    "radar",
    [
        dict(objective=angle_bound([-30, 4], n_rad=6)),
        dict(R_G=ib.point_target_correlation(96, [-30, 4])),
        dict(R_G=ib.point_target_correlation(96, [-30, 4]), criterion="mi"),
    ],
)
def test_a_design_in_the_span_is_optimal_on_the_whole_array(radar, error):
    H = gaussian(np.random.default_rng(0), 3, 96)
    H[2] = ib.steering_vectors(96, 4)[:, 0].conj()  # so the span is smaller than it looks
    problem = dict(H_hat=H, sinr=30, p_data=4, R_delta=error * np.eye(96), **radar)
    problem["R_delta"] = np.fft.ifft(np.fft.fft(problem["R_delta"]))  # with rounding errors
    design = ib.design_downlink(**problem)
    certify(problem, design)
    assert design.W.shape == (96, 99) and not design.W[:, 10:].any()


def test_any_criterion_can_spend_the_budgets_exactly():
    for seed in range(10):
        problem = random_problem(np.random.default_rng(seed), wild=False)
        settle(problem | {"full_power": True, "per_antenna": True})


def test_a_block_too_short_for_the_covariance_gets_a_warning():
    with pytest.warns(UserWarning, match="no block of l_data = 2 slots"):
        ib.design_downlink(**SMALL, objective=THREE)
    with pytest.warns(UserWarning, match="no block of l_data = 1 slots"):
        ib.design_downlink(chirps(10, 2), 4, p_data=30, objective=CROSS, l_data=1)


@pytest.mark.parametrize(
    "function",
    [
        lambda Q: (-trace(Q @ Q), -2 * Q),
        lambda Q: (np.log(trace(Q)), np.eye(8) / trace(Q)),
        # Concave along one of 64 directions, and only slightly
        lambda Q: (
            trace(Q @ Q) - trace(BEAM @ Q) ** 2 / 62,
            2 * Q - trace(BEAM @ Q) / 31 * BEAM,
        ),
    ],
)
def test_the_certificate_is_withdrawn_from_a_function_that_is_not_convex(function):
    with pytest.warns(ib.ConvergenceWarning, match="not convex"):
        design = ib.design_downlink(**SMALL, objective=function)
    assert design.feasible and not design.converged and design.gap == np.inf


@pytest.mark.parametrize("factor", [1, 2, 4])
def test_a_slope_that_is_wrong_only_near_the_optimum_earns_no_certificate(factor):
    def hinged(Q):
        over = max(trace(BEAM @ Q) - 120, 0)
        return over**2 / 100 - trace(BEAM @ Q), (factor * over / 100 - 1) * BEAM

    with warnings.catch_warnings(action="ignore"):
        design = ib.design_downlink(**SMALL, objective=hinged)
    assert design.converged == (factor == 2)
    assert design.objective - design.gap <= -145  # the least, at a power of 170


def test_a_pattern_that_hides_its_power_off_the_grid_gets_a_warning():
    panel = [(0, y / 2, z / 2) for y in range(4) for z in range(2)]
    cut = ib.Beampattern(ib.array_steering(panel, GRID), abs(GRID) < 20)
    with pytest.warns(UserWarning, match="grid gets only .* cover all"):
        ib.design_downlink(**SMALL, objective=cut)


def test_a_panel_forms_its_beam_on_the_grid_that_the_docstring_advises():
    angles = np.arange(-90, 91, 10)
    line, u = ib.steering_vectors(6, angles), np.sin(np.deg2rad(angles))
    A, wanted = np.kron(line, line), np.hypot(u[:, None] - 0.3, u).ravel() < 0.3
    H = gaussian(np.random.default_rng(0), 3, 36)
    W = ib.design_downlink(H, 4, p_data=1, objective=ib.Beampattern(A, wanted)).W
    assert (
        np.mean(np.linalg.norm(A[:, wanted].conj().T @ W, axis=1) ** 2) > 5
    )  # even beams give 1


def test_a_sharp_corner_gets_a_true_gap_and_advice():
    def largest(Q):
        m = Q.diagonal().real.argmax()
        return Q[m, m].real, np.diag(np.eye(8)[m])

    with pytest.warns(ib.ConvergenceWarning, match="smooth any sharp corner"):
        design = ib.design_downlink(**SMALL, objective=largest, max_iter=30)
    assert design.feasible and design.objective - design.gap < 30 / 8


def test_a_function_may_be_constant_or_overwrite_its_argument():
    def careless(Q):
        value, Q[:] = trace(Q @ Q), 2 * Q
        return value, Q

    tidy = ib.design_downlink(**SMALL, objective=lambda Q: (trace(Q @ Q), 2 * Q))
    assert ib.design_downlink(**SMALL, objective=careless).objective == tidy.objective
    assert ib.design_downlink(**SMALL, objective=lambda Q: (0, 0 * Q)).converged


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(objective=lambda Q: (trace(BEAM @ Q), BEAM.T)), "slope .* wrong.* Conjugate it"),
        (dict(objective=lambda Q: (trace(Q @ Q), Q)), "slope .* wrong.* Multiply it by 2"),
        (dict(objective=lambda Q: (trace(Q @ Q), 2.01 * Q)), "slope .* wrong"),
        (dict(objective=lambda Q: (trace(Q @ Q), 0 * Q)), r"slope .* wrong.* by [-\d.]+$"),
        (dict(objective=trace), r"objective must return \(value, slope\)"),
        (dict(objective=lambda Q: (trace(Q), 1)), "slope of objective must have shape"),
        (dict(objective=lambda Q: (np.log(-trace(Q)), Q)), "value of objective must be finite"),
        (dict(objective=lambda Q: (Q[0, 1], Q)), "value of objective must be real"),
        (dict(objective=lambda Q: (np.float32(trace(Q)), np.eye(8))), "double precision"),
        (dict(objective=lambda Q: (0, np.linalg.inv(0 * Q))), "objective raised LinAlgError"),
        (dict(objective="mi"), 'Did you mean criterion="mi"'),
        (dict(objective=ib.AngleBound), "objective must be an AngleBound"),
        (dict(objective=lambda Q: ONE(Q), method="sdp"), "cannot see inside a function"),
        (dict(objective=PLAIN), "H_hat has 8 antennas, but .* 10 rows"),
        (dict(objective=PLAIN, full_power=False), "full_power cannot be False"),
        (dict(objective=ONE, full_power=1), "full_power must be True or False"),
        (dict(objective=ONE, l_data=32), "l_data cannot be used .* Give it to AngleBound"),
        (dict(objective=ONE, noise_var_rad=1), "noise_var_rad cannot be used"),
        (dict(objective=PLAIN, criterion="mse"), "criterion cannot be used"),
        (dict(objective=trace, R_G=BEAM), "R_G cannot be used"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ib.design_downlink(**SMALL | changes)
