"""`axes` gives the channels that were saved, in any layout. Without it, doubts warn."""

import itertools
import re

import h5py
import numpy as np
import pytest
from cases import gaussian
from matlab_files import cell

import isacbook as ib

WORDS = ["snapshot", "subcarrier", "rx", "tx"]
H = gaussian(np.random.default_rng(0), 6, 4, 3, 5)
PARTS = np.stack([H.real, H.imag], axis=-1)
STATIONS = gaussian(
    np.random.default_rng(1), 2, 3, 1, 5, 4
)  # station, user, rx, tx, subcarrier


@pytest.fixture
def load(tmp_path):
    def read(array, *arguments, **options):
        np.save(tmp_path / "H.npy", array)
        return ib.load_channels(tmp_path / "H.npy", *arguments, **options)

    return read


def test_axes_in_any_order(load):
    for order in itertools.permutations(range(5)):
        axes = " ".join([*WORDS, "parts"][i] for i in order)
        assert np.array_equal(load(PARTS.transpose(order), axes=axes), H)


@pytest.mark.parametrize(
    ("axes", "expected"),
    [
        ("snapshot snapshot rx tx", H.reshape(-1, 3, 5)),
        ("Snapshot, 2, Rx, Tx", H[:, 2]),
        ("5 subcarrier 0 tx", H[5:, :, :1]),
        ("rx 1 2 tx", H[None, :, 1, 2]),
    ],
)
def test_picks_and_repeats(load, axes, expected):
    assert np.array_equal(load(H, axes=axes), expected)


def test_what_is_not_picked_may_hold_nan(load):
    holed = H.copy()
    holed[4, 2, 1, 0] = np.nan
    assert np.array_equal(load(holed, axes="snapshot 1 rx tx"), H[:, 1])
    with pytest.raises(ValueError, match=r"NaN.*\[4, 2, 1, 0\]"):
        load(holed, axes="snapshot 2 rx tx")


def test_parts_as_integers_and_as_text(load, tmp_path):
    whole = (40 * PARTS).astype(np.int8)
    assert np.array_equal(load(whole, axes=" ".join(WORDS) + " parts"), whole @ [1, 1j])
    np.savetxt(tmp_path / "h.csv", PARTS[0, 0, 0], delimiter=",", header="re,im")
    assert np.array_equal(ib.load_channels(tmp_path / "h.csv", axes="tx parts"), H[:1, 0, :1])


@pytest.mark.parametrize(
    ("array", "axes", "message"),
    [
        (H, "rx tx snapshot", r"names 3 axes.*\(6, 4, 3, 5\)\.$"),
        (H[0], "rx tx subcarrier snapshot", r"names 4 axes.*\(4, 3, 5\)\.$"),
        (H, "time subcarrier rx tx", "unknown word 'time'"),
        (H, "-1 subcarrier rx tx", "unknown word '-1'"),
        (H, "snapshot rx rx tx", "rx twice"),
        (H, "", "lacks tx"),
        (H, "6 subcarrier rx tx", "index 6 of 6"),
        (H, "snapshot parts rx tx", "length 4, not 2"),
        (H[:2], "parts snapshot rx tx", "complex already"),
        (H, WORDS, "axes must be a string"),
    ],
)
def test_axes_that_do_not_fit(load, array, axes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        load(array, axes=axes)
    with pytest.raises(TypeError, match="Give axes alone"):
        load(array, 1, axes=axes)


NESTS = {
    "cells": cell(*({"user": cell(*({"channel": h} for h in s))} for s in STATIONS)),
    "a table of cells": cell(*STATIONS.reshape(6, 1, 5, 4)).reshape(2, 3),
    "in a lone cell": cell(cell(*(cell(*s) for s in STATIONS))),
}


@pytest.mark.parametrize("nest", NESTS)
def test_the_advice_on_two_stations_works(matlab, nest):
    path = matlab(data=NESTS[nest])
    with pytest.warns(UserWarning, match=r"lengths \[2, 3, 4\].*base stations") as caught:
        assert len(ib.load_channels(path, 1, 0)) == 24
    (advised,) = re.findall(r'"(.*?)"', str(caught[0].message))
    assert len(ib.load_channels(path, axes=advised)) == 24
    both = advised.removesuffix(" snapshot rx tx snapshot")
    first = both.replace("snapshot", "0")
    expected = np.moveaxis(STATIONS, -1, 2)

    def load(words):
        return ib.load_channels(path, axes=words)

    assert np.array_equal(load(f"{first} rx tx subcarrier"), expected[0])
    assert np.array_equal(load(f"{first[:-1]}1 snapshot rx tx subcarrier"), expected[1])
    assert len(load(f"{both} rx tx subcarrier")) == 6
    users = load(f"{first[:-1]}1 rx 0 tx subcarrier")
    assert np.array_equal(users, [STATIONS[1, :, 0].transpose(2, 0, 1)])
    with pytest.raises(ValueError, match=r"takes cell 2 of data.*offers \[0, 1\]"):
        load(f"{first[:-1]}2 rx tx subcarrier")


def test_stations_that_differ(matlab):
    path = matlab(data=cell(cell(*H[:2, 0]), cell(*H[:, 0, :, :4])))
    assert np.array_equal(ib.load_channels(path, axes="1 rx tx"), H[:, 0, :, :4])
    assert np.array_equal(ib.load_channels(path, axes="0 subcarrier rx tx"), [H[:2, 0]])
    with pytest.raises(ValueError, match="differ in length"):
        path = matlab(data=cell(cell(*H[:2, 0]), cell(*H[:, 0])))
        ib.load_channels(path, axes="snapshot subcarrier rx tx")


def test_a_station_that_has_lost_its_last_axis(matlab):
    path = matlab(data=cell(cell(*H[:2, 0]), cell(*H)))
    with pytest.raises(ValueError, match=r"shape \(3, 5\).*MATLAB drops"):
        ib.load_channels(path, axes="0 rx tx subcarrier")


def test_cells_that_are_missing_at_unlike_times(matlab):
    path = matlab(data=cell(cell(H[0, 0], "lost", H[2, 0]), cell("lost", *H[1:3, 1])))
    with pytest.raises(ValueError, match="some are missing"):
        ib.load_channels(path, axes="subcarrier rx tx")


def test_the_last_named_level_of_cells_runs_fastest(matlab):
    path = matlab(data=cell(*H[:, 0]).reshape(2, 3))
    for cells in ("snapshot", "snapshot snapshot"):
        assert np.array_equal(ib.load_channels(path, axes=f"{cells} rx tx"), H[:, 0])
    path = matlab(data=cell(*H.reshape(-1, 3, 5)).reshape(2, 3, 4))
    found = ib.load_channels(path, axes="1 snapshot snapshot rx tx")
    assert np.array_equal(found, H[3:].reshape(-1, 3, 5))


def test_a_lone_struct_is_no_level(matlab):
    path = matlab(data={"user": cell(*H[:, 0])})
    assert np.array_equal(ib.load_channels(path, axes="1 rx tx"), H[1:2, 0])


@pytest.mark.parametrize(
    "axes", ["rx tx subcarrier", "rx tx 0", "tx rx snapshot", "rx tx 0 snapshot"]
)
def test_antennas_on_the_cells_warn_of_a_dropped_axis(matlab, axes):
    packets = H[:, 0] if len(axes.split()) == 3 else H
    with pytest.warns(UserWarning, match="MATLAB drops last axes"):
        ib.load_channels(matlab(data=cell(*packets)), axes=axes)
    with pytest.raises(ValueError, match="MATLAB drops last axes"):
        ib.load_channels(matlab(data=packets[0]), axes=axes)


def test_a_cell_for_each_user(matlab):
    users = H[:, 0].transpose(1, 2, 0)
    with pytest.warns(UserWarning, match="MATLAB drops last axes"):
        found = ib.load_channels(matlab(data=cell(*users)), axes="rx tx snapshot")
    assert np.array_equal(found, H[:, 0])
    found = ib.load_channels(matlab(data=cell(*users.mT)), axes="rx snapshot tx")
    assert np.array_equal(found, H[:, 0])


@pytest.mark.parametrize("hole", [np.empty((0, 0)), H[0, 0, :2], "lost"])
def test_a_missing_cell_does_not_shift_the_others(matlab, hole):
    path = matlab(data=cell(H[0, 0], hole, H[2, 0]))

    def load(axes):
        return ib.load_channels(path, axes=axes, shape=(3, 5))

    for axes in ("rx snapshot tx", "subcarrier rx tx"):
        with pytest.raises(ValueError, match="some are missing"):
            load(axes)
    with pytest.raises(ValueError, match=r"takes cell 1 of data.*offers \[0, 2\]"):
        load("1 rx tx")
    assert np.array_equal(load("2 rx tx"), H[2:3, 0])
    assert np.array_equal(load("snapshot rx tx"), H[[0, 2], 0])
    path = matlab(data=cell(cell(*H[0]), cell(hole, hole), cell(*H[2])))
    assert np.array_equal(load("snapshot subcarrier rx tx"), H[[0, 2]])


def test_parts_in_two_cells(matlab):
    path = matlab(data=cell(H[0].real, H[0].imag))
    with pytest.warns(UserWarning, match=r"lengths \[2\].*parts"):
        ib.load_channels(path, axes="snapshot rx tx")
    assert np.array_equal(ib.load_channels(path, axes="parts snapshot rx tx"), H[0])
    ib.load_channels(path, axes="snapshot snapshot rx tx")
    ib.load_channels(matlab(data=cell(*H[:2])), axes="snapshot rx tx")


def test_parts_in_two_variables(matlab, tmp_path):
    np.savez(tmp_path / "a.npz", H_re=H[0].real, H_im=H[0].imag)
    structs = cell(*({"re": h.real, "im": h.imag} for h in H[:, :1]))
    for path, variable in [(tmp_path / "a.npz", "H_re"), (matlab(H=structs), "H.re")]:
        with pytest.warns(UserWarning, match="H.re is real, and so is H.im"):
            ib.load_channels(path, axes="snapshot rx tx", variable=variable)
    path = matlab(H=H[0], gain=abs(H[0]), other=H[0, 0].real)
    for variable in ("H", "gain"):
        ib.load_channels(path, axes="snapshot rx tx", variable=variable)


@pytest.mark.parametrize("userblock", [0, 512, 1024, 2**16])
@pytest.mark.parametrize("fields", [None, ("real", "imag"), ("Re", "Im"), ("I", "Q")])
def test_plain_hdf5_is_in_the_order_of_h5py(tmp_path, userblock, fields):
    with h5py.File(tmp_path / "a.h5", "w", userblock_size=userblock) as file:
        file["roof/H"] = H.view([(name, float) for name in fields]) if fields else H
        file["fc"], file["site"], file["nothing"] = 3.5e9, "roof", h5py.Empty("f")
    for variable in (None, "roof", "/roof", "roof/", "roof.H", "roof/H", "/roof/H"):
        found = ib.load_channels(tmp_path / "a.h5", axes=" ".join(WORDS), variable=variable)
        assert np.array_equal(found, H)


def test_groups_within_groups_and_links(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["site/3.5GHz/H"], file["site/28GHz/H"] = H[0], H[1]
    for variable in ("site/28GHz", "/site/28GHz/H", "site.28GHz"):
        found = ib.load_channels(tmp_path / "a.h5", axes="snapshot rx tx", variable=variable)
        assert np.array_equal(found, H[1])
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file["H"] = h5py.ExternalLink(tmp_path / "a.h5", "site/28GHz/H")
    with pytest.raises(ValueError, match="H: not read.*links"):
        ib.load_channels(tmp_path / "b.h5", axes="snapshot rx tx")


def test_record_arrays(load):
    pairs = H[0].view([("re", float), ("im", float)])
    assert np.array_equal(load(pairs, axes="snapshot rx tx"), H[0])
    with pytest.raises(ValueError, match="H: not read.*records"):
        load(np.zeros(4, [("time", float), ("csi", complex, 5)]), axes="snapshot tx")


def test_axes_left_unnamed_warn(load):
    with pytest.warns(UserWarning, match=r"lengths \[2\].*parts"):
        load(PARTS[0, 0], 1, 0)
    with pytest.warns(UserWarning, match=r"lengths \[6, 4\].*subcarriers"):
        assert np.array_equal(load(H, 3, 2), H.reshape(-1, 3, 5))
    load(H[:2, :1], 3, 2)


@pytest.mark.parametrize("pads", [(0, 0, 1, 2), (3, 0, 0, 0), (0, 20, 0, 0), (1, 1, 1, 1)])
def test_padding_is_named_and_the_cure_works(load, pads):
    with pytest.warns(UserWarning, match="only zeros for") as caught:
        names = {"H": load(np.pad(H, [(0, n) for n in pads]), axes=" ".join(WORDS))}
    message = str(caught[0].message)
    kinds = ["snapshots [6", "subcarriers [ 4" if pads[1] > 9 else "subcarriers [4"]
    kinds += ["receive antennas [3", "transmit antennas [5"]
    assert [kind in message for kind in kinds] == [n > 0 for n in pads]
    exec("\n".join(re.findall(r"H = .*?\), \d\)", message)), names)
    assert np.array_equal(names["H"], H)


@pytest.mark.parametrize("axes", ["snapshot 0 rx tx", "snapshot subcarrier rx tx"])
@pytest.mark.parametrize("dead", [0, 1])
def test_padding_in_some_packets_and_its_cure(load, axes, dead):
    whole = (20 * gaussian(np.random.default_rng(2), 300, 4, 3, 5)).round()  # with stray zeros
    mixed = np.pad(whole, [(0, 0)] * 3 + [(0, dead)])
    mixed[:60, :, 2], mixed[60:100, :, :, 3:] = 0, 0
    with pytest.warns(UserWarning, match="last antennas in 33% of the snapshots") as caught:
        names = {"H": load(mixed, axes=axes)}
    exec("\n".join(re.findall(r"\((H = .*?)\)[,.] [aT]", str(caught[0].message))), names)
    assert np.array_equal(names["H"], load(whole[100:], axes=axes))


@pytest.mark.parametrize("shape", [(2, 2), (2, 8), (4, 2), (2, 64)])
@pytest.mark.parametrize("step", [0.5, 1, 2, 3])
def test_coarse_numbers_are_no_padding(load, shape, step):
    coarse = gaussian(np.random.default_rng(3), 500, *shape) * np.linspace(2, 1, shape[1])
    coarse = (coarse / step).round()
    load(coarse[coarse.any((1, 2))], axes="snapshot rx tx")


def test_a_file_of_zeros(load):
    with pytest.warns(UserWarning, match="H holds only zeros"):
        load(0 * H, axes=" ".join(WORDS))


@pytest.mark.parametrize("conjugate", [True, False])
def test_users_get_what_the_design_reports(load, conjugate):
    """A column for each user, with the parts on an axis."""
    columns = H[0, 0].T
    found = load(np.stack([columns.real, columns.imag]), axes="parts tx rx")[0]
    design = ib.design_downlink(found.conj() if conjugate else found, 10, p_data=50)
    heard = np.abs((columns.conj() if conjugate else columns).T @ design.W) ** 2
    assert np.allclose(heard.diagonal() / (heard.sum(1) - heard.diagonal() + 1), design.sinr)
