"""Find the channels in a file."""

import errno
import math
import os
import traceback
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from .. import validate
from ..fit import check_padding
from ..linalg import Array
from .axes import arrange, grid, numbered, parse, pick_cells, warn_if_ambiguous
from .matlab import is_hdf5, read_hdf5, read_v7
from .npy import read_npy, read_npz
from .packet import MAX_LISTED, Contents, Packet, Unreadable, describe, require_size
from .text import read_text


def load_channels(
    path: str | os.PathLike[str],
    tx_axis: int | None = None,
    rx_axis: int | None = None,
    variable: str | None = None,
    *,
    axes: str | None = None,
    shape: Sequence[int] | None = None,
) -> Array:
    """Read channel matrices from a MATLAB, HDF5, NumPy or text file (chapter 11).

    The antennas keep the file's order, and nothing is ever unpickled. The numbers are neither
    scaled nor conjugated: if the file's receivers hear :math:`h^H x`, conjugate the result.

    Parameters
    ----------
    path : str or path
        A MATLAB file; an HDF5 file, which like MATLAB's v7.3 needs h5py; an ``.npy`` or
        ``.npz`` file; or delimited text with numbers such as ``1+2i`` or ``(1+2j)``.
        The channels may hold :math:`2^{27}` numbers. Text may take 256 MiB, and a MATLAB
        file before v7.3 may take 2 GiB when unpacked.
    axes : str
        A word for each axis, in the order that the writing program shows them, which for plain
        HDF5 is h5py's, and for text is lines and columns. The words are ``tx``, ``rx`` (the
        antennas of one user, or the users of a downlink), ``subcarrier``, ``snapshot`` (which
        may repeat) and ``parts`` (real, then imaginary). A whole number takes that one index,
        from 0. In a cell or struct array, name the axes of one *packet*, the array in a cell.
        The cells count as snapshots, unless words for them come first: for
        ``data{station}.user{k}.H``, ``"1 rx tx"`` takes the second station. A lone (1 × 1)
        struct is no level of cells, and gets no word.
    variable : str, optional
        The array's name, as in ``"survey.H"`` or ``"survey/H"`` in a struct or group. It is
        not needed if the file has one array, apart from scalars and strings.
    shape : tuple of int, optional
        Take only the packets of this shape, from a file whose packets differ.
    tx_axis, rx_axis : int, optional
        In place of `axes`: the numbers of those two axes. All others count snapshots.

    Returns
    -------
    ndarray, shape (snapshots, n_com, M) or (snapshots, subcarriers, n_com, M)
        Complex, and of the second shape if an axis is a ``subcarrier``. Without ``rx``, n_com
        is 1. Of several ``snapshot`` axes, the last runs fastest.

    Warns
    -----
    UserWarning
        If the result may not be the channels, as with an unnamed axis or padding with zeros.

    Raises
    ------
    ValueError
        If the file is damaged or too large, or does not fit the arguments.

    Examples
    --------
    >>> import scipy.io, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = f"{folder}/survey.mat"
    ...     scipy.io.savemat(path, {"H": np.ones((4, 8, 52, 100))})
    ...     ib.load_channels(path, axes="rx tx subcarrier snapshot").shape
    (100, 52, 4, 8)
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}.")
    if not isinstance(variable, str | None):
        raise TypeError(f"variable must be a name, not {type(variable).__name__}.")
    if axes is not None and (tx_axis is not None or rx_axis is not None):
        raise TypeError("Give axes alone: it takes the place of tx_axis and rx_axis.")
    words = [] if axes is None else parse(axes)
    file = Path(path).expanduser()
    if not file.is_file():
        cause = "is a folder; name a file in it" if file.is_dir() else "does not exist"
        raise FileNotFoundError(f"path {str(file.absolute())!r} {cause}.")

    with ExitStack() as stack:
        with _reading(file):
            contents = list(_contents(file, stack, variable, words[-1:] == ["parts"]))
        name, packets = _choose(file, contents, variable)
        if shape is not None:
            wanted = tuple(validate.array("shape", shape, real=True).ravel())
            if all(packet.shape != wanted for packet in packets):
                raise ValueError(f"shape={shape} fits nothing: {name} has {describe(packets)}.")
            packets = [packet for packet in packets if packet.shape == wanted]
        words = words or numbered(name, packets, tx_axis, rx_axis)
        packets, words = pick_cells(name, packets, words, file.suffix.lower() == ".mat")
        whole, whole_words = grid(name, packets, words)
        with _reading(file):
            require_size(name, math.prod(whole))
            arrays = [packet.read() for packet in packets]
            H = (np.stack(arrays) if len(arrays) > 1 else arrays[0]).reshape(whole)

    shape = packets[0].shape
    H = arrange(f"{name} in {file}", H, whole_words, len(shape))
    real = not H.imag.any()
    warn_if_ambiguous(name, packets, words, real)
    twins = [n for n, p in contents if n != name and p and p.real and p.shape == shape]
    if real and twins:
        validate.warn(
            f"{name} is real, and so is {twins[0]}, of the same shape. If they are two parts "
            "of the channels, load both and join them, as in real + 1j * imaginary."
        )
    check_padding(name, H)
    return H


def _contents(file: Path, stack: ExitStack, variable: str | None, parts: bool) -> Contents:
    """Choose a reader by the file's first bytes, since its name can mislead."""
    start = stack.enter_context(file.open("rb")).read(128)
    if not start:
        return iter([])
    if start.startswith(b"\x93NUMPY"):
        return read_npy(file)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_npz(stack.enter_context(zipfile.ZipFile(file)))
    if start.startswith(b"MATLAB 7.3 MAT") or is_hdf5(file):
        return read_hdf5(file, stack, start.startswith(b"MATLAB"))
    v4 = file.suffix.lower() == ".mat" and start[:20].count(0) > 10  # it has no signature
    if v4 or start[124:] in (b"\0\1IM", b"\1\0MI") or start.startswith(b"MATLAB 5.0 MAT"):
        return read_v7(file, variable)
    return read_text(file, parts)


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one error."""
    try:
        yield
    except (ImportError, Warning):
        raise
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # or a notebook would hold on to the file
        if isinstance(error, Unreadable):
            raise ValueError(f"{file} {error}") from None
        if isinstance(error, MemoryError) or getattr(error, "errno", 0) == errno.ENOMEM:
            raise MemoryError(f"{file} does not fit in the memory that is free.") from None
        raise ValueError(
            f"{file} is damaged or incomplete ({error}). Copy it or save it again."
        ) from error


def _choose(
    file: Path, contents: list[tuple[str, Packet | None]], variable: str | None
) -> tuple[str, list[Packet]]:
    """Return the name and the packets of the variable, or of the only array."""
    if not contents:
        raise ValueError(f"{file} is empty: it holds no numbers. Copy it or save it again.")
    numeric: dict[str, list[Packet]] = {}
    for name, packet in contents:
        if packet:
            numeric.setdefault(name, []).append(packet)
    names = sorted(numeric, key=lambda n: -sum(math.prod(p.shape) for p in numeric[n]))
    # The name of a struct or a group stands for its members.
    dotted = (variable or "").strip("/").replace("/", ".")
    named = [n for n in names if not dotted or n.startswith(f"{dotted}.")]
    arrays = [n for n in named if any(math.prod(p.shape) > 1 for p in numeric[n])] or named
    arrays = [n for n in names if n in (variable, dotted)] or arrays
    if len(arrays) == 1:
        return arrays[0], numeric[arrays[0]]

    named_so = f" that fits variable={variable!r}" * (variable is not None)
    message = f"{file} holds no array of numbers{named_so}."
    if arrays:
        message = f"{file} holds several arrays. Name one, as in variable={arrays[0]!r}."
    lines = [f"{name}: {describe(numeric[name])}" for name in names]
    lines[MAX_LISTED:] = [f"and {len(lines) - MAX_LISTED} more"] * (len(lines) > MAX_LISTED)
    if others := sorted({name for name, _ in contents} - set(numeric)):
        lines.append(
            f"{', '.join(others[:MAX_LISTED])}: not read. Strings, links, objects, pickles and "
            "records of other fields than re and im never are: save a plain array of numbers."
        )
    raise ValueError("\n  ".join([message, *lines]))
