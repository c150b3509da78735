"""MATLAB files, which scipy reads up to v7, and HDF5 files, of which v7.3 is one.

Cell arrays and struct arrays are walked in MATLAB's order, the first index fastest. A field
is named `struct.field`, whichever cell or element it stands in.
"""

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..linalg import Array
from .mat5 import checked_sizes
from .packet import Contents, Packet, numbers, refused, require_size

SPARSE = "holds a sparse matrix. Convert it with full(), and save it again."
NUMERIC = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def _cells(name: str, cells: Array, walk: Callable[[str, Any], Contents]) -> Contents:
    """Walk an array of cells, and tell each packet its place. A vector is one level."""
    cells = np.atleast_1d(cells.squeeze())
    for index, cell in np.ndenumerate(cells.T):
        for found, packet in walk(name, cell):
            yield found, packet and packet._replace(place=index[::-1] + packet.place)


def read_v7(path: Path, variable: str | None) -> Contents:
    """Yield the arrays of a file from before v7.3, which is read whole."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        headers = []
        with suppress(TypeError, ValueError):  # the next check says more of such a file
            headers = whosmat(file)  # at once, even if the file is compressed
        for name, shape, kind in headers:
            if kind in NUMERIC and variable in (None, name):
                require_size(name, math.prod(shape))
        for name, size in checked_sizes(path).items():
            if variable is None or f"{name}.".startswith(f"{variable}."):
                require_size(name, size)
        variables = loadmat(file)
    for name, value in variables.items():
        if not name.startswith("__"):
            yield from _walk_v7(name, value)


def _walk_v7(name: str, value: Any) -> Contents:
    if hasattr(value, "toarray"):
        yield name, refused(value.shape, SPARSE)
    elif type(value) is not np.ndarray:  # an object or a function handle
        yield name, None
    elif value.dtype.names:
        for field in value.dtype.names:
            if value.size == 1:
                yield from _walk_v7(f"{name}.{field}", value[field].item())
            else:
                yield from _cells(f"{name}.{field}", value[field], _walk_v7)
    elif value.dtype == object:
        yield from _cells(name, value, _walk_v7)
    else:
        yield name, numbers(value.shape, value.dtype, value.view)


def is_hdf5(path: Path) -> bool:
    """Look for the signature, which may follow a user block of 512, 1024, 2048, … bytes."""
    with path.open("rb") as file:
        offset = 0
        while (found := file.read(8)) and found != b"\x89HDF\r\n\x1a\n":
            offset = file.seek(max(512, 2 * offset))
    return bool(found)


def read_hdf5(path: Path, stack: ExitStack, matlab: bool) -> Contents:
    """Yield the arrays of an HDF5 file, which stays open until `stack` closes."""
    try:
        import h5py
    except ImportError:
        raise ImportError(
            f"{path} is an HDF5 file, and reading it needs h5py. Run pip install h5py."
            + " Or save the file again with -v7." * matlab
        ) from None

    def members(prefix: str, group: Any) -> Contents:
        for key in group:
            if not isinstance(group.get(key, getlink=True), h5py.HardLink):
                yield prefix + key, None  # a link might lead out of the file
            elif not key.startswith("#"):
                yield from walk(prefix + key, group[key])

    def walk(name: str, node: Any) -> Contents:
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if "MATLAB_sparse" in node.attrs:
            yield name, refused((int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1), SPARSE)
        elif kind not in {"", "cell", "struct", *NUMERIC}:
            yield name, None
        elif isinstance(node, h5py.Group):
            yield from members(f"{name}.", node)
        elif getattr(node, "shape", None) is None or node.external or node.is_virtual:
            yield name, None
        elif node.attrs.get("MATLAB_empty"):  # its data are its sizes
            if kind in NUMERIC:
                yield name, Packet((0, 0), lambda: np.empty((0, 0)))
        elif h5py.check_ref_dtype(node.dtype):
            yield from _cells(name, node[()].T, lambda name, cell: walk(name, file[cell]))
        elif matlab or kind:  # MATLAB shows the axes in reverse
            yield name, numbers(node.shape[::-1], node.dtype, lambda: node[...].T)
        else:
            yield name, numbers(node.shape, node.dtype, lambda: node[...])

    file = stack.enter_context(h5py.File(path, "r"))
    yield from members("", file)
