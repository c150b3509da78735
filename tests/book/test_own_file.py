"""Chapter 11's recipe, on files unlike its own."""

import re
import warnings

import numpy as np
import pytest
from notebooks import ROOT
from reader import run

import isacbook as ib

LINE = [(0, m / 2, 0) for m in range(8)]
PANEL = [(0, y / 2, z / 2) for z in range(2) for y in range(4)]


@pytest.fixture
def recipe(tmp_path, monkeypatch):
    monkeypatch.delenv("ISACBOOK_STRICT")

    def printed(H, known=None, axes="snapshot rx tx", **settings):
        for name, array in {"path": H, "known_path": known}.items():
            if array is not None:
                np.save(tmp_path / name, array)
                settings[name] = str(tmp_path / f"{name}.npy")
        page = ROOT / "book" / "11-your-scenario.ipynb"
        return run(page, "The model takes the rows", layout={"axes": axes}, **settings).printed

    return printed


def seen_by(antennas, azimuth, elevation=0, spread=0, n=400):
    R = ib.array_correlation(antennas, azimuth, elevation, azimuth_spread_deg=spread)
    return ib.draw_channels(R, 2, n, rng=abs(azimuth))


def channel_mse(printed, name, kind):
    table = printed[re.search(rf"{name} +channel MSE", printed).end() :]
    return float(re.search(rf"{kind} +([\d.]+)", table)[1])


@pytest.mark.filterwarnings("ignore:The rows of each snapshot")  # the user has moved
@pytest.mark.parametrize("later_deg", [-31, 10])
def test_the_held_out_half_is_later_and_not_another_part_of_the_band(recipe, later_deg):
    walk = np.concatenate([seen_by(LINE, deg, spread=5, n=320) for deg in (-30, later_deg)])
    stored = walk.reshape(40, 16, 2, 8).transpose(2, 3, 1, 0)
    printed = recipe(stored, axes="rx tx subcarrier snapshot", power_dbm=40)
    moved = later_deg == 10
    assert ("changed in direction or gain" in printed) == moved
    assert (channel_mse(printed, "later half", "measured") > 0.8) == moved


@pytest.mark.parametrize(("gain", "changed"), [(0.3, True), (0.95, False), (3, True)])
def test_a_change_of_gain_is_noticed_either_way(recipe, gain, changed):
    survey = seen_by(LINE, 20, spread=20)
    survey[200:] *= gain
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "R_H|H has")
        printed = recipe(survey, power_dbm=40)
    assert ("changed in direction or gain" in printed) == changed


@pytest.mark.parametrize("antennas", [LINE, PANEL])
@pytest.mark.parametrize("seed", range(3))
def test_a_right_shape_is_not_accused_on_a_few_slow_fades(recipe, antennas, seed):
    R = ib.array_correlation(antennas, 10, azimuth_spread_deg=30)
    survey = ib.draw_channels(R, 2, 6, rng=seed).repeat(100, axis=0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        recipe(survey, antennas=antennas)
    assert not any("`antennas`" in str(warning.message) for warning in caught)


def test_positions_and_a_known_file_that_do_not_fit_stop_with_a_sentence(recipe):
    survey = seen_by(LINE, 20, spread=20)
    for antennas in ([m / 2 for m in range(8)], [(y, z) for _, y, z in PANEL], LINE[:4]):
        with pytest.raises(AssertionError, match=r"antennas must list 8 different \(x, y, z\)"):
            recipe(survey, antennas=antennas)
    for other in (LINE[:4], [(0, m / 2, 0) for m in range(16)]):
        with pytest.raises(AssertionError, match="known_path must have 8 transmit"):
            recipe(survey, seen_by(other, 35))


@pytest.mark.filterwarnings("ignore:The mean of samples", "ignore:samples has too few")
def test_one_snapshot_is_not_split_across_the_band(recipe):
    printed = recipe(seen_by(LINE, 5, spread=20), axes="subcarrier rx tx")
    assert "Record a longer survey" in printed and "later half" not in printed


@pytest.mark.parametrize("azimuth", [25, -50])
def test_a_known_source_shows_that_a_panel_is_no_line(recipe, azimuth):
    files = seen_by(PANEL, 0, spread=60), seen_by(PANEL, azimuth)
    with pytest.warns(UserWarning, match="shape in `antennas`") as caught:
        recipe(*files, known_deg=[azimuth, 0])
    assert any("known_deg may be off" in str(warning.message) for warning in caught)


def test_the_survey_alone_shows_it_too_and_the_true_shape_is_quiet(recipe):
    survey = seen_by(PANEL, 10, -15, spread=15)
    with pytest.warns(UserWarning, match="Equal steps disagree.*may not fade"):
        recipe(survey)
    upside_down = [(x, y, -z) for x, y, z in PANEL]
    printed = recipe(survey, seen_by(PANEL, 25, 30), antennas=upside_down, known_deg=[25, 30])
    assert "the sign of the angles is settled" in printed
    assert re.search(r"last antenna is at \[ ?0\. +1\.5 +0\.5\]", printed)


def test_a_sign_that_nothing_settles_is_reported(recipe):
    survey = seen_by(LINE, 20, spread=20)
    absent, ahead = recipe(survey), recipe(survey, seen_by(LINE, 0), known_deg=[0, 0])
    assert "UNCHECKED" in absent and "No known source" in absent
    assert "UNCHECKED" in ahead and "Try a source at another angle" in ahead


def test_a_dual_polarised_panel(recipe):
    both = np.stack([seen_by(PANEL, deg, spread=20) for deg in (10, 11)], -1).reshape(-1, 2, 16)
    for antennas in (PANEL, np.repeat(PANEL, 2, axis=0).tolist()):
        with pytest.raises(AssertionError, match="dual-polarised, keep one polarisation"):
            recipe(both, antennas=antennas)
    printed = recipe(both, antennas=PANEL, columns=slice(0, None, 2))
    promised, measured = (channel_mse(printed, "file", k) for k in ("promised", "measured"))
    assert "2 × 8 antennas" in printed and measured == pytest.approx(promised, rel=0.1)
