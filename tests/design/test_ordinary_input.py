"""Input as people really have it gives the same answer as clean input."""

import dataclasses

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from cases import (
    CASES,
    CRITERIA,
    JOBS,
    design,
    fixed_channel,
    fixed_pilots,
    is_monotone,
    objective_from_metrics,
)

import isacbook as ib

SC, WEIGHT = CASES["E"]
each_job = pytest.mark.parametrize("job", JOBS)
each_criterion = pytest.mark.parametrize("criterion", CRITERIA)


def assert_sound(job, sc, weight, criterion):
    result = design(job, sc, weight, criterion)
    assert result.converged and is_monotone(result)
    value = objective_from_metrics(job, sc, weight, criterion, result)
    assert result.objective == pytest.approx(value, rel=1e-7)
    if job != "training":
        assert result.residual < 1e-3
    elif sc.l_train >= sc.n_tx:
        assert result.gap < 1e-4 * value
    return result


FORMS = {
    "list": np.ndarray.tolist,
    "single precision": lambda A: A.astype(np.complex64),
    "np.matrix": lambda A: A.view(np.matrix),
    "Fortran order": np.asfortranarray,
    "big-endian": lambda A: A.astype(">c16"),
    "sparse": scipy.sparse.csc_matrix,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms_of_matrices(form):
    sc = SC.replace(R_H=form(SC.R_H), R_G=form(SC.R_G))
    result = ib.design_precoder(sc, form(fixed_pilots(SC) + 0j), form(fixed_channel(SC)))
    assert type(result.W) is np.ndarray and result.W.dtype == complex
    assert result.objective == pytest.approx(design("precoder", SC).objective, rel=1e-6)


@pytest.mark.filterwarnings("ignore:R_H has mean diagonal 120")
def test_small_integers_do_not_overflow():
    def run(kind):
        sc = ib.Scenario(
            np.array([[120, 100], [100, 120]], kind),
            np.eye(2, dtype=kind),
            p_train=kind(100),
            p_data=kind(100),
            n_streams=kind(2),
            l_data=kind(100),
        )
        return ib.design_precoder(sc, 7 * np.eye(2, dtype=kind), np.full((4, 2), 90, kind), 1)

    assert run(np.int8).objective == run(np.float64).objective


@each_job
def test_what_loadmat_returns(job, tmp_path):
    fields = {f.name: getattr(SC, f.name) for f in dataclasses.fields(SC) if f.init}
    saved = {name: 1.0 * value for name, value in fields.items()}
    scipy.io.savemat(tmp_path / "s.mat", saved | {"weight": WEIGHT, "steps": 500.0})
    loaded = scipy.io.loadmat(tmp_path / "s.mat")
    sc = ib.Scenario(**{name: loaded[name] for name in fields})
    assert type(sc.n_com) is int and type(sc.p_data) is float
    result = design(job, sc, loaded["weight"], max_iter=loaded["steps"])
    assert result.objective == pytest.approx(design(job, SC, WEIGHT).objective, rel=1e-12)


@each_job
def test_correlations_typed_to_four_decimals(job):
    sc, weight = CASES["F"]
    R_G = sc.R_G.round(4)
    R_G[0, 1] += 1e-4
    assert np.linalg.eigvalsh(R_G)[0] < -1e-6
    typed = sc.replace(R_H=sc.R_H.round(4), R_G=R_G)
    clean = design(job, sc, weight).objective
    assert assert_sound(job, typed, weight, "mse").objective == pytest.approx(clean, rel=1e-3)


@each_job
@each_criterion
def test_watts(job, criterion):
    watts = SC.replace(p_train=9e-13 / 0.7, p_data=4e-13 / 0.7, noise_var=1e-13)
    clean = design(job, SC, WEIGHT, criterion).objective
    assert assert_sound(job, watts, WEIGHT, criterion).objective == pytest.approx(clean, 1e-8)


@each_job
@each_criterion
@pytest.mark.parametrize("weight", [0, 0.5, 1])
@pytest.mark.parametrize("snr_db", [-30, 20, 60])
@pytest.mark.parametrize("targets", [None, [20]])
def test_extreme_snrs_and_weights(job, criterion, weight, snr_db, targets):
    R_G = np.eye(8) if targets is None else ib.point_target_correlation(8, targets)
    assert_sound(job, ib.paper_scenario(snr_db, snr_db, R_G=R_G), weight, criterion)


SHAPES = {
    "M = 1": ib.Scenario(1, 1, p_train=2, p_data=3, n_streams=1),
    "D = 1": SC.replace(n_streams=1),
    "n_com > M": SC.replace(n_com=9, n_streams=6),
    "one pilot": SC.replace(l_train=1),
    "long training": SC.replace(l_train=50),
    "one path": SC.replace(R_H=ib.point_target_correlation(6, -10)),
    "data far above pilots": SC.replace(p_train=1e-2, p_data=1e6),
    "pilots far above data": SC.replace(p_train=1e6, p_data=1e-3),
}


@each_job
@each_criterion
@pytest.mark.parametrize("sc", SHAPES.values(), ids=SHAPES)
def test_corner_sizes(job, criterion, sc):
    assert_sound(job, sc, WEIGHT, criterion)


def test_one_antenna_has_a_closed_form():
    result = ib.design_joint(SHAPES["M = 1"], 0.5)
    com, rad = 1 / (1 + 4 * 3 * (2 / 3) / (3 / 3 + 1)), 1 / (1 + 2 + 32 * 3)
    assert result.objective == pytest.approx((com + rad) / 2)


@each_criterion
@pytest.mark.parametrize("weight", [0, 0.5, 1])
def test_zero_and_rank_deficient_estimates(weight, criterion):
    X, H_hat = fixed_pilots(SC), np.stack([np.zeros((3, 6)), np.ones((3, 6))])
    result = ib.design_precoder(SC, X, H_hat, weight, criterion)
    assert result.converged.all() and np.all(result.residual < 1e-4)
    np.testing.assert_allclose(np.linalg.norm(result.W, axis=(1, 2)) ** 2, SC.p_data)
    # With no channel, only the radar can gain.
    radar = design("precoder", SC, 0, criterion).objective
    expected = weight * (criterion == "mse") + (1 - weight) * radar
    assert result.objective[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("method", ["auto", "mm", "squarem"])
@pytest.mark.parametrize("stack", [(0,), (2, 0), (1,), (2, 3)])
def test_stack_shapes(stack, method):
    X, H_hat = fixed_pilots(SC), np.broadcast_to(fixed_channel(SC), (*stack, 3, 6))
    result = ib.design_precoder(SC, X, H_hat, method=method)
    assert result.W.shape == (*stack, 6, 2)
    assert result.objective.shape == result.converged.shape == result.residual.shape == stack
    assert (
        ib.data_mse(SC, X, result.W, H_hat).shape == ib.radar_mi(SC, X, result.W).shape == stack
    )
    assert repr(result).startswith("Precoder design")


def test_a_vector_is_read_the_only_way_it_fits():
    sc = SC.replace(n_com=1, n_streams=1)
    h = fixed_channel(sc)[0]
    assert (
        ib.design_precoder(sc, fixed_pilots(sc), h).objective
        == design("precoder", sc).objective
    )


def test_a_scenario_is_frozen_and_owns_its_matrices():
    R = np.eye(4, dtype=complex)
    sc = ib.Scenario(R, R, p_train=1, p_data=1)
    R[0, 0] = 5
    assert sc.R_H[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        sc.R_H[0, 0] = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        sc.p_data = 2


def test_defaults_follow_the_fields_that_they_copy():
    wider = SC.replace(R_H=np.eye(9), R_G=np.eye(9), noise_var=3)
    assert (wider.l_train, wider.noise_var_rad) == (9, 3)
    assert CASES["F"][0].replace(noise_var=3).noise_var_rad == 4
    sc = ib.paper_scenario(10, 20, noise_var=2, l_train=5, R_G=np.eye(6))
    assert (sc.n_tx, sc.p_train, sc.p_data) == (6, 100, 200)


def test_the_default_streams_fit_the_antennas():
    assert ib.paper_scenario(n_com=1).n_streams == 1
    assert ib.Scenario(np.eye(2), np.eye(2), p_train=1, p_data=1).n_streams == 2
    assert [ib.paper_scenario().replace(n_com=n).n_streams for n in (3, 9)] == [3, 4]
    with pytest.raises(ValueError, match="n_streams = 4 is too many"):
        ib.paper_scenario(n_streams=4).replace(n_com=3)


def test_only_a_correlation_that_needs_it_is_to_be_divided():
    with pytest.warns(UserWarning, match="divide R_H and noise_var by 40.2: the SNRs"):
        ib.Scenario(np.diag([0.4, 80]), np.eye(2), p_train=1, p_data=1)


def test_every_design_counts_its_iterations():
    sc = ib.paper_scenario()
    given = {"training": (), "precoder": (np.eye(8), np.ones((3, 4, 8))), "joint": ()}
    for job, arguments in given.items():
        with pytest.warns(ib.ConvergenceWarning):
            assert getattr(ib, f"design_{job}")(sc, *arguments, max_iter=2).iterations == 2
