"""load_channels returns the numbers that were saved, or names the fault and its cure."""

import pickle
import struct
import sys
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from matlab_files import cell, save_v73

import isacbook as ib
from isacbook.model.files import packet

H = ib.draw_channels(np.eye(5), 3, 4, rng=0)  # (snapshot, receive, transmit)
AS_MATLAB = np.moveaxis(H, 0, -1)


LAYOUTS = {
    "array": AS_MATLAB,
    "cell": cell(*H),
    "cell of stacks": cell(AS_MATLAB[..., :2], AS_MATLAB[..., 2:]),
    "cell with two axes": cell(*H).reshape(2, 2, order="F"),
    "cell of cells": cell(cell(*H[:2]), cell(*H[2:])),
    "struct": {"site": "roof", "fc": 3.5e9, "run": {"H": AS_MATLAB}},
    "cell of structs": cell(*({"rssi": -40.0, "csi": h} for h in H)),
    "struct array": np.array([(-40.0, h) for h in H], [("rssi", "O"), ("csi", "O")]),
}


@pytest.mark.filterwarnings("ignore:data has cells or axes")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_only_array_is_found_in_any_layout(matlab, layout):
    path = matlab(data=LAYOUTS[layout], bandwidth=2e7, note="measured at noon")
    assert np.array_equal(ib.load_channels(path, tx_axis=1, rx_axis=0), H)
    assert np.array_equal(ib.load_channels(str(path), 0, 1, "data"), H.mT)


@pytest.mark.filterwarnings("ignore:.* has cells or axes")
def test_all_other_axes_count_snapshots(matlab, tmp_path):
    data = np.arange(2 * 5 * 4 * 3).reshape(2, 5, 4, 3) * (1 + 2j)
    np.save(tmp_path / "a.npy", np.asfortranarray(data).astype(">c8"))
    np.savez_compressed(tmp_path / "a.npz", H=data, fc=2.4e9, site="roof")
    for path in (matlab(H=data), tmp_path / "a.npy", tmp_path / "a.npz"):
        found = ib.load_channels(path, tx_axis=1, rx_axis=-1)
        assert found.dtype == complex and found.flags.writeable
        assert np.array_equal(found, [data[i, :, k].T for i in range(2) for k in range(4)])
        assert ib.load_channels(path, tx_axis=-3).shape == (24, 1, 5)


def test_v4(tmp_path):
    scipy.io.savemat(tmp_path / "old.mat", {"H": H[0]}, format="4")
    assert np.array_equal(ib.load_channels(tmp_path / "old.mat", 1, 0), H[:1])


def test_several_arrays_are_listed(matlab):
    path = matlab(up=AS_MATLAB, site={"down": cell(*H.conj()), "name": "roof"})
    for variable in (None, "H"):
        with pytest.raises(ValueError, match="variable=") as error:
            ib.load_channels(path, 1, 0, variable)
        assert "up: shape (3, 5, 4)" in str(error.value)
        assert "site.down: 4 packets, 4 of shape (3, 5)" in str(error.value)
    assert np.array_equal(ib.load_channels(path, 1, 0, "site.down"), H.conj())


@pytest.mark.parametrize("odd", [H[0, :2], H[0, :, :1], np.empty((0, 0))])
def test_the_cure_for_mixed_sizes_works(matlab, odd):
    path = matlab(csi=cell(odd, *H[:2], odd, *H[2:]))
    with pytest.raises(ValueError, match=r"csi.*mixed sizes.*2 of shape.*shape=\(3, 5\)"):
        ib.load_channels(path, 1, 0)
    assert np.array_equal(ib.load_channels(path, 1, 0, shape=(3, 5)), H)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tx_axis": 3}, r"tx_axis=3.*from 0 to 2.*\(3, 5, 4\)"),
        ({"tx_axis": 1, "rx_axis": -4}, "rx_axis=-4 is not an axis"),
        ({"tx_axis": 0.5}, "tx_axis=0.5 is not an axis"),
        ({"tx_axis": 2, "rx_axis": -1}, "same axis.*omit rx_axis"),
        ({"tx_axis": "1"}, "tx_axis must be numeric"),
        ({"rx_axis": 0}, r"axes is needed.*shape \(3, 5, 4\)"),
        ({}, "axes is needed"),
        ({"tx_axis": 1, "variable": 0}, "variable must be a name"),
        ({"tx_axis": 1, "shape": (3, 5)}, r"shape=\(3, 5\) fits nothing.*\(3, 5, 4\)"),
    ],
)
def test_bad_arguments(matlab, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ib.load_channels(matlab(H=AS_MATLAB), **arguments)


def test_unusable_arrays(matlab, tmp_path):
    holed = AS_MATLAB.copy()
    holed[2, 1, 3] = np.nan
    for value, message in [
        (holed, r"NaN.*\[2, 1, 3\].*Remove"),
        (np.empty((0, 0)), "empty"),
        (np.ones((2, 3000)), "3,000 antennas.*another axis"),
        ("words", "no array of numbers"),
    ]:
        with pytest.raises(ValueError, match=message):
            ib.load_channels(matlab(H=value), 1, 0)
    for path, message in [(tmp_path, "folder"), (tmp_path / "no.mat", "does not exist")]:
        with pytest.raises(FileNotFoundError, match=message):
            ib.load_channels(path, 1)


def test_a_file_that_was_cut_short(matlab, tmp_path):
    np.save(tmp_path / "a.npy", H)
    np.savez(tmp_path / "a.npz", H=H)
    for path in (matlab(H=AS_MATLAB), tmp_path / "a.npy", tmp_path / "a.npz"):
        whole = path.read_bytes()
        for length in (20, 130, len(whole) // 2, len(whole) - 9):
            path.write_bytes(whole[:length])
            with pytest.raises(ValueError, match=f"{path.name} is damaged.*again"):
                ib.load_channels(path, 1, 0)


def test_no_changed_byte_gives_anything_but_an_array_or_a_value_error(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(path, {"data": cell({"csi": H[0, :1, :2], "note": "x"})})
    whole, refused = path.read_bytes(), 0
    for place in range(124, len(whole)):
        for byte in (0, 14, 0x7F):
            path.write_bytes(whole[:place] + bytes([byte]) + whole[place + 1 :])
            try:
                assert ib.load_channels(path, 1, 0).ndim == 3
            except ValueError:
                refused += 1
    assert refused > 100


def test_sizes_are_refused_before_anything_is_read(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<c16", "fortran_order": False, "shape": (10**9, 4, 8)}
        np.lib.format.write_array_header_1_0(file, header)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.write(tmp_path / "a.npy", "H.npy")
    with h5py.File(tmp_path / "v73.mat", "w", userblock_size=512) as file:
        file.create_dataset("H", (10**9, 4, 8), float, chunks=(1, 4, 8))
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(1000))
    start = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed))
    (tmp_path / "v7.mat").write_bytes(start + packed)
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(2**28 + 2**20)
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="too large.*limit.*Save"):
            ib.load_channels(path, -1)


class Marker:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    marker = Marker(tmp_path / "unpickled")
    np.save(tmp_path / "a.npy", np.array([marker]))
    np.savez(tmp_path / "a.npz", H=H, settings=np.array([marker]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(marker))
    for name, variable in [("a.npy", None), ("a.npz", "settings"), ("b.npy", None)]:
        with pytest.raises(ValueError, match="[Pp]ickles"):
            ib.load_channels(tmp_path / name, -1, variable=variable)
    assert np.array_equal(ib.load_channels(tmp_path / "a.npz", 2, 1, "H"), H)
    assert not marker.path.exists()


def test_an_unreadable_array_does_not_hand_its_place_to_another(tmp_path):
    other = {"positions": np.ones((40, 3))}
    scipy.io.savemat(tmp_path / "a.mat", other | {"H": scipy.sparse.csc_matrix(H[0])})
    np.savez(tmp_path / "a.npz", **other, H=cell(H[0], H[1, :2]))
    for name, cure in [("a.mat", r"full\(\)"), ("a.npz", "one size")]:
        with pytest.raises(ValueError, match="several arrays"):
            ib.load_channels(tmp_path / name, 1)
        with pytest.raises(ValueError, match=cure):
            ib.load_channels(tmp_path / name, 1, variable="H")


def test_other_formats_get_a_cure(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    (tmp_path / "a.mat").write_text("# Created by Octave 8\n# name: H\n 1 2\n")
    for name, cure in [("a.xlsx", "as CSV"), ("a.mat", "-v7")]:
        with pytest.raises(ValueError, match=cure):
            ib.load_channels(tmp_path / name, 1)


def test_without_h5py(tmp_path, monkeypatch):
    save_v73(tmp_path / "a.mat", {"H": AS_MATLAB})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match="pip install h5py.*-v7"):
        ib.load_channels(tmp_path / "a.mat", 1, 0)


def test_an_empty_file_is_called_empty(tmp_path):
    for name in ("a.mat", "a.npy", "a.npz", "a.h5", "a.csv"):
        (tmp_path / name).touch()
    scipy.io.savemat(tmp_path / "b.mat", {})
    np.savez(tmp_path / "b.npz")
    h5py.File(tmp_path / "b.h5", "w").close()
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match=f"{path.name} is empty"):
            ib.load_channels(path, axes="rx tx")


@pytest.mark.parametrize("layout", ["array", "struct", "cell of structs", "struct array"])
def test_a_large_matlab_file_is_refused_from_its_headers(matlab, layout, monkeypatch):
    path = matlab(data=LAYOUTS[layout], small=H[0])
    monkeypatch.setitem(packet.LIMITS, "numbers", H.size - 1)
    assert np.array_equal(ib.load_channels(path, 1, 0, "small"), H[:1])
    monkeypatch.setattr(scipy.io, "loadmat", None)
    with pytest.raises(ValueError, match="too large: data.* has 60 numbers"):
        ib.load_channels(path, 1, 0, "data")


def test_a_lack_of_memory_is_not_called_damage(tmp_path, monkeypatch):
    def fail(*arguments, **options):
        raise MemoryError

    np.save(tmp_path / "a.npy", H)
    monkeypatch.setattr(np.lib.format, "read_array", fail)
    with pytest.raises(MemoryError, match="a.npy does not fit in the memory"):
        ib.load_channels(tmp_path / "a.npy", axes="snapshot rx tx")


def test_a_file_in_the_packages_order_is_held_once(tmp_path):
    np.save(tmp_path / "a.npy", many := np.tile(H, (10_000, 1, 1)))
    tracemalloc.start()
    ib.load_channels(tmp_path / "a.npy", axes="snapshot rx tx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * many.nbytes
