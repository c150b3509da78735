"""NumPy's .npy and .npz files. Nothing is unpickled."""

import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from ..linalg import Array
from .packet import Contents, Packet, Unreadable, numbers, refused


def _packet(opener: Callable[[], IO[bytes]]) -> Packet | None:
    def read() -> Array:
        with opener() as stream:
            return npy.read_array(stream, allow_pickle=False)

    with opener() as stream:
        old = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, _, dtype = header(stream)
    if dtype.hasobject and shape:
        cure = "Pickles are never opened. Save the packets of one size as an array of numbers."
        return refused(shape, f"holds Python objects, such as packets of mixed sizes. {cure}")
    return numbers(shape, dtype, read)


def read_npy(path: Path) -> Contents:
    """Yield the one array of an .npy file."""
    yield path.stem, _packet(lambda: path.open("rb"))


def read_npz(archive: zipfile.ZipFile) -> Contents:
    """Yield the arrays of an .npz file."""
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    if archive.namelist() and not members:
        raise Unreadable(
            "is a zip archive with no NumPy array in it. Unpack an archive first, save a "
            "workbook as CSV, and save a tensor with np.save."
        )
    for name in members:
        yield name.removesuffix(".npy"), _packet(partial(archive.open, name))
